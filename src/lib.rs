//! Exact core numbers and vertex programs on graphs that are larger than memory.
//!
//! A [`Graph`] is a store on disk, sharded once from graph files. Everything done with it stays within the memory that
//! its [`Resources`] allow, or is refused at the start with a budget that would serve.
//!
//! ```
//! use corewise::{Graph, Resources, ShardOptions};
//!
//! let resources = Resources::new().memory(64 << 20);
//! let graph = Graph::load(&["examples/sample.txt"], &ShardOptions::new(), &resources)?;
//! for row in graph.cores()? {
//!     let (id, core) = row?;
//!     println!("vertex {id} has core number {core}");
//! }
//! # Ok::<(), corewise::Error>(())
//! ```
//!
//! An [`Updater`] inserts and deletes edges, and keeps the core numbers current.
//!
//! To write a program of your own, implement [`VertexProgram`] or [`EdgeProgram`].

mod answer;
mod base;
#[doc(hidden)]
pub mod binding;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cluster")]
mod cluster;
mod edge_list;
mod edge_values;
mod engine;
#[cfg(any(fuzzing, all(test, feature = "cli")))]
#[doc(hidden)]
pub mod fuzzing;
#[cfg(feature = "cli")]
mod generate;
mod graph;
mod input;
mod iteration;
#[cfg(feature = "kernels")]
#[doc(hidden)]
pub mod kernels;
mod order;
mod output;
mod programs;
mod report;
mod runs;
mod shard;
mod store;
mod subgraph;
#[cfg(test)]
mod tests;
mod update;
mod values;
mod walks;

pub use base::cancel::CancelToken;
pub use base::context::Resources;
pub use base::error::{Error, Result};

#[cfg(feature = "cluster")]
pub use cluster::Cluster;
pub use edge_list::EdgeList;
pub use edge_values::EdgeValues;
pub use engine::Executor;
pub use engine::edge_update::{Edge, EdgeUpdate};
pub use engine::greedy::VertexArray;
pub use engine::item_list::ItemList;
pub use engine::iteration::Iteration;
pub use engine::program::{Aggregate, EdgeProgram, Vertex, VertexNumber, VertexProgram};
pub use engine::program_state::ProgramState;
pub use engine::stats::{Accuracy, Division, Part, Stats, Traffic};
pub use engine::triangles::TriangleCredit;
pub use engine::update::{Neighbor, VertexUpdate};
pub use engine::walks::walker::Walker;
pub use graph::Graph;
pub use input::options::Duplicates;
pub use iteration::ResultRows;
pub use order::Order;
pub use output::report::Figure;
pub use programs::cores::degree::Degree;
pub use programs::cores::options::{CoreAlgorithm, CoreOptions};
pub use programs::maintain::UpdateAlgorithm;
pub use programs::order::OrderAlgorithm;
pub use programs::pagerank::PageRankOptions;
pub use programs::structure::selection::Selection;
pub use programs::walks::WalkOptions;
pub use report::Report;
pub use runs::RunOptions;
pub use shard::{ShardOptions, ShardReport};
pub use store::ids::Id;
pub use subgraph::Subgraph;
pub use update::{Commit, UpdateOptions, Updater};
pub use values::{Labels, Values};
pub use walks::Walks;

/// Runs the manual's program as a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/programs.md")]
struct Manual;
