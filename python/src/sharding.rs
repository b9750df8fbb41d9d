//! Makes a store from files, or from batches that Python brings while the engine spools the one before.

use std::path::PathBuf;

use corewise::binding::{self, EdgeSource, Feed, ThisProcess};
use corewise::{Duplicates, Error, ShardOptions, ShardReport};
use crossbeam::channel::{self, SendTimeoutError, Sender};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator};

use crate::batch::EdgeArrays;
use crate::call::{Call, Supervisor, TICK};
use crate::errors::{exception, one_of};

pub const DUPLICATES: &[(&str, Duplicates)] =
    &[("sum", Duplicates::Sum), ("min", Duplicates::Min), ("max", Duplicates::Max), ("count", Duplicates::Count)];

/// Only `None` ends the input. If the sender just goes away, a part of the graph must not pass for all of it.
type Delivery = Option<Box<EdgeArrays>>;

/// The keywords of `corewise.shard`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    directed: Option<bool>,
    weighted: bool,
    weight: Option<String>,
    two_mode: bool,
    skips_missing: bool,
    reads_numbers: bool,
    duplicates: Option<String>,
    shards: Option<usize>,
    force: bool,
    columns: Option<Vec<String>>,
    format: Option<String>,
    member: Option<String>,
    header: Option<bool>,
    separator: Option<String>,
    encoding: Option<String>,
    vertex_file: Option<PathBuf>,
    labels: bool,
    conditions: Vec<String>,
}

impl Options {
    pub fn resolve(self) -> PyResult<ShardOptions> {
        let duplicates = self.duplicates.map(|name| one_of("duplicates", &name, DUPLICATES)).transpose()?;
        let mut options = ShardOptions::new().weighted(self.weighted).replace(self.force).labels(self.labels);
        options = options.two_mode(self.two_mode).skip_missing(self.skips_missing).ids_as_numbers(self.reads_numbers);
        options = self.weight.into_iter().fold(options, ShardOptions::weight);
        options = duplicates.into_iter().fold(options, ShardOptions::duplicates);
        options = self.directed.into_iter().fold(options, ShardOptions::directed);
        options = self.shards.into_iter().fold(options, ShardOptions::shards);
        options = self.columns.into_iter().fold(options, ShardOptions::columns);
        options = self.conditions.into_iter().fold(options, ShardOptions::condition);
        options = self.format.into_iter().fold(options, ShardOptions::format);
        options = self.member.into_iter().fold(options, ShardOptions::member);
        options = self.header.into_iter().fold(options, ShardOptions::header);
        options = self.separator.into_iter().fold(options, ShardOptions::separator_text);
        options = self.encoding.into_iter().fold(options, ShardOptions::encoding);
        Ok(self.vertex_file.into_iter().fold(options, ShardOptions::vertex_file))
    }
}

#[derive(FromPyObject)]
pub enum Edges<'py> {
    /// With the number of edges and the names of the sides, if they are known.
    Batches(Bound<'py, PyIterator>, Option<u64>, Option<[String; 2]>),
    Files(Vec<PathBuf>),
}

/// A store in scratch space.
#[pyclass(module = "corewise._native")]
pub struct Temporary {
    #[pyo3(get)]
    folder: PathBuf,
    store: Option<binding::Temporary>,
}

#[pymethods]
impl Temporary {
    fn remove(&mut self) {
        self.store = None;
    }
}

#[pyfunction]
pub fn shard<'py>(
    py: Python<'py>,
    edges: Edges<'py>,
    folder: Option<PathBuf>,
    options: Options,
    call: Call,
) -> PyResult<(Option<Temporary>, Bound<'py, PyDict>)> {
    let (options, supervisor) = (options.resolve()?, Supervisor::new(call));
    let build = |source: EdgeSource| binding::shard(source, folder.as_deref(), &options, &supervisor.resources);
    let (store, report) = match edges {
        Edges::Files(files) => supervisor.run(py, || build(EdgeSource::Files(&files))),
        Edges::Batches(batches, expected, sides) => {
            let (sender, receiver) = channel::bounded::<Delivery>(1);
            let mut fill = move |feed: &mut Feed| {
                sides.iter().for_each(|[first, second]| feed.name_sides([first, second]));
                while let Some(batch) = receiver.recv().map_err(|_| Error::Cancelled)? {
                    batch.pour_into(feed)?;
                }
                Ok(())
            };
            let work = move || build(EdgeSource::Memory(expected, &mut fill));
            supervisor.run_beside(py, work, || send_all(batches, sender, &supervisor))
        }
    }?;
    let figures = report.map_or_else(|| Ok(PyDict::new(py)), |report| figures_of(py, report))?;
    let temporary = store.map(|store| Temporary { folder: store.folder(), store: Some(store) });
    Ok((temporary, figures))
}

pub fn figures_of(py: Python, report: ShardReport) -> PyResult<Bound<PyDict>> {
    let figures = PyDict::new(py);
    figures.set_item("loops_dropped", report.loops_dropped)?;
    figures.set_item("duplicates_dropped", report.duplicates_dropped)?;
    figures.set_item("missing_dropped", report.missing_dropped)?;
    figures.set_item("rows_filtered", report.rows_filtered)?;
    figures.set_item("direction_assumed", report.direction_assumed)?;
    figures.set_item("notes", report.notes)?;
    figures.set_item("warnings", report.warnings)?;
    Ok(figures)
}

fn send_all(batches: Bound<PyIterator>, sender: Sender<Delivery>, supervisor: &Supervisor) -> PyResult<()> {
    let (py, sender) = (batches.py(), ThisProcess::new(sender));
    for batch in batches.map(|batch| EdgeArrays::new(&batch?).map(|batch| Some(Box::new(batch)))).chain([Ok(None)]) {
        let mut unsent = batch?;
        loop {
            supervisor.look_up(py)?;
            match py.detach(|| sender.send_timeout(unsent, TICK)) {
                Ok(()) => break,
                Err(SendTimeoutError::Timeout(batch)) => unsent = batch,
                // The engine has failed, and will say why.
                Err(SendTimeoutError::Disconnected(_)) => return Ok(()),
            }
        }
    }
    Ok(())
}

#[pyfunction]
pub fn choose_columns(
    names: Vec<String>,
    first_cells: Vec<Vec<String>>,
    first_level: usize,
    weighted: bool,
    weight: Option<String>,
    two_mode: bool,
    sides: Option<[String; 2]>,
) -> PyResult<(Vec<usize>, Vec<String>)> {
    let options =
        weight.into_iter().fold(ShardOptions::new().weighted(weighted).two_mode(two_mode), ShardOptions::weight);
    binding::choose_columns(&names, &first_cells, first_level, sides.as_ref(), &options).map_err(exception)
}
