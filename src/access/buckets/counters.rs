//! How many neighbours each vertex has left.
//!
//! A counter stops at the level at which its vertex is queued, so it ends as the core number, and a vertex is alive
//! exactly while its counter is above the level. Nearly all vertices are in the small degree groups and take one byte.

use std::ops::{Add, Range, Sub};

use crate::access::column::degree_array::DegreeArray;
use crate::base::bitset::bits_where;
use crate::base::{Checkpointed, Result, Transfer, VertexSet, vectorized};

pub(crate) struct Counters {
    pub array: DegreeArray,
    /// The level being peeled, once there is one.
    pub level: Option<u32>,
    /// Every vertex below this went at an earlier level. Low degrees come first, so it rises with the level.
    removed_below: usize,
    /// Whether so many of the last small counters reached the level that a branch on it would be mispredicted.
    crowded: bool,
}

pub(crate) trait Counter:
    Copy + Ord + From<bool> + Into<u32> + TryFrom<u32> + Add<Output = Self> + Sub<Output = Self>
{
    const MAX: Self;
}

impl Counter for u8 {
    const MAX: Self = u8::MAX;
}

impl Counter for u32 {
    const MAX: Self = u32::MAX;
}

impl Checkpointed for Counters {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        transfer.option(&mut self.level)?;
        transfer.value(&mut self.removed_below)?;
        self.array.transfer(transfer)
    }
}

impl Counters {
    pub fn new(degrees: DegreeArray) -> Self {
        Self { array: degrees, level: None, removed_below: 0, crowded: false }
    }

    /// For a subgraph: the vertices whose counter is 0 are no part of it.
    pub fn within(degrees: DegreeArray) -> Self {
        Self { level: Some(0), ..Self::new(degrees) }
    }

    /// The small and the large vertices that may be alive at this level.
    pub fn alive(&self) -> [Range<u32>; 2] {
        let (from, split) = (self.removed_below as u32, self.array.small.len() as u32);
        [from.min(split)..split, from.max(split)..split + self.array.large.len() as u32]
    }

    /// Moves to the lowest level that removes a vertex, and queues those that it starts with. Returns whether any is left.
    pub fn next_level(&mut self, queued: &mut VertexSet) -> bool {
        self.lowest().map(|level| self.enter(level, queued)).is_some()
    }

    /// The lowest counter of a live vertex.
    pub fn lowest(&mut self) -> Option<u32> {
        let alive = self.level.map_or(0, |level| level.saturating_add(1));
        let split = self.array.small.len();
        self.removed_below += leading_below(self.array.small.get(self.removed_below..).unwrap_or_default(), alive);
        if self.removed_below >= split {
            self.removed_below += leading_below(&self.array.large[self.removed_below - split..], alive);
        }
        let (small, large) = self.of_alive();
        vectorized!(|_| least_from(small, alive).into_iter().chain(least_from(large, alive)).min())
    }

    /// Moves to a `level` that is not above the `lowest`, and queues the vertices that it starts with.
    pub fn enter(&mut self, level: u32, queued: &mut VertexSet) {
        let ((small, large), [small_from, large_from]) = (self.of_alive(), self.alive().map(|range| range.start));
        vectorized!(|_| {
            queue_equal(small, small_from as usize, level, queued);
            queue_equal(large, large_from as usize, level, queued);
        });
        self.level = Some(level);
    }

    fn of_alive(&self) -> (&[u8], &[u32]) {
        let (from, split) = (self.removed_below, self.array.small.len());
        (&self.array.small[from.min(split)..], &self.array.large[from.max(split) - split..])
    }

    /// Takes `count` off the counter of `vertex`, if that is alive, and queues it if it reaches the level.
    #[inline(always)]
    pub fn take_off(&mut self, vertex: u32, count: u32, queued: &mut VertexSet) {
        let (old, level) = (self.array.get(vertex), self.level.unwrap_or(0));
        let new = old.saturating_sub(count).max(level).min(old);
        self.array.set(vertex, new);
        if (new == level) & (old > level) {
            rarely();
            queued.add(vertex);
        }
    }

    /// Moves up to `level` in one step, and queues every live vertex that is at or below it. Their counters stay as they
    /// are, and so do not end as core numbers.
    pub fn jump_to(&mut self, level: u32, queued: &mut VertexSet) {
        let falls = self.level.map_or(0, |level| level + 1)..=level;
        queued.extend((0..).zip(self.array.iter()).filter(|(_, counter)| falls.contains(counter)).map(|(at, _)| at));
        self.level = Some(level);
    }

