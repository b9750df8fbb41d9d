//! Peeling in memory, in the flat arrays of Batagelj and Zaversnik, "An O(m) Algorithm for Cores Decomposition of
//! Networks": the vertices stay sorted by degree, and one that loses a neighbour swaps to the edge of its bucket.

use std::sync::Arc;

use crate::base::{Buffer, Context, Meter, Result};

/// Set the `degrees`, and then `peel`.
pub(crate) struct Buckets {
    /// With `remove`, they end as the core numbers.
    pub degrees: Buffer<u32>,
    order: Buffer<u32>,
    places: Buffer<u32>,
    /// Where in `order` the vertices of each degree start.
    starts: Buffer<u32>,
    meter: Arc<Meter>,
}

impl Buckets {
    pub const fn bytes(vertices: usize, highest_degree: u32) -> usize {
        3 * Buffer::<u32>::bytes(vertices) + Buffer::<u32>::bytes(highest_degree as usize + 1)
    }

    pub fn new(context: &Context, vertices: usize, highest_degree: u32) -> Result<Self> {
        let array = || context.buffer(vertices);
        Ok(Self {
            degrees: array()?,
            order: array()?,
            places: array()?,
            starts: context.buffer(highest_degree as usize + 1)?,
            meter: context.meter.clone(),
        })
    }

    /// Hands `remove` the vertex of least degree until none of the first `vertices` is left. It must `remove` that one.
    #[inline]
    pub fn peel(&mut self, vertices: usize, mut remove: impl FnMut(&mut Self, u32) -> Result<()>) -> Result<()> {
        self.sort(vertices)?;
        (0..vertices).try_for_each(|place| self.meter.check().and_then(|()| remove(self, self.order[place])))
    }

    fn sort(&mut self, vertices: usize) -> Result<()> {
        const BETWEEN_CHECKS: usize = 1 << 20;

        let degrees = &self.degrees[..vertices];
        let starts = &mut self.starts[..=degrees.iter().copied().max().unwrap_or(0) as usize];
        starts.fill(0);
        for run in degrees.chunks(BETWEEN_CHECKS) {
            self.meter.check()?;
            run.iter().for_each(|&degree| starts[degree as usize] += 1);
        }
        // Each bucket is filled from its end, which leaves `starts` at its start.
        (1..starts.len()).for_each(|degree| starts[degree] += starts[degree - 1]);
        for (vertex, &degree) in degrees.iter().enumerate().rev() {
            if vertex % BETWEEN_CHECKS == 0 {
                self.meter.check()?;
            }
            starts[degree as usize] -= 1;
            self.places[vertex] = starts[degree as usize];
            self.order[starts[degree as usize] as usize] = vertex as u32;
        }
        Ok(())
    }

    /// Takes `vertex` from the degrees of `neighbors`, which may come in several calls.
    ///
    /// No degree falls below that of `vertex`, so the next to go need not have the fewest neighbours left.
    #[inline]
    pub fn remove(&mut self, vertex: u32, neighbors: &[u32]) {
        self.count_down(neighbors, self.degrees[vertex as usize], 0);
    }

    /// As `remove`, but the degrees stay the true ones, so the next to go always has the least. They end as zeros.
    #[inline]
    pub fn remove_smallest_last(&mut self, vertex: u32, neighbors: &[u32]) {
        // A neighbour that is still there has a degree of 1 or more, so 0 marks those that are gone.
        self.degrees[vertex as usize] = 0;
        self.count_down(neighbors, 0, self.places[vertex as usize] + 1);
    }

    /// Moves each of the `neighbors` whose degree is above `level` down a bucket. Buckets that start among the removed
    /// vertices are taken to start at `front`, which spares a walk over the empty ones after each removal.
    #[inline(always)]
    fn count_down(&mut self, neighbors: &[u32], level: u32, front: u32) {
        let (degrees, order) = (&mut self.degrees[..], &mut self.order[..]);
        let (places, starts) = (&mut self.places[..], &mut self.starts[..]);
        for &neighbor in neighbors {
            let degree = degrees[neighbor as usize];
            if degree > level {
                let (place, start) = (places[neighbor as usize], starts[degree as usize].max(front));
                let first = std::mem::replace(&mut order[start as usize], neighbor);
                (order[place as usize], places[first as usize]) = (first, place);
                places[neighbor as usize] = start;
                starts[degree as usize] = start + 1;
                degrees[neighbor as usize] = degree - 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The paper counts vertices and places from 1.
    #[test]
    fn the_arrays_are_those_of_table_2_of_khaouid_et_al() {
        let mut buckets = Buckets::new(&Context::for_tests(16 << 20, 1), 16, 7).unwrap();
        buckets.degrees.copy_from_slice(&[3, 4, 7, 4, 2, 2, 2, 2, 3, 2, 5, 6, 3, 4, 2, 5]);
        buckets.sort(16).unwrap();
        let from_1 = |numbers: &[u32]| numbers.iter().map(|number| number + 1).collect::<Vec<_>>();
        assert_eq!(from_1(&buckets.starts[2..]), [1, 7, 10, 13, 15, 16]);
        assert_eq!(from_1(&buckets.order), [5, 6, 7, 8, 10, 15, 1, 9, 13, 2, 4, 14, 11, 16, 12, 3]);
        assert_eq!(from_1(&buckets.places), [7, 10, 16, 11, 1, 2, 3, 4, 8, 5, 13, 15, 9, 12, 6, 14]);

        // Were vertex 14 a neighbour of the first to go, it would swap with 2 and leave the block of degree 4.
        buckets.remove(4, &[13]);
        assert_eq!(
            (from_1(&buckets.order[9..12]), buckets.starts[4] + 1, buckets.degrees[13]),
            (vec![14, 4, 2], 11, 3)
        );
    }
}
