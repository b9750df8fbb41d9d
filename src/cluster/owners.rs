//! Which rank owns which intervals: consecutive ones, cut so that the busiest rank has as few edges as can be.

use std::ops::Range;

use crate::store::format::manifest::Manifest;

pub(crate) struct Owners {
    /// The first shard and the first vertex of each rank, and then the ends.
    shards: Vec<usize>,
    vertices: Vec<u32>,
}

impl Owners {
    pub fn new(manifest: &Manifest, ranks: usize) -> Self {
        let shards = cut(&Vec::from_iter(manifest.shards.iter().map(|shard| shard.entries)), ranks);
        let start = |&shard: &usize| shard.checked_sub(1).map_or(0, |before| manifest.shards[before].vertices.end);
        Self { vertices: shards.iter().map(start).collect(), shards }
    }

    pub fn ranks(&self) -> usize {
        self.shards.len() - 1
    }

    pub fn shards(&self, rank: usize) -> Range<usize> {
        self.shards[rank]..self.shards[rank + 1]
    }

    #[inline]
    pub fn vertices(&self, rank: usize) -> Range<u32> {
        self.vertices[rank]..self.vertices[rank + 1]
    }

    #[inline]
    pub fn of(&self, vertex: u32) -> usize {
        self.vertices[1..].partition_point(|&end| end <= vertex)
    }

    /// The entries in the lists of a rank.
    pub fn entries(&self, manifest: &Manifest, rank: usize) -> u64 {
        manifest.shards[self.shards(rank)].iter().map(|shard| shard.entries).sum()
    }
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

    #[test]
    fn the_busiest_rank_has_as_little_as_can_be_and_none_idles() {
        assert_eq!(cut(&[5; 6], 3), [0, 2, 4, 6]);
        assert_eq!(cut(&[9, 1, 1, 1, 6], 2), [0, 1, 5]);
        assert_eq!(cut(&[5; 4], 3), [0, 2, 3, 4]);
        assert_eq!(cut(&[0, 0], 1), [0, 2]);
        assert_eq!(cut(&[7], 3), [0, 1, 1, 1]);
    }
}
