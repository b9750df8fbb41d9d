//! What the command line clears away when a signal ends it.
//!
//! A library's process has no such end, so until `expect` is called nothing is recorded and no mutex is taken.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};

use super::threads::lock;

type Task = Arc<dyn Fn() + Send + Sync>;

static IS_EXPECTED: AtomicBool = AtomicBool::new(false);
static TASKS: Mutex<Vec<Task>> = Mutex::new(Vec::new());

fn tasks() -> Option<MutexGuard<'static, Vec<Task>>> {
    IS_EXPECTED.load(Relaxed).then(|| lock(&TASKS))
}

/// Work that is done when this is dropped, or when the process is interrupted before that.
pub(crate) struct Cleanup(Task);

impl Cleanup {
    /// Has `make` make something, and from that very moment `clear` clear it away. `clear` may run twice. Neither
    /// may call `uninterrupted`, or make or drop a `Cleanup`.
    pub fn of<T: Clone + Send + Sync + 'static, E>(
        make: impl FnOnce() -> Result<T, E>,
        clear: impl Fn(&T) + Send + Sync + 'static,
    ) -> Result<(T, Self), E> {
        let (mut tasks, made) = (tasks(), make()?);
        let own = made.clone();
        let task: Task = Arc::new(move || clear(&own));
        tasks.iter_mut().for_each(|tasks| tasks.push(task.clone()));
        Ok((made, Self(task)))
    }
}

impl Drop for Cleanup {
    fn drop(&mut self) {
        (self.0)();
        tasks().iter_mut().for_each(|tasks| tasks.retain(|task| !Arc::ptr_eq(task, &self.0)));
    }
}

/// Does `work` wholly before an interruption clears anything away, or not at all. It must not make or drop a `Cleanup`.
pub(crate) fn uninterrupted<R>(work: impl FnOnce() -> R) -> R {
    let _held = tasks();
    work()
}

/// From now on, an interruption leaves no temporary store and no half-written result. Failing that, the next run removes what is left.
#[cfg(feature = "cli")]
pub(crate) fn expect() {
    IS_EXPECTED.store(true, Relaxed);
    super::system::on_interruption(|exit| clean_up_and(exit));
}

/// Does every cleanup, the latest first, and calls `exit`, which ends the process.
#[cfg(feature = "cli")]
pub(crate) fn clean_up_and(exit: impl FnOnce()) {
    let tasks = lock(&TASKS);
    tasks.iter().rev().for_each(|task| task());
    exit();
}
