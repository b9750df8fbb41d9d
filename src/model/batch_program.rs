//! The program that is called once for many vertices, as one in Python must be. Values are the bits of any type of eight bytes.
//!
//! Its rounds are synchronous: an update sees the values as they were when its iteration began. So the result does not depend on
//! where one batch ends and the next begins.

use crate::access::{IN, Neighborhood, OUT};
use crate::base::{Result, VertexSet};
use crate::store::format::id::Id;

/// Whose values an update gets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sight {
    /// Those of the vertices that have an edge to its own.
    In,
    /// Those of the vertices to which its own has one.
    Out,
    /// Those of all its neighbours.
    Both,
    /// Those of its in-edges and of its out-edges, of which it may change the second.
    Edges,
}

/// Some vertices before the first iteration.
pub struct Newcomers {
    /// The user's ids.
    pub ids: Vec<Id>,
    /// Their numbers, the ranks of their ids, and their degrees.
    pub columns: [Vec<u64>; 3],
}

/// Something for each of the edges of some vertices, end to end.
#[derive(Default)]
pub struct Spread {
    /// Where those of each vertex end.
    pub ends: Vec<u64>,
    /// The values.
    pub values: Vec<u64>,
    /// It is empty in a graph without weights.
    pub weights: Vec<u64>,
}

/// Some vertices that are to be updated.
#[derive(Default)]
pub struct Tray {
    /// From 0.
    pub iteration: u64,
    /// Their numbers, their values, their edges out, and the sums of the weights of those.
    pub columns: [Vec<u64>; 4],
    /// What they see.
    pub seen: Spread,
    /// Their out-edges, if values lie on the edges.
    pub outward: Spread,
}

/// What an update has decided. Each part is empty, or as long as its counterpart in the tray.
pub struct Verdict {
    /// For the vertices.
    pub values: Vec<u64>,
    /// For their out-edges.
    pub outward: Vec<u64>,
    /// For each vertex, whether the next iteration is to update it, and whether those that see it. The first is the lowest bit.
    pub wakes: Vec<u8>,
}

/// What follows an iteration.
pub enum Sequel {
    /// The vertices that were woken, if there are any.
    Woken,
    /// All vertices.
    All,
    /// The end of the run.
    Stop,
}

/// It is called from one thread at a time, and with the vertices in ascending order.
pub trait BatchProgram: Sync {
    /// A first value for each.
    fn start(&self, vertices: Newcomers) -> Result<Vec<u64>>;

    /// Updates some vertices.
    fn update(&self, tray: Tray) -> Result<Verdict>;

    /// Comes after the iteration with this number, in which so many vertices were `woken`.
    fn after_iteration(&self, number: u64, woken: u64) -> Result<Sequel>;
}

impl Spread {
    /// Adds the edges of a vertex that run this `way`. `value` gets each one's place among all its neighbours, and among these.
    #[inline(always)]
    pub(crate) fn push(&mut self, around: Neighborhood, way: u8, value: impl Fn(usize, usize) -> u64) {
        if around.directions.is_empty() || way == IN | OUT {
            self.values.extend((0..around.neighbors.len()).map(|at| value(at, at)));
        } else {
            self.values.extend(around.running(way).enumerate().map(|(own, (at, _))| value(at, own)));
        }
        if !around.weights.is_empty() {
            let weight = |at| if way == IN | OUT { around.tie(at) } else { around.weight(at, way) };
            self.weights.extend(around.running(way).map(|(at, _)| weight(at).to_bits()));
        }
        self.ends.push(self.values.len() as u64);
    }
}

impl Sight {
    /// The way of the edges along which an update sees, and that of those along which it is seen.
    pub(crate) fn ways(self) -> [u8; 2] {
        match self {
            Self::In | Self::Edges => [IN, OUT],
            Self::Out => [OUT, IN],
            Self::Both => [IN | OUT; 2],
        }
    }
}

impl Tray {
    #[inline(always)]
    pub(crate) fn push(&mut self, around: Neighborhood, value: u64) {
        let degree = if around.directions.is_empty() { around.neighbors.len() } else { around.running(OUT).count() };
        let weight = if around.weights.is_empty() {
            degree as f64
        } else {
            around.running(OUT).map(|(at, _)| around.weight(at, OUT)).sum()
        };
        for (column, cell) in
            self.columns.iter_mut().zip([around.vertex.into(), value, degree as u64, weight.to_bits()])
        {
            column.push(cell);
        }
    }
}

impl Verdict {
    /// Schedules whom the vertex in a `slot` of the tray wakes.
    #[inline(always)]
    pub(crate) fn wake(&self, slot: usize, around: Neighborhood, sight: Sight, next: &VertexSet) {
        let wakes = self.wakes.get(slot).copied().unwrap_or(0);
        if wakes & 1 != 0 {
            next.insert(around.vertex);
        }
        if wakes & 2 != 0 {
            around.running(sight.ways()[1]).for_each(|(_, neighbor)| next.insert(neighbor));
        }
    }
}
