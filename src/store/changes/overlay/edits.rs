//! The journal's changes as edits of lists: each under both its ends, sorted out of core by vertex, neighbour and time.

use crate::base::sort::Sorter;
use crate::base::sort::spool::Tape;
use crate::base::{Context, File, Result};
use crate::store::changes::journal::{Change, Merge, Record};
use crate::store::changes::overlaid::Renumbering;
use crate::store::format::lists::{IN, OUT};
use crate::store::read::snapshot::Snapshot;

// The low bits of an edit, below the number of its change.
const INSERTS: u64 = 1;
const AT_SOURCE: u64 = 2;
/// Two bits from here have 0, or 1 more than the number of a `Merge`.
const MERGE_SHIFT: u32 = 2;
const CHANGE_SHIFT: u32 = 4;

/// An entry of a list.
#[derive(Clone, Copy, Default)]
pub(super) struct ListEntry {
    pub neighbor: u32,
    /// Both bits in an undirected store.
    pub direction: u8,
    /// Of the edge to the neighbour, and of the edge from it. An undirected store has only the first.
    pub weights: [f64; 2],
}

pub(super) struct Edits {
    /// Two numbers for each edit: its vertex above its neighbour, and its change above its bits.
    tape: Tape,
    next: Option<[u64; 2]>,
    directed: bool,
    /// The weight of each change, if those are wanted.
    weights: Option<File>,
    pub effects: Effects,
    /// The least weight that an edge has lost, by being deleted or by a merge.
    pub least_deleted: f64,
}

impl Edits {
    /// Those for the lists and, if the store has weights, the same again for those.
    pub fn sorted(context: &Context, snapshot: &Snapshot, numbers: &Renumbering) -> Result<(Self, Option<Self>)> {
        let manifest = &snapshot.manifest;
        let weights = manifest.weighted.then(|| context.scratch_file()).transpose()?;
        let mut tapes = (Tape::new(context)?, manifest.weighted.then(|| Tape::new(context)).transpose()?);
        let (sorter, mut pending) = (Sorter::<u128>::new(context, 1)?, context.stack::<f64>(1 << 12)?);
        let (mut feeder, mut count) = (sorter.feeder(context.budget.free() / 2)?, 0);
        let write = |pending: &[f64], count: u64| {
            let at = 8 * (count - pending.len() as u64);
            weights.as_ref().map_or(Ok(()), |file| file.write(at, bytemuck::cast_slice(pending)))
        };
        snapshot.journal.replay(context, |record, _| {
            let Record::Edge(Change { inserts, source, target, weight, merge }) = record else { return Ok(()) };
            let [source, target] = [source, target].map(|vertex| u128::from(numbers.in_store(vertex)));
            let edit = u128::from(
                count << CHANGE_SHIFT
                    | merge.map_or(0, |merge| merge as u64 + 1) << MERGE_SHIFT
                    | (u64::from(inserts) * INSERTS),
            );
            feeder.push(0, source << 96 | target << 64 | edit | u128::from(AT_SOURCE))?;
            feeder.push(0, target << 96 | source << 64 | edit)?;
            pending.push(weight);
            count += 1;
            if pending.room() == 0 { write(&pending, count).map(|()| pending.clear()) } else { Ok(()) }
        })?;
        write(&pending, count)?;
        feeder.finish()?;
        sorter.drain(&mut |keys| {
            let halves = keys.iter().flat_map(|&key| [(key >> 64) as u64, key as u64]);
            [&mut tapes.0]
                .into_iter()
                .chain(&mut tapes.1)
                .try_for_each(|tape| halves.clone().try_for_each(|half| tape.push(half)))
        })?;

        let new = |tape, weights| {
            let (directed, effects) = (manifest.directed, Effects::default());
            let mut edits = Self { tape, next: None, directed, weights, effects, least_deleted: f64::INFINITY };
            edits.advance().map(|()| edits)
        };
        Ok((new(tapes.0, None)?, tapes.1.map(|tape| new(tape, weights)).transpose()?))
    }

    fn advance(&mut self) -> Result<()> {
        self.next = self.tape.next()?.zip(self.tape.next()?).map(Into::into);
        Ok(())
    }

