//! Some vertices to remove, and then their neighbours, laid end to end for the peeling loop.

use crate::base::buffer::{Buffer, Stack};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::engine::fetch::{ListCache, Position};
use crate::store::codec::{MOST_ENTRIES, SLACK};
use crate::store::lists::Lists;

/// A job takes vertices until their lists may be this long together.
pub(super) const ENTRIES: usize = 1 << 15;
const VERTICES: usize = 1 << 12;
const ROOM: usize = ENTRIES + MOST_ENTRIES + SLACK;

pub(super) struct Job {
    pub vertices: Stack<u32>,
    position: Position,
    /// Neighbours below this have been removed, and are left out.
    removed_below: u32,
    /// The neighbours whose counters are bytes, and the others.
    pub small: Stack<u32>,
    pub large: Stack<u32>,
}

impl Job {
    pub const BYTES: usize = Buffer::<u32>::bytes(VERTICES) + 2 * Buffer::<u32>::bytes(ROOM);

    pub fn new(context: &Context) -> Result<Self> {
        let (vertices, small, large) = (context.stack(VERTICES)?, context.stack(ROOM)?, context.stack(ROOM)?);
        Ok(Self { vertices, position: Position::default(), removed_below: 0, small, large })
    }

    pub fn start(&mut self, removed_below: u32) {
        self.vertices.clear();
        (self.position, self.removed_below) = (Position::default(), removed_below);
    }

    pub fn is_done(&self) -> bool {
        self.position.vertices == self.vertices.len()
    }

    /// Fetches as many of the neighbours as fit. The vertices below `first_large` are the small ones.
    pub fn fetch(&mut self, cache: &mut ListCache, lists: &Lists, first_large: u32) -> Result<()> {
        let Self { vertices, position, removed_below, small, large } = self;
        small.clear();
        large.clear();
        cache.take(vertices, position, |page, piece| {
            if small.room().min(large.room()) < piece.count + SLACK {
                return Ok(false);
            }
            lists.decode(page, piece, small.spare(), None)?;
            let neighbors = &mut small.spare()[..piece.count];
            let mut kept = 0..neighbors.len();
            if neighbors.last().is_some_and(|&last| last >= first_large) {
                kept.end = neighbors.partition_point(|&neighbor| neighbor < first_large.max(*removed_below));
                large.extend(&neighbors[kept.end..]);
            }
            // Counting down a removed vertex does no harm, and in a short list costs less than skipping it.
            if kept.end > 16 && neighbors[0] < *removed_below {
                kept.start = neighbors[..kept.end].partition_point(|neighbor| neighbor < removed_below);
                neighbors.copy_within(kept.clone(), 0);
            }
            small.grow(kept.len());
            Ok(true)
        })
    }
}
