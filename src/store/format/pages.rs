//! Files of checksummed pages. Every file of a store but its manifest is one.

use std::collections::VecDeque;
use std::io::ErrorKind;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use byteorder::{ByteOrder, LE};

use crate::base::folder::Place;
use crate::base::threads::lock;
use crate::base::{Buffer, Context, Error, File, Meter, Result};

/// The smallest read, and what one checksum covers.
pub(crate) const PAGE: usize = 4096;
/// The bytes of a page before its checksum.
pub(crate) const PAYLOAD: usize = PAGE - 4;
/// How many pages are read or written at once in a sequential pass.
pub(crate) const RUN: usize = 32;

pub(crate) type Page = [u8; PAGE];

/// The seed sets apart files and stores, and the number sets apart pages: an intact page in the wrong place fails.
fn checksum(page: &Page, seed: u32, number: usize) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(seed ^ number as u32);
    hasher.update(&page[..PAYLOAD]);
    hasher.finalize()
}

fn seal(page: &mut Page, seed: u32, number: usize) {
    let checksum = checksum(page, seed, number);
    LE::write_u32(&mut page[PAYLOAD..], checksum);
}

/// What sets a first page's checksum apart from the one that `seed` would give it. A CRC is linear, so with the seed that
/// a salt of 0 gives, this is the same for all files of one store.
pub(crate) fn fingerprint(page: &Page, seed: u32) -> u32 {
    checksum(page, seed, 0) ^ LE::read_u32(&page[PAYLOAD..])
}

pub(crate) fn fingerprint_of_salt(salt: u32) -> u32 {
    checksum(&[0; PAGE], 0, 0) ^ checksum(&[0; PAGE], salt, 0)
}

/// For each sequence of pages, so that hundreds of shards work within a small limit on file descriptors.
fn most_open_files() -> usize {
    (crate::base::system::most_open_files().unwrap_or(u64::MAX) / 16).clamp(2, 24) as usize
}

struct PagedFile {
    place: Place,
    seed: u32,
    pages: Range<usize>,
    is_here: bool,
}

/// One or more files, read as one sequence of pages. Each is opened when it is first needed.
pub(crate) struct Pages {
    parts: Vec<PagedFile>,
    open: Mutex<VecDeque<(usize, Arc<File>)>>,
    meter: Arc<Meter>,
    splice: Option<Arc<Splice>>,
    /// If only some runs of the pages are in the sequence: each of them, after where it ends there.
    selection: Option<Vec<(usize, Range<usize>)>>,
    /// Has the pages of the files that are not `is_here`, each where it is in the sequence.
    stand_in: Option<Arc<File>>,
}

/// Pages in scratch space that stand in for some of a store's.
pub(crate) struct Splice {
    pub patch: Pages,
    /// For each page of the result: the store's page that it is, or one of the patch, which count on from the store's.
    pub sources: Buffer<u32>,
}

impl Pages {
    /// From the place, the seed and the number of pages of each file.
    pub fn new(files: impl IntoIterator<Item = (Place, u32, usize)>, meter: &Arc<Meter>) -> Self {
        let mut end = 0;
        let part = |(place, seed, pages)| {
            end += pages;
            PagedFile { place, seed, pages: end - pages..end, is_here: true }
        };
        Self {
            parts: files.into_iter().map(part).collect(),
            open: Mutex::default(),
            meter: meter.clone(),
            splice: None,
            selection: None,
            stand_in: None,
        }
    }

    pub fn spliced(self, splice: Arc<Splice>) -> Self {
        Self { splice: Some(splice), ..self }
    }

    /// Just these ascending `runs` of the pages, end to end.
    pub fn selected(self, runs: &[Range<usize>]) -> Self {
        let mut end = 0;
        let placed = |run: &Range<usize>| {
            end += run.len();
            (end, run.clone())
        };
        Self { selection: Some(runs.iter().map(placed).collect()), ..self }
    }

    /// The same pages, of which those in the files that are not `here` have been copied to `file` with their checksums.
    pub fn with_stand_in(mut self, file: File, is_here: impl Fn(usize) -> bool) -> Self {
        self.parts.iter_mut().enumerate().for_each(|(number, part)| part.is_here = is_here(number));
        Self { stand_in: Some(file.into()), ..self }
    }

