//! The lists of a graph that is being changed: those of the shards, as the changes since have left them.

use super::cache::DecodedLists;
use crate::base::{Context, Error, Result, Stack};
use crate::store::Store;
use crate::store::changes::delta::Delta;
use crate::store::changes::journal::Change;
use crate::store::format::codec::{MOST_ENTRIES, SLACK};
use crate::store::format::lists::{IN, OUT};
use crate::store::format::pinned::Pinned;
use crate::store::read::cursor::{self, Wanted};
use crate::store::read::entries::{Entries, Extras};
use crate::store::read::list_reader::ListReader;
use crate::store::read::snapshot::Snapshot;

pub(crate) struct LiveLists {
    /// It holds the list that was fetched last.
    /// In a box, so that the public `Updater` does not take on its alignment.
    reader: Box<ListReader<'static>>,
    /// The vertices that the shards have.
    stored: u32,
    delta: Delta,
    cache: DecodedLists,
    /// The entries that have been handed out for the current change, and the bytes that had been moved before it.
    entries: u64,
    moved: u64,
    /// Once the work is beyond this, no list is handed out.
    most_work: u64,
}

/// The room for the longest list after `changes` changes.
pub(crate) fn room(shards: &Store, changes: usize) -> usize {
    MOST_ENTRIES.max(shards.manifest.highest_degree() as usize + changes) + SLACK
}

impl LiveLists {
    pub const BYTES_PER_CHANGE: usize = Delta::BYTES_PER_CHANGE + 5;

    /// Without the changes.
    pub fn least_bytes(shards: &Store) -> usize {
        shards.lists_bytes()
            + cursor::BYTES
            + Entries::bytes(room(shards, 0), Extras::DIRECTIONS)
            + DecodedLists::LEAST_BYTES
    }

    /// What it takes on top of that to hold the shards in memory.
    pub fn whole_bytes(shards: &Store) -> usize {
        Pinned::bytes(shards.manifest.list_pages())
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
        let mut reader =
            ListReader::with_room(context, &shards.lists(context)?, room(&shards, changes), Extras::DIRECTIONS)?;
        reader.pin(context, if is_whole { Self::whole_bytes(&shards) } else { 0 })?;
        let delta = Delta::load(context, &snapshot.journal, shards.manifest.directed, changes)?;
        Ok(Self {
            reader: Box::new(reader),
            stored: shards.vertices(),
            delta,
            cache: DecodedLists::new(context, cache_bytes)?,
            entries: 0,
            moved: 0,
            most_work: u64::MAX,
        })
    }

    /// Starts counting the work of a change, which may be `most_work` at most.
    pub fn begin_change(&mut self, most_work: u64) {
        let meter = &self.reader.lists().meter;
        (self.entries, self.moved, self.most_work) = (0, meter.bytes_read() + meter.bytes_written(), most_work);
    }

    /// The work of the current change, in list entries. Pages that are read or written count too, beyond the few that any
    /// change takes, since a small budget can make each step cost several.
    pub fn work(&self) -> u64 {
        const USUAL_BYTES: u64 = 256 << 10;
        const BYTES_PER_ENTRY: u64 = 16;

        let meter = &self.reader.lists().meter;
        self.entries
            + (meter.bytes_read() + meter.bytes_written() - self.moved).saturating_sub(USUAL_BYTES) / BYTES_PER_ENTRY
    }

    pub fn is_overworked(&self) -> bool {
        self.work() > self.most_work
    }

    /// Makes a change. Returns `None` if it has no effect, and else whether it joins or parts its ends, which it does not
    /// if they have an edge the other way.
    pub fn apply(&mut self, change: Change) -> Result<Option<bool>> {
        let Change { inserts, source, target, .. } = change;
        let (edit, [bits, _]) = (self.delta.edit(source, target).copied(), self.delta.bits());
        let stored =
            if edit.is_some_and(|edit| edit.is_complete()) { 0 } else { self.stored_direction(source, target)? };
        let direction = edit.map_or(stored, |edit| edit.direction(stored));
        if inserts == (direction & bits != 0) {
            return Ok(None);
        }
        self.delta.apply(change);
        [source, target].into_iter().for_each(|vertex| self.cache.forget((vertex, false)));
        Ok(Some(direction & !bits == 0))
    }

    /// The direction of `target` in the stored list of `source`, or 0. It searches the shorter of their two lists.
    fn stored_direction(&mut self, source: u32, target: u32) -> Result<u8> {
        let pages = |vertex| self.reader.lists().pages_of(vertex).len();
        match source.max(target) < self.stored {
            false => Ok(0),
            true if pages(source) <= pages(target) => self.reader.direction(source, target),
            true => self.reader.direction(target, source).map(|direction| direction >> 1 | (direction & OUT) << 1),
        }
    }

    /// The neighbours of `vertex`, in no order.
    pub fn load(&mut self, vertex: u32) -> Result<&[u32]> {
        // A search through lists that are all in memory would otherwise never notice a cancellation.
        self.reader.lists().meter.check()?;
        if self.is_overworked() {
            return Err(Error::Cancelled);
        }
        if !self.cache.get((vertex, false), &mut self.reader.held.neighbors) {
            self.reader.held.truncate(0);
            if vertex < self.stored {
                self.reader.neighbors(vertex, Wanted::Below(vertex + 1))?;
            }
            self.edit(vertex)?;
            self.cache.put((vertex, false), &self.reader.held.neighbors);
        }
        self.entries += self.reader.held.neighbors.len() as u64;
        Ok(&self.reader.held.neighbors)
    }

    fn edit(&mut self, vertex: u32) -> Result<()> {
        let Entries { neighbors, directions, .. } = &mut self.reader.held;
        let (stored, mut has_gaps) = (neighbors.len(), false);
        for edit in self.delta.edits(vertex) {
            match neighbors[..stored].binary_search(&edit.neighbor) {
                Err(_) if edit.direction(0) != 0 => neighbors.push(edit.neighbor),
                Err(_) => {}
                Ok(at) => {
                    if directions.is_empty() {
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
        self.reader.lists().meter.check()?;
        if self.cache.get((vertex, true), &mut self.reader.held.neighbors) {
            self.entries += self.reader.held.neighbors.len() as u64;
        } else {
            self.load(vertex)?;
            retain(&mut self.reader.held.neighbors, wanted)?;
            self.cache.put((vertex, true), &self.reader.held.neighbors);
        }
        Ok(&self.reader.held.neighbors)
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
