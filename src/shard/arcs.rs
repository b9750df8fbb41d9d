//! Sorts each edge under both its ends, and turns the sorted arcs into lists.
//!
//! An arc is one key: its vertex, then the neighbour, in a directed graph then the direction, and in a weighted
//! one then the weight.

use std::sync::{Mutex, PoisonError};

use super::lists::ListBuilder;
use super::merge::{DIRECTION_BITS, Merged, WEIGHT_BITS, sortable};
use super::numbering::{Blueprint, Load, cell};
use crate::base::sort::chunk::Key;
use crate::base::sort::{self, Feeder, SortedKeys, Sorter};
use crate::base::threads::lock;
use crate::base::{Buffer, Context, Result, Unit, vectorized};
use crate::input::raw::EdgeReel;
use crate::store::format::lists::{IN, OUT};
use crate::store::format::manifest::Manifest;
use crate::store::write::writer::StoreWriter;

/// Where the fields of an arc start, above its weight.
#[derive(Clone, Copy)]
struct ArcFields {
    vertex_shift: u32,
    neighbor_shift: u32,
}

pub(super) struct Arcs<'a, K> {
    manifest: Manifest,
    layout: ArcFields,
    routes: Buffer<u16>,
    sorter: Sorter<'a, K>,
    feeders: usize,
}

pub(super) struct ArcFeeder<'s, 'a, K> {
    feeder: Feeder<'s, 'a, K>,
    routes: &'s [u16],
    vertices: u32,
    layout: ArcFields,
    directions: [u64; 2],
    weighted: bool,
}

/// Where the edges go once they are numbered.
pub(super) trait EdgeOutlet {
    /// A reel and a feeder for each thread. It is called once.
    fn feeders(&self, context: &Context) -> Result<Vec<(EdgeReel, Box<dyn EdgeFeeder + '_>)>>;
}

pub(super) trait EdgeFeeder: Send {
    /// Adds edges, each as two vertex numbers, with the bits of their weights. Loops are left out. In a weighted graph,
    /// edges that come without weights weigh 1.
    fn push_all(&mut self, ends: &[u64], weights: &[u64]) -> Result<()>;

    fn finish(self: Box<Self>) -> Result<()>;
}

/// The bits of the weight of the edge in a `row`.
#[inline]
pub(super) fn weight_in(weights: &[u64], row: usize) -> u64 {
    weights.get(row).copied().unwrap_or(1f64.to_bits())
}

impl<K: Key> EdgeFeeder for ArcFeeder<'_, '_, K> {
    fn push_all(&mut self, ends: &[u64], weights: &[u64]) -> Result<()> {
        if self.weighted { self.push_weighted(ends, weights) } else { self.push_plain(ends) }
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.feeder.finish()
    }
}

impl<K: Key> ArcFeeder<'_, '_, K> {
    /// Adds an edge under its source, or else under its target.
    #[inline(always)]
    pub fn push_arc(&mut self, [vertex, neighbor]: [u32; 2], is_source: bool, weight: u64) -> Result<()> {
        let (ArcFields { vertex_shift, neighbor_shift }, way) = (self.layout, self.directions[usize::from(!is_source)]);
        let arc = K::from(vertex.into()) << vertex_shift | K::from(u64::from(neighbor) << neighbor_shift | way);
        let key = if self.weighted && K::BYTES > 8 { arc << WEIGHT_BITS | K::from(sortable(weight)) } else { arc };
        self.feeder.push(self.routes[cell(self.vertices, vertex)].into(), key)
    }

    fn push_weighted(&mut self, ends: &[u64], weights: &[u64]) -> Result<()> {
        for (row, &[source, target]) in ends.as_chunks().0.iter().enumerate().filter(|(_, ends)| ends[0] != ends[1]) {
            self.push_arc([source as u32, target as u32], true, weight_in(weights, row))?;
            self.push_arc([target as u32, source as u32], false, weight_in(weights, row))?;
        }
        Ok(())
    }

