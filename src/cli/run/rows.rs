//! The programs of `corewise run` whose rows are not vertices.

use super::job::Job;
use crate::api::edge_list::EdgeList;
use crate::api::walks::Walks;
use crate::base::Result;
use crate::cli::digest::{aligned, printable};
use crate::cli::figures::grouped;
use crate::engine::Stats;
use crate::output::edges::write_edges;
use crate::output::table::{Cell, Kind, Table};
use crate::programs::entry::Totals;

/// The rows of a digest.
const FIRST_ROWS: usize = 10;

/// Shows a person the first of `count` rows.
fn show_first(
    job: Job,
    summary: &str,
    stats: &Stats,
    count: u64,
    rows: impl Iterator<Item = Result<Vec<String>>>,
) -> Result<()> {
    let first = aligned(job.program.columns, rows.take(FIRST_ROWS).collect::<Result<_>>()?);
    job.show(summary, &format!("{first}... and {} more; ", grouped(count - FIRST_ROWS as u64)), stats)
}

pub(super) fn print_edges(mut job: Job, edges: &EdgeList) -> Result<()> {
    let count = edges.count();
    let summary = job.summarize(edges.stats(), Totals { count, highest: 0.0, sum: edges.weight() });
    if job.wants_digest(count) {
        let rows = edges.iter().map(|row| row.map(|(a, b, w)| vec![printable(&a), printable(&b), format!("{w:?}")]));
        return show_first(job, &summary, edges.stats(), count, rows);
    }
    job.write(&summary, edges.stats(), |layout, to| write_edges(&edges.engine, || edges.reader(), layout, to))
}

pub(super) fn print_walks(mut job: Job, walks: &Walks) -> Result<()> {
    let visits = walks.visits();
    let summary = job.summarize(walks.stats(), Totals { count: walks.count(), highest: 0.0, sum: visits as f64 });
    if job.wants_digest(visits) {
        let cells = |(walk, step, id): (u64, u32, _)| vec![walk.to_string(), step.to_string(), printable(&id)];
        return show_first(job, &summary, walks.stats(), visits, walks.iter().map(|row| row.map(cells)));
    }
    job.write(&summary, walks.stats(), |layout, to| {
        let Walks { engine, paths, .. } = walks;
        let mut table =
            Table::new(&engine.context, layout, &[Kind::Integer, Kind::Integer, Kind::of_ids(engine)?], to)?;
        paths.reader(engine)?.write_all(&engine.context, |visit, [id]| {
            table.push_on(
                engine.store.ids.side_of(visit.vertex),
                &[Cell::Integer(visit.walk), Cell::Integer(visit.step.into()), Cell::Id(id)],
            )
        })?;
        table.finish()
    })
}
