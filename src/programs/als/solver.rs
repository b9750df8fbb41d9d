//! What one thread does in a half of an iteration: it finds the best vectors for some vertices, given those of their neighbours.

use std::ops::Range;
use std::sync::Arc;

use super::equations::{LANES, NormalEquations, Systems};
use crate::access::column::vectors::{Octet, Vectors};
use crate::base::Simd;
use crate::base::cpu::add_product;
use crate::programs::prelude::*;

/// The vectors of so many neighbours are taken at a time.
const TILE: usize = if cfg!(test) { 3 } else { 64 };
const READING: Reading = Reading::Batches { weighted: true, entries: 1 << 13 };

pub(super) struct Model {
    pub factors: usize,
    penalty: f64,
    /// Given if the weights are counts.
    confidence: Option<f64>,
    /// For counts, Σ y·yᵀ over the side that is fixed. It stands for all the pairs without an edge.
    pub fixed_squares: Vec<f64>,
    /// Whether this half of the iteration measures the error.
    pub measures: bool,
}

impl Model {
    pub fn new(factors: usize, penalty: f64, confidence: Option<f64>) -> Self {
        Self { factors, penalty, confidence, fixed_squares: Vec::new(), measures: false }
    }

    /// Of the squares of both sides.
    pub fn bytes(&self) -> usize {
        self.factors * (self.factors + 1) * size_of::<f64>()
    }

    /// The lower triangle of Σ x·xᵀ over a `side`, if the model needs that.
    pub fn squares(&self, vectors: &Vectors, side: &VertexSet, solver: &mut Solver) -> Result<Vec<f64>> {
        let (Solver { equations, tile, .. }, mut room, mut left) = (solver, [0; TILE], 0..u32::MAX);
        let mut squares = vec![0.0; self.confidence.map_or(0, |_| self.factors * (self.factors + 1) / 2)];
        while let some @ [_, ..] = side.list(&mut left, &mut room[..if squares.is_empty() { 0 } else { TILE }]) {
            let tile = &mut tile[..some.len() * vectors.width];
            vectors.read_each(some, tile)?;
            equations.clear();
            vectorized!(|cpu| equations.add(cpu, tile, tile, &[]));
            let parts = (0..self.factors).flat_map(|row| equations.row(row));
            squares.iter_mut().zip(parts).for_each(|(sum, &part)| *sum += f64::from(part));
        }
        Ok(squares)
    }

    /// The root of the mean squared error, from the `misfit` of the edges. For counts, all pairs count, each by its confidence.
    pub fn error(&self, [mut sum, mut weight]: [f64; 2], squares: &[f64], sizes: [u32; 2]) -> f64 {
        if self.confidence.is_some() {
            let times =
                (0..self.factors).flat_map(|row| (0..=row).map(move |column| if column == row { 1.0 } else { 2.0 }));
            sum += times.zip(squares.iter().zip(&self.fixed_squares)).map(|(times, (a, b))| times * a * b).sum::<f64>();
            weight += f64::from(sizes[0]) * f64::from(sizes[1]);
        }
        (sum.abs() / weight.max(1.0)).sqrt()
    }

    /// For an edge of this `weight`: what it should predict, and how much its error counts.
    #[inline(always)]
    fn target(&self, weight: f64) -> (f64, f64) {
        self.confidence.map_or((weight, 1.0), |alpha| (f64::from(u8::from(weight > 0.0)), 1.0 + alpha * weight))
    }
}

pub(super) struct Solver<'a> {
    reader: ListReader<'a>,
    equations: NormalEquations,
    systems: Systems,
    /// The vectors of some neighbours, the same times how much they count, and the solutions.
    tile: Buffer<Octet>,
    scaled: Buffer<Octet>,
    solutions: Buffer<Octet>,
    /// The sum of the squared errors, and that of how much they count.
    misfit: [f64; 2],
}

impl<'a> Solver<'a> {
    pub fn bytes(store: &Store, factors: usize) -> usize {
        let tiles = 2 * Buffer::<Octet>::bytes(TILE * factors.div_ceil(8))
            + Buffer::<Octet>::bytes(LANES * factors.div_ceil(8));
        READING.bytes(store) + NormalEquations::bytes(factors) + Systems::bytes(factors) + tiles
    }

