//! Eigenvector centrality (Bonacich, 1972) and Katz centrality (1953), by the edges into each vertex. The squares of the values sum to 1.
//!
//! Both repeat x ← a·Ax + b·x + c. For Katz, a is alpha and c is 1. For the eigenvector, a is 1 / |x|, and b keeps a bipartite
//! graph from swinging between two vectors. Since |x| settles near the eigenvalue, b does that at any scale of the weights.

use super::power::{self, MAX_ITERATIONS, Norms, PowerLimits, TOLERANCE};
use crate::programs::common;
use crate::programs::prelude::*;

const ALPHA: Parameter = Parameter::new(
    "alpha",
    ParameterKind::Real,
    "A",
    "What each further step of a walk counts; below 1 over the largest eigenvalue [default: 0.1]",
);
/// A vector that grows or shrinks by more than this will not settle.
const RANGE: f64 = 1e120;
/// Changes that still grow after so many rounds will go on growing.
const SETTLED: u64 = 100;

pub(in crate::programs) fn eigenvector<R: Runner>() -> Program<R> {
    Program {
        name: "eigenvector",
        about: "Eigenvector centrality: a vertex counts as much as those that point to it",
        example: "friends.csv --top 20",
        columns: &["vertex", "eigenvector"],
        traits: power::TRAITS,
        parameters: &[TOLERANCE, MAX_ITERATIONS],
        check: power::check,
        doubt: |given, stats| match stats.accuracy == Accuracy::Unconverged
            && stats.iterations < power::most_rounds(given)
        {
            true => {
                Some("eigenvector does not converge, since the graph has no cycle; katz and pagerank suit it".into())
            }
            false => power::doubt(stats, ""),
        },
        ..Program::new(
            Compute::Reals(|runner, given, tally| run(runner, "eigenvector", given, None, tally)),
            power::summarize,
        )
    }
}

pub(in crate::programs) fn katz<R: Runner>() -> Program<R> {
    let run = |runner: &R, given: &Arguments, tally: &mut Tally| {
        run(runner, "katz", given, given.real(&ALPHA).or(Some(0.1)), tally)
    };
    Program {
        name: "katz",
        about: "Katz centrality: the walks that end at a vertex, of which longer ones count less",
        example: "links.csv --directed --alpha 0.01 -o katz.tsv",
        columns: &["vertex", "katz"],
        traits: power::TRAITS,
        parameters: &[ALPHA, TOLERANCE, MAX_ITERATIONS],
        check: |given| power::check(given).and(common::check_amount(given, &ALPHA)),
        doubt: |_, stats| power::doubt(stats, &format!(", or lower {ALPHA}")),
        ..Program::new(Compute::Reals(run), power::summarize)
    }
}

fn run(
    runner: &impl Runner,
    name: &str,
    given: &Arguments,
    alpha: Option<f64>,
    tally: &mut Tally,
) -> Result<Outcome<f64>> {
    let store = &runner.engine()?.store;
    common::check_weights(store, name)?;
    let length = f64::from(store.vertices()).sqrt();
    let mut program =
        WalkSums { alpha, length, growth: 0.0, changes: [f64::INFINITY; 2], stopping: PowerLimits::new(given) };
    tally.warm_ups += 1;
    let values = runner.run(&format!("{name} on this graph"), &mut program, tally)?;
    program.stopping.report(store, &mut tally.stats);
    match alpha {
        // All that is left of such weights is that x falls to an eighth in each round.
        None if program.length < 1.0 / RANGE && program.stopping.change > 6.9 && store.manifest.entries() > 0 => {
            Err(common::out_of_range(name))
        }
        _ if program.length < RANGE && !(program.stopping.grows && tally.stats.iterations >= SETTLED) => Ok(values),
        Some(alpha) if program.length.is_finite() => Err(Error::Usage(format!(
            "katz does not converge, since its values grow without bound; on this graph {ALPHA} must be below about {}, and it is {alpha}",
            decimal(alpha / program.growth.max(1.0))
        ))),
        _ => Err(common::out_of_range(name)),
    }
}

#[derive(Clone, Copy)]
struct WalkSums {
    /// Only Katz has one.
    alpha: Option<f64>,
    /// |x|.
    length: f64,
    /// The size of the last two changes, and the factor by which such grow in a round.
    changes: [f64; 2],
    growth: f64,
    stopping: PowerLimits,
}

impl VertexProgram for WalkSums {
    type Value = f64;
    type Aggregate = Norms;

    const SYNCHRONOUS: bool = true;
    const WEIGHTED: bool = true;
    const IN_EDGES_ONLY: bool = true;
    const STABLE_NAME: Option<&'static str> = Some("corewise::programs::eigenvector");

    fn start(&self, _: &Vertex) -> f64 {
        1.0
    }

    #[inline(always)]
    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let old = vertex.value();
        if vertex.iteration() == self.stopping.last_round {
            return vertex.set_value(old / self.length);
        }
        let inflow = match vertex.has_weights() {
            true => vertex.in_edges().map(|edge| edge.value() * edge.weight()).sum(),
            false => vertex.in_neighbor_sum(),
        };
        let new = self.alpha.map_or_else(|| inflow / self.length + old / 8.0, |alpha| alpha * inflow + 1.0);
        vertex.aggregate(Norms::of(new * new, (new - old) * (new - old)));
        vertex.set_value(new);
    }

    fn after_iteration(&mut self, iteration: &mut Iteration, Norms { size, change }: Norms) {
        if iteration.number() < self.stopping.last_round {
            let (length, change) = (size.get().sqrt(), change.get().sqrt());
            // The mean of two rounds, since a bipartite graph grows by turns.
            (self.growth, self.changes, self.length) =
                ((change / self.changes[0]).sqrt(), [self.changes[1], change], length);
            self.stopping.grows = self.alpha.is_some() && self.growth >= 1.0 && change > 1e-12 * length;
            self.stopping.go_on(iteration, change / length, !(1.0 / RANGE..RANGE).contains(&length));
        }
    }

    fn checkpoint(&mut self, state: &mut ProgramState) {
        state.setting(self.alpha.unwrap_or(-1.0));
        state.progress(&mut self.length);
        state.progress(&mut self.changes);
        state.progress(&mut self.growth);
        self.stopping.checkpoint(state);
    }
}
