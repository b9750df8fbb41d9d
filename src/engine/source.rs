//! Whole lists from the store, with their directions and, if the program asks for them, their weights.

use std::ops::Range;

use super::update::Neighborhood;
use crate::base::buffer::{Buffer, Stack};
use crate::base::context::Context;
use crate::base::cpu::Avx2;
use crate::base::error::Result;
use crate::store::Store;
use crate::store::codec::SLACK;
use crate::store::cursor::{Cursor, Wanted};
use crate::store::lists::Lists;
use crate::store::weights::WeightedScan;

/// What comes with each neighbour.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extras {
    directions: usize,
    weights: usize,
}

impl Extras {
    /// `weighted` tells whether the program asks for weights.
    pub fn new(store: &Store, weighted: bool) -> Self {
        let directions = usize::from(store.manifest.directed);
        Self { directions, weights: if weighted && store.manifest.weighted { 1 + directions } else { 0 } }
    }

    pub fn has_weights(self) -> bool {
        self.weights > 0
    }
}

/// Some decoded lists, end to end.
pub(crate) struct Entries {
    pub neighbors: Stack<u32>,
    pub directions: Stack<u8>,
    weights: Stack<f64>,
    extras: Extras,
}

impl Entries {
    pub fn bytes(room: usize, extras: Extras) -> usize {
        Buffer::<u32>::bytes(room)
            + Buffer::<u8>::bytes(room * extras.directions)
            + Buffer::<f64>::bytes(room * extras.weights)
    }

    pub fn new(context: &Context, room: usize, extras: Extras) -> Result<Self> {
        Ok(Self {
            neighbors: context.stack(room)?,
            directions: context.stack(room * extras.directions)?,
            weights: context.stack(room * extras.weights)?,
            extras,
        })
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.neighbors.truncate(len);
        self.directions.truncate(len);
        self.weights.truncate(len * self.extras.weights);
    }

    /// `vertex`, whose list is `entries` of these.
    #[inline(always)]
    pub fn around(&self, vertex: u32, entries: Range<usize>) -> Neighborhood<'_> {
        let weights = entries.start * self.extras.weights..entries.end * self.extras.weights;
        Neighborhood {
            vertex,
            directions: self.directions.get(entries.clone()).unwrap_or_default(),
            weights: self.weights.get(weights).unwrap_or_default(),
            neighbors: &self.neighbors[entries],
        }
    }
}

pub(crate) struct Source<'a> {
    lists: &'a Lists,
    reader: Reader<'a>,
    /// What programs keep for each neighbour is sized by this, so a longer list is refused even where it has room.
    highest_degree: usize,
}

enum Reader<'a> {
    Plain(Cursor<'a>),
    Weighted(Box<WeightedScan<'a>>),
}

impl<'a> Source<'a> {
    pub fn bytes(store: &Store, extras: Extras) -> usize {
        if extras.has_weights() { WeightedScan::bytes(store) } else { Cursor::BYTES }
    }

    pub fn new(context: &Context, store: &'a Store, lists: &'a Lists, extras: Extras) -> Result<Self> {
        let reader = match extras.has_weights() {
            true => Reader::Weighted(WeightedScan::new(context, store, lists)?.into()),
            false => Reader::Plain(Cursor::new(context, lists)?),
        };
        Ok(Self { lists, reader, highest_degree: store.manifest.highest_degree() as usize })
    }

    /// Spends up to `bytes` on keeping the pages that it reads.
    pub fn cache(&mut self, context: &Context, bytes: usize) -> Result<()> {
        match &mut self.reader {
            Reader::Plain(cursor) => cursor.cache(context, bytes),
            Reader::Weighted(scan) => scan.cache_evenly(context, bytes),
        }
    }

    /// Appends the list of `vertex`. Returns `false`, with only a part appended, if there is no room for it.
    #[inline(always)]
    pub fn append(&mut self, cpu: Option<Avx2>, vertex: u32, wanted: Wanted, to: &mut Entries) -> Result<bool> {
        let before = to.neighbors.len();
        let is_whole = match &mut self.reader {
            Reader::Plain(cursor) => {
                cursor.append(cpu, vertex, wanted, &mut to.neighbors, self.lists.directed.then_some(&mut to.directions))
            }
            Reader::Weighted(scan) => append_weighted(scan, vertex, wanted, to),
        }?;
        if to.neighbors.len() - before > self.highest_degree { Err(self.lists.overlong(vertex)) } else { Ok(is_whole) }
    }

    /// Makes `to`, which has room for the longest list, hold that of `vertex`.
    #[inline(always)]
    pub fn load<'e>(
        &mut self,
        cpu: Option<Avx2>,
        vertex: u32,
        wanted: Wanted,
        to: &'e mut Entries,
    ) -> Result<Neighborhood<'e>> {
        to.truncate(0);
        if !self.append(cpu, vertex, wanted, to)? {
            return Err(self.lists.overlong(vertex));
        }
        Ok(to.around(vertex, 0..to.neighbors.len()))
    }
}

fn append_weighted(scan: &mut WeightedScan, vertex: u32, wanted: Wanted, to: &mut Entries) -> Result<bool> {
    let mut fits = true;
    scan.list(vertex, wanted, |neighbors, directions, weights| {
        fits &= to.neighbors.room() >= neighbors.len() + SLACK;
        if fits {
            to.neighbors.extend(neighbors);
            to.directions.extend(directions);
            to.weights.extend(weights);
        }
        Ok(())
    })?;
    Ok(fits)
}
