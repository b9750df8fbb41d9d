//! One algorithm's run in a process of its own: how `compare` starts it, and the hidden command that it then is.
//!
//! The process writes its result as vertex numbers, so that looking up and formatting ids is no part of its time, and its
//! `--stats`, or the facts of its failure, to standard error.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{fmt, fs};

use bytemuck::Pod;
use clap::Args;
use serde_json::{Map, Value};

use super::program::ProgramFlags;
use crate::access::Ranked;
use crate::access::column::for_each_run;
use crate::api::answer::Answer;
use crate::api::graph::Graph;
use crate::api::values::{Labels, Values};
use crate::base::{Error, Result, system};
use crate::cli::analysis::{self, Tuning};
use crate::cli::executors::{executor_name, executor_named};
use crate::cli::session::Session;
use crate::cli::wording::facts_of;
use crate::engine::Executor;
use crate::engine::tally::Step;
use crate::output::destination::Destination;
use crate::programs::cores::CORES;
use crate::programs::cores::options::{CoreAlgorithm, CoreOptions, Feature};
use crate::programs::order::{ORDERS, OrderAlgorithm};
use crate::store::format::manifest::Manifest;
use crate::store::read::snapshot::Snapshot;

/// How many numbers of a result are written or read at once.
pub(super) const RUN: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Contestant {
    Cores(CoreAlgorithm),
    Order(OrderAlgorithm),
    /// A program of `run` by its name, on an executor.
    Program(&'static str, Executor),
}

impl Contestant {
    pub fn parse_all(names: &[String]) -> Result<Vec<Self>> {
        let is_order = |name: &str| name.parse::<OrderAlgorithm>().is_ok_and(|found| found != OrderAlgorithm::Peel);
        let is_cores = |name: &str| name.parse::<CoreAlgorithm>().is_ok();
        let of_order =
            names.iter().all(|name| is_order(name.trim())) && !names.iter().all(|name| is_cores(name.trim()));
        let mut contestants = Vec::new();
        for name in names.iter().map(|name| name.trim()) {
            match name {
                "all" => contestants.extend(Self::all()),
                _ if of_order && is_cores(name) => contestants.push(Self::Order(name.parse()?)),
                _ => contestants.push(Self::parse(name)?),
            }
        }
        Ok(contestants)
    }

    fn all() -> impl Iterator<Item = Self> {
        let cores = CORES.entries.iter().map(|entry| Self::Cores(entry.algorithm));
        let orders = ORDERS.iter().map(|entry| entry.algorithm).filter(|&algorithm| algorithm != OrderAlgorithm::Peel);
        cores.chain(orders.map(Self::Order))
    }

    fn parse(name: &str) -> Result<Self> {
        let order = name.strip_prefix("order:").unwrap_or(name).parse().map(Self::Order);
        name.parse().map(Self::Cores).or(order).map_err(|_| {
            let names: Vec<String> = Self::all().map(|contestant| contestant.to_string()).collect();
            Error::Usage(format!("there is no algorithm {name:?}; choose from auto, {}, or all", names.join(", ")))
        })
    }

    pub fn command(self) -> &'static str {
        match self {
            Self::Cores(_) => "cores",
            Self::Order(_) => "order",
            Self::Program(..) => "run",
        }
    }

    /// What it is one of.
    pub fn kind(self) -> &'static str {
        if matches!(self, Self::Program(..)) { "executor" } else { "algorithm" }
    }

    /// Whether the run with these `stats` must equal the reference. Estimates and runs that were stopped early need not,
    /// but executors must agree even on a result that has not converged.
    pub fn claims_exact(self, stats: &Map<String, Value>) -> bool {
        matches!(self, Self::Program(..)) || stats["accuracy"] == "exact"
    }

    pub fn algorithm(self) -> String {
        match self {
            Self::Cores(algorithm) => algorithm.to_string(),
            Self::Order(algorithm) => algorithm.to_string(),
            Self::Program(name, _) => name.into(),
        }
    }

    pub fn has(self, feature: Feature) -> bool {
        match self {
            Self::Cores(algorithm) => CORES.has(algorithm, feature),
            Self::Order(_) => false,
            Self::Program(..) => feature == Feature::StopsEarly,
        }
    }

    /// Those of the flags that this algorithm takes.
    pub fn share_of(self, tuning: &Tuning) -> Tuning {
        let divides = self.has(Feature::Divides);
        Tuning {
            max_iterations: tuning.max_iterations.filter(|_| self.has(Feature::StopsEarly)),
            parts: tuning.parts.filter(|_| divides),
            thresholds: tuning.thresholds.clone().filter(|_| divides),
        }
    }
}

