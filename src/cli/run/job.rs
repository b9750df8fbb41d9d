//! What all programs of `run` go through: opening the graph and the files, running, and accounting for the run.

use std::path::PathBuf;

use clap::Args;

use crate::access::rows::edges::NamedEdges;
use crate::access::rows::labels::LabelReader;
use crate::access::rows::paths::Paths;
use crate::api::answer::Answer;
use crate::api::graph::Graph;
use crate::base::wording::Setting;
use crate::base::{Error, Result};
use crate::cli::analysis::{self, ResultFlags, SCREENFUL, TraceFile};
use crate::cli::cluster::ClusterFlags;
use crate::cli::executors::{executor_parser, require_executors};
use crate::cli::flags::InputFlags;
use crate::cli::session::Session;
use crate::engine::{Executor, Stats};
use crate::output::destination::Destination;
use crate::output::table::{Table, TableLayout};
use crate::programs::entry::{Arguments, Compute, Findings, Program, Scalar, Totals, Trait};
use crate::programs::table;
use crate::{cluster, store};

/// The flags of every program.
#[derive(Args)]
pub(super) struct Flags {
    /// A store, or graph files as `corewise shard` takes them; - is standard input
    #[arg(required = true)]
    graph: Vec<PathBuf>,
    /// Where a vertex program keeps its values: in memory, or on disk under sliding windows
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = executor_parser())]
    executor: Executor,
    #[command(flatten)]
    result: ResultFlags,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    cluster: ClusterFlags,
}

/// How to read the graph for a program.
pub(in crate::cli) fn input_for(program: &Program<Graph>, paths: &[PathBuf], given: &InputFlags) -> Result<InputFlags> {
    let (name, mut input) = (program.name, given.clone());
    if program.has(Trait::NeedsDirection) && input.undirected {
        return Err(Error::Usage(format!("{name} needs directions; leave out --undirected")));
    }
    if !matches!(paths, [only] if store::is_store(only)) {
        input.directed |= program.has(Trait::NeedsDirection);
        input.weighted |= program.has(Trait::NeedsWeights);
    }
    Ok(input)
}

pub(super) struct Job<'a> {
    pub session: &'a mut Session,
    pub program: &'a Program<Graph>,
    arguments: &'a Arguments,
    executor: Executor,
    pub graph: Graph,
    layout: TableLayout,
    destination: Destination,
    trace: TraceFile,
}

impl<'a> Job<'a> {
    /// Checks the files to be written, and opens or shards the graph.
    pub fn open(
        session: &'a mut Session,
        program: &'a Program<Graph>,
        arguments: &'a Arguments,
        flags: &Flags,
    ) -> Result<Self> {
        let (name, paths) = (program.name, &flags.graph);
        if flags.cluster.is_asked() && !program.has(Trait::RunsOnCluster) {
            return Err(cluster::cores::unable(name));
        }
        let role = flags.cluster.role(session, paths)?;
        let layout = flags.result.layout(session, program.columns)?;
        let input = input_for(program, paths, &flags.input)?;
        if flags.executor != Executor::Auto {
            require_executors(program, Setting::new("executor"))?;
            if flags.cluster.is_asked() && flags.executor != Executor::Array {
                return Err(Error::Usage("a cluster keeps its values in arrays; leave out --executor".into()));
            }
        }
        if !program.has(Trait::OnExecutors) {
            flags.result.refuse_checkpoint(name, &table::names(Some(Trait::OnExecutors)))?;
        }
        session.prepare(paths)?;
        let (destination, trace) = (session.destination()?, flags.result.open_trace(session, paths)?);
        let graph = flags.cluster.graph(role, session, &flags.result, paths, &input)?;
        if program.has(Trait::FollowsDirection) && graph.shard_report().is_some_and(|report| report.direction_assumed) {
            let advice = format!("with --directed, {name} takes it to run from its first id to its second");
            session.summarize(&format!("note: each edge was taken to run both ways; {advice}"));
        }
        let layout = layout.with_sides(graph.sides().is_some());
        Ok(Self { session, program, arguments, executor: flags.executor, graph, layout, destination, trace })
    }

    /// Runs the program, which leaves the memory that writing its result takes.
    pub fn compute(&mut self) -> Result<Answer> {
        let Self { program, graph, layout, .. } = &*self;
        let reserved = match program.compute {
            Compute::Integers(_) | Compute::Hops(_) => layout.least_bytes::<u32>(),
            Compute::Counts(_) => layout.least_bytes::<u64>(),
            Compute::Reals(_) => layout.least_bytes::<f64>(),
            Compute::Labels(_) => Table::bytes(layout) + LabelReader::least_bytes(graph.engine()?),
            Compute::Edges(_) => Table::bytes(layout) + NamedEdges::least_bytes(graph.engine()?),
            Compute::Walks(_) => Table::bytes(layout) + Paths::least_bytes(graph.engine()?),
        };
        if !matches!(program.compute, Compute::Edges(_) | Compute::Walks(_)) {
            analysis::require_room(graph, layout, &self.destination)?;
        }
        let (trace, graph) = (std::mem::take(&mut self.trace), &self.graph);
        let answer = trace.record(&graph.context, reserved, |trace| {
            graph.answer(self.program, self.arguments, self.executor, trace)
        })?;
        analysis::record(self.session, answer.stats());
        answer.stats().notes.iter().for_each(|note| self.session.summarize(&format!("note: {note}")));
        Ok(answer)
    }

    /// Records the program's own figures, and returns its line about the result.
    pub fn summarize(&mut self, stats: &Stats, totals: Totals) -> String {
        let (vertices, is_weighted) = (self.graph.vertices(), self.graph.is_weighted());
        let summary =
            (self.program.summarize)(&Findings { vertices, is_weighted, arguments: self.arguments, stats, totals });
        for (name, figure) in summary.figures {
            match figure {
                Scalar::Count(count) => self.session.record(name, count),
                Scalar::Real(real) => self.session.record(name, real),
                Scalar::Id(id) => self.session.record(name, id),
            }
        }
        summary.line
    }

    /// Whether a result of this many rows goes to a person, who is better served by a digest.
    pub fn wants_digest(&self, rows: u64) -> bool {
        self.session.prints_to_terminal() && rows > SCREENFUL
    }

    /// Writes a `digest` below the `summary`, and ends the job.
    pub fn show(mut self, summary: &str, digest: &str, stats: &Stats) -> Result<()> {
        self.session.clear_progress();
        let hint = format!("for every row, add -o {}.tsv or use a pipe", self.program.name);
        self.destination.write(format!("{summary}\n\n{digest}{hint}\n").as_bytes())?;
        self.destination.finish()?;
        self.session.summarize(&analysis::cost(self.session, stats));
        Ok(())
    }

    /// Has `table` write the whole result and return its note, and ends the job with the `summary`.
    pub fn write(
        mut self,
        summary: &str,
        stats: &Stats,
        table: impl FnOnce(TableLayout, &mut Destination) -> Result<Option<String>>,
    ) -> Result<()> {
        self.session.clear_progress();
        table(self.layout, &mut self.destination)?.inspect(|note| self.session.summarize(note));
        self.destination.finish()?;
        self.session.summarize(&format!("{summary} ({})", analysis::cost(self.session, stats)));
        Ok(())
    }
}
