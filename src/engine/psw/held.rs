//! All that memory holds of one interval, and the updates on it.
//!
//! An edge has a value, and if the program asks for them, a mark of removal and a list's handle. Each has a file and a
//! window of its own, with the same layout.
#![allow(unsafe_code)]

use super::batch_links::BatchLinks;
use super::layout::EdgeLayout;
use super::mirror::Mirror;
use super::plan::Plan;
use crate::access::Batch;
use crate::access::column::heap::{Handle, Heap};
use crate::access::column::window::{Segment, Window};
use crate::base::{Checkpointed, Context, File, Result, Transfer};
use crate::model::edge_program::Riders;
use crate::model::{EdgeProgram, EdgeUpdate, Sweep, same};

/// The bytes of each thing that an edge holds.
pub(super) fn widths<P: EdgeProgram>() -> Vec<usize> {
    let riders = [(P::REMOVES_EDGES, size_of::<u8>()), (P::EDGE_LISTS, size_of::<Handle>())];
    [(true, size_of::<P::Edge>())].into_iter().chain(riders).filter_map(|(has, width)| has.then_some(width)).collect()
}

pub(super) struct HeldInterval<'a> {
    /// The vertex at the start of `vertices`.
    first: u32,
    /// Whether that window holds all vertices all the time. Only `with_vertex_file` then writes them.
    holds_all: bool,
    /// Whether updates never read their out-edges. A block of those is then loaded only when one is written.
    pub writes_blindly: bool,
    /// What the updates of this pass read: no edges, the in-edges, or the out-edges too.
    ways: usize,
    /// Whether all that updates read has been loaded at once.
    is_dense: bool,
    mirror: Mirror,
    pub vertices: Window,
    /// In the order of `widths`.
    pub edges: Vec<Window>,
    pub heap: Option<Heap<'a>>,
}

impl HeldInterval<'_> {
    /// Without the heap.
    pub fn bytes<P: EdgeProgram>(plan: Plan) -> usize {
        let edges = widths::<P>().into_iter().map(|width| Window::bytes(plan.window_len(), width));
        edges.sum::<usize>() + Window::bytes(plan.vertices, size_of::<P::Value>())
    }

    /// The edges start as zeros, which are an edge that is present, with an empty list.
    pub fn new<P: EdgeProgram>(
        context: &Context,
        plan: Plan,
        layout: &EdgeLayout,
        vertices: File,
        holds_all: bool,
    ) -> Result<Self> {
        let window = |width: usize| {
            let file = context.scratch_file()?;
            file.set_len(layout.contents().0 * width as u64)?;
            Window::new(context, file, layout.places(), width)
        };
        let edges = widths::<P>().into_iter().map(window).collect::<Result<_>>()?;
        let len = if holds_all { layout.cuts()[layout.intervals()] as usize } else { plan.vertices };
        let vertices = Window::new(context, vertices, len..len, size_of::<P::Value>())?;
        let mut held = Self {
            first: 0,
            holds_all,
            writes_blindly: false,
            ways: 2,
            is_dense: false,
            mirror: Mirror::default(),
            vertices,
            edges,
            heap: None,
        };
        held.read_vertices(layout).map(|()| held)
    }

    fn read_vertices(&mut self, layout: &EdgeLayout) -> Result<()> {
        let all = Segment { place: 0, len: layout.cuts()[layout.intervals()] as usize, offset: 0 };
        self.vertices.slide(self.holds_all.then_some(all), Some(0..usize::MAX))
    }

    /// Lets `work` read or change the file of the vertices' values.
    pub fn with_vertex_file<R>(&mut self, layout: &EdgeLayout, work: impl FnOnce(&File) -> Result<R>) -> Result<R> {
        self.vertices.write_back()?;
        let result = work(&self.vertices.file)?;
        self.read_vertices(layout).map(|()| result)
    }

    /// Saves or loads all that the edges hold.
    pub fn transfer_edges(&mut self, layout: &EdgeLayout, transfer: &mut Transfer) -> Result<()> {
        for window in &mut self.edges {
            let (on_disk, mut pinned) = layout.contents();
            transfer.file(&window.file, on_disk * window.width as u64)?;
            pinned.try_for_each(|places| transfer.slice(window.pinned(places)))?;
        }
        self.heap.iter_mut().try_for_each(|heap| heap.transfer(transfer))
    }

    /// Moves to an interval. If it `is_dense`, nearly all its blocks will be touched, so they are loaded at once.
    pub fn enter(&mut self, layout: &EdgeLayout, interval: usize, is_dense: bool, is_publishing: bool) -> Result<()> {
        let (vertices, all) = (layout.vertices(interval), is_dense.then_some(0..usize::MAX));
        // Publishing only writes.
        self.ways = if !self.writes_blindly { 2 } else { usize::from(!is_publishing) };
        self.is_dense = is_dense;
        self.mirror.turn_to(layout, interval);
        if !self.holds_all {
            self.first = vertices.start;
            self.vertices
                .slide([Segment { place: 0, len: vertices.len(), offset: vertices.start.into() }], all.clone())?;
        }
        let wanted = all.map(|all| [0..0, layout.own_places(interval), all][self.ways].clone());
        self.edges.iter_mut().try_for_each(|window| window.slide(layout.segments(interval), wanted.clone()))
    }

    /// Loads what the updates of a batch need.
    pub fn load(&self, batch: &Batch, links: &mut BatchLinks) -> Result<()> {
        links.read(&batch.vertices, self.first, &self.mirror)?;
        if self.is_dense {
            return Ok(());
        }
        (!self.holds_all).then(|| self.vertices.load(&links.own)).transpose()?;
        let read = &links.places[..self.ways];
        self.edges.iter().try_for_each(|window| read.iter().try_for_each(|places| window.load(places)))
    }

    /// Hands `update` the vertex in a slot of a batch. Returns whether its value changed.
    ///
    /// # Safety
    ///
    /// The batch must have been loaded, and no vertex that this one lists may be updated meanwhile.
    #[inline(always)]
    pub unsafe fn update<P: EdgeProgram>(
        &self,
        (batch, links, slot): (&Batch, &BatchLinks, usize),
        (sweep, aggregate): (Sweep, &mut P::Aggregate),
        update: impl FnOnce(&mut EdgeUpdate<P>) -> Result<()>,
    ) -> Result<bool> {
        let (around, (inward, outward), place) = (batch.around(slot), links.of(slot), links.own[slot]);
        // SAFETY: an update touches its own value and its own edges'. `Links::build` gives a place to two vertices of an
        // interval only if each lists the other.
        let (vertices, edges, removed, handles) = unsafe {
            let removed = P::REMOVES_EDGES.then(|| self.edges[1].cells(&[]));
            let handles = P::EDGE_LISTS.then(|| self.edges[self.edges.len() - 1].cells(&[]));
            (self.vertices.cells(&[]), self.edges[0].cells(outward), removed, handles)
        };
        let (value, riders) = (vertices.get(place), Riders { removed, lists: handles.zip(self.heap.as_ref()) });
        let mut vertex = EdgeUpdate { around, sweep, value, inward, outward, edges, riders, aggregate };
        update(&mut vertex)?;
        let has_changed = !same(&vertex.value, &value);
        if has_changed {
            vertices.set(place, vertex.value);
        }
        Ok(has_changed)
    }

    pub fn leave(&mut self) -> Result<()> {
        self.heap.iter().try_for_each(Heap::check)?;
        self.edges.iter_mut().chain((!self.holds_all).then_some(&mut self.vertices)).try_for_each(Window::write_back)
    }
}