/// A name that means this contestant in any company.
impl fmt::Display for Contestant {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let name =
            if let Self::Program(_, executor) = self { executor_name(*executor).into() } else { self.algorithm() };
        let is_shared = matches!(self, Self::Order(_)) && name.parse::<CoreAlgorithm>().is_ok();
        f.pad(&if is_shared { format!("order:{name}") } else { name })
    }
}

/// What all contestants share.
pub(super) struct Arena<'a> {
    pub graph: &'a Graph,
    pub tuning: &'a Tuning,
    pub program: &'a ProgramFlags,
    pub cold: bool,
}

pub(super) enum Attempt {
    Done {
        stats: Map<String, Value>,
        /// A value for each vertex, or the vertices in their order.
        result: fs::File,
        convergence: Vec<(f64, f64)>,
    },
    /// With the facts of its error.
    Failed(Value),
}

impl Arena<'_> {
    pub fn run(&self, contestant: Contestant) -> Result<Attempt> {
        let (context, program) = (&self.graph.context, Path::new("corewise"));
        let scratch = context.scratch_folder()?;
        let result = tempfile::tempfile_in(scratch).map_err(Error::io("create a scratch file in", scratch))?;
        let mut command = Command::new(system::own_program());
        command.args(["contestant", "--quiet", "--stats=/dev/stderr"]).args(self.cold.then_some("--cold"));
        command.args([format!("--memory={}", context.budget.limit()), format!("--threads={}", context.threads())]);
        let Tuning { max_iterations, parts, thresholds } = contestant.share_of(self.tuning);
        command.args(max_iterations.map(|iterations| format!("--max-iterations={iterations}")));
        command.args(parts.map(|parts| format!("--parts={parts}")));
        command.args(thresholds.iter().flatten().map(|threshold| format!("--thresholds={threshold}")));
        command.args(self.program.spelled());
        command.arg("--tmp").arg(std::path::absolute(scratch).map_err(Error::io("find", scratch))?);
        command.arg("--").arg(contestant.to_string()).arg(self.graph.snapshot.folder.path());
        let output = result.try_clone().and_then(|result| {
            let mut child = command.stdin(Stdio::piped()).stdout(result).stderr(Stdio::piped()).spawn()?;
            let _lifeline = child.stdin.take();
            child.wait_with_output()
        });
        let output = output.map_err(Error::io("run", program))?;

        let Snapshot { folder, manifest, .. } = &*self.graph.snapshot;
        if !folder.is_at(&folder.path().into()) || Manifest::read(context, folder)?.to_bytes() != manifest.to_bytes() {
            return Err(Error::path(
                folder.path(),
                "was changed during the comparison; compare on a copy, or pause its updates",
            ));
        }

        let said = serde_json::from_slice::<Map<String, Value>>(&output.stderr);
        let Ok(mut stats) = said else {
            let said = String::from_utf8_lossy(&output.stderr).trim().to_owned();
            let message = if said.is_empty() { output.status.to_string() } else { said };
            return Ok(Attempt::Failed(facts_of(&Error::Comparison(message))));
        };
        if !output.status.success() {
            return Ok(Attempt::Failed(stats.into()));
        }
        let convergence = stats.shift_remove("convergence").and_then(|points| serde_json::from_value(points).ok());
        Ok(Attempt::Done { stats, result, convergence: convergence.unwrap_or_default() })
    }
}

#[derive(Args)]
pub(in crate::cli) struct ContestantCommand {
    algorithm: String,
    store: PathBuf,
    #[arg(long)]
    cold: bool,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    program: ProgramFlags,
}

