//! The page pool: the pages of one file that a reader holds in memory, read and checked.
//!
//! A pool always holds the run of pages that it read last. What else it keeps is a matter of policy:
//!
//! | Policy | Keeps | Suits |
//! | --- | --- | --- |
//! | `cache` | Every page that is read, until another needs its slot | Readers that come back, or jump about |
//! | `reserve` | The pages that the reader `admit`s, until it `release`s them | Peeling, which knows a page's last use |
//! | `pin` | The last pages of the file, for good | Sweeps, in which the hubs' lists are wanted most |

use std::ops::{Index, Range};

use crate::base::buffer::{Buffer, Stack};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::progress::Unit;
use crate::store::format::pages::{PAGE, Page, Pages, RUN};

/// Pages are found by their place in the pool, which holds until the next `read` or `admit`.
pub(crate) struct PagePool {
    /// The run, and after it the pinned pages or the slots.
    pages: Buffer<Page>,
    run: usize,
    /// The pages of the file that the run holds.
    held: Range<usize>,
    pinned: Range<usize>,
    slots: Option<Slots>,
}

struct Slots {
    /// For each page of the file, its place, or 0.
    place_of: Buffer<u32>,
    /// For each slot that has ever been used, its page.
    page_in: Stack<u32>,
    /// The slots that have been released. It is absent if every page that is read gets a slot.
    released: Option<Stack<u32>>,
    random: u64,
}

impl PagePool {
    /// What each slot of `reserve` takes.
    pub const BYTES_PER_SLOT: usize = PAGE + 2 * size_of::<u32>();

    /// Holds one run of up to `run` pages.
    pub fn new(context: &Context, run: usize) -> Result<Self> {
        Ok(Self { pages: context.buffer(run)?, run, held: 0..0, pinned: 0..0, slots: None })
    }

    /// Makes room for `count` pages after the run, and forgets all that the pool held.
    fn resize(&mut self, context: &Context, count: usize) -> Result<()> {
        (self.held, self.pinned, self.slots) = (0..0, 0..0, None);
        // The old run is given back first.
        self.pages = context.buffer(0)?;
        context.buffer(self.run + count).map(|pages| self.pages = pages)
    }

    fn add_slots(&mut self, context: &Context, file: &Pages, count: usize, is_chosen: bool) -> Result<()> {
        self.resize(context, count)?;
        let (place_of, page_in) = (context.buffer(file.len())?, context.stack(count)?);
        let released = is_chosen.then(|| context.stack(count)).transpose()?;
        self.slots = Some(Slots { place_of, page_in, released, random: 1 });
        Ok(())
    }

    /// Takes up to `bytes` more, to keep what it reads of `file`.
    pub fn cache(&mut self, context: &Context, file: &Pages, bytes: usize) -> Result<()> {
        let fixed = Buffer::<u32>::bytes(file.len()) + Buffer::<Page>::bytes(self.run) + PAGE;
        match (bytes.saturating_sub(fixed) / (PAGE + size_of::<u32>())).min(file.len()) {
            0 => Ok(()),
            count => self.add_slots(context, file, count, false),
        }
    }

    /// Makes `count` slots for the pages of `file` that the reader admits.
    pub fn reserve(&mut self, context: &Context, file: &Pages, count: usize) -> Result<()> {
        self.add_slots(context, file, count, true)
    }

    /// Reads the last `count` pages of `file` now, and keeps them. Unlike a cache, a fixed choice still helps sweeps over
    /// more pages than fit.
    pub fn pin(&mut self, context: &Context, file: &Pages, count: usize) -> Result<()> {
        let pinned = file.len().saturating_sub(count)..file.len();
        if pinned.is_empty() {
            return Ok(());
        }
        self.resize(context, pinned.len())?;
        context.progress.begin("loading", Some((pinned.len() * PAGE) as u64), Unit::Bytes);
        for (run, first) in self.pages[self.run..].chunks_mut(RUN).zip(pinned.clone().step_by(RUN)) {
            file.read(first, run)?;
            context.progress.advance(size_of_val(run) as u64);
        }
        self.pinned = pinned;
        Ok(())
    }

    /// How many pages it can hold beyond the run.
    pub fn capacity(&self) -> usize {
        self.pages.len() - self.run
    }

    /// The place of the page with this number.
    #[inline(always)]
    pub fn find(&self, number: usize) -> Option<usize> {
        if self.held.contains(&number) {
            return Some(number - self.held.start);
        }
        if self.pinned.contains(&number) {
            return Some(self.run + number - self.pinned.start);
        }
        self.find_slot(number)
    }

    /// The same, if the page has a slot.
    #[inline(always)]
    pub fn find_slot(&self, number: usize) -> Option<usize> {
        Some(*self.slots.as_ref()?.place_of.get(number)? as usize).filter(|&place| place > 0)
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
        if self.slots.as_ref().is_some_and(|slots| slots.released.is_none()) {
            numbers.for_each(|number| self.admit(number));
        }
        Ok(0)
    }

    /// Gives a page of the run a slot, unless it has one.
    #[inline]
    pub fn admit(&mut self, number: usize) {
        let Some(slots) = self.slots.as_mut().filter(|slots| slots.place_of[number] == 0) else { return };
        let (slot, at) = (slots.vacate(), number - self.held.start);
        (slots.place_of[number], slots.page_in[slot]) = ((self.run + slot) as u32, number as u32);
        self.pages.copy_within(at..at + 1, self.run + slot);
    }

    /// Frees the slot of a page that will not be needed again, if it has one.
    #[inline]
    pub fn release(&mut self, number: usize) {
        if let Some(Slots { place_of, released: Some(released), .. }) = &mut self.slots
            && let place @ 1.. = std::mem::take(&mut place_of[number])
        {
            released.push(place - self.run as u32);
        }
    }
}

impl Slots {
    /// A free slot, or else that of a page which is evicted at random. Sweeps over more pages than fit would never find one
    /// that was kept by age.
    fn vacate(&mut self) -> usize {
        if let Some(released) = &mut self.released
            && let Some(&slot) = released.last()
        {
            released.truncate(released.len() - 1);
            return slot as usize;
        }
        if self.page_in.room() > 0 {
            self.page_in.push(0);
            return self.page_in.len() - 1;
        }
        self.random = self.random.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
        let slot = (((self.random >> 32) * self.page_in.len() as u64) >> 32) as usize;
        self.place_of[self.page_in[slot] as usize] = 0;
        slot
    }
}

impl Index<usize> for PagePool {
    type Output = Page;

    #[inline(always)]
    fn index(&self, place: usize) -> &Page {
        &self.pages[place]
    }
}
