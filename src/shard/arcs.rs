//! Sorts each edge under both its ends, and turns the sorted arcs into lists.
//!
//! An arc is one key: its vertex, then the neighbour, and in a directed graph then the direction.

use super::numbering::Blueprint;
use crate::base::buffer::Buffer;
use crate::base::context::Context;
use crate::base::cpu::vectorized;
use crate::base::error::Result;
use crate::base::progress::Unit;
use crate::base::sort::chunk::{CHUNK, Key};
use crate::base::sort::{Feeder, Sorter};
use crate::store::lists::{IN, OUT};
use crate::store::manifest::Manifest;
use crate::store::writer::StoreWriter;

/// How many arcs fall on each cell, which is a short range of vertices.
///
/// Degrees grow towards the last vertex, so cells shrink towards it: a cell is the exponent and the first bits of the
/// distance from the end, as a float. That finds an arc's bucket without a search.
pub(super) struct Load {
    vertices: u32,
    arcs: Buffer<u64>,
}

#[inline]
fn cell(vertices: u32, vertex: u32) -> usize {
    const MANTISSA_BITS: u32 = 10;
    ((((vertices - vertex) as f32).to_bits() - 1f32.to_bits()) >> (f32::MANTISSA_DIGITS - 1 - MANTISSA_BITS)) as usize
}

impl Load {
    pub fn new(context: &Context, vertices: u32) -> Result<Self> {
        Ok(Self { vertices, arcs: context.buffer(cell(vertices.max(1), 0) + 1)? })
    }

    #[inline]
    pub fn add(&mut self, vertex: u32, arcs: u64) {
        self.arcs[cell(self.vertices, vertex)] += arcs;
    }

    /// The bucket of each cell, for `buckets` buckets of about equal size.
    fn routes(&self, context: &Context, buckets: usize) -> Result<Buffer<u16>> {
        let size = self.arcs.iter().sum::<u64>() / buckets as u64 + 1;
        let (mut routes, mut before) = (context.buffer(self.arcs.len())?, 0);
        for (route, &arcs) in routes.iter_mut().zip(self.arcs.iter()).rev() {
            *route = ((before + arcs / 2) / size) as u16;
            before += arcs;
        }
        Ok(routes)
    }
}

const DIRECTION_BITS: u32 = 2;

/// Where the fields of a key start.
#[derive(Clone, Copy)]
struct Layout {
    vertex_shift: u32,
    neighbor_shift: u32,
}

pub(super) struct Arcs<'a, K> {
    manifest: Manifest,
    layout: Layout,
    routes: Buffer<u16>,
    sorter: Sorter<'a, K>,
}

pub(super) struct ArcFeeder<'s, 'a, K> {
    feeder: Feeder<'s, 'a, K>,
    routes: &'s [u16],
    vertices: u32,
    layout: Layout,
    directions: [u64; 2],
}

impl<K: Key> ArcFeeder<'_, '_, K> {
    /// Adds edges, each as two vertex numbers. Loops are left out.
    #[inline(never)]
    pub fn push_all(&mut self, ends: &[u64]) -> Result<()> {
        const STEP: usize = 512;

        let Self { routes, vertices, layout, directions, .. } = *self;
        let key = |vertex: u64, neighbor: u64, direction: u64| {
            K::from(vertex) << layout.vertex_shift | K::from(neighbor << layout.neighbor_shift | direction)
        };
        let (mut keys, mut cells, mut buckets) = ([K::zeroed(); STEP], [0; STEP], [0; STEP]);
        vectorized(
            #[inline(always)]
            |_| {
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
            },
        )
    }

    pub fn finish(self) -> Result<()> {
        self.feeder.finish()
    }
}

impl<'a, K: Key> Arcs<'a, K> {
    /// Each feeder will have about `feeder_bytes`, and `write` will have about `drain_bytes`.
    pub fn new(
        blueprint: &Blueprint<'a>,
        manifest: Manifest,
        load: Load,
        feeder_bytes: usize,
        drain_bytes: usize,
    ) -> Result<Self> {
        let context = blueprint.context;
        let buckets = Sorter::<K>::buckets_for(context, blueprint.arcs, feeder_bytes, drain_bytes - StoreWriter::BYTES);
        let neighbor_shift = if manifest.directed { DIRECTION_BITS } else { 0 };
        let layout = Layout { vertex_shift: neighbor_shift + u64::from(load.vertices).bits(), neighbor_shift };
        Ok(Self { manifest, layout, routes: load.routes(context, buckets)?, sorter: Sorter::new(context, buckets)? })
    }

