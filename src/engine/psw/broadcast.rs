//! Runs a vertex-valued program on sliding windows: each vertex keeps a copy of its value on its out-edges.
//!
//! A publishing pass, which the program does not see, writes the values there before the first iteration. A synchronous
//! round leaves the edges alone until another such pass.

use crate::model::{EdgeProgram, EdgeUpdate, Iteration, ProgramState, Vertex, VertexProgram, VertexUpdate, same};

pub(crate) struct Broadcast<'a, P>(pub &'a mut P);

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
        if vertex.sweep.is_publishing {
            if vertex
                .outward
                .first()
                .is_none_or(|&place| vertex.edges.peek(place).is_some_and(|copy| same(&copy, &vertex.value)))
            {
                return;
            }
        } else {
            let (old, theirs) = (vertex.value, (vertex.inward, vertex.edges.values()));
            vertex.value = VertexUpdate::run(self.0, &vertex.sweep, vertex.around, old, theirs, vertex.aggregate);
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
        self.0.before_iteration(iteration);
    }

    fn after_iteration(&mut self, iteration: &mut Iteration, aggregate: P::Aggregate) {
        self.0.after_iteration(iteration, aggregate);
    }
}
