//! What a rank sends after an iteration: the values that asynchronous updates changed to the ranks that hold them, and to each the vertices of its
//! own that updates scheduled or postponed.
//!
//! A parcel has these lists, and a 0 after each. A vertex is written as its distance from the one before, as LEB128.

use bytemuck::Pod;
use byteorder::{ByteOrder, LE};

use super::exchange::PARCEL;
use super::halo::Halo;
use super::rank::Rank;
use crate::base::bytes::{push_varint, read_varint};
use crate::base::{Result, VertexSet};
use crate::engine::scheduler::Scheduler;

pub(super) const LARGEST_VALUE: usize = PARCEL / 2;

/// The values that asynchronous updates have changed.
pub(super) struct ChangedValues<'a, T> {
    pub halo: &'a Halo,
    pub values: &'a mut [T],
    /// Own vertices, by their numbers among those.
    pub changed: &'a VertexSet,
}

/// How far the lists for one peer have been written.
#[derive(Clone, Default)]
struct Unsent {
    values: u32,
    schedules: [u32; 2],
}

/// Writes a list, until `next` has no more or the parcel is full. Returns whether it was.
fn write_list(
    parcel: &mut Vec<u8>,
    size: usize,
    mut next: impl FnMut() -> Option<u32>,
    mut value: impl FnMut(u32, &mut Vec<u8>),
) -> bool {
    let mut after = 0;
    let is_full = loop {
        if parcel.len() + size + 16 > PARCEL {
            break true;
        }
        let Some(vertex) = next() else { break false };
        push_varint(u64::from(vertex + 1 - std::mem::replace(&mut after, vertex + 1)), parcel);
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
    /// Afterwards the schedules hold this rank's vertices alone, with each whose value was sent. Returns how many values it sent.
    pub fn send_changes<T: Pod>(
        &mut self,
        changes: Option<ChangedValues<T>>,
        scheduler: &mut Scheduler,
    ) -> Result<u64> {
        let (&mut Self { owners, own, .. }, Scheduler { next, postponed, .. }) = (&mut *self, scheduler);
        let (mut unsent, mut sent) = (vec![Unsent::default(); owners.ranks()], 0);
        type Changes<'c, 's, T> = (Option<ChangedValues<'c, T>>, [&'s mut VertexSet; 2]);
        let fill = |(changes, schedules): &mut Changes<T>, peer: usize, parcel: &mut Vec<u8>| {
            let (unsent, theirs, mut has_more) = (&mut unsent[peer], owners.vertices(peer), false);
            if let Some(ChangedValues { halo, values, changed }) = changes {
                let next = || {
                    let found = next_in_both(changed, &halo.readers[peer], unsent.values)?;
                    unsent.values = found + 1;
                    own.vertex(found)
                };
                has_more = write_list(parcel, size_of::<T>(), next, |vertex, parcel| {
                    parcel.extend(bytemuck::bytes_of(&values[halo.held.of(vertex) as usize]));
                    schedules[0].add(vertex);
                    sent += 1;
                });
            }
            for (set, from) in schedules.iter_mut().zip(&mut unsent.schedules) {
                has_more |= write_list(parcel, 0, || theirs.pop_from(set, from), |_, _| ());
            }
            Ok(has_more)
        };
        let read = |(changes, schedules): &mut Changes<T>, mut parcel: &[u8]| {
            if let Some(ChangedValues { halo, values, .. }) = changes {
                read_list(&mut parcel, |vertex, rest| {
                    let value = rest.split_off(..size_of::<T>()).filter(|_| halo.held.contains(vertex))?;
                    values[halo.held.of(vertex) as usize] = bytemuck::pod_read_unaligned(value);
                    Some(())
                })?;
            }
            schedules
                .iter_mut()
                .try_for_each(|set| read_list(&mut parcel, |vertex, _| own.number(vertex).map(|_| set.add(vertex))))
        };
        self.exchange.swap(&mut (changes, [next, postponed]), fill, |changes, _, parcel| Ok(read(changes, parcel)))?;
        Ok(sent)
    }

    /// Makes `set`, which has own vertices, the union of those of all ranks.
    pub fn unite(&mut self, set: &mut VertexSet) -> Result<()> {
        let mut words = self.own.ranges().flat_map(|range| range.start / 64..range.end.div_ceil(64)).peekable();
        let fill = |set: &mut VertexSet, parcel: &mut Vec<u8>| {
            for word in words.by_ref().filter(|&word| set.word(word as usize) != 0).take(PARCEL / 12) {
                parcel.extend(word.to_le_bytes().into_iter().chain(set.word(word as usize).to_le_bytes()));
            }
            Ok(words.peek().is_some())
        };
        self.exchange.broadcast(set, fill, |set, _, parcel| {
            Ok(parcel.chunks_exact(12).try_for_each(|record| {
                let word = Some(LE::read_u32(record) as usize).filter(|&word| word < set.word_count());
                word.map(|word| set.add_word(word, LE::read_u64(&record[4..])))
            }))
        })
    }
}
