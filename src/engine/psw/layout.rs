//! Where the edge values are: the intervals, and the start of each window in each shard.
//!
//! Inside a window between two intervals, edges are ordered by their end in the later interval, and then by the other.
//! Vertices are numbered by degree, so a hub, which is updated far more often than a leaf, finds most of its edges in long
//! runs. The edges within one interval are ordered by source.
//!
//! In memory, the values of interval p are laid out as its windows of the shards before p, then the whole of shard p,
//! then its windows of the shards after p. In that order, the places of a vertex's in-edges ascend with their sources,
//! and those of its out-edges with their targets.
//!
//! Memory that is left over pins the last shards, which are the hubs'. They stay in one place after all that slides, and
//! never reach the disk.

use std::ops::Range;

use super::plan::Plan;
use crate::access::Engine;
use crate::access::column::window::Segment;
use crate::base::budget::Lease;
use crate::base::{Buffer, Error, Result};
use crate::store::Store;

/// Intervals that follow the shards take several together if those are more than this.
const MOST_STORE_CUTS: usize = 256;

pub(super) struct EdgeLayout {
    /// The first vertex of each interval, and then the number of vertices.
    cuts: Vec<u32>,
    /// The offset of each shard in the file, and then the end.
    shards: Vec<u64>,
    /// For each shard: where the edges from each interval start in it, and then its length.
    windows: Buffer<u32>,
    /// The first shard that is pinned, and the place of each from there on. The last place is the end of them all.
    pub pinned: usize,
    homes: Vec<u32>,
    /// For each shard: the most edges that it can have, and how many the shards that have been added count towards it.
    sizes: Vec<[u32; 2]>,
    _lease: Lease,
}

impl EdgeLayout {
    /// For each interval: its cut, its shard's offset, and what the window and the builders hold about it. A checkpoint of
    /// the first release must go on in the budget that it was made in, so its plan leaves the builders' part to the reserve.
    fn bytes_per_interval(plan: Plan) -> usize {
        if plan.follows_shards { 120 } else { 192 }
    }

    pub fn most_intervals(store: &Store, plan: Plan) -> usize {
        // An interval ends at a cut of the store, at its limit of vertices, or before a list that does not fit. In the
        // last case it is full but for that list, and overfull together with the next.
        let (entries, limit) = (store.manifest.entries() as usize, plan.entries);
        let filled = limit.saturating_sub(store.manifest.highest_degree() as usize).max(limit.div_ceil(2));
        (if plan.follows_shards { store.manifest.shards.len().min(MOST_STORE_CUTS) } else { 1 })
            + store.vertices() as usize / plan.vertices
            + entries / filled
            + 2
    }

    pub fn bytes(store: &Store, plan: Plan) -> usize {
        let intervals = Self::most_intervals(store, plan).min(1 << 24);
        Buffer::<u32>::bytes(intervals * (intervals + 1)) + intervals * Self::bytes_per_interval(plan)
    }

