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

// The library has parts that only the command or Parquet call. The default build finds what nothing calls.
#![cfg_attr(not(all(feature = "cli", feature = "parquet")), allow(dead_code))]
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

pub use access::column::array::VertexArray;
pub use access::degree::Degree;
#[doc(hidden)]
pub use api::binding;
pub use api::edge_list::EdgeList;
pub use api::edge_values::EdgeValues;
pub use api::filter::{FilterOptions, FilterReport, filter};
pub use api::graph::Graph;
pub use api::hierarchy::{CoreNode, Hierarchy};
pub use api::iteration::ResultRows;
pub use api::measures::{Measure, Measures};
pub use api::measuring::MeasureOptions;
pub use api::order::Order;
pub use api::runs::RunOptions;
pub use api::subgraph::Subgraph;
pub use api::timeline::options::TimeOptions;
pub use api::timeline::{Period, Timeline};
pub use api::toolkit::{AlsOptions, Convergence, LeidenOptions, Sampling};
pub use api::trusses::Trusses;
pub use api::values::{Labels, Values};
pub use api::walks::Walks;
pub use base::cancel::CancelToken;
pub use base::context::Resources;
pub use base::error::{Error, Result};
pub use base::moment::Moment;
#[cfg(feature = "cluster")]
pub use cluster::settings::Cluster;
pub use engine::stats::Executor;
pub use engine::stats::{Accuracy, Division, Part, Stats, Traffic};
pub use input::options::Duplicates;
pub use model::edge_program::{Edge, EdgeProgram, EdgeUpdate};
pub use model::item_list::ItemList;
pub use model::iteration::Iteration;
pub use model::program_state::ProgramState;
pub use model::vertex::{Aggregate, Vertex, VertexNumber};
pub use model::vertex_program::{Neighbor, VertexProgram, VertexUpdate};
pub use output::filtered::filter_to_file;
pub use output::report::figure::Figure;
pub use output::report::public::Report;
pub use programs::cores::options::{CoreAlgorithm, CoreOptions};
pub use programs::maintain::entry::UpdateAlgorithm;
pub use programs::order::OrderAlgorithm;
pub use programs::pagerank::PageRankOptions;
pub use programs::structure::selection::Selection;
pub use programs::triangles::passes::TriangleCredit;
pub use programs::walks::WalkOptions;
pub use programs::walks::walker::Walker;
pub use shard::{ShardOptions, ShardReport};
pub use store::format::id::Id;
pub use store::format::sides::Side;
pub use update::options::UpdateOptions;
pub use update::{Commit, Updater};

/// Runs the manual's program as a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/programs.md")]
struct Manual;
