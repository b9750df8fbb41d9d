//! The vertices whose values a rank holds for asynchronous updates: its own and their neighbours. Lists are symmetric, so one pass over its own also
//! tells a rank who holds each of its vertices.

use std::sync::Arc;

use super::rank::{Portion, Rank};
use crate::access::{DenseNumbers, Engine, Lists, Reading, Wanted};
use crate::base::{Result, VertexSet, vectorized};
use crate::store::Store;

pub(super) struct Halo {
    /// Values lie in the order of these numbers.
    pub held: DenseNumbers,
    /// For each rank, which of the own vertices it holds, by their numbers among those. This rank's set is empty.
    pub readers: Vec<VertexSet>,
}

impl Halo {
    pub fn bytes(store: &Store, Portion { own, ranks, .. }: Portion) -> usize {
        DenseNumbers::bytes(store) + ranks * VertexSet::bytes(own.len() as u32)
    }

    /// What `survey` takes on top of that.
    pub fn survey_bytes(store: &Store) -> usize {
        Reading::Neighbors.bytes(store)
    }
}

impl Rank<'_> {
    /// The halo of a run on `lists`, which are the store's or parts of them.
    pub fn survey(&self, lists: &Arc<Lists>) -> Result<Halo> {
        let (&Self { engine: Engine { context, store, .. }, owners, own, .. }, rank) = (self, self.number());
        let set = |peer| context.vertex_set(if peer == rank { 0 } else { own.len() as u32 });
        let mut readers = (0..owners.ranks()).map(set).collect::<Result<Vec<_>>>()?;
        let mut source = Reading::Neighbors.of(context, store, lists)?;
        source.begin("finding neighbours");
        let held = DenseNumbers::new(self.engine, |held| {
            vectorized!(|cpu| {
                for (range, first) in own.within(0..u32::MAX) {
                    for (vertex, number) in range.clone().zip(first as u32..) {
                        held.add(vertex, true);
                        // The neighbours below this belong to ranks that have been told.
                        let mut told = 0;
                        for &neighbor in source.list(cpu, vertex, Wanted::Below(range.end))?.neighbors {
                            held.add(neighbor, true);
                            if neighbor >= told {
                                let (slice, owner) = owners.slice_of(neighbor);
                                readers[*owner].extend((*owner != rank).then_some(number));
                                told = slice.end;
                            }
                        }
                    }
                }
                Result::<()>::Ok(())
            })
        })?;
        Ok(Halo { held, readers })
    }
}
