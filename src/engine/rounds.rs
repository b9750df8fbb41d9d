//! The executor for synchronous rounds in memory: updates read one array and write another.
//!
//! No update depends on another of its round. So each thread takes a chunk of the vertices at a time, and reads and decodes
//! their lists itself.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;
use std::sync::Mutex;

use super::scheduler::{Scheduler, vertex_hooks};
use super::start::{start_array, start_values_bytes};
use super::tally::Tally;
use crate::access::column::Outcome;
use crate::access::engine::Engine;
use crate::access::in_lists::{InListWriter, InLists, keep_in_edges};
use crate::access::shared::Shared;
use crate::base::buffer::Buffer;
use crate::base::cpu::{prefetch, vectorized};
use crate::base::error::Result;
use crate::base::file::File;
use crate::base::pipeline::{in_any_order, lock};
use crate::base::progress::Unit;
use crate::model::iteration::Sweep;
use crate::model::own_vertex::same;
use crate::model::vertex::Aggregate;
use crate::model::vertex_program::{VertexProgram, VertexUpdate};
use crate::store::Store;
use crate::store::format::lists::Lists;
use crate::store::format::pages::{PAGE, RUN};
use crate::store::read::cursor::{SweepGauge, Wanted};
use crate::store::read::entries::{Entries, Extras, Neighborhood, list_room};
use crate::store::read::list_reader::{ListReader, Reading};

/// A chunk has the vertices whose lists end in this many pages.
const CHUNK: usize = if cfg!(test) { 1 } else { 2 * RUN };

/// The vertices of a chunk. Those within a hub's list have none.
fn vertices_of(lists: &Arc<Lists>, chunk: usize) -> Range<u32> {
    let last = lists.pages.len() - 1;
    let start = |page| if page > last { lists.vertices_in(last).end } else { lists.vertices_in(page).start };
    start(chunk * CHUNK)..start((chunk + 1) * CHUNK)
}

pub(super) fn least_bytes<P: VertexProgram>(store: &Store) -> usize {
    let values = Buffer::<P::Value>::bytes(store.vertices() as usize);
    let sweeps =
        values + store.lists_bytes() + Scheduler::bytes(store, P::PHASED, P::SCRATCH) + RoundWorker::bytes::<P>(store);
    values + sweeps.max(start_values_bytes::<P::Value>())
}

pub(super) fn run<P: VertexProgram>(
    engine: &Engine,
    program: &mut P,
    earlier: Option<File>,
    tally: &mut Tally,
) -> Result<Outcome<P::Value>> {
    let Engine { context, store, .. } = engine;
    let mut old = start_array(engine, earlier, |vertex| program.start(vertex))?;
    let (mut new, lists) = (context.buffer::<P::Value>(old.len())?, store.lists(context)?);
    let spare = context.budget.free().saturating_sub(Scheduler::bytes(store, P::PHASED, P::SCRATCH));
    let workers = (0..context.budget.workers(spare, RoundWorker::bytes::<P>(store)))
        .map(|_| RoundWorker::new::<P>(engine, &lists));
    let mut workers = workers.collect::<Result<Vec<_>>>()?;
    let scheduler = Scheduler::new(engine, P::PHASED, P::SCRATCH)?;
    let is_filtered = P::IN_EDGES_ONLY && !Extras::new(store, P::WEIGHTED).has_weights();
    let kept = if is_filtered && !P::SPARSE { HeldInLists::load(engine, &lists, &mut workers)? } else { None };
    if P::SPARSE {
        let share = context.budget.free() / workers.len();
        workers.iter_mut().try_for_each(|worker| worker.source.cache(context, share))?;
    }

    scheduler.iterate(program, &mut old, tally, vertex_hooks(), |program, old, sweep| {
        let is_whole = sweep.count == old.len() as u64;
        let mut gauge = SweepGauge::begin(&lists, &format!("iteration {}", sweep.iteration + 1));
        // SAFETY: nothing writes the old values during a round, so it does not matter which of them the lists name.
        let values = unsafe { Shared::new(old) };
        let round = Round { program, sweep, values, is_filtered, kept: kept.as_ref().filter(|_| is_whole) };
        let mut jobs: Vec<_> = workers.iter_mut().map(RoundJob::<P>::new).collect();
        let (mut untaken, mut from) = (&mut new[..], 0);
        in_any_order(
            &context.pool,
            &mut jobs,
            |job| {
                let Some(first) = sweep.scheduled.next(from) else { return Ok(false) };
                context.meter.check()?;
                gauge.reach(&lists, lists.pages_of(first).start);
                job.chunk = (lists.pages_of(first).end - 1) / CHUNK;
                job.vertices = vertices_of(&lists, job.chunk);
                let taken = untaken.split_off_mut(..(job.vertices.end - from) as usize).unwrap_or_default();
                (job.new, from) = (&mut taken[(job.vertices.start - from) as usize..], job.vertices.end);
                Ok(true)
            },
            |job| round.work(job),
        )?;
        let mut total = <(P::Aggregate, u64)>::default();
        for job in jobs {
            total.0.merge(job.aggregate);
            total.1 += job.changed;
        }
        match is_whole {
            true => std::mem::swap(old, &mut new),
            false => sweep.scheduled.iter().for_each(|vertex| old[vertex as usize] = new[vertex as usize]),
        }
        Ok(total)
    })?;
    Ok(Box::new(old))
}

