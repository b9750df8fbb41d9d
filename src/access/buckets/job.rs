//! Some vertices to remove, and then their neighbours, laid end to end for the peeling loop.

use std::ops::Range;

use super::remaining::{Position, RemainingLists};
use super::sieve::sieve;
use crate::access::degree::Degree;
use crate::base::{Buffer, Context, Result, Stack, vectorized};
use crate::store::format::codec::{MOST_ENTRIES, SLACK};

/// A job takes vertices until their lists may be this long together.
pub(super) const ENTRIES: usize = 1 << 15;
const VERTICES: usize = 1 << 13;
const ROOM: usize = ENTRIES + MOST_ENTRIES + SLACK;
/// Lists are decoded until they are this long together, and sieved while they are in the first cache level.
const DECODED: usize = 1 << 11;
const MOST_DECODED: usize = DECODED + MOST_ENTRIES;

pub(super) struct PeelJob {
    pub vertices: Stack<u32>,
    /// Whether those have been turned into places in the regrouped lists.
    pub is_redirected: bool,
    position: Position,
    /// The vertices that may be alive: those whose counters are bytes, and the others.
    ranges: [Range<u32>; 2],
    /// The neighbours in each range, as distances from its start.
    pub neighbors: [Stack<u32>; 2],
    decoded: Buffer<u32>,
    degree: Degree,
    /// Empty when direction is ignored.
    directions: Buffer<u8>,
    /// The entries that the last `fetch` went through.
    pub entries: usize,
}

impl PeelJob {
    pub const BYTES: usize = Buffer::<u32>::bytes(VERTICES)
        + 2 * Buffer::<u32>::bytes(ROOM)
        + Buffer::<u32>::bytes(MOST_DECODED + SLACK)
        + Buffer::<u8>::bytes(MOST_DECODED + SLACK);

    pub fn new(context: &Context, degree: Degree) -> Result<Self> {
        Ok(Self {
            vertices: context.stack(VERTICES)?,
            is_redirected: false,
            position: Position::default(),
            ranges: [0..0, 0..0],
            entries: 0,
            neighbors: [context.stack(ROOM)?, context.stack(ROOM)?],
            decoded: context.buffer(MOST_DECODED + SLACK)?,
            degree,
            directions: context.buffer(if degree == Degree::Neighbors { 0 } else { MOST_DECODED + SLACK })?,
        })
    }

    pub fn start(&mut self, ranges: [Range<u32>; 2]) {
        self.vertices.clear();
        (self.position, self.ranges) = (Position::default(), ranges);
    }

    pub fn is_done(&self) -> bool {
        self.position.vertices == self.vertices.len()
    }

    /// Fetches as many of the neighbours as fit.
    pub fn fetch(&mut self, cache: &RemainingLists) -> Result<()> {
        self.neighbors.iter_mut().for_each(Stack::clear);
        self.entries = 0;
        let is_directed = self.degree != Degree::Neighbors;
        let room = if is_directed { 2 * MOST_DECODED } else { MOST_DECODED };
        while !self.is_done() && self.neighbors.iter().all(|kept| kept.room() >= room) {
            let count = if is_directed { self.decode::<true>(cache) } else { self.decode::<false>(cache) }?;
            self.entries += count;
            if is_directed { self.keep_supported(count) } else { self.keep(count) }
        }
        Ok(())
    }

    /// Keeps those of the first `count` decoded neighbours that may be alive.
    #[inline(always)]
    fn keep(&mut self, count: usize) {
        vectorized!(|cpu| {
            for (kept, range) in self.neighbors.iter_mut().zip(&self.ranges) {
                let count = sieve(cpu, &self.decoded[..count], range.clone(), kept.spare());
                kept.grow(count);
            }
        });
    }

    /// Keeps a neighbour once for each edge that counts towards its degree.
    fn keep_supported(&mut self, count: usize) {
        for times in 1..=self.degree.most_per_neighbor() {
            for (neighbor, &direction) in self.decoded[..count].iter_mut().zip(self.directions.iter()) {
                // No range holds the last number.
                *neighbor = if self.degree.to_neighbor(direction) >= times { *neighbor } else { u32::MAX };
            }
            self.keep(count);
        }
    }

    fn decode<const DIRECTED: bool>(&mut self, cache: &RemainingLists) -> Result<usize> {
        let (decoded, directions, mut total) = (&mut self.decoded[..MOST_DECODED + SLACK], &mut self.directions[..], 0);
        cache.take(&self.vertices, &mut self.position, |page, vertices| {
            vectorized!(|cpu| {
                let (page, decoded, mut count, mut taken) = (page, &mut *decoded, total, 0);
                for &vertex in if count < DECODED { vertices } else { &[] } {
                    let piece = page.piece(vertex)?;
                    if count + piece.count > MOST_DECODED {
                        break;
                    }
                    page.decode(cpu, piece, &mut decoded[count..], DIRECTED.then(|| &mut directions[count..]))?;
                    (count, taken) = (count + piece.count, taken + 1);
                }
                total = count;
                Ok(taken)
            })
        })?;
        Ok(total)
    }
}
