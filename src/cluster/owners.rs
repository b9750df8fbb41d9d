//! Which rank owns which vertices.
//!
//! A store is in order of degree, and peeling goes through it from the low end. So ranks with consecutive parts would work one
//! after the other, and the first would have most of the vertices. Instead, each degree group is cut into a slice for each
//! rank, which spreads the vertices, the edges and the hubs alike. Where the ranks lack the files for that, they own whole shards.

use std::ops::Range;

use crate::base::VertexRanges;
use crate::store::format::groups::GROUPS;
use crate::store::format::manifest::{MOST_SHARDS, Manifest};

/// Some vertices, and the rank that owns them.
pub(crate) type Slice = (Range<u32>, usize);

pub(crate) struct Owners {
    /// In ascending order.
    slices: Vec<Slice>,
    of_ranks: Vec<VertexRanges>,
    /// Whether the slices are those of `spread`.
    pub is_spread: bool,
}

impl Owners {
    /// For ranks of which each `has` the files of some shards.
    pub fn new(manifest: &Manifest, ranks: usize, has: impl Fn(usize, usize) -> bool) -> Self {
        let slices = spread(manifest, ranks);
        if slices.iter().all(|(vertices, rank)| shards_with(manifest, vertices).all(|shard| has(*rank, shard))) {
            return Self { is_spread: true, ..Self::of(slices, ranks) };
        }
        let mut loads = vec![0; ranks];
        let whole = manifest.shards.iter().zip(homes(manifest, ranks)).enumerate().map(|(number, (shard, home))| {
            let holders = (0..ranks).filter(|&rank| has(rank, number));
            let owner = holders.min_by_key(|&rank| (rank != home, loads[rank])).unwrap_or(home);
            loads[owner] += shard.entries;
            (shard.vertices.clone(), owner)
        });
        Self::of(whole.collect(), ranks)
    }

    /// Each rank owns consecutive shards.
    pub fn consecutive(manifest: &Manifest, ranks: usize) -> Self {
        Self::of(
            manifest.shards.iter().map(|shard| shard.vertices.clone()).zip(in_order(manifest, ranks)).collect(),
            ranks,
        )
    }

    pub fn of(mut slices: Vec<Slice>, ranks: usize) -> Self {
        slices.retain(|(vertices, _)| !vertices.is_empty());
        let own = |rank| slices.iter().filter(|(_, owner)| *owner == rank).map(|(own, _)| own.clone()).collect();
        Self { of_ranks: (0..ranks).map(own).collect(), slices, is_spread: false }
    }

    pub fn ranks(&self) -> usize {
        self.of_ranks.len()
    }

    #[inline]
    pub fn vertices(&self, rank: usize) -> &VertexRanges {
        &self.of_ranks[rank]
    }

    #[inline]
    pub fn slice_of(&self, vertex: u32) -> &Slice {
        &self.slices[self.slices.partition_point(|(vertices, _)| vertices.end <= vertex)]
    }

    /// It differs for any other owners.
    pub fn digest(&self) -> u32 {
        let ends = Vec::from_iter(self.slices.iter().map(|(vertices, rank)| [vertices.end, *rank as u32]));
        crc32fast::hash(bytemuck::cast_slice(&ends))
    }
}

/// A slice of each degree group for each rank, without those that are empty. The highest groups count as one if there would
/// be more slices than a store may have shards.
pub(crate) fn spread(manifest: &Manifest, ranks: usize) -> Vec<Slice> {
    let (starts, groups) = (manifest.group_starts(), GROUPS.min(MOST_SHARDS / ranks));
    let slices_of = |group: usize| {
        let (start, end) = (starts[group], starts[if group + 1 < groups { group + 1 } else { GROUPS }]);
        let cut = move |slice: usize| start + (u64::from(end - start) * slice as u64 / ranks as u64) as u32;
        // The few greatest hubs would otherwise all go to the last rank.
        let turn = if ((end - start) as usize) < ranks { group } else { 0 };
        (0..ranks).map(move |slice| (cut(slice)..cut(slice + 1), (slice + turn) % ranks))
    };
    (0..groups).flat_map(slices_of).filter(|(vertices, _)| !vertices.is_empty()).collect()
}

/// The shards that hold any of some `vertices`.
fn shards_with<'m>(manifest: &'m Manifest, vertices: &Range<u32>) -> impl Iterator<Item = usize> + use<'m> {
    let shards = &manifest.shards;
    let first = shards.partition_point(|shard| shard.vertices.end <= vertices.start);
    (first..shards.partition_point(|shard| shard.vertices.start < vertices.end))
        .filter(|&at| !shards[at].vertices.is_empty())
}

