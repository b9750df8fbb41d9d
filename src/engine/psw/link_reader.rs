//! The reader thread's part in sliding the windows: it adds the links to each batch, and finds the blocks that they touch.

use super::layout::EdgeLayout;
use super::links::Links;
use super::plan::Plan;
use crate::access::column::heap::interval_of;
use crate::access::column::window::{Segment, blocks, spans};
use crate::access::map::edge_map::Loader;
use crate::access::{Batch, Shape, Wanted};
use crate::base::{Buffer, Context, File, Result, Stack, VertexSet, vectorized};
use crate::store::Store;
use crate::store::read::cursor::{self, Cursor};

pub(super) type LinkedBatch = Batch<BatchLinks>;

/// Where the values of a batch's edges are.
pub(super) struct BatchLinks {
    /// The interval of all its vertices.
    pub interval: usize,
    /// The places of the in-edges and of the out-edges, and where those of each slot start.
    places: [Stack<u32>; 2],
    starts: Stack<[u32; 2]>,
    /// The blocks that the batch needs, and no earlier one of the interval did.
    pub blocks: Stack<u32>,
}

impl BatchLinks {
    /// The places of the values of one vertex's in-edges, and of its out-edges.
    #[inline(always)]
    pub fn of(&self, slot: usize) -> (&[u32], &[u32]) {
        let ([inward, outward], from, to) = (&self.places, self.starts[slot], self.starts[slot + 1]);
        (&inward[from[0] as usize..to[0] as usize], &outward[from[1] as usize..to[1] as usize])
    }
}

pub(super) struct LinkReader<'a> {
    /// For the in-edges and for the out-edges.
    cursors: [Cursor; 2],
    layout: &'a EdgeLayout,
    /// What the edges hold, each with its bytes for an edge.
    files: Vec<(&'a File, usize)>,
    block_bits: u32,
    /// The interval of the last batch, unless a sweep is about to start.
    pub interval: Option<usize>,
    segments: Vec<Segment>,
    /// The blocks that earlier batches of the interval touched.
    seen: Buffer<bool>,
    unseen: usize,
    /// Whether so much of the interval is scheduled that nearly all its blocks will be touched.
    dense: bool,
}

impl<'a> LinkReader<'a> {
    pub fn bytes(store: &Store, plan: Plan, shape: Shape, block_bits: u32) -> usize {
        let blocks = blocks(plan.window_len(), block_bits);
        let each = Buffer::<[u32; 2]>::bytes(shape.slots()) + Buffer::<u32>::bytes(blocks);
        let cargo = shape.rooms(store).map(|room| each + 2 * Buffer::<u32>::bytes(room));
        2 * cursor::BYTES + Buffer::<bool>::bytes(blocks) + cargo.iter().sum::<usize>()
    }

    pub fn new(
        context: &Context,
        links: &'a Links,
        layout: &'a EdgeLayout,
        files: Vec<(&'a File, usize)>,
        plan: Plan,
        block_bits: u32,
    ) -> Result<Self> {
        Ok(Self {
            cursors: [Cursor::new(context, &links.inward)?, Cursor::new(context, &links.outward)?],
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

    /// Moves to an interval, of which `first` is the first scheduled vertex.
    fn enter(&mut self, interval: usize, first: u32, scheduled: &VertexSet) {
        self.segments.clear();
        self.segments.extend(self.layout.segments(interval));
        self.seen.fill(false);
        let vertices = self.layout.vertices(interval);
        let members = std::iter::successors(Some(first), |&vertex| scheduled.next(vertex + 1));
        self.dense = members.take_while(|&vertex| vertex < vertices.end).nth(vertices.len() / 2).is_some();
        let len = self.segments.last().map_or(0, |last| last.place + last.len);
        self.unseen = len.div_ceil(1 << self.block_bits);
    }

    /// Lists the blocks that `batch` is the first to touch. With `prefetch`, has the system start reading them.
    fn find_blocks(&mut self, batch: &mut BatchLinks, prefetch: bool) {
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

    fn find_touched(&mut self, batch: &mut BatchLinks) {
        let (seen, bits) = (&mut self.seen[..], self.block_bits);
        vectorized!(|_| {
            let mut touch = |place: u32| {
                if !seen[(place >> bits) as usize] {
                    seen[(place >> bits) as usize] = true;
                    batch.blocks.push(place >> bits);
                }
            };
            for (chunks, rest) in batch.places.iter().map(|places| places.as_chunks::<16>()) {
                // Links come in runs, so a chunk is often all in one block.
                for chunk in chunks {
                    match chunk.iter().fold(0, |differing, place| differing | (place ^ chunk[0])) >> bits {
                        0 => touch(chunk[0]),
                        _ => chunk.iter().for_each(|&place| touch(place)),
                    }
                }
                rest.iter().for_each(|&place| touch(place));
            }
        });
        batch.blocks.sort_unstable();
    }
}

impl Loader for LinkReader<'_> {
    type Cargo = BatchLinks;

    fn cargo(&self, context: &Context, slots: usize, entries: usize) -> Result<BatchLinks> {
        let (places, starts) = ([context.stack(entries)?, context.stack(entries)?], context.stack(slots)?);
        Ok(BatchLinks { interval: 0, places, starts, blocks: context.stack(self.seen.len())? })
    }

    fn end(&self, first: u32) -> u32 {
        self.layout.vertices(interval_of(self.layout.cuts(), first)).end
    }

    /// The links fit, since they are no more than the neighbours.
    fn load(&mut self, batch: &mut LinkedBatch, members: &VertexSet, is_ahead: bool) -> Result<()> {
        let (vertices, links) = batch.split();
        links.interval = interval_of(self.layout.cuts(), vertices[0].vertex);
        if self.interval.replace(links.interval) != Some(links.interval) {
            self.enter(links.interval, vertices[0].vertex, members);
        }
        links.blocks.clear();
        links.starts.clear();
        links.starts.grow(vertices.len() + 1);
        for (way, (cursor, places)) in self.cursors.iter_mut().zip(&mut links.places).enumerate() {
            places.clear();
            vectorized!(|cpu| {
                for (slot, end) in vertices.iter().zip(&mut links.starts[1..]) {
                    cursor.append(cpu, slot.vertex, Wanted::Members(members), places, None)?;
                    end[way] = places.len() as u32;
                }
                Result::<()>::Ok(())
            })?;
        }
        self.find_blocks(links, is_ahead);
        Ok(())
    }
}
