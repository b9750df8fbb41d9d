//! Counts the triangles on the edges of a subgraph, and peels the edges with the fewest (Cohen, 2008; Wang and Cheng, 2012).
//!
//! The edges that are due are taken in batches and grouped by their higher end, so that a hub's list is marked once for many of
//! them. Removing an edge then costs the list of its lower end.

use super::overlap::{GONE, Overlap};
use super::supports::Supports;
use crate::access::DenseNumbers;
use crate::access::column::paged;
use crate::access::derive::edge_file::{EdgeFile, Pair};
use crate::access::derive::edge_lists::EdgeLists;
use crate::access::rows::file::RowFile;
use crate::programs::prelude::*;

/// The fewest edges in a batch, and changes that wait.
const LEAST_BATCH: usize = if cfg!(test) { 1 << 9 } else { 1 << 13 };

pub(super) struct EdgePeeling<'a> {
    context: &'a Context,
    lists: EdgeLists,
    ends: PagedArray<[u32; 2]>,
    /// For each vertex, the edges to its higher neighbours: the first, and the one after the last. Its list ends with them.
    upward: PagedArray<[u32; 2]>,
    pub supports: Supports,
    overlap: Overlap,
    /// Edges, each after its higher and its lower end.
    batch: Stack<[u32; 3]>,
}

impl<'a> EdgePeeling<'a> {
    pub fn least_bytes(store: &Store) -> usize {
        DenseNumbers::bytes(store) + 6 * paged::LEAST_BYTES + 2 * Buffer::<[u32; 3]>::bytes(LEAST_BATCH)
    }

    /// It takes the free memory. The values of the edges are their supports so far.
    pub fn new(engine @ Engine { context, store, .. }: &'a Engine, file: &EdgeFile) -> Result<Self> {
        let (edges, spare) = (file.pairs.len, context.budget.free().saturating_sub(Self::least_bytes(store)));
        let fits = 8 * edges as usize <= spare;
        let batch = context.stack(LEAST_BATCH + (spare / 384).min(1 << 20))?;
        let pending = context.stack(LEAST_BATCH + if fits { 0 } else { (spare / 32).min(1 << 24) })?;
        let queue = PagedArray::new(context, edges, paged::LEAST_BYTES)?;
        let [heads, entries] = EdgeLists::claims(file, [16, 16]);
        let (vertices, pairs) = (file.members.count(), PagedArray::<[u32; 2]>::claim);
        let claims = [heads, entries, PagedArray::<u32>::claim(edges, 8), pairs(edges, 1), pairs(vertices, 16)];
        let [heads, entries, counts, ends, upward] =
            share_out(context.budget.free() - DenseNumbers::bytes(store), claims);
        let mut upward = PagedArray::<[u32; 2]>::new(context, vertices, upward)?;
        let (mut counts, mut ends) = (PagedArray::new(context, edges, counts)?, PagedArray::new(context, edges, ends)?);
        let lists = EdgeLists::new(engine, file, [heads, entries], |edge, [low, high], support| {
            let own = upward.at(low)?;
            *own = [if own[1] == 0 { edge } else { own[0] }, edge + 1];
            ends.set(edge, [high, low]).and_then(|()| counts.set(edge, support))
        })?;
        let (overlap, supports) = (Overlap::new(context, lists.vertices)?, Supports::new(counts, queue, pending));
        Ok(Self { context, lists, ends, upward, supports, overlap, batch })
    }

    pub fn edges(&self) -> u32 {
        self.lists.edges
    }

    /// Finds each triangle from its highest corner, in the list of its lowest.
    pub fn count_triangles(&mut self) -> Result<()> {
        let Self { context, lists, upward, supports, overlap, .. } = self;
        context.progress.begin("counting triangles", Some(lists.edges.into()), Unit::Edges);
        let mut reporter = EntryReporter::new(&*context.progress);
        for high in 0..lists.vertices {
            let hub = lists.heads.get(high)?;
            let [first, after] = upward.get(high)?;
            let lower = hub.start..hub.entries().end - u64::from(after - first);
            overlap.turn_to(lists, hub, 4 * (lower.end - lower.start))?;
            reporter.add(2 * (lower.end - lower.start));
            vectorized!(|_| {
                for place in lower.clone() {
                    let ([low, edge], mut sides) = (lists.entries.get(place)?, 0);
                    let (end, [first, after]) = (lists.heads.get(low)?.entries().end, upward.get(low)?);
                    let between = end - u64::from(after - first)..end - u64::from(after - edge);
                    overlap.common(
                        lists,
                        between,
                        #[inline(always)]
                        |edges| supports.change(edges).map(|()| sides += edges.len()),
                    )?;
                    *supports.counts.at(edge)? += sides as u32 / 2;
                }
                context.meter.check()
            })?;
        }
        supports.settle()
    }

    /// Removes the edges with at most `level` triangles, until none is left that has so few. Returns how many went.
    pub fn peel(&mut self, level: u32, reporter: &mut EntryReporter) -> Result<u32> {
        let Self { context, lists, ends, upward, supports, overlap, batch } = self;
        let (first, mut done) = (supports.queued, supports.queued);
        supports.rise_to(level, lists.edges)?;
        // Once all are queued, it no longer matters what they have.
        while done < supports.queued && supports.queued < lists.edges {
            batch.clear();
            for place in (done..supports.queued).take(batch.capacity()) {
                batch.push([0, 0, supports.queue.get(place)?]);
            }
            done += batch.len() as u32;
            batch.sort_unstable_by_key(|&[.., edge]| edge);
            batch.iter_mut().try_for_each(|slot| ends.get(slot[2]).map(|ends| slot[..2].copy_from_slice(&ends)))?;
            batch.sort_unstable_by_key(|&[high, low, _]| u64::from(high) << 32 | u64::from(low));

            for group in batch.chunk_by(|a, b| a[0] == b[0]) {
                let (mut sought, hub) = (0, lists.heads.get(group[0][0])?);
                for &[_, low, _] in group {
                    sought += u64::from(lists.heads.get(low)?.len);
                }
                overlap.turn_to(lists, hub, sought)?;
                reporter.add(2 * group.len() as u64);
                vectorized!(|_| {
                    for &[_, low, edge] in group {
                        let (own, [_, after]) = (lists.heads.get(low)?.entries(), upward.get(low)?);
                        for place in [overlap.place(lists, low)?, own.end - u64::from(after - edge)] {
                            lists.entries.at(place)?[1] = GONE;
                        }
                        overlap.common(
                            lists,
                            if level > 0 { own } else { 0..0 },
                            #[inline(always)]
                            |edges| supports.change(edges),
                        )?;
                    }
                    context.meter.check()
                })?;
            }
            if done == supports.queued {
                supports.settle()?;
            }
        }
        Ok(supports.queued - first)
    }

    /// Hands `visit` each edge of the file that this was made from, with its support.
    pub fn finish(mut self, pairs: &RowFile<Pair>, mut visit: impl FnMut(Pair) -> Result<()>) -> Result<()> {
        let mut edge = 0u32;
        for pair in pairs.iter() {
            visit(Pair { value: self.supports.counts.get(edge)?, ..pair? }).map(|()| edge += 1)?;
        }
        Ok(())
    }
}
