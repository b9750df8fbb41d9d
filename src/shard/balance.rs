//! Cuts the shards again when repeated edges have left them uneven.
//!
//! The first cuts count rows, because the repeats are only found while the lists are written. That is close enough
//! unless some vertices have most of them, as in a log of messages.

use crate::base::{Context, EntryReporter, Result, Unit};
use crate::store::format::manifest::Manifest;
use crate::store::read::cursor::Wanted;
use crate::store::read::list_reader::Reading;
use crate::store::write::writer::StoreWriter;
use crate::store::{Store, StoreFolder};

/// Returns the manifest of the shards that are there afterwards.
pub(super) fn even_out(context: &Context, folder: &StoreFolder, manifest: Manifest) -> Result<Manifest> {
    let (shards, entries) = (manifest.shards.len(), manifest.entries());
    let tolerated = entries / shards as u64 * 9 / 8 + u64::from(manifest.highest_degree());
    let store = Store::new(context, folder, manifest.clone());
    // Uneven shards are better than a refusal at the very end.
    let fits =
        Reading::WeightedPieces.opening_bytes(&store) + StoreWriter::bytes(manifest.weighted) <= context.budget.free();
    if !fits || manifest.shards.iter().all(|shard| shard.entries <= tolerated) {
        return Ok(manifest);
    }

    context.progress.begin("balancing", Some(entries / 2), Unit::Edges);
    let lists = store.lists(context)?;
    let (mut scan, mut reporter) =
        (Reading::WeightedPieces.of(context, &store, &lists)?, EntryReporter::new(&*context.progress));
    let next = Manifest { generation: manifest.generation + 1, ..manifest.clone() };
    let mut writer = StoreWriter::new(context, folder, &next, shards, entries)?;
    for shard in &manifest.shards {
        store.degrees.for_each(shard.vertices.clone(), |vertex, degree| {
            scan.pieces(vertex, Wanted::Below(shard.vertices.end), |neighbors, directions, weights| {
                writer.push_weights(directions, weights)?;
                writer.extend(neighbors, directions)
            })?;
            reporter.add(degree.into());
            writer.end_list(&[], &[], degree.into())
        })?;
    }
    let even = writer.finish()?;
    manifest.generation_parts().try_for_each(|part| manifest.locate(folder, part).0.remove()).map(|()| even)
}
