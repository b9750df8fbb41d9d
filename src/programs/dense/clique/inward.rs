//! The lists of the vertices from the innermost out, each with just its neighbours that come before it.
//!
//! That is a degeneracy order backwards, so no list is longer than its vertex's core number. A vertex goes by its place in this order, its
//! *rank*. The lists are read from the store only as far as the search gets.

use std::ops::Range;

use crate::access::Sequence;
use crate::access::buckets::peeling;
use crate::access::column::paged;
use crate::access::derive::edge_lists::ListHead;
use crate::programs::cores::peel;
use crate::programs::prelude::*;

const FIRST_BATCH: usize = if cfg!(test) { 4 } else { 1 << 10 };
const BATCH: usize = 1 << 14;

pub(super) struct InwardLists<'a> {
    order: &'a Sequence,
    scan: ListReader<'a>,
    /// The vertices that have a rank so far, and for each vertex of the store its rank.
    ranked: VertexSet,
    ranks: PagedArray<u32>,
    pub heads: PagedArray<ListHead>,
    pub entries: PagedArray<u32>,
    len: u32,
    end: u64,
    batch: Stack<Ranked>,
    vertices: Stack<u32>,
}

pub(super) fn ordering_bytes(engine: &Engine) -> usize {
    peel::least_bytes(engine) + 2 * VertexSet::bytes(engine.store.vertices()) + SequenceWriter::BYTES
}

/// The vertices by their onion layer, each with its core number as its level. No budget and no thread changes this order.
pub(super) fn degeneracy_order(engine @ Engine { context, store, .. }: &Engine) -> Result<Sequence> {
    let (mut layer, mut spare) = (context.vertex_set(store.vertices())?, context.vertex_set(store.vertices())?);
    let (mut order, counters) = (SequenceWriter::new(context)?, Counters::new(Degree::Neighbors.of_all(engine)?));
    peeling::run(engine, counters, Degree::Neighbors, |peeling| {
        while peeling.next_level() {
            while let 1.. = peeling.round(&mut spare, &mut |removed| {
                layer.extend(removed.iter().copied());
                Ok(())
            })? {
                layer.iter().try_for_each(|vertex| order.push(Ranked { vertex, level: peeling.level() }))?;
                layer.clear();
            }
        }
        Ok(())
    })?;
    order.finish()
}

impl<'a> InwardLists<'a> {
    pub fn least_bytes(store: &Store) -> usize {
        let batches = Buffer::<Ranked>::bytes(BATCH) + Buffer::<u32>::bytes(BATCH);
        Reading::Pieces.opening_bytes(store) + VertexSet::bytes(store.vertices()) + batches + 3 * paged::LEAST_BYTES
    }

    /// It takes the free memory.
    pub fn new(Engine { context, store, .. }: &'a Engine, order: &'a Sequence) -> Result<Self> {
        let (scan, ranked) = (Reading::Pieces.open(context, store)?, context.vertex_set(store.vertices())?);
        let (batch, vertices, count, edges) =
            (context.stack(BATCH)?, context.stack(BATCH)?, store.vertices(), store.manifest.entries() / 2);
        let claims = [
            PagedArray::<u32>::claim(count, 2),
            PagedArray::<ListHead>::claim(count, 1),
            PagedArray::<u32>::claim(edges, 4),
        ];
        let [ranks, heads, entries] = share_out(context.budget.free(), claims);
        let (ranks, heads) = (PagedArray::new(context, count, ranks)?, PagedArray::new(context, count, heads)?);
        Ok(Self {
            order,
            scan,
            ranked,
            ranks,
            heads,
            entries: PagedArray::new(context, edges, entries)?,
            len: 0,
            end: 0,
            batch,
            vertices,
        })
    }

    /// Reads the lists of some more vertices whose core number is `least` or more, and returns their ranks. `list` has room for any.
    pub fn extend(&mut self, least: u32, list: &mut Stack<u32>) -> Result<Range<u32>> {
        let Self { order, scan, ranked, ranks, heads, entries, len, end, batch, vertices } = self;
        let (first, left) = (*len, order.len - u64::from(*len));
        let count = (first as usize).clamp(FIRST_BATCH, BATCH).min(left as usize);
        batch.clear();
        order.read(left - count as u64, batch.grow(count))?;
        vertices.clear();
        for &Ranked { vertex, .. } in batch.iter().rev().take_while(|place| place.level >= least) {
            ranked.add(vertex);
            vertices.push(vertex);
            ranks.set(vertex, *len).map(|()| *len += 1)?;
        }
        vertices.sort_unstable();
        for &vertex in vertices.iter() {
            let (own, lists) = (ranks.get(vertex)?, scan.lists().clone());
            list.clear();
            scan.pieces(vertex, Wanted::Listed(vertices), |neighbors, _, _| {
                for &other in neighbors.iter().filter(|&&other| ranked.contains(other)) {
                    match ranks.get(other)? {
                        rank if rank >= own => {}
                        _ if list.room() == 0 => return Err(lists.overlong(vertex)),
                        rank => list.push(rank),
                    }
                }
                Ok(())
            })?;
            list.sort_unstable();
            heads.set(own, ListHead { start: *end, len: list.len() as u32, vertex })?;
            list.iter().try_for_each(|&rank| entries.set(*end, rank).map(|()| *end += 1))?;
        }
        Ok(first..*len)
    }
}
