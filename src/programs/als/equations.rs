//! The normal equations A·x = b of small least-squares problems, and their solution by Cholesky's method.
//!
//! One system of a few unknowns leaves the processor waiting for each root and each quotient. So many are solved side by side, one
//! in each lane of its vector registers.

use crate::access::column::vectors::Octet;
use crate::programs::prelude::*;

pub(super) const LANES: usize = 16;
/// The diagonal grows by this share, so that rounding leaves a matrix positive that would be singular without a penalty.
const MARGIN: f32 = 1e-5;

type Lanes = [f32; LANES];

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
    pub fn add(&mut self, vectors: &[Octet], scaled: &[Octet], targets: &[f32]) {
        let (width, was_empty) = (self.width, std::mem::take(&mut self.is_empty));
        let mut put = |place: usize, sums: Octet| {
            let before = if was_empty { [0.0; 8] } else { self.rows[place] };
            self.rows[place] = std::array::from_fn(|at| before[at] + sums[at]);
        };
        for down in 0..width {
            for across in 0..down + 1 {
                let mut block = [[0.0; 8]; 8];
                for (vector, scaled) in vectors.chunks_exact(width).zip(scaled.chunks_exact(width)) {
                    let (vector, scaled) = (vector[across], &scaled[down]);
                    for row in 0..8 {
                        (0..8).for_each(|at| block[row][at] += scaled[row] * vector[at]);
                    }
                }
                (0..8).for_each(|row| put((8 * down + row) * width + across, block[row]));
            }
            let mut sums = [0.0; 8];
            for (vector, target) in vectors.chunks_exact(width).zip(targets) {
                (0..8).for_each(|at| sums[at] += target * vector[down][at]);
            }
            put(8 * width * width + down, sums);
        }
    }

    /// The rows of A up to its diagonal.
    #[inline(always)]
    pub fn lower_rows(&self) -> impl Iterator<Item = &[f32]> {
        self.rows.chunks(self.width).take(self.unknowns).enumerate().map(|(number, row)| &row.as_flattened()[..=number])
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

    /// Each A starts as these `lower_rows`, or as 0 if there are none.
    #[inline(always)]
    pub fn clear(&mut self, lower_rows: &[f64]) {
        let (given, rest) = self.entries.split_at_mut(lower_rows.len());
        given.iter_mut().zip(lower_rows).for_each(|(entry, &value)| *entry = [value as f32; LANES]);
        rest.fill([0.0; LANES]);
    }

    /// Adds some `equations` to those of a `lane`, and a `penalty` to the diagonal.
    #[inline(always)]
    pub fn add(&mut self, lane: usize, equations: &NormalEquations, penalty: f32) {
        let (lane, entries) = (lane % LANES, &mut self.entries[..]);
        if !equations.is_empty {
            let right = equations.rows[8 * equations.width * equations.width..].as_flattened();
            for (number, row) in equations.lower_rows().chain([&right[..self.unknowns]]).enumerate() {
                entries[start_of(number)..].iter_mut().zip(row).for_each(|(entry, value)| entry[lane] += value);
            }
        }
        (0..self.unknowns).for_each(|row| entries[start_of(row) + row][lane] += penalty);
    }

    /// Writes the solution of each lane to `out`, end to end.
    #[inline(always)]
    pub fn solve(&mut self, out: &mut [Octet]) {
        let (unknowns, width) = (self.unknowns, self.unknowns.div_ceil(8));
        // A becomes L with L·Lᵀ = A, whose diagonal is kept inverted. Taken as one more row, b becomes z with L·z = b.
        for number in 0..unknowns + 1 {
            let (above, row) = self.entries.split_at_mut(start_of(number));
            for column in 0..number {
                let earlier = &above[start_of(column)..][..column + 1];
                let known = dot(&row[..column], &earlier[..column]);
                row[column] = std::array::from_fn(|at| (row[column][at] - known[at]) * earlier[column][at]);
            }
            let (known, own) = (dot(&row[..number], &row[..number]), &mut row[number]);
            let pivot = |at: usize| (own[at] * (1.0 + MARGIN) - known[at]).max(own[at] * MARGIN) + f32::MIN_POSITIVE;
            *own = std::array::from_fn(|at| 1.0 / pivot(at).sqrt());
        }
        let (factor, rest) = self.entries.split_at_mut(start_of(unknowns));
        for number in (0..unknowns).rev() {
            let row = &factor[start_of(number)..][..number + 1];
            let unknown: Lanes = std::array::from_fn(|at| rest[number][at] * row[number][at]);
            for (rest, entry) in rest[..number].iter_mut().zip(row) {
                (0..LANES).for_each(|at| rest[at] -= unknown[at] * entry[at]);
            }
            (0..LANES).for_each(|lane| out[lane * width + number / 8][number % 8] = unknown[lane]);
        }
    }
}

#[inline(always)]
fn dot(a: &[Lanes], b: &[Lanes]) -> Lanes {
    let ((a, last_a), (b, last_b), mut sums) = (a.as_chunks::<2>(), b.as_chunks::<2>(), [[0.0; LANES]; 2]);
    for (a, b) in a.iter().zip(b) {
        (0..2).for_each(|half| (0..LANES).for_each(|at| sums[half][at] += a[half][at] * b[half][at]));
    }
    for (a, b) in last_a.iter().zip(last_b) {
        (0..LANES).for_each(|at| sums[0][at] += a[at] * b[at]);
    }
    std::array::from_fn(|at| sums[0][at] + sums[1][at])
}
