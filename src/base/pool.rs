//! The page pool, which is the one cache: a fixed number of slots under one lease, each holding a numbered page.
//!
//! The pool decides what stays in memory. Its owner decides what a page is: 4 KiB of a store, a block of a column in
//! scratch space, or a part of a decoded list.

use std::ops::{Index, IndexMut};

use bytemuck::Zeroable;

use super::budget::LEAST_PAGE;
use super::buffer::{Buffer, Stack};
use super::context::Context;
use super::error::Result;
use super::hash::mix;

/// Which page makes way when every slot is in use.
#[derive(Clone, Copy)]
pub(crate) enum Eviction {
    /// Any page. A sweep over more pages than fit would never find one that was kept by age.
    Random,
    /// The page that came first, unless it has been marked as used since its last turn.
    LeastRecent,
}

/// Where the pages of a pool come from, and where those that have changed go when they make way.
pub(crate) trait Backing<P> {
    fn read(&mut self, number: u64, page: &mut P) -> Result<()>;

    fn write(&mut self, number: u64, page: &P) -> Result<()>;
}

/// One more than the place of a slot, or 0 for none.
type SlotLink = u32;

#[derive(Clone, Copy, Zeroable)]
struct PoolSlot {
    number: u64,
    /// The next slot with the same hash, or the next free one.
    next: SlotLink,
    has_changed: bool,
    was_used: bool,
}

/// A page is reached by its place, which holds until another page comes in.
pub(crate) struct PagePool<P> {
    pages: Buffer<P>,
    slots: Stack<PoolSlot>,
    /// The slot of each page with a low number. The other pages are found by a hash of their number.
    direct: Buffer<SlotLink>,
    hashed: Buffer<SlotLink>,
    free: SlotLink,
    eviction: Eviction,
    evictions: u64,
}

impl<P: Zeroable> PagePool<P> {
    pub const MAPS: usize = 4;
    const BYTES_PER_SLOT: usize = size_of::<P>() + size_of::<PoolSlot>() + size_of::<SlotLink>();

    /// The memory of a pool with so many `slots`, in which the first `direct` pages are found in one step.
    pub const fn bytes(slots: usize, direct: usize) -> usize {
        slots * Self::BYTES_PER_SLOT + Buffer::<SlotLink>::bytes(direct) + 3 * LEAST_PAGE
    }

    /// How many slots fit in `bytes`.
    pub fn slots_in(bytes: usize, direct: usize) -> usize {
        (bytes.saturating_sub(Self::bytes(0, direct)) / Self::BYTES_PER_SLOT).min(SlotLink::MAX as usize - 1)
    }

    /// There must be one slot at least.
    pub fn new(context: &Context, slots: usize, direct: usize, eviction: Eviction) -> Result<Self> {
        let (pages, direct, hashed) = (context.buffer(slots)?, context.buffer(direct)?, context.buffer(slots)?);
        Ok(Self { pages, slots: context.stack(slots)?, direct, hashed, free: 0, eviction, evictions: 0 })
    }

    /// How many pages it can hold.
    pub fn capacity(&self) -> usize {
        self.pages.len()
    }

    /// The place of the page with this number, if the pool holds it.
    #[inline(always)]
    pub fn find(&self, number: u64) -> Option<usize> {
        let link = if number < self.direct.len() as u64 { self.direct[number as usize] } else { self.search(number) };
        (link as usize).checked_sub(1)
    }

    #[inline(never)]
    fn search(&self, number: u64) -> SlotLink {
        let mut link = self.hashed[self.hash(number)];
        while link > 0 && self.slots[link as usize - 1].number != number {
            link = self.slots[link as usize - 1].next;
        }
        link
    }

    fn hash(&self, number: u64) -> usize {
        (((mix(number) >> 32) * self.hashed.len() as u64) >> 32) as usize
    }

    /// The place of a page, which is read from `backing` if the pool lacks it.
    #[inline(always)]
    pub fn fetch(&mut self, number: u64, backing: &mut impl Backing<P>) -> Result<usize> {
        match self.find(number) {
            Some(place) => Ok(place),
            None => self.load(number, backing),
        }
    }

    #[cold]
    fn load(&mut self, number: u64, backing: &mut impl Backing<P>) -> Result<usize> {
        let place = self.choose_slot();
        self.write_back(place, backing)?;
        self.assign(place, number);
        backing.read(number, &mut self.pages[place]).inspect_err(|_| self.release(number)).map(|()| place)
    }

    /// Makes room for a page that the pool lacks, and returns the place for the caller to fill. It is for pools whose
    /// pages are never written back.
    pub fn admit(&mut self, number: u64) -> usize {
        let place = self.choose_slot();
        self.assign(place, number);
        place
    }

    /// Frees the slot of a page that will not be needed again, if the pool holds it.
    #[inline]
    pub fn release(&mut self, number: u64) {
        if let Some(place) = self.find(number) {
            self.unlink(place);
            self.slots[place] = PoolSlot { number: FREE, next: self.free, ..PoolSlot::zeroed() };
            self.free = place as SlotLink + 1;
        }
    }

    /// The page must be written back before it makes way.
    #[inline(always)]
    pub fn mark_changed(&mut self, place: usize) {
        self.slots[place].has_changed = true;
    }

