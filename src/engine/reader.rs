//! Reads the scheduled vertices' lists into batches, on a thread that runs ahead of the updates.

use std::sync::Arc;

use super::batch::{Batch, Shape};
use super::psw::link_reader::LinkReader;
use super::waves::BETWEEN_CHECKS;
use crate::access::engine::Engine;
use crate::base::context::Context;
use crate::base::cpu::{Avx2, vectorized};
use crate::base::error::Result;
use crate::base::pipeline::{Relay, relay};
use crate::model::iteration::Sweep;
use crate::store::Store;
use crate::store::format::lists::Lists;
use crate::store::read::cursor::{SweepGauge, Wanted};
use crate::store::read::entries::Neighborhood;
use crate::store::read::list_reader::ListReader;

/// A sweep over fewer vertices is over before a thread has started.
const WORTH_A_THREAD: u64 = if cfg!(test) { 2 } else { 256 };
/// A traversal's frontier of fewer vertices is over before threads have paid for themselves.
pub(crate) const WORTH_THREADS: u64 = if cfg!(test) { 20 } else { 1 << 14 };

pub(crate) struct BatchReader<'a> {
    batches: Vec<Batch>,
    filler: Filler<'a>,
}

struct Filler<'a> {
    context: &'a Context,
    lists: &'a Arc<Lists>,
    source: ListReader<'a>,
    links: Option<LinkReader<'a>>,
    entries: usize,
    /// The room for neighbours in the batch that takes any list.
    most_room: usize,
}

impl<'a> BatchReader<'a> {
    pub fn bytes(store: &Store, shape: Shape) -> usize {
        shape.bytes() + shape.reading.bytes(store)
    }

    pub fn new(engine: &'a Engine, lists: &'a Arc<Lists>, shape: Shape) -> Result<Self> {
        Self::with_links(engine, lists, shape, None)
    }

    pub(super) fn with_links(
        engine: &'a Engine,
        lists: &'a Arc<Lists>,
        shape: Shape,
        links: Option<LinkReader<'a>>,
    ) -> Result<Self> {
        let Engine { context, store, .. } = engine;
        let (batches, source) = (shape.batches(context)?, shape.reading.of(context, store, lists)?);
        let most_room = batches[0].entries.neighbors.capacity();
        Ok(Self { batches, filler: Filler { context, lists, source, links, entries: shape.entries, most_room } })
    }

    /// Spends the free memory on keeping the pages that it reads.
    pub fn cache(&mut self) -> Result<()> {
        self.filler.source.cache(self.filler.context, self.filler.context.budget.free())
    }

    /// Hands `visit` the vertices of a sweep on this thread, without links. For a few, that is quicker than batches.
    #[inline]
    pub fn one_by_one(&mut self, sweep: Sweep, mut visit: impl FnMut(Neighborhood) -> Result<()>) -> Result<()> {
        let (Filler { context, lists, source, .. }, entries) = (&mut self.filler, &mut self.batches[0].entries);
        let mut gauge = SweepGauge::begin(lists, &format!("iteration {}", sweep.iteration + 1));
        vectorized(
            #[inline(always)]
            |cpu| {
                for (count, vertex) in sweep.scheduled.iter().enumerate() {
                    visit(source.load(cpu, vertex, Wanted::Members(sweep.scheduled), entries)?)?;
                    if count % BETWEEN_CHECKS == 0 {
                        context.meter.check()?;
                    }
                    if count % (1 << 14) == 0 {
                        gauge.reach(lists, lists.pages_of(vertex).start);
                    }
                }
                Ok(())
            },
        )
    }

    /// Hands `consume` the vertices of a sweep, batch by batch.
    pub fn sweep(&mut self, sweep: Sweep, mut consume: impl FnMut(&Batch) -> Result<()>) -> Result<()> {
        let (context, lists, filler) = (self.filler.context, self.filler.lists, &mut self.filler);
        let mut gauge = SweepGauge::begin(lists, &format!("iteration {}", sweep.iteration + 1));
        let ahead = context.threads() > 1 && sweep.count >= WORTH_A_THREAD;
        relay(
            ahead,
            &mut self.batches,
            |relay| filler.sweep(sweep, ahead, relay),
            |batch| {
                consume(batch)?;
                batch.slots().last().inspect(|last| gauge.reach(lists, lists.pages_of(last.vertex).start));
                Ok(())
            },
        )
    }
}

impl Filler<'_> {
    fn sweep(&mut self, sweep: Sweep, ahead: bool, relay: &mut Relay<Batch>) -> Result<()> {
        self.links.iter_mut().for_each(LinkReader::start_sweep);
        let mut next = sweep.scheduled.next(0);
        let mut room = 0;
        while let Some(first) = next {
            let batch = relay.take(|batch| batch.entries.neighbors.capacity() >= room)?;
            next = vectorized(
                #[inline(always)]
                |cpu| self.fill(cpu, batch, first, sweep),
            )?;
            if batch.len() > 0 {
                if let Some(links) = &mut self.links {
                    links.find_blocks(batch, ahead);
                }
                batch.plan_waves(sweep.scheduled, self.context.threads());
                relay.ship(batch)?;
                room = 0;
            } else if batch.entries.neighbors.capacity() < self.most_room {
                relay.put_back(batch);
                room = self.most_room;
            } else {
                return Err(self.lists.overlong(first));
            }
        }
        Ok(())
    }

    /// Fills `batch` with scheduled vertices from `first` on. Returns the first that it did not take.
    #[inline(always)]
    fn fill(&mut self, cpu: Option<Avx2>, batch: &mut Batch, first: u32, sweep: Sweep) -> Result<Option<u32>> {
        batch.clear();
        let end = self.links.as_mut().map_or(u32::MAX, |links| links.enter(first, sweep.scheduled, batch));
        let (wanted, mut next) = (Wanted::Members(sweep.scheduled), Some(first));
        // Stopping at half the room means that a list rarely overflows it and has to be decoded again.
        while let Some(vertex) = next.filter(|&vertex| vertex < end)
            && batch.has_free_slot()
            && batch.entries.neighbors.len() <= self.entries / 2
        {
            if !self.source.append(cpu, vertex, wanted, &mut batch.entries)? {
                batch.discard_unfinished();
                break;
            }
            if let Some(links) = &mut self.links {
                links.append(cpu, vertex, wanted, batch)?;
            }
            batch.finish_vertex(vertex);
            next = sweep.scheduled.next(vertex + 1);
        }
        Ok(next)
    }
}
