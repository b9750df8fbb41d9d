//! The writer of a store.
//!
//! Any change may start long work, which must be open to Ctrl-C, and a thread for each change would cost more than most
//! changes do. So a change is checked at once, and applied with others.

use std::path::PathBuf;

use corewise::{Commit, UpdateOptions, binding};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::analyses::integer;
use crate::batch::EdgeArrays;
use crate::call::{Call, Supervisor};
use crate::columns::{ArrayItem, ArrayKind, ArrayTable};
use crate::errors::{UsageError, exception, one_of};
use crate::sharding::{DUPLICATES, Options, figures_of};

const MOST_PENDING: usize = 1024;

struct PendingChange {
    inserts: bool,
    ends: [String; 2],
    weight: Option<f64>,
}

impl PendingChange {
    fn apply(&self, updater: &mut corewise::Updater) -> corewise::Result<()> {
        let [source, target] = &self.ends;
        match (self.inserts, self.weight) {
            (true, Some(weight)) => updater.insert_weighted(source, target, weight),
            (true, None) => updater.insert(source, target),
            (false, _) => updater.delete(source, target),
        }
    }
}

#[pyclass(module = "corewise._native")]
pub struct Updater {
    /// Absent once it is closed. The lock only makes it `Sync`, which Python's objects must be.
    updater: Option<std::sync::Mutex<corewise::Updater>>,
    pending: Vec<PendingChange>,
    supervisor: Supervisor,
}

impl Updater {
    fn open(&mut self) -> PyResult<&mut corewise::Updater> {
        self.supervisor.require_own()?;
        let updater = self.updater.as_mut().and_then(|updater| updater.get_mut().ok());
        updater.ok_or_else(|| {
            UsageError::new_err("this update has ended or failed, and takes no more changes; call update() again")
        })
    }

    /// Does `work` after the pending changes. A failure may have come at any of them, so it closes the updater.
    fn run<T: Send>(
        &mut self,
        py: Python,
        work: impl FnOnce(&mut corewise::Updater) -> corewise::Result<T> + Send,
    ) -> PyResult<T> {
        self.open()?;
        let (mut updater, pending) = (self.updater.take(), std::mem::take(&mut self.pending));
        let open = updater.as_mut().and_then(|updater| updater.get_mut().ok()).expect("it was just found open");
        let outcome = self.supervisor.run(py, || {
            pending.iter().try_for_each(|change| change.apply(open))?;
            work(open)
        })?;
        self.updater = updater;
        Ok(outcome)
    }
}

#[pymethods]
impl Updater {
    #[new]
    fn new(
        py: Python,
        folder: PathBuf,
        algorithm: &str,
        order: &str,
        duplicates: Option<&str>,
        call: Call,
    ) -> PyResult<Self> {
        let rule = duplicates.map(|name| one_of("duplicates", name, DUPLICATES)).transpose()?;
        let options = rule
            .into_iter()
            .fold(UpdateOptions::new(), UpdateOptions::duplicates)
            .algorithm(algorithm.parse().map_err(exception)?);
        let (options, supervisor) = (options.order(order.parse().map_err(exception)?), Supervisor::new(call));
        let updater = supervisor.run(py, || corewise::Updater::open(folder, &options, &supervisor.resources))?;
        Ok(Self { updater: Some(updater.into()), pending: Vec::new(), supervisor })
    }

    fn change(
        &mut self,
        py: Python,
        inserts: bool,
        source: String,
        target: String,
        weight: Option<f64>,
    ) -> PyResult<()> {
        binding::check_change(self.open()?, inserts, [&source, &target], weight).map_err(exception)?;
        self.pending.push(PendingChange { inserts, ends: [source, target], weight });
        if self.pending.len() < MOST_PENDING { Ok(()) } else { self.run(py, |_| Ok(())) }
    }

    /// A vertex is never deleted.
    fn change_all(&mut self, inserts: bool, batch: &Bound<PyAny>) -> PyResult<()> {
        let (py, batch) = (batch.py(), EdgeArrays::new(batch)?);
        self.run(py, |updater| {
            batch.rows().try_for_each(|(source, target, weight)| match target {
                Some(target) => {
                    PendingChange { inserts, ends: [source, target].map(|id| id.to_string()), weight }.apply(updater)
                }
                None if inserts => binding::insert_vertex(updater, batch.side, &source.to_string()),
                None => Ok(()),
            })
        })
    }

    fn change_by_file<'py>(
        &mut self,
        py: Python<'py>,
        inserts: bool,
        file: PathBuf,
        options: Options,
    ) -> PyResult<Bound<'py, PyDict>> {
        let options = options.resolve()?;
        let report = self.run(py, |updater| {
            if inserts { updater.insert_file(file, &options) } else { updater.delete_file(file, &options) }
        })?;
        figures_of(py, report)
    }

    fn preview(&mut self, py: Python) -> PyResult<ArrayTable> {
        self.run(py, |updater| {
            // They may be text only until the changes are given up.
            let has_text_ids = binding::will_have_text_ids(updater);
            moves(&updater.preview()?, has_text_ids)
        })
    }

    fn core(&mut self, py: Python, id: &str) -> PyResult<Option<u32>> {
        self.run(py, |updater| updater.core(id))
    }

    fn commit(&mut self, py: Python, compacts: bool) -> PyResult<ArrayTable> {
        self.run(py, |updater| {
            let commit = if compacts { updater.compact() } else { updater.commit() }?;
            moves(&commit, binding::will_have_text_ids(updater))
        })
    }

    fn rollback(&mut self, py: Python) -> PyResult<()> {
        self.pending.clear();
        self.run(py, corewise::Updater::rollback)
    }

    /// Gives up what is not committed, and lets another writer in.
    fn close(&mut self, py: Python) {
        self.pending.clear();
        let updater = self.updater.take();
        py.detach(|| drop(updater));
    }
}

fn moves(commit: &Commit, has_text_ids: bool) -> corewise::Result<ArrayTable> {
    let rows = commit.iter().map(|row| row.map(|(id, old, new)| [ArrayItem::Id(id), integer(old), integer(new)]));
    let table = ArrayTable::new(commit.stats()).with(
        [ArrayKind::Id, ArrayKind::Integer, ArrayKind::Integer],
        has_text_ids,
        rows,
    )?;
    let table = table.counting("inserted", commit.inserted).counting("deleted", commit.deleted);
    Ok(table.counting("ignored", commit.ignored).counting("visited", commit.visited))
}
