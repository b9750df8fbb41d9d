//! A transaction's work on the whole graph: computing the kept state, and folding the journal into the shards.

use super::{Transaction, WorkSoFar};
use crate::access::Engine;
use crate::base::{Error, Result, VertexSet};
use crate::programs::maintain::build;
use crate::programs::maintain::upkeep::Upkeep;
use crate::programs::order::OrderAlgorithm;
use crate::store::changes::overlay;
use crate::store::format::family::Family;
use crate::store::write::compact;
use crate::update::limits::Limits;

impl Transaction {
    /// Refuses a budget in which the store could not be compacted later on, or its state not computed. Returns the room.
    pub(super) fn require_memory(&mut self) -> Result<usize> {
        let (context, store) = (self.context.clone(), self.snapshot()?.shards(&self.context));
        let engine = Engine { context, store, _temporary: None };
        let (entry, vertices) = (self.options.algorithm.entry(), self.draft.current_vertices());
        // The names take a bit for each vertex, which the others find in what work on the whole graph leaves free.
        let for_names = entry.in_memory.map_or(0, |_| VertexSet::bytes(vertices));
        let following = Upkeep::least_bytes(entry, &engine.store, vertices, &self.wanted()) + for_names;
        let whole =
            [build::least_bytes(&engine), compact::least_bytes(&engine.store), overlay::least_bytes(&self.draft)];
        // The overlay stays while the work on it is done.
        let held = 8 * (self.draft.list_pages() + self.draft.log.added as usize);
        let least = whole.into_iter().map(|bytes| bytes + held).fold(following + Limits::LEAST_ROOM, usize::max);
        self.context.budget.require("updating this store", least)?;
        self.first_need = self.context.budget.limit() - (self.context.budget.free() - least);
        Ok(self.context.budget.free() - following)
    }

    /// An algorithm that holds the graph in memory has less room as that grows, so its limits must shrink.
    pub(super) fn refit(&mut self) -> Result<()> {
        if self.options.algorithm.entry().in_memory.is_some() {
            self.names = None;
            let (first_need, room) = (self.first_need, self.require_memory()?);
            (self.first_need, self.room) = (first_need, self.room.map(|old| old.min(room)));
        }
        Ok(())
    }

    /// A graph that has outgrown the budget in a part of a batch will grow on in the rest, so this names a budget for that.
    pub fn foresee(&self, mut error: Error) -> Error {
        let done = self.progress.as_ref().map_or(0, |progress| progress.changes);
        if let Error::Budget { needed, .. } = &mut error
            && (1..self.expected).contains(&done)
        {
            let growth = needed.saturating_sub(self.first_need as u64) as f64 * self.expected as f64 / done as f64;
            *needed = (self.first_need as u64 + (1.5 * growth) as u64).max(*needed).next_multiple_of(1 << 20);
        }
        error
    }

    /// The graph of the draft, with all the memory for work on it. Changes that were only logged are counted now.
    pub(super) fn whole_graph(&mut self) -> Result<Engine> {
        self.close_upkeep();
        self.names = None;
        self.progress.iter_mut().for_each(|progress| progress.has_bar = false);
        let (store, effects) = self.snapshot()?.graph_and_effects(&self.context)?;
        (self.draft.log.inserted, self.draft.log.deleted) = (effects.inserted, effects.deleted);
        Ok(Engine { context: self.context.clone(), store, _temporary: None })
    }

    /// Computes the `wanted` families that the draft lacks. What the upkeep has changed must have been saved.
    pub(super) fn complete(&mut self, wanted: &[Family]) -> Result<()> {
        if wanted.iter().all(|&family| self.draft.log.keeps(family)) {
            return Ok(());
        }
        let (engine, recomputes) = (self.whole_graph()?, !self.draft.log.keeps(Family::Cores));
        build::complete(&engine, &mut self.draft, wanted, self.options.order == OrderAlgorithm::DorderStar)?;
        if let Some(progress) = self.progress.as_mut().filter(|_| recomputes) {
            (progress.has_recomputed, progress.followed) = (true, [0; 2]);
            self.writer.tidy(&self.committed, &[&progress.baseline, &self.draft]);
        }
        Ok(())
    }

    /// Folds the journal into a new generation, which has no kept state.
    pub(super) fn fold(&mut self, as_text: bool) -> Result<()> {
        let (engine, number) = (self.whole_graph()?, self.writer.folder.take_number(&mut self.draft)?);
        let old = std::mem::replace(&mut self.draft, compact::compact(&self.context, &engine.store, number, as_text)?);
        if let Some(WorkSoFar { effects, baseline, .. }) = &mut self.progress {
            *effects = [effects[0].wrapping_add(old.log.inserted), effects[1].wrapping_add(old.log.deleted)];
            self.writer.tidy(&self.committed, &[baseline, &self.draft]);
        }
        Ok(())
    }
}
