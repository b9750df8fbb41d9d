//! The decrements that a rank owes to the vertices of others, summed for each vertex.
//!
//! Most edges end at a hub, so every rank mirrors the hubs with a sum for each. Other decrements are kept loose and are sorted
//! before they go. So are the first few for hubs, since finding the sums takes a pass over the mirror.
//!
//! A parcel has two numbers for each vertex, as LEB128: how far it is from the one before among the receiver's own, and its sum.

use std::ops::Range;

use crate::base::bitset::{bits_where, ones};
use crate::base::bytes::{read_varint, write_varint};
use crate::base::sort::chunk::Key;
use crate::base::sort::radix;
use crate::base::{Buffer, Context, Meter, Result, Stack, VertexRanges, vectorized};
use crate::store::Store;

/// Vertices are mirrored from this degree group on, in which the input names each 64 times.
pub(super) const FIRST_MIRRORED_GROUP: usize = if cfg!(test) { 1 } else { 3 };
/// The room for loose decrements.
const LOOSE: Range<usize> = if cfg!(test) { 64..256 } else { 1 << 14..1 << 17 };
/// The sums of so many vertices are looked at together, and a vertex takes so many bytes in a parcel at most.
const BLOCK: usize = 64;
const LONGEST_RECORD: usize = 10;

pub(super) struct Decrements {
    pub mirrored_from: u32,
    sums: Buffer<u32>,
    /// Those that are due lie between these two vertices, and those from the second on are withheld.
    summed_from: u32,
    pub withheld_from: u32,
    /// A vertex for each decrement.
    pub loose: Stack<u64>,
    spare: Buffer<u64>,
}

impl Decrements {
    pub const LEAST_BYTES: usize = 2 * Buffer::<u64>::bytes(LOOSE.start) + Buffer::<u32>::bytes(0);

    /// It takes up to `spare` bytes more than the least.
    pub fn new(context: &Context, store: &Store, spare: usize) -> Result<Self> {
        let mirrors = ((store.vertices() - store.ids.starts[FIRST_MIRRORED_GROUP]) as usize).min(spare / 4 * 3 / 4);
        let loose = (LOOSE.start + spare / 4 / 16).min(LOOSE.end);
        Ok(Self {
            mirrored_from: store.vertices() - mirrors as u32,
            sums: context.buffer(mirrors)?,
            summed_from: u32::MAX,
            withheld_from: store.vertices(),
            loose: context.stack(loose)?,
            spare: context.buffer(loose)?,
        })
    }

    /// Whether any are due.
    pub fn are_due(&mut self) -> bool {
        let mut blocks = self.sums_of(self.summed_from..self.withheld_from).chunks(BLOCK);
        if self.loose.is_empty() && blocks.all(|sums| sums.iter().fold(0, |any, sum| any | sum) == 0) {
            self.summed_from = u32::MAX;
            return false;
        }
        true
    }

    fn sums_of(&self, Range { start, end }: Range<u32>) -> &[u32] {
        let [start, end] = [start.min(end), end].map(|vertex| vertex.saturating_sub(self.mirrored_from) as usize);
        &self.sums[start..end]
    }

    /// The sums that are withheld for some vertices.
    pub fn withheld(&self, vertices: Range<u32>) -> &[u32] {
        self.sums_of(vertices.start.max(self.withheld_from)..vertices.end)
    }

    /// Withholds the decrements for the mirrored vertices from `first` on. Those that were withheld for lower ones become due.
    pub fn withhold_from(&mut self, first: u32) {
        let earlier = std::mem::replace(&mut self.withheld_from, first.max(self.mirrored_from));
        if earlier < self.withheld_from {
            self.summed_from = self.summed_from.min(earlier);
        }
    }

    #[inline(always)]
    pub fn add_withheld(&mut self, vertex: u32) {
        self.sums[(vertex - self.mirrored_from) as usize] += 1;
    }

    /// Adds one for each of some mirrored vertices, which are given as distances from `first`.
    #[inline(never)]
    pub fn add_to_hubs(&mut self, first: u32, distances: &[u32]) {
        self.summed_from = self.summed_from.min(first);
        let sums = &mut self.sums[(first - self.mirrored_from) as usize..];
        distances.iter().for_each(|&at| sums[at as usize] += 1);
    }

