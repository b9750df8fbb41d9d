//! The preprocessor: edge files in, a store out.
//!
//! The input is read once, into a spool. Its ids are counted and numbered by degree group, through a table if one fits
//! and else by hashing. Each edge is then sorted out of core under both its ends, which yields the lists in order.

mod arcs;
mod balance;
mod hashed;
mod lists;
mod merge;
mod numbering;
mod options;
mod table;
#[cfg(test)]
pub(crate) mod tests;

use std::path::Path;

use self::numbering::Blueprint;
pub use self::options::{ShardOptions, ShardReport};
use crate::base::sort::chunk::Key;
use crate::base::wording::TMP;
use crate::base::{Context, MIB, Result, space};
use crate::input;
use crate::input::raw::RawEdges;
use crate::store::StoreFolder;
use crate::store::format::id::IdKind;
use crate::store::format::manifest::{MOST_SHARDS, Manifest};
use crate::store::format::sides::Sides;

/// The least memory in which any graph can be sharded.
const LEAST_BYTES: usize = 3 * MIB;
const _: () = assert!(LEAST_BYTES >= input::LEAST_BYTES);

/// Builds a store in `folder`, which is empty.
pub(crate) fn shard(
    context: &Context,
    inputs: &[&Path],
    folder: &StoreFolder,
    options: &ShardOptions,
) -> Result<ShardReport> {
    shard_from(context, input::named(inputs), || input::read(context, inputs, &options.input), folder, options)
}

/// The same from the edges that `read` brings, which messages call `inputs`.
pub(crate) fn shard_from(
    context: &Context,
    inputs: String,
    read: impl FnOnce() -> Result<RawEdges>,
    folder: &StoreFolder,
    options: &ShardOptions,
) -> Result<ShardReport> {
    options.check()?;
    context.budget.require("sharding", LEAST_BYTES)?;
    let mut edges = read()?;
    let (report, recipe) =
        (ShardReport::of_input(&mut edges), input::recall::recipe(&options.input, edges.header.take()));
    let sides = edges.sides.as_ref().map(|[first, second]| Sides::named([first, second]));
    let (rows, loops, directed) = (edges.tally.rows, edges.tally.loops, edges.directed == Some(true));

    let arcs = 2 * (rows - loops);
    // As in GraphChi, a shard with a four-byte value on each edge should take a part of the budget: here, half.
    let by_budget = (arcs * 8).div_ceil(context.budget.limit() as u64).clamp(1, MOST_SHARDS as u64) as usize;
    let shards = options.shards.unwrap_or(by_budget);
    let (weighted, duplicates, id_kind) =
        (options.input.keeps_weights(), options.input.duplicates, edges.tally.id_kind());
    let kind = u64::from(directed) + 2 * u64::from(weighted) + 4 * duplicates.map_or(0, |rule| rule as u64 + 1);
    let kind = kind + 32 * u64::from(sides.is_some());
    let salt = crc32fast::hash([edges.tally.fingerprint, shards as u64, kind].map(u64::to_le_bytes).as_flattened());
    let blueprint =
        Blueprint { context, folder, inputs, directed, weighted, duplicates, id_kind, sides, salt, arcs, shards };

    // Two vertices and a direction must fit a key, and there are no more vertices than ids or ends.
    let most_ids =
        if id_kind == IdKind::Text { u64::MAX } else { edges.slots().into_iter().fold(0, u64::saturating_add) - 1 };
    let manifest = match most_ids.min(2 * rows) < (1 << 31) - 1 && !weighted {
        true => write_lists::<u64>(&blueprint, edges),
        false => write_lists::<u128>(&blueprint, edges),
    };
    let manifest = manifest.map_err(space::in_all(|| needs(rows, weighted)))?;
    let manifest = Manifest { recipe, ..balance::even_out(context, folder, manifest)? };
    manifest.write(context, folder)?;
    Ok(ShardReport { duplicates_dropped: rows - loops - manifest.edges, ..report })
}

/// Both are compressed, so only an estimate can be had in advance.
fn needs(rows: u64, weighted: bool) -> String {
    let [scratch, store] = [14, 4].map(|bytes| space::size(rows * (bytes + 16 * u64::from(weighted))));
    format!("In all, this graph needs about {scratch} of scratch space (see {TMP}) and {store} for its store")
}

fn write_lists<K: Key>(blueprint: &Blueprint, edges: RawEdges) -> Result<Manifest> {
    let arcs = match table::suits(blueprint.context, &edges) {
        true => table::renumber::<K>(blueprint, edges)?,
        false => hashed::renumber::<K>(blueprint, edges)?,
    };
    arcs.write(blueprint)
}
