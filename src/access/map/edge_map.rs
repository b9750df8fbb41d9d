//! The map for asynchronous updates: it works on all threads, with the outcome of a sequential sweep.
//!
//! Each thread takes the next batch of members, and decodes their lists. A vertex that lists no lower member of an
//! unfinished batch is updated at once, in its batch's early turn. The others wait until the earlier batches are done. So
//! of any two neighbours the lower runs first, and updates only meet through edges.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Release};

use super::batch::{Batch, Shape, Turn};
use crate::access::engine::Engine;
use crate::base::pipeline::in_order;
use crate::base::{Result, VertexSet};
use crate::store::format::lists::Lists;

/// A sweep over fewer entries is over before a second thread has started. Tests share nearly every sweep.
const WORTH_THREADS: usize = if cfg!(test) { 40 } else { 1 << 16 };
/// A smaller batch costs more in handing over turns than it gains.
const LEAST_SHARED: usize = if cfg!(test) { 20 } else { 1 << 14 };

/// Gets each batch twice, once for each turn, with the cargo of its thread.
pub(crate) type Visit<'v, C> = &'v (dyn Fn(&mut C, &Batch, Turn) -> Result<()> + Sync);

/// What one thread works with.
pub(crate) struct Lane<'a, C> {
    pub batch: Batch<'a>,
    pub cargo: C,
    within: Range<u32>,
}

pub(crate) struct EdgeMap<'a, C> {
    engine: &'a Engine,
    pub lanes: Vec<Lane<'a, C>>,
    shape: Shape,
}

impl<'a, C: Send> EdgeMap<'a, C> {
    /// It has a lane for each of the `cargoes`.
    pub fn new(
        engine: &'a Engine,
        lists: &Arc<Lists>,
        shape: Shape,
        cargoes: impl Iterator<Item = Result<C>>,
    ) -> Result<Self> {
        let lane =
            |cargo: Result<C>| Ok(Lane { cargo: cargo?, batch: Batch::new(engine, lists, shape)?, within: 0..0 });
        Ok(Self { engine, lanes: cargoes.map(lane).collect::<Result<_>>()?, shape })
    }

    /// Hands `visit` the members in a range, and advances the progress by them. A few stay on the caller's thread.
    pub fn run(&mut self, members: &VertexSet, within: Range<u32>, visit: Visit<C>) -> Result<()> {
        let (Self { engine, lanes, shape }, unfinished) = (self, AtomicU32::new(within.start));
        let mut cuts = BatchCuts { engine, members, within, shape: *shape, lanes: lanes.len() };
        let is_alone = lanes.len() == 1 || cuts.are_few();
        let early = |Lane { batch, cargo, within }: &mut Lane<C>| {
            batch.fill(members, within.clone(), is_alone)?;
            batch.sort_out(members, Some(unfinished.load(Acquire)).filter(|&first| first < within.start));
            visit(cargo, batch, Turn::Early)
        };
        let due = |Lane { batch, cargo, within }: &mut Lane<C>| {
            visit(cargo, batch, Turn::Due)?;
            unfinished.store(within.end, Release);
            engine.context.progress.advance(batch.vertices.len() as u64);
            Ok(())
        };
        let count = if is_alone { 1 } else { lanes.len() };
        cuts.lanes = count;
        let take = |lane: &mut Lane<C>| Ok(cuts.next().map(|(within, _)| lane.within = within).is_some());
        in_order(&engine.context.pool, &mut lanes[..count], take, early, due)
    }
}

/// Cuts a range into adjoining batches. It goes by the highest degree in each group, so it need not read the lists.
#[derive(Clone)]
struct BatchCuts<'a> {
    engine: &'a Engine,
    members: &'a VertexSet,
    within: Range<u32>,
    shape: Shape,
    lanes: usize,
}

impl BatchCuts<'_> {
    /// The next batch, and the most entries that it can have.
    fn next(&mut self) -> Option<(Range<u32>, usize)> {
        let (store, Range { start, end }) = (&self.engine.store, self.within.clone());
        let first = self.members.next(start).filter(|&first| first < end)?;
        let group = store.ids.group_of(first);
        let degree = store.manifest.highest_degrees[group].max(1) as usize;
        // Vertices of high degree are often neighbours, so fewer of them may be at work together.
        let independent = (store.manifest.entries() as usize / (2 * self.lanes * degree)).max(LEAST_SHARED);
        let entries = if self.lanes > 1 { independent.min(self.shape.entries) } else { self.shape.entries };
        let most = (entries / degree).clamp(1, self.shape.slots());
        let (end, count) = self.members.end_of(first..end.min(store.ids.starts[group + 1]), most);
        self.within.start = end;
        Some((start..end, count * degree))
    }

    fn are_few(&self) -> bool {
        let (mut cuts, mut entries) = (self.clone(), 0);
        std::iter::from_fn(|| cuts.next()).all(|(_, more)| {
            entries += more;
            entries < WORTH_THREADS
        })
    }
}
