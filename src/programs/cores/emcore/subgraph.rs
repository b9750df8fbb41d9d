//! The subgraph of a range's candidates, in memory, where they are numbered from 0 in ascending order.

use crate::access::DenseNumbers;
use crate::programs::prelude::*;

pub(super) struct LoadedSubgraph {
    numbers: DenseNumbers,
    /// Where each candidate's list starts and ends.
    spans: Buffer<[u32; 2]>,
    entries: Stack<u32>,
    buckets: Buckets,
}

impl LoadedSubgraph {
    /// How many entries fit `room` bytes beside so many candidates, if those do.
    pub fn room_for_entries(store: &Store, vertices: u64, room: usize) -> Option<usize> {
        let fixed = DenseNumbers::bytes(store)
            + Buffer::<[u32; 2]>::bytes(vertices as usize)
            + Buckets::bytes(vertices as usize, store.manifest.highest_degree())
            + Buffer::<u32>::bytes(0);
        room.checked_sub(fixed).map(|bytes| (bytes / 4).min(u32::MAX as usize))
    }

    /// A subgraph without edges yet, unless not even that fits `room`.
    pub fn new(
        engine @ Engine { context, store, .. }: &Engine,
        candidates: &VertexSet,
        room: usize,
    ) -> Result<Option<Self>> {
        let vertices = candidates.count();
        let Some(entries) = Self::room_for_entries(store, vertices, room) else { return Ok(None) };
        let numbers = DenseNumbers::new(engine, |numbers| {
            candidates.iter().for_each(|vertex| numbers.add(vertex, true));
            Ok(())
        })?;
        Ok(Some(Self {
            numbers,
            spans: context.buffer(vertices as usize)?,
            entries: context.stack(entries.min(store.manifest.entries() as usize))?,
            buckets: Buckets::new(context, vertices as usize, store.manifest.highest_degree())?,
        }))
    }

    /// Adds a candidate with its neighbours among the candidates. Returns whether they fit.
    pub fn add(&mut self, vertex: u32, deposit: u32, list: &[u32]) -> bool {
        if list.len() > self.entries.room() {
            return false;
        }
        let (own, start) = (self.numbers.of(vertex) as usize, self.entries.len() as u32);
        self.numbers.look_up(list, self.entries.grow(list.len()));
        self.spans[own] = [start, self.entries.len() as u32];
        self.buckets.degrees[own] = deposit + list.len() as u32;
        true
    }

    /// The candidates' core numbers. A deposit is a neighbour that is never removed.
    pub fn peel(&mut self) -> Result<&[u32]> {
        self.buckets.peel(self.spans.len(), |buckets, vertex| {
            let [start, end] = self.spans[vertex as usize];
            buckets.remove(vertex, &self.entries[start as usize..end as usize]);
            Ok(())
        })?;
        Ok(&self.buckets.degrees)
    }
}
