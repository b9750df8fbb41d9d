//! All that memory holds of one interval, and the updates on it.
//!
//! An edge has a value, and if the program asks for them, a mark of removal and a list's handle. Each has a file and a
//! window of its own, with the same layout.
#![allow(unsafe_code)]

use super::layout::EdgeLayout;
use super::links::BatchLinks;
use super::plan::Plan;
use crate::access::Batch;
use crate::access::column::heap::{Handle, Heap};
use crate::access::column::window::{Segment, Window};
use crate::base::{Context, File, Result};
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

    /// The files of the edges hold zeros, which are an edge that is present, with an empty list.
    pub fn new<P: EdgeProgram>(context: &Context, plan: Plan, layout: &EdgeLayout, vertices: File) -> Result<Self> {
        let window = |width: usize| {
            let file = context.scratch_file()?;
            file.set_len(layout.edges() * width as u64)?;
            Window::new(context, file, plan.window_len(), width)
        };
        let edges = widths::<P>().into_iter().map(window).collect::<Result<_>>()?;
        Ok(Self {
            first: 0,
            vertices: Window::new(context, vertices, plan.vertices, size_of::<P::Value>())?,
            edges,
            heap: None,
        })
    }

    /// Moves to an interval. If it `is_dense`, nearly all its blocks will be touched, so they are loaded at once.
    pub fn enter(&mut self, layout: &EdgeLayout, interval: usize, is_dense: bool) -> Result<()> {
        let vertices = layout.vertices(interval);
        self.first = vertices.start;
        self.vertices.slide([Segment { place: 0, len: vertices.len(), offset: vertices.start.into() }], is_dense)?;
        self.edges.iter_mut().try_for_each(|window| window.slide(layout.segments(interval), is_dense))
    }

    /// Loads what the updates of a batch need.
    pub fn load(&self, batch: &Batch, links: &mut BatchLinks) -> Result<()> {
        links.read(&batch.vertices, self.first)?;
        self.vertices.load(&links.own)?;
        self.edges.iter().try_for_each(|window| links.places.iter().try_for_each(|places| window.load(places)))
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
        // SAFETY: an update touches its own value and its own edges'. `Links::build` gives a place to two vertices of an
        // interval only if each lists the other.
        let (vertices, edges, removed, handles) = unsafe {
            let removed = P::REMOVES_EDGES.then(|| self.edges[1].cells());
            let handles = P::EDGE_LISTS.then(|| self.edges[self.edges.len() - 1].cells());
            (self.vertices.cells(), self.edges[0].cells(), removed, handles)
        };
        let (around, (inward, outward), place) = (batch.around(slot), links.of(slot), links.own[slot]);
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
        self.edges.iter_mut().chain([&mut self.vertices]).try_for_each(Window::write_back)
    }
}
