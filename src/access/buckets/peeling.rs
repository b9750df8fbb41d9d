//! The machinery of peeling, for `peel` and for the algorithms that peel a part of the graph.
//!
//! Each list is read once, when its vertex goes. All threads but one fetch, decode and sieve the lists of the frontier. That
//! one counts down the neighbours that are left, so none needs an atomic instruction. A frontier too small to hand over stays
//! on one thread, which keeps a cascade of a million rounds from being a million handovers.

use std::ops::Range;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use super::counters::Counters;
use super::frontier::Frontier;
use super::job::{self, PeelJob};
use super::remaining::RemainingLists;
use super::source::ListSource;
use crate::access::column::degree_array::DegreeArray;
use crate::access::degree::Degree;
use crate::access::engine::Engine;
use crate::base::pipeline::{Assistants, with_assistants};
use crate::base::{EntryReporter, Result, Unit, VertexRanges, VertexSet};
use crate::store::Store;
use crate::store::format::lists::Lists;

/// For each fetching thread: enough that it has one waiting while another is applied.
const JOBS: usize = 4;

/// Is told of vertices as they are removed.
pub(crate) type Removed<'a> = &'a mut dyn FnMut(&[u32]) -> Result<()>;

/// What is told of the neighbours of the vertices that go.
pub(crate) trait Countdown {
    /// The two ranges in which a vertex may be alive at this level.
    fn alive(&self) -> [Range<u32>; 2];

    /// Gets some neighbours in each range, as distances from its start. It queues those that fall to the level.
    fn count_down(&mut self, neighbors: [&[u32]; 2], queued: &mut VertexSet) -> Result<()>;
}

impl Countdown for Counters {
    fn alive(&self) -> [Range<u32>; 2] {
        Self::alive(self)
    }

    #[inline]
    fn count_down(&mut self, [small, large]: [&[u32]; 2], queued: &mut VertexSet) -> Result<()> {
        Self::count_down(self, small, large, queued);
        Ok(())
    }
}

/// The lists that are peeled.
#[derive(Clone, Copy)]
pub(crate) struct PeeledLists<'a> {
    pub lists: &'a Arc<Lists>,
    /// If only these vertices are peeled, they are queued by their numbers among them.
    pub only: Option<&'a VertexRanges>,
    /// Whether the list of every vertex can be read.
    pub are_whole: bool,
}

/// The least memory for `run`, beside the counters.
pub(crate) fn least_bytes(store: &Store) -> usize {
    store.lists_bytes() + working_bytes(store.vertices(), store.manifest.list_pages())
}

/// The same for `run_on`, with so many vertices and so many pages of their lists.
pub(crate) fn working_bytes(vertices: u32, pages: usize) -> usize {
    VertexSet::bytes(vertices) + RemainingLists::least_bytes(pages) + PeelJob::BYTES
}

/// Lets `body` peel the store's graph with the memory that is free, and returns the counters as it left them.
pub(crate) fn run(
    engine: &Engine,
    counters: Counters,
    degree: Degree,
    body: impl FnOnce(&mut Peeling) -> Result<()>,
) -> Result<DegreeArray> {
    let lists = PeeledLists { lists: &engine.store.lists(&engine.context)?, only: None, are_whole: true };
    run_on(engine, lists, counters, degree, body).map(|counters| counters.array)
}

/// The same for some of the lists, and counters of any kind.
pub(crate) fn run_on<C: Countdown>(
    engine @ Engine { context, store, .. }: &Engine,
    PeeledLists { lists, only, are_whole }: PeeledLists,
    counters: C,
    degree: Degree,
    body: impl FnOnce(&mut Peeling<C>) -> Result<()>,
) -> Result<C> {
    let (vertices, pages) = (only.map_or(store.vertices(), |only| only.len() as u32), lists.pages.len());
    let share = only.map_or(1.0, |_| pages as f64 / store.manifest.list_pages().max(1) as f64);
    context.progress.begin("peeling", Some((share * store.manifest.entries() as f64) as u64 / 2), Unit::Edges);
    let _ahead = context.read_ahead(working_bytes(vertices, pages))?;
    // The first takes half of what is spare at most, and the others together an eighth.
    let (spare, each) = (context.budget.free().saturating_sub(working_bytes(vertices, pages)), JOBS * PeelJob::BYTES);
    let further = spare / 8 / (each + RemainingLists::PARTS_PER_THREAD * RemainingLists::least_bytes(pages));
    let fetchers = if spare >= 2 * each { (context.threads() - 1).min(1 + further) } else { 0 };
    let jobs = (0..(JOBS * fetchers).max(1)).map(|_| PeelJob::new(context, degree).map(Box::new));
    let (idle, queued) = (jobs.collect::<Result<_>>()?, context.vertex_set(vertices)?);
    let source = RwLock::new(ListSource::new(engine, lists, fetchers, are_whole)?);
    let frontier = Frontier::new(store, (lists, only), queued, read(&source).capacity().unwrap_or(0));

    // A job of a thin cascade has a vertex or two, so a lock for each would show. It is needed only if the source may change.
    let fixed = Some(read(&source)).filter(|source| !source.may_regroup());
    let fetch = |job: &mut Box<PeelJob>| {
        context.meter.check()?;
        match &fixed {
            Some(source) => job.fetch(source.lists(false)),
            None => job.fetch(read(&source).lists(job.is_redirected)),
        }
    };
    let source = fixed.is_none().then_some(&source);
    lists.while_cached(|| {
        with_assistants(fetchers, fetch, |assistants| {
            let reporter = EntryReporter::new(&*context.progress);
            let mut peeling = Peeling { counters, frontier, source, entries: 0, idle, assistants, reporter };
            body(&mut peeling).map(|()| peeling.counters)
        })
    })
}

