//! The lists of a graph that is being changed: those of the shards, as the changes since have left them.

use std::ops::Range;

use super::cache::DecodedLists;
use crate::base::buffer::{Buffer, Stack};
use crate::base::context::Context;
use crate::base::cpu::vectorized;
use crate::base::error::Result;
use crate::store::Store;
use crate::store::changes::delta::Delta;
use crate::store::changes::journal::Change;
use crate::store::format::codec::{MOST_ENTRIES, SLACK};
use crate::store::format::lists::{IN, Lists, OUT};
use crate::store::format::pages::Page;
use crate::store::read::cursor::{self, Cursor, Wanted};
use crate::store::read::snapshot::Snapshot;

pub(crate) struct LiveLists {
    stored: Stored,
    delta: Delta,
    cache: DecodedLists,
    /// The entries that have been handed out.
    pub entries: u64,
}

/// The shards, and the list that was fetched last.
struct Stored {
    cursor: Cursor<Lists>,
    vertices: u32,
    neighbors: Stack<u32>,
    directions: Stack<u8>,
}

/// The room for the longest list after `changes` changes.
pub(crate) fn room(shards: &Store, changes: usize) -> usize {
    MOST_ENTRIES.max(shards.manifest.highest_degree() as usize + changes) + SLACK
}

impl LiveLists {
    pub const BYTES_PER_CHANGE: usize = Delta::BYTES_PER_CHANGE + 5;

    /// Without the changes.
    pub fn least_bytes(shards: &Store) -> usize {
        let list = Buffer::<u32>::bytes(room(shards, 0)) + Buffer::<u8>::bytes(room(shards, 0));
        shards.lists_bytes() + cursor::BYTES + list + DecodedLists::LEAST_BYTES
    }

    /// What it takes on top of that to hold the shards in memory.
    pub fn whole_bytes(shards: &Store) -> usize {
        Buffer::<Page>::bytes(shards.manifest.list_pages())
    }

    /// Has room for a journal of `changes` changes, and a cache of about `cache_bytes`. If it `is_whole`, it reads all the
    /// shards now, and nothing afterwards.
    pub fn new(
        context: &Context,
        snapshot: &Snapshot,
        changes: usize,
        cache_bytes: usize,
        is_whole: bool,
    ) -> Result<Self> {
        let shards = snapshot.shards(context);
        let mut cursor = Cursor::new(context, shards.lists(context)?)?;
        cursor.pin(context, if is_whole { Self::whole_bytes(&shards) } else { 0 })?;
        let stored = Stored {
            cursor,
            vertices: shards.vertices(),
            neighbors: context.stack(room(&shards, changes))?,
            directions: context.stack(room(&shards, changes))?,
        };
        let delta = Delta::load(context, &snapshot.journal, shards.manifest.directed, changes)?;
        Ok(Self { stored, delta, cache: DecodedLists::new(context, cache_bytes)?, entries: 0 })
    }

    /// Makes a change. Returns `None` if it has no effect, and else whether it joins or parts its ends, which it does not
    /// if they have an edge the other way.
    pub fn apply(&mut self, change: Change) -> Result<Option<bool>> {
        let Change { inserts, source, target, .. } = change;
        let (edit, [bits, _]) = (self.delta.edit(source, target).copied(), self.delta.bits());
        let stored =
            if edit.is_some_and(|edit| edit.is_complete()) { 0 } else { self.stored.direction(source, target)? };
        let direction = edit.map_or(stored, |edit| edit.direction(stored));
        if inserts == (direction & bits != 0) {
            return Ok(None);
        }
        self.delta.apply(change);
        [source, target].into_iter().for_each(|vertex| self.cache.forget((vertex, false)));
        Ok(Some(direction & !bits == 0))
    }

    /// The neighbours of `vertex`, in no order.
    pub fn load(&mut self, vertex: u32) -> Result<&[u32]> {
        // A search through lists that are all in memory would otherwise never notice a cancellation.
        self.stored.cursor.lists().meter.check()?;
        if !self.cache.get((vertex, false), &mut self.stored.neighbors) {
            self.stored.load(vertex)?;
            self.edit(vertex)?;
            self.cache.put((vertex, false), &self.stored.neighbors);
        }
        self.entries += self.stored.neighbors.len() as u64;
        Ok(&self.stored.neighbors)
    }

