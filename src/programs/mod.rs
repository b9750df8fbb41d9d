//! The algorithms, one to a file. They reach the disk only through the primitives and the executors.

mod als;
pub(crate) mod bfs;
mod centrality;
pub(crate) mod coloring;
mod common;
pub(crate) mod communities;
pub(crate) mod cores;
pub(crate) mod degree;
pub(crate) mod dense;
pub(crate) mod entry;
pub(crate) mod greedy;
pub(crate) mod hierarchy;
pub(crate) mod lcc;
mod leiden;
pub(crate) mod maintain;
pub(crate) mod msf;
pub(crate) mod order;
pub(crate) mod pagerank;
pub(crate) mod parents;
mod prelude;
pub(crate) mod scc;
pub(crate) mod sided_core;
pub(crate) mod sssp;
pub(crate) mod structure;
pub(crate) mod table;
#[cfg(test)]
pub(crate) mod tests;
pub(crate) mod triangles;
pub(crate) mod walks;
pub(crate) mod wcc;
