//! The map over the edges of a vertex set: it hands each member its list, and reads only the pages that hold those.
//!
//! | Order | How | For |
//! | --- | --- | --- |
//! | `sweep` | On one thread, while the set changes | Algorithms that are sequential by definition |
//! | `in_chunks` | Each thread decodes the lists of its own vertices | Work that may be done in any order |
//! | `EdgeMap` | The same, and of two neighbours the lower goes first | Asynchronous updates |
//! | `StripedMap` | Each thread keeps to its own pages, from one set to the next | Searches |

pub(crate) mod batch;
pub(crate) mod edge_map;
pub(crate) mod patience;
pub(crate) mod striped;

use std::ops::Range;

use crate::base::pipeline::in_any_order;
use crate::base::{Context, Error, Result, Simd, VertexSet, vectorized};
use crate::store::format::lists::Lists;
use crate::store::read::cursor::{SweepGauge, Wanted};
use crate::store::read::entries::Entries;
use crate::store::read::list_reader::ListReader;
use crate::store::read::lookahead::Lookahead;

/// So many vertices are listed at a time, and lists are decoded until they have so many entries.
const TOGETHER: usize = 256;
pub(crate) const CACHED_ENTRIES: usize = 1 << 11;

impl ListReader<'_> {
    /// Takes the vertices out of `pending` from low to high, and hands each to `visit` with its neighbours. Of those that
    /// `visit` adds, the later ones are still taken, and the others stay. Returns how many it took.
    pub fn sweep(
        &mut self,
        stage: &str,
        pending: &mut VertexSet,
        mut visit: impl FnMut(u32, &mut [u32], &mut VertexSet) -> Result<()>,
    ) -> Result<u64> {
        self.begin(stage);
        let (mut ahead, mut count) = (0..u32::MAX, 0);
        while let Some(vertex) = pending.pop_from(&mut ahead) {
            let list = self.neighbors(vertex, Wanted::Members(pending))?;
            visit(vertex, list, pending)?;
            count += 1;
        }
        Ok(count)
    }

    /// Hands `visit` the `wanted` vertices of a range, each with the span of its list among the entries that are held. It
    /// decodes many short lists before it visits them, so that neither loop waits for the other.
    #[inline(always)]
    pub fn for_each(
        &mut self,
        wanted: Wanted,
        within: Range<u32>,
        mut visit: impl FnMut(Option<Simd>, u32, &mut Entries, Range<usize>),
    ) -> Result<()> {
        self.try_for_each(
            wanted,
            within,
            #[inline(always)]
            |cpu, vertex, held, span| {
                visit(cpu, vertex, held, span);
                Ok(())
            },
        )
    }

    /// The same for a visitor that can fail.
    #[inline(always)]
    pub fn try_for_each(
        &mut self,
        wanted: Wanted,
        mut within: Range<u32>,
        mut visit: impl FnMut(Option<Simd>, u32, &mut Entries, Range<usize>) -> Result<()>,
    ) -> Result<()> {
        let (mut room, mut starts) = ([0; TOGETHER], [0; TOGETHER + 1]);
        while let mut vertices @ [_, ..] = wanted.list(&mut within, &mut room) {
            while !vertices.is_empty() {
                let count = self.load(vertices, wanted, &mut starts, CACHED_ENTRIES)?;
                let loaded = vertices.split_off(..count).unwrap_or_default();
                vectorized!(|cpu| {
                    for (&vertex, ends) in loaded.iter().zip(starts.windows(2)) {
                        visit(cpu, vertex, &mut self.held, ends[0] as usize..ends[1] as usize)?;
                    }
                    Ok::<_, Error>(())
                })?;
            }
        }
        Ok(())
    }
}

/// The vertices whose lists end in some consecutive pages.
#[derive(Clone, Default)]
pub(crate) struct Chunk {
    /// It depends on the pages alone, so it is the same in every sweep.
    pub number: usize,
    pub vertices: Range<u32>,
}

/// Which vertices `in_chunks` shares out.
pub(crate) struct Chunks<'a> {
    pub lists: &'a Lists,
    /// How many pages make a chunk.
    pub pages: usize,
    pub within: Range<u32>,
    /// A chunk that has none of these is left out.
    pub wanted: Wanted<'a>,
    /// Whether the workers will read the pages of the chunk with a number, so that a slow disk is asked for them in time.
    pub is_read: &'a (dyn Fn(usize) -> bool + Sync),
}

/// Hands the chunks in ascending order to whichever worker is free. A worker stops when `work` returns `false`. It reports
/// its progress if it has a `stage`.
pub(crate) fn in_chunks<W: Send>(
    context: &Context,
    stage: Option<&str>,
    Chunks { lists, pages, mut within, wanted, is_read }: Chunks,
    workers: impl IntoIterator<Item = W>,
    work: &(dyn Fn(&mut W, Chunk) -> Result<bool> + Sync),
) -> Result<()> {
    let mut gauge = stage.map_or(SweepGauge::IDLE, |stage| SweepGauge::begin(lists, stage));
    let mut jobs = Vec::from_iter(workers.into_iter().map(|worker| (worker, Chunk::default(), true)));
    let (mut lookahead, end) = (Lookahead::default(), within.end);
    let take = |(_, chunk, goes_on): &mut (W, Chunk, bool)| {
        let Some(first) = wanted.next(within.start).filter(|&first| *goes_on && first < within.end) else {
            return Ok(false);
        };
        let number = (lists.pages_of(first).end - 1) / pages;
        let after = Some((number + 1) * pages).filter(|&page| page < lists.pages.len());
        within.start = after.map_or(within.end, |page| lists.vertices_in(page).start.min(within.end));
        *chunk = Chunk { number, vertices: first..within.start };
        gauge.reach(lists, number * pages);
        let next = |from| wanted.next(from).filter(|&vertex| vertex < end);
        lookahead.advance(lists, lists.pages_of(first).start, &next, &|page| !is_read(page / pages));
        context.meter.check().map(|()| true)
    };
    in_any_order(&context.pool, &mut jobs, take, |(worker, chunk, goes_on)| {
        work(worker, chunk.clone()).map(|more| *goes_on = more)
    })
}
