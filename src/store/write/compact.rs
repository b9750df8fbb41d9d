//! Compaction: writes a graph, with its journal overlaid, as the next generation of shards.
//!
//! New vertices, and those that have outgrown their degree group, move to the group of their degree. All others keep their
//! order, so the lists are read nearly in sequence and stay nearly sorted.

use std::fmt::Write;

use super::writer::StoreWriter;
use crate::base::budget::Lease;
use crate::base::sort::{self, Sorter};
use crate::base::{Buffer, Context, EntryReporter, KIB, Result, Stack, Unit, space};
use crate::store::Store;
use crate::store::format::groups::{GROUPS, SMALL_GROUPS, group_of};
use crate::store::format::id::{IdKind, IdRef, SidedId};
use crate::store::format::ids::{IdBlock, IdWriter};
use crate::store::format::log::Log;
use crate::store::format::manifest::{Manifest, StorePart};
use crate::store::format::pages::PAGE;
use crate::store::read::cursor::Wanted;
use crate::store::read::list_reader::Reading;

/// The least memory for a graph with the figures of `store`.
pub(crate) fn least_bytes(store: &Store) -> usize {
    let (scan, writer) = (Reading::WeightedPieces.bytes(store), StoreWriter::bytes(store.manifest.weighted));
    let lists = store.lists_bytes() + scan + writer + RenumberedList::bytes(store);
    Buffer::<u32>::bytes(store.vertices() as usize) + lists + IdBlock::BYTES + sort::LEAST_BYTES + 256 * KIB
}

/// Writes the generation `number`, and returns its manifest. With `as_text`, ids that are numbers become text.
pub(crate) fn compact(context: &Context, store: &Store, number: u32, as_text: bool) -> Result<Manifest> {
    context.budget.require("compacting this store", least_bytes(store))?;
    let weights = store.manifest.shards.iter().map(|shard| shard.weight_pages).sum::<usize>();
    // The lists may come out a little smaller than they are with the journal overlaid.
    let bytes = (store.manifest.list_pages() / 8 * 7 + weights / 8 * 7) as u64 * PAGE as u64;
    space::require(
        store.folder.path(),
        store.folder.path(),
        bytes,
        bytes / 2 / store.manifest.shards.len().max(1) as u64,
    )?;
    let log = Log { last_number: number, ids_number: number, ..Log::default() };
    let mut manifest = Manifest { generation: number, group_sizes: [0; GROUPS], log, ..store.manifest.clone() };
    // Each vertex's group, and then its new number.
    let mut numbers = context.buffer::<u32>(store.vertices() as usize)?;
    store.degrees.for_each(0..store.vertices(), |vertex, degree| {
        let group = new_group(store.ids.group_of(vertex), degree);
        (numbers[vertex as usize], manifest.group_sizes[group]) = (group as u32, manifest.group_sizes[group] + 1);
        Ok(())
    })?;
    write_ids(context, store, &mut manifest, &mut numbers, as_text)?;

    let order = Sorter::<u64>::new(context, 1)?;
    let mut feeder = order.feeder(context.budget.free())?;
    numbers.iter().zip(0..).try_for_each(|(&new, old)| feeder.push(0, u64::from(new) << 32 | old))?;
    feeder.finish()?;

    let (lists, entries) = (store.lists(context)?, store.manifest.entries());
    context.progress.begin("compacting", Some(entries / 2), Unit::Edges);
    let (mut scan, mut reporter) =
        (Reading::WeightedPieces.of(context, store, &lists)?, EntryReporter::new(&*context.progress));
    let mut writer = StoreWriter::new(context, &store.folder, &manifest, manifest.shards.len(), entries)?;
    let mut list = RenumberedList::new(context, store)?;
    // Reading a vertex that has moved would otherwise displace the pages that were read ahead.
    scan.cache(context, (context.budget.free().saturating_sub(sort::LEAST_BYTES) / 2).min(16 << 20))?;
    order.drain(&mut |pairs| {
        for (at, vertex) in pairs.iter().map(|&pair| pair as u32).enumerate() {
            // A vertex that has moved is read alone.
            let is_in_sequence = pairs.get(at + 1).is_some_and(|&next| next as u32 == vertex + 1);
            let wanted = Wanted::Below(if is_in_sequence { store.vertices() } else { vertex + 1 });
            scan.pieces(vertex, wanted, |neighbors, directions, weights| {
                list.extend(neighbors, directions, weights, &numbers).ok_or_else(|| lists.overlong(vertex))
            })?;
            reporter.add(list.write(&mut writer)?);
        }
        Ok(())
    })?;
    writer.finish()
}

fn new_group(group: usize, degree: u32) -> usize {
    let has_outgrown = group_of(degree) > group + 1 || group < SMALL_GROUPS && degree > u8::MAX.into();
    // The last group is for the journal's vertices.
    if has_outgrown || group == GROUPS - 1 { group_of(degree).min(GROUPS - 2) } else { group }
}

/// Turns each vertex's group in `numbers` into its number.
fn write_ids(
    context: &Context,
    store: &Store,
    manifest: &mut Manifest,
    numbers: &mut [u32],
    as_text: bool,
) -> Result<()> {
    let mut writer = IdWriter::new(manifest.create(context, &store.folder, StorePart::Ids)?, &manifest.group_starts());
    let (kind, mut longest) = (if as_text { IdKind::Text } else { store.ids.kind }, 0);
    let mut push = |id: SidedId, vertex: u32| {
        if let IdRef::Text(text) = id.id {
            longest = text.len().max(longest);
        }
        let slot = &mut numbers[vertex as usize];
        writer.push_id(kind, id, *slot as usize).map(|number| *slot = number)
    };
    if kind == store.ids.kind {
        store.ids.for_each(context, push)
    } else {
        for_each_as_text(context, store, &mut push)
    }?;
    (manifest.id_kind, manifest.longest_id) = (kind, longest);
    writer.finish(context, manifest).map(drop)
}

