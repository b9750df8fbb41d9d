//! The vertices whose values a rank holds: its own and their neighbours. Lists are symmetric, so one pass over its own also
//! tells a rank who holds each of its vertices.

use std::ops::Range;
use std::sync::Arc;

use super::owners::Owners;
use super::rank::Rank;
use crate::access::engine::Engine;
use crate::base::bitset::VertexSet;
use crate::base::buffer::Buffer;
use crate::base::cpu::vectorized;
use crate::base::error::Result;
use crate::base::progress::{EntryReporter, Unit};
use crate::model::vertex_program::VertexProgram;
use crate::store::Store;
use crate::store::format::lists::{IN, Lists, OUT};
use crate::store::read::cursor::Wanted;
use crate::store::read::list_reader::Reading;

pub(super) struct Halo {
    /// For each 32 vertices: a bit for each that is held, and how many before them are. Values lie in that order.
    words: Buffer<[u32; 2]>,
    len: usize,
    /// For each rank, which of the own vertices it holds, counted from the first. This rank's set is empty.
    pub readers: Vec<VertexSet>,
}

fn word_count(store: &Store) -> usize {
    store.vertices() as usize / 32 + 1
}

impl Halo {
    pub fn bytes(store: &Store, owners: &Owners, rank: usize) -> usize {
        Buffer::<[u32; 2]>::bytes(word_count(store))
            + owners.ranks() * VertexSet::bytes(owners.vertices(rank).len() as u32)
    }

    /// What `survey` takes on top of that.
    pub fn survey_bytes(store: &Store) -> usize {
        Reading::Edges { weighted: false }.bytes(store)
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn holds(&self, vertex: u32) -> bool {
        self.words.get(vertex as usize / 32).is_some_and(|[bits, _]| bits >> (vertex % 32) & 1 != 0)
    }

    /// Where the value of a vertex is, if it is held.
    #[inline(always)]
    pub fn place(&self, vertex: u32) -> u32 {
        let [bits, before] = self.words[vertex as usize / 32];
        before + (bits & ((1 << (vertex % 32)) - 1)).count_ones()
    }

    pub fn places_of(&self, vertices: &Range<u32>) -> Range<usize> {
        self.place(vertices.start) as usize..self.place(vertices.end) as usize
    }

    #[inline]
    pub fn look_up(&self, vertices: &[u32], places: &mut [u32]) {
        vectorized(
            #[inline(always)]
            |_| places.iter_mut().zip(vertices).for_each(|(place, &vertex)| *place = self.place(vertex)),
        );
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
        let mut words = context.buffer::<[u32; 2]>(word_count(store))?;
        let set = |peer| context.vertex_set(if peer == rank { 0 } else { own.len() as u32 });
        let mut readers = (0..owners.ranks()).map(set).collect::<Result<Vec<_>>>()?;
        let mut source = Reading::Edges { weighted: false }.of(context, store, lists)?;
        context.progress.begin("finding neighbours", Some(owners.entries(&store.manifest, rank) / 2), Unit::Edges);
        let (mut reporter, bits) = (EntryReporter::new(&*context.progress), &mut words[..]);
        vectorized(
            #[inline(always)]
            |cpu| {
                for vertex in own.clone() {
                    let around = source.list(cpu, vertex, Wanted::Below(own.end))?;
                    bits[vertex as usize / 32][0] |= 1 << (vertex % 32);
                    // The neighbours below this belong to ranks that have been told.
                    let mut told = 0;
                    for (at, &neighbor) in around.neighbors.iter().enumerate() {
                        let direction = if flow_one_way { around.directions[at] } else { IN | OUT };
                        bits[neighbor as usize / 32][0] |= u32::from(direction & IN != 0) << (neighbor % 32);
                        if neighbor >= told && direction & OUT != 0 {
                            let owner = owners.of(neighbor);
                            readers[owner].extend((owner != rank).then_some(vertex - own.start));
                            told = owners.vertices(owner).end;
                        }
                    }
                    reporter.add(around.neighbors.len() as u64);
                }
                Result::<()>::Ok(())
            },
        )?;
        let len = words.iter_mut().fold(0, |count, [bits, before]| {
            *before = count;
            count + bits.count_ones()
        });
        Ok(Halo { words, len: len as usize, readers })
    }
}
