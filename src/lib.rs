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

mod access;
mod api;
mod base;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cluster")]
mod cluster;
mod engine;
#[cfg(any(fuzzing, all(test, feature = "cli")))]
#[doc(hidden)]
pub mod fuzzing;
#[cfg(feature = "cli")]
mod generate;
mod input;
#[cfg(feature = "kernels")]
#[doc(hidden)]
pub mod kernels;
mod model;
mod output;
mod programs;
mod shard;
mod store;
#[cfg(test)]
mod tests;
mod update;

#[doc(hidden)]
pub use api::binding;
pub use base::cancel::CancelToken;
pub use base::context::Resources;
pub use base::error::Error;
pub use base::error::Result;

pub use api::edge_list::EdgeList;
pub use api::edge_values::EdgeValues;
pub use api::graph::Graph;
pub use api::iteration::ResultRows;
pub use api::order::Order;
pub use api::runs::RunOptions;
pub use api::subgraph::Subgraph;
pub use api::values::Labels;
pub use api::values::Values;
pub use api::walks::Walks;
#[cfg(feature = "cluster")]
pub use cluster::settings::Cluster;
pub use engine::executor::Executor;
pub use engine::greedy::VertexArray;
pub use engine::stats::Accuracy;
pub use engine::stats::Division;
pub use engine::stats::Part;
pub use engine::stats::Stats;
pub use engine::stats::Traffic;
pub use engine::triangles::TriangleCredit;
pub use engine::walks::walker::Walker;
pub use input::options::Duplicates;
pub use model::edge_program::Edge;
pub use model::edge_program::EdgeProgram;
pub use model::edge_program::EdgeUpdate;
pub use model::item_list::ItemList;
pub use model::iteration::Iteration;
pub use model::program_state::ProgramState;
pub use model::vertex::Aggregate;
pub use model::vertex::Vertex;
pub use model::vertex::VertexNumber;
pub use model::vertex_program::Neighbor;
pub use model::vertex_program::VertexProgram;
pub use model::vertex_program::VertexUpdate;
pub use output::report::figure::Figure;
pub use output::report::public::Report;
pub use programs::cores::degree::Degree;
pub use programs::cores::options::CoreAlgorithm;
pub use programs::cores::options::CoreOptions;
pub use programs::maintain::entry::UpdateAlgorithm;
pub use programs::order::OrderAlgorithm;
pub use programs::pagerank::PageRankOptions;
pub use programs::structure::selection::Selection;
pub use programs::walks::WalkOptions;
pub use shard::ShardOptions;
pub use shard::ShardReport;
pub use store::format::id::Id;
pub use update::Commit;
pub use update::Updater;
pub use update::options::UpdateOptions;

/// Runs the manual's program as a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/programs.md")]
struct Manual;
