//! The journal: what has changed since the shards were written, as records in checksummed frames.
//!
//! The manifest says where the committed part ends. So a file that ends before that has been cut, and whatever follows
//! it was never acknowledged. Each frame's checksum starts from that of the frame before, so none can be left out.
//!
//! The journal numbers a new vertex after all that were there before it.

use std::path::PathBuf;
use std::sync::Arc;

use byteorder::{ByteOrder, LE};

use crate::base::folder::Folder;
use crate::base::{Context, Error, File, KIB, Meter, Result, Stack};
use crate::store::folder::StoreFolder;
use crate::store::format::family::Field;
use crate::store::format::id::LONGEST_ID;
use crate::store::format::log::JournalEnd;
use crate::store::format::manifest::{Manifest, StorePart};
use crate::store::format::pages::open_in_store;
use crate::store::format::records::{CELL, DELETE, INSERT, MERGES, SECOND_VERTEX, VERTEX};

/// The most bytes in a frame, with its length before the records and its checksum after them.
const FRAME: usize = 64 * KIB - 1;
/// The fewest bytes in the record of an edge.
pub(crate) const CHANGE_BYTES: u64 = 9;

/// What an insertion does to the weight of an edge that exists.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Merge {
    Sum,
    Min,
    Max,
}

impl Merge {
    pub const ALL: [Self; 3] = [Self::Sum, Self::Min, Self::Max];

    /// A sum stops at the largest number.
    pub fn of(self, old: f64, new: f64) -> f64 {
        match self {
            Self::Sum => (old + new).clamp(f64::MIN, f64::MAX),
            Self::Min => old.min(new),
            Self::Max => old.max(new),
        }
    }
}

/// Inserting an edge that exists changes at most its weight. Deleting one that does not changes nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Change {
    pub inserts: bool,
    pub source: u32,
    pub target: u32,
    /// Of an edge that is inserted into a weighted store.
    pub weight: f64,
    pub merge: Option<Merge>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Record<'a> {
    /// A new vertex, with the number of its side and its id as text.
    Vertex(usize, &'a str),
    Edge(Change),
    /// A cell of the kept state.
    Cell {
        field: Field,
        at: u32,
        value: u32,
    },
}

/// The part of a journal that a manifest covers.
pub(crate) struct Journal {
    path: PathBuf,
    /// Absent if it is empty.
    file: Option<File>,
    seed: u32,
    end: JournalEnd,
    weighted: bool,
    vertices: u32,
    /// The manifest's counts of new vertices, of the bytes in their ids, and of records of edges.
    counts: [u64; 3],
}

impl Journal {
    pub fn open(context: &Context, folder: &Folder, manifest: &Manifest) -> Result<Self> {
        let ((place, seed), log) = (manifest.locate(folder, StorePart::Journal), &manifest.log);
        let path = place.path().to_owned();
        let file = (log.journal.bytes > 0).then(|| open_in_store(&place, &context.meter)).transpose()?;
        if let Some(found) = file.as_ref().map(File::len).transpose()?.filter(|&found| found < log.journal.bytes) {
            let committed = log.journal.bytes;
            return Err(Error::damaged(&path, format!("it has {found} bytes, and {committed} were committed")));
        }
        let counts = [log.added.into(), log.added_bytes, log.changes];
        Ok(Self {
            path,
            file,
            seed,
            end: log.journal,
            weighted: manifest.weighted,
            vertices: manifest.vertices(),
            counts,
        })
    }

    /// Hands `visit` each record, with the offset of its frame. It gets no more than the manifest counts, and no vertex
    /// before that has been added.
    pub fn replay(&self, context: &Context, mut visit: impl FnMut(Record, u64) -> Result<()>) -> Result<()> {
        let Some(file) = &self.file else { return Ok(()) };
        let (mut buffer, mut counts) = (context.buffer::<u8>(FRAME)?, [0; 3]);
        let (mut held, mut at) = (0..0, JournalEnd::default());
        while at.bytes < self.end.bytes {
            let damage = |problem: &str| self.damage(&format!("the frame at byte {} {problem}", at.bytes));
            let frame_len = |held: &[u8]| held.first_chunk().map(|&len| u32::from_le_bytes(len) as usize + 8);
            if frame_len(&buffer[held.clone()]).is_none_or(|len| len > held.len()) {
                held = 0..(self.end.bytes - at.bytes).min(FRAME as u64) as usize;
                file.read(at.bytes, &mut buffer[held.clone()])?;
            }
            let frame = frame_len(&buffer[held.clone()]).and_then(|len| buffer[held.clone()].get(..len));
            let checked = frame.and_then(<[u8]>::split_last_chunk).map(|(body, &sum)| (body, u32::from_le_bytes(sum)));
            let Some((body, sum)) = checked.filter(|&(body, sum)| checksum(body, self.seed, at) == sum) else {
                return Err(damage("fails its checksum"));
            };
            let mut records = &body[4..];
            while !records.is_empty() {
                let record = self.parse(&mut records).filter(|record| self.count(record, &mut counts));
                visit(record.ok_or_else(|| damage("holds a malformed record"))?, at.bytes)?;
            }
            held.start += body.len() + 4;
            at = JournalEnd { bytes: at.bytes + body.len() as u64 + 4, checksum: sum };
        }
        if at == self.end && counts == self.counts { Ok(()) } else { Err(self.disagreement()) }
    }