    pub fn new(Engine { context, store, .. }: &'a Engine, lists: &Arc<Lists>, factors: usize) -> Result<Self> {
        let [tile, scaled, solutions] = [TILE, TILE, LANES].map(|count| context.buffer(count * factors.div_ceil(8)));
        let (equations, systems) = (NormalEquations::new(context, factors)?, Systems::new(context, factors)?);
        Ok(Self {
            reader: READING.of(context, store, lists)?,
            equations,
            systems,
            tile: tile?,
            scaled: scaled?,
            solutions: solutions?,
            misfit: [0.0; 2],
        })
    }

    pub fn take_misfit(&mut self) -> [f64; 2] {
        std::mem::take(&mut self.misfit)
    }

    /// Writes new vectors for the vertices of a `side` in a range. Returns how many they are.
    pub fn solve(&mut self, model: &Model, vectors: &Vectors, side: &VertexSet, mut within: Range<u32>) -> Result<u64> {
        let (mut room, mut starts, mut done, end) = ([0; LANES], [0; LANES + 1], 0, within.end);
        while let Some(first) = side.next(within.start).filter(|&first| first < end) {
            let listed = side.list(&mut (first..end), &mut room);
            let consecutive = listed.iter().zip(first..).take_while(|&(&vertex, next)| vertex == next).count();
            let count =
                self.reader.load(&listed[..consecutive], Wanted::MembersBelow(side, end), &mut starts, usize::MAX)?;
            vectorized!(|cpu| self.solve_loaded(cpu, model, vectors, &starts[..=count]))?;
            vectors.write(first, &self.solutions[..count * vectors.width])?;
            (within.start, done) = (first + count as u32, done + count as u64);
        }
        Ok(done)
    }

    /// For the lists that the reader holds, which begin at these `starts`.
    #[inline(always)]
    fn solve_loaded(&mut self, cpu: Option<Simd>, model: &Model, vectors: &Vectors, starts: &[u32]) -> Result<()> {
        let (Self { reader, equations, systems, tile, scaled, solutions, misfit }, width) = (self, vectors.width);
        let (all, count, mut targets) =
            (reader.held.around(0, 0..reader.held.neighbors.len()), starts.len() - 1, [0.0; TILE]);
        for lane in 0..count {
            let (mut first, end) = (starts[lane] as usize, starts[lane + 1] as usize);
            let ratings = if model.confidence.is_some() { 1 } else { end - first };
            equations.clear();
            while first < end {
                let (len, tile) = (TILE.min(end - first), &mut tile[..TILE.min(end - first) * width]);
                vectors.gather(&all.neighbors[first..], tile)?;
                for (at, slot) in targets[..len].iter_mut().enumerate() {
                    let (target, counts) = model.target(all.tie(first + at));
                    *slot = (target * counts) as f32;
                    // Every pair counts once in the squares of the fixed side.
                    for place in if model.confidence.is_some() { at * width..(at + 1) * width } else { 0..0 } {
                        scaled[place] = add_product(cpu, [0.0; 8], tile[place], [(counts - 1.0) as f32; 8]);
                    }
                }
                equations.add(cpu, tile, if model.confidence.is_some() { scaled } else { &*tile }, &targets[..len]);
                first += len;
            }
            systems.set(lane, equations, (model.penalty * ratings as f64) as f32);
        }
        systems.solve(cpu, &model.fixed_squares, count, solutions);

        let ([mut squares, mut weight], counted) = (*misfit, f64::from(u8::from(model.confidence.is_some())));
        for lane in 0..if model.measures { count } else { 0 } {
            let (own, mut first, end) =
                (&solutions[lane * width..][..width], starts[lane] as usize, starts[lane + 1] as usize);
            while first < end {
                let (len, tile) = (TILE.min(end - first), &mut tile[..TILE.min(end - first) * width]);
                vectors.gather(&all.neighbors[first..], tile)?;
                for at in 0..len {
                    let mut sums = [0.0; 8];
                    for (&a, &b) in own.iter().zip(&tile[at * width..]) {
                        sums = add_product(cpu, sums, a, b);
                    }
                    let halves = [sums[0] + sums[4], sums[1] + sums[5], sums[2] + sums[6], sums[3] + sums[7]];
                    let (guess, (target, counts)) = (
                        f64::from((halves[0] + halves[2]) + (halves[1] + halves[3])),
                        model.target(all.tie(first + at)),
                    );
                    squares += counts * (target - guess) * (target - guess) - counted * guess * guess;
                    weight += counts - counted;
                }
                first += len;
            }
        }
        *misfit = [squares, weight];
        Ok(())
    }
}
