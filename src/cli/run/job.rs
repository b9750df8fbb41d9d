//! What all programs of `run` go through: opening the graph and the files, running, and accounting for the run.

use std::path::PathBuf;

use clap::Args;

use crate::access::rows::edges::NamedEdges;
use crate::access::rows::labels::LabelReader;
use crate::access::rows::pairs::PairNumbers;
use crate::access::rows::paths::Paths;
use crate::api::answer::Answer;
use crate::api::graph::Graph;
use crate::base::wording::Setting;
use crate::base::{Error, Result};
use crate::cli::analysis::{self, ResultFlags, SCREENFUL, TraceFile};
use crate::cli::cluster::ClusterFlags;
use crate::cli::executors::{executor_parser, require_executors};
use crate::cli::flags::{InputFlags, RowFlags, is_store};
use crate::cli::session::Session;
use crate::cluster;
use crate::engine::{Executor, Stats};
use crate::output::destination::Destination;
use crate::output::table::{Table, TableLayout};
use crate::programs::entry::{Arguments, Compute, Findings, Program, Scalar, Totals, Trait};
use crate::programs::parents::PARENTS;
use crate::programs::table;

/// The flags of every program.
#[derive(Args)]
pub(in crate::cli) struct Flags {
    /// A store, or graph files as `corewise shard` takes them; - is standard input
    #[arg(required = true)]
    graph: Vec<PathBuf>,
    /// Where a vertex program keeps its values: in memory, or on disk under sliding windows
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = executor_parser())]
    executor: Executor,
    #[command(flatten)]
    pub rows: RowFlags,
    #[command(flatten)]
    result: ResultFlags,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    cluster: ClusterFlags,
}

impl Flags {
    /// Refuses those that `program` cannot follow.
    fn check(&self, program: &Program<Graph>, arguments: &Arguments, is_in_list: bool) -> Result<()> {
        let name = program.name;
        if self.cluster.is_asked() && !program.has(Trait::RunsOnCluster) {
            return Err(cluster::cores::unable(name));
        }
        if self.cluster.is_asked() && arguments.is_on(&PARENTS) {
            return Err(Error::Usage(format!("{PARENTS} needs one machine; leave it out on a cluster")));
        }
        if self.executor != Executor::Auto {
            require_executors(program, Setting::new("executor"))?;
            if self.cluster.is_asked() && self.executor != Executor::Array {
                return Err(Error::Usage("a cluster keeps its values in arrays; leave out --executor".into()));
            }
        }
        if let Some(flag) = self.result.for_one_run().filter(|_| is_in_list) {
            return Err(Error::Usage(format!("{flag} follows a single program, and cannot be used with a list")));
        }
        if !program.is_of_vertices() && !self.rows.wanted().is_all() {
            return Err(Error::Usage(format!("the rows of {name} are not vertices; leave out --only and --top")));
        }
        // All that runs on a cluster takes checkpoints there.
        if program.has(Trait::OnExecutors) || self.cluster.is_asked() {
            Ok(())
        } else {
            self.result.refuse_checkpoint(name, &table::names(Some(Trait::OnExecutors)))
        }
    }
}

/// How to read the graph for a program.
pub(in crate::cli) fn input_for(program: &Program<Graph>, paths: &[PathBuf], given: &InputFlags) -> Result<InputFlags> {
    let (name, mut input) = (program.name, given.clone());
    if program.has(Trait::NeedsDirection) && input.undirected {
        return Err(Error::Usage(format!("{name} needs directions; leave out --undirected")));
    }
    if !is_store(paths) {
        input.directed |=
            program.has(Trait::NeedsDirection) || program.has(Trait::PrefersDirection) && !input.undirected;
        input.weighted |= program.has(Trait::NeedsWeights);
        input.two_mode |= program.has(Trait::NeedsSides);
    }
    Ok(input)
}

pub(in crate::cli) struct Job<'a> {
    pub session: &'a mut Session,
    /// The first of a list.
    pub program: &'a Program<Graph>,
    pub arguments: &'a Arguments,
    pub executor: Executor,
    pub graph: Graph,
    pub layout: TableLayout,
    pub destination: Destination,
    pub trace: TraceFile,
}

