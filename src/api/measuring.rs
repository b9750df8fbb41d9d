//! Runs a list of programs into one table.

use super::answer::Answer;
use super::graph::Graph;
use super::measures::{Measures, MeasuresBuilder, WantedRows};
use super::values::Values;
use crate::access::rows::gathered::Gathered;
use crate::access::rows::measured::CoreValue;
use crate::base::{Error, Result};
use crate::engine::Executor;
use crate::engine::tally::{SharedPasses, Step, Trace};
use crate::programs::entry::{Arguments, Compute, Program, Scalar};
use crate::programs::table;

/// What [`Graph::measure`] computes, and for which vertices.
#[derive(Clone, Debug)]
pub struct MeasureOptions {
    pub(crate) programs: String,
    pub(crate) arguments: Arguments,
    pub(crate) rows: WantedRows,
}

impl MeasureOptions {
    /// The programs of `corewise run` that give a value for each vertex, by their names, as in `"degree,cores,pagerank"`.
    pub fn new(programs: impl Into<String>) -> Self {
        Self { programs: programs.into(), arguments: Arguments::default(), rows: WantedRows::default() }
    }

    /// Adds a vertex that `bfs` and `sssp` start from. With several, a distance is that to the nearest.
    #[must_use]
    pub fn source(mut self, id: impl ToString) -> Self {
        self.arguments.0.push(("source".into(), Scalar::Id(id.to_string())));
        self
    }

    /// Has `bfs` and `sssp` add the column `parent`: the vertex before each on a shortest path.
    #[must_use]
    pub fn parents(self) -> Self {
        self.setting("parents", 1.0)
    }

    /// Gives a number to the programs that take one of this name, such as `damping` or `iterations`.
    #[must_use]
    pub fn setting(mut self, name: impl Into<String>, value: f64) -> Self {
        let is_count = value.fract() == 0.0 && (0.0..u64::MAX as f64).contains(&value);
        self.arguments =
            self.arguments.with(name, if is_count { Scalar::Count(value as u64) } else { Scalar::Real(value) });
        self
    }

    /// Keeps the row of this vertex, and only such rows. An id that the graph lacks is refused.
    #[must_use]
    pub fn only(mut self, id: impl ToString) -> Self {
        self.rows.only.push(id.to_string());
        self
    }

    /// Keeps so many rows: the highest by the first column, the highest first.
    #[must_use]
    pub fn top(mut self, count: u64) -> Self {
        self.rows.top = Some(count);
        self
    }
}

/// Is shown each program with its arguments and its answer. Returns whether this process is to gather that.
pub(crate) type Watcher<'a> = &'a mut dyn FnMut(&Program<Graph>, &Arguments, &Answer) -> Result<bool>;

impl<T> Values<T> {
    /// Some rows of a decomposition.
    pub(crate) fn pick(self, wanted: &WantedRows) -> Result<Measures>
    where
        T: CoreValue,
    {
        MeasuresBuilder::of(&self.engine, wanted, None, T::measured(self.column), self.stats)
    }
}

impl Graph {
    /// One table with the columns of several programs. Where two have a column of one name, each has its program's name before it,
    /// as in `wcc_component`. `degree` adds `in_degree`, `out_degree` and `weighted_degree` where the graph has those.
    ///
    /// ```
    /// use corewise::{Graph, Measure, MeasureOptions, Resources, ShardOptions};
    ///
    /// let graph = Graph::load(&["examples/sample.txt"], &ShardOptions::new(), &Resources::new())?;
    /// let table = graph.measure(&MeasureOptions::new("pagerank,cores,wcc").top(3))?;
    /// assert_eq!(table.columns(), ["rank", "core", "component"]);
    /// for row in table.iter() {
    ///     let (id, cells) = row?;
    ///     if let [Measure::Real(rank), Measure::Count(core), _] = cells[..] {
    ///         println!("{id} has the rank {rank} and the core number {core}");
    ///     }
    /// }
    /// # Ok::<(), corewise::Error>(())
    /// ```
    pub fn measure(&self, options: &MeasureOptions) -> Result<Measures> {
        let measures = self.measure_watched(options, Executor::Auto, None, &mut |_, _, _| Ok(true))?;
        Ok(measures.expect("a list has a program"))
    }

    /// Whether the options ask for the whole result of one program, with no further column.
    pub(crate) fn is_plain_run(&self, options: &MeasureOptions) -> Result<bool> {
        let has_no_further = |program: &Program<Self>| {
            !matches!(program.compute, Compute::Columns(..))
                && (program.further)(&self.snapshot.manifest, &options.arguments).is_none()
        };
        Ok(options.rows.is_all() && matches!(&table::find_all(&options.programs)?[..], [only] if has_no_further(only)))
    }

    /// Refuses, before the long work, an id that the graph lacks.
    pub(crate) fn require_rows(&self, wanted: &WantedRows) -> Result<()> {
        if wanted.only.is_empty() { Ok(()) } else { wanted.require(&*self.engine_for_ids()?) }
    }

    pub(crate) fn measure_watched(
        &self,
        options: &MeasureOptions,
        executor: Executor,
        mut trace: Option<Trace>,
        watch: Watcher,
    ) -> Result<Option<Measures>> {
        let programs = table::find_all::<Self>(&options.programs)?;
        table::admit_all(&programs, &options.arguments)?;
        if let Some(program) = programs.iter().find(|program| !program.is_of_vertices()) {
            return Err(Error::Usage(format!("the rows of {} are not vertices, so none can be picked", program.name)));
        }
        self.require_rows(&options.rows)?;
        let (passes, mut builder, mut owners) = ((programs.len() > 1).then(SharedPasses::default), None, Vec::new());
        for program in &programs {
            let arguments = program.share_of(&options.arguments);
            let further = (program.further)(&self.snapshot.manifest, &arguments);
            let whole = further.map(|_| self.alone()).transpose()?;
            let gathering = Gathered::least_bytes(&self.shards_alone());
            self.context
                .budget
                .require("this table", gathering + (program.width(&arguments) - 1) * Gathered::KEPT_BYTES)?;
            let mut retrace = trace.as_mut().map(|trace| |step: &Step| trace(step));
            let reserved = self.context.budget.lease(gathering)?;
            let answer = self.answer_in(
                program,
                &arguments,
                (executor, passes.clone()),
                retrace.as_mut().map(|it| it as Trace),
            )?;
            drop(reserved);
            let (is_gathered, stats) = (watch(program, &arguments, &answer)?, answer.stats().clone());
            let Some((engine, mut columns)) = answer.into_measured(program.columns[1]).filter(|_| is_gathered) else {
                continue;
            };

            if let Some((further, whole)) = further.zip(whole) {
                let mut own = columns.remove(0);
                own.column = Box::new(crate::access::column::spill(&engine, own.column)?);
                columns = further(whole, &arguments, &*own.column)?;
                columns.insert(0, own);
            }
            let builder = match &mut builder {
                Some(builder) => builder,
                none => none.insert(MeasuresBuilder::new(&engine, &options.rows, None, &columns[0])?),
            };
            owners.extend(columns.iter().map(|column| (program.name, column.name)));
            builder.add(&engine, columns, stats)?;
        }
        let mut measures = builder.map(MeasuresBuilder::finish);
        for (name, (owner, own)) in measures.iter_mut().flat_map(|measures| &mut measures.names).zip(&owners) {
            if owners.iter().filter(|(_, other)| other == own).count() > 1 {
                *name = format!("{owner}_{own}");
            }
        }
        Ok(measures)
    }
}
