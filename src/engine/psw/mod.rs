//! The executor by parallel sliding windows (Kyrola, Blelloch and Guestrin, 2012), with every value on disk.
//!
//! The vertices are cut into intervals. Shard p of the edge values holds those of the edges into interval p, in order of
//! the interval of their source, so the out-edges of an interval are one contiguous window of each shard. A sweep takes
//! the intervals in turn: it loads the interval's own shard and its window of each other shard, updates the vertices, and
//! writes back.
//!
//! Loading and writing go by blocks, and only those that a scheduled vertex touches. The `links` tell which they are.
#![allow(unsafe_code)]

mod edge_windows;
mod layout;
pub(crate) mod link_reader;
mod links;
pub(crate) mod plan;
pub(crate) mod sizing;

use bytemuck::Zeroable;

use self::edge_windows::{EdgeFiles, EdgeWindows, edge_block_bits};
use self::layout::EdgeLayout;
use self::link_reader::LinkReader;
use self::links::Links;
use self::plan::Plan;
use super::batch::Batch;
use super::reader::BatchReader;
use super::scheduler::{HeldValues, Hooks, Scheduler, edge_hooks};
use super::start::start_file;
use super::tally::Tally;
use crate::access::column::Outcome;
use crate::access::engine::Engine;
use crate::access::heap::Heap;
use crate::access::saved::Saver;
use crate::access::window::{Segment, Window, block_bits};
use crate::base::error::Result;
use crate::base::file::{File, Meter};
use crate::base::transfer::{Checkpointed, Transfer};
use crate::model::edge_program::{EdgeProgram, EdgeUpdate};
use crate::model::iteration::Sweep;
use crate::model::own_vertex::same;

/// What sets a run apart, beside its program.
#[derive(Default)]
pub(super) struct Manner<'a> {
    /// The vertices' values to start with, in place of those that the program gives.
    pub earlier: Option<File>,
    /// Whether the edges only hold copies of the vertices' values, which the first sweep writes.
    pub copies_values: bool,
    /// Whether each iteration but the first has a second pass, for publishing.
    pub publishes: bool,
    /// What takes the edges after the last iteration.
    pub saver: Option<&'a mut Saver>,
}

pub(super) fn run<P: EdgeProgram>(
    engine: &Engine,
    program: &mut P,
    plan: Plan,
    manner: Manner,
    tally: &mut Tally,
) -> Result<Outcome<P::Value>> {
    let Engine { context, store, .. } = engine;
    let is_one_way = store.manifest.directed && !P::IGNORES_DIRECTION;
    let edges = if is_one_way { store.manifest.edges } else { store.manifest.entries() };
    let (on_edges, on_vertices) =
        (edges * size_of::<P::Edge>() as u64, u64::from(store.vertices()) * size_of::<P::Value>() as u64);
    context.require_scratch(on_edges + on_vertices, on_edges.max(on_vertices))?;
    let vertex_file = start_file(engine, manner.earlier, |vertex| program.start(vertex))?;

    let lists = store.lists(context)?;
    let mut layout = EdgeLayout::cut(engine, plan)?;
    let links = Links::build(engine, &lists, plan, &mut layout, !P::IGNORES_DIRECTION)?;
    let edge_files = EdgeFiles::new::<P>(context, layout.edges())?;

    let link_reader = LinkReader::new(context, &links, &layout, edge_files.each(), plan, edge_block_bits::<P>())?;
    let mut reader = BatchReader::with_links(engine, &lists, plan.shape::<P>(store), Some(link_reader))?;
    let vertices = Window::new(context, &vertex_file, plan.vertices, block_bits(size_of::<P::Value>()))?;
    let edges = EdgeWindows::new(context, &edge_files, plan.window_len())?;
    // Both the scheduler and the heap take memory that is left over.
    let for_heap = context.budget.lease(if P::EDGE_LISTS { Heap::least_bytes(layout.intervals()) } else { 0 })?;
    let scheduler = Scheduler::new(engine, P::PHASED, P::SCRATCH)?;
    drop(for_heap);
    let heap = P::EDGE_LISTS.then(|| Heap::new(context, layout.cuts(), layout.edges())).transpose()?;
    let on_edges = edge_files.each().into_iter().map(|(file, bytes)| (file, layout.edges() * bytes as u64));
    let files = [(&vertex_file, on_vertices)].into_iter().chain(on_edges.filter(|_| !manner.copies_values)).collect();
    let mut windows =
        Windows::<P> { meter: &context.meter, layout: &layout, interval: None, vertices, edges, heap, files };
    scheduler.iterate(program, &mut windows, tally, edge_hooks(manner.copies_values), |program, windows, sweep| {
        let mut total = Default::default();
        for pass in 0..1 + u32::from(manner.publishes && sweep.iteration > 0) {
            let sweep = Sweep { is_publishing: pass > 0, ..sweep };
            reader.sweep(sweep, |batch| windows.update(program, sweep, batch, &mut total))?;
            windows.leave()?;
        }
        Ok(total)
    })?;
    if let Some(saver) = manner.saver {
        // A run of its own, of one sweep, which the program and its figures know nothing of.
        let uncounted = &mut Tally::new(&context.meter, None);
        let hooks = Hooks { before: |(), _| (), after: |(), _, ()| (), fields: |(), _| (), has_lead_in: false };
        Scheduler::new(engine, false, 0)?.iterate(&mut (), &mut (), uncounted, hooks, |(), (), sweep| {
            reader.sweep(sweep, |batch| windows.save(sweep, batch, saver)).map(|()| ((), 0))
        })?;
        saver.saved.lists = windows.heap.take().map(Heap::into_file).transpose()?;
    }
    drop(windows);
    Ok(Box::new(vertex_file))
}

