//! What a transaction did, as the caller reads it.

use std::fmt;

use byteorder::{ByteOrder, LE};

use crate::base::backlog::Backlog;
use crate::base::{Context, Result};
use crate::engine::Stats;
use crate::store::format::id::{Id, SidedId};
use crate::store::format::sides::Side;

/// What a committed transaction did.
#[non_exhaustive]
pub struct Commit {
    /// The edges that it inserted.
    pub inserted: u64,
    /// The edges that it deleted.
    pub deleted: u64,
    /// Its other changes: loops, edges that were there already, and deletions of edges that were not.
    pub ignored: u64,
    /// The vertices whose core number differs from before it.
    pub changed: u64,
    /// The candidates: for each change, the vertices whose core number was in question. Recomputing counts them all.
    pub visited: u64,
    pub(super) stats: Stats,
    pub(super) moves: Moves,
    pub(super) sides: Option<[Side; 2]>,
}

impl Commit {
    /// Each vertex whose core number differs from before, with the old number and the new, in ascending order of id. A new
    /// vertex had 0. It ends after an error.
    pub fn iter(&self) -> impl Iterator<Item = Result<(Id, u32, u32)>> {
        let mut reader = self.moves.0.reader();
        let parse = |record: &[u8]| Moves::parse(record, self.sides.as_ref());
        std::iter::from_fn(move || reader.next().map(|record| record.map(parse)).transpose())
    }

    /// The memory that it takes.
    #[cfg(feature = "cli")]
    pub(crate) fn bytes(&self) -> usize {
        2 * size_of::<Self>() + self.moves.0.bytes()
    }

    /// What the transaction took.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

impl fmt::Debug for Commit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { inserted, deleted, ignored, changed, .. } = self;
        let mut fields = f.debug_struct("Commit");
        fields
            .field("inserted", inserted)
            .field("deleted", deleted)
            .field("ignored", ignored)
            .field("changed", changed);
        fields.finish_non_exhaustive()
    }
}

/// Vertices with their old and new core numbers.
#[derive(Default)]
pub(super) struct Moves(Backlog);

impl Moves {
    pub fn len(&self) -> u64 {
        self.0.len()
    }

    /// Leaves out a vertex that has not moved.
    pub fn push(&mut self, context: &Context, id: SidedId, old: u32, new: u32) -> Result<()> {
        if old == new {
            Ok(())
        } else {
            id.push_to(&mut self.0, context, [old, new].map(u32::to_le_bytes).as_flattened())
        }
    }

    fn parse(record: &[u8], sides: Option<&[Side; 2]>) -> (Id, u32, u32) {
        (SidedId::from_record(&record[8..]).to_id(sides), LE::read_u32(record), LE::read_u32(&record[4..]))
    }
}