pub(in crate::cli) fn run(arguments: &ContestantCommand, session: &mut Session) -> Result<()> {
    // Standard input closes when `compare` ends, however it does.
    std::thread::spawn(|| {
        let _ = io::stdin().read(&mut [0]);
        std::process::exit(1);
    });
    session.prepare(&[])?;
    session.resources.cold = arguments.cold;
    let graph = Graph::open(&arguments.store, &session.resources)?;
    session.record_graph(&graph);
    compete(&graph, arguments, session)?;
    session.record("bytes_from_disk", system::bytes_from_disk());
    Ok(())
}

fn compete(graph: &Graph, arguments: &ContestantCommand, session: &mut Session) -> Result<()> {
    let (mut destination, mut convergence) = (Destination::open(None)?, Convergence::default());
    let mut trace = |step: &Step| {
        convergence.add(step);
        Ok(())
    };
    if let Some((program, given)) = arguments.program.chosen(&arguments.tuning)? {
        let answer = graph.answer(&program, &given, executor_named(&arguments.algorithm), Some(&mut trace))?;
        match &answer {
            Answer::Integers(values) | Answer::Hops(values) | Answer::Labels(Labels(values)) => {
                write(values, &mut destination, |_| ())?
            }
            Answer::Reals(values) => write(values, &mut destination, |_| ())?,
            _ => return Err(Error::Usage(format!("the results of {} cannot be compared", program.name))),
        }
        analysis::record(session, answer.stats());
    } else if let Contestant::Cores(algorithm) = Contestant::parse(&arguments.algorithm)? {
        let options = arguments.tuning.apply(CoreOptions::new().algorithm(algorithm));
        let (cores, mut highest) = (graph.decompose(&CORES, &options, Some(&mut trace))?, 0);
        write(&cores, &mut destination, |run| highest = run.iter().copied().fold(highest, u32::max))?;
        analysis::record(session, cores.stats());
        session.record("highest_core", highest);
    } else if let Contestant::Order(algorithm) = Contestant::parse(&arguments.algorithm)? {
        let (order, mut run) = (graph.traced_order(algorithm, Some(&mut trace))?, [Ranked::default(); RUN]);
        for first in (0..graph.vertices()).step_by(RUN) {
            let count = (graph.vertices() - first).min(RUN as u64) as usize;
            order.sequence.read(first, &mut run[..count])?;
            destination.write(bytemuck::cast_slice(&run.map(|place| place.vertex)[..count]))?;
        }
        analysis::record(session, order.stats());
    }
    session.record("convergence", serde_json::json!(convergence.finish()));
    destination.finish()
}

/// Writes the values by vertex number, and shows each run of them to `visit`.
fn write<T: Pod>(values: &Values<T>, to: &mut Destination, mut visit: impl FnMut(&[T])) -> Result<()> {
    for_each_run(&values.engine, &*values.column, |_, run| {
        visit(run);
        to.write(bytemuck::cast_slice(run))
    })
}

/// How many changes are still to come as an iteration starts. It keeps ever fewer iterations, so a million are few points.
#[derive(Default)]
struct Convergence {
    /// Iterations that changed something, with the changes before them. The last is the latest.
    points: Vec<(u64, u64)>,
    changes: u64,
}

impl Convergence {
    fn add(&mut self, step: &Step) {
        if step.changed == 0 {
            return;
        }
        if matches!(self.points[..], [.., (kept, _), (latest, _)] if latest - kept <= kept / 32) {
            self.points.pop();
        }
        self.points.push((step.iteration, self.changes));
        self.changes += step.changed;
    }

    fn finish(self) -> Vec<(u64, u64)> {
        self.points.iter().map(|&(iteration, before)| (iteration, self.changes - before)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_its_ends_and_few_points_between() {
        let mut convergence = Convergence::default();
        (1..=1_000_000).for_each(|iteration| convergence.add(&Step { iteration, changed: 2, ..Step::default() }));
        let points = convergence.finish();
        assert!(
            points.len() < 500
                && points[..2] == [(1, 2_000_000), (2, 1_999_998)]
                && points.ends_with(&[(1_000_000, 2)])
        );
    }
}
