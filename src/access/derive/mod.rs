//! Graphs that are derived from the store's, for the time of a run.
//!
//! `subgraph` writes lists to scratch space in the store's own form, so every reader, map and executor works on them.
//! So does `regrouped`, which puts the lists of neighbours close together. `partitions` holds lists in any order, `in_lists`
//! the in-edges in memory, and a `numbering` counts some vertices from 0.

pub(crate) mod in_lists;
pub(crate) mod numbering;
pub(crate) mod partitions;
pub(crate) mod regrouped;

use std::sync::Arc;

use super::engine::Engine;
use crate::base::{Result, VertexSet};
use crate::store::Store;
use crate::store::format::lists::Lists;
use crate::store::read::list_reader::ListReader;
use crate::store::write::list_writer::ListWriter;

/// What `subgraph` takes beside its reader, and its result keeps at most.
pub(crate) fn bytes(store: &Store) -> usize {
    ListWriter::BYTES + Lists::bytes(ListWriter::most_pages(store.vertices(), store.manifest.entries()))
}

/// Empties `pending`, and writes the part of each member's list that `choose` returns. Other vertices get empty lists.
pub(crate) fn subgraph(
    Engine { context, store, .. }: &Engine,
    reader: &mut ListReader,
    stage: &str,
    pending: &mut VertexSet,
    mut choose: impl FnMut(u32, &mut [u32]) -> &[u32],
) -> Result<Arc<Lists>> {
    let mut writer = ListWriter::scratch(context)?;
    reader.sweep(stage, pending, |vertex, list, _| {
        writer.skip_to(vertex)?;
        writer.end_list(choose(vertex, list), &[])
    })?;
    writer.skip_to(store.vertices())?;
    writer.into_lists(context, store.vertices())
}
