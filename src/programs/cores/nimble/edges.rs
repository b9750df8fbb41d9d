//! The two kinds of edge stream: edges that count as whole numbers, and edges with weights.

use super::bins::Amount;
use super::wedges;
use crate::access::{Column, Degree, DegreeArray, Engine, ListReader, Reading, Wanted};
use crate::base::{Buffer, Checkpointed, Result};
use crate::programs::cores::weighted::{self, Ties};
use crate::store::Store;
use crate::store::format::codec::MOST_ENTRIES;

pub(super) trait NimbleEdges {
    type Amount: Amount;
    /// An amount for each vertex.
    type Array: Checkpointed + Column<Self::Amount>;

    fn bytes(store: &Store) -> usize;
    fn array_bytes(store: &Store) -> usize;
    fn zeros(&self) -> Result<Self::Array>;
    fn get(array: &Self::Array, vertex: u32) -> Self::Amount;
    fn set(array: &mut Self::Array, vertex: u32, amount: Self::Amount);

    /// The most that an edge adds to the degree of the neighbour, if it adds `amount` to that of the vertex.
    fn mirrored(amount: Self::Amount) -> Self::Amount;

    /// Starts a stage in which the vertices ascend.
    fn begin(&mut self, stage: &str);

    /// The upper and the lower bounds before the first iteration.
    fn first_bounds(&mut self) -> Result<[Self::Array; 2]>;

    /// Hands `visit` the neighbours of `vertex` with what each adds to its degree, some at a time.
    fn stream(&mut self, vertex: u32, wanted: Wanted, visit: impl FnMut(&[u32], &[Self::Amount])) -> Result<()>;
}

pub(super) struct CountedTies<'a> {
    engine: &'a Engine,
    scan: ListReader<'a>,
    degree: Degree,
    amounts: Buffer<u32>,
}

impl<'a> CountedTies<'a> {
    pub fn new(engine: &'a Engine, degree: Degree) -> Result<Self> {
        let mut amounts = engine.context.buffer(MOST_ENTRIES)?;
        amounts.fill(1);
        Ok(Self { engine, scan: Reading::Pieces.open(&engine.context, &engine.store)?, degree, amounts })
    }
}

impl NimbleEdges for CountedTies<'_> {
    type Amount = u32;
    type Array = DegreeArray;

    fn bytes(store: &Store) -> usize {
        // Directed degrees are counted by a scan of their own.
        2 * Reading::Pieces.opening_bytes(store) + Buffer::<u32>::bytes(MOST_ENTRIES)
    }

    fn array_bytes(store: &Store) -> usize {
        DegreeArray::bytes(store)
    }

    fn zeros(&self) -> Result<DegreeArray> {
        DegreeArray::zeros(&self.engine.context, &self.engine.store)
    }

    #[inline(always)]
    fn get(array: &DegreeArray, vertex: u32) -> u32 {
        array.get(vertex)
    }

    #[inline(always)]
    fn set(array: &mut DegreeArray, vertex: u32, amount: u32) {
        array.set(vertex, amount);
    }

    #[inline(always)]
    fn mirrored(amount: u32) -> u32 {
        amount.max(1)
    }

    fn begin(&mut self, stage: &str) {
        self.scan.begin(stage);
    }

    fn first_bounds(&mut self) -> Result<[DegreeArray; 2]> {
        let lower = wedges::lower_bounds(self.engine, &mut self.scan, self.degree)?;
        Ok([self.degree.of_all(self.engine)?, lower])
    }

    #[inline(always)]
    fn stream(&mut self, vertex: u32, wanted: Wanted, mut visit: impl FnMut(&[u32], &[u32])) -> Result<()> {
        let Self { scan, degree, amounts, .. } = self;
        scan.pieces(vertex, wanted, |neighbors, directions, _| {
            if *degree != Degree::Neighbors {
                amounts.iter_mut().zip(directions).for_each(|(amount, &way)| *amount = degree.to_vertex(way));
            }
            visit(neighbors, amounts);
            Ok(())
        })
    }
}

pub(super) struct Weighed<'a> {
    engine: &'a Engine,
    ties: Ties<'a>,
}

impl<'a> Weighed<'a> {
    pub fn new(engine: &'a Engine) -> Result<Self> {
        Ok(Self { engine, ties: Ties::new(engine)? })
    }
}

impl NimbleEdges for Weighed<'_> {
    type Amount = f64;
    type Array = Buffer<f64>;

    fn bytes(store: &Store) -> usize {
        Ties::bytes(store) + Reading::Pieces.bytes(store) + DegreeArray::bytes(store)
    }

    fn array_bytes(store: &Store) -> usize {
        Buffer::<f64>::bytes(store.vertices() as usize)
    }

    fn zeros(&self) -> Result<Buffer<f64>> {
        self.engine.context.buffer(self.engine.store.vertices() as usize)
    }

    #[inline(always)]
    fn get(array: &Buffer<f64>, vertex: u32) -> f64 {
        array[vertex as usize]
    }

    #[inline(always)]
    fn set(array: &mut Buffer<f64>, vertex: u32, amount: f64) {
        array[vertex as usize] = amount;
    }

    #[inline(always)]
    fn mirrored(amount: f64) -> f64 {
        amount
    }

    fn begin(&mut self, stage: &str) {
        self.ties.scan.begin(stage);
    }

    /// A clique proves its degree times the least weight. So does a single edge its own weight.
    fn first_bounds(&mut self) -> Result<[Buffer<f64>; 2]> {
        let Engine { context, store, .. } = self.engine;
        let cliques = wedges::lower_bounds(
            self.engine,
            &mut Reading::Pieces.of(context, store, self.ties.scan.lists())?,
            Degree::Neighbors,
        )?;
        let (mut upper, mut lower, least) = (self.zeros()?, self.zeros()?, weighted::least_weight(store));
        for (vertex, (high, low)) in (0..).zip(upper.iter_mut().zip(lower.iter_mut())) {
            *low = f64::from(cliques.get(vertex)) * least;
            self.stream(vertex, Wanted::ALL, |_, weights| {
                weights.iter().for_each(|&weight| (*high, *low) = (*high + weight, low.max(weight)))
            })?;
            *low = low.min(weighted::finite(*high)?);
        }
        Ok([upper, lower])
    }

    #[inline(always)]
    fn stream(&mut self, vertex: u32, wanted: Wanted, visit: impl FnMut(&[u32], &[f64])) -> Result<()> {
        self.ties.of(vertex, wanted, visit)
    }
}