    pub fn len(&self) -> usize {
        match &self.selection {
            Some(runs) => runs.last().map_or(0, |&(end, _)| end),
            None => self.splice.as_ref().map_or(self.stored(), |splice| splice.sources.len()),
        }
    }

    /// Where some of the pages were before any were `selected`.
    pub fn unselected(&self, pages: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let (runs, all) =
            (self.selection.as_deref().unwrap_or_default(), self.selection.is_none().then(|| pages.clone()));
        let parts = runs[runs.partition_point(|&(end, _)| end <= pages.start)..].iter().map_while(move |(end, run)| {
            let start = end - run.len();
            (start < pages.end)
                .then(|| run.start + pages.start.saturating_sub(start)..run.start + (pages.end.min(*end) - start))
        });
        all.into_iter().chain(parts)
    }

    fn stored(&self) -> usize {
        self.parts.last().map_or(0, |part| part.pages.end)
    }

    fn part_of(&self, page: usize) -> usize {
        self.parts.partition_point(|part| part.pages.end <= page).min(self.parts.len() - 1)
    }

    fn file(&self, part: usize) -> Result<Arc<File>> {
        let mut open = lock(&self.open);
        if let Some((_, file)) = open.iter().rfind(|(number, _)| *number == part) {
            return Ok(file.clone());
        }
        let PagedFile { place, pages, .. } = &self.parts[part];
        let file = open_in_store(place, &self.meter)?;
        let (found, wanted) = (file.len()?, pages.len() as u64 * PAGE as u64);
        if found != wanted {
            return Err(Error::damaged(place.path(), format!("it has {found} bytes instead of {wanted}")));
        }
        if open.len() >= most_open_files() {
            open.pop_front();
        }
        let file = Arc::new(file);
        open.push_back((part, file.clone()));
        Ok(file)
    }

    /// Checks that every file is there and has its size, those without pages too.
    pub fn check_files(&self) -> Result<()> {
        (0..self.parts.len()).try_for_each(|part| self.file(part).map(drop))
    }

    /// Fills `out` with the pages from `first` on, and checks them.
    pub fn read(&self, first: usize, mut out: &mut [Page]) -> Result<()> {
        self.unselected(first..first + out.len())
            .try_for_each(|run| self.read_spliced(run.start, out.split_off_mut(..run.len()).unwrap_or_default()))
    }

    fn read_spliced(&self, first: usize, mut out: &mut [Page]) -> Result<()> {
        let Some(splice) = &self.splice else { return self.read_stored(first, out) };
        let stored = self.stored();
        for run in splice.sources[first..first + out.len()].chunk_by(|&a, &b| a + 1 == b && b as usize != stored) {
            let here = out.split_off_mut(..run.len()).unwrap_or_default();
            match (run[0] as usize).checked_sub(stored) {
                Some(page) => splice.patch.read(page, here)?,
                None => self.read_stored(run[0] as usize, here)?,
            }
        }
        Ok(())
    }

    #[inline]
    pub fn is_slow(&self) -> bool {
        self.meter.ahead.is_slow()
    }

    /// Starts fetching pages that will be read soon, if the disk is slow.
    pub fn prefetch(&self, pages: Range<usize>) {
        self.each_stored(pages, File::prefetch);
    }

    /// Asks the system to bring all the pages into its cache, in long reads, until `is_over` says so.
    pub fn have_cached(&self, is_over: impl Fn() -> bool) {
        for first in (0..self.len()).step_by(8 * RUN).take_while(|_| !is_over()) {
            self.each_stored(first..self.len().min(first + 8 * RUN), File::have_cached);
        }
    }

    fn each_stored(&self, pages: Range<usize>, act: fn(&File, u64, u64)) {
        for pages in self.unselected(pages) {
            let Some(splice) = &self.splice else {
                self.each_part(pages, act);
                continue;
            };
            for run in splice.sources[pages].chunk_by(|&a, &b| a + 1 == b) {
                self.each_part(run[0] as usize..run[0] as usize + run.len(), act);
            }
        }
    }

    /// Hands `act` the offset and the length of some stored pages in each file. One that cannot be opened is left out.
    fn each_part(&self, Range { mut start, end }: Range<usize>, act: fn(&File, u64, u64)) {
        while start < end.min(self.stored()) {
            let (number, part) = (self.part_of(start), &self.parts[self.part_of(start)].pages);
            let count = end.min(part.end) - start;
            self.file(number)
                .iter()
                .for_each(|file| act(file, ((start - part.start) * PAGE) as u64, (count * PAGE) as u64));
            start += count;
        }
    }

