//! What `cores`, `order` and `compare` share: some flags, the trace, and the account of a run.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Value, json};

use super::executors::executor_name;
use super::figures::{counted, grouped, size};
use super::flags::{InputFlags, is_store};
use super::session::Session;
use crate::access::kept::KEPT;
use crate::api::graph::Graph;
use crate::base::folder::{Folder, create_folders, parent};
use crate::base::{Context, Error, Result};
use crate::engine::checkpoint::Keeping;
use crate::engine::stats::{Division, Part, RankFigures, Traffic};
use crate::engine::tally::{Step, Trace};
use crate::engine::{Accuracy, Stats};
use crate::output::destination::Destination;
use crate::output::table::{Cell, Kind, Table, TableLayout};
use crate::programs::cores::options::CoreOptions;
use crate::store;
use crate::store::format::id::IdKind;

/// A terminal gets a digest of a result with more rows than this.
pub(super) const SCREENFUL: u64 = 40;

/// The flags that only some algorithms take.
#[derive(Args, Clone)]
pub(super) struct Tuning {
    /// Stop an iterative algorithm early; the values are then upper bounds
    #[arg(long, value_name = "N")]
    pub max_iterations: Option<u64>,
    /// How many parts the divide- algorithms aim for [default: from the budget]
    #[arg(long, value_name = "N", conflicts_with = "thresholds")]
    pub parts: Option<usize>,
    /// The core numbers at which the divide- algorithms start a new part
    #[arg(long, value_name = "K,K", value_delimiter = ',')]
    pub thresholds: Option<Vec<u32>>,
}

impl Tuning {
    pub fn apply(&self, options: CoreOptions) -> CoreOptions {
        let options = self.max_iterations.into_iter().fold(options, CoreOptions::max_iterations);
        let options = self.parts.into_iter().fold(options, CoreOptions::parts);
        self.thresholds.clone().into_iter().fold(options, CoreOptions::thresholds)
    }
}

#[derive(Args)]
pub(super) struct ResultFlags {
    /// Write a row for each iteration here: the vertices updated and changed, the bytes moved, and for cores the greatest error
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Save the run's progress in this folder, and go on from what is there
    #[arg(long, value_name = "DIR")]
    checkpoint: Option<PathBuf>,
    /// In a .csv, leave ids that a spreadsheet would run as formulas as they are
    #[arg(long)]
    raw_ids: bool,
}

impl ResultFlags {
    pub fn layout(&self, session: &Session, columns: &[&'static str]) -> Result<TableLayout> {
        Ok(TableLayout::for_path(session.flags.output.as_deref(), columns)?.raw_ids(self.raw_ids))
    }

    /// Refuses `--checkpoint` for an algorithm that takes none, and names those that are `able`.
    pub fn refuse_checkpoint(&self, name: impl std::fmt::Display, able: &str) -> Result<()> {
        let refusal = |_| Err(Error::Usage(format!("{name} does not take --checkpoint; those that do are {able}")));
        self.checkpoint.as_ref().map_or(Ok(()), refusal)
    }

    /// `Session::graph`, with its checkpoints.
    pub fn graph(&self, session: &mut Session, paths: &[PathBuf], input: &InputFlags) -> Result<Graph> {
        /// The default follows the memory that is available, and a checkpoint fits only the same shards.
        const SHARDS: usize = 16;

        let Some(folder) = &self.checkpoint else { return session.graph(paths, input) };
        check_checkpoints(folder)?;
        create_folders(folder)?;
        session.checkpoints = Some(Folder::open(folder)?.itself());
        let mut input = input.clone();
        input.shards = input.shards.or((!is_store(paths)).then_some(SHARDS));
        let mut graph = session.graph(paths, &input)?;
        graph.checkpoints = Some(Keeping { folder: folder.clone(), outlives_run: true });
        Ok(graph)
    }

    /// The first of these flags that follows a single run, if one was given.
    pub fn for_one_run(&self) -> Option<&'static str> {
        self.checkpoint.as_ref().map(|_| "--checkpoint").or(self.trace.as_ref().map(|_| "--trace"))
    }

    pub fn is_traced(&self) -> bool {
        self.trace.is_some()
    }

    pub fn open_trace(&self, session: &Session, inputs: &[PathBuf]) -> Result<TraceFile> {
        self.open_trace_with(None, session, inputs)
    }

