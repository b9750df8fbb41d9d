//! The kept state: numbers for each vertex or each core level, which updates keep current.
//!
//! Fields that are valid together are a family, and share a file. A commit writes the cells that changed to the journal,
//! and readers lay those over the file. Vertices have the journal's numbers.

use byteorder::{ByteOrder, LE};

use super::journal::{Journal, Record};
use crate::base::folder::Folder;
use crate::base::wording::Wording;
use crate::base::{Buffer, Context, Error, Result, Stack, space};
use crate::store::folder::StoreFolder;
use crate::store::format::family::{Family, Field, KeptFile};
use crate::store::format::log::Log;
use crate::store::format::manifest::{Manifest, StorePart, part_pages};
use crate::store::format::pages::{PAGE, PAYLOAD, Pages, RecordWriter, record_pages};
use std::sync::LazyLock;

pub(crate) static REMEDY: LazyLock<String> =
    LazyLock::new(|| format!("{} computes it again", Wording::current().compact));

/// The cells in a page.
pub(crate) const CELLS: u32 = PAYLOAD as u32 / 4;

fn pages_of(fields: impl Iterator<Item = Field>, kept: &KeptFile) -> usize {
    fields.map(|field| record_pages(field.len(kept) as usize, 4)).sum()
}

/// A family's file is written again when the journal holds this many of its cells, which keeps them small in memory.
pub(crate) fn most_cells(vertices: u32) -> u64 {
    u64::from(vertices / 32).max(4096)
}

/// In a draft, the count of cells of a family whose changes only the writer's memory has.
pub(crate) const BEHIND: u64 = u64::MAX;

/// Forgets the families that are `BEHIND`, which nobody else could read.
pub(crate) fn drop_those_behind(log: &mut Log) {
    log.kept.iter_mut().for_each(|kept| *kept = kept.filter(|kept| kept.cells != BEHIND));
}

/// The files of the families that a manifest keeps. They stay readable whatever a writer does next.
pub(crate) struct KeptFiles([Option<(KeptFile, Pages)>; Family::ALL.len()]);

impl KeptFiles {
    /// One that is missing or cut is an error only once it is read, since the graph is whole without it.
    pub fn open(context: &Context, folder: &Folder, manifest: &Manifest) -> Self {
        let mut files = Self(Default::default());
        for (family, kept) in manifest.log.families() {
            let count = pages_of(family.fields().iter().copied(), &kept);
            let pages = part_pages(context, folder, manifest, [(StorePart::Kept(family, kept.number), count)]);
            let _ = pages.check_files();
            files.0[family as usize] = Some((kept, pages));
        }
        files
    }

    pub fn check_files(&self) -> Result<()> {
        self.pages().try_for_each(Pages::check_files).map_err(|error| error.advising(&REMEDY))
    }

    pub fn pages(&self) -> impl Iterator<Item = &Pages> {
        self.0.iter().flatten().map(|(_, pages)| pages)
    }

    /// The error for a family that is not what the graph gives.
    #[cold]
    pub fn damage(&self, family: Family, journal: &Journal) -> Error {
        match &self.0[family as usize] {
            Some((_, pages)) => pages.damage(0, "starts a kept state that does not match the graph").advising(&REMEDY),
            None => journal.disagreement(),
        }
    }

    /// Fills `out` with the cells of `field` from `first` on, as the file and `newer` have them.
    pub fn read(&self, newer: &NewerCells, field: Field, first: u32, out: &mut [u32]) -> Result<()> {
        out.fill(0);
        let Some((kept, pages)) = &self.0[field.family() as usize] else { return Ok(()) };
        let start = pages_of(field.family().fields().iter().copied().take_while(|&other| other != field), kept);
        let (end, mut page) = ((u64::from(first) + out.len() as u64).min(field.len(kept).into()) as u32, [[0; PAGE]]);
        let mut next = first;
        while next < end {
            pages.read(start + (next / CELLS) as usize, &mut page).map_err(|error| error.advising(&REMEDY))?;
            let count = (CELLS - next % CELLS).min(end - next) as usize;
            let bytes = &page[0][4 * (next % CELLS) as usize..][..4 * count];
            LE::read_u32_into(bytes, &mut out[(next - first) as usize..][..count]);
            next += count as u32;
        }
        let (key, len) = (cell_key(field, first), out.len() as u64);
        let cells = &newer.0[newer.0.partition_point(|&[found, _]| found < key)..];
        for &[found, value] in cells.iter().take_while(|&&[found, _]| found - key < len) {
            out[(found - key) as usize] = value as u32;
        }
        Ok(())
    }
}

