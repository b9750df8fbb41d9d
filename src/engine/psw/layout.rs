//! Where the edge values are: the intervals, and the start of each window in each shard.
//!
//! Inside a window between two intervals, edges are ordered by their end in the later interval, and then by the other.
//! Vertices are numbered by degree, so a hub, which is updated far more often than a leaf, finds most of its edges in long
//! runs. The edges within one interval are ordered by source.
//!
//! In memory, the values of interval p are laid out as its windows of the shards before p, then the whole of shard p,
//! then its windows of the shards after p. In that order, the places of a vertex's in-edges ascend with their sources,
//! and those of its out-edges with their targets.

use std::ops::Range;

use super::plan::Plan;
use crate::access::Engine;
use crate::access::column::window::Segment;
use crate::base::budget::Lease;
use crate::base::{Buffer, Error, Result};
use crate::store::Store;

/// A run's intervals end where the store's do, unless those are more than this.
const MOST_STORE_CUTS: usize = 256;

pub(super) struct EdgeLayout {
    /// The first vertex of each interval, and then the number of vertices.
    cuts: Vec<u32>,
    /// The offset of each shard in the file, and then the end.
    shards: Vec<u64>,
    /// For each shard: where the edges from each interval start in it, and then its length.
    windows: Buffer<u32>,
    _lease: Lease,
}

impl EdgeLayout {
    /// For each interval: its cut, its shard's offset, and what the reader, the window and the builder hold about it.
    const BYTES_PER_INTERVAL: usize = 128;

    pub fn most_intervals(store: &Store, plan: Plan) -> usize {
        // An interval ends at a cut of the store, at its limit of vertices, or before a list that does not fit. In the
        // last case it is full but for that list, and overfull together with the next.
        let (entries, limit) = (store.manifest.entries() as usize, plan.entries);
        let filled = limit.saturating_sub(store.manifest.highest_degree() as usize).max(limit.div_ceil(2));
        store.manifest.shards.len().min(MOST_STORE_CUTS)
            + store.vertices() as usize / plan.vertices
            + entries / filled
            + 2
    }

    pub fn bytes(store: &Store, plan: Plan) -> usize {
        let intervals = Self::most_intervals(store, plan).min(1 << 24);
        Buffer::<u32>::bytes(intervals * (intervals + 1)) + intervals * Self::BYTES_PER_INTERVAL
    }

    /// Cuts the intervals. Their shards are then added with `add_shard`.
    pub fn cut(engine: &Engine, plan: Plan) -> Result<Self> {
        let Engine { context, store, .. } = engine;
        let lease = context.budget.lease(Self::most_intervals(store, plan) * Self::BYTES_PER_INTERVAL)?;
        let mut cuts = Vec::with_capacity(Self::most_intervals(store, plan) + 1);
        let shards = &store.manifest.shards;
        for group in shards.chunks(shards.len().div_ceil(MOST_STORE_CUTS)) {
            let vertices = group[0].vertices.start..group[group.len() - 1].vertices.end;
            let (mut entries, mut count) = (0, plan.vertices);
            store.degrees.for_each(vertices, |vertex, degree| {
                if degree as usize > plan.most_entries {
                    return Err(store.degrees.pages.damage(0, "starts degrees that exceed those in the manifest"));
                }
                if count == plan.vertices || entries + degree as usize > plan.entries {
                    cuts.push(vertex);
                    (entries, count) = (0, 0);
                }
                (entries, count) = (entries + degree as usize, count + 1);
                Ok(())
            })?;
        }
        if plan.most_entries > Plan::MOST_ENTRIES {
            return Err(Error::Usage(format!(
                "sliding windows take at most {} neighbours of one vertex",
                Plan::MOST_ENTRIES
            )));
        }
        let windows = context.buffer(cuts.len() * (cuts.len() + 1))?;
        cuts.push(store.vertices());
        Ok(Self { cuts, shards: vec![0], windows, _lease: lease })
    }

    pub fn cuts(&self) -> &[u32] {
        &self.cuts
    }

