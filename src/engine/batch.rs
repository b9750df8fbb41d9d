//! A batch: some scheduled vertices in ascending order, with their lists decoded and ready for their updates.

use std::ops::Range;

use super::waves::{Slot, Waves};
use crate::base::bitset::VertexSet;
use crate::base::buffer::{Buffer, Stack};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::store::Store;
use crate::store::format::codec::SLACK;
use crate::store::read::entries::{Entries, Extras, Neighborhood};
use crate::store::read::list_reader::Reading;

/// One is updated while one is ready and one is filled.
const BATCHES: usize = 3;

/// The sizes of a run's batches.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    /// The entries that a batch has room for. One of them has room for the longest list on top of that.
    pub entries: usize,
    highest_degree: usize,
    extras: Extras,
    pub reading: Reading,
    /// The blocks of the edge window, if there is one.
    blocks: Option<usize>,
}

impl Shape {
    pub const LEAST_ENTRIES: usize = 1 << 13;
    /// Enough to share among threads, and to stay in cache between the reader and the updates.
    pub const MOST_ENTRIES: usize = 1 << 18;

    pub fn new(store: &Store, entries: usize, weighted: bool, blocks: Option<usize>) -> Self {
        let highest_degree = store.manifest.highest_degree() as usize;
        Self {
            entries,
            highest_degree,
            extras: Extras::new(store, weighted),
            reading: Reading::Batches { weighted },
            blocks,
        }
    }

    fn vertices(&self) -> usize {
        self.entries.div_ceil(16)
    }

    /// The most entries that any batch holds.
    pub fn most_room(&self) -> usize {
        self.entries.max(self.highest_degree) + SLACK
    }

    /// The room of each batch for neighbours and for links. The first has the most.
    fn rooms(&self) -> impl Iterator<Item = [usize; 2]> {
        (0..BATCHES).map(|batch| {
            let room = if batch == 0 { self.most_room() } else { self.entries + SLACK };
            [room, if self.blocks.is_some() { room } else { 0 }]
        })
    }

    pub fn bytes(&self) -> usize {
        let words = Buffer::<u32>::bytes;
        let each = Buffer::<Slot>::bytes(self.vertices() + 1) + Waves::bytes(self.vertices());
        let lists = |[neighbors, links]: [usize; 2]| Entries::bytes(neighbors, self.extras) + 2 * words(links);
        self.rooms().map(|rooms| each + words(self.blocks.unwrap_or(0)) + lists(rooms)).sum()
    }

    pub fn batches(&self, context: &Context) -> Result<Vec<Batch>> {
        let batch = |[neighbors, links]: [usize; 2]| {
            Ok(Batch {
                slots: context.stack(self.vertices() + 1)?,
                entries: Entries::new(context, neighbors, self.extras)?,
                inward: context.stack(links)?,
                outward: context.stack(links)?,
                interval: 0,
                blocks: context.stack(self.blocks.unwrap_or(0))?,
                waves: Waves::new(context, self.vertices())?,
            })
        };
        self.rooms().map(batch).collect()
    }
}

pub(crate) struct Batch {
    /// One for each vertex, and one more that marks the end.
    slots: Stack<Slot>,
    pub entries: Entries,
    /// On windows: where the values of the in-edges and out-edges are, the interval of all the vertices, and the blocks
    /// that they need and no earlier batch of the interval did.
    pub inward: Stack<u32>,
    pub outward: Stack<u32>,
    pub interval: usize,
    pub blocks: Stack<u32>,
    pub waves: Waves,
}

impl Batch {
    pub fn clear(&mut self) {
        self.slots.clear();
        self.slots.push(Slot::default());
        self.discard_unfinished();
        self.blocks.clear();
    }

    /// The arrays have been extended by the lists of `vertex`.
    #[inline]
    pub fn finish_vertex(&mut self, vertex: u32) {
        let (last, len) = (self.len(), |stack: &Stack<u32>| stack.len() as u32);
        self.slots[last].vertex = vertex;
        let (neighbors, inward, outward) = (len(&self.entries.neighbors), len(&self.inward), len(&self.outward));
        self.slots.push(Slot { vertex: u32::MAX, neighbors, inward, outward });
    }

    /// Drops what the arrays hold of a vertex that did not fit.
    pub fn discard_unfinished(&mut self) {
        let end = self.slots[self.len()];
        self.entries.truncate(end.neighbors as usize);
        self.inward.truncate(end.inward as usize);
        self.outward.truncate(end.outward as usize);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.slots.len() - 1
    }

    pub fn has_free_slot(&self) -> bool {
        self.slots.room() > 0
    }

    pub fn slots(&self) -> &[Slot] {
        &self.slots[..self.len()]
    }

    /// Where a vertex's list is among the entries.
    #[inline]
    pub fn span(&self, slot: usize) -> Range<usize> {
        self.slots[slot].neighbors as usize..self.slots[slot + 1].neighbors as usize
    }

    #[inline]
    pub fn around(&self, slot: usize) -> Neighborhood<'_> {
        self.entries.around(self.slots[slot].vertex, self.span(slot))
    }

    /// The places of the values of the in-edges and of the out-edges.
    #[inline]
    pub fn links(&self, slot: usize) -> (&[u32], &[u32]) {
        let (start, end) = (self.slots[slot], self.slots[slot + 1]);
        (
            &self.inward[start.inward as usize..end.inward as usize],
            &self.outward[start.outward as usize..end.outward as usize],
        )
    }

    pub fn plan_waves(&mut self, scheduled: &VertexSet, threads: usize) {
        self.waves.plan(&self.slots, &self.entries.neighbors, scheduled, threads);
    }
}
