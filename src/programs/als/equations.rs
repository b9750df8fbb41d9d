//! The normal equations A·x = b of small least-squares problems, and their solution by Cholesky's method.
//!
//! One system of a few unknowns leaves the processor waiting for each root and each quotient. So many are solved side by side, one
//! in each lane of its vector registers.

use crate::access::column::vectors::Octet;
use crate::base::Simd;
use crate::base::cpu::add_product;
use crate::programs::prelude::*;

pub(super) const LANES: usize = 16;
/// The diagonal grows by this share, so that rounding leaves a matrix positive that would be singular without a penalty.
const MARGIN: f32 = 1e-5;
const ZEROS: Octet = [0.0; 8];

type Lanes = [Octet; LANES / 8];

/// The blocks of A on and below its diagonal, row by row, and then b.
pub(super) struct NormalEquations {
    unknowns: usize,
    width: usize,
    rows: Buffer<Octet>,
    is_empty: bool,
}

impl NormalEquations {
    fn len(unknowns: usize) -> usize {
        (unknowns.next_multiple_of(8) + 1) * unknowns.div_ceil(8)
    }

    pub fn bytes(unknowns: usize) -> usize {
        Buffer::<Octet>::bytes(Self::len(unknowns))
    }

    pub fn new(context: &Context, unknowns: usize) -> Result<Self> {
        Ok(Self { unknowns, width: unknowns.div_ceil(8), rows: context.buffer(Self::len(unknowns))?, is_empty: true })
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.is_empty = true;
    }

    /// For each of the `vectors` y, adds y·sᵀ to A and t·y to b, where s is its `scaled` one and t its target.
    #[inline(always)]
    pub fn add(&mut self, cpu: Option<Simd>, vectors: &[Octet], scaled: &[Octet], targets: &[f32]) {
        let (width, was_empty, rows) = (self.width, std::mem::take(&mut self.is_empty), &mut self.rows[..]);
        for down in 0..width {
            for across in 0..down + 1 {
                let (mut block, first, mut at) = ([ZEROS; 8], 8 * down * width + across, 0);
                for (row, sums) in block.iter_mut().enumerate() {
                    *sums = if was_empty { ZEROS } else { rows[first + row * width] };
                }
                while let (Some(&vector), Some(scaled)) = (vectors.get(at + across), scaled.get(at + down)) {
                    for row in 0..8 {
                        block[row] = add_product(cpu, block[row], [scaled[row]; 8], vector);
                    }
                    at += width;
                }
                for (row, &sums) in block.iter().enumerate() {
                    rows[first + row * width] = sums;
                }
            }
            let mut sums = if was_empty { ZEROS } else { rows[8 * width * width + down] };
            for (at, &target) in targets.iter().enumerate() {
                sums = add_product(cpu, sums, [target; 8], vectors[at * width + down]);
            }
            rows[8 * width * width + down] = sums;
        }
    }

    /// A row of A up to its diagonal, or after the last of those, b.
    #[inline(always)]
    pub fn row(&self, number: usize) -> &[f32] {
        let place = if number < self.unknowns { number } else { 8 * self.width };
        &self.rows[place * self.width..].as_flattened()[..self.unknowns.min(number + 1)]
    }
}

/// A system in each lane: the rows of A up to its diagonal, and then b.
pub(super) struct Systems {
    unknowns: usize,
    entries: Buffer<Lanes>,
}

const fn start_of(row: usize) -> usize {
    row * (row + 1) / 2
}

impl Systems {
    pub fn bytes(unknowns: usize) -> usize {
        Buffer::<Lanes>::bytes(start_of(unknowns + 1))
    }

    pub fn new(context: &Context, unknowns: usize) -> Result<Self> {
        Ok(Self { unknowns, entries: context.buffer(start_of(unknowns + 1))? })
    }