    /// The same with the column `max_error`, if the kind of its `errors` is given.
    pub fn open_trace_with(&self, errors: Option<Kind>, session: &Session, inputs: &[PathBuf]) -> Result<TraceFile> {
        let Some(path) = self.trace.as_ref().filter(|_| !session.is_follower) else { return Ok(TraceFile(None)) };
        let columns = ["iteration", "updated", "changed", "bytes_read", "bytes_written", "seconds", "max_error"];
        let kinds = Vec::from_iter([Kind::Integer; 5].into_iter().chain([Kind::Float]).chain(errors));
        let layout = TableLayout::for_path(Some(path), &columns[..kinds.len()])?;
        Ok(TraceFile(Some((layout, kinds, session.side_file("--trace", path, inputs)?))))
    }
}

/// Refuses a place that cannot take checkpoints.
pub(super) fn check_checkpoints(folder: &Path) -> Result<()> {
    if store::is_store(folder) || store::has_manifest(parent(folder)) {
        return Err(Error::path(folder, "is a store, or in one; choose another place for checkpoints"));
    }
    if folder.is_file() { Err(Error::path(folder, "is a file; name a folder for checkpoints")) } else { Ok(()) }
}

#[derive(Default)]
pub(super) struct TraceFile(Option<(TableLayout, Vec<Kind>, Destination)>);

impl TraceFile {
    /// Lets `run` write the trace, if one was asked for. `reserved` bytes are kept from it for writing its result, so that
    /// a budget which is too small for that is refused first.
    pub fn record<R>(
        self,
        context: &Context,
        reserved: usize,
        run: impl FnOnce(Option<Trace>) -> Result<R>,
    ) -> Result<R> {
        context.budget.require("writing the result", reserved)?;
        let _reserved = context.budget.lease(reserved)?;
        let Some((layout, kinds, mut destination)) = self.0 else { return run(None) };
        let mut table = Table::new(context, layout, &kinds, &mut destination)?;
        let result = run(Some(&mut |step: &Step| {
            let [a, b, c, d, e] =
                [step.iteration, step.updated, step.changed, step.bytes_read, step.bytes_written].map(Cell::Integer);
            let error = match step.max_error {
                Some(error) if kinds.last() == Some(&Kind::Integer) => Cell::Integer(error as u64),
                error => error.map_or(Cell::Missing, Cell::Float),
            };
            table.push(&[a, b, c, d, e, Cell::Float((step.seconds * 1e6).round() / 1e6), error][..kinds.len()])
        }))?;
        table.finish()?;
        destination.finish().map(|()| result)
    }
}

/// Refuses, before the long work, a table with a row for each vertex if even its shortest form would find no room.
pub(super) fn require_room(graph: &Graph, layout: &TableLayout, destination: &Destination) -> Result<()> {
    let rows = graph.vertices();
    // Nine in ten distinct numbers have this many digits.
    let digits = if graph.snapshot.manifest.current_id_kind() == IdKind::Text { 1 } else { rows.max(10).ilog10() };
    destination.require_room(if layout.is_text() { rows + rows / 10 * 9 * u64::from(digits) } else { 0 })
}

/// Adds the figures of a run to `--stats`.
pub(super) fn record(session: &mut Session, stats: &Stats) {
    session.record("algorithm", stats.algorithm);
    stats.executor.inspect(|&executor| session.record("executor", executor_name(executor)));
    session.record("iterations", stats.iterations);
    session.record("updates", stats.updates);
    session.record("accuracy", stats.accuracy.to_string());
    if let Some(iterations) = stats.resumed_after {
        session.record("resumed_after", iterations);
        session.summarize(&format!(
            "note: went on from a checkpoint after {}",
            counted(iterations, "iteration", "iterations")
        ));
    }
    if session.checkpoints.take_if(|_| !stats.can_resume).is_some() {
        session.summarize(&format!("note: {} has no use for checkpoints", stats.algorithm.unwrap_or_default()));
    }
    if session.checkpoints.take_if(|_| stats.is_unfinished).is_some() {
        session.summarize("note: the checkpoint stays, so a run with more iterations goes on from here");
    }
    stats.bound.inspect(|&bound| session.record("bound", bound));
    if let Some(error) = stats.estimated_error {
        session.record("estimated_error", error);
    }
    if stats.estimated_error.is_some() && stats.accuracy != Accuracy::Estimates {
        session.record("stopping_rule_met", stats.stopping_rule_met);
    }
    if !stats.errors.is_empty() {
        session.record("errors", stats.errors.clone());
    }
    if let Some(Division { time, parts }) = &stats.division {
        let part = |&Part { threshold, vertices, edges, messages }: &Part| json!({"threshold": threshold, "vertices": vertices, "edges": edges, "messages": messages});
        session.record("messages", parts.iter().map(|part| part.messages).sum::<u64>());
        session.record("division_seconds", time.as_micros() as f64 / 1e6);
        session.record("parts", parts.iter().map(part).collect::<Value>());
    }
    if let Some(traffic) = &stats.traffic {
        session.record("messages", traffic.messages);
        record_traffic(session, traffic, &format!("{}, ", counted(traffic.messages, "message", "messages")));
    }
    if !stats.notes.is_empty() {
        session.record("notes", stats.notes.clone());
    }
}

