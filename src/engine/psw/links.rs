//! For each vertex, the places of its edges' values in the window of its interval.
//!
//! GraphChi finds them anew in every iteration, by going through all of a shard. Here they are worked out once, so that
//! an update costs its own edges and no more. They ascend, so they are kept as compressed lists, like the graph.

use super::layout::{Layout, Segment, interval_of};
use super::plan::Plan;
use super::window::{block_bits, blocks, spans};
use crate::base::buffer::{Buffer, Stack};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::file::File;
use crate::base::pipeline::in_order;
use crate::base::progress::Unit;
use crate::base::sort::chunk::Key;
use crate::base::sort::radix;
use crate::engine::Engine;
use crate::engine::batch::Batch;
use crate::engine::update::Neighborhood;
use crate::store::Store;
use crate::store::cursor::{Cursor, Wanted};
use crate::store::list_writer::ListWriter;
use crate::store::lists::{IN, Lists, OUT};
use crate::store::scan::Scan;

pub(super) struct Links {
    inward: Lists,
    outward: Lists,
}

impl Links {
    pub fn bytes(store: &Store) -> usize {
        2 * Lists::bytes(ListWriter::most_pages(store.vertices(), store.manifest.entries()))
    }

    pub fn building_bytes(plan: Plan) -> usize {
        2 * ListWriter::BYTES + Builder::bytes(plan)
    }

    /// Works out the links of every vertex, and adds every shard to `layout`.
    pub fn build(engine: &Engine, lists: &Lists, plan: Plan, layout: &mut Layout, directed: bool) -> Result<Self> {
        let context = &engine.context;
        context.progress.begin("laying out windows", Some(engine.store.vertices().into()), Unit::Vertices);
        let (mut inward, mut outward) = (ListWriter::scratch(context)?, ListWriter::scratch(context)?);
        let cuts = layout.cuts().to_vec();
        let workers = context.budget.workers(context.budget.free(), Builder::bytes(plan)).min(layout.intervals());
        let mut builders = (0..workers).map(|_| Builder::new(context, lists, plan)).collect::<Result<Vec<_>>>()?;
        let mut intervals = 0..layout.intervals();
        in_order(
            &context.pool,
            &mut builders,
            |builder| Ok(intervals.next().map(|interval| builder.interval = interval).is_some()),
            |builder| builder.build(&cuts, directed),
            |builder| {
                layout.add_shard(&builder.shard_starts);
                context.progress.advance(builder.degrees.len() as u64);
                builder.write(&mut inward, &mut outward)
            },
        )?;
        drop(builders);
        let limit = plan.window_len() as u32;
        Ok(Self { inward: inward.into_lists(context, limit)?, outward: outward.into_lists(context, limit)? })
    }
}

/// Works out the links of one interval.
struct Builder<'a> {
    lists: &'a Lists,
    scan: Scan<'a>,
    interval: usize,
    /// Two arrays for sorting the in-edges by source. The links end up in the two halves of one of them.
    arrays: [Buffer<u64>; 2],
    links_in: usize,
    /// The in-degree and out-degree of each vertex.
    degrees: Stack<[u32; 2]>,
    /// Where the edges from each interval start in this one's shard, and then its length.
    shard_starts: Vec<u32>,
    /// For each shard, the size of this interval's window of it, and later the next place in that window.
    windows: Vec<u32>,
}

impl<'a> Builder<'a> {
    fn bytes(plan: Plan) -> usize {
        Scan::BYTES + 2 * Buffer::<u64>::bytes(plan.most_entries) + Buffer::<[u32; 2]>::bytes(plan.vertices)
    }

    fn new(context: &Context, lists: &'a Lists, plan: Plan) -> Result<Self> {
        Ok(Self {
            lists,
            scan: Scan::new(context, lists)?,
            interval: 0,
            arrays: [context.buffer(plan.most_entries)?, context.buffer(plan.most_entries)?],
            links_in: 0,
            degrees: context.stack(plan.vertices)?,
            shard_starts: Vec::new(),
            windows: Vec::new(),
        })
    }

    fn build(&mut self, cuts: &[u32], directed: bool) -> Result<()> {
        let (interval, vertices) = (self.interval, cuts[self.interval]..cuts[self.interval + 1]);
        let Self { lists, scan, arrays: [keys, spare], degrees, windows, .. } = self;
        let room = keys.len();
        let overlong =
            |vertex| lists.pages.damage(lists.pages_of(vertex, 0).start, "holds a list longer than its degree");

        // Each in-edge becomes its source and its rank in the order of the lists. Out-edges are counted by shard.
        let mut in_edges = 0;
        let mut entries = 0;
        degrees.clear();
        windows.clear();
        windows.resize(cuts.len() - 1, 0);
        for vertex in vertices.clone() {
            let (before, mut out_edges) = (in_edges, 0);
            scan.list(vertex, vertices.end, |neighbors, directions| {
                entries += neighbors.len();
                if entries > room {
                    return Err(overlong(vertex));
                }
                let around = Neighborhood { vertex, neighbors, directions: if directed { directions } else { &[] } };
                for source in around.select(neighbors, IN) {
                    keys[in_edges] = u64::from(source) << u32::BITS | in_edges as u64;
                    in_edges += 1;
                }
                for_each_shard(cuts, around, |shard, count| {
                    windows[shard] += count;
                    out_edges += count;
                });
                Ok(())
            })?;
            degrees.push([(in_edges - before) as u32, out_edges]);
        }

        let (first_array, source_bits) = (keys.as_ptr(), u64::from(cuts[cuts.len() - 1]).bits());
        let (sorted, _) =
            radix::sort(&mut keys[..in_edges], &mut spare[..in_edges], 0, u32::BITS..u32::BITS + source_bits);
        self.links_in = usize::from(sorted.as_ptr() == first_array);
        let (sorted, links) = if self.links_in == 1 { (keys, spare) } else { (spare, keys) };
        let (sorted, (inward, outward)) = (&sorted[..in_edges], bytemuck::cast_slice_mut(links).split_at_mut(room));

        let start_of = |&cut: &u32| sorted.partition_point(|&key| key < u64::from(cut) << u32::BITS) as u32;
        self.shard_starts.clear();
        self.shard_starts.extend(cuts.iter().map(start_of));
        windows[interval] = in_edges as u32;
        windows.iter_mut().fold(0, |place, window| place + std::mem::replace(window, place));
        for (&key, place) in sorted.iter().zip(windows[interval]..) {
            inward[key as u32 as usize] = place;
        }
        windows[interval] += self.shard_starts[interval];

        // A window is ordered by source and then by target, which is the order of the lists.
        let mut out_edges = 0;
        for vertex in vertices.clone() {
            scan.list(vertex, vertices.end, |neighbors, directions| {
                let around = Neighborhood { vertex, neighbors, directions: if directed { directions } else { &[] } };
                for_each_shard(cuts, around, |shard, count| {
                    let links = outward[out_edges..][..count as usize].iter_mut();
                    links.zip(windows[shard]..).for_each(|(link, place)| *link = place);
                    windows[shard] += count;
                    out_edges += count as usize;
                });
                Ok(())
            })?;
        }
        Ok(())
    }