fn read<'l, 's>(source: &'l RwLock<ListSource<'s>>) -> RwLockReadGuard<'l, ListSource<'s>> {
    source.read().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) struct Peeling<'a, 'w, 's, C = Counters> {
    pub counters: C,
    frontier: Frontier<'a>,
    /// It is given if the lists may come to be regrouped.
    source: Option<&'a RwLock<ListSource<'s>>>,
    /// Those of the lists that have been taken.
    pub entries: u64,
    #[expect(clippy::vec_box, reason = "jobs are handed from thread to thread")]
    idle: Vec<Box<PeelJob>>,
    assistants: &'a mut Assistants<'w, Box<PeelJob>>,
    reporter: EntryReporter<'a>,
}

impl Peeling<'_, '_, '_> {
    /// Queues the vertices of the lowest level that has any. Returns whether any is left.
    pub fn next_level(&mut self) -> bool {
        self.counters.next_level(&mut self.frontier.queued)
    }

    pub fn level(&self) -> u32 {
        self.counters.level.unwrap_or(0)
    }

    /// Queues all the vertices at or below `level`.
    pub fn jump_to(&mut self, level: u32) {
        self.counters.jump_to(level, &mut self.frontier.queued);
    }

    /// Peels every level that is left, so that the counters of the live vertices end as their core numbers.
    pub fn finish(&mut self) -> Result<()> {
        while self.next_level() {
            self.cascade(&mut |_| Ok(()))?;
        }
        Ok(())
    }

    /// Removes the queued vertices alone, and queues those that fall to the level. `spare` is an empty set. Returns how
    /// many went.
    pub fn round(&mut self, spare: &mut VertexSet, removed: Removed) -> Result<u64> {
        let count = self.remove_queued(removed, &mut Some(spare))?;
        std::mem::swap(spare, &mut self.frontier.queued);
        Ok(count)
    }
}

impl<C: Countdown> Peeling<'_, '_, '_, C> {
    /// Removes the queued vertices, and those that fall to the level on the way. Returns how many they were.
    pub fn cascade(&mut self, removed: Removed) -> Result<u64> {
        self.remove_queued(removed, &mut None)
    }

    /// The counters and the queued vertices, for a caller that moves the levels on by itself.
    pub fn state(&mut self) -> (&mut C, &mut VertexSet) {
        (&mut self.counters, &mut self.frontier.queued)
    }

    /// Vertices that fall to the level go to `later` if there is one, and else join the frontier.
    fn remove_queued(&mut self, removed: Removed, later: &mut Option<&mut VertexSet>) -> Result<u64> {
        let mut count = 0;
        while self.frontier.start_sweep() {
            if let Some(source) = self.source.filter(|source| read(source).is_wasteful(self.entries)) {
                let mut source = source.write().unwrap_or_else(PoisonError::into_inner);
                source.regroup()?;
                // In the copy, the order of the vertices says nothing of their pages.
                self.frontier.reach = source.capacity().and(self.frontier.reach);
            }
            count += self.sweep(removed, later)?;
        }
        Ok(count)
    }

    /// Removes the frontier from low to high, with the vertices that join it nearby or further up.
    fn sweep(&mut self, removed: Removed, later: &mut Option<&mut VertexSet>) -> Result<u64> {
        let mut count = 0;
        loop {
            if let Some(mut job) = self.idle.pop() {
                job.start(self.counters.alive());
                let is_full = self.frontier.take(&mut job.vertices, job::ENTRIES);
                if !job.vertices.is_empty() {
                    count += job.vertices.len() as u64;
                    removed(&job.vertices)?;
                    job.is_redirected = self.source.is_some_and(|source| read(source).redirect(&mut job.vertices));
                    self.dispatch(job, is_full || !self.assistants.is_idle(), later)?;
                    continue;
                }
                self.idle.push(job);
            }
            let Some(job) = self.assistants.receive()? else { return Ok(count) };
            if self.apply(&job, later)? { self.idle.push(job) } else { self.dispatch(job, true, later)? }
        }
    }

    fn dispatch(&mut self, job: Box<PeelJob>, hand_over: bool, later: &mut Option<&mut VertexSet>) -> Result<()> {
        let Err(mut job) = (if hand_over { self.assistants.submit(job) } else { Err(job) }) else { return Ok(()) };
        loop {
            self.assistants.do_here(&mut job)?;
            if self.apply(&job, later)? {
                self.idle.push(job);
                return Ok(());
            }
        }
    }

    /// Counts down the neighbours that a job has fetched. Returns whether they were its last.
    fn apply(&mut self, job: &PeelJob, later: &mut Option<&mut VertexSet>) -> Result<bool> {
        let queued = later.as_deref_mut().unwrap_or(&mut self.frontier.queued);
        self.counters.count_down([&job.neighbors[0], &job.neighbors[1]], queued)?;
        self.reporter.add(job.entries as u64);
        self.entries += job.entries as u64;
        Ok(job.is_done())
    }
}
