//! The memory budget. Whatever grows with the graph is leased from it first.
//!
//! Formulas count memory maps in pages of 4 KiB. Where the system's pages are larger, a map is resident up to the end of
//! its last one. That padding comes out of a reserve, so that a formula holds on every system.

use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, AtomicUsize, Ordering::Relaxed};

use super::bytes::{KIB, MIB};
use super::error::{Error, Result};
use super::{machine, system};

/// The smallest page of any system, and so the alignment of every map.
pub(crate) const LEAST_PAGE: usize = 4 * KIB;
/// The reserve pads this many maps, which is what sliding windows hold at most. Work whose number of maps grows with the
/// graph or the cluster pays `most_padding` for each by itself.
const PADDED_MAPS: usize = 80;
/// The reserve has room for the workers of this many threads. Each further thread adds the maps of one.
const PADDED_THREADS: usize = 4;
const MAPS_PER_WORKER: usize = 12;

/// Held back for allocations too small to lease: paths, tables over shards and groups, channels.
const SMALL_CHANGE: usize = 768 * KIB;
/// Held back for each thread's stack and allocator arena.
const PER_THREAD: usize = 192 * KIB;
/// A thread is only worth its overhead when the budget has this much for it.
const WORTH_A_THREAD: usize = 4 * MIB;
/// When a lease this large leaves less free than all the program's code, the code of earlier phases must make room.
const LARGE_LEASE: usize = 128 * KIB;
const ALL_CODE: usize = 16 * MIB;

#[derive(Debug)]
pub(crate) struct Budget {
    limit: usize,
    /// What the process takes before the engine starts, when the limit covers the whole process.
    resident: usize,
    wanted_threads: usize,
    held: AtomicUsize,
    page: usize,
    /// The part of the reserve for padding that is in use, less what leases have added to it.
    padded: AtomicIsize,
}

