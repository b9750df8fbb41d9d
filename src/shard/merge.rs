//! Merges the sorted arcs that repeat a neighbour.

use bytemuck::{cast_slice, cast_slice_mut};

use super::numbering::Blueprint;
use crate::base::sort::chunk::Key;
use crate::base::{Result, vectorized};
use crate::input::options::Duplicates;
use crate::store::format::lists::{IN, OUT};
use crate::store::write::whole_lists::WholeLists;

pub(super) const DIRECTION_BITS: u32 = 2;

pub(super) const WEIGHT_BITS: u32 = 64;

/// Turns the bits of a weight into a number that sorts as the weight does.
#[inline]
pub(super) fn sortable(bits: u64) -> u64 {
    if bits >> 63 == 0 { bits | 1 << 63 } else { !bits }
}

#[inline]
pub(super) fn weight_of(sortable: u64) -> f64 {
    f64::from_bits(if sortable >> 63 == 0 { !sortable } else { sortable ^ 1 << 63 })
}

/// The weight of an arc that comes again. It is `None` if the weights differ with no rule, or if their sum is too large.
#[inline]
pub(super) fn merged(rule: Option<Duplicates>, so_far: f64, next: f64) -> Option<f64> {
    match rule {
        Some(Duplicates::Min) => Some(so_far),
        Some(Duplicates::Max) => Some(next),
        Some(_) => Some(so_far + next).filter(|sum| sum.is_finite()),
        None => (so_far == next).then_some(next),
    }
}

/// Adds the first `keys`, as far as they are arcs of `vertex`, to a list of `len` entries. The arcs stand above `BELOW` other
/// bits. Returns how many it took, and the new length.
#[inline(always)]
pub(super) fn gather<K: Key, const DIRECTED: bool, const BELOW: u32>(
    keys: &[K],
    vertex: u32,
    vertex_shift: u32,
    (neighbors, directions): (&mut [u32], &mut [u8]),
    mut len: usize,
) -> (usize, usize) {
    let (start, mut taken) = (K::from(vertex.into()) << vertex_shift, 0);
    let mut previous = if len > 0 { neighbors[len - 1] } else { u32::MAX };
    for &key in keys {
        let rest = (key >> BELOW) - start;
        if rest >> vertex_shift != K::from(0) {
            break;
        }
        let neighbor = (rest.low() >> if DIRECTED { DIRECTION_BITS } else { 0 }) as u32;
        let is_new = std::mem::replace(&mut previous, neighbor) != neighbor;
        len += usize::from(is_new);
        neighbors[len - 1] = neighbor;
        if DIRECTED {
            directions[len - 1] = if is_new { 0 } else { directions[len - 1] } | rest.low() as u8 & (IN | OUT);
        }
        taken += 1;
    }
    (taken, len)
}

/// The arcs of one bucket. The first list and the last may go on in other buckets, so they are left as they are.
pub(super) struct Merged<'k, K> {
    pub before: &'k [K],
    pub lists: WholeLists<'k>,
    pub after: &'k [K],
}

impl<'k, K: Key> Merged<'k, K> {
    /// The lists go to `spare`, which is as long as the `keys`, and their records take the place of keys that have been read.
    /// It stops at a list that it cannot merge, which is then the first of those `after`.
    pub fn new(blueprint: &Blueprint, vertex_shift: u32, keys: &'k mut [K], spare: &'k mut [K]) -> Result<Self> {
        vectorized!(|_| match (blueprint.weighted && K::BYTES > 8, blueprint.directed) {
            (false, false) => Self::merge::<false, 0>(blueprint, vertex_shift, keys, spare),
            (false, true) => Self::merge::<true, 0>(blueprint, vertex_shift, keys, spare),
            (true, false) => Self::merge::<false, WEIGHT_BITS>(blueprint, vertex_shift, keys, spare),
            (true, true) => Self::merge::<true, WEIGHT_BITS>(blueprint, vertex_shift, keys, spare),
        })
    }

    #[inline(always)]
    fn merge<const DIRECTED: bool, const BELOW: u32>(
        blueprint: &Blueprint,
        vertex_shift: u32,
        keys: &'k mut [K],
        spare: &'k mut [K],
    ) -> Result<Self> {
        let vertex_of = |key: K| (key >> BELOW >> vertex_shift).low() as u32;
        // A record counts in 32 bits.
        let [first, last] = [0, (keys.len() - 1).min(u32::MAX as usize)].map(|at| vertex_of(keys[at]));
        let (before, keys) = keys.split_at_mut(keys.partition_point(|&key| vertex_of(key) == first));
        let end = keys.partition_point(|&key| vertex_of(key) < last);
        let (weights, rest) = cast_slice_mut::<K, f64>(spare).split_at_mut(if BELOW > 0 { end } else { 0 });
        let (neighbors, rest) = cast_slice_mut::<f64, u32>(rest).split_at_mut(end);
        let directions = cast_slice_mut::<u32, u8>(rest);

        let (mut taken, mut lists, mut entries, mut weighed, mut least_weight) = (0, 0, 0, 0, f64::INFINITY);
        while taken < end {
            blueprint.context.meter.check()?;
            let (vertex, list) = (first + 1 + lists as u32, (&mut neighbors[entries..], &mut directions[entries..]));
            let (arcs, len) = gather::<K, DIRECTED, BELOW>(&keys[taken..end], vertex, vertex_shift, list, 0);
            let weighted = &keys[taken..][..if BELOW > 0 { arcs } else { 0 }];
            // An empty list has no key of its own for its record.
            let count = merge_weights::<K, BELOW>(blueprint.duplicates, weighted, &mut weights[weighed..]);
            let Some(count) = count.filter(|_| lists < taken + arcs) else { break };
            least_weight = weights[weighed..][..count].iter().fold(least_weight, |least, &weight| least.min(weight));
            (taken, entries, weighed) = (taken + arcs, entries + len, weighed + count);
            cast_slice_mut::<K, [u32; 2]>(keys)[lists] = [entries as u32, arcs as u32];
            lists += 1;
        }
        let lists = WholeLists {
            first: first + 1,
            records: &cast_slice(keys)[..lists],
            neighbors: &neighbors[..entries],
            directions: &directions[..if DIRECTED { entries } else { 0 }],
            weights: &weights[..weighed],
            least_weight,
        };
        Ok(Self { before, lists, after: &keys[taken..] })
    }
}

/// Writes the weight of each distinct arc. Returns how many there are, unless one cannot be merged.
#[inline(always)]
fn merge_weights<K: Key, const BELOW: u32>(rule: Option<Duplicates>, keys: &[K], out: &mut [f64]) -> Option<usize> {
    keys.chunk_by(|&a, &b| a >> BELOW == b >> BELOW).try_fold(0, |count, repeats| {
        let add = |so_far, key: &K| merged(rule, so_far, weight_of(key.low()));
        out[count] = repeats[1..].iter().try_fold(weight_of(repeats[0].low()), add)?;
        Some(count + 1)
    })
}
