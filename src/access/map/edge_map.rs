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
use super::patience::Patience;
use crate::access::engine::Engine;
use crate::base::pipeline::in_order;
use crate::base::{Result, Stack, VertexSet};
use crate::store::format::lists::Lists;
use crate::store::read::lookahead::Lookahead;

/// A sweep over fewer entries is over before a second thread has started. Tests share nearly every sweep.
const WORTH_THREADS: usize = if cfg!(test) { 40 } else { 1 << 16 };
/// A smaller batch costs more in handing over turns than it gains.
const LEAST_SHARED: usize = if cfg!(test) { 20 } else { 1 << 14 };

/// Gets a thread's cargo, its batch, and the slots to update. Each batch comes first for its early turn, even with no slots.
pub(crate) type Visit<'v, C> = &'v (dyn Fn(&mut C, &Batch, Turn, &[u32]) -> Result<()> + Sync);

/// What one thread works with.
pub(crate) struct Lane<'a, C> {
    pub batch: Batch<'a>,
    pub cargo: C,
    within: Range<u32>,
    /// The members that were left out of the batch, because their patience lasted when it was filled.
    asleep: Stack<u32>,
}

impl<C> Lane<'_, C> {
    /// Updates the vertices that had to wait. One that was asleep may have been woken since, by a lower neighbour.
    fn finish(&mut self, members: &VertexSet, patience: &Patience, visit: Visit<C>) -> Result<()> {
        let Self { batch, cargo, asleep, .. } = self;
        let (mut due, mut woken) = (batch.slots(Turn::Due), None);
        for (at, &vertex) in asleep.iter().enumerate() {
            let lower = due.split_off(..due.partition_point(|&slot| batch.vertices[slot as usize] < vertex));
            lower.filter(|slots| !slots.is_empty()).map_or(Ok(()), |slots| visit(cargo, batch, Turn::Due, slots))?;
            if !patience.lasts(vertex) {
                woken = Some(at);
                break;
            }
        }
        let Some(woken) = woken else { return visit(cargo, batch, Turn::Due, due) };
        // This is rare, so the rest go one by one.
        visit(cargo, batch, Turn::Due, &[])?;
        asleep.drop_front(woken);
        due.iter().for_each(|&slot| asleep.push(batch.vertices[slot as usize]));
        asleep.sort_unstable();
        for &vertex in asleep.iter().filter(|&&vertex| !patience.lasts(vertex)) {
            batch.vertices.clear();
            batch.vertices.push(vertex);
            batch.fill(None)?;
            batch.sort_out(members, None);
            visit(cargo, batch, Turn::Early, &[])?;
            visit(cargo, batch, Turn::Due, batch.slots(Turn::Due))?;
        }
        Ok(())
    }
}

pub(crate) struct EdgeMap<'a, C> {
    pub engine: &'a Engine,
    pub lanes: Vec<Lane<'a, C>>,
    shape: Shape,
    /// The entries below which batches are not cut for the sake of other threads.
    pub least: usize,
    /// The files that the lanes read for each member.
    files: Vec<(Arc<Lists>, Lookahead)>,
}

impl<'a, C: Send> EdgeMap<'a, C> {
    /// It has a lane for each of the `cargoes`.
    pub fn new(
        engine: &'a Engine,
        lists: &Arc<Lists>,
        shape: Shape,
        cargoes: impl Iterator<Item = Result<C>>,
    ) -> Result<Self> {
        let lane = |cargo: Result<C>| {
            Ok(Lane {
                cargo: cargo?,
                batch: Batch::new(engine, lists, shape)?,
                within: 0..0,
                asleep: engine.context.stack(shape.slots())?,
            })
        };
        Ok(Self {
            engine,
            lanes: cargoes.map(lane).collect::<Result<_>>()?,
            shape,
            least: LEAST_SHARED,
            files: vec![(lists.clone(), Lookahead::default())],
        })
    }

    /// Says that the cargoes read the members' entries in these `lists` too, so that their pages are asked for in time.
    pub fn also_reads(&mut self, lists: &Arc<Lists>) {
        self.files.push((lists.clone(), Lookahead::default()));
    }

