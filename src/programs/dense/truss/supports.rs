//! The support of each edge, which is the number of its triangles, and the queue of the edges that are to go.
//!
//! A support stops at the level at which its edge is queued, so it ends as the truss number less 2. Changes to a paged array are
//! collected and sorted, so that each block is visited once for many of them.

use crate::programs::prelude::*;

pub(super) struct Supports {
    pub counts: PagedArray<u32>,
    /// While there is no level, triangles are being counted.
    pub level: Option<u32>,
    /// Each edge is queued once, so this is not a ring.
    pub queue: PagedArray<u32>,
    pub queued: u32,
    pending: Stack<u32>,
}

impl Supports {
    /// `pending` has room for the changes that wait.
    pub fn new(counts: PagedArray<u32>, queue: PagedArray<u32>, pending: Stack<u32>) -> Self {
        Self { counts, level: None, queue, queued: 0, pending }
    }

    /// Each of these `edges` has gained a triangle, or at a level has lost one. That may not count until `settle`.
    #[inline(always)]
    pub fn change(&mut self, edges: &[u32]) -> Result<()> {
        if !self.counts.is_paged() {
            return self.apply(edges);
        }
        if self.pending.room() < edges.len() {
            self.settle()?;
        }
        self.pending.extend(edges);
        Ok(())
    }

    pub fn settle(&mut self) -> Result<()> {
        self.pending.sort_unstable();
        (0..self.pending.len()).try_for_each(|at| self.apply(&[self.pending[at]])).map(|()| self.pending.clear())
    }

    #[inline(always)]
    fn apply(&mut self, edges: &[u32]) -> Result<()> {
        let Some(level) = self.level else {
            return edges.iter().try_for_each(|&edge| self.counts.at(edge).map(|count| *count += 1));
        };
        for &edge in edges {
            let count = self.counts.at(edge)?;
            let before = std::mem::replace(count, *count - u32::from(*count > level));
            if before == level + 1 {
                self.queue.set(self.queued, edge)?;
                self.queued += 1;
            }
        }
        Ok(())
    }

    /// The lowest support above the level, among so many `edges`.
    pub fn lowest(&mut self, edges: u32) -> Result<u32> {
        let (from, mut all, mut lowest) = (self.level.map_or(0, |level| level + 1), 0..edges.into(), u32::MAX);
        while let Some(piece) = self.counts.piece(&mut all, usize::MAX)? {
            lowest = vectorized!(|_| piece.iter().fold(lowest, |lowest, &count| lowest.min(if count < from {
                u32::MAX
            } else {
                count
            })));
        }
        Ok(lowest)
    }

    /// Moves up to `level`, and queues the edges that this passes.
    pub fn rise_to(&mut self, level: u32, edges: u32) -> Result<()> {
        const PIECE: usize = 64;

        let from = self.level.replace(level).map_or(0, |before| before + 1);
        let (mut all, mut first) = (0..edges.into(), 0);
        vectorized!(|_| {
            while let Some(piece) = self.counts.piece(&mut all, PIECE)? {
                let is_passed = |count: u32| (count >= from) & (count <= level);
                if piece.iter().fold(false, |any, &count| any | is_passed(count)) {
                    for (edge, _) in (first..).zip(piece).filter(|&(_, &count)| is_passed(count)) {
                        self.queue.set(self.queued, edge).map(|()| self.queued += 1)?;
                    }
                }
                first += piece.len() as u32;
            }
            Ok(())
        })
    }
}
