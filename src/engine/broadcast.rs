//! Runs a vertex-valued program on sliding windows: each vertex keeps a copy of its value on its out-edges.
//!
//! A first sweep, which the program does not see, writes the starting values there. A synchronous round leaves the
//! edges alone until a second pass.

use crate::model::edge_program::{EdgeProgram, EdgeUpdate};
use crate::model::iteration::{Iteration, Sweep};
use crate::model::own_vertex::same;
use crate::model::program_state::ProgramState;
use crate::model::vertex::Vertex;
use crate::model::vertex_program::{VertexProgram, VertexUpdate};

pub(super) struct Broadcast<'a, P>(pub &'a mut P);

impl<P: VertexProgram> EdgeProgram for Broadcast<'_, P> {
    type Value = P::Value;
    type Edge = P::Value;
    type Aggregate = P::Aggregate;

    /// A vertex may read the value of any neighbour.
    const IGNORES_DIRECTION: bool = true;
    const WEIGHTED: bool = P::WEIGHTED;
    const PHASED: bool = P::PHASED;
    const SCRATCH: usize = P::SCRATCH;

    fn start(&self, vertex: &Vertex) -> P::Value {
        self.0.start(vertex)
    }

    fn update(&self, vertex: &mut EdgeUpdate<Self>) {
        if P::SYNCHRONOUS && vertex.sweep.is_publishing {
            if vertex.outward.first().is_none_or(|&place| same(&vertex.edges.get(place), &vertex.value)) {
                return;
            }
        } else if let Some(iteration) = vertex.iteration().checked_sub(1) {
            let mut inner = VertexUpdate {
                around: vertex.around,
                sweep: Sweep { iteration, ..vertex.sweep },
                value: vertex.value,
                places: vertex.inward,
                values: vertex.edges.values(),
                out_degree: None,
                aggregate: vertex.aggregate,
            };
            self.0.update(&mut inner);
            let old = std::mem::replace(&mut vertex.value, inner.value);
            if P::SYNCHRONOUS || same(&old, &vertex.value) {
                return;
            }
        }
        vertex.broadcast(vertex.value);
    }

    fn checkpoint(&mut self, state: &mut ProgramState) {
        self.0.checkpoint(state);
    }

    fn before_iteration(&mut self, iteration: &mut Iteration) {
        if iteration.number > 0 {
            iteration.number -= 1;
            self.0.before_iteration(iteration);
        }
    }

    fn after_iteration(&mut self, iteration: &mut Iteration, aggregate: P::Aggregate) {
        if iteration.number == 0 {
            return iteration.schedule_all();
        }
        iteration.number -= 1;
        self.0.after_iteration(iteration, aggregate);
    }
}