    /// Spares the page at its next turn to make way.
    #[inline]
    pub fn mark_used(&mut self, place: usize) {
        self.slots[place].was_used = true;
    }

    /// Writes back the pages that have changed, and forgets all.
    pub fn empty(&mut self, backing: &mut impl Backing<P>) -> Result<()> {
        for place in 0..self.slots.len() {
            self.write_back(place, backing)?;
            self.release(self.slots[place].number);
        }
        Ok(())
    }

    fn write_back(&mut self, place: usize, backing: &mut impl Backing<P>) -> Result<()> {
        let slot = &mut self.slots[place];
        if slot.has_changed {
            backing.write(slot.number, &self.pages[place])?;
            slot.has_changed = false;
        }
        Ok(())
    }

    /// The first free slot, or else that of the page which is to make way.
    fn choose_slot(&mut self) -> usize {
        if self.free == 0 && self.slots.room() > 0 {
            self.slots.push(PoolSlot { number: FREE, ..PoolSlot::zeroed() });
            self.free = self.slots.len() as SlotLink;
        }
        if self.free > 0 {
            return self.free as usize - 1;
        }
        loop {
            self.evictions += 1;
            let turn = match self.eviction {
                Eviction::Random => mix(self.evictions),
                Eviction::LeastRecent => self.evictions - 1,
            };
            let place = (turn % self.slots.len() as u64) as usize;
            if !std::mem::take(&mut self.slots[place].was_used) {
                return place;
            }
        }
    }

    /// Gives the slot that was chosen to the page with this number.
    fn assign(&mut self, place: usize, number: u64) {
        match self.slots[place] {
            PoolSlot { number: FREE, next, .. } => self.free = next,
            _ => self.unlink(place),
        }
        let next = std::mem::replace(self.first_link(number), place as SlotLink + 1);
        self.slots[place] = PoolSlot { number, next, ..PoolSlot::zeroed() };
    }

    fn first_link(&mut self, number: u64) -> &mut SlotLink {
        let hash = self.hash(number);
        if number < self.direct.len() as u64 { &mut self.direct[number as usize] } else { &mut self.hashed[hash] }
    }

    fn unlink(&mut self, place: usize) {
        let (PoolSlot { number, next, .. }, own) = (self.slots[place], place as SlotLink + 1);
        let mut before = *self.first_link(number);
        if before == own {
            return *self.first_link(number) = next;
        }
        while self.slots[before as usize - 1].next != own {
            before = self.slots[before as usize - 1].next;
        }
        self.slots[before as usize - 1].next = next;
    }
}

/// The number in a slot that holds no page.
const FREE: u64 = u64::MAX;

impl<P> Index<usize> for PagePool<P> {
    type Output = P;

    #[inline(always)]
    fn index(&self, place: usize) -> &P {
        &self.pages[place]
    }
}

impl<P> IndexMut<usize> for PagePool<P> {
    #[inline(always)]
    fn index_mut(&mut self, place: usize) -> &mut P {
        &mut self.pages[place]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::error::Error;

    /// Pages of one number each. Page 13 cannot be read.
    struct FakeBacking(Vec<u64>);

    impl Backing<u64> for FakeBacking {
        fn read(&mut self, number: u64, page: &mut u64) -> Result<()> {
            *page = self.0[number as usize];
            if number == 13 { Err(Error::Cancelled) } else { Ok(()) }
        }

        fn write(&mut self, number: u64, page: &u64) -> Result<()> {
            self.0[number as usize] = *page;
            Ok(())
        }
    }

    #[test]
    fn a_pool_of_any_size_behaves_like_an_array() {
        let context = Context::for_tests(16 << 20, 1);
        for (slots, direct) in [(1, 0), (7, 0), (7, 20), (30, 60), (100, 10)] {
            for eviction in [Eviction::Random, Eviction::LeastRecent] {
                let free = context.budget.free();
                let mut pool = PagePool::new(&context, slots, direct, eviction).unwrap();
                assert!(free - context.budget.free() <= PagePool::<u64>::bytes(slots, direct));
                let (mut disk, mut model) = (FakeBacking(vec![0; 60]), vec![0; 60]);
                for step in 1..5000 {
                    let number = mix(step) % 60;
                    let Ok(place) = pool.fetch(number, &mut disk) else {
                        assert_eq!((number, pool.find(number)), (13, None));
                        continue;
                    };
                    assert_eq!(pool[place], model[number as usize]);
                    match mix(!step) % 100 {
                        0 => pool.empty(&mut disk).unwrap(),
                        1..20 if pool[place] == disk.0[number as usize] => pool.release(number),
                        20..50 => pool.mark_used(place),
                        _ => {
                            (pool[place], model[number as usize]) = (step, step);
                            pool.mark_changed(place);
                        }
                    }
                }
                pool.empty(&mut disk).unwrap();
                assert_eq!(disk.0, model);
            }
        }
    }

    #[test]
    fn a_page_in_use_outlasts_those_that_came_after_it() {
        let mut pool = PagePool::<u8>::new(&Context::for_tests(16 << 20, 1), 4, 0, Eviction::LeastRecent).unwrap();
        let first = pool.admit(0);
        for number in 1..50 {
            pool.mark_used(first);
            pool.admit(number);
        }
        assert!((0..50).filter(|&number| pool.find(number).is_some()).eq([0, 47, 48, 49]));
    }
}
