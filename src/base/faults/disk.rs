//! For tests: watches the file layer's operations within a folder, fails the one that it is told to, and records them all
//! so that `power` can tell what a power cut would leave.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::operation::Operation;
use super::power::History;
use crate::base::threads::lock;

static WATCHED: Mutex<Vec<(PathBuf, Arc<Mutex<DiskState>>)>> = Mutex::new(Vec::new());

/// How the chosen operation fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// It alone, with no effect.
    Once,
    /// It alone, though it has taken effect.
    AfterEffect,
    /// It and all after it, as on a disk that is full or gone.
    Lasting,
}

struct DiskState {
    operations: usize,
    failure: Option<(usize, Failure)>,
    can_exchange: bool,
    history: History,
}

/// A folder that is watched until this is dropped. Nothing in it is really synced.
pub(crate) struct Disk(Arc<Mutex<DiskState>>);

impl Disk {
    /// `failure` has the number of an operation, from 0.
    pub fn watch(root: &Path, failure: Option<(usize, Failure)>) -> Self {
        let state = DiskState { operations: 0, failure, can_exchange: true, history: History::new(root) };
        let state = Arc::new(Mutex::new(state));
        lock(&WATCHED).push((root.into(), state.clone()));
        Self(state)
    }

    /// As on NFS, two folders cannot be swapped in one step.
    pub fn without_exchange(self) -> Self {
        lock(&self.0).can_exchange = false;
        self
    }

    pub fn operations(&self) -> usize {
        lock(&self.0).operations
    }

    /// Notes that the caller has been told of a success.
    pub fn acknowledge(&self) {
        lock(&self.0).history.acknowledge();
    }

    pub fn history(&self) -> History {
        lock(&self.0).history.clone()
    }
}

impl Drop for Disk {
    fn drop(&mut self) {
        lock(&WATCHED).retain(|(_, state)| !Arc::ptr_eq(state, &self.0));
    }
}

pub(crate) fn perform(path: &Path, operation: Operation, act: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    // A scratch file has a description in place of a path.
    let is_within = |root: &Path| path.to_string_lossy().contains(&*root.to_string_lossy());
    let state = lock(&WATCHED).iter().find(|(root, _)| is_within(root)).map(|(_, state)| state.clone());
    let Some(state) = state else { return act() };
    let state = &mut *lock(&state);
    if matches!(operation, Operation::ExchangeWith(_)) && !state.can_exchange {
        return Err(io::ErrorKind::InvalidInput.into());
    }
    let (number, fault) = (state.operations, || Err(io::Error::new(io::ErrorKind::StorageFull, "a simulated fault")));
    state.operations += 1;
    let failure = state.failure.filter(|&(at, kind)| number == at || number > at && kind == Failure::Lasting);
    if failure.is_some_and(|(_, kind)| kind != Failure::AfterEffect) {
        return fault();
    }
    if !matches!(operation, Operation::Sync) {
        act()?;
    }
    state.history.record(path, operation);
    failure.map_or(Ok(()), |_| fault())
}
