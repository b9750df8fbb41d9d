//! What the semi-external orders of Wen, Qin, Zhang, Lin and Yu share: a degree for each vertex, and sweeps over the disk
//! that remove the queued vertices.

use crate::access::degree_array::DegreeArray;
use crate::access::engine::Engine;
use crate::access::neighbors::Neighbors;
use crate::access::sequence::SequenceWriter;
use crate::base::bitset::VertexSet;
use crate::base::error::Result;
use crate::base::transfer::Transfer;
use crate::engine::tally::Tally;
use crate::programs::cores::peel::counters::Counters;
use crate::programs::cores::semicore_star;
use crate::store::format::lists::Lists;

pub(super) struct Removal<'a> {
    pub degrees: Counters,
    pub queued: VertexSet,
    neighbors: Neighbors<'a>,
}

impl<'a> Removal<'a> {
    pub fn least_bytes(Engine { store, .. }: &Engine) -> usize {
        DegreeArray::bytes(store) + VertexSet::bytes(store.vertices()) + store.lists_bytes() + Neighbors::bytes(store)
    }

    pub fn new(Engine { context, store, .. }: &'a Engine, lists: &'a Lists) -> Result<Self> {
        Ok(Self {
            degrees: Counters::new(DegreeArray::degrees(context, store)?),
            queued: context.vertex_set(store.vertices())?,
            neighbors: Neighbors::new(context, store, lists)?,
        })
    }

    /// Comes before the first sweep and after each, with the level of the next.
    pub fn checkpoint(&mut self, tally: &mut Tally, order: &mut SequenceWriter, level: &mut u32) -> Result<()> {
        let state = |transfer: &mut Transfer| {
            transfer.value(level)?;
            transfer.parts([&mut self.degrees, &mut self.queued, order])
        };
        tally.checkpoint(state).map(drop)
    }

    /// One iteration. A vertex whose degree falls far enough goes to `later` if there is one, and else is queued at once,
    /// so that this sweep still takes it if it lies ahead.
    pub fn sweep(
        &mut self,
        tally: &mut Tally,
        order: &mut SequenceWriter,
        level: u32,
        mut later: Option<&mut VertexSet>,
    ) -> Result<()> {
        let remove = |vertex, list: &mut [u32], queued: &mut VertexSet| {
            self.degrees.count_down_list(list, later.as_deref_mut().unwrap_or(queued));
            order.push(vertex, level).map(|()| true)
        };
        let (updated, changed) = self.neighbors.pass(&tally.stage(), &mut self.queued, remove)?;
        tally.end_iteration(updated, changed)
    }
}

/// The highest core number, by SemiCore*. Its iterations count as the run's.
pub(super) fn degeneracy(engine: &Engine, tally: &mut Tally) -> Result<u32> {
    Ok(semicore_star::decompose(engine, tally)?.highest())
}
