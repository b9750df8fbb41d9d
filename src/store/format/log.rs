//! The part of the manifest that an update changes: how far the journal is committed, what it adds up to, and which
//! files hold the kept state.

use std::io::{self, Read};

use byteorder::{LE, ReadBytesExt};

use super::family::{Family, KeptFile};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Log {
    /// The highest number that a generation or a file of kept state has had.
    pub last_number: u32,
    pub ids_number: u32,
    pub journal: JournalEnd,
    /// The journal's records of edges, and how many of them inserted or deleted one.
    pub changes: u64,
    pub inserted: u64,
    pub deleted: u64,
    /// The journal's new vertices, and the bytes of their ids as text.
    pub added: u32,
    pub added_bytes: u64,
    /// Whether one of those is negative, while the ids in the shards are unsigned.
    pub has_signed_ids: bool,
    /// The highest core number, if cores are kept.
    pub degeneracy: u32,
    pub kept: [Option<KeptFile>; Family::ALL.len()],
}

impl Log {
    pub fn families(&self) -> impl Iterator<Item = (Family, KeptFile)> {
        Family::ALL.into_iter().zip(self.kept).filter_map(|(family, kept)| Some((family, kept?)))
    }

    pub fn keeps(&self, family: Family) -> bool {
        self.kept[family as usize].is_some()
    }

    /// Forgets the families that are not `wanted`.
    pub fn keep_only(&mut self, wanted: impl Fn(Family) -> bool) {
        Family::ALL.into_iter().filter(|&family| !wanted(family)).for_each(|family| self.kept[family as usize] = None);
    }

    /// Whether the graph is other than that in the shards.
    pub fn has_changes(&self) -> bool {
        self.changes > 0 || self.added > 0
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let families = self.families().map(|(family, _)| 1 << family as u32).sum();
        let Self { last_number, ids_number, journal, added, degeneracy, .. } = *self;
        let words =
            [last_number, ids_number, journal.checksum, added, self.has_signed_ids.into(), degeneracy, families];
        out.extend(words.map(u32::to_le_bytes).as_flattened());
        let counts = [journal.bytes, self.changes, self.inserted, self.deleted, self.added_bytes];
        out.extend(counts.map(u64::to_le_bytes).as_flattened());
        for (_, kept) in self.families() {
            out.extend([kept.number, kept.vertices, kept.levels].map(u32::to_le_bytes).as_flattened());
            out.extend([kept.from, kept.cells].map(u64::to_le_bytes).as_flattened());
        }
    }

    pub(crate) fn read(bytes: &mut impl Read) -> io::Result<Self> {
        let (mut words, mut counts) = ([0; 7], [0; 5]);
        bytes.read_u32_into::<LE>(&mut words)?;
        bytes.read_u64_into::<LE>(&mut counts)?;
        let [last_number, ids_number, checksum, added, signed, degeneracy, families] = words;
        let [length, changes, inserted, deleted, added_bytes] = counts;
        let mut kept = [None; Family::ALL.len()];
        for (_, slot) in kept.iter_mut().enumerate().filter(|(family, _)| families >> family & 1 != 0) {
            let mut word = || bytes.read_u32::<LE>();
            let (number, vertices, levels) = (word()?, word()?, word()?);
            *slot = Some(KeptFile {
                number,
                vertices,
                levels,
                from: bytes.read_u64::<LE>()?,
                cells: bytes.read_u64::<LE>()?,
            });
        }
        let (journal, has_signed_ids) = (JournalEnd { bytes: length, checksum }, signed != 0);
        Ok(Self {
            last_number,
            ids_number,
            journal,
            changes,
            inserted,
            deleted,
            added,
            added_bytes,
            has_signed_ids,
            degeneracy,
            kept,
        })
    }
}

/// The end of a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct JournalEnd {
    pub bytes: u64,
    pub checksum: u32,
}