    /// The vertex and the neighbour of the next edit.
    #[inline]
    pub fn peek(&self) -> Option<(u32, u32)> {
        self.next.map(|[ends, _]| ((ends >> 32) as u32, ends as u32))
    }

    /// Hands `emit` the `stored` entries of `vertex` as the edits leave them, with those that edits add before or among
    /// them.
    pub fn merge(
        &mut self,
        vertex: u32,
        stored: impl Iterator<Item = ListEntry>,
        mut emit: impl FnMut(ListEntry) -> Result<()>,
    ) -> Result<()> {
        for entry in stored {
            if self.peek().is_some_and(|next| next <= (vertex, entry.neighbor)) {
                self.add_below(vertex, entry.neighbor, &mut emit)?;
                self.apply(vertex, entry)?.map_or(Ok(()), &mut emit)?;
            } else {
                emit(entry)?;
            }
        }
        Ok(())
    }

    /// Hands `emit` the entries that edits add after the last that `vertex` has in the shards.
    pub fn finish(&mut self, vertex: u32, mut emit: impl FnMut(ListEntry) -> Result<()>) -> Result<()> {
        self.add_below(vertex, u32::MAX, &mut emit)
    }

    fn add_below(&mut self, vertex: u32, end: u32, emit: &mut impl FnMut(ListEntry) -> Result<()>) -> Result<()> {
        while let Some((_, neighbor)) = self.peek().filter(|&next| next < (vertex, end)) {
            self.apply(vertex, ListEntry { neighbor, ..ListEntry::default() })?.map_or(Ok(()), &mut *emit)?;
        }
        Ok(())
    }

    fn weight_of(&self, edit: u64) -> Result<f64> {
        let mut weight = 0.0;
        self.weights
            .iter()
            .try_for_each(|file| file.read(8 * (edit >> CHANGE_SHIFT), bytemuck::bytes_of_mut(&mut weight)))?;
        Ok(weight)
    }

    /// Takes the edits of one entry. Returns it unless they leave it no edge.
    fn apply(&mut self, vertex: u32, mut entry: ListEntry) -> Result<Option<ListEntry>> {
        while let Some([_, edit]) = self.next.filter(|_| self.peek() == Some((vertex, entry.neighbor))) {
            let (inserts, at_source) = (edit & INSERTS != 0, edit & AT_SOURCE != 0);
            let (bits, slot) = match (self.directed, at_source) {
                (false, _) => (OUT | IN, 0),
                (true, true) => (OUT, 0),
                (true, false) => (IN, 1),
            };
            if inserts && entry.direction & bits == 0 {
                (entry.direction, self.effects.inserted) =
                    (entry.direction | bits, self.effects.inserted + u64::from(at_source));
                entry.weights[slot] = self.weight_of(edit)?;
            } else if let Some(merge) = (edit >> MERGE_SHIFT & 3).checked_sub(1).map(|at| Merge::ALL[at as usize]) {
                self.least_deleted = self.least_deleted.min(entry.weights[slot]);
                entry.weights[slot] = merge.of(entry.weights[slot], self.weight_of(edit)?);
            } else if !inserts && entry.direction & bits != 0 {
                (entry.direction, self.effects.deleted) =
                    (entry.direction & !bits, self.effects.deleted + u64::from(at_source));
                self.least_deleted = self.least_deleted.min(entry.weights[slot]);
            }
            self.advance()?;
        }
        Ok((entry.direction != 0).then_some(entry))
    }
}

/// The entries of a piece, from what a list reader gives.
pub(super) fn entries(neighbors: &[u32], directions: &[u8], weights: &[f64]) -> impl Iterator<Item = ListEntry> {
    neighbors.iter().enumerate().map(move |(at, &neighbor)| {
        let slots = if directions.is_empty() { [at, at] } else { [2 * at, 2 * at + 1] };
        let weights = slots.map(|slot| weights.get(slot).copied().unwrap_or(0.0));
        ListEntry { neighbor, direction: directions.get(at).copied().unwrap_or(OUT | IN), weights }
    })
}

/// How many of the journal's changes inserted or deleted an edge.
#[derive(Clone, Copy, Default)]
pub(crate) struct Effects {
    pub inserted: u64,
    pub deleted: u64,
}