    fn read_stored(&self, mut first: usize, mut out: &mut [Page]) -> Result<()> {
        while !out.is_empty() {
            let number = self.part_of(first);
            let part = &self.parts[number];
            if first >= part.pages.end {
                return Err(Error::damaged(part.place.path(), "it has fewer pages than the store needs"));
            }
            let (here, rest) = out.split_at_mut(out.len().min(part.pages.end - first));
            let within = first - part.pages.start;
            match self.stand_in.as_ref().filter(|_| !part.is_here) {
                Some(file) => file.read(first as u64 * PAGE as u64, here.as_flattened_mut())?,
                None => self.file(number)?.read(within as u64 * PAGE as u64, here.as_flattened_mut())?,
            }
            for (i, page) in here.iter().enumerate() {
                if checksum(page, part.seed, within + i) != LE::read_u32(&page[PAYLOAD..]) {
                    return Err(self.stored_damage(first + i, "fails its checksum"));
                }
            }
            (first, out) = (first + here.len(), rest);
        }
        Ok(())
    }

    /// The error for a page with a `problem`, which completes "page N ...".
    #[cold]
    pub fn damage(&self, page: usize, problem: &str) -> Error {
        let page = self.unselected(page..page + 1).next().map_or(0, |run| run.start);
        let Some(splice) = &self.splice else { return self.stored_damage(page, problem) };
        let source = splice.sources.get(page).map_or(0, |&source| source as usize);
        match source.checked_sub(self.stored()) {
            Some(page) => splice.patch.damage(page, problem),
            None => self.stored_damage(source, problem),
        }
    }

    #[cold]
    fn stored_damage(&self, page: usize, problem: &str) -> Error {
        let part = &self.parts[self.part_of(page)];
        Error::damaged(part.place.path(), format!("page {} {problem}", page - part.pages.start))
    }
}

/// Opens a file that a store must have.
pub(crate) fn open_in_store(place: &Place, meter: &Arc<Meter>) -> Result<File> {
    File::open(place, meter).map_err(|error| match error {
        Error::Io { source, .. } if source.kind() == ErrorKind::NotFound => {
            let is_shard = place.path().file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"shard-"));
            let cause = if is_shard { ", as it is if only one rank of a cluster wrote this folder" } else { "" };
            Error::damaged(place.path(), format!("it is missing{cause}"))
        }
        error => error,
    })
}

/// Writes a file of pages from start to end.
pub(crate) struct PageWriter {
    file: Arc<File>,
    seed: u32,
    run: Buffer<Page>,
    /// Finished pages: in the file, and in `run`.
    written: usize,
    waiting: usize,
}

impl PageWriter {
    pub const BYTES: usize = Buffer::<Page>::bytes(RUN);

    pub fn new(context: &Context, file: File, seed: u32) -> Result<Self> {
        Ok(Self { file: file.into(), seed, run: context.buffer(RUN)?, written: 0, waiting: 0 })
    }

    pub fn scratch(context: &Context) -> Result<Self> {
        Self::new(context, context.scratch_file()?, 0)
    }

    /// How many pages of the current file have been ended.
    pub fn len(&self) -> usize {
        self.written + self.waiting
    }

    /// The page being filled. It starts as zeros.
    #[inline]
    pub fn page(&mut self) -> &mut Page {
        &mut self.run[self.waiting]
    }

    pub fn end_page(&mut self) -> Result<()> {
        seal(&mut self.run[self.waiting], self.seed, self.written + self.waiting);
        self.waiting += 1;
        if self.waiting == RUN {
            self.flush()?;
        }
        self.page().fill(0);
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.file.write(self.written as u64 * PAGE as u64, self.run[..self.waiting].as_flattened())?;
        self.written += std::mem::take(&mut self.waiting);
        Ok(())
    }

    /// Leaves `count` pages for another thread to write. If there are any, the page being filled must be empty.
    pub fn skip(&mut self, count: usize) -> Result<SkippedPages> {
        if count > 0 {
            self.flush()?;
            self.page().fill(0);
        }
        self.written += count;
        Ok(SkippedPages { file: self.file.clone(), seed: self.seed, numbers: self.written - count..self.written })
    }