fn cell_key(field: Field, at: u32) -> u64 {
    (field as u64) << 40 | u64::from(at)
}

/// The journal's cells that are newer than the files: their keys, and their values below their order in the journal.
pub(crate) struct NewerCells(Stack<[u64; 2]>);

impl NewerCells {
    /// The most that those of one family take.
    pub fn bytes(vertices: u32) -> usize {
        Buffer::<[u64; 2]>::bytes(most_cells(vertices) as usize)
    }

    pub fn load(context: &Context, journal: &Journal, files: &KeptFiles, wanted: &[Family]) -> Result<Self> {
        let kept = |family: Family| files.0[family as usize].as_ref().filter(|_| wanted.contains(&family));
        let mut unread = Family::ALL.map(|family| kept(family).map_or(0, |(kept, _)| kept.cells));
        let count: u64 = unread.iter().sum();
        let from = Field::KEPT.map(|field| kept(field.family()).map_or(u64::MAX, |(kept, _)| kept.from));
        let mut cells = context.stack(count as usize)?;
        if count > 0 {
            journal.replay(context, |record, offset| match record {
                Record::Cell { field, at, value } if offset >= from[field as usize] => {
                    let unread = &mut unread[field.family() as usize];
                    *unread = unread.checked_sub(1).ok_or_else(|| journal.disagreement())?;
                    cells.push([cell_key(field, at), (cells.len() as u64) << 32 | u64::from(value)]);
                    Ok(())
                }
                _ => Ok(()),
            })?;
        }
        cells.sort_unstable();
        if cells.room() == 0 { Ok(Self(cells)) } else { Err(journal.disagreement()) }
    }
}

/// Writes a new file for a family, a field at a time.
pub(crate) struct KeptWriter {
    records: RecordWriter,
    family: Family,
    kept: KeptFile,
}

impl KeptWriter {
    /// `draft` must cover all the journal's cells, and have the degeneracy.
    pub fn new(context: &Context, folder: &StoreFolder, draft: &mut Manifest, family: Family) -> Result<Self> {
        let (number, vertices, log) = (folder.take_number(draft)?, draft.current_vertices(), &draft.log);
        let kept = KeptFile { number, vertices, levels: log.degeneracy + 1, from: log.journal.bytes, cells: 0 };
        let bytes = (pages_of(family.fields().iter().copied(), &kept) * PAGE) as u64;
        space::require(draft.locate(folder, StorePart::Kept(family, number)).0.path(), folder.path(), bytes, bytes)?;
        Ok(Self {
            records: RecordWriter::new(draft.create(context, folder, StorePart::Kept(family, number))?),
            family,
            kept,
        })
    }

    /// The fields must come in the family's order.
    pub fn field(&mut self, field: Field, mut cell: impl FnMut(u32) -> Result<u32>) -> Result<()> {
        (0..field.len(&self.kept)).try_for_each(|at| self.push(cell(at)?))?;
        self.records.end_array()
    }

    /// Adds a cell to the last field, for one that is found along with another family's.
    #[inline]
    pub fn push(&mut self, cell: u32) -> Result<()> {
        self.records.push(cell.to_le_bytes())
    }

    pub fn finish(self, context: &Context, draft: &mut Manifest) -> Result<()> {
        self.records.finish(&context.meter)?;
        draft.log.kept[self.family as usize] = Some(self.kept);
        Ok(())
    }
}
