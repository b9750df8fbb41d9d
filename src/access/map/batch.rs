//! A batch: some members of a set in ascending order, with their lists decoded and ready for their updates.

use std::ops::Range;

use super::waves::{Slot, Waves};
use crate::access::engine::Engine;
use crate::base::{Buffer, Result, Stack};
use crate::store::Store;
use crate::store::format::codec::SLACK;
use crate::store::read::entries::{Entries, Extras, Neighborhood, list_room};
use crate::store::read::list_reader::Reading;

/// The sizes of the three batches of a map. One is updated while one is ready and one is filled.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    /// The entries that a batch has room for. The first has room for the longest list if that is more.
    pub entries: usize,
    pub weighted: bool,
}

impl Shape {
    pub const LEAST_ENTRIES: usize = 1 << 13;
    /// This is enough to share among threads, and little enough to stay in cache between the reader and the updates.
    pub const MOST_ENTRIES: usize = 1 << 18;

    /// The slots of a batch: one for each vertex, and one more that marks the end.
    pub fn slots(self) -> usize {
        self.entries.div_ceil(16) + 1
    }

    /// The room of each batch for entries.
    pub fn rooms(self, store: &Store) -> [usize; 3] {
        [list_room(store), 0, 0].map(|room| room.max(self.entries + SLACK))
    }

    /// The memory of a map of this shape, without its cargo.
    pub fn bytes(self, store: &Store) -> usize {
        let each = Buffer::<Slot>::bytes(self.slots()) + Waves::bytes(self.slots() - 1);
        let batches = self.rooms(store).map(|room| each + Entries::bytes(room, Extras::new(store, self.weighted)));
        batches.iter().sum::<usize>() + Reading::Batches { weighted: self.weighted }.bytes(store)
    }
}

pub(crate) struct Batch<C> {
    pub(super) slots: Stack<Slot>,
    pub entries: Entries,
    pub waves: Waves,
    /// What the map's `Loader` has added.
    pub cargo: C,
}

impl<C> Batch<C> {
    pub(super) fn new(Engine { context, store, .. }: &Engine, shape: Shape, room: usize, cargo: C) -> Result<Self> {
        let entries = Entries::new(context, room, Extras::new(store, shape.weighted))?;
        Ok(Self {
            slots: context.stack(shape.slots())?,
            entries,
            waves: Waves::new(context, shape.slots() - 1)?,
            cargo,
        })
    }

    pub fn vertices(&self) -> impl ExactSizeIterator<Item = u32> {
        self.slots[..self.slots.len() - 1].iter().map(|slot| slot.vertex)
    }

    /// The slots of the vertices, and the cargo to be loaded for them.
    pub fn split(&mut self) -> (&[Slot], &mut C) {
        (&self.slots[..self.slots.len() - 1], &mut self.cargo)
    }

    /// Where a vertex's list is among the entries.
    #[inline]
    pub fn span(&self, slot: usize) -> Range<usize> {
        self.slots[slot].neighbors as usize..self.slots[slot + 1].neighbors as usize
    }

    #[inline(always)]
    pub fn around(&self, slot: usize) -> Neighborhood<'_> {
        self.entries.around(self.slots[slot].vertex, self.span(slot))
    }
}
