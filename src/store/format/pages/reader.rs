//! Reads files of pages, and checks each page.

use std::collections::VecDeque;
use std::io::ErrorKind;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use byteorder::{ByteOrder, LE};

use super::page::{PAGE, PAYLOAD, Page, RUN, checksum};
use crate::base::folder::Place;
use crate::base::threads::lock;
use crate::base::{Buffer, Error, File, Meter, Result};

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
    pub(super) open: Mutex<VecDeque<(usize, Arc<File>)>>,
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