    #[inline(never)]
    fn push_plain(&mut self, ends: &[u64]) -> Result<()> {
        const STEP: usize = 512;

        let Self { routes, vertices, layout, directions, .. } = *self;
        let key = |vertex: u64, neighbor: u64, direction: u64| {
            K::from(vertex) << layout.vertex_shift | K::from(neighbor << layout.neighbor_shift | direction)
        };
        let (mut keys, mut cells, mut buckets) = ([K::zeroed(); STEP], [0; STEP], [0; STEP]);
        vectorized!(|_| {
            // Short loops, so that the first two become vector code.
            for ends in ends.chunks(STEP) {
                let mut loops = false;
                for (keys, &[source, target]) in keys.as_chunks_mut().0.iter_mut().zip(ends.as_chunks().0) {
                    *keys = [key(source, target, directions[0]), key(target, source, directions[1])];
                    loops |= source == target;
                }
                cells.iter_mut().zip(ends).for_each(|(slot, &end)| *slot = cell(vertices, end as u32) as u32);
                buckets
                    .iter_mut()
                    .zip(&cells[..ends.len()])
                    .for_each(|(bucket, &cell)| *bucket = routes[cell as usize]);
                let mut len = ends.len();
                if loops {
                    len = 0;
                    for at in (0..ends.len()).filter(|at| ends[*at] != ends[at ^ 1]) {
                        (keys[len], buckets[len], len) = (keys[at], buckets[at], len + 1);
                    }
                }
                self.feeder.push_all(&buckets[..len], &keys[..len])?;
            }
            Ok(())
        })
    }
}

impl<K: Key> EdgeOutlet for Arcs<'_, K> {
    fn feeders(&self, context: &Context) -> Result<Vec<(EdgeReel, Box<dyn EdgeFeeder + '_>)>> {
        let bytes = context.budget.free() / self.feeders - EdgeReel::BYTES;
        (0..self.feeders).map(|_| Ok((EdgeReel::new(context)?, Box::new(self.feeder(bytes)?) as _))).collect()
    }
}

impl<'a, K: Key> Arcs<'a, K> {
    /// The feeders will share the memory that is free. `write` will have that, and the `table_bytes` that number the edges.
    pub fn new(blueprint: &Blueprint<'a>, manifest: Manifest, load: Load, table_bytes: usize) -> Result<Self> {
        let (context, free) = (blueprint.context, blueprint.context.budget.free());
        let feeders = context.budget.workers(free, sort::LEAST_BYTES).min(sort::MOST_FEEDERS);
        let (feeder_bytes, drain_bytes) =
            (free / feeders - EdgeReel::BYTES, free + table_bytes - StoreWriter::bytes(manifest.weighted));
        let buckets = Sorter::<K>::buckets_for(context, blueprint.arcs, feeder_bytes, drain_bytes);
        let neighbor_shift = if manifest.directed { DIRECTION_BITS } else { 0 };
        let layout = ArcFields { vertex_shift: neighbor_shift + u64::from(load.vertices).bits(), neighbor_shift };
        let (routes, sorter) = (load.routes(context, buckets)?, Sorter::new(context, buckets)?);
        Ok(Self { manifest, layout, routes, sorter, feeders })
    }

    pub fn feeder(&self, bytes: usize) -> Result<ArcFeeder<'_, 'a, K>> {
        Ok(ArcFeeder {
            feeder: self.sorter.feeder(bytes)?,
            routes: &self.routes,
            vertices: self.manifest.vertices(),
            layout: self.layout,
            weighted: self.manifest.weighted,
            directions: if self.manifest.directed { [OUT.into(), IN.into()] } else { [0, 0] },
        })
    }

    /// Writes the lists and the manifest. Shards are cut by arcs, since it is not yet known which of them repeat.
    pub fn write(self, blueprint: &Blueprint) -> Result<Manifest> {
        let Self { manifest, layout: ArcFields { vertex_shift, .. }, routes, sorter, .. } = self;
        let (context, lists) = (blueprint.context, Mutex::new(ListBuilder::new(blueprint, &manifest, vertex_shift)?));
        drop(routes);
        context.progress.begin("sorting", Some(blueprint.arcs / 2), Unit::Edges);
        sorter.drain_in_turns(&|SortedKeys { keys, spare, room }, turn| {
            context.progress.advance(keys.len() as u64 / 2);
            // One thread would only measure what it is about to write.
            if context.threads() == 1 || spare.is_empty() {
                return turn.take(|| lock(&lists).add(keys));
            }
            let (arcs, room) = (Merged::new(blueprint, vertex_shift, keys, spare)?, room.as_chunks_mut().0);
            if arcs.after.is_empty() {
                return turn.take(|| lock(&lists).add(arcs.before));
            }
            turn.take(|| lock(&lists).add_merged(&arcs, room))?.write(room)
        })?;
        lists.into_inner().unwrap_or_else(PoisonError::into_inner).finish()
    }
}
