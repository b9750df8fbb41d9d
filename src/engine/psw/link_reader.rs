//! The reader thread's part in sliding the windows: it adds the links to a batch, and finds the blocks that they touch.

use super::layout::EdgeLayout;
use super::links::Links;
use super::plan::Plan;
use crate::access::heap::interval_of;
use crate::access::window::{Segment, blocks, spans};
use crate::base::bitset::VertexSet;
use crate::base::buffer::Buffer;
use crate::base::context::Context;
use crate::base::cpu::{Avx2, vectorized};
use crate::base::error::Result;
use crate::base::file::File;
use crate::engine::batch::Batch;
use crate::store::read::cursor::{self, Cursor, Wanted};

pub(crate) struct LinkReader<'a> {
    inward: Cursor,
    outward: Cursor,
    layout: &'a EdgeLayout,
    /// What the edges hold, each with its bytes for an edge.
    files: Vec<(&'a File, usize)>,
    block_bits: u32,
    interval: Option<usize>,
    segments: Vec<Segment>,
    /// The blocks that earlier batches of the interval touched.
    seen: Buffer<bool>,
    unseen: usize,
    /// Whether so much of the interval is scheduled that nearly all its blocks will be touched.
    dense: bool,
}

impl<'a> LinkReader<'a> {
    pub(super) fn bytes(plan: Plan, block_bits: u32) -> usize {
        2 * cursor::BYTES + Buffer::<bool>::bytes(blocks(plan.window_len(), block_bits))
    }

    pub(super) fn new(
        context: &Context,
        links: &'a Links,
        layout: &'a EdgeLayout,
        files: Vec<(&'a File, usize)>,
        plan: Plan,
        block_bits: u32,
    ) -> Result<Self> {
        Ok(Self {
            inward: Cursor::new(context, &links.inward)?,
            outward: Cursor::new(context, &links.outward)?,
            layout,
            files,
            block_bits,
            interval: None,
            segments: Vec::new(),
            unseen: 0,
            dense: false,
            seen: context.buffer(blocks(plan.window_len(), block_bits))?,
        })
    }

    pub fn start_sweep(&mut self) {
        self.interval = None;
    }

    /// Gives `batch` the interval of its `first` vertex. Returns where that ends.
    pub fn enter(&mut self, first: u32, scheduled: &VertexSet, batch: &mut Batch) -> u32 {
        batch.interval = interval_of(self.layout.cuts(), first);
        if self.interval.replace(batch.interval) != Some(batch.interval) {
            self.segments.clear();
            self.segments.extend(self.layout.segments(batch.interval));
            self.seen.fill(false);
            let vertices = self.layout.vertices(batch.interval);
            let members = std::iter::successors(Some(first), |&vertex| scheduled.next(vertex + 1));
            self.dense = members.take_while(|&vertex| vertex < vertices.end).nth(vertices.len() / 2).is_some();
            let len = self.segments.last().map_or(0, |last| last.place + last.len);
            self.unseen = len.div_ceil(1 << self.block_bits);
        }
        self.layout.vertices(batch.interval).end
    }

    /// Adds the links of `vertex`. They fit, since they are no more than its neighbours.
    #[inline(always)]
    pub fn append(&mut self, cpu: Option<Avx2>, vertex: u32, wanted: Wanted, batch: &mut Batch) -> Result<()> {
        self.inward.append(cpu, vertex, wanted, &mut batch.inward, None)?;
        self.outward.append(cpu, vertex, wanted, &mut batch.outward, None).map(drop)
    }

    /// Lists the blocks that `batch` is the first to touch. With `prefetch`, has the system start reading them.
    pub fn find_blocks(&mut self, batch: &mut Batch, prefetch: bool) {
        match self.unseen {
            0 => return,
            all if self.dense => (0..all as u32).for_each(|block| batch.blocks.push(block)),
            _ => self.find_touched(batch),
        }
        self.unseen -= batch.blocks.len();
        for &(file, value_bytes) in self.files.iter().filter(|_| prefetch) {
            for (places, offset) in spans(&self.segments, &batch.blocks, self.block_bits, value_bytes) {
                file.prefetch(offset, (places.len() * value_bytes) as u64);
            }
        }
    }

    fn find_touched(&mut self, batch: &mut Batch) {
        let (seen, bits) = (&mut self.seen[..], self.block_bits);
        vectorized(
            #[inline(always)]
            |_| {
                let mut touch = |place: u32| {
                    if !seen[(place >> bits) as usize] {
                        seen[(place >> bits) as usize] = true;
                        batch.blocks.push(place >> bits);
                    }
                };
                for (chunks, rest) in [batch.inward.as_chunks::<16>(), batch.outward.as_chunks()] {
                    // Links come in runs, so a chunk is often all in one block.
                    for chunk in chunks {
                        match chunk.iter().fold(0, |differing, place| differing | (place ^ chunk[0])) >> bits {
                            0 => touch(chunk[0]),
                            _ => chunk.iter().for_each(|&place| touch(place)),
                        }
                    }
                    rest.iter().for_each(|&place| touch(place));
                }
            },
        );
        batch.blocks.sort_unstable();
    }
}