    /// `count_down` for the sorted list of one removed vertex, which it spoils.
    pub fn count_down_list(&mut self, list: &mut [u32], queued: &mut VertexSet) {
        let [small, large] = self.alive().map(|range| range.start);
        let (below, high) = list.split_at_mut(list.partition_point(|&vertex| vertex < large));
        let end = below.partition_point(|&vertex| (vertex as usize) < self.array.small.len());
        let start = below.partition_point(|&vertex| vertex < small);
        let low = &mut below[start..end];
        low.iter_mut().for_each(|vertex| *vertex -= small);
        high.iter_mut().for_each(|vertex| *vertex -= large);
        self.count_down(low, high, queued);
    }

    /// Takes one off the counter of each live vertex in the two lists, and queues those that reach the level. The lists
    /// hold distances from the starts of the `alive` ranges.
    pub fn count_down(&mut self, small: &[u32], large: &[u32], queued: &mut VertexSet) {
        let (level, [small_range, large_range]) = (self.level.unwrap_or(0), self.alive());
        if let Ok(level) = u8::try_from(level)
            && level < u8::MAX
        {
            let counters = &mut self.array.small[small_range.start as usize..];
            let mut reached = 0;
            let queue = |at: u32| {
                queued.add(small_range.start + at);
                reached += 1;
            };
            if self.crowded {
                count_down_crowded(counters, small, level, queue)
            } else {
                count_down(counters, small, level, queue)
            }
            self.crowded = 8 * reached > small.len();
        }
        let counters = &mut self.array.large[(large_range.start - small_range.end) as usize..];
        count_down(counters, large, level, |at| queued.add(large_range.start + at));
    }
}

/// The peeling loop. It does not branch on whether a vertex is alive, only on whether it has just reached the level.
/// That is rare, so it is predicted, and many counters are fetched at once.
#[inline(never)]
pub(crate) fn count_down<C: Counter>(counters: &mut [C], places: &[u32], level: C, mut reached: impl FnMut(u32)) {
    let last = level + C::from(true);
    let mut one = |at: u32| {
        let count = counters[at as usize];
        counters[at as usize] = count - C::from(count > level);
        if count == last {
            rarely();
            reached(at);
        }
    };
    let (blocks, rest) = places.as_chunks::<4>();
    blocks.iter().for_each(|block| block.iter().for_each(|&at| one(at)));
    rest.iter().for_each(|&at| one(at));
}

#[cold]
fn rarely() {}

/// The peeling loop for when many reach the level, as in a mesh: with no branch at all.
#[inline(never)]
fn count_down_crowded(counters: &mut [u8], places: &[u32], level: u8, mut reached: impl FnMut(u32)) {
    let mut found = [0; 256];
    for chunk in places.chunks(255) {
        let mut len = 0u8;
        for &at in chunk {
            let count = counters[at as usize];
            counters[at as usize] = count - u8::from(count > level);
            found[len as usize] = at;
            len += u8::from(count == level + 1);
        }
        found[..len as usize].iter().for_each(|&at| reached(at));
    }
}

fn leading_below<C: Counter>(counters: &[C], bound: u32) -> usize {
    let Ok(bound) = C::try_from(bound) else { return counters.len() };
    let whole =
        counters.chunks_exact(64).take_while(|chunk| chunk.iter().fold(true, |all, &c| all & (c < bound))).count();
    64 * whole + counters[64 * whole..].iter().take_while(|&&counter| counter < bound).count()
}

/// The least counter that is `bound` or more, or `C::MAX` if there are only smaller ones.
#[inline(always)]
fn least_from<C: Counter>(counters: &[C], bound: u32) -> Option<u32> {
    let bound = C::try_from(bound).ok().filter(|_| !counters.is_empty())?;
    let mut least = C::MAX;
    for chunk in counters.chunks(1024) {
        least = chunk.iter().fold(least, |least, &counter| least.min(if counter < bound { C::MAX } else { counter }));
        if least == bound {
            break;
        }
    }
    Some(least.into())
}

#[inline(always)]
fn queue_equal<C: Counter>(counters: &[C], first: usize, level: u32, queued: &mut VertexSet) {
    let Ok(level) = C::try_from(level) else { return };
    let (head, rest) = counters.split_at((first.next_multiple_of(64) - first).min(counters.len()));
    let (words, tail) = rest.as_chunks::<64>();
    for (word, counters) in (first.div_ceil(64)..).zip(words) {
        queued.add_word(word, bits_where(counters, |counter| counter == level));
    }
    let edges = (first..).zip(head).chain((first + counters.len() - tail.len()..).zip(tail));
    edges.filter(|&(_, &counter)| counter == level).for_each(|(vertex, _)| queued.add(vertex as u32));
}