/// Hands `visit` the ids, which are numbers, as text and in the order of text.
fn for_each_as_text(
    context: &Context,
    store: &Store,
    visit: &mut (impl FnMut(SidedId, u32) -> Result<()> + Send),
) -> Result<()> {
    // A key has four bits for each of the 20 characters that a number can have, which is its distance from a comma.
    // The side is above them.
    const SIDE_SHIFT: u32 = 112;

    let shifts = || (0..20).map(|place| 108 - 4 * place);
    let (sorter, mut text) = (Sorter::<u128>::new(context, 1)?, String::new());
    let mut feeder = sorter.feeder(context.budget.free() / 2)?;
    store.ids.for_each(context, |SidedId { side, id }, vertex| {
        text.clear();
        let _ = write!(text, "{id}");
        let key: u128 = text.bytes().zip(shifts()).map(|(byte, shift)| u128::from(byte - b',') << shift).sum();
        feeder.push(0, (side as u128) << SIDE_SHIFT | key | u128::from(vertex))
    })?;
    feeder.finish()?;
    sorter.drain(&mut |keys| {
        keys.iter().try_for_each(|&key| {
            let distances = shifts().map(|shift| (key >> shift) as u8 & 15).take_while(|&distance| distance > 0);
            text.clear();
            text.extend(distances.map(|distance| char::from(b',' + distance)));
            visit(SidedId { side: (key >> SIDE_SHIFT) as usize, id: IdRef::Text(&text) }, key as u32)
        })
    })
}

/// One vertex's list on its way to the new numbers.
struct RenumberedList {
    neighbors: Stack<u32>,
    directions: Stack<u8>,
    weights: Stack<f64>,
    /// If there are directions or weights: each neighbour above its place in the list.
    keys: Stack<u64>,
    /// For the merges of a stable sort, which is quick where a few vertices have moved.
    _sorting: Lease,
}

impl RenumberedList {
    /// The room for neighbours, directions, weights and keys.
    fn rooms(Store { manifest, .. }: &Store) -> [usize; 4] {
        let (directed, weighted) = (usize::from(manifest.directed), usize::from(manifest.weighted));
        [1, directed, weighted << directed, directed | weighted].map(|each| each * manifest.highest_degree() as usize)
    }

    fn bytes(store: &Store) -> usize {
        let [neighbors, directions, weights, keys] = Self::rooms(store);
        let stacks = Buffer::<u32>::bytes(neighbors) + Buffer::<u8>::bytes(directions) + Buffer::<f64>::bytes(weights);
        stacks + Buffer::<u64>::bytes(keys) + 4 * (neighbors + keys)
    }

    fn new(context: &Context, store: &Store) -> Result<Self> {
        let [neighbors, directions, weights, keys] = Self::rooms(store);
        Ok(Self {
            neighbors: context.stack(neighbors)?,
            directions: context.stack(directions)?,
            weights: context.stack(weights)?,
            keys: context.stack(keys)?,
            _sorting: context.budget.lease(4 * (neighbors + keys))?,
        })
    }

    /// `None` if there is no room.
    #[inline]
    fn extend(&mut self, neighbors: &[u32], directions: &[u8], weights: &[f64], numbers: &[u32]) -> Option<()> {
        (neighbors.len() <= self.neighbors.room()).then_some(())?;
        let slots = self.neighbors.grow(neighbors.len());
        slots.iter_mut().zip(neighbors).for_each(|(slot, &neighbor)| *slot = numbers[neighbor as usize]);
        self.directions.extend(directions);
        self.weights.extend(weights);
        Some(())
    }

    /// Writes the list in order, and starts the next. Returns its length.
    fn write(&mut self, writer: &mut StoreWriter) -> Result<u64> {
        let Self { neighbors, directions, weights, keys, .. } = self;
        let len = neighbors.len();
        if keys.capacity() == 0 {
            neighbors.sort();
        }
        if neighbors.is_sorted() {
            writer.push_weights(directions, weights)?;
            writer.end_list(neighbors, directions, len as u64)?;
        } else {
            neighbors.iter().zip(0..).for_each(|(&neighbor, at)| keys.push(u64::from(neighbor) << 32 | at));
            keys.sort();
            let (each, mut turned) = (weights.len() / len, [0; 1024]);
            for keys in keys.chunks(turned.len()) {
                for ((slot, turned), &key) in neighbors.iter_mut().zip(&mut turned).zip(keys) {
                    let (at, direction) = (key as u32 as usize, directions.get(key as u32 as usize));
                    (*slot, *turned) = ((key >> 32) as u32, direction.copied().unwrap_or(0));
                    writer.push_weights(direction.map_or(&[], std::slice::from_ref), &weights[each * at..][..each])?;
                }
                writer.extend(&neighbors[..keys.len()], &turned[..keys.len().min(directions.len())])?;
            }
            writer.end_list(&[], &[], len as u64)?;
        }
        neighbors.clear();
        directions.clear();
        weights.clear();
        keys.clear();
        Ok(len as u64)
    }
}
