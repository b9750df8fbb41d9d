//! A copy of the lists in which neighbours lie close together, for a cascade through vertices that are numbered at random.
//!
//! In the store, each step of such a cascade costs a page. Here, one pass unites neighbours in groups of a few pages, and a
//! second one sorts the lists by group. A cascade then takes most lists of a page before it moves on. The entries keep their
//! numbers, and only the places of the lists change.

use std::sync::Arc;

use crate::access::engine::Engine;
use crate::base::sort::chunk::{CHUNK, Key};
use crate::base::sort::{self, Sorter};
use crate::base::{Buffer, Result};
use crate::store::Store;
use crate::store::format::lists::Lists;
use crate::store::read::cursor::Wanted;
use crate::store::read::list_reader::Reading;
use crate::store::write::list_writer::ListWriter;

/// The lists of a group take about this many pages at most.
const GROUP_PAGES: usize = if cfg!(test) { 1 } else { 16 };
/// Marks the last vertex of a group, whose slot holds a count in place of a later vertex of the group.
const LAST: u32 = 1 << 31;
const DIRECTION_BITS: u32 = 2;

pub(crate) struct Regrouped {
    pub lists: Arc<Lists>,
    /// For each vertex, the number under which its list is found.
    pub places: Buffer<u32>,
}

impl Regrouped {
    /// What making one takes. Most of it is the `places`.
    pub fn bytes(store: &Store) -> usize {
        let piece = Buffer::<u32>::bytes(CHUNK) + Buffer::<u8>::bytes(CHUNK);
        let passes = (super::bytes(store) + piece).max(Reading::Pieces.bytes(store));
        Buffer::<u32>::bytes(store.vertices() as usize) + passes + sort::LEAST_BYTES
    }

    /// It is `None` if the graph has no such groups, or the disk no room for the copy.
    pub fn new(engine @ Engine { context, store, .. }: &Engine, lists: &Arc<Lists>) -> Result<Option<Self>> {
        let (keys, copy) =
            (store.manifest.entries() * 8, store.manifest.entries() * 5 + u64::from(store.vertices()) * 8);
        if store.vertices() >= LAST || !context.has_scratch(keys + copy, keys.max(copy)) {
            return Ok(None);
        }
        let Some(mut places) = unite(engine, lists)? else { return Ok(None) };
        number_by_group(&mut places);
        Ok(Some(Self { lists: copy_lists(engine, lists, &places)?, places }))
    }
}

/// Unites the ends of each edge, unless their group would be too large. It gives up if that leaves out a quarter of the edges.
fn unite(Engine { context, store, .. }: &Engine, lists: &Arc<Lists>) -> Result<Option<Buffer<u32>>> {
    let largest = (GROUP_PAGES * store.vertices() as usize / lists.pages.len()).min(1 << 30) as u32;
    let (mut slots, mut reader) =
        (context.buffer(store.vertices() as usize)?, Reading::Pieces.of(context, store, lists)?);
    slots.fill(LAST | 1);
    let mut left_out = 0;
    for vertex in 0..store.vertices() {
        reader.pieces(vertex, Wanted::Below(store.vertices()), |neighbors, _, _| {
            for &neighbor in neighbors {
                let ends = [vertex, neighbor].map(|end| last_of(&mut slots, end));
                let (lower, higher) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
                let size = (slots[lower] ^ LAST) + (slots[higher] ^ LAST);
                if lower < higher && size <= largest {
                    (slots[lower], slots[higher]) = (higher as u32, LAST | size);
                }
                left_out += u64::from(lower < higher && size > largest);
            }
            Ok(())
        })?;
        if left_out > store.manifest.entries() / 4 {
            return Ok(None);
        }
    }
    Ok(Some(slots))
}

/// The last vertex of a group. It shortens the way there.
#[inline]
fn last_of(slots: &mut [u32], mut vertex: u32) -> usize {
    while let next @ ..LAST = slots[vertex as usize] {
        if slots[next as usize] < LAST {
            slots[vertex as usize] = slots[next as usize];
        }
        vertex = next;
    }
    vertex as usize
}

/// Turns the slots into places, group after group.
fn number_by_group(slots: &mut [u32]) {
    let mut start = slots.len() as u32;
    for vertex in (0..slots.len()).rev() {
        slots[vertex] = match slots[vertex] {
            size @ LAST.. => {
                start -= size ^ LAST;
                LAST | start
            }
            next => last_of(slots, next) as u32,
        };
    }
    // The slot of a group's last vertex counts on, until that vertex takes the place that is left.
    for vertex in 0..slots.len() {
        let last = if slots[vertex] < LAST { slots[vertex] as usize } else { vertex };
        slots[last] += 1;
        slots[vertex] = (slots[last] ^ LAST) - 1;
    }
}

fn copy_lists(Engine { context, store, .. }: &Engine, lists: &Arc<Lists>, places: &[u32]) -> Result<Arc<Lists>> {
    let (vertices, below) = (store.vertices(), if lists.directed { DIRECTION_BITS } else { 0 });
    let (mut reader, shift) = (Reading::Pieces.of(context, store, lists)?, u64::from(vertices).bits() + below);
    let free = context.budget.free();
    let buckets =
        Sorter::<u64>::buckets_for(context, store.manifest.entries(), free, free.saturating_sub(ListWriter::BYTES));
    let (sorter, per_bucket) = (Sorter::new(context, buckets)?, vertices.div_ceil(buckets as u32));
    let mut feeder = sorter.feeder(context.budget.free())?;
    for (vertex, &place) in (0..).zip(places) {
        reader.pieces(vertex, Wanted::Below(vertices), |neighbors, directions, _| {
            neighbors.iter().enumerate().try_for_each(|(at, &neighbor)| {
                let entry = u64::from(neighbor) << below | directions.get(at).map_or(0, |&ways| ways.into());
                feeder.push((place / per_bucket) as usize, u64::from(place) << shift | entry)
            })
        })?;
    }
    feeder.finish()?;
    drop(reader);

    let (mut writer, mut neighbors, mut directions) =
        (ListWriter::scratch(context)?, context.stack(CHUNK)?, context.stack(CHUNK)?);
    sorter.drain(&mut |keys| {
        for piece in keys.chunk_by(|a, b| a >> shift == b >> shift).flat_map(|list| list.chunks(CHUNK)) {
            writer.skip_to((piece[0] >> shift) as u32)?;
            neighbors.clear();
            directions.clear();
            piece.iter().for_each(|key| neighbors.push(((key & ((1 << shift) - 1)) >> below) as u32));
            piece.iter().filter(|_| lists.directed).for_each(|&key| directions.push(key as u8 & 3));
            writer.extend(&neighbors, &directions)?;
        }
        Ok(())
    })?;
    writer.skip_to(vertices)?;
    writer.into_lists_with(context, vertices, lists.directed)
}
