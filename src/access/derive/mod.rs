//! Graphs that are derived from the store's, for the time of a run.
//!
//! `subgraph` writes lists to scratch space in the store's own form, so every reader, map and executor works on them.
//! So does `regrouped`, which puts the lists of neighbours close together. `partitions` holds lists in any order, `in_lists`
//! the in-edges in memory, and a `numbering` counts some vertices from 0. An `edge_file` has each edge of a subgraph once, and its
//! `edge_lists` can be changed, and give each edge a number. A `contracted` graph has a vertex for each group of vertices.

pub(crate) mod contracted;
pub(crate) mod edge_file;
pub(crate) mod edge_lists;
pub(crate) mod in_lists;
pub(crate) mod numbering;
pub(crate) mod partitions;
pub(crate) mod regrouped;

use std::sync::Arc;

use self::edge_file::Pair;
use super::engine::Engine;
use crate::base::sort::Sorter;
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

/// The lists of a graph that has just these `pairs` of neighbours, which come in any order, and the vertices that they name.
pub(crate) fn from_pairs(
    Engine { context, store, .. }: &Engine,
    pairs: impl Iterator<Item = Result<Pair>>,
) -> Result<(Arc<Lists>, VertexSet)> {
    let (mut writer, mut members) = (ListWriter::scratch(context)?, context.vertex_set(store.vertices())?);
    let sorter = Sorter::<u64>::new(context, 1)?;
    let mut feeder = sorter.feeder(context.budget.free())?;
    for pair in pairs {
        let [low, high] = pair?.ends.map(u64::from);
        feeder.push_all(&[0; 2], &[low << 32 | high, high << 32 | low])?;
    }
    feeder.finish()?;
    sorter.drain(&mut |keys| {
        keys.iter().try_for_each(|&key| {
            members.add((key >> 32) as u32);
            writer.skip_to((key >> 32) as u32).and_then(|()| writer.extend(&[key as u32], &[]))
        })
    })?;
    writer.skip_to(store.vertices())?;
    Ok((writer.into_lists(context, store.vertices())?, members))
}