    fn write(&self, in_lists: &mut ListWriter, out_lists: &mut ListWriter) -> Result<()> {
        let links = &self.arrays[self.links_in];
        let (mut inward, mut outward) = bytemuck::cast_slice(links).split_at(links.len());
        for &[in_degree, out_degree] in self.degrees.iter() {
            in_lists.end_list(inward.split_off(..in_degree as usize).unwrap_or_default(), &[])?;
            out_lists.end_list(outward.split_off(..out_degree as usize).unwrap_or_default(), &[])?;
        }
        Ok(())
    }
}

/// Calls `visit` with each interval that some neighbours are in, and the number of out-edges into it.
#[inline]
fn for_each_shard(cuts: &[u32], around: Neighborhood, mut visit: impl FnMut(usize, u32)) {
    let mut start = 0;
    while let Some(&neighbor) = around.neighbors.get(start) {
        let shard = interval_of(cuts, neighbor);
        let len = around.neighbors[start..].iter().take_while(|&&neighbor| neighbor < cuts[shard + 1]).count();
        let directions = around.directions.get(start..start + len);
        visit(shard, directions.map_or(len, |all| all.iter().filter(|&direction| direction & OUT != 0).count()) as u32);
        start += len;
    }
}

/// The reader thread's part in sliding the windows: it adds the links to a batch, and finds the blocks they touch.
pub(in crate::engine) struct LinkReader<'a> {
    inward: Cursor<'a>,
    outward: Cursor<'a>,
    layout: &'a Layout,
    edge_file: &'a File,
    block_bits: u32,
    value_bytes: usize,
    interval: Option<usize>,
    segments: Vec<Segment>,
    /// The blocks that earlier batches of the interval touched.
    seen: Buffer<bool>,
}

impl<'a> LinkReader<'a> {
    pub(super) fn bytes<T>(plan: Plan) -> usize {
        2 * Cursor::BYTES + Buffer::<bool>::bytes(blocks::<T>(plan.window_len()))
    }

    pub(super) fn new<T>(
        context: &Context,
        links: &'a Links,
        layout: &'a Layout,
        edge_file: &'a File,
        plan: Plan,
    ) -> Result<Self> {
        Ok(Self {
            inward: Cursor::new(context, &links.inward)?,
            outward: Cursor::new(context, &links.outward)?,
            layout,
            edge_file,
            block_bits: block_bits::<T>(),
            value_bytes: size_of::<T>(),
            interval: None,
            segments: Vec::new(),
            seen: context.buffer(blocks::<T>(plan.window_len()))?,
        })
    }

    pub fn start_sweep(&mut self) {
        self.interval = None;
    }

    /// Gives `batch` the interval of its `first` vertex. Returns where that ends.
    pub fn enter(&mut self, first: u32, batch: &mut Batch) -> u32 {
        batch.interval = interval_of(self.layout.cuts(), first);
        if self.interval.replace(batch.interval) != Some(batch.interval) {
            self.segments.clear();
            self.seen.fill(false);
        }
        self.layout.vertices(batch.interval).end
    }

    /// Adds the links of `vertex`. They fit, since they are no more than its neighbours.
    #[inline]
    pub fn append(&mut self, vertex: u32, wanted: Wanted, batch: &mut Batch) -> Result<()> {
        self.inward.append(vertex, wanted, &mut batch.inward, None)?;
        self.outward.append(vertex, wanted, &mut batch.outward, None).map(drop)
    }

    /// Lists the blocks that `batch` is the first to touch. With `prefetch`, has the system start reading them.
    pub fn find_blocks(&mut self, batch: &mut Batch, prefetch: bool) {
        let seen = &mut self.seen[..];
        for links in [&batch.inward, &batch.outward] {
            for block in links.iter().map(|&place| place >> self.block_bits) {
                if !seen[block as usize] {
                    seen[block as usize] = true;
                    batch.blocks.push(block);
                }
            }
        }
        batch.blocks.sort_unstable();
        if prefetch {
            if self.segments.is_empty() {
                self.segments.extend(self.layout.segments(batch.interval));
            }
            for (places, offset) in spans(&self.segments, &batch.blocks, self.block_bits, self.value_bytes) {
                self.edge_file.prefetch(offset, (places.len() * self.value_bytes) as u64);
            }
        }
    }
}
