//! The subgraph of a range's candidates, in memory, where they are numbered from 0 in ascending order.

use crate::access::engine::Engine;
use crate::base::bitset::VertexSet;
use crate::base::buffer::{Buffer, Stack};
use crate::base::error::Result;
use crate::base::file::Meter;
use crate::programs::cores::buckets::Buckets;
use crate::store::Store;

pub(super) struct LoadedSubgraph {
    /// How many candidates come before each 64 vertices.
    before: Buffer<u32>,
    /// Where each candidate's list starts and ends.
    spans: Buffer<[u32; 2]>,
    entries: Stack<u32>,
    buckets: Buckets,
}

fn words(store: &Store) -> usize {
    (store.vertices() as usize).div_ceil(64)
}

impl LoadedSubgraph {
    /// How many entries fit `room` bytes beside so many candidates, if those do.
    pub fn room_for_entries(store: &Store, vertices: u64, room: usize) -> Option<usize> {
        let fixed = Buffer::<u32>::bytes(words(store))
            + Buffer::<[u32; 2]>::bytes(vertices as usize)
            + Buckets::bytes(vertices as usize, store.manifest.highest_degree())
            + Buffer::<u32>::bytes(0);
        room.checked_sub(fixed).map(|bytes| (bytes / 4).min(u32::MAX as usize))
    }

    /// A subgraph without edges yet, unless not even that fits `room`.
    pub fn new(Engine { context, store, .. }: &Engine, candidates: &VertexSet, room: usize) -> Result<Option<Self>> {
        let vertices = candidates.count();
        let Some(entries) = Self::room_for_entries(store, vertices, room) else { return Ok(None) };
        let (mut before, mut count) = (context.buffer(words(store))?, 0);
        for (word, bits) in candidates.words() {
            before[word] = count;
            count += bits.count_ones();
        }
        Ok(Some(Self {
            before,
            spans: context.buffer(vertices as usize)?,
            entries: context.stack(entries.min(store.manifest.entries() as usize))?,
            buckets: Buckets::new(context, vertices as usize, store.manifest.highest_degree())?,
        }))
    }

    /// Adds a candidate with its neighbours among the `candidates`. Returns whether they fit.
    pub fn add(&mut self, candidates: &VertexSet, vertex: u32, deposit: u32, list: &[u32]) -> bool {
        if list.len() > self.entries.room() {
            return false;
        }
        let before = &self.before[..];
        let number = |vertex: u32| {
            let word = vertex as usize / 64;
            before[word] + (candidates.word(word) & ((1 << (vertex % 64)) - 1)).count_ones()
        };
        let (own, start) = (number(vertex) as usize, self.entries.len() as u32);
        let slots = self.entries.grow(list.len());
        crate::base::cpu::vectorized(
            #[inline(always)]
            |_| slots.iter_mut().zip(list).for_each(|(slot, &neighbor)| *slot = number(neighbor)),
        );
        self.spans[own] = [start, self.entries.len() as u32];
        self.buckets.degrees[own] = deposit + list.len() as u32;
        true
    }

    /// The candidates' core numbers. A deposit is a neighbour that is never removed.
    pub fn peel(&mut self, meter: &Meter) -> Result<&[u32]> {
        self.buckets.sort(self.spans.len())?;
        for place in 0..self.spans.len() {
            meter.check()?;
            let vertex = self.buckets.at(place);
            let [start, end] = self.spans[vertex as usize];
            self.buckets.remove(vertex, &self.entries[start as usize..end as usize]);
        }
        Ok(&self.buckets.degrees)
    }
}
