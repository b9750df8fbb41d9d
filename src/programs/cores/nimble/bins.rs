//! Reverse log-binning: the further a value is from a vertex's own bound, the wider its bin.
//!
//! Bin j holds the distances from 2^j - 1 units up, and its values count as being that near. So below an upper bound they
//! are rounded up, above a lower bound they are rounded down, and either h-index is still a bound.

use std::ops::{Add, AddAssign};

use crate::programs::cores::ties::Tie;
use crate::programs::prelude::*;

/// A degree: a count of edges, or a sum of weights.
pub(super) trait Amount: Tie + Default + PartialOrd + Add<Output = Self> + AddAssign + Into<f64> {
    /// An amount for each vertex.
    type Array: Checkpointed + Column<Self>;
    /// An edge that adds some amount to the degree of one end adds at most the greater of that and this to the other.
    const LEAST_MIRRORED: Self;

    fn zeros(engine: &Engine) -> Result<Self::Array>;
    fn get(array: &Self::Array, vertex: u32) -> Self;
    fn set(array: &mut Self::Array, vertex: u32, amount: Self);
    /// The width of the narrowest bin of a vertex with this upper bound.
    fn unit(bound: Self) -> Self;
    fn bin(self, unit: Self) -> usize;
    fn start_of(bin: usize, unit: Self) -> Self;
    /// How far this is above `other`, or 0.
    fn above(self, other: Self) -> Self;

    /// Whether a neighbour with this bound is in the top bin of a vertex with `bound`.
    #[inline(always)]
    fn supports(self, bound: Self) -> bool {
        bound.above(self) < Self::unit(bound)
    }

    fn least(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    fn greatest(self, other: Self) -> Self {
        if other > self { other } else { self }
    }
}

impl Amount for u32 {
    type Array = DegreeArray;
    const LEAST_MIRRORED: u32 = 1;

    fn zeros(engine: &Engine) -> Result<DegreeArray> {
        DegreeArray::zeros(&engine.context, &engine.store)
    }

    #[inline(always)]
    fn get(array: &DegreeArray, vertex: u32) -> u32 {
        array.get(vertex)
    }

    #[inline(always)]
    fn set(array: &mut DegreeArray, vertex: u32, amount: u32) {
        array.set(vertex, amount);
    }

    fn unit(_: u32) -> u32 {
        1
    }

    #[inline(always)]
    fn bin(self, _: u32) -> usize {
        self.saturating_add(1).ilog2() as usize
    }

    fn start_of(bin: usize, _: u32) -> u32 {
        (1 << bin) - 1
    }

    #[inline(always)]
    fn above(self, other: u32) -> u32 {
        self.saturating_sub(other)
    }
}

impl Amount for f64 {
    type Array = Buffer<f64>;
    const LEAST_MIRRORED: f64 = 0.0;

    fn zeros(engine: &Engine) -> Result<Buffer<f64>> {
        engine.context.buffer(engine.store.vertices() as usize)
    }

    #[inline(always)]
    fn get(array: &Buffer<f64>, vertex: u32) -> f64 {
        array[vertex as usize]
    }

    #[inline(always)]
    fn set(array: &mut Buffer<f64>, vertex: u32, amount: f64) {
        array[vertex as usize] = amount;
    }

    /// Weights have no step of their own, so the bound is cut into this many, but no finer than floats go.
    fn unit(bound: f64) -> f64 {
        (bound / 4096.0).max(f64::from_bits(1))
    }

    #[inline(always)]
    fn bin(self, unit: f64) -> usize {
        ((self / unit) as u32).bin(1)
    }

    fn start_of(bin: usize, unit: f64) -> f64 {
        f64::from(u32::start_of(bin, 1)) * unit
    }

    #[inline(always)]
    fn above(self, other: f64) -> f64 {
        (self - other).max(0.0)
    }
}

pub(super) struct Bins<A> {
    unit: A,
    sums: [A; 32],
    /// No distance is greater than the bound, so no later bin is used.
    used: usize,
}

impl<A: Amount> Bins<A> {
    #[inline]
    pub fn new(bound: A) -> Self {
        let unit = A::unit(bound);
        Self { unit, sums: Default::default(), used: bound.bin(unit) + 1 }
    }

    /// Takes a neighbour's distance, and what its edge adds to the degree.
    #[inline(always)]
    pub fn count(&mut self, distance: A, amount: A) {
        self.sums[distance.bin(self.unit) % 32] += amount;
    }

    /// For distances down from `bound`.
    #[inline]
    pub fn h_index_below(&self, bound: A) -> A {
        self.h_index(0..self.used, |start| bound.above(start))
    }

    /// For distances up from `bound`. It means something only if it is higher than that.
    #[inline]
    pub fn h_index_above(&self, bound: A) -> A {
        self.h_index((1..self.used).rev(), |start| bound + start)
    }

    /// `bins` go from high values to low.
    #[inline(always)]
    fn h_index(&self, bins: impl Iterator<Item = usize>, value: impl Fn(A) -> A) -> A {
        let (mut best, mut sum) = (A::default(), A::default());
        for bin in bins {
            sum += self.sums[bin];
            best = best.greatest(sum.least(value(A::start_of(bin, self.unit))));
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figure_2_of_the_paper() {
        let mut bins = Bins::new(8u32);
        [12, 9, 8, 7, 7, 7, 6, 1].into_iter().for_each(|core| bins.count(8.above(core), 1));
        let values: Vec<u32> = (0..bins.used).rev().map(|bin| 8 - u32::start_of(bin, 1)).collect();
        let counts: Vec<u32> = bins.sums[..bins.used].iter().rev().copied().collect();
        assert_eq!((values, counts), (vec![1, 5, 7, 8], vec![1, 0, 4, 3]));
        assert_eq!(bins.h_index_below(8), 7);
    }
}
