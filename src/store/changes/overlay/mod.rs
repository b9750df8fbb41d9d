//! Lays the journal over the shards, so that every reader sees an ordinary store of the changed graph.
//!
//! The pages of lists that the journal touches are written again to scratch space, and stand in for the stored ones. So
//! the cost follows the changes, and no loop over lists has to know of them. Only the ids and the degrees, about two bytes
//! for each vertex, are written whole.

pub(crate) mod edits;
mod ids;
mod lists;
mod weights;

use std::sync::Arc;

use self::edits::{Edits, Effects};
use super::overlaid::Overlay;
use crate::base::sort::spool::Tape;
use crate::base::{Context, KIB, Result};
use crate::store::Store;
use crate::store::format::degrees::DegreeWriter;
use crate::store::format::groups::GROUPS;
use crate::store::format::lists::Lists;
use crate::store::format::manifest::Manifest;
use crate::store::format::pages::PageWriter;
use crate::store::read::snapshot::Snapshot;

/// The least memory in which the journal of a store can be overlaid.
pub(crate) fn least_bytes(manifest: &Manifest) -> usize {
    let pages = manifest.list_pages();
    2560 * KIB + Lists::bytes(pages) + 8 * pages + ids::bytes(manifest)
}

impl Snapshot {
    /// The changed graph's vertices and ids, without its edges. That is enough to tell the kept state.
    pub fn vertices(&self, context: &Context) -> Result<Store> {
        let mut store = self.shards(context);
        if self.manifest.log.has_changes() {
            context.budget.require("reading the store's journal", least_bytes(&self.manifest))?;
            let renumbering = ids::overlay(context, self, &mut store)?;
            store.overlay = Some(Overlay { stored: self.manifest.clone(), renumbering, lists: None });
        }
        Ok(store)
    }

    /// The changed graph.
    pub fn graph(&self, context: &Context) -> Result<Store> {
        let ((store, Effects { inserted, deleted }), log) = (self.graph_and_effects(context)?, &self.manifest.log);
        if (inserted, deleted) == (log.inserted, log.deleted) { Ok(store) } else { Err(self.journal.disagreement()) }
    }

    /// The same for a writer, who may not know yet which of its changes had an effect.
    pub fn graph_and_effects(&self, context: &Context) -> Result<(Store, Effects)> {
        let (stored, mut store) = (self.shards(context), self.vertices(context)?);
        let Some(mut overlay) = store.overlay.take() else { return Ok((store, Effects::default())) };
        let (mut edits, for_weights) = Edits::sorted(context, self, &overlay.renumbering)?;
        let lists = stored.lists(context)?;
        let mut patch = lists::patch(context, &stored, &lists, &mut edits, store.vertices())?;
        let effects = edits.effects;
        drop(edits);
        store.manifest.edges = (self.manifest.edges + effects.inserted).saturating_sub(effects.deleted);
        store.manifest.shards.iter_mut().zip(patch.pages).for_each(|(shard, pages)| shard.pages = pages);
        write_degrees(context, &stored, &mut patch.growths, patch.small, &mut store)?;
        overlay.lists = Some((Arc::new(patch.splice), patch.index));
        store.overlay = Some(overlay);
        if let Some(edits) = for_weights {
            weights::patch(context, &stored, lists, edits, &mut store)?;
        }
        Ok((store, effects))
    }
}

/// Gives `store` its degrees, and the figures that follow from them. `growths` has the vertices whose degree changed.
fn write_degrees(context: &Context, stored: &Store, growths: &mut Tape, small: u32, store: &mut Store) -> Result<()> {
    let (mut writer, mut next) = (DegreeWriter::new(PageWriter::scratch(context)?, small), growths.next()?);
    let Manifest { shards, highest_degrees, .. } = &mut store.manifest;
    *highest_degrees = [0; GROUPS];
    shards.iter_mut().for_each(|shard| shard.entries = 0);
    let (mut group, mut shard, starts) = (0, 0, store.ids.starts);
    let mut push = |vertex: u32, mut degree: u32| {
        if let Some(growth) = next.filter(|growth| growth >> 32 == u64::from(vertex)) {
            (degree, next) = (degree.wrapping_add(growth as u32), growths.next()?);
        }
        while starts[group + 1] <= vertex {
            group += 1;
        }
        while shards[shard].vertices.end <= vertex {
            shard += 1;
        }
        highest_degrees[group] = degree.max(highest_degrees[group]);
        shards[shard].entries += u64::from(degree);
        writer.push(vertex, degree)
    };
    stored.degrees.for_each(0..stored.vertices(), &mut push)?;
    (stored.vertices()..starts[GROUPS]).try_for_each(|vertex| push(vertex, 0))?;
    writer.finish(context).map(|degrees| store.degrees = degrees)
}
