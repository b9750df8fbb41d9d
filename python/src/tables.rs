//! What is asked of a table itself, and not of a store: its rows in a core, and its cores over time.

use std::path::PathBuf;

use corewise::binding::{self, Picking};
use corewise::{FilterOptions, FilterReport, TimeOptions, Timeline};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::analyses::{CoreKeywords, Pictures, pictures};
use crate::call::{Call, Supervisor};
use crate::columns::ArrayTable;
use crate::sharding::{Options, figures_of};

/// `least` is what every vertex needs, or what those of each side do.
#[pyfunction]
pub fn filter(
    py: Python,
    files: Vec<PathBuf>,
    out: PathBuf,
    least: (u32, Option<u32>),
    counts_rows: bool,
    options: Options,
    call: Call,
) -> PyResult<Bound<PyDict>> {
    let core = least
        .1
        .map_or(FilterOptions::core(least.0), |second| FilterOptions::sided_core(least.0, second))
        .count_rows(counts_rows);
    let (options, supervisor) = (options.resolve()?, Supervisor::new(call));
    let FilterReport { rows, rows_kept, vertices, vertices_kept, input, .. } =
        supervisor.run(py, || corewise::filter_to_file(&files, out, &core, &options, &supervisor.resources))?;
    let figures = figures_of(py, input)?;
    let counts = [
        ("rows", rows),
        ("rows_kept", rows_kept),
        ("vertices", vertices.iter().sum()),
        ("vertices_kept", vertices_kept.iter().sum()),
    ];
    counts.into_iter().try_for_each(|(name, count)| figures.set_item(name, count))?;
    Ok(figures)
}

/// The column of the times, the length of a step, and that of a window.
type Steps = (String, String, Option<String>);

fn time_options((column, every, window): Steps) -> TimeOptions {
    window.into_iter().fold(TimeOptions::new(column, every), TimeOptions::window)
}

/// For each step: its end in billionths, whether that is a date, and its vertices with their core numbers.
type Periods = Vec<(i128, bool, ArrayTable)>;

/// Also returns the names of the sides, and the figures of reading. `cores` tells how to compute, whether by weight, and which
/// rows to keep.
#[pyfunction]
pub fn cores_over_time(
    py: Python,
    files: Vec<PathBuf>,
    steps: Steps,
    cores: (CoreKeywords, bool, Picking),
    options: Options,
    call: Call,
) -> PyResult<(Periods, Option<[String; 2]>, Bound<PyDict>)> {
    let (tuning, by_weight, (only, top)) = cores;
    let time = only.into_iter().fold(time_options(steps).cores(tuning.resolve()?), TimeOptions::only);
    let time = top.into_iter().fold(if by_weight { time.by_weight() } else { time }, TimeOptions::top);
    let (options, supervisor) = (options.resolve()?, Supervisor::new(call));
    let (periods, sides, report) = supervisor.run(py, || {
        let timeline = Timeline::read(&files, &time, &options, &supervisor.resources)?;
        let (sides, report, mut periods) =
            (binding::sides_over_time(&timeline), timeline.shard_report().clone(), Vec::new());
        for period in timeline {
            let period = period?;
            periods.push((
                period.until.billionths(),
                period.until.is_date(),
                ArrayTable::of_measures(&period.cores)?.1,
            ));
        }
        Ok((periods, sides, report))
    })?;
    Ok((periods, sides, figures_of(py, report)?))
}

#[pyfunction]
pub fn report_over_time(
    py: Python,
    files: Vec<PathBuf>,
    steps: Steps,
    title: String,
    options: Options,
    call: Call,
) -> PyResult<(Pictures, Bound<PyDict>)> {
    let (options, supervisor) = (options.resolve()?, Supervisor::new(call));
    let (reading, drawn) = supervisor.run(py, || {
        let timeline = Timeline::read(&files, &time_options(steps), &options, &supervisor.resources)?;
        Ok((timeline.shard_report().clone(), pictures(&timeline.report()?, &title)))
    })?;
    Ok((drawn, figures_of(py, reading)?))
}
