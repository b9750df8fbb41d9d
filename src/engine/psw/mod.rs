//! The executor by parallel sliding windows (Kyrola, Blelloch and Guestrin, 2012), with every value on disk.
//!
//! The vertices are cut into intervals. Shard p of the edge values holds those of the edges into interval p, in order of
//! the interval of their source, so the out-edges of an interval are one contiguous window of each shard. A sweep takes
//! the intervals in turn: it loads the interval's own shard and its window of each other shard, updates the vertices, and
//! writes back.
//!
//! Loading and writing go by blocks, and only those that a scheduled vertex touches. The `links` tell which they are.

pub(crate) mod broadcast;
mod edge_windows;
mod interval;
mod layout;
mod link_reader;
mod links;
pub(crate) mod plan;
mod sizing;

use self::edge_windows::{EdgeFiles, EdgeWindows, edge_block_bits};
use self::interval::HeldInterval;
use self::layout::EdgeLayout;
use self::link_reader::{LinkReader, LinkedBatch};
use self::links::Links;
use self::plan::Plan;
use super::checkpoint::TransferState;
use super::scheduler::{Pass, Scheduler, Sweeper, Swept, edge_hooks};
use super::start::start_file;
use super::tally::Tally;
use crate::access::column::heap::Heap;
use crate::access::column::window::{Window, block_bits};
use crate::access::rows::saved::Saver;
use crate::access::{EdgeMap, Engine, Outcome};
use crate::base::{Checkpointed, File, Result};
use crate::model::{EdgeProgram, Sweep};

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
}

impl From<Plan> for Manner {
    fn from(plan: Plan) -> Self {
        Self { plan, earlier: None, copies_values: false, publishes: false }
    }
}

/// Returns the vertices' values. If the program's edges are to be kept, a last pass hands them to `saver`, and the file of
/// their lists is returned too.
pub(super) fn run<P: EdgeProgram>(
    engine: &Engine,
    program: &mut P,
    Manner { plan, earlier, copies_values, publishes }: Manner,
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
    let links = Links::build(engine, &lists, plan, &mut layout, !P::IGNORES_DIRECTION)?;
    let edge_files = EdgeFiles::new(context, layout.edges(), size_of::<P::Edge>(), [P::REMOVES_EDGES, P::EDGE_LISTS])?;

    let link_reader = LinkReader::new(context, &links, &layout, edge_files.each(), plan, edge_block_bits::<P>())?;
    let map = EdgeMap::new(engine, &lists, plan.shape::<P>(), link_reader)?;
    let vertices = Window::new(context, &vertex_file, plan.vertices, block_bits(size_of::<P::Value>()))?;
    let edges = EdgeWindows::new(context, &edge_files, plan.window_len())?;
    // Both the scheduler and the heap take memory that is left over.
    let for_heap = context.budget.lease(if P::EDGE_LISTS { Heap::least_bytes(layout.intervals()) } else { 0 })?;
    let mut scheduler = Scheduler::new(engine, P::PHASED, P::SCRATCH)?;
    drop(for_heap);
    let heap = P::EDGE_LISTS.then(|| Heap::new(context, layout.cuts(), layout.edges())).transpose()?;
    let on_edges = edge_files.each().into_iter().map(|(file, bytes)| (file, layout.edges() * bytes as u64));
    let files = [(&vertex_file, on_vertices)].into_iter().chain(on_edges.filter(|_| !copies_values)).collect();
    let held = HeldInterval { meter: &context.meter, layout: &layout, interval: None, vertices, edges, heap };
    let mut windows = Windows { map, held, files, lacks_copies: copies_values, publishes };
    scheduler.iterate(program, edge_hooks(), &mut windows, tally)?;
    let mut lists = None;
    if let Some(saver) = saver {
        scheduler.publish_all(|sweep| windows.pass(sweep, &mut |held, batch| held.save(sweep, batch, saver)))?;
        lists = windows.held.heap.take().map(Heap::into_file).transpose()?;
    }
    drop(windows);
    Ok((Box::new(vertex_file), lists))
}

struct Windows<'a, P: EdgeProgram> {
    map: EdgeMap<'a, LinkReader<'a>>,
    held: HeldInterval<'a, P>,
    /// Those that a checkpoint holds, with their bytes, the vertices' first. Between sweeps, memory has nothing of them.
    files: Vec<(&'a File, u64)>,
    /// Whether the edges are still to get their copies of the vertices' values.
    lacks_copies: bool,
    publishes: bool,
}

type BatchWork<'w, 'a, P> = &'w mut dyn FnMut(&mut HeldInterval<'a, P>, &LinkedBatch) -> Result<()>;

impl<'a, P: EdgeProgram> Windows<'a, P> {
    /// Slides over the vertices of a sweep, and hands `work` each batch.
    fn pass(&mut self, sweep: Sweep, work: BatchWork<'_, 'a, P>) -> Result<()> {
        self.map.loader.interval = None;
        self.map
            .in_batches(&sweep.stage(), (sweep.scheduled, sweep.count), &mut |batch| work(&mut self.held, batch))?;
        self.held.leave()
    }
}

impl<P: EdgeProgram> Sweeper<P, P::Aggregate> for Windows<'_, P> {
    fn sweep(&mut self, program: &P, scheduler: &mut Scheduler, tally: &mut Tally) -> Result<Swept<P::Aggregate>> {
        let (lacks_copies, publishes, mut swept) =
            (std::mem::take(&mut self.lacks_copies), self.publishes, Swept::default());
        let mut pass = |sweep: Sweep| {
            self.pass(sweep, &mut |held, batch| held.update(Pass { program, sweep, swept: &mut swept }, batch))
        };
        if lacks_copies {
            scheduler.publish_all(&mut pass)?;
        }
        let sweep = scheduler.sweep();
        pass(sweep)?;
        if publishes {
            pass(Sweep { is_publishing: true, ..sweep })?;
        }
        tally.measure::<P::Value>(self.files[0].0).map(|()| Swept { updated: sweep.count, ..swept })
    }

    fn checkpoint(&mut self, _: u64, tally: &mut Tally, state: TransferState) -> Result<()> {
        tally.checkpoint(|transfer| {
            state(transfer)?;
            self.files.iter().try_for_each(|&(file, bytes)| transfer.file(file, bytes))?;
            self.held.heap.iter_mut().try_for_each(|heap| heap.transfer(transfer))
        })
    }
}