    fn edit(&mut self, vertex: u32) -> Result<()> {
        let Stored { cursor, neighbors, directions, .. } = &mut self.stored;
        let (stored, mut has_gaps) = (neighbors.len(), false);
        for edit in self.delta.edits(vertex) {
            match neighbors[..stored].binary_search(&edit.neighbor) {
                Err(_) if edit.direction(0) != 0 => neighbors.push(edit.neighbor),
                Err(_) => {}
                Ok(at) => {
                    if !cursor.lists().directed && directions.is_empty() {
                        directions.grow(stored).fill(OUT | IN);
                    }
                    directions[at] = edit.direction(directions[at]);
                    has_gaps |= directions[at] == 0;
                }
            }
        }
        if has_gaps {
            let mut directions = directions.iter();
            retain(neighbors, |_| Ok(directions.next() != Some(&0)))?;
        }
        Ok(())
    }

    /// The neighbours of `vertex` that are `wanted`. They are cached in place of the whole list until `forget_part`, and
    /// so `wanted` must give the same answers until then.
    pub fn part(&mut self, vertex: u32, wanted: impl FnMut(u32) -> Result<bool>) -> Result<&[u32]> {
        self.stored.cursor.lists().meter.check()?;
        if self.cache.get((vertex, true), &mut self.stored.neighbors) {
            self.entries += self.stored.neighbors.len() as u64;
        } else {
            self.load(vertex)?;
            retain(&mut self.stored.neighbors, wanted)?;
            self.cache.put((vertex, true), &self.stored.neighbors);
        }
        Ok(&self.stored.neighbors)
    }

    pub fn forget_part(&mut self, vertex: u32) {
        self.cache.forget((vertex, true));
    }
}

fn retain(list: &mut Stack<u32>, mut wanted: impl FnMut(u32) -> Result<bool>) -> Result<()> {
    let mut kept = 0;
    for at in 0..list.len() {
        list[kept] = list[at];
        kept += usize::from(wanted(list[at])?);
    }
    list.truncate(kept);
    Ok(())
}

impl Stored {
    fn clear(&mut self) {
        self.neighbors.clear();
        self.directions.clear();
    }

    /// Makes the list hold the neighbours of `vertex` that the `pages` of its list have.
    fn read(&mut self, vertex: u32, pages: Range<usize>, wanted: Wanted) -> Result<()> {
        self.clear();
        let Self { cursor, neighbors, directions, .. } = self;
        let directed = cursor.lists().directed;
        for number in pages {
            let page = cursor.page(number, wanted)?;
            let fits = vectorized(
                #[inline(always)]
                |cpu| page.append(cpu, page.piece(vertex)?, neighbors, directed.then_some(&mut *directions)),
            )?;
            if !fits {
                return Err(cursor.lists().overlong(vertex));
            }
        }
        Ok(())
    }

    fn load(&mut self, vertex: u32) -> Result<()> {
        let pages = if vertex < self.vertices { self.cursor.lists().pages_of(vertex) } else { 0..0 };
        self.read(vertex, pages, Wanted::Below(vertex + 1))
    }

    /// The direction of `target` in the list of `source`, or 0. It is a binary search of the pages of the shorter list.
    fn direction(&mut self, source: u32, target: u32) -> Result<u8> {
        if source.max(target) >= self.vertices {
            return Ok(0);
        }
        let ways = [(source, target), (target, source)]
            .map(|(vertex, wanted)| (self.cursor.lists().pages_of(vertex), vertex, wanted));
        let (mut pages, vertex, wanted) = ways[usize::from(ways[1].0.len() < ways[0].0.len())].clone();
        while !pages.is_empty() {
            let middle = pages.start.midpoint(pages.end);
            self.read(vertex, middle..middle + 1, Wanted::Below(0))?;
            match self.neighbors.binary_search(&wanted) {
                Ok(at) => {
                    let direction = self.directions.get(at).copied().unwrap_or(OUT | IN);
                    return Ok(if vertex == source { direction } else { direction >> 1 | (direction & OUT) << 1 });
                }
                Err(0) => pages.end = middle,
                Err(at) if at == self.neighbors.len() => pages.start = middle + 1,
                Err(_) => break,
            }
        }
        Ok(0)
    }
}