/// What memory holds of the values of one interval.
struct Windows<'a, P: EdgeProgram> {
    meter: &'a Meter,
    layout: &'a EdgeLayout,
    interval: Option<usize>,
    vertices: Window<'a, P::Value>,
    edges: EdgeWindows<'a, P>,
    heap: Option<Heap<'a>>,
    /// Those that a checkpoint holds, with their bytes, the vertices' first. Between sweeps, memory has nothing of them.
    files: Vec<(&'a File, u64)>,
}

impl<P: EdgeProgram> Checkpointed for Windows<'_, P> {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        self.files.iter().try_for_each(|&(file, bytes)| transfer.file(file, bytes))?;
        self.heap.iter_mut().try_for_each(|heap| heap.transfer(transfer))
    }
}

impl<P: EdgeProgram> HeldValues for Windows<'_, P> {
    fn measure(&self, tally: &mut Tally) -> Result<()> {
        tally.measure::<P::Value>(self.files[0].0)
    }
}

impl<P: EdgeProgram> Windows<'_, P> {
    /// Returns the first vertex of the batch's interval.
    fn load(&mut self, batch: &Batch) -> Result<u32> {
        let interval = self.layout.vertices(batch.interval);
        if self.interval != Some(batch.interval) {
            self.leave()?;
            self.interval = Some(batch.interval);
            self.vertices.slide([Segment { place: 0, len: interval.len(), offset: interval.start.into() }]);
            self.edges.slide(self.layout, batch.interval);
        }
        self.vertices.load_places(batch.slots().iter().map(|slot| slot.vertex - interval.start))?;
        self.edges.load_blocks(&batch.blocks).map(|()| interval.start)
    }

    fn update(&mut self, program: &P, sweep: Sweep, batch: &Batch, total: &mut (P::Aggregate, u64)) -> Result<()> {
        let first = self.load(batch)?;
        // SAFETY: an update touches its own value and its own edges'. `Links::build` gives a place to two vertices only
        // if one lists the other, and `Waves` keeps such vertices apart, whatever the lists hold.
        let (vertices, edges) = unsafe { (self.vertices.share(), self.edges.share(self.heap.as_ref())) };
        batch.waves.run(self.meter, total, |slot, aggregate| {
            let (around, (inward, outward)) = (batch.around(slot), batch.links(slot));
            let (vertices, place, (edges, riders)) = (vertices.cells(), around.vertex - first, edges.cells());
            let value = vertices.get(place);
            let mut vertex = EdgeUpdate { around, sweep, value, inward, outward, edges, riders, aggregate };
            program.update(&mut vertex);
            let has_changed = !same(&vertex.value, &value);
            if has_changed {
                vertices.set(place, vertex.value);
            }
            has_changed
        })?;
        self.heap.as_ref().map_or(Ok(()), Heap::check)
    }

    fn save(&mut self, sweep: Sweep, batch: &Batch, saver: &mut Saver) -> Result<()> {
        self.load(batch)?;
        // SAFETY: no other thread sees the windows.
        let (edges, riders) = unsafe { self.edges.share(self.heap.as_ref()) }.cells();
        (0..batch.len()).try_for_each(|slot| {
            let (around, (inward, outward)) = (batch.around(slot), batch.links(slot));
            let (value, aggregate) = (Zeroable::zeroed(), &mut Default::default());
            let vertex = EdgeUpdate::<P> { around, sweep, value, inward, outward, edges, riders, aggregate };
            vertex.out_edges().try_for_each(|edge| saver.push(edge.saved()))
        })
    }

    fn leave(&mut self) -> Result<()> {
        self.interval = None;
        self.vertices.write_back()?;
        self.edges.write_back()
    }
}
