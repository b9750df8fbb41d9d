//! Tentative distances that many threads lower, with the vertices still to be relaxed in two buckets: those up to a limit,
//! and the rest. This is delta-stepping (Meyer and Sanders, 2003) with the near and far piles of Davidson et al. (2014).
//!
//! The step by which the limit moves grows while little work has to be done again, and shrinks as soon as much has.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::access::column::{Mapped, Outcome};
use crate::access::map::striped::Pusher;
use crate::base::{Buffer, Context, Result, VertexSet, prefetch};

/// Distances that are not negative compare as their bits. A cell holds what its distance lacks of infinity.
const INFINITY: u64 = f64::INFINITY.to_bits();

/// The near bucket is the frontier of a map.
pub(crate) struct DistanceBuckets {
    cells: Buffer<AtomicU64>,
    /// The vertices beyond the limit. It may also hold some that have come within it since.
    far: VertexSet,
    limit: f64,
    step: f64,
    /// Since the limit last moved: the vertices that were relaxed, and how often one within the limit got nearer.
    relaxed: u64,
    corrected: u64,
    /// How many vertices were left beyond the limit then.
    waiting: u64,
}

impl DistanceBuckets {
    pub fn bytes(vertices: u32) -> usize {
        Buffer::<u64>::bytes(vertices as usize) + VertexSet::bytes(vertices)
    }

    /// Every distance but those of the `sources` starts as infinity.
    pub fn new(context: &Context, vertices: u32, sources: impl Iterator<Item = u32>) -> Result<Self> {
        let (cells, far) = (context.buffer::<AtomicU64>(vertices as usize)?, context.vertex_set(vertices)?);
        sources.for_each(|source| cells[source as usize].store(INFINITY, Relaxed));
        Ok(Self { cells, far, limit: 0.0, step: 0.0, relaxed: 0, corrected: 0, waiting: 0 })
    }

    #[inline(always)]
    pub fn get(&self, vertex: u32) -> f64 {
        distance(&self.cells, vertex)
    }

    #[inline(always)]
    pub fn expect(&self, vertex: u32) {
        prefetch(&self.cells, vertex as usize);
    }

    /// Lowers the distance of each vertex whose offer is less, and puts it in its bucket. The pusher counts corrections.
    #[inline(always)]
    pub fn offer(&self, offers: impl Iterator<Item = (u32, f64)>, near: &mut Pusher) {
        let (cells, limit) = (&self.cells[..], self.limit);
        for (vertex, offer) in offers {
            let (cell, new) = (&cells[vertex as usize], INFINITY.saturating_sub(offer.to_bits()));
            if cell.load(Relaxed) < new
                && let old = cell.fetch_max(new, Relaxed)
                && old < new
            {
                near.count += u64::from(f64::from_bits(INFINITY - old) <= limit);
                if offer <= limit { near.push(vertex) } else { self.far.insert(vertex) }
            }
        }
    }

    /// Moves the limit if the `near` bucket is empty, or if too much is corrected. It is told how many vertices the last
    /// round relaxed, and how many distances it corrected.
    pub fn advance(&mut self, near: &mut VertexSet, [relaxed, corrected]: [u64; 2]) {
        (self.relaxed, self.corrected) = (self.relaxed + relaxed, self.corrected + corrected);
        if near.is_empty() {
            // Going through those that wait is work too, of which larger steps save some.
            let is_cheap = 8 * self.corrected <= self.relaxed || self.relaxed < self.waiting / 16;
            self.step *= if is_cheap {
                1.5
            } else if 5 * self.corrected > self.relaxed {
                0.75
            } else {
                1.0
            };
            self.move_limit(near, (self.limit + self.step).min(f64::MAX));
        } else if self.corrected > 2 * self.relaxed / 3 + self.waiting && self.relaxed > 4 * near.count() {
            let least = near.iter().map(|vertex| self.get(vertex)).fold(self.limit, f64::min);
            self.step = (self.limit - least) / 4.0;
            self.move_limit(near, least + self.step);
        }
    }

    /// Sorts the vertices that wait by a new limit, or by a further one if none is within that.
    fn move_limit(&mut self, near: &mut VertexSet, limit: f64) {
        let Self { cells, far, .. } = self;
        let (settled, mut least, mut waiting) = (std::mem::replace(&mut self.limit, limit), f64::INFINITY, 0);
        far.retain(|vertex| {
            let distance = distance(cells, vertex);
            if distance > settled && distance <= limit {
                near.add(vertex);
            } else if distance > settled {
                (least, waiting) = (least.min(distance), waiting + 1);
            }
            distance > settled.max(limit)
        });
        if limit < settled {
            far.extend(near.iter().filter(|&vertex| distance(cells, vertex) > limit));
            near.retain(|vertex| distance(cells, vertex) <= limit);
        }
        (self.relaxed, self.corrected, self.waiting) = (0, 0, waiting);
        if near.is_empty() && waiting > 0 {
            self.step = self.step.max(least - limit);
            self.move_limit(near, if limit == 0.0 { least } else { (least + self.step).min(f64::MAX) });
        }
    }

    pub fn into_column(self) -> Outcome<f64> {
        Box::new(Mapped::<u64, _>(Box::new(self.cells), |cell| f64::from_bits(INFINITY - cell)))
    }
}

#[inline(always)]
fn distance(cells: &[AtomicU64], vertex: u32) -> f64 {
    f64::from_bits(INFINITY - cells[vertex as usize].load(Relaxed))
}
