//! Runs the engine on a thread of its own, while the caller's thread waits without the GIL.
//!
//! Python handles signals only on its main thread, and a user's generator may be tied to the thread that made it. So the
//! caller's thread does all that touches Python: it looks for Ctrl-C, shows the progress, and fetches batches of edges.

use std::path::PathBuf;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use corewise::binding::{Gauge, ThisProcess};
use corewise::{CancelToken, Resources};
use crossbeam::channel::{self, RecvTimeoutError};
use pyo3::prelude::*;

use crate::errors::{UsageError, exception};

/// How long the caller's thread waits before it looks up.
pub const TICK: Duration = Duration::from_millis(50);

/// `corewise._settings.Call`
#[derive(FromPyObject)]
pub struct Call {
    memory: Option<u64>,
    threads: Option<usize>,
    tmp: Option<PathBuf>,
    show: Py<PyAny>,
}

/// Watches over work that uses its `resources`. Once it has stopped some, it stops all that follows.
pub struct Supervisor {
    pub resources: Resources,
    token: CancelToken,
    gauge: ThisProcess<Arc<Gauge>>,
    show: Py<PyAny>,
}

impl Supervisor {
    pub fn new(call: Call) -> Self {
        let (token, gauge) = (CancelToken::new(), Arc::<Gauge>::default());
        let mut resources = Resources::new().threads(call.threads.unwrap_or(0)).cancel_token(token.clone());
        resources = call.memory.into_iter().fold(resources, Resources::memory);
        resources = call.tmp.into_iter().fold(resources, Resources::scratch);
        Self { resources: gauge.watch(resources), token, gauge: ThisProcess::new(gauge), show: call.show }
    }

    pub fn run<T: Send>(&self, py: Python, work: impl FnOnce() -> corewise::Result<T> + Send) -> PyResult<T> {
        self.run_beside(py, work, || Ok(()))
    }

    /// Runs `meanwhile` on this thread. If it or a signal handler raises an exception, the work is cancelled.
    pub fn run_beside<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce() -> corewise::Result<T> + Send,
        meanwhile: impl FnOnce() -> PyResult<()>,
    ) -> PyResult<T> {
        self.require_own()?;
        let (alive, ended) = channel::bounded::<()>(0);
        let (ended, work) = (ThisProcess::new(ended), move || (alive, work()).1);
        // SAFETY: `worker` is joined before this returns or unwinds, so what the work borrows outlives the thread. In a
        // forked child it is not joined, and there the thread does not exist.
        #[allow(unsafe_code)]
        let handle = unsafe { thread::Builder::new().name("corewise".into()).spawn_unchecked(work) }?;
        let mut worker = ThisProcess::new(JoinedThread(Some(handle)));
        // Python code runs here, and may fork.
        let waited = meanwhile().and_then(|()| {
            self.require_own()?;
            while py.detach(|| ended.recv_timeout(TICK)) == Err(RecvTimeoutError::Timeout) {
                self.look_up(py)?;
            }
            Ok(())
        });
        if worker.is_inherited() {
            return Err(waited.err().unwrap_or_else(inherited));
        }
        if waited.is_err() {
            self.token.cancel();
        }
        let handle = worker.0.take().expect("nothing else takes it");
        let outcome = py.detach(|| handle.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        waited.and_then(|()| self.pass_on_remarks(py)).and(outcome.map_err(exception))
    }

    fn pass_on_remarks(&self, py: Python) -> PyResult<()> {
        self.gauge
            .take_remarks()
            .into_iter()
            .try_for_each(|remark| self.show.call_method1(py, "tell", remark).map(drop))
    }

    pub fn look_up(&self, py: Python) -> PyResult<()> {
        py.check_signals()?;
        self.require_own()?;
        self.pass_on_remarks(py)?;
        self.require_own()?;
        self.gauge.read().map_or(Ok(()), |reading| self.show.call1(py, reading).map(drop))?;
        self.require_own()
    }

    pub fn require_own(&self) -> PyResult<()> {
        if self.gauge.is_inherited() { Err(inherited()) } else { Ok(()) }
    }
}

fn inherited() -> PyErr {
    UsageError::new_err("this work belongs to the parent process; a forked child must start its own")
}

/// A thread that is joined when this is dropped. A scoped thread would have a forked child wait for it for ever.
struct JoinedThread<T>(Option<JoinHandle<T>>);

impl<T> Drop for JoinedThread<T> {
    fn drop(&mut self) {
        let _ = self.0.take().map(JoinHandle::join);
    }
}
