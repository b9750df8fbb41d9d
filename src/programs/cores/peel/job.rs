//! Some vertices to remove, and then their neighbours, laid end to end for the peeling loop.

use std::ops::Range;

use super::sieve::sieve;
use crate::base::buffer::{Buffer, Stack};
use crate::base::context::Context;
use crate::base::cpu::vectorized;
use crate::base::error::Result;
use crate::engine::fetch::{ListCache, Position};
use crate::store::codec::{MOST_ENTRIES, SLACK};

/// A job takes vertices until their lists may be this long together.
pub(super) const ENTRIES: usize = 1 << 15;
const VERTICES: usize = 1 << 13;
const ROOM: usize = ENTRIES + MOST_ENTRIES + SLACK;
/// Lists are decoded until they are this long together, and sieved while they are in the first cache level.
const DECODED: usize = 1 << 11;

pub(super) struct Job {
    pub vertices: Stack<u32>,
    position: Position,
    /// The vertices that may be alive: those whose counters are bytes, and the others.
    ranges: [Range<u32>; 2],
    /// The neighbours in each range, as distances from its start.
    pub neighbors: [Stack<u32>; 2],
    decoded: Buffer<u32>,
    /// The entries that the last `fetch` went through.
    pub entries: usize,
}

impl Job {
    pub const BYTES: usize = Buffer::<u32>::bytes(VERTICES)
        + 2 * Buffer::<u32>::bytes(ROOM)
        + Buffer::<u32>::bytes(DECODED + MOST_ENTRIES + SLACK);

    pub fn new(context: &Context) -> Result<Self> {
        Ok(Self {
            vertices: context.stack(VERTICES)?,
            position: Position::default(),
            ranges: [0..0, 0..0],
            entries: 0,
            neighbors: [context.stack(ROOM)?, context.stack(ROOM)?],
            decoded: context.buffer(DECODED + MOST_ENTRIES + SLACK)?,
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
    pub fn fetch(&mut self, cache: &mut ListCache) -> Result<()> {
        self.neighbors.iter_mut().for_each(Stack::clear);
        self.entries = 0;
        while !self.is_done() && self.neighbors.iter().all(|kept| kept.room() >= DECODED + MOST_ENTRIES) {
            let count = self.decode(cache)?;
            self.entries += count;
            vectorized(
                #[inline(always)]
                |cpu| {
                    for (kept, range) in self.neighbors.iter_mut().zip(&self.ranges) {
                        let count = sieve(cpu, &self.decoded[..count], range.clone(), kept.spare());
                        kept.grow(count);
                    }
                },
            );
        }
        Ok(())
    }

    fn decode(&mut self, cache: &mut ListCache) -> Result<usize> {
        let (decoded, mut total) = (&mut self.decoded[..DECODED + MOST_ENTRIES + SLACK], 0);
        cache.take(&self.vertices, &mut self.position, |page, vertices| {
            vectorized(
                #[inline(always)]
                |cpu| {
                    let (page, decoded, mut count, mut taken) = (page, &mut *decoded, total, 0);
                    for &vertex in if count < DECODED { vertices } else { &[] } {
                        let piece = page.piece(vertex)?;
                        if count + piece.count > DECODED + MOST_ENTRIES {
                            break;
                        }
                        page.decode(cpu, piece, &mut decoded[count..], None)?;
                        (count, taken) = (count + piece.count, taken + 1);
                    }
                    total = count;
                    Ok(taken)
                },
            )
        })?;
        Ok(total)
    }
}
