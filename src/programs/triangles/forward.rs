//! Forward lists: the neighbours with a higher number. One at a time, and those of a range of vertices in memory.

use std::ops::Range;
use std::sync::Arc;

use super::intersect::PADDING;
use crate::access::Neighborhood;
use crate::base::prefetch;
use crate::programs::prelude::*;

/// A list of up to this length is copied as a whole block, since a branch on the lengths of a mesh would mostly be mispredicted.
const SHORT: usize = 8;

/// No forward list is longer, with its padding. A hub's is short, since few vertices come after it.
pub(super) fn room(store: &Store) -> usize {
    let groups = store.manifest.highest_degrees.iter().zip(store.manifest.group_starts());
    let longest = groups.map(|(&degree, start)| degree.min(store.vertices().saturating_sub(start))).max();
    SHORT.max(longest.unwrap_or(0) as usize) + PADDING.len()
}

pub(super) struct Forward<'a> {
    lists: &'a Arc<Lists>,
    scan: ListRunReader<'a>,
    /// Whether a neighbour with an edge each way counts twice.
    counts_arcs: bool,
    /// The list that was read last, followed by `PADDING`.
    pub padded: Stack<u32>,
    /// For each entry, how often it counts: 1 or 2.
    pub arcs: Buffer<u32>,
}

impl<'a> Forward<'a> {
    pub fn bytes(store: &Store) -> usize {
        Reading::Pieces.bytes(store) + 2 * Buffer::<u32>::bytes(room(store))
    }

    pub fn new(context: &Context, store: &'a Store, lists: &'a Arc<Lists>, counts_arcs: bool) -> Result<Self> {
        let (padded, mut arcs) = (context.stack(room(store))?, context.buffer(room(store))?);
        arcs.fill(1);
        let scan = ListRunReader::new(store, Reading::Pieces.of(context, store, lists)?);
        Ok(Self { lists, scan, counts_arcs, padded, arcs })
    }

    #[inline(always)]
    pub fn neighbors(&self) -> &[u32] {
        &self.padded[..self.padded.len() - PADDING.len()]
    }

    /// Reads the list of `vertex`, and ahead for those below `end`. Returns the lowest of it and all its neighbours.
    #[inline(always)]
    pub fn read(&mut self, vertex: u32, end: u32) -> Result<u32> {
        let span = self.scan.span(vertex, Wanted::Below(end))?.filter(|span| span.len() <= SHORT && !self.counts_arcs);
        let block =
            span.and_then(|span| Some((span.len(), self.scan.reader.held.neighbors[span.start..].first_chunk()?)));
        let Some((len, block)): Option<(usize, &[u32; 2 * SHORT])> = block else { return self.read_long(vertex, end) };
        let first = (0..SHORT).map(|at| u32::from((at < len) & (block[at] <= vertex))).sum::<u32>() as usize;
        self.padded.clear();
        let out = self.padded.spare();
        out[..SHORT].copy_from_slice(&block[first..][..SHORT]);
        out[len - first..][..PADDING.len()].copy_from_slice(&PADDING);
        self.padded.grow(len - first + PADDING.len());
        Ok(if first > 0 { block[0] } else { vertex })
    }

    fn read_long(&mut self, vertex: u32, end: u32) -> Result<u32> {
        let (Self { lists, scan, counts_arcs, padded, arcs }, mut lowest) = (self, vertex);
        padded.clear();
        scan.pieces(vertex, Wanted::Below(end), |Neighborhood { neighbors, directions, .. }| {
            lowest = neighbors.first().map_or(lowest, |&first| first.min(lowest));
            let first = neighbors.partition_point(|&neighbor| neighbor <= vertex);
            if padded.room() < neighbors.len() - first + PADDING.len() {
                return Err(lists.overlong(vertex));
            }
            if *counts_arcs {
                let slots = arcs[padded.len()..].iter_mut().zip(&directions[first..]);
                slots.for_each(|(slot, &direction)| *slot = 1 + u32::from(direction == IN | OUT));
            }
            padded.extend(&neighbors[first..]);
            Ok(())
        })?;
        padded.extend(&PADDING);
        Ok(lowest)
    }
}

/// The forward lists of a range of vertices. If arcs count, each is two: the neighbours that count once, and twice.
pub(super) struct ForwardBlock {
    /// The entries from the front, and from the back where each list starts.
    words: Buffer<u32>,
    parts: usize,
    pub vertices: Range<u32>,
    /// No vertex below this has a neighbour among them.
    pub lowest: u32,
}

impl ForwardBlock {
    /// Less would take too many passes.
    const LEAST_WORDS: usize = 1 << 15;

    pub fn least_bytes(store: &Store) -> usize {
        Buffer::<u32>::bytes(room(store).max(Self::LEAST_WORDS))
    }

    /// Takes the memory that is free, up to what all lists need.
    pub fn new(context: &Context, store: &Store, counts_arcs: bool) -> Result<Self> {
        let parts = 1 + usize::from(counts_arcs);
        let all = (store.manifest.entries() / 2) as usize + parts * store.vertices() as usize + room(store);
        let fits = context.budget.free().saturating_sub(Buffer::<u32>::bytes(0)) / size_of::<u32>();
        let words = context.buffer(all.min(fits).min(u32::MAX as usize).max(room(store)))?;
        Ok(Self { words, parts, vertices: 0..0, lowest: 0 })
    }

    /// Moves on to as many of the next vertices below `end` as fit, which is one at least.
    pub fn advance(&mut self, forward: &mut Forward, end: u32) -> Result<()> {
        let (words, first) = (&mut self.words[..], self.vertices.end);
        let (mut len, mut back) = (0, words.len() - 1);
        (words[back], self.vertices, self.lowest) = (0, first..first, first);
        for vertex in first..end {
            let lowest = forward.read(vertex, end)?;
            if len + forward.neighbors().len() + self.parts > back {
                break;
            }
            for arcs in 1..self.parts as u32 + 1 {
                if self.parts == 1 && forward.neighbors().len() <= SHORT && len + SHORT < back {
                    words[len..][..SHORT].copy_from_slice(&forward.padded[..SHORT]);
                    len += forward.neighbors().len();
                } else {
                    for (&neighbor, _) in
                        forward.neighbors().iter().zip(&*forward.arcs).filter(|(_, own)| **own == arcs)
                    {
                        (words[len], len) = (neighbor, len + 1);
                    }
                }
                back -= 1;
                words[back] = len as u32;
            }
            (self.vertices.end, self.lowest) = (vertex + 1, lowest.min(self.lowest));
        }
        Ok(())
    }

    /// The forward neighbours of `vertex` that count `arcs` times.
    #[inline(always)]
    pub fn list(&self, vertex: u32, arcs: u32) -> &[u32] {
        // Only a forged list is out of order.
        if !self.vertices.contains(&vertex) {
            return &[];
        }
        let at = self.words.len() - (vertex - self.vertices.start) as usize * self.parts - arcs as usize;
        &self.words[self.words[at] as usize..self.words[at - 1] as usize]
    }

    #[inline(always)]
    pub fn prefetch(&self, vertex: u32) {
        (0..4).for_each(|line| prefetch(self.list(vertex, 1), 16 * line));
    }
}
