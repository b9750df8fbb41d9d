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
#[cfg(feature = "cluster")]
pub(crate) mod part;
pub(crate) mod peers;
mod table;
#[cfg(test)]
pub(crate) mod tests;

use std::path::Path;

use self::arcs::{Arcs, EdgeOutlet};
use self::numbering::{Blueprint, OpenOutlet};
pub use self::options::{ShardOptions, ShardReport};
use self::peers::{NoPeers, Peers};
use crate::base::sort::chunk::Key;
use crate::base::wording::TMP;
use crate::base::{Context, MIB, Result, space};
use crate::input;
use crate::input::raw::RawEdges;
use crate::store::StoreFolder;
use crate::store::format::id::IdKind;
use crate::store::format::manifest::{MOST_SHARDS, Manifest};

/// The least memory in which any graph can be sharded.
pub(crate) const LEAST_BYTES: usize = 3 * MIB;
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
    let (rows, loops) = (edges.tally.rows, edges.tally.loops);
    // As in GraphChi, a shard with a four-byte value on each edge should take a part of the budget: here, half.
    let by_budget = ((rows - loops) * 16).div_ceil(context.budget.limit() as u64).clamp(1, MOST_SHARDS as u64) as usize;
    let blueprint =
        Blueprint::new((context, folder), (inputs, &edges), &options.input, (options.shards.unwrap_or(by_budget), 0));

    // There are no more vertices than ids or ends.
    let most_ids = if blueprint.id_kind == IdKind::Text {
        u64::MAX
    } else {
        edges.slots().into_iter().fold(0, u64::saturating_add) - 1
    };
    let manifest = match blueprint.has_short_arcs(most_ids.min(2 * rows)) {
        true => write_lists::<u64>(&blueprint, edges),
        false => write_lists::<u128>(&blueprint, edges),
    };
    let manifest = manifest.map_err(space::in_all(|| needs(rows, blueprint.weighted)))?;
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
    let open = |manifest, load, table_bytes| Arcs::<K>::new(blueprint, manifest, load, table_bytes);
    renumber(blueprint, edges, &mut NoPeers, &open)?.write(blueprint)
}

/// Numbers the vertices, writes their ids, and hands the edges to an outlet.
fn renumber<O: EdgeOutlet>(
    blueprint: &Blueprint,
    edges: RawEdges,
    peers: &mut dyn Peers,
    open: OpenOutlet<O>,
) -> Result<O> {
    match peers.all_agree(table::suits(blueprint, &edges))? {
        true => table::renumber(blueprint, edges, peers, open),
        false => hashed::renumber(blueprint, edges, peers, open),
    }
}