/// Adds the figures of a cluster to `--stats`, and says that its processes sent `what`.
pub(super) fn record_traffic(
    session: &mut Session,
    Traffic { bytes_sent, rounds, critical_time, ranks, .. }: &Traffic,
    what: &str,
) {
    let seconds = |seconds: f64| (seconds * 1e6).round() / 1e6;
    let rank = |it: &RankFigures| json!({"bytes_sent": it.bytes_sent, "bytes_read": it.bytes_read, "peak_memory": it.peak_memory, "cpu_seconds": seconds(it.processor_seconds)});
    session.record("bytes_sent", *bytes_sent);
    session.record("rounds", *rounds);
    session.record("critical_seconds", seconds(critical_time.as_secs_f64()));
    session.record("ranks", ranks.iter().map(rank).collect::<Value>());
    let (processes, rounds) =
        (counted(ranks.len() as u64, "process", "processes"), counted(*rounds, "round", "rounds"));
    session.summarize(&format!("{processes} sent {what}{} in {rounds}", size(*bytes_sent)));
}

/// Tells the user what a run has to say of itself.
pub(super) fn explain(session: &Session, stats: &Stats, is_estimate: bool) {
    stats.notes.iter().for_each(|note| session.summarize(&format!("note: {note}")));
    if let Some(Division { time, parts }) = &stats.division {
        let (count, messages) =
            (counted(parts.len() as u64, "part", "parts"), parts.iter().map(|part| part.messages).sum());
        let messages = counted(messages, "message", "messages");
        session.summarize(&format!("divided into {count} in {:.2} s; {messages}", time.as_secs_f64()));
        for part in parts {
            let (vertices, edges) =
                (counted(part.vertices, "vertex", "vertices"), counted(part.edges, "edge", "edges"));
            let (threshold, messages) = (grouped(part.threshold.into()), counted(part.messages, "message", "messages"));
            session.summarize(&format!("  cores from {threshold}: {vertices}, {edges}, {messages}"));
        }
    }
    let bounds = match stats.accuracy {
        Accuracy::Exact | Accuracy::Unconverged | Accuracy::Estimates => return,
        bounds @ (Accuracy::UpperBounds | Accuracy::LowerBounds) => bounds,
    };
    let why = match is_estimate {
        true => format!("{} is an estimate", stats.algorithm.unwrap_or_default()),
        false => format!("stopped after {}", counted(stats.iterations, "iteration", "iterations")),
    };
    let error = stats
        .estimated_error
        .map(|error| format!("; its estimated error is {error:.3}, a loose bound on the mean relative one"));
    session
        .tell(&format!("warning: {why}, so the values are {bounds} on the core numbers{}", error.unwrap_or_default()));
}

/// Ends the command of a rank that has no result to write.
pub(super) fn follow(session: &Session, stats: &Stats) -> Result<()> {
    session.summarize(&format!("rank 0 has the result ({})", cost(session, stats)));
    Ok(())
}

/// The algorithm with its iterations, time and memory, for the last line of a summary.
pub(super) fn cost(session: &Session, stats: &Stats) -> String {
    let algorithm = stats.algorithm.unwrap_or_default();
    if algorithm == KEPT {
        return format!("kept by updates, {}", session.cost());
    }
    let (one, several) = if algorithm == "peel" { ("level", "levels") } else { ("iteration", "iterations") };
    format!("{algorithm}, {}, {}", counted(stats.iterations, one, several), session.cost())
}