    pub fn intervals(&self) -> usize {
        self.cuts.len() - 1
    }

    pub fn vertices(&self, interval: usize) -> Range<u32> {
        self.cuts[interval]..self.cuts[interval + 1]
    }

    /// Comes before `add_shard`, with the same `starts` and with the number of edges from its interval to each. Returns
    /// whether this interval and each earlier one count as many edges between them. If not, a window would not have the
    /// length that the links assume.
    pub fn agrees(&mut self, starts: &[u32], edges_to: &[u32]) -> bool {
        let (own, width) = (self.shards.len() - 1, starts.len());
        let (earlier, rest) = self.windows.split_at_mut(own * width);
        // Until a shard is added, its row holds the edges that the earlier intervals count towards it.
        rest.chunks_mut(width).zip(&edges_to[own..]).for_each(|(row, &count)| row[own] = count);
        earlier.chunks(width).enumerate().all(|(other, theirs)| {
            theirs[own + 1] - theirs[own] == edges_to[other] && starts[other + 1] - starts[other] == rest[other]
        })
    }

    /// Adds the next shard, by where the edges from each interval start in it, and then its length.
    pub fn add_shard(&mut self, starts: &[u32]) {
        let shard = self.shards.len() - 1;
        self.windows[shard * starts.len()..][..starts.len()].copy_from_slice(starts);
        self.shards.push(self.shards[shard] + u64::from(starts[starts.len() - 1]));
    }

    /// The number of edge values.
    pub fn edges(&self) -> u64 {
        self.shards[self.shards.len() - 1]
    }

    /// The parts of the file that hold the values of the edges of `interval`, in their order in memory.
    pub fn segments(&self, interval: usize) -> impl Iterator<Item = Segment> {
        let parts = self.windows.chunks(self.cuts.len()).zip(&self.shards).enumerate();
        let parts = parts.map(move |(shard, (starts, offset))| {
            let (from, to) = if shard == interval { (0, self.intervals()) } else { (interval, interval + 1) };
            (offset + u64::from(starts[from]), (starts[to] - starts[from]) as usize)
        });
        parts.filter(|&(_, len)| len > 0).scan(0, |end, (offset, len)| {
            *end += len;
            Some(Segment { place: *end - len, len, offset })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::access::column::window::Window;
    use crate::base::context::Context;

    #[test]
    fn a_window_past_32_bits_of_edges_lands_in_its_place() {
        let context = Context::for_tests(16 << 20, 1);
        let (windows, _lease) = (context.buffer(4 * 5).unwrap(), context.budget.lease(0).unwrap());
        let mut layout = EdgeLayout { cuts: vec![0, 1, 2, 3, 4], shards: vec![0], windows, _lease };
        const LARGE: u32 = 3 << 29;
        (0..3).for_each(|_| layout.add_shard(&[0, LARGE, LARGE, LARGE, LARGE + 1]));
        layout.add_shard(&[0, 1, 2, 3, 3]);

        // The file is all holes but for what is written here.
        let file = context.scratch_file().unwrap();
        file.set_len(2 * layout.edges()).unwrap();
        let offsets = [0, 1, 2].map(|shard| (shard + 1) * (u64::from(LARGE) + 1) - 1);
        file.write(2 * offsets[2], &[1, 1, 2, 2, 3, 3, 4, 4]).unwrap();
        let mut window = Window::new(&context, file, 6, 2).unwrap();
        window.slide(layout.segments(3), true).unwrap();
        // SAFETY: all is loaded, and there is one thread.
        let cells = unsafe { window.cells::<u16>() };
        assert_eq!([0, 1, 2, 3, 4, 5].map(|place| cells.get(place)), [0, 0, 0x101, 0x202, 0x303, 0x404]);
        cells.set(1, 0x909);
        window.write_back().unwrap();
        let mut written = [0; 2];
        window.file.read(2 * offsets[1], &mut written).unwrap();
        assert_eq!(written, [9, 9]);
        assert!(offsets[2] > u64::from(u32::MAX));
    }
}
