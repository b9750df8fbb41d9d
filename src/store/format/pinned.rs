//! The last pages of a file, which all its readers share. Each is read when it is first wanted, and then kept.
//!
//! Unlike a cache, a fixed choice still helps sweeps over more pages than fit. The last lists are the hubs'.
#![allow(unsafe_code)]

use std::ops::Range;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::pages::{PAGE, Page, Pages, RUN};
use crate::base::{Buffer, Context, Result};

const ABSENT: u8 = 0;
const CLAIMED: u8 = 1;
const PRESENT: u8 = 2;

pub(crate) struct Pinned {
    pub first: usize,
    pages: Buffer<[AtomicU8; PAGE]>,
    /// One for each run of pages.
    states: Buffer<AtomicU8>,
}

impl Pinned {
    /// The memory in which `count` pages are pinned.
    pub fn bytes(count: usize) -> usize {
        Buffer::<Page>::bytes(count) + Buffer::<u8>::bytes(count.div_ceil(RUN))
    }

    /// Room for as many pages of `file` as fit `bytes`, if any does.
    pub fn new(context: &Context, file: &Pages, bytes: usize) -> Result<Option<Self>> {
        let beside = Self::bytes(file.len()) - file.len() * PAGE;
        let count = (bytes.saturating_sub(beside) / PAGE).min(file.len());
        let new = || {
            let (pages, states) = (context.buffer(count)?, context.buffer(count.div_ceil(RUN))?);
            Ok(Self { first: file.len() - count, pages, states })
        };
        (count > 0).then(new).transpose()
    }

    /// The page with this number, if it has been read.
    #[inline(always)]
    pub fn get(&self, number: usize) -> Option<&Page> {
        let at = number.wrapping_sub(self.first);
        let page = self.pages.get(at).filter(|_| self.states[at / RUN].load(Acquire) == PRESENT)?;
        // SAFETY: an atomic byte is laid out as a byte, and a run that is present is never written again.
        Some(unsafe { &*page.as_ptr().cast() })
    }

    /// The pages that are read along with a pinned one, and whether that is still to be begun.
    pub fn run_of(&self, number: usize) -> (Range<usize>, bool) {
        let run = (number - self.first) / RUN;
        let pages = self.first + run * RUN..self.first + self.pages.len().min((run + 1) * RUN);
        (pages, self.states[run].load(Relaxed) == ABSENT)
    }

    /// Reads the run of the pinned page with this number. Returns whether it is present, which it is not while another
    /// thread reads it.
    pub fn fetch(&self, file: &Pages, number: usize) -> Result<bool> {
        let run = (number - self.first) / RUN;
        if let Err(state) = self.states[run].compare_exchange(ABSENT, CLAIMED, Relaxed, Relaxed) {
            return Ok(state == PRESENT);
        }
        let pages = &self.pages[run * RUN..self.pages.len().min((run + 1) * RUN)];
        // SAFETY: the bytes are atomic, so a shared borrow may change them, and nobody else touches a claimed run.
        let pages = unsafe { std::slice::from_raw_parts_mut(pages.as_ptr().cast_mut().cast(), pages.len()) };
        file.read(self.first + run * RUN, pages)?;
        self.states[run].store(PRESENT, Release);
        Ok(true)
    }
}
