//! Core numbers summed up for a person: their spread, a histogram and the top rows.

use std::fmt;

use serde_json::Value;

use super::figures::{decimal, grouped};
use super::histogram::Histogram;
use crate::api::values::Values;
use crate::base::Result;
use crate::output::table::Cells;

const TOP_ROWS: usize = 5;

/// What `cores` gives each vertex.
pub(super) trait Shown: Cells {
    const COLUMNS: &[&str] = &["vertex", "core"];
    const IS_WHOLE: bool = true;

    fn core(self) -> f64;

    fn layer(self) -> Option<u32> {
        None
    }

    /// A core number for `--stats`.
    fn figure(core: f64) -> Value {
        if Self::IS_WHOLE { (core as u64).into() } else { core.into() }
    }
}

impl Shown for u32 {
    fn core(self) -> f64 {
        self.into()
    }
}

impl Shown for f64 {
    const IS_WHOLE: bool = false;

    fn core(self) -> f64 {
        self
    }
}

impl Shown for [u32; 2] {
    const COLUMNS: &[&str] = &["vertex", "core", "layer"];

    fn core(self) -> f64 {
        self[0].into()
    }

    fn layer(self) -> Option<u32> {
        Some(self[1])
    }
}

fn for_each_run<T: Shown>(cores: &Values<T>, mut visit: impl FnMut(&[T])) -> Result<()> {
    crate::access::column::for_each_run(&cores.engine, &*cores.column, |_, run| {
        visit(run);
        Ok(())
    })
}

pub(super) struct Extremes {
    pub highest: f64,
    pub mean: f64,
    layers: Option<u32>,
}

impl Extremes {
    pub fn of<T: Shown>(cores: &Values<T>) -> Result<Self> {
        // Weights may be so large that their sum is not a number.
        let scale = if T::IS_WHOLE { 1.0 } else { (-32f64).exp2() };
        // Several lanes, since floating-point sums are not vectorised by themselves.
        let (mut highest, mut sums, mut layers) = ([0.0; 8], [0.0; 8], None);
        for_each_run(cores, |run| {
            let mut add = |values: &[T]| {
                for ((highest, sum), core) in
                    highest.iter_mut().zip(&mut sums).zip(values.iter().map(|value| value.core()))
                {
                    (*highest, *sum) = (if core > *highest { core } else { *highest }, *sum + core * scale);
                }
            };
            let (blocks, rest) = run.as_chunks::<8>();
            blocks.iter().for_each(|block| add(block));
            add(rest);
            layers = layers.max(run.iter().filter_map(|value| value.layer()).max());
        })?;
        let mean = sums.iter().sum::<f64>() / f64::from(cores.engine.store.vertices().max(1)) / scale;
        Ok(Self { highest: highest.into_iter().fold(0.0, f64::max), mean, layers })
    }
}

impl fmt::Display for Extremes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mean = if (0.1..1e6).contains(&self.mean) || self.mean == 0.0 {
            format!("{:.2}", self.mean)
        } else {
            decimal(self.mean)
        };
        write!(f, "highest core {}, mean {mean}", decimal(self.highest))?;
        self.layers.map_or(Ok(()), |layers| write!(f, ", last layer {}", grouped(layers.into())))
    }
}

pub(super) fn digest<T: Shown>(cores: &Values<T>, spread: &Extremes) -> Result<String> {
    let mut histogram = Histogram::new(spread.highest, T::IS_WHOLE);
    for_each_run(cores, |run| run.iter().for_each(|value| histogram.add(value.core())))?;

    // Of equal rows, those with the lowest ids stay.
    let (mut top, rank) = (Vec::new(), |value: T| (value.core(), value.layer()));
    for row in cores.iter() {
        let (id, value) = row?;
        if top.get(TOP_ROWS - 1).is_none_or(|&(_, last)| rank(value) > rank(last)) {
            top.insert(top.partition_point(|&(_, other)| rank(other) >= rank(value)), (id, value));
            top.truncate(TOP_ROWS);
        }
    }
    let cells = |(id, value): &(_, T)| {
        let layer = value.layer().map(|layer| layer.to_string());
        [printable(id), decimal(value.core())].into_iter().chain(layer).collect()
    };
    let rows = aligned(T::COLUMNS, top.iter().map(cells).collect());
    let more = grouped(u64::from(cores.engine.store.vertices()) - top.len() as u64);
    Ok(format!(
        "{}\n{rows}... and {more} more; for all of them, add -o cores.tsv or use a pipe\n",
        histogram.draw("core")
    ))
}

/// An id without the control characters that a terminal would obey.
pub(super) fn printable(id: &crate::store::format::id::Id) -> String {
    without_controls(&id.to_string())
}

pub(super) fn without_controls(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.into() }).collect()
}

/// A header and rows in right-aligned columns.
pub(super) fn aligned(header: &[&str], mut rows: Vec<Vec<String>>) -> String {
    rows.insert(0, header.iter().map(|&name| name.into()).collect());
    let width = |column: usize| rows.iter().map(|row| console::measure_text_width(&row[column])).max().unwrap_or(0);
    let widths: Vec<usize> = (0..header.len()).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row
            .iter()
            .zip(&widths)
            .map(|(cell, &width)| console::pad_str(cell, width, console::Alignment::Right, None));
        cells.collect::<Vec<_>>().join("  ") + "\n"
    };
    rows.iter().map(line).collect()
}