    /// Gives a `lane` these `equations`, with a `penalty` on the diagonal.
    #[inline(always)]
    pub fn set(&mut self, lane: usize, equations: &NormalEquations, penalty: f32) {
        let (lane, entries) = (lane % LANES, &mut self.entries[..]);
        for number in 0..self.unknowns + 1 {
            let row = &mut entries[start_of(number)..][..number + 1];
            for (entry, &value) in row.iter_mut().zip(equations.row(number)) {
                entry[lane / 8][lane % 8] = if equations.is_empty { 0.0 } else { value };
            }
            row[number][lane / 8][lane % 8] += penalty;
        }
    }

    /// Adds the rows of a `common` matrix to each A, if there is one, and writes the solutions of the first `count` lanes to `out`, end to end.
    #[inline(always)]
    pub fn solve(&mut self, cpu: Option<Simd>, common: &[f64], count: usize, out: &mut [Octet]) {
        let (unknowns, width) = (self.unknowns, self.unknowns.div_ceil(8));
        for (entry, &value) in self.entries.iter_mut().zip(common) {
            *entry = plus_product(cpu, *entry, [[value as f32; 8]; 2], [[1.0; 8]; 2]);
        }
        // What an idle lane has left could shrink to numbers on which the processor is slow.
        for entry in self.entries.iter_mut().take(if count < LANES { usize::MAX } else { 0 }) {
            entry.as_flattened_mut()[count..].fill(0.0);
        }
        // A becomes L with L·Lᵀ = A, whose diagonal is kept inverted. Taken as one more row, b becomes z with L·z = b.
        for number in 0..unknowns + 1 {
            let (above, row) = self.entries.split_at_mut(start_of(number));
            for column in 0..number {
                let earlier = &above[start_of(column)..][..column + 1];
                let rest = plus_product(cpu, row[column], dot(cpu, &row[..column], &earlier[..column]), [[-1.0; 8]; 2]);
                row[column] = plus_product(cpu, [ZEROS; 2], rest, earlier[column]);
            }
            let known = dot(cpu, &row[..number], &row[..number]);
            for (own, known) in row[number].as_flattened_mut().iter_mut().zip(known.as_flattened()) {
                *own = 1.0 / ((*own * (1.0 + MARGIN) - known).max(*own * MARGIN) + f32::MIN_POSITIVE).sqrt();
            }
        }
        let (factor, rest) = self.entries.split_at_mut(start_of(unknowns));
        for number in (0..unknowns).rev() {
            let row = &factor[start_of(number)..][..number + 1];
            let unknown = plus_product(cpu, [ZEROS; 2], rest[number], row[number]);
            let negated = plus_product(cpu, [ZEROS; 2], unknown, [[-1.0; 8]; 2]);
            for (rest, &entry) in rest[..number].iter_mut().zip(row) {
                *rest = plus_product(cpu, *rest, negated, entry);
            }
            for (lane, &value) in unknown.as_flattened().iter().enumerate() {
                out[lane * width + number / 8][number % 8] = value;
            }
        }
    }
}

#[inline(always)]
fn plus_product(cpu: Option<Simd>, sums: Lanes, a: Lanes, b: Lanes) -> Lanes {
    [add_product(cpu, sums[0], a[0], b[0]), add_product(cpu, sums[1], a[1], b[1])]
}

#[inline(always)]
fn dot(cpu: Option<Simd>, a: &[Lanes], b: &[Lanes]) -> Lanes {
    let ((a, last_a), (b, last_b), [mut even, mut odd]) = (a.as_chunks::<2>(), b.as_chunks::<2>(), [[ZEROS; 2]; 2]);
    for (a, b) in a.iter().zip(b) {
        (even, odd) = (plus_product(cpu, even, a[0], b[0]), plus_product(cpu, odd, a[1], b[1]));
    }
    if let ([a], [b]) = (last_a, last_b) {
        even = plus_product(cpu, even, *a, *b);
    }
    plus_product(cpu, even, odd, [[1.0; 8]; 2])
}