/// The rank to give each shard to, if only one is to have it. Unless the shards were cut for so many ranks, each gets
/// consecutive ones.
pub(crate) fn homes(manifest: &Manifest, ranks: usize) -> Vec<usize> {
    let mut homes = vec![None; manifest.shards.len()];
    let mut agrees =
        |(vertices, rank): Slice| shards_with(manifest, &vertices).all(|at| *homes[at].get_or_insert(rank) == rank);
    if spread(manifest, ranks).into_iter().all(&mut agrees) {
        return homes.into_iter().map(Option::unwrap_or_default).collect();
    }
    in_order(manifest, ranks)
}

/// The rank of each shard, if each has consecutive ones and the busiest as few edges as can be.
fn in_order(manifest: &Manifest, ranks: usize) -> Vec<usize> {
    let starts = cut(&Vec::from_iter(manifest.shards.iter().map(|shard| shard.entries)), ranks);
    (0..ranks).flat_map(|rank| std::iter::repeat_n(rank, starts[rank + 1] - starts[rank])).collect()
}

/// Where each of `ranks` runs of `sizes` starts, and where the last ends. None is empty if there are sizes enough.
fn cut(sizes: &[u64], ranks: usize) -> Vec<usize> {
    let under = |limit: u64| {
        let mut starts = vec![0];
        for later_ranks in (0..ranks).rev() {
            let (start, mut load) = (starts[starts.len() - 1], 0);
            let on_offer = (sizes.len() - start).saturating_sub(later_ranks).max(1);
            let fits = |size: &&u64| {
                load += **size;
                load <= limit
            };
            starts.push(start + sizes[start..].iter().take(on_offer).take_while(fits).count());
        }
        starts
    };
    let mut limits = sizes.iter().copied().max().unwrap_or(0)..sizes.iter().sum();
    while !limits.is_empty() {
        let middle = limits.start.midpoint(limits.end);
        if under(middle)[ranks] == sizes.len() { limits.end = middle } else { limits.start = middle + 1 }
    }
    under(limits.start)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::format::id::IdKind;
    use crate::store::format::manifest::Shard;

    fn with_shards(ends: &[u32]) -> Manifest {
        let mut manifest = Manifest::new(false, IdKind::Unsigned, 0, [0; GROUPS]);
        manifest.group_sizes[..3].copy_from_slice(&[90, 9, 1]);
        let shard = |(&start, &end)| Shard { vertices: start..end, entries: 10, ..Shard::default() };
        Manifest { shards: [0].iter().chain(ends).zip(ends).map(shard).collect(), ..manifest }
    }

    #[test]
    fn ranks_share_each_group_if_they_have_the_files_and_else_own_whole_shards() {
        let own = |owners: &Owners| Vec::from_iter((0..3).map(|rank| Vec::from_iter(owners.vertices(rank).ranges())));
        let slices = [vec![0..30, 90..93], vec![30..60, 93..96, 99..100], vec![60..90, 96..99]];
        let (plain, fitted) = (with_shards(&[80, 95, 100]), with_shards(&[30, 60, 90, 93, 96, 99, 100]));
        assert_eq!(own(&Owners::new(&plain, 3, |_, _| true)), slices);
        let at_home = homes(&fitted, 3);
        assert_eq!(own(&Owners::new(&fitted, 3, |rank, shard| at_home[shard] == rank)), slices);

        let owner = |has: fn(usize, usize) -> bool| [0, 80, 95].map(|it| Owners::new(&plain, 3, has).slice_of(it).1);
        assert_eq!(homes(&plain, 3), [0, 1, 2]);
        assert_eq!(owner(|rank, shard| rank == 0 || rank == shard), [0, 1, 2]);
        assert_eq!(owner(|rank, shard| rank + shard == 2), [2, 1, 0]);
    }

    #[test]
    fn the_busiest_rank_has_as_little_as_can_be_and_none_idles() {
        assert_eq!(cut(&[5; 6], 3), [0, 2, 4, 6]);
        assert_eq!(cut(&[9, 1, 1, 1, 6], 2), [0, 1, 5]);
        assert_eq!(cut(&[5; 4], 3), [0, 2, 3, 4]);
        assert_eq!(cut(&[0, 0], 1), [0, 2]);
        assert_eq!(cut(&[7], 3), [0, 1, 1, 1]);
    }
}
