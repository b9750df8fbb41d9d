//! What a program sees of a vertex while it updates it.

use std::cell::Cell;
use std::ops::Add;

use bytemuck::Pod;

use super::iteration::Sweep;
use super::program::{Aggregate, VertexNumber, VertexProgram};
use crate::store::entries::Neighborhood;
use crate::store::lists::{IN, OUT};

/// A vertex of a [`VertexProgram`] during its update.
///
/// Its *neighbours* are the vertices at the other end of its edges, whichever way those run. In an undirected graph, each
/// is both an in-neighbour and an out-neighbour.
pub struct VertexUpdate<'a, P: VertexProgram + ?Sized> {
    pub(super) around: Neighborhood<'a>,
    pub(super) sweep: Sweep<'a>,
    pub(super) value: P::Value,
    /// Where in `values` each neighbour's value is.
    pub(super) places: &'a [u32],
    pub(super) values: &'a [Cell<P::Value>],
    /// Given if `around` has the in-neighbours alone.
    pub(super) out_degree: Option<u32>,
    pub(super) aggregate: &'a mut P::Aggregate,
}

/// The methods that the two kinds of update have in common.
macro_rules! own_vertex {
    (synchronous: $synchronous:expr) => {
        /// This vertex's place in the store.
        pub fn number(&self) -> VertexNumber {
            VertexNumber(self.around.vertex)
        }

        /// The iteration that is running, from 0.
        pub fn iteration(&self) -> u64 {
            self.sweep.iteration
        }

        /// The phase that is running, from 0.
        pub fn phase(&self) -> u64 {
            self.sweep.phase
        }

        /// This vertex's value.
        pub fn value(&self) -> P::Value {
            self.value
        }

        /// Changes this vertex's value.
        pub fn set_value(&mut self, value: P::Value) {
            self.value = value;
        }

        /// Has a vertex of this graph, which may be this one, updated in the next iteration.
        pub fn schedule(&self, vertex: VertexNumber) {
            if self.sweep.next.admits(vertex.0) {
                self.sweep.next.insert(vertex.0);
            }
        }

        /// Makes sure that a neighbour is updated after this, and so sees what this update wrote: it is scheduled, unless
        /// its turn in this iteration is still to come.
        pub fn notify(&self, neighbor: VertexNumber) {
            if self.sweep.next.admits(neighbor.0)
                && ($synchronous || neighbor.0 <= self.around.vertex || !self.sweep.scheduled.contains(neighbor.0))
            {
                self.sweep.notified.insert(neighbor.0);
            }
        }

        /// Has a vertex updated at the start of the next phase. It panics unless the program is `PHASED`.
        pub fn postpone(&self, vertex: VertexNumber) {
            assert!(P::PHASED, "a program that postpones vertices must be PHASED");
            if self.sweep.next.admits(vertex.0) {
                self.sweep.postponed.insert(vertex.0);
            }
        }

        /// Lends `work` room for `SCRATCH` numbers for each neighbour, from the budget. It holds any numbers at first.
        /// Calls must not be nested.
        pub fn with_scratch<R>(&self, work: impl FnOnce(&mut [u32]) -> R) -> R {
            self.sweep.scratch.with(P::SCRATCH * self.around.neighbors.len(), work)
        }

        /// Adds to the aggregate of this iteration.
        #[inline(always)]
        pub fn aggregate(&mut self, part: P::Aggregate) {
            self.aggregate.merge(part);
        }
    };
}

pub(super) use own_vertex;

impl<'a, P: VertexProgram + ?Sized> VertexUpdate<'a, P> {
    own_vertex!(synchronous: P::SYNCHRONOUS);

    /// Updates a vertex that has `value`, and returns its new one.
    #[inline(always)]
    pub(crate) fn run(
        program: &P,
        sweep: Sweep<'a>,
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
            let (blocks, rest) = self.places.as_chunks::<4>();
            let value = |place: u32| self.values[place as usize].get();
            // Spelled out, since `array::from_fn` is not always inlined, and this is PageRank's inner loop.
            for &[a, b, c, d] in blocks {
                lanes = [lanes[0] + value(a), lanes[1] + value(b), lanes[2] + value(c), lanes[3] + value(d)];
            }
            let last = |sum, lane: usize| if lane < rest.len() { sum + value(rest[lane]) } else { sum };
            lanes = [last(lanes[0], 0), last(lanes[1], 1), last(lanes[2], 2), lanes[3]];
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
        for (neighbor, value) in self.neighbors().zip(self.neighbor_values()) {
            if condition(value) {
                self.notify(neighbor);
            }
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

/// Whether an update left a value as it was, so that nothing need be written.
pub(crate) fn same<T: Pod>(a: &T, b: &T) -> bool {
    bytemuck::bytes_of(a) == bytemuck::bytes_of(b)
}
