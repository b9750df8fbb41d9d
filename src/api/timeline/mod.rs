//! The core numbers of a table at each step of its time.

pub(crate) mod history;
pub(crate) mod options;
#[cfg(test)]
mod tests;
mod window;

use std::fmt;
use std::path::Path;

use self::options::{CoreKind, TimeOptions};
use self::window::{TimedTable, WindowStore};
use super::graph::{Graph, paths};
use super::measures::{Measures, MeasuresBuilder};
use super::values::Values;
use crate::access::column::for_each_run;
use crate::access::rows::gathered::Gathered;
use crate::access::rows::measured::{CoreValue, MeasureKind};
use crate::base::context::Resources;
use crate::base::moment::Moment;
use crate::base::{Context, Result, VertexSet};
use crate::input;
use crate::input::schedule::Schedule;
use crate::input::timed::TimedRows;
use crate::programs::cores::{CORES, CoreTable, ONION, WEIGHTED};
use crate::shard::{ShardOptions, ShardReport};

/// The graph of one step of a [`Timeline`], which has only the vertices of its own rows.
#[derive(Debug)]
#[non_exhaustive]
pub struct Period {
    /// The end of the step. Its rows are before that.
    pub until: Moment,
    /// Each vertex with its `core`. It counts against the budget for as long as it is held.
    pub cores: Measures,
    /// The number of vertices.
    pub vertices: u64,
    /// The number of edges.
    pub edges: u64,
    /// The highest core number.
    pub highest_core: f64,
    /// Whether the core numbers followed from those of the step before by its changes, and were not computed anew.
    pub is_maintained: bool,
}

/// A table whose rows have times, as a graph for each step. It is an iterator over those, which ends after an error.
///
/// The first step starts at the earliest time, rounded down to the unit of a step, and the last holds the latest. The table is
/// read once. A step that changes little is maintained from the one before, and any other is computed anew.
///
/// ```
/// use corewise::{Resources, ShardOptions, TimeOptions, Timeline};
///
/// let weekly = TimeOptions::new("time", "7d").window("30d");
/// let options = ShardOptions::new().columns(["payer", "payee"]);
/// for period in Timeline::read(&["examples/payments.csv"], &weekly, &options, &Resources::new())? {
///     let period = period?;
///     println!("until {}, the highest core number is {}", period.until, period.highest_core);
/// }
/// # Ok::<(), corewise::Error>(())
/// ```
pub struct Timeline {
    table: TimedTable,
    pub(crate) schedule: Schedule,
    pub(crate) options: TimeOptions,
    report: ShardReport,
    store: Option<WindowStore>,
    step: usize,
    /// For each id that is asked for, whether some step has had it.
    found: Vec<bool>,
}

impl Timeline {
    /// Reads tables, of any format that has columns.
    pub fn read(
        inputs: &[impl AsRef<Path>],
        time: &TimeOptions,
        options: &ShardOptions,
        resources: &Resources,
    ) -> Result<Self> {
        Self::read_in(Context::new(resources)?, &paths(inputs), time, options)
    }

    pub(crate) fn read_in(
        context: std::sync::Arc<Context>,
        inputs: &[&Path],
        time: &TimeOptions,
        options: &ShardOptions,
    ) -> Result<Self> {
        let ((every, window), reading) = (time.spans()?, time.reading(&options.input)?);
        let mut edges = input::read(&context, inputs, &reading)?;
        let report = ShardReport::of_input(&mut edges);
        let schedule = Schedule::new(&context, edges.tally.times, every, window)?;
        let (rows, options) =
            (TimedRows::new(&context, edges, &schedule)?, ShardOptions { input: reading, ..options.clone() });
        let (table, found) =
            (TimedTable { context, name: input::named(inputs), rows, options }, vec![false; time.rows.only.len()]);
        Ok(Self { table, schedule, options: time.clone(), report, store: None, step: 0, found })
    }

    /// The number of all its steps.
    pub fn steps(&self) -> usize {
        self.schedule.steps()
    }

    /// What reading the table left out, and had to guess. Repeats are not counted, since each step has its own.
    pub fn shard_report(&self) -> &ShardReport {
        &self.report
    }

    pub(crate) fn context(&self) -> &std::sync::Arc<Context> {
        &self.table.context
    }

    pub(crate) fn rows(&self) -> &TimedRows {
        &self.table.rows
    }

    /// The graph of the last step, made anew, and the store that holds it.
    pub(crate) fn last_graph(&mut self) -> Result<Graph> {
        let slices = self.steps().checked_sub(1).map_or(0..0, |last| self.schedule.slices_of(last));
        self.store = None;
        self.table.graph(self.store.insert(self.table.store(slices)?))
    }

    fn period(&mut self, step: usize) -> Result<Period> {
        let (slices, earlier) =
            (self.schedule.slices_of(step), self.store.take().filter(|_| self.options.can_maintain()));
        let advanced = earlier.map(|store| self.table.advance(store, slices.clone())).transpose()?.flatten();
        let is_maintained = advanced.is_some();
        let store = advanced.map_or_else(|| self.table.store(slices), Ok)?;
        let (graph, until) = (self.table.graph(&store)?, self.schedule.until(step));
        let period = match self.options.kind {
            CoreKind::Plain => self.decompose(&CORES, &graph, &store, until),
            CoreKind::Weighted => self.decompose(&WEIGHTED, &graph, &store, until),
            CoreKind::Onion => self.decompose(&ONION, &graph, &store, until),
        };
        self.store = Some(store);
        period.map(|period| Period { is_maintained, ..period })
    }

    fn decompose<T: CoreValue>(
        &mut self,
        table: &CoreTable<T>,
        graph: &Graph,
        store: &WindowStore,
        until: Moment,
    ) -> Result<Period> {
        let budget = &self.table.context.budget;
        let gathering = Gathered::least_bytes(&graph.shards_alone()) + VertexSet::bytes(graph.vertices() as u32);
        let reserved = budget.require("this table", gathering).and_then(|()| budget.lease(gathering))?;
        let Values { engine, column, stats } = graph.decompose(table, &self.options.cores, None)?;
        drop(reserved);
        let (columns, mut highest) = (T::measured(column), 0);
        let members = self.table.members(store, &engine, &*columns[0].column)?;
        // Numbers that are not negative are ordered as their bits.
        for_each_run(&engine, &*columns[0].column, |_, run| {
            highest = run.iter().copied().fold(highest, u64::max);
            Ok(())
        })?;
        for (is_found, vertex) in self.found.iter_mut().zip(self.options.rows.find(&engine)?) {
            *is_found |= vertex.is_some();
        }
        let highest_core = if columns[0].kind == MeasureKind::Real { f64::from_bits(highest) } else { highest as f64 };
        let vertices = members.as_ref().map_or(graph.vertices(), VertexSet::count);
        let cores = MeasuresBuilder::of(&engine, &self.options.rows, members, columns, stats)?;
        Ok(Period { until, cores, vertices, edges: graph.edges(), highest_core, is_maintained: false })
    }
}

impl Iterator for Timeline {
    type Item = Result<Period>;

    fn next(&mut self) -> Option<Result<Period>> {
        let step = self.step;
        self.step = step.saturating_add(1);
        if step >= self.steps() {
            return self.options.rows.refuse_unknown(self.found.drain(..)).err().map(Err);
        }
        Some(self.period(step).inspect_err(|_| (self.step, self.found) = (usize::MAX, Vec::new())))
    }
}

impl fmt::Debug for Timeline {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Timeline").field("steps", &self.steps()).finish_non_exhaustive()
    }
}
