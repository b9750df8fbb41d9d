//! Where a degree stands among all degrees, in memory that grows with the square root of the edges.

use std::ops::Range;

use crate::programs::prelude::*;

pub(super) struct DegreeRanks {
    /// For each degree up to the split, the vertices that have it or a higher one.
    at_least: Buffer<u32>,
    /// The degrees from the split on, in descending order. They are fewer than the split.
    large: Stack<u32>,
}

fn split(store: &Store) -> usize {
    store.manifest.entries().isqrt() as usize + 1
}

impl DegreeRanks {
    pub fn bytes(store: &Store) -> usize {
        2 * Buffer::<u32>::bytes(split(store) + 1)
    }

    pub fn new(Engine { context, store, .. }: &Engine) -> Result<Self> {
        let split = split(store);
        let (mut at_least, mut large) = (context.buffer::<u32>(split + 1)?, context.stack(split)?);
        store.degrees.for_each(0..store.vertices(), |_, degree| {
            at_least[split.min(degree as usize)] += 1;
            if degree as usize >= split && large.room() > 0 {
                large.push(degree);
            }
            Ok(())
        })?;
        (0..split).rev().for_each(|degree| at_least[degree] += at_least[degree + 1]);
        large.sort_unstable();
        large.reverse();
        Ok(Self { at_least, large })
    }

    /// The places, from 0, that the vertices of this degree share when the highest come first.
    #[inline]
    pub fn places(&self, degree: u32) -> Range<u32> {
        if let Some(&[own, higher]) = self.at_least.get(degree as usize..degree as usize + 2) {
            return higher..own;
        }
        let above = |least: u32| self.large.partition_point(|&other| other >= least) as u32;
        above(degree + 1)..above(degree)
    }
}
