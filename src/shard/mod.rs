//! The preprocessor: edge files in, a store out.
//!
//! The input is read once, into a spool. Its ids are counted and numbered by degree group, through a table if one fits
//! and else by sorting. Each edge is then sorted out of core under both its ends, which yields the lists in order.

mod arcs;
mod balance;
mod join;
mod numbering;
mod table;

use std::fs;
use std::path::Path;

use self::numbering::Blueprint;
use crate::base::MIB;
use crate::base::context::Context;
use crate::base::error::{Error, Result};
use crate::base::sort::chunk::Key;
use crate::input::{self, RawEdges};
use crate::store::manifest::{MOST_SHARDS, Manifest};

/// The least memory in which any graph can be sharded.
const LEAST_BYTES: usize = 3 * MIB;
const _: () = assert!(LEAST_BYTES >= input::LEAST_BYTES);

/// How to read edge files and split them into shards.
///
/// ```
/// let options = corewise::ShardOptions::new().directed(true).shards(8);
/// ```
#[derive(Clone, Debug, Default)]
pub struct ShardOptions {
    directed: bool,
    header: Option<bool>,
    shards: Option<usize>,
    pub(crate) replace: bool,
}

impl ShardOptions {
    /// An undirected graph, in as many shards as the memory budget calls for.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether each row is an edge from its first id to its second, and not both ways.
    #[must_use]
    pub fn directed(mut self, directed: bool) -> Self {
        self.directed = directed;
        self
    }

    /// Whether the first row of each file is something other than an edge. By default, only a row that plainly names
    /// the columns is skipped.
    #[must_use]
    pub fn header(mut self, header: bool) -> Self {
        self.header = Some(header);
        self
    }

    /// The number of shards, from 1 to 4,096.
    #[must_use]
    pub fn shards(mut self, shards: usize) -> Self {
        self.shards = Some(shards);
        self
    }

    /// Whether to replace a store that is there already. Nothing but a store is ever replaced.
    #[must_use]
    pub fn replace(mut self, replace: bool) -> Self {
        self.replace = replace;
        self
    }
}

/// What sharding left out of the input, and what it had to guess.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShardReport {
    /// Rows whose two ids were the same. Their vertex is kept.
    pub loops_dropped: u64,
    /// Rows that repeated an edge; in an undirected graph, either way round.
    pub duplicates_dropped: u64,
    /// Sentences for the user, such as that a row was taken as a header.
    pub notes: Vec<String>,
}

/// Builds a store in `folder`, which must not exist.
pub(crate) fn shard(context: &Context, inputs: &[&Path], folder: &Path, options: &ShardOptions) -> Result<ShardReport> {
    if options.shards.is_some_and(|shards| !(1..=MOST_SHARDS).contains(&shards)) {
        return Err(Error::Usage(format!("the number of shards must be from 1 to {MOST_SHARDS}")));
    }
    context.budget.require("sharding", LEAST_BYTES)?;
    fs::create_dir(folder).map_err(Error::io("create", folder))?;
    let mut edges = input::read(context, inputs, options.header)?;
    let (rows, loops, notes) = (edges.rows, edges.loops, std::mem::take(&mut edges.notes));

    let arcs = 2 * (rows - loops);
    // As in GraphChi, a shard with a four-byte value on each edge should take a part of the budget: here, half.
    let by_budget = (arcs * 8).div_ceil(context.budget.limit() as u64).clamp(1, MOST_SHARDS as u64) as usize;
    let shards = options.shards.unwrap_or(by_budget);
    let salt = crc32fast::hash(
        [edges.fingerprint, shards as u64, options.directed.into()].map(u64::to_le_bytes).as_flattened(),
    );
    let blueprint =
        Blueprint { context, folder, directed: options.directed, id_kind: edges.id_kind(), salt, arcs, shards };

    // Two vertices and a direction must fit a key, and there are no more vertices than ids or ends.
    let manifest = match edges.greatest.min(2 * rows) < (1 << 31) - 1 {
        true => write_lists::<u64>(&blueprint, edges)?,
        false => write_lists::<u128>(&blueprint, edges)?,
    };
    balance::even_out(context, folder, &manifest)?;
    Ok(ShardReport { loops_dropped: loops, duplicates_dropped: rows - loops - manifest.edges, notes })
}

fn write_lists<K: Key>(blueprint: &Blueprint, edges: RawEdges) -> Result<Manifest> {
    let arcs = match table::suits(blueprint.context, &edges) {
        true => table::renumber::<K>(blueprint, edges)?,
        false => join::renumber::<K>(blueprint, edges)?,
    };
    arcs.write(blueprint)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::ids::IdKind;

    #[test]
    fn the_wide_keys_of_over_two_billion_vertices_give_the_same_lists() {
        let context = &*Context::for_tests(16 << 20, 2);
        let [narrow, wide] = [write_lists::<u64>, write_lists::<u128>].map(|write| {
            let folder = tempfile::tempdir().unwrap();
            let edges = input::read(context, &[Path::new("examples/sample.txt")], None).unwrap();
            let (id_kind, arcs) = (IdKind::Unsigned, 2 * edges.rows);
            let blueprint =
                Blueprint { context, folder: folder.path(), directed: true, id_kind, salt: 0, arcs, shards: 1 };
            write(&blueprint, edges).unwrap();
            fs::read(folder.path().join("shard-0-0000")).unwrap()
        });
        assert!(narrow == wide && !wide.is_empty());
    }
}
