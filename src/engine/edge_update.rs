//! What an edge program sees of a vertex while it updates it.

use std::marker::PhantomData;

use bytemuck::{Pod, Zeroable};

use super::item_list::ItemList;
use super::iteration::Sweep;
use super::program::{Aggregate, EdgeProgram, VertexNumber};
use super::psw::{Cells, Riders, SavedEdge};
use super::update::own_vertex;
use crate::store::entries::Neighborhood;
use crate::store::lists::{IN, OUT};

/// A vertex of an [`EdgeProgram`] during its update. It no longer has the edges that were [removed](Edge::remove).
pub struct EdgeUpdate<'a, P: EdgeProgram + ?Sized> {
    pub(super) around: Neighborhood<'a>,
    pub(super) sweep: Sweep<'a>,
    pub(super) value: P::Value,
    /// Where in `edges` the values of the in-edges and of the out-edges are.
    pub(super) inward: &'a [u32],
    pub(super) outward: &'a [u32],
    pub(super) edges: Cells<'a, P::Edge>,
    pub(super) riders: Riders<'a>,
    pub(super) aggregate: &'a mut P::Aggregate,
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
    edges: Cells<'a, T>,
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
    pub fn value(&self) -> T {
        self.edges.get(self.place)
    }

    /// Changes the value.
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
    pub(super) fn saved(&self) -> SavedEdge<T> {
        let list = self.riders.lists.map_or(Zeroable::zeroed(), |(handles, _)| handles.get(self.place));
        SavedEdge { ends: [self.vertex, self.neighbor], value: self.value(), list }
    }
}