    /// Cuts the intervals. Their shards are then added with `add_shard`.
    pub fn cut(engine: &Engine, plan: Plan) -> Result<Self> {
        let Engine { context, store, .. } = engine;
        let lease = context.budget.lease(Self::most_intervals(store, plan) * Self::bytes_per_interval(plan))?;
        let mut cuts = Vec::with_capacity(Self::most_intervals(store, plan) + 1);
        let shards = &store.manifest.shards;
        let mut sizes = Vec::<[u32; 2]>::with_capacity(cuts.capacity());
        for group in shards.chunks(shards.len().div_ceil(if plan.follows_shards { MOST_STORE_CUTS } else { 1 })) {
            let vertices = group[0].vertices.start..group[group.len() - 1].vertices.end;
            let (mut entries, mut count) = (0, plan.vertices);
            store.degrees.for_each(vertices, |vertex, degree| {
                if degree as usize > plan.most_entries {
                    return Err(store.degrees.pages.damage(0, "starts degrees that exceed those in the manifest"));
                }
                if count == plan.vertices || entries + degree as usize > plan.entries {
                    cuts.push(vertex);
                    sizes.push([0; 2]);
                    (entries, count) = (0, 0);
                }
                (entries, count) = (entries + degree as usize, count + 1);
                sizes[cuts.len() - 1][0] = entries as u32;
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
        let homes = vec![plan.window_len() as u32];
        Ok(Self { pinned: sizes.len(), homes, sizes, cuts, shards: vec![0], windows, _lease: lease })
    }

    /// Pins as many of the last shards as have `count` edges at most. It comes before any is added. If nothing would
    /// be left to slide, the room for that is theirs too.
    pub fn pin(&mut self, plan: Plan, count: usize) {
        let (room, all) = (plan.window_len(), self.sizes.iter().map(|&[most, _]| most as usize).sum::<usize>());
        let start = if all <= (count + room).min(u32::MAX as usize) { 0 } else { room };
        let mut left = (count + room).min(u32::MAX as usize) - start;
        let fits = |[most, _]: &&[u32; 2]| left.checked_sub(*most as usize).map(|rest| left = rest).is_some();
        self.pinned = self.intervals() - self.sizes.iter().rev().take_while(fits).count();
        self.homes = vec![start as u32];
        self.sizes[self.pinned..]
            .iter()
            .for_each(|&[most, _]| self.homes.push(self.homes[self.homes.len() - 1] + most));
    }

    /// The places of the pinned shards. Those before them slide.
    pub fn places(&self) -> Range<usize> {
        self.homes[0] as usize..self.homes[self.homes.len() - 1] as usize
    }

    /// The edges that lie on disk, and the places of each pinned shard's.
    pub fn contents(&self) -> (u64, impl Iterator<Item = Range<usize>>) {
        let pinned = self.shards[self.pinned..].windows(2).zip(&self.homes);
        (
            self.shards[self.pinned],
            pinned.map(|(ends, &home)| home as usize..home as usize + (ends[1] - ends[0]) as usize),
        )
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

    /// Adds the next shard. `windows` has the number of edges from each interval to its own, and from its own to each. They
    /// become the first places of those edges.
    ///
    /// Returns whether this interval and each earlier one count as many edges between them. If not, a window would not have
    /// the length that the links assume.
    pub fn add_shard(&mut self, windows: &mut [[u32; 2]]) -> bool {
        let (own, width) = (self.shards.len() - 1, self.cuts.len());
        let (earlier, rest) = self.windows.split_at_mut(own * width);
        let agrees = earlier
            .chunks(width)
            .zip(&*windows)
            .zip(&*rest)
            .all(|((theirs, &[from, to]), &counted)| theirs[own + 1] - theirs[own] == to && from == counted);
        // Until a shard is added, its row holds the edges that the earlier intervals count towards it.
        rest.chunks_mut(width).zip(&windows[own..]).for_each(|(row, &[_, to])| row[own] = to);
        let starts = &mut rest[..width];
        starts[0] = 0;
        windows.iter().enumerate().for_each(|(other, [from, _])| starts[other + 1] = starts[other] + from);
        let len = starts[width - 1];
        self.shards.push(self.shards[own] + u64::from(len));

        let (mut sliding, mut own_place) = (0, 0u32);
        for (other, ([_, to], [_, taken])) in windows.iter_mut().zip(&mut self.sizes).enumerate() {
            let (before, count) = (*taken, if other == own { len } else { *to });
            *taken = before.wrapping_add(*to);
            let place = match other.checked_sub(self.pinned) {
                Some(at) => self.homes[at].wrapping_add(if other == own { 0 } else { before }),
                None => sliding,
            };
            sliding += if other < self.pinned { count } else { 0 };
            (*to, own_place) = if other == own { (place.wrapping_add(starts[own]), place) } else { (place, own_place) };
        }
        windows.iter_mut().zip(starts).for_each(|([from, _], start)| *from = own_place.wrapping_add(*start));
        agrees && len <= self.sizes[own][0]
    }

    /// The number of edge values.
    pub fn edges(&self) -> u64 {
        self.shards[self.shards.len() - 1]
    }

    /// While `interval` is held: the places of the edges from each interval, and the first place of those to it.
    pub fn windows_of(&self, interval: usize) -> impl Iterator<Item = (Range<u32>, u32)> {
        let row = |shard: usize| &self.windows[shard * self.cuts.len()..][..self.cuts.len()];
        let firsts = (0..self.intervals()).scan(0, move |sliding, shard| {
            let (from, to) = if shard == interval { (0, self.intervals()) } else { (interval, interval + 1) };
            Some(match shard.checked_sub(self.pinned) {
                Some(at) => self.homes[at] + row(shard)[from],
                None => std::mem::replace(sliding, *sliding + row(shard)[to] - row(shard)[from]),
            })
        });
        let own = firsts.clone().nth(interval).unwrap_or(0);
        row(interval).windows(2).map(move |ends| own + ends[0]..own + ends[1]).zip(firsts)
    }

    /// The places of an interval's own shard while it slides.
    pub fn own_places(&self, interval: usize) -> Range<usize> {
        let own = self.segments(interval).find(|segment| segment.offset == self.shards[interval]);
        own.filter(|_| self.shards[interval] < self.shards[interval + 1])
            .map_or(0..0, |own| own.place..own.place + own.len)
    }

    /// The parts of the file that hold the values of the edges of `interval` and are not pinned, in their order in memory.
    pub fn segments(&self, interval: usize) -> impl Iterator<Item = Segment> {
        let parts = self.windows.chunks(self.cuts.len()).zip(&self.shards).take(self.pinned).enumerate();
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
        let (cuts, homes, sizes) = (vec![0, 1, 2, 3, 4], vec![0], vec![[u32::MAX, 0]; 4]);
        let mut layout = EdgeLayout { cuts, shards: vec![0], windows, pinned: 4, homes, sizes, _lease };
        const LARGE: u32 = 3 << 29;
        (0..3).for_each(|_| _ = layout.add_shard(&mut [[LARGE, 0], [0; 2], [0; 2], [1, 0]]));
        layout.add_shard(&mut [[1, 0], [1, 0], [1, 0], [0; 2]]);

        // The file is all holes but for what is written here.
        let file = context.scratch_file().unwrap();
        file.set_len(2 * layout.edges()).unwrap();
        let offsets = [0, 1, 2].map(|shard| (shard + 1) * (u64::from(LARGE) + 1) - 1);
        file.write(2 * offsets[2], &[1, 1, 2, 2, 3, 3, 4, 4]).unwrap();
        let mut window = Window::new(&context, file, 6..6, 2).unwrap();
        window.slide(layout.segments(3), Some(0..6)).unwrap();
        // SAFETY: all is loaded, and there is one thread.
        let cells = unsafe { window.cells::<u16>(&[]) };
        assert_eq!([0, 1, 2, 3, 4, 5].map(|place| cells.get(place)), [0, 0, 0x101, 0x202, 0x303, 0x404]);
        cells.set(1, 0x909);
        window.write_back().unwrap();
        let mut written = [0; 2];
        window.file.read(2 * offsets[1], &mut written).unwrap();
        assert_eq!(written, [9, 9]);
        assert!(offsets[2] > u64::from(u32::MAX));
    }
}
