//! Reads and checks the pages of one file of a store, and holds some of them in memory.
//!
//! A reader always holds the run of pages that it read last. What else it keeps is a matter of policy:
//!
//! | Policy | Keeps | Suits |
//! | --- | --- | --- |
//! | `cache` | Every page that is read, until another needs its slot in the pool | Readers that come back, or jump about |
//! | `reserve` | The pages that the caller `admit`s, until it `release`s them | Peeling, which knows a page's last use |
//! | `pinned` | The last pages of the file, for good and for all its readers | Sweeps, in which the hubs' lists are wanted most |

use std::ops::{Index, Range};
use std::sync::Arc;

use crate::base::{Buffer, Context, Eviction, PagePool, Result};
use crate::store::format::pages::{Page, Pages};
use crate::store::format::pinned::Pinned;

/// The place of a pinned page is its number above this.
const PINNED: usize = 1 << (usize::BITS - 1);

/// A page is reached by its place, which holds until the next `read` or `admit`.
pub(crate) struct PageReader {
    /// The run. The places of the pool count on from these.
    pages: Buffer<Page>,
    /// The pages of the file that the run holds.
    held: Range<usize>,
    pub pinned: Option<Arc<Pinned>>,
    pool: Option<PagePool<Page>>,
    pub admits_all: bool,
}

impl PageReader {
    /// Holds one run of up to `run` pages.
    pub fn new(context: &Context, run: usize) -> Result<Self> {
        Ok(Self { pages: context.buffer(run)?, held: 0..0, pinned: None, pool: None, admits_all: false })
    }

    /// Takes up to `bytes` more, to keep what it reads of `file`.
    pub fn cache(&mut self, context: &Context, file: &Pages, bytes: usize) -> Result<()> {
        self.admits_all = true;
        self.reserve(context, file, bytes)
    }

    /// Takes up to `bytes` more, for the pages of `file` that the caller admits.
    pub fn reserve(&mut self, context: &Context, file: &Pages, bytes: usize) -> Result<()> {
        // Each thread has pools of its own, so the reserve for large pages may not cover their maps.
        let bytes = bytes.saturating_sub(PagePool::<Page>::MAPS * context.budget.most_padding());
        let slots = PagePool::<Page>::slots_in(bytes, file.len()).min(file.len());
        self.pool = (slots > 0).then(|| PagePool::new(context, slots, file.len(), Eviction::Random)).transpose()?;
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
        if self.pinned.as_ref().is_some_and(|pinned| pinned.get(number).is_some()) {
            return Some(PINNED + number);
        }
        Some(self.pages.len() + self.pool.as_ref()?.find(number as u64)?)
    }

    /// The place of a page of `file`, which is read if need be.
    #[inline]
    pub fn fetch(&mut self, file: &Pages, number: usize) -> Result<usize> {
        self.find(number).map_or_else(|| self.read(file, number..number + 1), Ok)
    }

    /// Reads a run of `file`. Returns the place of its first page.
    pub fn read(&mut self, file: &Pages, mut numbers: Range<usize>) -> Result<usize> {
        if let Some(pinned) = &self.pinned {
            if numbers.start >= pinned.first && pinned.fetch(file, numbers.start)? {
                return Ok(PINNED + numbers.start);
            }
            numbers.end = pinned.first.clamp(numbers.start + 1, numbers.end);
        }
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
            _ if place >= PINNED => self.pinned.as_ref().and_then(|it| it.get(place - PINNED)).expect("it was found"),
            (Some(place), Some(pool)) => &pool[place],
            _ => &self.pages[place],
        }
    }
}
