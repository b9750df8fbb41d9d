//! What one thread does in a half of an iteration: it finds the best vectors for some vertices, given those of their neighbours.

use std::ops::Range;
use std::sync::Arc;

use super::equations::{LANES, NormalEquations, Systems};
use crate::access::column::vectors::{Octet, Vectors};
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
            vectorized!(|_| {
                equations.clear();
                equations.add(tile, tile, &[0.0; TILE]);
            });
            squares.iter_mut().zip(equations.lower_rows().flatten()).for_each(|(sum, &part)| *sum += f64::from(part));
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
            vectorized!(|_| self.solve_loaded(model, vectors, &starts[..=count]))?;
            vectors.write(first, &self.solutions[..count * vectors.width])?;
            (within.start, done) = (first + count as u32, done + count as u64);
        }
        Ok(done)
    }

    /// For the lists that the reader holds, which begin at these `starts`.
    #[inline(always)]
    fn solve_loaded(&mut self, model: &Model, vectors: &Vectors, starts: &[u32]) -> Result<()> {
        let (Self { reader, equations, systems, tile, scaled, solutions, misfit }, width) = (self, vectors.width);
        let tiles = |lane: usize| {
            let end = starts[lane + 1] as usize;
            (starts[lane] as usize..end).step_by(TILE).map(move |start| start..end.min(start + TILE))
        };
        let mut targets = [0.0; TILE];
        systems.clear(&model.fixed_squares);
        for lane in 0..starts.len() - 1 {
            equations.clear();
            for span in tiles(lane) {
                let (around, tile) = (reader.held.around(0, span.clone()), &mut tile[..span.len() * width]);
                vectors.gather(around.neighbors, tile)?;
                for (at, slot) in targets[..span.len()].iter_mut().enumerate() {
                    let (target, counts) = model.target(around.tie(at));
                    *slot = (target * counts) as f32;
                    if model.confidence.is_some() {
                        // Every pair counts once in the squares of the fixed side.
                        for place in at * width..(at + 1) * width {
                            scaled[place] = tile[place].map(|value| value * (counts - 1.0) as f32);
                        }
                    }
                }
                equations.add(tile, if model.confidence.is_some() { scaled } else { &*tile }, &targets);
            }
            let ratings = if model.confidence.is_some() { 1 } else { starts[lane + 1] - starts[lane] };
            systems.add(lane, equations, (model.penalty * f64::from(ratings)) as f32);
        }
        systems.solve(solutions);

        for (lane, own) in solutions.chunks(width).take(if model.measures { starts.len() - 1 } else { 0 }).enumerate() {
            for span in tiles(lane) {
                let around = reader.held.around(0, span.clone());
                vectors.gather(around.neighbors, tile)?;
                for (at, theirs) in tile.chunks(width).take(span.len()).enumerate() {
                    let mut sums = [0.0; 8];
                    own.iter().zip(theirs).for_each(|(a, b)| (0..8).for_each(|at| sums[at] += a[at] * b[at]));
                    let guess = f64::from(
                        (sums[0] + sums[4] + (sums[2] + sums[6])) + (sums[1] + sums[5] + (sums[3] + sums[7])),
                    );
                    let ((target, counts), counted) =
                        (model.target(around.tie(at)), f64::from(u8::from(model.confidence.is_some())));
                    *misfit = [
                        misfit[0] + counts * (target - guess).powi(2) - counted * guess * guess,
                        misfit[1] + counts - counted,
                    ];
                }
            }
        }
        Ok(())
    }
}
