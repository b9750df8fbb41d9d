//! Asks a slow disk for the pages of the lists that a sweep will come to next.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use crate::base::{KIB, machine};
use crate::store::format::lists::Lists;
use crate::store::format::pages::{PAGE, RUN};

/// It asks for one stretch of pages whenever the sweep enters the one before.
#[derive(Clone, Default)]
pub(crate) struct Lookahead {
    /// Where the sweep was last, where the last stretch starts, and where it ends.
    at: usize,
    start: usize,
    end: usize,
}

impl Lookahead {
    /// The sweep is about to read `page`. `next` gives the first wanted vertex from one on, and `is_held` tells which pages
    /// need no read. It does nothing while reads are quick.
    #[inline]
    pub fn advance(
        &mut self,
        lists: &Lists,
        page: usize,
        next: &dyn Fn(u32) -> Option<u32>,
        is_held: &dyn Fn(usize) -> bool,
    ) {
        // Several files and threads share the depth.
        let pages = lists.meter.ahead.depth() / 8 / PAGE;
        if pages > 0 {
            self.ask(lists, page, pages, next, is_held);
        }
    }

    fn ask(
        &mut self,
        lists: &Lists,
        page: usize,
        pages: usize,
        next: &dyn Fn(u32) -> Option<u32>,
        is_held: &dyn Fn(usize) -> bool,
    ) {
        if std::mem::replace(&mut self.at, page) > page || page >= self.end {
            (self.start, self.end) = (page, page);
        }
        if page < self.start {
            return;
        }
        let (mut asked, mut run, mut seen) = (0, 0..0, 0);
        self.start = self.end;
        while asked < pages && seen < 16 * pages && self.end < lists.pages.len() {
            let Some(vertex) = next(lists.vertices_in(self.end).start).filter(|&vertex| vertex < lists.vertices())
            else {
                break;
            };
            let page = lists.pages_of(vertex).start.max(self.end);
            let (span, is_absent) = lists.span_of(page);
            (self.end, seen) = (span.end, seen + 1);
            if is_absent && !is_held(page) {
                asked += span.len();
                if span.start == run.end && run.len() < RUN {
                    run.end = span.end;
                } else {
                    lists.pages.prefetch(std::mem::replace(&mut run, span));
                }
            }
        }
        lists.pages.prefetch(run);
    }
}

impl Lists {
    /// Runs `work`, which reads all the lists in no order. If the system's page cache has room for them, a thread has it fetch
    /// them meanwhile, in the long reads that a disk is best at.
    pub fn while_cached<R>(&self, work: impl FnOnce() -> R) -> R {
        const WORTH_A_THREAD: usize = 4 << 20;

        let (bytes, is_over) = (self.pages.len() * PAGE, AtomicBool::new(false));
        if self.meter.cold || bytes < WORTH_A_THREAD || bytes as u64 > machine::available_memory() / 2 {
            return work();
        }
        std::thread::scope(|scope| {
            let fetch = || self.pages.have_cached(|| is_over.load(Relaxed));
            _ = std::thread::Builder::new().stack_size(64 * KIB).spawn_scoped(scope, fetch);
            let result = work();
            is_over.store(true, Relaxed);
            result
        })
    }
}
