//! The program whose vertices read their neighbours' values, and what it sees of a vertex while it updates it.

use std::cell::Cell;
use std::ops::Add;

use bytemuck::Pod;

use super::iteration::{Iteration, Sweep};
use super::own_vertex::own_vertex;
use super::program_state::ProgramState;
use super::vertex::{Aggregate, Vertex, VertexNumber};
use crate::access::column::shared::{add_in_lanes, meeting};
use crate::access::{IN, Neighborhood, OUT};
use crate::base::bitset::ones;

/// A vertex of a [`VertexProgram`] during its update.
///
/// Its *neighbours* are the vertices at the other end of its edges, whichever way those run. In an undirected graph, each
/// is both an in-neighbour and an out-neighbour.
pub struct VertexUpdate<'a, P: VertexProgram + ?Sized> {
    pub(crate) around: Neighborhood<'a>,
    pub(crate) sweep: &'a Sweep<'a>,
    pub(crate) value: P::Value,
    /// Where in `values` each neighbour's value is.
    pub(crate) places: &'a [u32],
    pub(crate) values: &'a [Cell<P::Value>],
    /// Given if `around` has the in-neighbours alone.
    pub(crate) out_degree: Option<u32>,
    pub(crate) aggregate: &'a mut P::Aggregate,
}

impl<'a, P: VertexProgram + ?Sized> VertexUpdate<'a, P> {
    own_vertex!(synchronous: P::SYNCHRONOUS);

    /// Updates a vertex that has `value`, and returns its new one.
    #[inline(always)]
    pub(crate) fn run(
        program: &P,
        sweep: &'a Sweep<'a>,
        around: Neighborhood<'a>,
        value: P::Value,
        (places, values): (&'a [u32], &'a [Cell<P::Value>]),
        aggregate: &'a mut P::Aggregate,
    ) -> P::Value {
        let mut vertex = Self { around, sweep, value, places, values, out_degree: None, aggregate };
        program.update(&mut vertex);
        vertex.value
    }

    /// The number of neighbours, whichever way the edges run.
    pub fn degree(&self) -> u32 {
        self.whole().neighbors.len() as u32
    }

    #[inline(always)]
    fn whole(&self) -> Neighborhood<'a> {
        assert!(!P::IN_EDGES_ONLY, "a program that is IN_EDGES_ONLY asked for other edges");
        self.around
    }

    /// The neighbours, in ascending order.
    pub fn neighbors(&self) -> impl ExactSizeIterator<Item = VertexNumber> + Clone + use<'a, P> {
        self.whole().neighbors.iter().map(|&neighbor| VertexNumber(neighbor))
    }

    /// Which way the edges with each neighbour run. It is empty in an undirected graph.
    pub(crate) fn directions(&self) -> &'a [u8] {
        self.around.directions
    }

    /// The vertices to which this one has an edge, in ascending order.
    pub fn out_neighbors(&self) -> impl Iterator<Item = VertexNumber> + Clone + use<'a, P> {
        self.whole().running(OUT).map(|(_, neighbor)| VertexNumber(neighbor))
    }

    /// The neighbours' values, in the order of [`neighbors`](Self::neighbors).
    pub fn neighbor_values(&self) -> impl ExactSizeIterator<Item = P::Value> + Clone + use<'a, P> {
        let (values, _) = (self.values, self.whole());
        self.places.iter().map(move |&place| values[place as usize].get())
    }

    /// The values of the vertices that have an edge to this one.
    pub fn in_neighbor_values(&self) -> impl Iterator<Item = P::Value> + Clone + use<'a, P> {
        self.in_edges().map(|neighbor| neighbor.value)
    }

    /// The sum of [`in_neighbor_values`](Self::in_neighbor_values), from the default. It adds in several lanes, which is
    /// much quicker for floats than adding in turn, and rounds alike on every executor.
    #[inline(always)]
    pub fn in_neighbor_sum(&self) -> P::Value
    where
        P::Value: Default + Add<Output = P::Value>,
    {
        let mut lanes = [P::Value::default(); 4];
        if self.around.directions.is_empty() {
            lanes = add_in_lanes(self.values, self.places);
        } else {
            self.in_neighbor_values().enumerate().for_each(|(at, value)| lanes[at % 4] = lanes[at % 4] + value);
        }
        (lanes[0] + lanes[1]) + (lanes[2] + lanes[3])
    }

    /// The vertices that have an edge to this one, in ascending order, with their values and the edges' weights.
    pub fn in_edges(&self) -> impl Iterator<Item = Neighbor<P::Value>> + Clone + use<'a, P> {
        self.edges(self.around, IN)
    }

    /// The same for the vertices to which this one has an edge.
    pub fn out_edges(&self) -> impl Iterator<Item = Neighbor<P::Value>> + Clone + use<'a, P> {
        self.edges(self.whole(), OUT)
    }

    #[inline(always)]
    fn edges(
        &self,
        around: Neighborhood<'a>,
        direction: u8,
    ) -> impl Iterator<Item = Neighbor<P::Value>> + Clone + use<'a, P> {
        let (places, values) = (self.places, self.values);
        around.running(direction).map(move |(at, number)| Neighbor {
            number,
            value: values[places[at] as usize].get(),
            weight: if P::WEIGHTED { around.weight(at, direction) } else { 1.0 },
        })
    }

    /// Whether its edges come with weights. If not, each weighs 1.
    #[inline]
    pub fn has_weights(&self) -> bool {
        P::WEIGHTED && !self.around.weights.is_empty()
    }

    /// The number of edges out of this vertex.
    #[inline]
    pub fn out_degree(&self) -> u32 {
        self.out_degree.unwrap_or_else(|| self.around.running(OUT).count() as u32)
    }

    /// The sum of their weights.
    #[inline]
    pub fn out_weight(&self) -> f64 {
        if !self.has_weights() {
            return self.out_degree().into();
        }
        self.scaled_out_weight(1.0)
    }

    /// The sum of the weights after each is multiplied by `scale`, which can be finite where `out_weight` is not.
    #[inline(always)]
    pub(crate) fn scaled_out_weight(&self, scale: f64) -> f64 {
        self.around.running(OUT).fold(0.0, |sum, (at, _)| sum + self.around.weight(at, OUT) * scale)
    }

    /// Calls [`notify`](Self::notify) for the neighbours whose value meets `condition`.
    pub fn notify_neighbors_where(&self, condition: impl Fn(P::Value) -> bool) {
        for (neighbors, places) in self.whole().neighbors.chunks(64).zip(self.places.chunks(64)) {
            ones(0, meeting(self.values, places, &condition)).for_each(|at| self.notify(VertexNumber(neighbors[at])));
        }
    }
}

