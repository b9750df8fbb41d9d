//! The program with values on its edges, and what it sees of a vertex while it updates it.

use std::marker::PhantomData;

use bytemuck::{Pod, Zeroable};

use super::item_list::ItemList;
use super::iteration::{Iteration, Sweep};
use super::own_vertex::own_vertex;
use super::program_state::ProgramState;
use super::vertex::{Aggregate, Vertex, VertexNumber};
use crate::access::column::heap::{Handle, Heap};
use crate::access::column::shared::meeting;
use crate::access::column::window::WindowCells;
use crate::access::rows::saved::SavedEdge;
use crate::access::{IN, Neighborhood, OUT};
use crate::base::bitset::ones;
use crate::base::prefetch;

/// A vertex of an [`EdgeProgram`] during its update. It no longer has the edges that were [removed](Edge::remove).
pub struct EdgeUpdate<'a, P: EdgeProgram + ?Sized> {
    pub(crate) around: Neighborhood<'a>,
    pub(crate) sweep: Sweep<'a>,
    pub(crate) value: P::Value,
    /// Where in `edges` the values of the in-edges and of the out-edges are.
    pub(crate) inward: &'a [u32],
    pub(crate) outward: &'a [u32],
    pub(crate) edges: WindowCells<'a, P::Edge>,
    pub(crate) riders: Riders<'a>,
    pub(crate) aggregate: &'a mut P::Aggregate,
}

impl<'a, P: EdgeProgram + ?Sized> EdgeUpdate<'a, P> {
    own_vertex!(synchronous: false);

    /// The number of neighbours, whichever way the edges run.
    pub fn degree(&self) -> u32 {
        if !P::REMOVES_EDGES {
            return self.around.neighbors.len() as u32;
        }
        let mut sources = self.in_edges().map(|edge| edge.neighbor).peekable();
        let is_new = |edge: &Edge<P::Edge>| {
            while sources.next_if(|&source| source < edge.neighbor).is_some() {}
            sources.peek() != Some(&edge.neighbor)
        };
        (self.in_values().len() + self.out_edges().filter(is_new).count()) as u32
    }

    /// The edges into this vertex, in ascending order of their source.
    pub fn in_edges(&self) -> impl Iterator<Item = Edge<'a, P::Edge>> + use<'a, P> {
        self.edges_at([self.inward, self.outward], IN)
    }

    /// The edges out of this vertex, in ascending order of their target.
    pub fn out_edges(&self) -> impl Iterator<Item = Edge<'a, P::Edge>> + use<'a, P> {
        self.edges_at([self.outward, self.inward], OUT)
    }

    #[inline(always)]
    fn edges_at(
        &self,
        [places, opposite]: [&'a [u32]; 2],
        direction: u8,
    ) -> impl Iterator<Item = Edge<'a, P::Edge>> + use<'a, P> {
        let (stored, edges, riders) = (self.around, self.edges, self.riders);
        let around = if P::IGNORES_DIRECTION { Neighborhood { directions: &[], ..stored } } else { stored };
        let weight = move |at| if P::IGNORES_DIRECTION { stored.tie(at) } else { stored.weight(at, direction) };
        let all = around.running(direction).zip(places);
        all.filter(move |&(_, &place)| !P::REMOVES_EDGES || riders.is_present(place)).map(
            move |((at, neighbor), &place)| Edge {
                vertex: around.vertex,
                neighbor,
                place,
                twin: if P::REMOVES_EDGES && around.directions.is_empty() { opposite[at] } else { place },
                weight: if P::WEIGHTED { weight(at) } else { 1.0 },
                edges,
                riders,
            },
        )
    }

    /// The values of the in-edges. It is quicker than asking each of [`in_edges`](Self::in_edges).
    pub fn in_values(&self) -> impl ExactSizeIterator<Item = P::Edge> + Clone + use<'a, P> {
        let edges = self.edges;
        let places = Present::<P> { places: self.inward.iter(), riders: self.riders, program: PhantomData };
        places.map(move |place| edges.get(place))
    }

    /// Writes `value` on every out-edge.
    pub fn broadcast(&mut self, value: P::Edge) {
        self.edges.set_all(self.outward, value);
    }

    /// Writes `value` on the edge back to each neighbour whose own edge holds one that `is_told`. Of those, it notifies the
    /// ones that are `woken`. The program must ignore direction, and remove no edges.
    #[inline(always)]
    pub(crate) fn answer(&self, value: P::Edge, is_told: impl Fn(P::Edge) -> bool, is_woken: impl Fn(P::Edge) -> bool) {
        let (edges, inward, outward, neighbors) = (self.edges, self.inward, self.outward, self.around.neighbors);
        for ((inward, outward), neighbors) in inward.chunks(64).zip(outward.chunks(64)).zip(neighbors.chunks(64)) {
            let told = meeting(edges.values(), inward, &is_told);
            let mut woken = 0;
            for at in ones(0, told) {
                prefetch(edges.values(), outward[at] as usize);
                woken |= u64::from(is_woken(edges.get(inward[at]))) << at;
            }
            ones(0, woken).for_each(|at| self.notify(VertexNumber(neighbors[at])));
            ones(0, told).for_each(|at| edges.set(outward[at], value));
        }
    }
}

/// The places of the edges that were not removed. Unlike a filter, it knows its length.
struct Present<'a, P: ?Sized> {
    places: std::slice::Iter<'a, u32>,
    riders: Riders<'a>,
    program: PhantomData<fn(&P)>,
}

impl<P: ?Sized> Clone for Present<'_, P> {
    fn clone(&self) -> Self {
        Self { places: self.places.clone(), ..*self }
    }
}

