//! Communities by label propagation, as LDBC Graphalytics defines CDLP.
//!
//! Each vertex starts with its id. In each synchronous round it takes the label that is most frequent among its in-neighbours
//! and out-neighbours, of which one that is both counts twice; of several such labels, the smallest.

use std::cmp::Reverse;

use super::common;
use super::prelude::*;

const ROUNDS: u64 = 10;
const ITERATIONS: Parameter = Parameter::new(
    "iterations",
    ParameterKind::Count(u64::MAX),
    "N",
    "The rounds to run, unless the labels settle sooner [default: 10, with a warning if they do not]",
);

pub(super) fn program<R: Runner>() -> Program<R> {
    Program {
        name: "communities",
        about: "Communities by label propagation",
        example: "friends.csv --iterations 20",
        columns: &["vertex", "community"],
        traits: &[Trait::FollowsDirection, Trait::OnExecutors, Trait::RunsOnCluster],
        parameters: &[ITERATIONS],
        doubt,
        ..Program::new(
            Compute::Labels(|runner, given, tally| run(runner, given.count(&ITERATIONS).unwrap_or(ROUNDS), tally)),
            summarize,
        )
    }
}

/// Gives each vertex the rank of an id. It stops before `rounds` if a round changes nothing.
pub(crate) fn run(runner: &impl Runner, rounds: u64, tally: &mut Tally) -> Result<Outcome<u32>> {
    let store = &runner.engine()?.store;
    let mut program = Propagation { rounds, is_directed: store.manifest.directed, changed: 0 };
    let labels = runner.run("communities on this graph", &mut program, tally)?;
    tally.stats.change = Some(program.changed as f64);
    Ok(labels)
}

#[derive(Clone, Copy)]
struct Propagation {
    rounds: u64,
    is_directed: bool,
    changed: u64,
}

impl VertexProgram for Propagation {
    type Value = u32;
    type Aggregate = u64;

    const SYNCHRONOUS: bool = true;
    const SCRATCH: usize = 2;
    const STABLE_NAME: Option<&'static str> = Some("corewise::programs::communities::Propagation");

    fn start(&self, vertex: &Vertex) -> u32 {
        vertex.id_rank()
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let label = vertex.with_scratch(|labels| {
            let mut count = 0;
            let mut note = |label| (labels[count], count) = (label, count + 1);
            vertex.in_neighbor_values().for_each(&mut note);
            if self.is_directed {
                vertex.out_edges().for_each(|edge| note(edge.value()));
            }
            most_frequent(&mut labels[..count])
        });
        if let Some(label) = label.filter(|&label| label != vertex.value()) {
            vertex.set_value(label);
            vertex.aggregate(1);
        }
    }

    fn before_iteration(&mut self, iteration: &mut Iteration) {
        if iteration.number() == self.rounds {
            iteration.stop();
        }
    }

    fn after_iteration(&mut self, iteration: &mut Iteration, changed: u64) {
        self.changed = changed;
        if changed > 0 {
            iteration.schedule_all();
        }
    }

    fn checkpoint(&mut self, state: &mut ProgramState) {
        state.setting(self.rounds);
        state.progress(&mut self.changed);
    }
}

fn most_frequent(labels: &mut [u32]) -> Option<u32> {
    labels.sort_unstable();
    labels.chunk_by(u32::eq).min_by_key(|run| Reverse(run.len())).map(|run| run[0])
}

fn doubt(given: &Arguments, stats: &Stats) -> Option<String> {
    let changed = stats.change.filter(|&changed| changed > 0.0 && given.count(&ITERATIONS).is_none())?;
    let changed = counted(changed as u64, "label", "labels");
    let problem = format!("communities did not converge in {ROUNDS} rounds: the last changed {changed}");
    Some(format!("{problem}, and some may swing for ever; {ITERATIONS} sets the rounds"))
}

fn summarize(found: &Findings) -> Summary {
    let changed = found.stats.change.unwrap_or(0.0) as u64;
    common::summarize_groups(found, "community", "communities").with("change", Scalar::Count(changed))
}