/// The alignment keeps threads off each other's cache lines.
#[repr(align(128))]
struct RoundWorker<'a> {
    source: ListReader<'a>,
    entries: Entries,
}

impl<'a> RoundWorker<'a> {
    fn bytes<P: VertexProgram>(store: &Store) -> usize {
        let extras = Extras::new(store, P::WEIGHTED);
        Reading::Batches { weighted: P::WEIGHTED }.bytes(store) + Entries::bytes(list_room(store), extras)
    }

    fn new<P: VertexProgram>(Engine { context, store, .. }: &'a Engine, lists: &'a Arc<Lists>) -> Result<Self> {
        let extras = Extras::new(store, P::WEIGHTED);
        let source = Reading::Batches { weighted: P::WEIGHTED }.of(context, store, lists)?;
        Ok(Self { source, entries: Entries::new(context, list_room(store), extras)? })
    }
}

/// A worker's part in a round.
#[repr(align(128))]
struct RoundJob<'a, 'w, P: VertexProgram> {
    worker: &'a mut RoundWorker<'w>,
    chunk: usize,
    vertices: Range<u32>,
    new: &'a mut [P::Value],
    aggregate: P::Aggregate,
    changed: u64,
}

impl<'a, 'w, P: VertexProgram> RoundJob<'a, 'w, P> {
    fn new(worker: &'a mut RoundWorker<'w>) -> Self {
        Self { worker, chunk: 0, vertices: 0..0, new: &mut [], aggregate: Default::default(), changed: 0 }
    }
}

struct Round<'a, P: VertexProgram> {
    program: &'a P,
    sweep: Sweep<'a>,
    values: Shared<'a, P::Value>,
    /// Whether updates get the in-edges alone.
    is_filtered: bool,
    kept: Option<&'a HeldInLists>,
}