    /// Hands `visit` the members in a range, and advances the progress by them. It skips those whose patience lasts.
    /// A few stay on the caller's thread.
    pub fn run(
        &mut self,
        (members, patience): (&VertexSet, &Patience),
        within: Range<u32>,
        visit: Visit<C>,
    ) -> Result<()> {
        let (Self { engine, lanes, shape, least, files }, unfinished) = (self, AtomicU32::new(within.start));
        // Each batch reads the pages at its ends once more, of every file.
        let least = *least * files.len();
        let mut cuts = BatchCuts { engine, members, within, shape: *shape, lanes: lanes.len(), least };
        let is_alone = lanes.len() == 1 || cuts.are_few(patience);
        let early = |Lane { batch, cargo, within, asleep }: &mut Lane<C>| {
            batch.vertices.clear();
            asleep.clear();
            let (count, mut awake) = (members.list(&mut within.clone(), batch.vertices.spare()).len(), 0);
            let (listed, may_sleep) =
                (batch.vertices.grow(count), within.end > patience.first_hub && patience.is_used());
            if may_sleep {
                for at in 0..count {
                    if patience.lasts(listed[at]) {
                        asleep.push(listed[at])
                    } else {
                        (listed[awake], awake) = (listed[at], awake + 1)
                    }
                }
                batch.vertices.truncate(awake);
            }
            engine.context.progress.advance(count as u64);
            batch.fill((is_alone && asleep.is_empty()).then_some(members))?;
            batch.sort_out(members, Some(unfinished.load(Acquire)).filter(|&first| first < within.start));
            visit(cargo, batch, Turn::Early, batch.slots(Turn::Early))
        };
        let due = |lane: &mut Lane<C>| {
            lane.finish(members, patience, visit).map(|()| unfinished.store(lane.within.end, Release))
        };
        let count = if is_alone { 1 } else { lanes.len() };
        cuts.lanes = count;
        let awake =
            |from| std::iter::successors(members.next(from), |it| members.next(it + 1)).find(|&it| !patience.lasts(it));
        let take = |lane: &mut Lane<C>| {
            let Some((within, _)) = cuts.next() else { return Ok(false) };
            if let Some(first) = engine.context.meter.ahead.is_slow().then(|| members.next(within.start)).flatten() {
                files
                    .iter_mut()
                    .for_each(|(lists, ahead)| ahead.advance(lists, lists.pages_of(first).start, &awake, &|_| false));
            }
            lane.within = within;
            Ok(true)
        };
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
    least: usize,
}

impl BatchCuts<'_> {
    /// The next batch, and the most entries that it can have.
    fn next(&mut self) -> Option<(Range<u32>, usize)> {
        let (store, Range { start, end }) = (&self.engine.store, self.within.clone());
        let first = self.members.next(start).filter(|&first| first < end)?;
        let group = store.ids.group_of(first);
        let degree = store.manifest.highest_degrees[group].max(1) as usize;
        // Vertices of high degree are often neighbours, so fewer of them may be at work together.
        let independent = (store.manifest.entries() as usize / (2 * self.lanes * degree)).max(self.least);
        let entries = if self.lanes > 1 { independent.min(self.shape.entries) } else { self.shape.entries };
        let most = (entries / degree).clamp(1, self.shape.slots());
        let (end, count) = self.members.end_of(first..end.min(store.ids.starts[group + 1]), most);
        self.within.start = end;
        Some((start..end, count * degree))
    }

    /// Hubs that will be skipped do not count.
    fn are_few(&self, patience: &Patience) -> bool {
        let (mut cuts, mut entries) = (self.clone(), 0);
        std::iter::from_fn(|| cuts.next()).all(|(Range { start, end }, more)| {
            let members = std::iter::successors(self.members.next(start), |it| self.members.next(it + 1));
            entries += if members.take_while(|&it| it < end).all(|it| patience.lasts(it)) { 0 } else { more };
            entries < WORTH_THREADS
        })
    }
}