    #[inline]
    fn parse<'a>(&self, bytes: &mut &'a [u8]) -> Option<Record<'a>> {
        let tag = *bytes.split_off_first()?;
        if tag == VERTEX || tag == SECOND_VERTEX {
            let len = Some(LE::read_u16(bytes.split_off(..2)?).into()).filter(|len| (1..=LONGEST_ID).contains(len))?;
            return str::from_utf8(bytes.split_off(..len)?)
                .ok()
                .map(|id| Record::Vertex(usize::from(tag != VERTEX), id));
        }
        let (first, second) = (LE::read_u32(bytes.split_off(..4)?), LE::read_u32(bytes.split_off(..4)?));
        if tag >= CELL {
            return Some(Record::Cell { field: *Field::KEPT.get(usize::from(tag - CELL))?, at: first, value: second });
        }
        let merge = MERGES.iter().position(|&known| known == tag && self.weighted).map(|at| Merge::ALL[at]);
        let tag = merge.map_or(tag, |_| INSERT);
        let weight = if tag == INSERT && self.weighted { LE::read_f64(bytes.split_off(..8)?) } else { 0.0 };
        let change = Change { inserts: tag == INSERT, source: first, target: second, weight, merge };
        (tag <= INSERT && first != second && weight.is_finite()).then_some(Record::Edge(change))
    }

    /// Adds a record to `counts`, and returns whether it may come here.
    #[inline]
    fn count(&self, record: &Record, counts: &mut [u64; 3]) -> bool {
        let highest = match *record {
            Record::Vertex(_, id) => {
                (counts[0], counts[1]) = (counts[0] + 1, counts[1] + id.len() as u64);
                0
            }
            Record::Edge(change) => {
                counts[2] += 1;
                change.source.max(change.target)
            }
            Record::Cell { at, .. } => at,
        };
        u64::from(highest) < u64::from(self.vertices) + counts[0]
            && counts.iter().zip(self.counts).all(|(&count, most)| count <= most)
    }

    #[cold]
    pub fn damage(&self, problem: &str) -> Error {
        Error::damaged(&self.path, problem)
    }

    #[cold]
    pub fn disagreement(&self) -> Error {
        self.damage("it does not add up to what the manifest says")
    }
}

pub(crate) fn checksum(frame: &[u8], seed: u32, after: JournalEnd) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(seed ^ after.checksum);
    hasher.update(frame);
    hasher.finalize()
}

/// Appends records, and counts them in a manifest that is not yet committed.
pub(crate) struct JournalWriter {
    folder: StoreFolder,
    meter: Arc<Meter>,
    /// The generation whose journal is open.
    file: Option<(u32, File)>,
    /// Frames that have ended and are not yet in the file, and from `start` on the one that is open.
    frames: Stack<u8>,
    start: usize,
}

impl JournalWriter {
    pub fn new(context: &Context, folder: &StoreFolder) -> Result<Self> {
        Ok(Self {
            folder: folder.clone(),
            meter: context.meter.clone(),
            file: None,
            frames: context.stack(FRAME)?,
            start: 0,
        })
    }

    #[inline]
    pub fn push(&mut self, draft: &mut Manifest, record: Record) -> Result<()> {
        if self.frames.room() < 4 + 3 + LONGEST_ID + 4 {
            self.flush(draft)?;
        }
        let (frame, log) = (&mut self.frames, &mut draft.log);
        if frame.len() == self.start {
            frame.grow(4);
        }
        let mut push_pair = |tag: u8, pair: [u32; 2]| {
            frame.push(tag);
            frame.extend(pair.map(u32::to_le_bytes).as_flattened());
        };
        match record {
            Record::Cell { field, at, value } => push_pair(CELL + field as u8, [at, value]),
            Record::Edge(Change { inserts, source, target, weight, merge }) => {
                push_pair(
                    merge.map_or(if inserts { INSERT } else { DELETE }, |merge| MERGES[merge as usize]),
                    [source, target],
                );
                if inserts && draft.weighted {
                    frame.extend(&weight.to_le_bytes());
                }
                log.changes += 1;
            }
            Record::Vertex(side, id) => {
                frame.push([VERTEX, SECOND_VERTEX][side]);
                frame.extend(&(id.len() as u16).to_le_bytes());
                frame.extend(id.as_bytes());
                (log.added, log.added_bytes) = (log.added + 1, log.added_bytes + id.len() as u64);
            }
        }
        Ok(())
    }

    /// Ends the frame, so that `draft` covers all that has been pushed. It can only be read after a `flush`.
    pub fn end_frame(&mut self, draft: &mut Manifest) {
        let Some(len) = (self.frames.len() - self.start).checked_sub(4) else { return };
        let (frame, end) = (&mut self.frames[self.start..], draft.log.journal);
        LE::write_u32(frame, len as u32);
        let checksum = checksum(frame, draft.seed_of(StorePart::Journal), end);
        self.frames.extend(&checksum.to_le_bytes());
        (draft.log.journal, self.start) =
            (JournalEnd { bytes: end.bytes + len as u64 + 8, checksum }, self.frames.len());
    }

    /// Ends the frame, and writes all to the file.
    pub fn flush(&mut self, draft: &mut Manifest) -> Result<()> {
        self.end_frame(draft);
        if self.frames.is_empty() {
            return Ok(());
        }
        let at = draft.log.journal.bytes - self.frames.len() as u64;
        let file = match self.file.take().filter(|(generation, _)| *generation == draft.generation) {
            Some((_, file)) => file,
            None if at == 0 => draft.create_file(&self.meter, &self.folder, StorePart::Journal)?.0,
            None => File::amend(&draft.locate(&self.folder, StorePart::Journal).0, &self.meter)?,
        };
        file.write(at, &self.frames)?;
        self.discard();
        self.file = Some((draft.generation, file));
        Ok(())
    }

    /// Forgets the records that have not been flushed.
    pub fn discard(&mut self) {
        self.frames.clear();
        (self.start, self.file) = (0, None);
    }
}
