//! Reads and checks the pages of one file of a store, and holds some of them in memory.
//!
//! A reader always holds the run of pages that it read last. What else it keeps is a matter of policy:
//!
//! | Policy | Keeps | Suits |
//! | --- | --- | --- |
//! | `cache` | Every page that is read, until another needs its slot in the pool | Readers that come back, or jump about |
//! | `reserve` | The pages that the caller `admit`s, until it `release`s them | Peeling, which knows a page's last use |
//! | `pin` | The last pages of the file, for good | Sweeps, in which the hubs' lists are wanted most |

use std::ops::{Index, Range};

use crate::base::{Buffer, Context, Eviction, PagePool, Result, Unit};
use crate::store::format::pages::{PAGE, Page, Pages, RUN};

/// A page is reached by its place, which holds until the next `read` or `admit`.
pub(crate) struct PageReader {
    /// The run, and after it the pinned pages. The places of the pool count on from these.
    pages: Buffer<Page>,
    /// The pages of the file that the run holds, and those that are pinned.
    held: Range<usize>,
    pinned: Range<usize>,
    pool: Option<PagePool<Page>>,
    admits_all: bool,
}

impl PageReader {
    /// Holds one run of up to `run` pages.
    pub fn new(context: &Context, run: usize) -> Result<Self> {
        Ok(Self { pages: context.buffer(run)?, held: 0..0, pinned: 0..0, pool: None, admits_all: false })
    }

    /// Takes up to `bytes` more, to keep what it reads of `file`.
    pub fn cache(&mut self, context: &Context, file: &Pages, bytes: usize) -> Result<()> {
        self.admits_all = true;
        self.reserve(context, file, bytes)
    }

    /// Takes up to `bytes` more, for the pages of `file` that the caller admits.
    pub fn reserve(&mut self, context: &Context, file: &Pages, bytes: usize) -> Result<()> {
        let slots = PagePool::<Page>::slots_in(bytes, file.len()).min(file.len());
        self.pool = (slots > 0).then(|| PagePool::new(context, slots, file.len(), Eviction::Random)).transpose()?;
        Ok(())
    }

    /// Reads the last `count` pages of `file` now, and keeps them. Unlike a cache, a fixed choice still helps sweeps over
    /// more pages than fit.
    pub fn pin(&mut self, context: &Context, file: &Pages, count: usize) -> Result<()> {
        let (run, pinned) = (self.pages.len() - self.pinned.len(), file.len().saturating_sub(count)..file.len());
        if pinned.is_empty() {
            return Ok(());
        }
        // The old run is given back first.
        *self = Self::new(context, 0)?;
        self.pages = context.buffer(run + pinned.len())?;
        context.progress.begin("loading", Some((pinned.len() * PAGE) as u64), Unit::Bytes);
        for (run, first) in self.pages[run..].chunks_mut(RUN).zip(pinned.clone().step_by(RUN)) {
            file.read(first, run)?;
            context.progress.advance(size_of_val(run) as u64);
        }
        self.pinned = pinned;
        Ok(())
    }

    /// How many pages its pool can hold.
    pub fn capacity(&self) -> usize {
        self.pool.as_ref().map_or(0, PagePool::capacity)
    }

    /// The place of the page with this number.
    #[inline(always)]
    pub fn find(&self, number: usize) -> Option<usize> {
        if self.held.contains(&number) {
            return Some(number - self.held.start);
        }
        if self.pinned.contains(&number) {
            return Some(self.pages.len() - (self.pinned.end - number));
        }
        self.find_in_pool(number)
    }

    /// The same, if the page is in the pool.
    #[inline(always)]
    pub fn find_in_pool(&self, number: usize) -> Option<usize> {
        Some(self.pages.len() + self.pool.as_ref()?.find(number as u64)?)
    }

    /// The place of a page of `file`, which is read if need be.
    #[inline]
    pub fn fetch(&mut self, file: &Pages, number: usize) -> Result<usize> {
        self.find(number).map_or_else(|| self.read(file, number..number + 1), Ok)
    }

    /// Reads a run of `file`. Returns the place of its first page.
    pub fn read(&mut self, file: &Pages, numbers: Range<usize>) -> Result<usize> {
        self.held = 0..0;
        file.read(numbers.start, &mut self.pages[..numbers.len()])?;
        self.held = numbers.clone();
        if self.admits_all {
            numbers.for_each(|number| self.admit(number));
        }
        Ok(0)
    }

    /// Copies a page of the run into the pool, unless it is there.
    #[inline]
    pub fn admit(&mut self, number: usize) {
        if let Some(pool) = self.pool.as_mut().filter(|pool| pool.find(number as u64).is_none()) {
            let place = pool.admit(number as u64);
            pool[place] = self.pages[number - self.held.start];
        }
    }

    /// Takes a page that will not be needed again out of the pool.
    #[inline]
    pub fn release(&mut self, number: usize) {
        self.pool.iter_mut().for_each(|pool| pool.release(number as u64));
    }
}

impl Index<usize> for PageReader {
    type Output = Page;

    #[inline(always)]
    fn index(&self, place: usize) -> &Page {
        match (place.checked_sub(self.pages.len()), &self.pool) {
            (Some(place), Some(pool)) => &pool[place],
            _ => &self.pages[place],
        }
    }
}