/// A neighbour of the vertex being updated, with the edge that leads to it or from it.
#[derive(Clone, Copy, Debug)]
pub struct Neighbor<T> {
    number: u32,
    value: T,
    weight: f64,
}

impl<T: Copy> Neighbor<T> {
    /// Its place in the store.
    pub fn number(&self) -> VertexNumber {
        VertexNumber(self.number)
    }

    /// Its value.
    pub fn value(&self) -> T {
        self.value
    }

    /// The edge's weight, if the program is [`WEIGHTED`](VertexProgram::WEIGHTED) and the graph has weights, and else 1.
    pub fn weight(&self) -> f64 {
        self.weight
    }
}

/// A program in which each vertex has a value and reads its neighbours' values.
///
/// The first iteration updates every vertex, and each later one those that were scheduled; the run ends when none are.
/// Updates are asynchronous: a vertex sees what earlier vertices wrote in the same iteration. Whatever the threads, the
/// budget, the shards and the [`Executor`](crate::Executor), the outcome is that of one thread going through the
/// vertices in order of [`VertexNumber`]. The constants ask for more, such as synchronous rounds.
///
/// `examples/components.rs` is a whole program.
pub trait VertexProgram: Send + Sync {
    /// What each vertex holds: a number, an array of them, or a struct that derives [`Pod`].
    type Value: Pod + Send + Sync;
    /// What the updates of an iteration add up for [`after_iteration`](Self::after_iteration), or `()`.
    type Aggregate: Aggregate;

    /// Whether updates see the values as they were when the iteration began. An array then holds two for each vertex.
    const SYNCHRONOUS: bool = false;
    /// Whether updates see the weights of the edges. Otherwise, and in a graph without weights, every edge weighs 1.
    const WEIGHTED: bool = false;
    /// Whether updates may `postpone` vertices to the next phase, which starts once nothing else is scheduled.
    const PHASED: bool = false;
    /// How many numbers for each neighbour an update may ask of `with_scratch`.
    const SCRATCH: usize = 0;
    /// A hint that the program is a traversal, with many iterations of few vertices. Memory that is left over then
    /// caches the graph, so that a frontier does not read the same pages in every iteration.
    const SPARSE: bool = false;
    /// A promise that updates ask only for in-edges, `out_degree` and `out_weight`; asking for more panics. Synchronous
    /// rounds without weights then keep the in-edges in memory, as far as they fit.
    const IN_EDGES_ONLY: bool = false;

    /// What checkpoints and the ranks of a cluster know the program by. Without it they go by the path of its type, so
    /// moving the type would orphan its checkpoints.
    const STABLE_NAME: Option<&'static str> = None;

    /// The value that a vertex has before the first iteration.
    fn start(&self, vertex: &Vertex) -> Self::Value;

    /// Updates one vertex.
    fn update(&self, vertex: &mut VertexUpdate<Self>);

    /// Runs before each iteration, while no update does.
    fn before_iteration(&mut self, _iteration: &mut Iteration) {}

    /// Runs after each iteration, while no update does, with what its updates added up.
    fn after_iteration(&mut self, _iteration: &mut Iteration, _aggregate: Self::Aggregate) {}

    /// Names the program's fields, if it has any and is to have [checkpoints](crate::Graph::keep_checkpoints).
    fn checkpoint(&mut self, state: &mut ProgramState) {
        state.is_undeclared = size_of_val(self) > 0;
    }
}
