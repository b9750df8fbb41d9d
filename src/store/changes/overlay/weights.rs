//! Writes the weights of the vertices that edits touch again.

use std::sync::Arc;

use super::edits::{Edits, ListEntry, entries};
use crate::base::{Context, Result};
use crate::store::Store;
use crate::store::format::lists::Lists;
use crate::store::format::pages::PageWriter;
use crate::store::format::weights::WeightWriter;
use crate::store::read::cursor::Wanted;
use crate::store::read::list_reader::Reading;

/// Gives `store`, whose lists are overlaid, its weights. `lists` are those of `stored`.
pub(super) fn patch(
    context: &Context,
    stored: &Store,
    lists: Arc<Lists>,
    mut edits: Edits,
    store: &mut Store,
) -> Result<()> {
    let mut scan = Reading::WeightedPieces.of(context, stored, &lists)?;
    let mut writer = WeightWriter::new(PageWriter::scratch(context)?, PageWriter::scratch(context)?);
    for vertex in 0..store.vertices() {
        if edits.peek().is_some_and(|(next, _)| next == vertex) {
            let mut push = |entry: ListEntry| match lists.directed {
                true => writer.push_scanned(&[entry.direction], &entry.weights),
                false => writer.push(entry.weights[0]),
            };
            if vertex < stored.vertices() {
                scan.pieces(vertex, Wanted::Below(vertex + 1), |neighbors, directions, weights| {
                    edits.merge(vertex, entries(neighbors, directions, weights), &mut push)
                })?;
            }
            edits.finish(vertex, push)?;
        }
        writer.end_list(vertex, 0)?;
    }
    let (least, least_deleted) = (stored.manifest.least_weight, edits.least_deleted);
    store.manifest.least_weight = least.min(writer.least);
    store.weights.patch = Some(Box::new(writer.finish(context)?));
    drop((scan, edits));
    drop(lists);
    // A bound serves, unless it would have a run refused for a negative weight that is gone.
    if least < 0.0 && least_deleted <= least {
        store.manifest.least_weight = least_weight(context, store)?;
    }
    Ok(())
}

fn least_weight(context: &Context, store: &Store) -> Result<f64> {
    let (lists, mut least) = (store.lists(context)?, f64::INFINITY);
    let mut scan = Reading::WeightedPieces.of(context, store, &lists)?;
    for vertex in 0..store.vertices() {
        // A direction without an edge has the weight 0, which is still a bound that refuses nothing.
        scan.pieces(vertex, Wanted::ALL, |_, _, weights| {
            least = weights.iter().copied().fold(least, f64::min);
            Ok(())
        })?;
    }
    Ok(least)
}
