//! The executor by parallel sliding windows (Kyrola, Blelloch and Guestrin, 2012). Values that memory has no room for lie on disk.
//!
//! The vertices are cut into intervals. Shard p of the edge values holds those of the edges into interval p, in order of
//! the interval of their source, so the out-edges of an interval are one contiguous window of each shard. A sweep takes
//! the intervals in turn: it loads the interval's own shard and its window of each other shard, updates the vertices, and
//! writes back.
//!
//! Loading and writing go by blocks, and only those that a scheduled vertex touches. The `links` tell which they are.
#![allow(unsafe_code)]

mod batch_links;
pub(crate) mod broadcast;
mod held;
mod layout;
mod links;
mod mirror;
pub(crate) mod plan;
mod sizing;

use std::sync::Mutex;

use self::batch_links::BatchLinks;
use self::held::HeldInterval;
use self::layout::EdgeLayout;
use self::links::Links;
use self::plan::Plan;
use super::checkpoint::TransferState;
use super::scheduler::{Pass, Scheduler, Sweeper, Swept, edge_hooks};
use super::start::start_file;
use super::tally::Tally;
use crate::access::column::heap::{Heap, interval_of};
use crate::access::rows::saved::Saver;
use crate::access::{EdgeMap, Engine, Outcome, Shape, Turn};
use crate::base::threads::lock;
use crate::base::{Context, File, Result};
use crate::model::{EdgeProgram, EdgeUpdate, Sweep};

/// What sets a run apart, beside its program.
pub(super) struct Manner {
    pub plan: Plan,
    /// The vertices' values to start with, in place of those that the program gives.
    pub earlier: Option<File>,
    /// Whether the edges only hold copies of the vertices' values. Checkpoints then leave them out, and so are the same as
    /// those of an array.
    pub copies_values: bool,
    /// Whether each iteration has a second pass, for publishing.
    pub publishes: bool,
    /// Whether updates never read their out-edges, and edges hold nothing but their values.
    pub writes_blindly: bool,
}

impl From<Plan> for Manner {
    fn from(plan: Plan) -> Self {
        Self { plan, earlier: None, copies_values: false, publishes: false, writes_blindly: false }
    }
}

/// Hands a function each vertex of a batch. It may be called again, and is told when it counts as their update.
pub(super) type EachInBatch<'a, P> = &'a mut dyn FnMut(bool, &mut dyn FnMut(&mut EdgeUpdate<P>)) -> Result<()>;

/// Updates all the vertices of a batch, in place of the program's own `update`. That is then only called to publish.
type UpdateAll<P> = fn(&P, EachInBatch<P>) -> Result<()>;

/// Returns the vertices' values. If the program's edges are to be kept, a last pass hands them to `saver`, and the file of
/// their lists is returned too.
pub(super) fn run<P: EdgeProgram>(
    engine: &Engine,
    program: &mut P,
    manner: Manner,
    saver: Option<&mut Saver<P::Edge>>,
    tally: &mut Tally,
) -> Result<(Outcome<P::Value>, Option<File>)> {
    run_in_batches(engine, program, (manner, None), saver, tally)
}

/// The same for a program that may update whole batches.
pub(super) fn run_in_batches<P: EdgeProgram>(
    engine: &Engine,
    program: &mut P,
    (Manner { plan, earlier, copies_values, publishes, writes_blindly }, update_all): (Manner, Option<UpdateAll<P>>),
    saver: Option<&mut Saver<P::Edge>>,
    tally: &mut Tally,
) -> Result<(Outcome<P::Value>, Option<File>)> {
    let Engine { context, store, .. } = engine;
    let is_one_way = store.manifest.directed && !P::IGNORES_DIRECTION;
    let edges = if is_one_way { store.manifest.edges } else { store.manifest.entries() };
    let (on_edges, on_vertices) =
        (edges * size_of::<P::Edge>() as u64, u64::from(store.vertices()) * size_of::<P::Value>() as u64);
    context.require_scratch(on_edges + on_vertices, on_edges.max(on_vertices))?;
    let vertex_file = start_file(engine, earlier, &|vertex| program.start(vertex))?;

    let lists = store.lists(context)?;
    let mut layout = EdgeLayout::cut(engine, plan)?;
    let holds_all = sizing::spend_spare::<P>(engine, plan, &lists, &mut layout)?;
    let links = Links::build(engine, &lists, plan, &mut layout, !P::IGNORES_DIRECTION)?;
    let mut held = HeldInterval::new::<P>(context, plan, &layout, vertex_file, holds_all)?;
    held.writes_blindly = writes_blindly;
    // The lanes, the scheduler and the heap each take memory that is left over.
    let for_heap = context.budget.lease(if P::EDGE_LISTS { Heap::least_bytes(layout.intervals()) } else { 0 })?;
    let room = context.budget.free() - Scheduler::bytes(store, P::PHASED, P::SCRATCH);
    let shape = |entries| Shape { entries, weighted: P::WEIGHTED };
    let (entries, lanes) =
        Shape::fitting(if update_all.is_some() { 1 } else { context.threads() }, |(entries, lanes)| {
            lanes * sizing::lane_bytes(store, shape(entries)) <= room
        });
    let mut map = EdgeMap::new(
        engine,
        &lists,
        shape(entries),
        (0..lanes).map(|_| BatchLinks::new(engine, &links, shape(entries))),
    )?;
    [&links.inward, &links.outward].into_iter().for_each(|links| map.also_reads(links));
    let mut scheduler = Scheduler::new(engine, P::PHASED, P::SCRATCH)?;
    let pinnable = [&links.inward, &links.outward, &lists];
    let (spare, all) = (
        context.budget.free() / if P::EDGE_LISTS { 4 } else { 1 },
        pinnable.iter().filter(|it| it.pinned.get().is_none()).map(|it| it.whole_bytes()).sum::<usize>(),
    );
    for lists in pinnable {
        lists.pin(context, (lists.whole_bytes() as f64 * (spare as f64 / all as f64).min(1.0)) as usize)?;
    }
    drop(for_heap);
    held.heap = P::EDGE_LISTS.then(|| Heap::new(context, layout.cuts(), layout.edges())).transpose()?;
    let mut windows = Windows {
        context,
        layout: &layout,
        map,
        held,
        copies_values,
        lacks_copies: copies_values,
        publishes,
        update_all,
    };
    scheduler.iterate(program, edge_hooks(), &mut windows, tally)?;
    let mut lists = None;
    if let Some(saver) = saver.map(Mutex::new) {
        // The rows are written in order.
        windows.map.lanes.truncate(1);
        let save = |vertex: &mut EdgeUpdate<P>| {
            let mut rows = lock(&saver);
            vertex.out_edges().try_for_each(|edge| rows.push(edge.saved()))
        };
        scheduler
            .publish_all(|sweep| windows.pass(&Pass { program: &*program, sweep, swept: &Mutex::default() }, save))?;
        lists = windows.held.heap.take().map(Heap::into_file).transpose()?;
    }
    windows.held.vertices.write_back()?;
    Ok((Box::new(windows.held.vertices.file), lists))
}