    /// Takes out the due sums of those `vertices` that are not below `from`, and hands each to `visit` with the number of its vertex.
    /// It stops before a block of them unless the `state` `has_room`, and then returns the vertex to go on from.
    #[inline(always)]
    pub fn drain_hubs<S>(
        &mut self,
        (vertices, from): (&VertexRanges, u32),
        state: &mut S,
        mut visit: impl FnMut(&mut S, u32, u32),
        has_room: impl Fn(&S) -> bool,
    ) -> Option<u32> {
        vectorized!(|_| {
            for (range, first) in vertices.within(from.max(self.summed_from)..self.withheld_from) {
                let sums = &mut self.sums[(range.start - self.mirrored_from) as usize..][..range.len()];
                for (block, at) in sums.chunks_mut(BLOCK).zip((0..).step_by(BLOCK)) {
                    if !has_room(state) {
                        return Some(range.start + at);
                    }
                    let bits = match block.first_chunk::<BLOCK>() {
                        Some(whole) => bits_where(whole, |sum| sum != 0),
                        None => bits_where(block, |sum| sum != 0),
                    };
                    for bit in ones(0, bits) {
                        visit(state, first as u32 + at + bit as u32, std::mem::take(&mut block[bit]));
                    }
                }
            }
            None
        })
    }

    /// Comes before `write`. Afterwards each vertex has its decrements in one place, and the loose ones are below the sums.
    pub fn sort(&mut self, meter: &Meter) -> Result<()> {
        let (len, greatest) = (self.loose.len(), self.loose.iter().copied().max().unwrap_or(0));
        if len < 256 {
            self.loose.sort_unstable();
        } else {
            let start = self.loose.as_ptr();
            let (sorted, other) = radix::sort(meter, &mut self.loose, &mut self.spare[..len], 0, 0..greatest.bits())?;
            if sorted.as_ptr() != start {
                other.copy_from_slice(sorted);
            }
        }
        let kept = self.loose.partition_point(|&vertex| vertex < self.summed_from.into());
        self.loose[kept..].iter().for_each(|&vertex| self.sums[(vertex as u32 - self.mirrored_from) as usize] += 1);
        self.loose.truncate(kept);
        Ok(())
    }

    /// Writes the decrements for `theirs` from the vertex `from` on, as far as they fit `out`. Returns the bytes and the records
    /// that it wrote, and the vertex to go on from.
    pub fn write(&mut self, theirs: &VertexRanges, from: u32, out: &mut [u8]) -> (usize, u64, Option<u32>) {
        let mut records = Records { out, len: 0, count: 0, previous: 0 };
        for (range, first) in theirs.within(from..self.summed_from).take_while(|_| !self.loose.is_empty()) {
            let [start, end] =
                [range.start, range.end].map(|bound| self.loose.partition_point(|&it| it < bound.into()));
            for same in self.loose[start..end].chunk_by(|a, b| a == b) {
                if !records.has_room() {
                    return (records.len, records.count, Some(same[0] as u32));
                }
                records.push(first as u32 + (same[0] as u32 - range.start), same.len() as u32);
            }
        }
        let next = self.drain_hubs(
            (theirs, from),
            &mut records,
            #[inline(always)]
            |records, number, sum| records.push(number, sum),
            Records::has_room,
        );
        (records.len, records.count, next)
    }

    /// Comes after all have been written. Unless the own sums `are_drained`, they stay.
    pub fn clear(&mut self, are_drained: bool) {
        self.loose.clear();
        self.summed_from = if are_drained { u32::MAX } else { self.summed_from };
    }
}

struct Records<'a> {
    out: &'a mut [u8],
    len: usize,
    count: u64,
    previous: u32,
}

impl Records<'_> {
    #[inline(always)]
    fn has_room(&self) -> bool {
        self.len + BLOCK * LONGEST_RECORD <= self.out.len()
    }

    #[inline(always)]
    fn push(&mut self, number: u32, sum: u32) {
        let gap = number - std::mem::replace(&mut self.previous, number);
        if gap | sum < 0x80 {
            self.out[self.len..][..2].copy_from_slice(&[gap as u8, sum as u8]);
            self.len += 2;
        } else {
            self.len += write_varint(gap.into(), &mut self.out[self.len..]);
            self.len += write_varint(sum.into(), &mut self.out[self.len..]);
        }
        self.count += 1;
    }
}

/// Hands `visit` the number and the sum of each vertex in a parcel, for a receiver that has so many `vertices`.
#[inline(always)]
pub(super) fn read(mut parcel: &[u8], vertices: usize, mut visit: impl FnMut(u32, u32)) -> Option<()> {
    let mut number = 0u64;
    while !parcel.is_empty() {
        let (gap, sum) = match *parcel {
            [gap, sum, ref rest @ ..] if gap | sum < 0x80 => {
                parcel = rest;
                (gap.into(), sum.into())
            }
            _ => (read_varint(&mut parcel)?, read_varint(&mut parcel)?),
        };
        number = number.checked_add(gap).filter(|&number| number < vertices as u64)?;
        visit(number as u32, sum as u32);
    }
    Some(())
}