impl<P: VertexProgram> Round<'_, P> {
    fn work(&self, job: &mut RoundJob<P>) -> Result<()> {
        let RoundJob { worker: RoundWorker { source, entries }, chunk, vertices, new, aggregate, changed } = job;
        let (program, sweep, values): (_, _, &[Cell<_>]) = (self.program, self.sweep, self.values.cells());
        let (first, new, mut part, mut count) = (vertices.start, &mut **new, P::Aggregate::default(), 0);
        vectorized(
            #[inline(always)]
            |cpu| {
                let mut update = {
                    #[inline(always)]
                    |around: Neighborhood, out_degree| {
                        let (value, places, aggregate) =
                            (values[around.vertex as usize].get(), around.neighbors, &mut part);
                        let mut vertex = VertexUpdate { around, sweep, value, places, values, out_degree, aggregate };
                        program.update(&mut vertex);
                        count += u64::from(!same(&vertex.value, &value));
                        new[(around.vertex - first) as usize] = vertex.value;
                    }
                };
                if P::IN_EDGES_ONLY
                    && let Some((lists, words)) = self.kept.and_then(|kept| kept.find(*chunk))
                {
                    entries.truncate(0);
                    lists.for_each(
                        cpu,
                        words,
                        entries.neighbors.spare(),
                        #[inline(always)]
                        |neighbor| prefetch(values, neighbor as usize),
                        #[inline(always)]
                        |vertex, neighbors, out_degree| {
                            update(Neighborhood::plain(vertex, neighbors), Some(out_degree))
                        },
                    );
                    return Ok(());
                }
                let is_dense = sweep.count > values.len() as u64 / 8;
                let wanted = if is_dense { Wanted::Below(vertices.end) } else { Wanted::Members(sweep.scheduled) };
                let mut next = sweep.scheduled.next(first);
                while let Some(vertex) = next.filter(|&vertex| vertex < vertices.end) {
                    let around = source.load(cpu, vertex, wanted, entries)?;
                    if P::IN_EDGES_ONLY && self.is_filtered {
                        let out_degree = keep_in_edges(cpu, entries);
                        update(Neighborhood::plain(vertex, &entries.neighbors), Some(out_degree));
                    } else {
                        update(around, None);
                    }
                    next = sweep.scheduled.next(vertex + 1);
                }
                Result::<()>::Ok(())
            },
        )?;
        aggregate.merge(part);
        *changed += count;
        Ok(())
    }
}

/// The in-lists of as many chunks as fit.
struct HeldInLists {
    /// One for each worker.
    lists: Vec<InLists>,
    /// For each chunk: which of them has its records, and where they start and end.
    chunks: Buffer<[usize; 3]>,
}

impl HeldInLists {
    fn load(
        Engine { context, store, .. }: &Engine,
        lists: &Arc<Lists>,
        workers: &mut [RoundWorker],
    ) -> Result<Option<Self>> {
        #[repr(align(128))]
        struct Loader<'a, 'w> {
            worker: &'a mut RoundWorker<'w>,
            number: usize,
            writer: InListWriter,
            chunk: usize,
            end: usize,
        }

        let count = lists.pages.len().div_ceil(CHUNK);
        let share = context.budget.free().saturating_sub(Buffer::<[usize; 3]>::bytes(count)) / workers.len();
        if share < InListWriter::LEAST_BYTES {
            return Ok(None);
        }
        let share = share.min(InLists::most_bytes(store) + InListWriter::LEAST_BYTES);
        let chunks = Mutex::new(context.buffer(count)?);
        let loader = |(number, worker)| {
            Ok(Loader { worker, number, writer: InListWriter::new(context, share)?, chunk: 0, end: 0 })
        };
        let mut loaders = workers.iter_mut().enumerate().map(loader).collect::<Result<Vec<_>>>()?;
        context.progress.begin("loading", Some((lists.pages.len() * PAGE) as u64), Unit::Bytes);
        let mut unread = 0..count;
        let take = |loader: &mut Loader| {
            Ok(!loader.writer.is_full() && unread.next().map(|next| loader.chunk = next).is_some())
        };
        in_any_order(&context.pool, &mut loaders, take, |loader| {
            let Loader { worker: RoundWorker { source, entries }, number, writer, chunk, end } = loader;
            let vertices = vertices_of(lists, *chunk);
            vectorized(
                #[inline(always)]
                |cpu| {
                    for vertex in vertices.clone() {
                        source.load(cpu, vertex, Wanted::Below(vertices.end), entries)?;
                        let out_degree = keep_in_edges(cpu, entries);
                        writer.push(vertex, &entries.neighbors, out_degree);
                    }
                    Result::<()>::Ok(())
                },
            )?;
            if let Some(new_end) = writer.flush() {
                lock(&chunks)[*chunk] = [*number, std::mem::replace(end, new_end), new_end];
            }
            context.progress.advance((CHUNK * PAGE) as u64);
            Ok(())
        })?;
        let lists = loaders.into_iter().map(|loader| loader.writer.finish()).collect();
        Ok(Some(Self { lists, chunks: chunks.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner()) }))
    }

    fn find(&self, chunk: usize) -> Option<(&InLists, Range<usize>)> {
        let [number, start, end] = self.chunks[chunk];
        (start < end).then(|| (&self.lists[number], start..end))
    }
}