impl<'a> Job<'a> {
    /// Checks the files to be written, and opens or shards the graph.
    pub fn open(
        session: &'a mut Session,
        programs: &'a [Program<Graph>],
        arguments: &'a Arguments,
        flags: &Flags,
    ) -> Result<Self> {
        let (program, paths, mut input) = (&programs[0], &flags.graph, flags.input.clone());
        for each in programs {
            flags.check(each, arguments, programs.len() > 1)?;
            let wanted = input_for(each, paths, &input)?;
            let implied = [
                (wanted.directed && !input.directed, "--directed"),
                (wanted.weighted && !input.weighted, "--weighted"),
            ];
            for (_, flag) in implied.into_iter().filter(|&(is_implied, _)| is_implied && programs.len() > 1) {
                session.summarize(&format!(
                    "note: {} implies {flag}, which holds for every program of the list",
                    each.name
                ));
            }
            input = wanted;
        }
        let role = flags.cluster.role(session, paths)?;
        let layout = flags.result.layout(session, program.columns)?;
        session.prepare(paths)?;
        let (destination, trace) = (session.destination()?, flags.result.open_trace(session, paths)?);
        let graph = flags.cluster.graph(role, session, &flags.result, paths, &input)?;
        let is_assumed = graph.shard_report().is_some_and(|report| report.direction_assumed);
        if let Some(Program { name, .. }) = programs.iter().find(|each| is_assumed && each.has(Trait::FollowsDirection))
        {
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
            Compute::Integers(_) | Compute::Hops(_) | Compute::Cores => layout.least_bytes::<u32>(),
            Compute::Counts(_) => layout.least_bytes::<u64>(),
            Compute::Reals(_) | Compute::Columns(..) => layout.least_bytes::<f64>(),
            Compute::Labels(_) => Table::bytes(layout) + LabelReader::least_bytes(graph.engine()?),
            Compute::Edges(_) => Table::bytes(layout) + NamedEdges::least_bytes(graph.engine()?),
            Compute::Pairs(_) => Table::bytes(layout) + PairNumbers::reading_bytes(graph.engine()?),
            Compute::Walks(_) => Table::bytes(layout) + Paths::least_bytes(graph.engine()?),
        };
        if program.is_of_vertices() {
            analysis::require_room(graph, layout, &self.destination)?;
        }
        let (trace, graph) = (std::mem::take(&mut self.trace), &self.graph);
        let answer = trace.record(&graph.context, reserved, |trace| {
            graph.answer(self.program, self.arguments, self.executor, trace)
        })?;
        record(self.session, self.program, self.arguments, answer.stats());
        Ok(answer)
    }

    pub fn summarize(&mut self, stats: &Stats, totals: Totals) -> String {
        summarize(self.session, &self.graph, (self.program, self.arguments), stats, totals)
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

/// Records the figures of a run, and tells what it has to say of itself.
pub(super) fn record(session: &mut Session, program: &Program<Graph>, arguments: &Arguments, stats: &Stats) {
    analysis::record(session, stats);
    stats.notes.iter().for_each(|note| session.summarize(&format!("note: {note}")));
    (program.doubt)(arguments, stats).inspect(|doubt| session.tell(&format!("warning: {doubt}")));
}

/// Records a program's own figures, and returns its line about the result.
pub(super) fn summarize(
    session: &mut Session,
    graph: &Graph,
    (program, arguments): (&Program<Graph>, &Arguments),
    stats: &Stats,
    totals: Totals,
) -> String {
    let (vertices, is_weighted) = (graph.vertices(), graph.is_weighted());
    let summary = (program.summarize)(&Findings { vertices, is_weighted, arguments, stats, totals });
    for (name, figure) in summary.figures {
        match figure {
            Scalar::Count(count) => session.record(name, count),
            Scalar::Real(real) => session.record(name, real),
            Scalar::Id(id) => session.record(name, id),
        }
    }
    summary.line
}
