//! The programs of `corewise run` whose rows are not vertices.

use super::job::{Job, record};
use crate::api::edge_list::EdgeList;
use crate::api::hierarchy::CoreNode;
use crate::api::trusses::Trusses;
use crate::api::walks::Walks;
use crate::base::Result;
use crate::cli::digest::{aligned, printable};
use crate::cli::figures::grouped;
use crate::engine::Stats;
use crate::output::edges::write_edges;
use crate::output::pairs::write_pairs;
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

/// Prints the nodes of the tree of cores. A person gets the deepest.
pub(in crate::cli) fn print_nodes(mut job: Job) -> Result<()> {
    const COLUMNS: [&str; 5] = ["node", "parent", "core", "vertices", "edges"];

    job.layout = job.layout.with_columns(COLUMNS.map(String::from));
    let graph = &job.graph;
    let tree = std::mem::take(&mut job.trace)
        .record(&graph.context, Table::bytes(&job.layout), |trace| graph.traced_hierarchy(trace))?;
    let (stats, count) = (tree.vertices().stats(), u64::from(tree.len));
    record(job.session, job.program, job.arguments, stats);
    let summary = job.summarize(stats, Totals { highest: count.saturating_sub(1) as f64, ..Totals::default() });
    let numbers = |it: CoreNode| {
        [Some(it.node.into()), it.parent.map(u64::from), Some(it.core.into()), Some(it.vertices.into()), Some(it.edges)]
    };
    let mut rows = tree.nodes().map(|node| node.map(numbers));
    if job.wants_digest(count) {
        let deepest = rows
            .skip(tree.len as usize - FIRST_ROWS)
            .map(|row| Ok(Vec::from(row?.map(|it| it.map_or(String::new(), |it| it.to_string())))));
        let digest = aligned(&COLUMNS, deepest.collect::<Result<_>>()?);
        return job.show(&summary, &format!("{digest}these are the deepest; "), stats);
    }
    job.write(&summary, stats, |layout, to| {
        let mut table = Table::new(&tree.vertices().engine.context, layout, &[Kind::Integer; 5], to)?;
        rows.try_for_each(|row| table.push(&row?.map(|number| number.map_or(Cell::Missing, Cell::Integer))))?;
        table.finish()
    })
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

pub(super) fn print_pairs(mut job: Job, pairs: &Trusses) -> Result<()> {
    let Trusses { engine, numbers, .. } = pairs;
    let summary = job.summarize(
        pairs.stats(),
        Totals { count: numbers.count, highest: numbers.highest.into(), sum: numbers.sum as f64 },
    );
    if job.wants_digest(numbers.count) {
        let rows =
            pairs.iter().map(|row| row.map(|(a, b, number)| vec![printable(&a), printable(&b), number.to_string()]));
        return show_first(job, &summary, pairs.stats(), numbers.count, rows);
    }
    job.write(&summary, pairs.stats(), |layout, to| write_pairs(engine, numbers, layout, to))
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
