//! The vertices that the journal adds, in memory: their ids as text, in the order in which they came.

use super::journal::{Journal, Record};
use crate::base::hash::hash;
use crate::base::{Buffer, Context, Result, Stack};
use crate::store::format::id::{IdKind, IdRef, SidedId};
use crate::store::format::manifest::Manifest;

pub(crate) struct Added {
    text: Stack<u8>,
    /// Twice where each id ends in `text`, plus the number of its side.
    ends: Stack<u32>,
}

impl Added {
    /// What an id takes beside its text, here and in an `AddedIndex` or a `Renumbering`.
    pub const BYTES_EACH: usize = 12;

    /// Has room for `more` ids of `more_bytes` in all.
    pub fn load(
        context: &Context,
        journal: &Journal,
        manifest: &Manifest,
        more: usize,
        more_bytes: usize,
    ) -> Result<Self> {
        let log = &manifest.log;
        let bytes = i32::try_from(log.added_bytes + more_bytes as u64).map_err(|_| journal.disagreement())?;
        let mut added = Self { text: context.stack(bytes as usize)?, ends: context.stack(log.added as usize + more)? };
        if log.added > 0 {
            journal.replay(context, |record, _| match record {
                Record::Vertex(side, name) => {
                    let id = manifest.current_id_kind().parse(name).filter(|_| side == 0 || manifest.sides.is_some());
                    id.map(|_| added.push(side, name)).ok_or_else(|| journal.damage("it holds an id of the wrong kind"))
                }
                _ => Ok(()),
            })?;
        }
        Ok(added)
    }

    pub fn len(&self) -> u32 {
        self.ends.len() as u32
    }

    pub fn has_room(&self, names: &[&str]) -> bool {
        self.ends.room() >= names.len() && self.text.room() >= names.iter().map(|name| name.len()).sum()
    }

    fn push(&mut self, side: usize, name: &str) {
        self.text.extend(name.as_bytes());
        self.ends.push((2 * self.text.len() + side) as u32);
    }

    fn side(&self, arrival: u32) -> usize {
        self.ends[arrival as usize] as usize % 2
    }

    fn bytes(&self, arrival: u32) -> &[u8] {
        let start = arrival.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.text[start as usize / 2..self.ends[arrival as usize] as usize / 2]
    }

    /// `kind` must hold all the ids.
    pub fn id(&self, kind: IdKind, arrival: u32) -> SidedId<'_> {
        let name = str::from_utf8(self.bytes(arrival)).unwrap_or_default();
        SidedId { side: self.side(arrival), id: kind.parse(name).unwrap_or(IdRef::Text(name)) }
    }

    /// Puts `arrivals` in the order of their ids.
    pub fn sort(&self, kind: IdKind, arrivals: &mut [u32]) {
        // Plain numbers ascend by sign, length and digits.
        let rank = |name: &[u8]| if name[0] == b'-' { -(name.len() as isize) } else { name.len() as isize };
        arrivals.sort_unstable_by(|&a, &b| match (self.bytes(a), self.bytes(b)) {
            _ if self.side(a) != self.side(b) => self.side(a).cmp(&self.side(b)),
            (a, b) if kind == IdKind::Text => a.cmp(b),
            (a, b) => rank(a).cmp(&rank(b)).then_with(|| if a[0] == b'-' { b.cmp(a) } else { a.cmp(b) }),
        });
    }
}

/// Finds added vertices by their ids.
pub(crate) struct AddedIndex {
    pub added: Added,
    /// Chains of arrivals plus 1, which end with 0.
    heads: Buffer<u32>,
    next: Buffer<u32>,
}

impl AddedIndex {
    pub fn new(context: &Context, added: Added) -> Result<Self> {
        let capacity = added.ends.capacity();
        let mut index = Self { added, heads: context.buffer(capacity.max(1))?, next: context.buffer(capacity)? };
        (0..index.added.len()).for_each(|arrival| index.link(arrival));
        Ok(index)
    }

    fn bucket(&self, name: &[u8]) -> usize {
        ((u128::from(hash(name)) * self.heads.len() as u128) >> 64) as usize
    }

    fn link(&mut self, arrival: u32) {
        let bucket = self.bucket(self.added.bytes(arrival));
        self.next[arrival as usize] = std::mem::replace(&mut self.heads[bucket], arrival + 1);
    }

    pub fn capacity(&self) -> u32 {
        self.next.len() as u32
    }

    pub fn find(&self, side: usize, name: &str) -> Option<u32> {
        let first = self.heads[self.bucket(name.as_bytes())].checked_sub(1);
        std::iter::successors(first, |&arrival| self.next[arrival as usize].checked_sub(1))
            .find(|&arrival| self.added.bytes(arrival) == name.as_bytes() && self.added.side(arrival) == side)
    }

    /// There must be room for it.
    pub fn push(&mut self, side: usize, name: &str) {
        self.added.push(side, name);
        self.link(self.added.len() - 1);
    }
}
