//! A batch: some members of a set in ascending order, with their lists decoded and ready for their updates.

use std::ops::Range;
use std::sync::Arc;

use crate::access::engine::Engine;
use crate::base::{Buffer, Result, Stack, VertexSet, vectorized};
use crate::store::Store;
use crate::store::format::lists::Lists;
use crate::store::read::cursor::Wanted;
use crate::store::read::entries::Neighborhood;
use crate::store::read::list_reader::{ListReader, Reading};

/// The size of the batches of a map.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    /// The entries that a batch of several vertices may have.
    pub entries: usize,
    pub weighted: bool,
}

impl Shape {
    pub const LEAST_ENTRIES: usize = 1 << 13;
    /// A batch of this size is read in long runs, and stays in cache between its decoding and its updates.
    pub const MOST_ENTRIES: usize = 1 << 16;

    /// The entries of a batch and the number of lanes: as many lanes as `fit`, and then the largest batches.
    pub fn fitting(threads: usize, fit: impl Fn((usize, usize)) -> bool) -> (usize, usize) {
        let sizes = |lanes| {
            (0..=(Self::MOST_ENTRIES / Self::LEAST_ENTRIES).ilog2()).map(move |at| (Self::LEAST_ENTRIES << at, lanes))
        };
        (1..=threads).flat_map(sizes).rfind(|&size| fit(size)).unwrap_or((Self::LEAST_ENTRIES, 1))
    }

    /// The most vertices in a batch.
    pub fn slots(self) -> usize {
        self.entries.div_ceil(16)
    }

    /// The room of a batch for entries.
    pub fn room(self, store: &Store) -> usize {
        self.reading().room(store).0
    }

    /// The memory of one batch, with its lane's list of vertices.
    pub fn bytes(self, store: &Store) -> usize {
        5 * Buffer::<u32>::bytes(self.slots() + 1) + self.reading().bytes(store)
    }

    fn reading(self) -> Reading {
        Reading::Batches { weighted: self.weighted, entries: self.entries }
    }
}

/// When the vertices of a batch are updated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Turn {
    /// While earlier batches may still be at work.
    Early,
    /// Once they are all done.
    Due,
}

/// A vertex's *slot* is its place in the batch.
pub(crate) struct Batch<'a> {
    /// It holds the lists, end to end.
    pub reader: ListReader<'a>,
    pub vertices: Stack<u32>,
    starts: Stack<u32>,
    /// The slots of each turn.
    turns: [Stack<u32>; 2],
}

impl<'a> Batch<'a> {
    pub(super) fn new(Engine { context, store, .. }: &'a Engine, lists: &Arc<Lists>, shape: Shape) -> Result<Self> {
        let (reader, stack) = (shape.reading().of(context, store, lists)?, || context.stack(shape.slots() + 1));
        Ok(Self { reader, vertices: stack()?, starts: stack()?, turns: [stack()?, stack()?] })
    }

    /// Reads the lists of its vertices. If the next batch is this one's too, it may read on into those of `later` ones.
    pub(super) fn fill(&mut self, later: Option<&VertexSet>) -> Result<()> {
        let Self { reader, vertices, starts, .. } = self;
        let wanted = later.map_or(Wanted::Listed(vertices), Wanted::Members);
        starts.clear();
        match vertices.get(reader.load(vertices, wanted, starts.grow(vertices.len() + 1), usize::MAX)?) {
            Some(&unread) => Err(reader.lists().overlong(unread)),
            None => Ok(()),
        }
    }

    /// Lets those vertices go early that list no lower member from `unfinished` on. Without that, none does.
    ///
    /// It looks at every entry, since a forged list may be in any order.
    pub(super) fn sort_out(&mut self, members: &VertexSet, unfinished: Option<u32>) {
        self.turns.iter_mut().for_each(Stack::clear);
        vectorized!(|_| {
            for (slot, &vertex) in self.vertices.iter().enumerate() {
                let is_due = unfinished.is_none_or(|first| {
                    let is_open = |neighbor: &u32| neighbor.wrapping_sub(first) < vertex - first;
                    self.reader.held.neighbors[self.span(slot)].chunks(64).any(|chunk| {
                        chunk.iter().fold(false, |any, neighbor| any | is_open(neighbor))
                            && chunk.iter().any(|neighbor| is_open(neighbor) && members.contains(*neighbor))
                    })
                });
                self.turns[usize::from(is_due)].push(slot as u32);
            }
        });
    }

    pub fn slots(&self, turn: Turn) -> &[u32] {
        &self.turns[turn as usize]
    }

    /// Where a vertex's list is among the entries.
    #[inline(always)]
    pub fn span(&self, slot: usize) -> Range<usize> {
        self.starts[slot] as usize..self.starts[slot + 1] as usize
    }

    #[inline(always)]
    pub fn around(&self, slot: usize) -> Neighborhood<'_> {
        self.reader.held.around(self.vertices[slot], self.span(slot))
    }
}
