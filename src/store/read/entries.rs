//! Decoded lists in memory, and the view of one of them.

use std::ops::Range;

use crate::base::{Buffer, Context, Result, Stack};
use crate::store::Store;
use crate::store::format::codec::SLACK;
use crate::store::format::lists::{IN, OUT};

/// The room for the longest list of a store.
pub(crate) fn list_room(store: &Store) -> usize {
    store.manifest.highest_degree() as usize + SLACK
}

/// What comes with each neighbour.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extras {
    directions: usize,
    weights: usize,
}

impl Extras {
    pub const NONE: Self = Self { directions: 0, weights: 0 };
    /// Room for directions, whether or not the lists have any.
    pub const DIRECTIONS: Self = Self { directions: 1, weights: 0 };

    /// `weighted` tells whether the program asks for weights.
    pub fn new(store: &Store, weighted: bool) -> Self {
        let directions = usize::from(store.manifest.directed);
        Self { directions, weights: if weighted && store.manifest.weighted { 1 + directions } else { 0 } }
    }

    pub fn has_directions(self) -> bool {
        self.directions > 0
    }

    pub fn has_weights(self) -> bool {
        self.weights > 0
    }
}

/// Some decoded lists, end to end.
pub(crate) struct Entries {
    pub neighbors: Stack<u32>,
    pub directions: Stack<u8>,
    pub(crate) weights: Stack<f64>,
    extras: Extras,
}

impl Entries {
    pub const fn bytes(room: usize, extras: Extras) -> usize {
        Buffer::<u32>::bytes(room)
            + Buffer::<u8>::bytes(room * extras.directions)
            + Buffer::<f64>::bytes(room * extras.weights)
    }

    pub fn new(context: &Context, room: usize, extras: Extras) -> Result<Self> {
        Ok(Self {
            neighbors: context.stack(room)?,
            directions: context.stack(room * extras.directions)?,
            weights: context.stack(room * extras.weights)?,
            extras,
        })
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.neighbors.truncate(len);
        self.directions.truncate(len);
        self.weights.truncate(len * self.extras.weights);
    }

    /// `vertex`, whose list is `entries` of these.
    #[inline(always)]
    pub fn around(&self, vertex: u32, entries: Range<usize>) -> Neighborhood<'_> {
        let weights = entries.start * self.extras.weights..entries.end * self.extras.weights;
        Neighborhood {
            vertex,
            directions: self.directions.get(entries.clone()).unwrap_or_default(),
            weights: self.weights.get(weights).unwrap_or_default(),
            neighbors: &self.neighbors[entries],
        }
    }
}

/// A vertex and its neighbours, in ascending order.
#[derive(Clone, Copy)]
pub(crate) struct Neighborhood<'a> {
    pub vertex: u32,
    pub neighbors: &'a [u32],
    /// Empty when every edge runs both ways.
    pub directions: &'a [u8],
    /// Empty, or one for each neighbour, or with directions two: that of the edge to it and that of the edge from it,
    /// each 0 if there is no such edge.
    pub weights: &'a [f64],
}

impl<'a> Neighborhood<'a> {
    /// Without directions or weights.
    #[inline(always)]
    pub fn plain(vertex: u32, neighbors: &'a [u32]) -> Self {
        Self { vertex, neighbors, directions: &[], weights: &[] }
    }

    /// The neighbours whose edge runs in `direction`, each after its index.
    #[inline]
    pub fn running(self, direction: u8) -> impl DoubleEndedIterator<Item = (usize, u32)> + Clone + use<'a> {
        let runs = move |i: usize| self.directions.get(i).is_none_or(|directions| directions & direction != 0);
        self.neighbors.iter().copied().enumerate().filter(move |&(i, _)| runs(i))
    }

    /// The weight of the edge in `direction` with the neighbour at an index.
    #[inline]
    pub fn weight(self, at: usize, direction: u8) -> f64 {
        let at = if self.directions.is_empty() { at } else { 2 * at + usize::from(direction == IN) };
        self.weights.get(at).copied().unwrap_or(1.0)
    }

    /// The same whichever way the edges run.
    #[inline]
    pub fn tie(self, at: usize) -> f64 {
        let has_two = self.weights.len() > self.neighbors.len();
        self.weight(at, OUT) + if has_two { self.weight(at, IN) } else { 0.0 }
    }
}
