//! The public `Graph`, what can be asked of it, and its results.

pub(crate) mod answer;
#[doc(hidden)]
pub mod binding;
pub(crate) mod edge_list;
pub(crate) mod edge_values;
pub(crate) mod filter;
pub(crate) mod graph;
pub(crate) mod hierarchy;
pub(crate) mod iteration;
pub(crate) mod measures;
pub(crate) mod measuring;
pub(crate) mod order;
pub(crate) mod runs;
pub(crate) mod subgraph;
pub(crate) mod timeline;
pub(crate) mod toolkit;
pub(crate) mod trusses;
pub(crate) mod values;
pub(crate) mod walks;
