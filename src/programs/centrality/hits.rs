//! Hubs and authorities (Kleinberg, 1999). An authority is pointed to by good hubs, and a hub points to good authorities.
//!
//! Even rounds renew the authorities and odd ones the hubs. Each kind is kept as it came, and divided by its sum when it is read.

use std::sync::Arc;

use super::power::{self, MAX_ITERATIONS, Norms, PowerLimits, TOLERANCE};
use crate::programs::common;
use crate::programs::prelude::*;

const HUB: usize = 0;
const AUTHORITY: usize = 1;

pub(in crate::programs) fn program<R: Runner>() -> Program<R> {
    Program {
        name: "hits",
        about: "Hub and authority scores, each of which sum to 1; implies --directed",
        example: "links.csv -o scores.tsv",
        columns: &["vertex", "hub", "authority"],
        traits: &[Trait::PrefersDirection, Trait::OnExecutors, Trait::RunsOnCluster],
        parameters: &[TOLERANCE, MAX_ITERATIONS],
        check: power::check,
        doubt: |_, stats| power::doubt(stats, ""),
        ..Program::new(Compute::Columns(|_| 2, run), power::summarize)
    }
}

fn run<R: Runner>(runner: &R, given: &Arguments, tally: &mut Tally) -> Result<Vec<Measured>> {
    let store = &runner.engine()?.store;
    common::check_weights(store, "hits")?;
    let mut program =
        Hits { sums: [store.vertices().into(); 2], earlier_change: 1.0, stopping: PowerLimits::new(given) };
    tally.warm_ups += 1;
    let scores = Arc::<dyn Column<_>>::from(runner.run("hits on this graph", &mut program, tally)?);
    if !program.sums.iter().all(|sum| sum.is_finite()) {
        return Err(common::out_of_range("hits"));
    }
    program.stopping.report(store, &mut tally.stats);
    let column = |name, kind: usize| {
        Measured::real(name, Box::new(Mapped(Box::new(scores.clone()), move |both: [f64; 2]| both[kind])))
    };
    Ok(vec![column("hub", HUB), column("authority", AUTHORITY)])
}

#[derive(Clone, Copy)]
struct Hits {
    sums: [f64; 2],
    earlier_change: f64,
    stopping: PowerLimits,
}

impl Hits {
    #[inline(always)]
    fn score(&self, both: [f64; 2], kind: usize) -> f64 {
        both[kind] / self.sums[kind].max(f64::MIN_POSITIVE)
    }

    fn kind_of(round: u64) -> usize {
        if round.is_multiple_of(2) { AUTHORITY } else { HUB }
    }
}

impl VertexProgram for Hits {
    type Value = [f64; 2];
    type Aggregate = Norms;

    const SYNCHRONOUS: bool = true;
    const WEIGHTED: bool = true;
    const STABLE_NAME: Option<&'static str> = Some("corewise::programs::hits");

    fn start(&self, _: &Vertex) -> [f64; 2] {
        [1.0; 2]
    }

    #[inline(always)]
    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let (mut both, kind) = (vertex.value(), Self::kind_of(vertex.iteration()));
        if vertex.iteration() == self.stopping.last_round {
            return vertex.set_value([self.score(both, HUB), self.score(both, AUTHORITY)]);
        }
        let scale = self.score([1.0; 2], 1 - kind);
        let new: f64 = match kind {
            AUTHORITY => vertex.in_edges().fold(0.0, |sum, edge| sum + edge.value()[HUB] * scale * edge.weight()),
            _ => vertex.out_edges().fold(0.0, |sum, edge| sum + edge.value()[AUTHORITY] * scale * edge.weight()),
        };
        vertex.aggregate(Norms::of(new, (new - std::mem::replace(&mut both[kind], new)).abs()));
        vertex.set_value(both);
    }

    fn after_iteration(&mut self, iteration: &mut Iteration, Norms { size, change }: Norms) {
        if iteration.number() < self.stopping.last_round {
            let (sum, change) = (size.get(), change.get() / size.get().max(f64::MIN_POSITIVE));
            self.sums[Self::kind_of(iteration.number())] = sum;
            let of_both = std::mem::replace(&mut self.earlier_change, change).max(change);
            self.stopping.go_on(iteration, of_both, !sum.is_finite());
        }
    }

    fn checkpoint(&mut self, state: &mut ProgramState) {
        state.progress(&mut self.sums);
        state.progress(&mut self.earlier_change);
        self.stopping.checkpoint(state);
    }
}