    pub fn feeder(&self, bytes: usize) -> Result<ArcFeeder<'_, 'a, K>> {
        Ok(ArcFeeder {
            feeder: self.sorter.feeder(bytes)?,
            routes: &self.routes,
            vertices: self.manifest.vertices(),
            layout: self.layout,
            directions: if self.manifest.directed { [OUT.into(), IN.into()] } else { [0, 0] },
        })
    }

    /// Writes the lists and the manifest. Shards are cut by arcs, since it is not yet known which of them repeat.
    pub fn write(self, blueprint: &Blueprint) -> Result<Manifest> {
        let Self { manifest, layout, routes, sorter } = self;
        let &Blueprint { context, folder, shards, arcs, .. } = blueprint;
        drop(routes);
        let mut lists = ListBuilder {
            writer: StoreWriter::new(context, folder, &manifest, shards, arcs)?,
            layout,
            neighbors: context.buffer(CHUNK)?,
            directions: context.buffer(CHUNK)?,
            len: 0,
            arcs: 0,
        };
        context.progress.begin("sorting", Some(arcs / 2), Unit::Edges);
        sorter.drain(&mut |keys| {
            context.progress.advance(keys.len() as u64 / 2);
            vectorized(
                #[inline(always)]
                |_| if manifest.directed { lists.add::<K, true>(keys) } else { lists.add::<K, false>(keys) },
            )
        })?;
        if lists.len > 0 {
            lists.end_list(manifest.directed)?;
        }
        lists.writer.finish()
    }
}

/// Merges the sorted arcs that repeat a neighbour, and hands the lists to the writer.
struct ListBuilder<'a> {
    writer: StoreWriter<'a>,
    layout: Layout,
    /// The first `len` are the part of the current list that the writer has not seen.
    neighbors: Buffer<u32>,
    directions: Buffer<u8>,
    len: usize,
    /// The arcs of the current list, repeats included.
    arcs: u64,
}

impl ListBuilder<'_> {
    #[inline(always)]
    fn add<K: Key, const DIRECTED: bool>(&mut self, mut keys: &[K]) -> Result<()> {
        let (vertex_shift, neighbor_shift) = (self.layout.vertex_shift, if DIRECTED { DIRECTION_BITS } else { 0 });
        while let Some(&first) = keys.first() {
            let vertex = (first >> vertex_shift).low() as u32;
            while self.writer.vertex() < vertex {
                self.end_list(DIRECTED)?;
            }
            if self.len == CHUNK {
                // The last entry stays, since the next arc may repeat it.
                let directions = if DIRECTED { &self.directions[..CHUNK - 1] } else { &[] };
                self.writer.extend(&self.neighbors[..CHUNK - 1], directions)?;
                (self.neighbors[0], self.directions[0]) = (self.neighbors[CHUNK - 1], self.directions[CHUNK - 1]);
                self.len = 1;
            }

            let (neighbors, directions) = (&mut self.neighbors[..], &mut self.directions[..]);
            let (start, mut len) = (K::from(vertex.into()) << vertex_shift, self.len);
            let mut previous = if len > 0 { neighbors[len - 1] } else { u32::MAX };
            let mut taken = 0;
            for &key in keys.iter().take(CHUNK - len) {
                let rest = key - start;
                if rest >> vertex_shift != K::from(0) {
                    break;
                }
                let neighbor = (rest.low() >> neighbor_shift) as u32;
                let is_new = std::mem::replace(&mut previous, neighbor) != neighbor;
                len += usize::from(is_new);
                neighbors[len - 1] = neighbor;
                if DIRECTED {
                    directions[len - 1] = if is_new { 0 } else { directions[len - 1] } | rest.low() as u8 & (IN | OUT);
                }
                taken += 1;
            }
            (self.len, self.arcs, keys) = (len, self.arcs + taken as u64, &keys[taken..]);
        }
        Ok(())
    }

    #[inline]
    fn end_list(&mut self, directed: bool) -> Result<()> {
        let (len, arcs) = (std::mem::take(&mut self.len), std::mem::take(&mut self.arcs));
        self.writer.end_list(&self.neighbors[..len], &self.directions[..if directed { len } else { 0 }], arcs)
    }
}
