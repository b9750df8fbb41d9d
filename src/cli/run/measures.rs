//! Results with several columns, or with only some of their rows.

use serde_json::{Value, json};

use super::job::{self, Job};
use super::labels::largest_groups;
use super::numbers::{self, Optional, number};
use crate::access::rows::gathered::Gathered;
use crate::api::answer::Answer;
use crate::api::graph::Graph;
use crate::api::measures::{Measure, Measures};
use crate::api::measuring::MeasureOptions;
use crate::base::Result;
use crate::cli::analysis;
use crate::cli::digest::{aligned, printable};
use crate::cli::figures::{decimal, grouped};
use crate::engine::Stats;
use crate::output::measures::write_measures;
use crate::output::table::Table;
use crate::programs::entry::{Arguments, Program, Totals};
use crate::programs::table;

const TOP_ROWS: u64 = 10;
/// A program has at most so many further columns.
const FURTHER: usize = 3;
/// A person is shown so many columns of each program.
const SHOWN: usize = 6;

/// Runs the programs and writes their table, or for a person its top rows.
pub(super) fn print(mut job: Job, mut options: MeasureOptions) -> Result<()> {
    let (programs, is_digest) =
        (options.programs.split(',').count(), options.rows.is_all() && job.wants_digest(job.graph.vertices()));
    options.rows.top = options.rows.top.or(is_digest.then_some(TOP_ROWS));
    if options.rows.is_all() {
        analysis::require_room(&job.graph, &job.layout, &job.destination)?;
    }
    let (session, graph, mut lines, mut runs) = (&mut *job.session, &job.graph, Vec::new(), Vec::new());
    let mut watch = |program: &Program<Graph>, arguments: &Arguments, answer: &Answer| {
        job::record(session, program, arguments, answer.stats());
        runs.push(answer.stats().clone());
        if !session.is_follower {
            let line = job::summarize(session, graph, (program, arguments), answer.stats(), totals(answer)?);
            lines.push(if programs > 1 { format!("{}: {line}", program.name) } else { line });
        }
        Ok(!session.is_follower)
    };
    let width = |program: &Program<Graph>| program.width(&options.arguments) + FURTHER;
    let columns = 2 + table::find_all(&options.programs)?.iter().map(width).sum::<usize>();
    let reserved = Table::bytes(&job.layout.with_columns(vec![String::new(); columns]));
    let gathering = Gathered::least_bytes(&graph.shards_alone()) + columns * Gathered::KEPT_BYTES;
    graph
        .context
        .budget
        .require(&format!("a table of about {} columns", columns - FURTHER * programs), reserved + gathering)?;
    let measures = std::mem::take(&mut job.trace)
        .record(&graph.context, reserved, |trace| graph.measure_watched(&options, job.executor, trace, &mut watch))?;

    let stats = combined(&mut job, &options, runs);
    let Some(measures) = measures else { return analysis::follow(job.session, &stats) };
    if is_digest {
        let more = match (
            grouped(job.graph.vertices() - measures.rows()),
            measures.columns().len().saturating_sub(SHOWN * programs),
        ) {
            (rows, 0) => format!("{rows} more"),
            (rows, columns) => format!("{rows} more, with {columns} more columns"),
        };
        return job.show(
            &lines.join("\n"),
            &format!("{}... and {more}; ", digest(&measures, SHOWN * programs)?),
            &stats,
        );
    }
    let (last, context) = (lines.pop().unwrap_or_default(), job.graph.context.clone());
    lines.iter().for_each(|line| job.session.summarize(line));
    job.write(&last, &stats, |layout, to| write_measures(&context, &measures, layout, to))
}

fn totals(answer: &Answer) -> Result<Totals> {
    match answer {
        Answer::Integers(values) => numbers::totals(values, number),
        Answer::Hops(values) => numbers::totals(values, |&hops| number(&Optional(hops))),
        Answer::Counts(values) => numbers::totals(values, number),
        Answer::Reals(values) => numbers::totals(values, |real| real.is_finite().then_some(*real)),
        Answer::Labels(labels) => largest_groups(&labels.0).map(|(totals, _)| totals),
        Answer::Columns(_) | Answer::Edges(_) | Answer::Pairs(_) | Answer::Walks(_) => Ok(Totals::default()),
    }
}

/// The figures of all `runs` as one. Those of a list are recorded, with each run's own.
fn combined(job: &mut Job, options: &MeasureOptions, mut runs: Vec<Stats>) -> Stats {
    if runs.len() == 1 {
        return runs.remove(0);
    }
    let mut all = Stats::new();
    all.algorithm = Some(options.programs.clone().leak());
    (all.iterations, all.updates) =
        (runs.iter().map(|run| run.iterations).sum(), runs.iter().map(|run| run.updates).sum());
    all.accuracy =
        runs.iter().map(|run| run.accuracy).find(|&accuracy| accuracy != all.accuracy).unwrap_or(all.accuracy);
    analysis::record(job.session, &all);
    let own = |run: &Stats| json!({"algorithm": run.algorithm, "iterations": run.iterations, "updates": run.updates});
    job.session.record("programs", runs.iter().map(own).collect::<Value>());
    all
}

fn digest(measures: &Measures, width: usize) -> Result<String> {
    let cell = |measure: Measure| match measure {
        Measure::Count(count) => grouped(count),
        Measure::Real(real) => decimal(real),
        Measure::Vertex(id) => printable(&id),
        Measure::Missing => String::new(),
    };
    let rows = measures.iter().map(|row| {
        row.map(|(id, cells)| [printable(&id)].into_iter().chain(cells.into_iter().take(width).map(cell)).collect())
    });
    let header =
        Vec::from_iter(["vertex"].into_iter().chain(measures.columns().iter().take(width).map(String::as_str)));
    Ok(aligned(&header, rows.collect::<Result<_>>()?))
}
