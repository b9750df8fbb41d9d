//! The vertices whose values a rank holds: its own and their neighbours. Lists are symmetric, so one pass over its own also
//! tells a rank who holds each of its vertices.

use std::sync::Arc;

use super::owners::Owners;
use super::rank::Rank;
use crate::access::{DenseNumbers, Engine, IN, Lists, OUT, Reading, Wanted};
use crate::base::{EntryReporter, Result, Unit, VertexSet, vectorized};
use crate::model::VertexProgram;
use crate::store::Store;

pub(super) struct Halo {
    /// Values lie in the order of these numbers.
    pub held: DenseNumbers,
    /// For each rank, which of the own vertices it holds, counted from the first. This rank's set is empty.
    pub readers: Vec<VertexSet>,
}

impl Halo {
    pub fn bytes(store: &Store, owners: &Owners, rank: usize) -> usize {
        DenseNumbers::bytes(store) + owners.ranks() * VertexSet::bytes(owners.vertices(rank).len() as u32)
    }

    /// What `survey` takes on top of that.
    pub fn survey_bytes(store: &Store) -> usize {
        Reading::Edges { weighted: false }.bytes(store)
    }
}

impl Rank<'_> {
    /// The halo of a run of `P` on `lists`, which are the store's or parts of them.
    pub fn survey<P: VertexProgram>(&self, lists: &Arc<Lists>) -> Result<Halo> {
        self.survey_edges(lists, P::IN_EDGES_ONLY && P::SYNCHRONOUS && lists.directed)
    }

    /// If values `flow_one_way`, they go only along the edges.
    fn survey_edges(&self, lists: &Arc<Lists>, flow_one_way: bool) -> Result<Halo> {
        let (Self { engine: Engine { context, store, .. }, owners, own, .. }, rank) = (self, self.number());
        let set = |peer| context.vertex_set(if peer == rank { 0 } else { own.len() as u32 });
        let mut readers = (0..owners.ranks()).map(set).collect::<Result<Vec<_>>>()?;
        let mut source = Reading::Edges { weighted: false }.of(context, store, lists)?;
        context.progress.begin("finding neighbours", Some(owners.entries(&store.manifest, rank) / 2), Unit::Edges);
        let mut reporter = EntryReporter::new(&*context.progress);
        let held = DenseNumbers::new(self.engine, |held| {
            vectorized!(|cpu| {
                for vertex in own.clone() {
                    let around = source.list(cpu, vertex, Wanted::Below(own.end))?;
                    held.add(vertex, true);
                    // The neighbours below this belong to ranks that have been told.
                    let mut told = 0;
                    for (at, &neighbor) in around.neighbors.iter().enumerate() {
                        let direction = if flow_one_way { around.directions[at] } else { IN | OUT };
                        held.add(neighbor, direction & IN != 0);
                        if neighbor >= told && direction & OUT != 0 {
                            let owner = owners.of(neighbor);
                            readers[owner].extend((owner != rank).then_some(vertex - own.start));
                            told = owners.vertices(owner).end;
                        }
                    }
                    reporter.add(around.neighbors.len() as u64);
                }
                Result::<()>::Ok(())
            })
        })?;
        Ok(Halo { held, readers })
    }
}
