//! Hops from a source along the edges. Each iteration is one level, and updates only that level.

use super::common::{self, SOURCE};
use super::prelude::*;

const WORK: &str = "bfs on this graph";

pub(super) fn program<R: Runner>() -> Program<R> {
    Program {
        name: "bfs",
        about: "The hops from a source",
        example: "friends.csv --source ann",
        columns: &["vertex", "distance"],
        traits: &[Trait::FollowsDirection, Trait::OnExecutors, Trait::RunsOnCluster],
        parameters: &[SOURCE],
        ..Program::new(
            Compute::Hops(|runner, given, tally| run(runner, given.id(&SOURCE).unwrap_or_default(), tally)),
            common::summarize_search,
        )
    }
}

/// A vertex that the source does not reach gets `u32::MAX`.
pub(crate) fn run(runner: &impl Runner, source: &str, tally: &mut Tally) -> Result<Outcome<u32>> {
    let mut program = Hops { source: common::source_for::<Hops>(runner, WORK, source, tally)? };
    runner.run(WORK, &mut program, tally)
}

#[derive(Clone, Copy)]
struct Hops {
    source: VertexNumber,
}

impl VertexProgram for Hops {
    type Value = u32;
    type Aggregate = ();

    const SPARSE: bool = true;
    const STABLE_NAME: Option<&'static str> = Some("corewise::programs::bfs::Hops");

    fn start(&self, _: &Vertex) -> u32 {
        u32::MAX
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let hops = match vertex.number() == self.source {
            true => 0,
            false => vertex.in_neighbor_values().fold(u32::MAX, u32::min).saturating_add(1),
        };
        if hops < vertex.value() {
            vertex.set_value(hops);
            vertex.out_edges().filter(|edge| edge.value() > hops + 1).for_each(|edge| vertex.notify(edge.number()));
        }
    }

    fn before_iteration(&mut self, iteration: &mut Iteration) {
        if iteration.number() == 0 {
            iteration.schedule_only(self.source);
        }
    }

    fn checkpoint(&mut self, state: &mut ProgramState) {
        state.setting(self.source.get());
    }
}