impl<P: EdgeProgram + ?Sized> Iterator for Present<'_, P> {
    type Item = u32;

    #[inline(always)]
    fn next(&mut self) -> Option<u32> {
        let Self { places, riders, .. } = self;
        if P::REMOVES_EDGES { places.find(|&&place| riders.is_present(place)) } else { places.next() }.copied()
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = if P::REMOVES_EDGES { self.clone().fold(0, |count, _| count + 1) } else { self.places.len() };
        (len, Some(len))
    }
}

impl<P: EdgeProgram + ?Sized> ExactSizeIterator for Present<'_, P> {}

/// An edge, as seen from the vertex being updated.
pub struct Edge<'a, T> {
    vertex: u32,
    neighbor: u32,
    place: u32,
    /// The place of the edge that is removed with this one, or its own.
    twin: u32,
    weight: f64,
    edges: WindowCells<'a, T>,
    riders: Riders<'a>,
}

impl<'a, T: Pod> Edge<'a, T> {
    /// The vertex at the other end.
    pub fn neighbor(&self) -> VertexNumber {
        VertexNumber(self.neighbor)
    }

    /// Its weight, if the program is [`WEIGHTED`](EdgeProgram::WEIGHTED) and the graph has weights, and else 1. Where
    /// direction is ignored, edges both ways count as one with the sum of their weights.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// The value that either end wrote last.
    #[inline]
    pub fn value(&self) -> T {
        self.edges.get(self.place)
    }

    /// Changes the value.
    #[inline]
    pub fn set_value(&self, value: T) {
        self.edges.set(self.place, value);
    }

    /// Its value of variable length, as items of the type `I`. It panics unless the program has
    /// [`EDGE_LISTS`](EdgeProgram::EDGE_LISTS).
    pub fn list<I: Pod>(&self) -> ItemList<'a, I> {
        let (handles, heap) = self.riders.lists.expect("a program with lists on its edges must set EDGE_LISTS");
        ItemList { handles, heap, place: self.place, ends: [self.vertex, self.neighbor], items: PhantomData }
    }

    /// Takes the edge out of this run, at once and for both its ends; the store keeps it. Where edges have no direction, or
    /// it is ignored, the edge back goes too. It schedules nothing, and panics unless the program
    /// [`REMOVES_EDGES`](EdgeProgram::REMOVES_EDGES).
    pub fn remove(&self) {
        let removed = self.riders.removed.expect("a program that removes edges must set REMOVES_EDGES");
        removed.set_all(&[self.place, self.twin], 1);
    }

    /// The row of an out-edge.
    pub(crate) fn saved(&self) -> SavedEdge<T> {
        let list = self.riders.lists.map_or(Zeroable::zeroed(), |(handles, _)| handles.get(self.place));
        SavedEdge { ends: [self.vertex, self.neighbor], value: self.value(), list }
    }
}

/// A program in which each vertex reads and writes its own value and the values of its edges: GraphChi's model.
///
/// It runs by parallel sliding windows, with all values on disk. An undirected edge is two edges, one each way, each with
/// a value of its own. Iterations, scheduling and the order of updates are those of a
/// [`VertexProgram`](crate::VertexProgram).
///
/// `examples/distances.rs` is a whole program.
pub trait EdgeProgram: Send + Sync {
    /// What each vertex holds: a number, an array of them, or a struct that derives [`Pod`].
    type Value: Pod + Send + Sync;
    /// What each edge holds. It starts as all zeros.
    type Edge: Pod + Send + Sync;
    /// What the updates of an iteration add up for [`after_iteration`](Self::after_iteration), or `()`.
    type Aggregate: Aggregate;

    /// Whether the program sees a directed graph as undirected.
    const IGNORES_DIRECTION: bool = false;
    /// Whether each edge also holds a [list](crate::Edge::list) of any length. That takes 16 more bytes on each edge.
    const EDGE_LISTS: bool = false;
    /// Whether updates may [remove](crate::Edge::remove) edges from the run. That takes one more byte on each edge.
    const REMOVES_EDGES: bool = false;
    /// Whether updates see the weights of the edges. Otherwise, and in a graph without weights, every edge weighs 1.
    const WEIGHTED: bool = false;
    /// Whether updates may `postpone` vertices to the next phase, which starts once nothing else is scheduled.
    const PHASED: bool = false;
    /// How many numbers for each neighbour an update may ask of `with_scratch`.
    const SCRATCH: usize = 0;

    /// What checkpoints and the ranks of a cluster know the program by. Without it they go by the path of its type, so
    /// moving the type would orphan its checkpoints.
    const STABLE_NAME: Option<&'static str> = None;

    /// The value that a vertex has before the first iteration.
    fn start(&self, vertex: &Vertex) -> Self::Value;

    /// Updates one vertex and its edges.
    fn update(&self, vertex: &mut EdgeUpdate<Self>);

    /// Runs before each iteration, while no update does.
    fn before_iteration(&mut self, _iteration: &mut Iteration) {}

    /// Runs after each iteration, while no update does, with what its updates added up.
    fn after_iteration(&mut self, _iteration: &mut Iteration, _aggregate: Self::Aggregate) {}

    /// Names the program's fields, if it has any and is to have [checkpoints](crate::Graph::keep_checkpoints).
    fn checkpoint(&mut self, state: &mut ProgramState) {
        state.is_undeclared = size_of_val(self) > 0;
    }
}

/// One thread's access to what edges hold beside their values.
#[derive(Clone, Copy)]
pub(crate) struct Riders<'a> {
    pub removed: Option<WindowCells<'a, u8>>,
    pub lists: Option<(WindowCells<'a, Handle>, &'a Heap<'a>)>,
}

impl Riders<'_> {
    #[inline]
    pub fn is_present(&self, place: u32) -> bool {
        self.removed.is_none_or(|removed| removed.get(place) == 0)
    }
}