impl Budget {
    pub fn new(limit: usize, resident: usize, wanted_threads: usize) -> Arc<Self> {
        if resident > 0 {
            system::stop_hoarding();
        }
        let page = machine::page_size().max(LEAST_PAGE);
        Arc::new(Self { limit, resident, wanted_threads, held: 0.into(), page, padded: 0.into() })
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    pub fn threads(&self) -> usize {
        self.threads_under(self.limit)
    }

    fn threads_under(&self, limit: usize) -> usize {
        self.wanted_threads.min((limit / WORTH_A_THREAD).max(2))
    }

    /// The most that the system's pages add to one map.
    pub fn most_padding(&self) -> usize {
        self.page - LEAST_PAGE
    }

    fn reserve_under(&self, limit: usize) -> usize {
        (PADDED_MAPS + MAPS_PER_WORKER * self.threads_under(limit).saturating_sub(PADDED_THREADS)) * self.most_padding()
    }

    fn usable_under(&self, limit: usize) -> usize {
        // A thread's stack and its arena are maps too.
        let threads = (PER_THREAD + 2 * self.most_padding()) * (self.threads_under(limit) + 1);
        limit.saturating_sub(self.resident + SMALL_CHANGE + threads + self.reserve_under(limit))
    }

    /// The bytes that can still be leased.
    pub fn free(&self) -> usize {
        self.usable_under(self.limit).saturating_sub(self.held.load(Relaxed))
    }

    /// Refuses `work` unless `bytes` more can be leased, naming the least budget under which they can.
    ///
    /// Call it before the work starts, with all that the work cannot do without. `bytes` must not depend on the
    /// budget or the threads, or the budget named would not serve.
    pub fn require(&self, work: &str, bytes: usize) -> Result<()> {
        if bytes <= self.free() { Ok(()) } else { Err(self.refusal(work, self.held.load(Relaxed) + bytes)) }
    }

    fn refusal(&self, work: &str, total: usize) -> Error {
        let mut needed = total.max(self.limit).next_multiple_of(MIB);
        while self.usable_under(needed) < total {
            needed += (total - self.usable_under(needed)).next_multiple_of(MIB);
        }
        Error::Budget { work: work.into(), needed: needed as u64 }
    }

    pub fn lease(self: &Arc<Self>, bytes: usize) -> Result<Lease> {
        let usable = self.usable_under(self.limit);
        match self.held.fetch_update(Relaxed, Relaxed, |held| held.checked_add(bytes).filter(|&sum| sum <= usable)) {
            Ok(held) => {
                if self.resident > 0 && bytes >= LARGE_LEASE && usable - held - bytes < ALL_CODE {
                    system::shed_code();
                }
                Ok(Lease { budget: self.clone(), bytes, padding: 0 })
            }
            Err(held) => Err(self.refusal("this work", held + bytes)),
        }
    }

    /// Leases `bytes` for a map of which the first `used` can become resident. Padding that the reserve lacks is leased
    /// as well, so the limit holds however many maps there are.
    pub fn lease_map(self: &Arc<Self>, bytes: usize, used: usize) -> Result<Lease> {
        let padding = used.next_multiple_of(self.page).saturating_sub(bytes);
        let share = |padded: isize| (self.reserve_under(self.limit) as isize - padded).clamp(0, padding as isize);
        let reserved =
            self.padded.fetch_update(Relaxed, Relaxed, |padded| Some(padded + share(padded))).map_or(0, share);
        let mut lease = self.lease(bytes + padding - reserved as usize).inspect_err(|_| {
            self.padded.fetch_sub(reserved, Relaxed);
        })?;
        lease.padding = reserved;
        Ok(lease)
    }

    /// Leases `bytes`, and adds them to the reserve for as long as they are held.
    #[cfg(feature = "cluster")]
    pub fn lease_padding(self: &Arc<Self>, bytes: usize) -> Result<Lease> {
        let mut lease = self.lease(bytes)?;
        lease.padding = -(bytes as isize);
        self.padded.fetch_add(lease.padding, Relaxed);
        Ok(lease)
    }

    /// How many workers to run when each takes `each` of `bytes`: one at least, one per thread at most.
    pub fn workers(&self, bytes: usize, each: usize) -> usize {
        (bytes / each.max(1)).clamp(1, self.threads())
    }
}

/// A part of the budget, given back when dropped.
#[derive(Debug)]
pub(crate) struct Lease {
    budget: Arc<Budget>,
    bytes: usize,
    /// What it holds of the reserve, or if negative, what it adds to it.
    padding: isize,
}

impl Lease {
    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.budget.held.fetch_sub(self.bytes, Relaxed);
        self.budget.padded.fetch_sub(self.padding, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lease_is_given_back() {
        let budget = Budget::new(16 * MIB, 0, 2);
        let free = budget.free();
        let lease = budget.lease(free).unwrap();
        assert!(budget.lease(1).is_err());
        drop(lease);
        assert_eq!(budget.free(), free);
    }

    #[test]
    fn maps_never_hold_more_whole_pages_than_the_limit() {
        for page in [4 * KIB, 16 * KIB, 64 * KIB] {
            machine::PRETENDED_PAGE.set(Some(page));
            let budget = Budget::new(16 * MIB, 0, 2);
            let free = budget.free();
            for _ in 0..2 {
                let maps: Vec<_> = std::iter::from_fn(|| budget.lease_map(LEAST_PAGE, 1).ok()).collect();
                assert!((12 * MIB..15 * MIB).contains(&(maps.len() * page)), "{} maps", maps.len());
            }
            assert_eq!((budget.free(), budget.padded.load(Relaxed)), (free, 0));
        }
    }

    #[test]
    fn the_budget_that_a_refusal_names_serves_although_it_brings_more_threads() {
        for bytes in [20 * MIB, 100 * MIB + 1, 5000 * MIB] {
            let Err(Error::Budget { needed, .. }) = Budget::new(16 * MIB, 4 * MIB, 64).require("work", bytes) else {
                panic!("{bytes} bytes were granted");
            };
            assert!(Budget::new(needed as usize, 4 * MIB, 64).require("work", bytes).is_ok());
            assert!(Budget::new(needed as usize - 2 * MIB, 4 * MIB, 64).require("work", bytes).is_err());
        }
    }
}