struct Windows<'a, P: EdgeProgram> {
    context: &'a Context,
    layout: &'a EdgeLayout,
    map: EdgeMap<'a, BatchLinks>,
    held: HeldInterval<'a>,
    copies_values: bool,
    /// Whether the edges are still to get their copies of the vertices' values.
    lacks_copies: bool,
    publishes: bool,
    update_all: Option<UpdateAll<P>>,
}

impl<P: EdgeProgram> Windows<'_, P> {
    /// Slides over the vertices of a pass, and hands each to `update`.
    fn pass(
        &mut self,
        pass: &Pass<P, P::Aggregate>,
        update: impl Fn(&mut EdgeUpdate<P>) -> Result<()> + Sync,
    ) -> Result<()> {
        let (Self { context, layout, map, held, update_all, .. }, members, mut from) = (self, pass.sweep.scheduled, 0);
        pass.begin(context);
        while let Some(first) = members.next(from) {
            let interval = interval_of(layout.cuts(), first);
            let vertices = layout.vertices(interval);
            let is_dense = members.end_of(vertices.clone(), vertices.len() / 2).0 < vertices.end;
            held.enter(layout, interval, is_dense, pass.sweep.is_publishing)?;
            from = vertices.end;
            map.run((members, pass.sweep.patience), vertices, &|links, batch, turn, slots| {
                if turn == Turn::Early {
                    held.load(batch, links)?;
                }
                if let Some(update_all) = update_all.filter(|_| !pass.sweep.is_publishing && !slots.is_empty()) {
                    return update_all(pass.program, &mut |counts, visit| {
                        let uncounted = Pass { swept: &Mutex::default(), ..*pass };
                        // SAFETY: the batch is loaded, and there is only one thread.
                        if counts { pass } else { &uncounted }.update_each(context, slots, |slot, aggregate| unsafe {
                            held.update((batch, links, slot), (pass.sweep, aggregate), |vertex| {
                                visit(vertex);
                                Ok(())
                            })
                        })
                    });
                }
                // SAFETY: the batch is loaded, and the map keeps a vertex apart from each lower one that it lists.
                pass.update_each(context, slots, |slot, aggregate| unsafe {
                    held.update((batch, links, slot), (pass.sweep, aggregate), &update)
                })
            })?;
            held.leave()?;
        }
        Ok(())
    }
}

impl<P: EdgeProgram> Sweeper<P, P::Aggregate> for Windows<'_, P> {
    fn sweep(&mut self, program: &P, scheduler: &mut Scheduler, tally: &mut Tally) -> Result<Swept<P::Aggregate>> {
        let (lacks_copies, publishes, swept) =
            (std::mem::take(&mut self.lacks_copies), self.publishes, Mutex::default());
        let update = |vertex: &mut EdgeUpdate<P>| {
            program.update(vertex);
            Ok(())
        };
        let mut pass = |sweep: Sweep| self.pass(&Pass { program, sweep, swept: &swept }, update);
        if lacks_copies {
            scheduler.publish_all(&mut pass)?;
        }
        let sweep = scheduler.sweep();
        pass(sweep)?;
        if publishes {
            pass(sweep.publishing())?;
        }
        if tally.measures() {
            self.held.with_vertex_file(self.layout, |file| tally.measure::<P::Value>(file))?;
        }
        Ok(*lock(&swept))
    }

    fn checkpoint(&mut self, _: u64, tally: &mut Tally, state: TransferState) -> Result<()> {
        let Self { layout, held, copies_values, .. } = self;
        let bytes = u64::from(layout.cuts()[layout.intervals()]) * size_of::<P::Value>() as u64;
        tally.checkpoint(|transfer| {
            state(transfer)?;
            held.with_vertex_file(layout, |file| transfer.file(file, bytes))?;
            if *copies_values { Ok(()) } else { held.transfer_edges(layout, transfer) }
        })
    }
}
