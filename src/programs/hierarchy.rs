//! The tree of connected cores, as users number it: from the outermost nodes in, so that a parent comes before its children.

use super::common::note_direction;
use super::cores::CORES;
use super::cores::options::CoreOptions;
use super::prelude::*;
use super::structure::tree::CoreTree;
use crate::base::File;

pub(super) fn program<R: Runner>() -> Program<R> {
    let run = |runner: &R, _: &Arguments, tally: &mut Tally| {
        run(runner.alone()?, tally).map(|CoreTree { node_of, len, .. }| numbered(node_of, len))
    };
    let summarize = |found: &Findings| {
        // The deepest node has a vertex of its own.
        let count = found.totals.highest as u64 + u64::from(found.vertices > 0);
        Summary::new(counted(count, "connected core", "connected cores")).with("nodes", Scalar::Count(count))
    };
    Program {
        name: "hierarchy",
        about: "The deepest node that holds each vertex in the tree of connected cores",
        example: "friends.csv -o nodes.tsv",
        columns: &["vertex", "node"],
        ..Program::new(Compute::Integers(run), summarize)
    }
}

pub(crate) fn run(engine: &Engine, tally: &mut Tally) -> Result<CoreTree> {
    let (budget, room) = (&engine.context.budget, CoreTree::least_bytes(&engine.store));
    let cores = CORES.allowed(&CoreOptions::new())?.iter().map(|entry| (entry.least_bytes)(engine)).min();
    budget.require("the tree of cores", room + cores.unwrap_or(0))?;
    note_direction(engine, tally);
    let cores = budget.lease(room).and_then(|_room| CORES.run(engine, &CoreOptions::new(), tally))?;
    CoreTree::new(engine, &*cores)
}

/// For each vertex, the users' number of its node in a tree of `len` nodes.
pub(crate) fn numbered(node_of: File, len: u32) -> Outcome<u32> {
    Box::new(Mapped(Box::new(node_of), move |node: u32| len - 1 - node))
}
