//! The values of one interval in memory, and the updates on them.
#![allow(unsafe_code)]

use bytemuck::Zeroable;

use super::edge_windows::EdgeWindows;
use super::layout::EdgeLayout;
use super::link_reader::LinkedBatch;
use crate::access::Shared;
use crate::access::column::heap::Heap;
use crate::access::column::window::{Segment, Window};
use crate::access::rows::saved::Saver;
use crate::base::{Meter, Result};
use crate::engine::scheduler::Pass;
use crate::model::{EdgeProgram, EdgeUpdate, Sweep, same};

pub(super) struct HeldInterval<'a, P: EdgeProgram> {
    pub meter: &'a Meter,
    pub layout: &'a EdgeLayout,
    pub interval: Option<usize>,
    pub vertices: Window<'a, P::Value>,
    pub edges: EdgeWindows<'a, P>,
    pub heap: Option<Heap<'a>>,
}

impl<P: EdgeProgram> HeldInterval<'_, P> {
    /// Returns the first vertex of the batch's interval.
    fn load(&mut self, batch: &LinkedBatch) -> Result<u32> {
        let interval = self.layout.vertices(batch.cargo.interval);
        if self.interval != Some(batch.cargo.interval) {
            self.leave()?;
            self.interval = Some(batch.cargo.interval);
            self.vertices.slide([Segment { place: 0, len: interval.len(), offset: interval.start.into() }]);
            self.edges.slide(self.layout, batch.cargo.interval);
        }
        self.vertices.load_places(batch.vertices().map(|vertex| vertex - interval.start))?;
        self.edges.load_blocks(&batch.cargo.blocks).map(|()| interval.start)
    }

    pub fn update(&mut self, Pass { program, sweep, swept }: Pass<P, P::Aggregate>, batch: &LinkedBatch) -> Result<()> {
        let first = self.load(batch)?;
        // SAFETY: an update touches its own value and its own edges'. `Links::build` gives a place to two vertices only
        // if one lists the other, and `Waves` keeps such vertices apart, whatever the lists hold.
        let cells = unsafe { Shared::new((self.vertices.cells(), self.edges.cells(self.heap.as_ref()))) };
        swept.add_waves(self.meter, &batch.waves, |slot, aggregate| {
            let (around, (inward, outward)) = (batch.around(slot), batch.cargo.of(slot));
            let ((vertices, (edges, riders)), place) = (cells.get(), around.vertex - first);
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

    pub fn save(&mut self, sweep: Sweep, batch: &LinkedBatch, rows: &mut Saver<P::Edge>) -> Result<()> {
        self.load(batch)?;
        let (edges, riders) = self.edges.cells(self.heap.as_ref());
        (0..batch.vertices().len()).try_for_each(|slot| {
            let (around, (inward, outward)) = (batch.around(slot), batch.cargo.of(slot));
            let (value, aggregate) = (Zeroable::zeroed(), &mut Default::default());
            let vertex = EdgeUpdate::<P> { around, sweep, value, inward, outward, edges, riders, aggregate };
            vertex.out_edges().try_for_each(|edge| rows.push(edge.saved()))
        })
    }

    pub fn leave(&mut self) -> Result<()> {
        self.interval = None;
        self.vertices.write_back()?;
        self.edges.write_back()
    }
}