    /// Writes the pages that have been ended, and goes on in another file. Returns how many the old one has.
    pub fn switch(&mut self, file: File, seed: u32) -> Result<usize> {
        self.flush()?;
        self.page().fill(0);
        (self.file, self.seed) = (file.into(), seed);
        Ok(std::mem::take(&mut self.written))
    }

    /// Writes the pages that have been ended, and offers the file for reading.
    pub fn finish(mut self, meter: &Arc<Meter>) -> Result<Pages> {
        self.flush()?;
        let pages = Pages::new([(self.file.path().into(), self.seed, self.written)], meter);
        lock(&pages.open).push_back((0, self.file));
        Ok(pages)
    }
}

/// Pages that a `PageWriter` has left out.
#[must_use]
pub(crate) struct SkippedPages {
    file: Arc<File>,
    seed: u32,
    numbers: Range<usize>,
}

impl SkippedPages {
    /// `fill` gets each page as zeros. `room` holds one page at least.
    pub fn write(self, room: &mut [Page], mut fill: impl FnMut(&mut Page)) -> Result<()> {
        let Self { file, seed, numbers } = self;
        numbers.clone().step_by(room.len()).try_for_each(|first| {
            let count = room.len().min(numbers.end - first);
            for (page, number) in room[..count].iter_mut().zip(first..) {
                page.fill(0);
                fill(page);
                seal(page, seed, number);
            }
            file.write(first as u64 * PAGE as u64, room[..count].as_flattened())
        })
    }
}

/// Writes an array of records of one size, none of which straddles two pages.
pub(crate) struct RecordWriter {
    pages: PageWriter,
    at: usize,
}

impl RecordWriter {
    pub fn new(pages: PageWriter) -> Self {
        Self { pages, at: 0 }
    }

    #[inline]
    pub fn push<const N: usize>(&mut self, record: [u8; N]) -> Result<()> {
        if self.at + N > PAYLOAD {
            self.end_array()?;
        }
        self.pages.page()[self.at..self.at + N].copy_from_slice(&record);
        self.at += N;
        Ok(())
    }

    /// The next record starts a page.
    pub fn end_array(&mut self) -> Result<()> {
        if std::mem::take(&mut self.at) > 0 { self.pages.end_page() } else { Ok(()) }
    }

    pub fn finish(mut self, meter: &Arc<Meter>) -> Result<Pages> {
        self.end_array()?;
        self.pages.finish(meter)
    }
}

/// The pages that an array of `count` records of `size` bytes takes.
pub(crate) const fn record_pages(count: usize, size: usize) -> usize {
    count.div_ceil(PAYLOAD / size)
}

/// Hands `visit` the `records` of the array that starts at `first_page`, some at a time, with the number of the first.
pub(crate) fn read_records<const N: usize>(
    pages: &Pages,
    first_page: usize,
    records: Range<usize>,
    mut visit: impl FnMut(usize, &[[u8; N]]),
) -> Result<()> {
    let (per_page, mut page) = (PAYLOAD / N, [[0; PAGE]]);
    let mut next = records.start;
    while next < records.end {
        pages.read(first_page + next / per_page, &mut page)?;
        let count = (per_page - next % per_page).min(records.end - next);
        visit(next, &page[0].as_chunks().0[next % per_page..][..count]);
        next += count;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pages_past_4_gib_are_written_and_found() {
        let (context, folder) = (Context::for_tests(16 << 20, 1), tempfile::tempdir().unwrap());
        let far = (1 << 20) + 5;
        let files = [1, 2].map(|seed| {
            let path = Place::from(&*folder.path().join(seed.to_string()));
            let mut writer =
                PageWriter::new(&context, File::create(&path, None, &context.meter).unwrap(), seed).unwrap();
            // The file starts with a hole, which takes no space.
            writer.written = far;
            writer.page()[0] = seed as u8;
            writer.end_page().unwrap();
            (path, seed, writer.finish(&context.meter).unwrap().len())
        });
        let (pages, mut page) = (Pages::new(files, &context.meter), [[0; PAGE]]);
        for (number, mark) in [(far, 1), (2 * far + 1, 2)] {
            pages.read(number, &mut page).unwrap();
            assert_eq!(page[0][0], mark);
        }
        assert!(pages.read(5, &mut page).is_err());
    }
}
