//! Working space for updates that need some for each neighbour, leased once for the run.

use std::sync::Mutex;

use crossbeam::utils::CachePadded;

use crate::base::threads::lock;
use crate::base::{Buffer, Context, Result};
use crate::store::Store;

/// Each thread has room for this many numbers, if memory allows. The few vertices that need more take turns.
const OWN: usize = if cfg!(test) { 16 } else { 1 << 16 };

pub(crate) struct Scratch {
    own: Vec<CachePadded<Mutex<Buffer<u32>>>>,
    shared: Mutex<Buffer<u32>>,
}

impl Scratch {
    fn longest(store: &Store, per_neighbor: usize) -> usize {
        store.manifest.highest_degree() as usize * per_neighbor
    }

    pub fn least_bytes(store: &Store, per_neighbor: usize) -> usize {
        Buffer::<u32>::bytes(Self::longest(store, per_neighbor))
    }

    /// What each thread takes on top of that, if memory allows.
    pub fn own_bytes(store: &Store, per_neighbor: usize) -> usize {
        Buffer::<u32>::bytes(Self::longest(store, per_neighbor).min(OWN))
    }

    pub fn new(context: &Context, store: &Store, per_neighbor: usize) -> Result<Self> {
        let longest = Self::longest(store, per_neighbor);
        let (shared, len) = (Mutex::new(context.buffer(longest)?), longest.min(OWN));
        let count = if len == 0 { 0 } else { context.threads().min(context.budget.free() / Buffer::<u32>::bytes(len)) };
        let own = (0..count).map(|_| Ok(CachePadded::new(Mutex::new(context.buffer(len)?))));
        Ok(Self { own: own.collect::<Result<_>>()?, shared })
    }

    #[inline]
    pub fn with<R>(&self, len: usize, work: impl FnOnce(&mut [u32]) -> R) -> R {
        let own = rayon::current_thread_index().and_then(|thread| self.own.get(thread)).filter(|_| len <= OWN);
        work(&mut lock(own.map_or(&self.shared, |own| own))[..len])
    }
}
