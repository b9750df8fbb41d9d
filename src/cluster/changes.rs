//! What a rank sends after an iteration: its changed values to the ranks that hold them, and to each the vertices of its
//! own that updates scheduled or postponed.
//!
//! A parcel has these three lists, and a 0 after each. A vertex is written as its distance from the one before, as LEB128.

use std::ops::Range;

use bytemuck::Pod;

use super::exchange::{PARCEL, out_of_step};
use super::halo::Halo;
use super::rank::Rank;
use crate::base::bytes::{read_varint, write_varint};
use crate::base::{Result, VertexSet};

pub(super) const LARGEST_VALUE: usize = PARCEL / 2;

pub(super) struct Changes<'a, T> {
    pub halo: &'a Halo,
    pub values: &'a mut [T],
    /// Own vertices, counted from the first.
    pub changed: &'a VertexSet,
    /// Those of the next iteration and those of the next phase. Afterwards they hold this rank's vertices alone.
    pub schedules: [&'a mut VertexSet; 2],
    /// Whether a vertex whose value was sent is to be scheduled.
    pub rechecks: bool,
}

/// What is left to send to one peer.
struct Unsent {
    values: u32,
    schedules: [Range<u32>; 2],
}

/// Writes a list, until `next` has no more or the parcel is full. Returns whether it was.
fn write_list(
    parcel: &mut Vec<u8>,
    size: usize,
    mut next: impl FnMut() -> Option<u32>,
    mut value: impl FnMut(u32, &mut Vec<u8>),
) -> bool {
    let (mut after, mut digits) = (0, [0; 10]);
    let is_full = loop {
        if parcel.len() + size + 16 > PARCEL {
            break true;
        }
        let Some(vertex) = next() else { break false };
        let len = write_varint(u64::from(vertex + 1 - std::mem::replace(&mut after, vertex + 1)), &mut digits);
        parcel.extend(&digits[..len]);
        value(vertex, parcel);
    };
    parcel.push(0);
    is_full
}

/// Hands `visit` each vertex of a list, with the bytes after it.
fn read_list(parcel: &mut &[u8], mut visit: impl FnMut(u32, &mut &[u8]) -> Option<()>) -> Option<()> {
    let mut after = 0u32;
    while let gap @ 1.. = u32::try_from(read_varint(parcel)?).ok()? {
        after = after.checked_add(gap)?;
        visit(after - 1, parcel)?;
    }
    Some(())
}

/// The least vertex from `from` on that is in both sets, of which `sparse` is the smaller.
fn next_in_both(sparse: &VertexSet, other: &VertexSet, mut from: u32) -> Option<u32> {
    loop {
        let vertex = sparse.next(from)?;
        let bits = (sparse.word(vertex as usize / 64) & other.word(vertex as usize / 64)) >> (vertex % 64);
        if bits != 0 {
            return Some(vertex + bits.trailing_zeros());
        }
        from = (vertex | 63).checked_add(1)?;
    }
}

impl Rank<'_> {
    /// Returns how many values it sent.
    pub fn send_changes<T: Pod>(&mut self, mut changes: Changes<T>) -> Result<u64> {
        let Self { cluster, exchange, owners, own, .. } = self;
        let unsent = |peer| Unsent { values: 0, schedules: [owners.vertices(peer), owners.vertices(peer)] };
        let (mut unsent, mut sent): (Vec<_>, _) = ((0..owners.ranks()).map(unsent).collect(), 0);
        let fill = |changes: &mut Changes<T>, peer: usize, parcel: &mut Vec<u8>| {
            let (Changes { halo, values, changed, schedules, rechecks }, unsent) = (changes, &mut unsent[peer]);
            let next = || {
                let found = next_in_both(changed, &halo.readers[peer], unsent.values)?;
                unsent.values = found + 1;
                Some(own.start + found)
            };
            let mut has_more = write_list(parcel, size_of::<T>(), next, |vertex, parcel| {
                parcel.extend(bytemuck::bytes_of(&values[halo.held.of(vertex) as usize]));
                schedules[0].extend(rechecks.then_some(vertex));
                sent += 1;
            });
            for (set, vertices) in schedules.iter_mut().zip(&mut unsent.schedules) {
                has_more |= write_list(parcel, 0, || set.pop_from(vertices), |_, _| ());
            }
            if parcel[..] == [0; 3] {
                parcel.clear();
            }
            has_more
        };
        let read = |Changes { halo, values, schedules, .. }: &mut Changes<T>, mut parcel: &[u8]| {
            read_list(&mut parcel, |vertex, rest| {
                let value = rest.split_off(..size_of::<T>()).filter(|_| halo.held.contains(vertex))?;
                values[halo.held.of(vertex) as usize] = bytemuck::pod_read_unaligned(value);
                Some(())
            })?;
            schedules
                .iter_mut()
                .try_for_each(|set| read_list(&mut parcel, |vertex, _| own.contains(&vertex).then(|| set.add(vertex))))
        };
        exchange.swap(&mut changes, fill, |changes, sender, parcel| {
            if parcel.is_empty() { Ok(()) } else { read(changes, parcel).ok_or_else(|| out_of_step(cluster, sender)) }
        })?;
        Ok(sent)
    }

    /// Makes `set`, which has own vertices, the union of those of all ranks.
    pub fn unite(&mut self, set: &mut VertexSet) -> Result<()> {
        let Self { cluster, exchange, owners, own, .. } = self;
        let words = own.start as usize / 64..(own.end as usize).div_ceil(64);
        let mut unsent = vec![words; owners.ranks()];
        let fill = |set: &mut VertexSet, peer: usize, parcel: &mut Vec<u8>| {
            parcel.extend((unsent[peer].start as u64).to_le_bytes());
            parcel.extend(unsent[peer].by_ref().take(PARCEL / 8 - 1).flat_map(|word| set.word(word).to_le_bytes()));
            !unsent[peer].is_empty()
        };
        exchange.swap(set, fill, |set, sender, parcel| {
            let mut numbers = parcel.as_chunks().0.iter().map(|&bytes| u64::from_le_bytes(bytes));
            let first = numbers.next().filter(|&first| first as usize + numbers.len() <= set.word_count());
            let first = first.ok_or_else(|| out_of_step(cluster, sender))? as usize;
            numbers.zip(first..).for_each(|(bits, word)| set.add_word(word, bits));
            Ok(())
        })
    }
}
