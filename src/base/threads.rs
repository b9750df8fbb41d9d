//! The threads of a context.
//!
//! Work reaches them as a trait object. That costs one call for each task, and has the pool's code compiled once.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use super::error::Result;

/// Locks a mutex whose holder may have panicked. That panic reaches the caller by itself, and must not cause another.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Polls for a moment before the caller goes to sleep. Waking a thread can take longer than the job that it waits for,
/// above all in a virtual machine, where an idle processor is given away.
pub(super) fn poll_briefly(mut ready: impl FnMut() -> bool) {
    const PATIENCE: Duration = Duration::from_millis(1);
    const SPINS: usize = 100;

    for _ in 0..SPINS {
        if ready() {
            return;
        }
        std::hint::spin_loop();
    }
    let began = Instant::now();
    while !ready() && began.elapsed() < PATIENCE {
        std::thread::yield_now();
    }
}

pub(crate) struct Threads(ThreadPool);

impl Threads {
    pub fn new(count: usize) -> Result<Self, ThreadPoolBuildError> {
        ThreadPoolBuilder::new().num_threads(count).build().map(Self)
    }

    /// Runs `work` inside the pool, so that its calls of `share` use these threads.
    pub fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        let (mut work, mut result) = (Some(work), None);
        self.call(&mut || result = work.take().map(|work| work()));
        result.expect("the pool calls its work once")
    }

    fn call(&self, work: &mut (dyn FnMut() + Send)) {
        self.0.install(work);
    }

    /// Does `work` with each worker, side by side. Returns the first error, once all have ended.
    pub fn each<W: Send>(&self, workers: &mut [W], work: &(dyn Fn(&mut W) -> Result<()> + Sync)) -> Result<()> {
        if let [only] = workers
            && self.0.current_thread_index().is_some()
        {
            return work(only);
        }
        let (count, workers) = (workers.len(), Mutex::new(workers.iter_mut()));
        let next = || lock(&workers).next();
        self.0.install(|| side_by_side(count, &|| next().map_or(Ok(()), work)))
    }
}

/// Runs `task` so many times in the pool that the caller is in. Returns the first error, once all have ended.
fn side_by_side(count: usize, task: &(dyn Fn() -> Result<()> + Sync)) -> Result<()> {
    let outcome = Mutex::new(Ok(()));
    let report = |error| {
        if let first @ Ok(()) = &mut *lock(&outcome) {
            *first = Err(error);
        }
    };
    let (begun, ended) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let run = || {
        begun.fetch_add(1, Relaxed);
        task().unwrap_or_else(report);
        ended.fetch_add(1, Relaxed);
        // The pool would put this thread to sleep, though the next step mostly follows when the others have ended.
        poll_briefly(|| begun.load(Relaxed) < count || ended.load(Relaxed) == count);
    };
    rayon::scope(|scope| (0..count).for_each(|_| scope.spawn(|_| run())));
    std::mem::replace(&mut lock(&outcome), Ok(()))
}

/// Calls `task` with each number below `count`, on all threads of the pool that the caller is in.
///
/// Only the caller ever waits for another thread. A helper that waited, as in a parallel iterator, would take up other work
/// meanwhile, and that work could be waiting for the caller's turn.
pub(crate) fn share(count: usize, task: &(dyn Fn(usize) -> Result<()> + Sync)) -> Result<()> {
    let next = AtomicUsize::new(0);
    let work = || {
        let mut numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&number| number < count);
        numbers.try_for_each(task).inspect_err(|_| next.store(count, Relaxed))
    };
    if count < 2 { work() } else { side_by_side(count.min(rayon::current_num_threads()), &work) }
}

/// `share` for tasks that each need an item to themselves.
pub(crate) fn share_items<T>(
    items: impl ExactSizeIterator<Item = T> + Send,
    task: impl Fn(T) -> Result<()> + Sync,
) -> Result<()> {
    let (count, items) = (items.len(), Mutex::new(items));
    let next = || lock(&items).next();
    share(count, &|_| next().map_or(Ok(()), &task))
}
