//! Results with a number for each vertex.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::job::Job;
use crate::access::column::for_each_run_in;
use crate::api::values::Values;
use crate::base::Result;
use crate::base::threads::share_items;
use crate::cli::digest::{aligned, printable};
use crate::cli::figures::{decimal, grouped};
use crate::cli::histogram::Histogram;
use crate::output::table::{Cell, Cells, Kind};
use crate::output::values::write_values;
use crate::programs::entry::Totals;

const TOP_ROWS: usize = 10;

/// A whole number, of which `u32::MAX` is missing.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Optional(pub u32);

impl Cells for Optional {
    const KINDS: &[Kind] = &[Kind::Integer];

    #[inline(always)]
    fn cell(&self, _: usize) -> Cell<'static> {
        if self.0 == u32::MAX { Cell::Missing } else { Cell::Integer(self.0.into()) }
    }
}

pub(super) fn number<T: Cells>(value: &T) -> Option<f64> {
    match value.cell(0) {
        Cell::Integer(number) => Some(number as f64),
        Cell::Float(number) => Some(number),
        _ => None,
    }
}

fn for_each<T: Cells>(
    values: &Values<T>,
    vertices: Range<u32>,
    number: impl Fn(&T) -> Option<f64>,
    mut visit: impl FnMut(f64),
) -> Result<()> {
    for_each_run_in(vertices, &*values.column, |_, run| {
        run.iter().filter_map(&number).for_each(&mut visit);
        Ok(())
    })
}

/// It adds up fixed parts on all threads, and then those in order.
pub(super) fn totals<T: Cells>(values: &Values<T>, number: impl Fn(&T) -> Option<f64> + Sync) -> Result<Totals> {
    const PARTS: usize = 64;

    let merge = |all: Totals, Totals { count, highest, sum }| Totals {
        count: all.count + count,
        highest: if highest > all.highest { highest } else { all.highest },
        sum: all.sum + sum,
    };
    let (mut parts, vertices) = ([Totals::default(); PARTS], u64::from(values.engine.store.vertices()));
    let add_up = |(part, totals): (usize, &mut Totals)| {
        let ([start, end], mut own) =
            ([part, part + 1].map(|at| (at as u64 * vertices / PARTS as u64) as u32), Totals::default());
        for_each(values, start..end, &number, |number| {
            own = merge(own, Totals { count: 1, highest: number, sum: number })
        })
        .map(|()| *totals = own)
    };
    values.engine.context.pool.install(|| share_items(parts.iter_mut().enumerate(), add_up))?;
    Ok(parts.into_iter().fold(Totals::default(), merge))
}

/// Writes the result, or for a person a histogram and the top rows.
pub(super) fn print<T: Cells>(mut job: Job, values: &Values<T>) -> Result<()> {
    let totals = totals(values, number)?;
    let summary = job.summarize(values.stats(), totals);
    if !job.wants_digest(job.graph.vertices()) {
        return job.write(&summary, values.stats(), |layout, to| write_values(values, layout, to));
    }

    let mut histogram = Histogram::new(totals.highest, T::KINDS[0] == Kind::Integer);
    for_each(values, 0..values.engine.store.vertices(), number, |number| histogram.add(number))?;
    // Of equal rows, those with the lowest ids stay.
    let mut top = Vec::new();
    for row in values.iter() {
        let (id, value) = row?;
        if let Some(number) =
            number(&value).filter(|&number| top.get(TOP_ROWS - 1).is_none_or(|&(_, last)| number > last))
        {
            top.insert(top.partition_point(|&(_, other)| other >= number), (id, number));
            top.truncate(TOP_ROWS);
        }
    }
    let rows =
        aligned(job.program.columns, top.iter().map(|(id, number)| vec![printable(id), decimal(*number)]).collect());
    let more = grouped(job.graph.vertices() - top.len() as u64);
    let digest = format!("{}\n{rows}... and {more} more; ", histogram.draw(job.program.columns[1]));
    job.show(&summary, &digest, values.stats())
}
