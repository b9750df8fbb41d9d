//! Results as tables, graph files and pictures, and where they go. The library needs only the pictures and the rows of a filter.

#[cfg(feature = "cli")]
mod cell;
mod compression;
pub(crate) mod destination;
#[cfg(feature = "cli")]
mod digits;
#[cfg(feature = "cli")]
pub(crate) mod edges;
pub(crate) mod filtered;
mod format;
#[cfg(feature = "cli")]
pub(crate) mod graphs;
#[cfg(feature = "cli")]
pub(crate) mod labels;
#[cfg(feature = "cli")]
mod layout;
#[cfg(feature = "cli")]
pub(crate) mod measures;
#[cfg(feature = "cli")]
pub(crate) mod pairs;
#[cfg(all(feature = "cli", feature = "parquet"))]
mod parquet;
pub(crate) mod report;
#[cfg(feature = "cli")]
pub(crate) mod subgraph;
#[cfg(feature = "cli")]
pub(crate) mod table;
#[cfg(all(feature = "cli", test))]
mod tests;
#[cfg(feature = "cli")]
mod text;
#[cfg(feature = "cli")]
pub(crate) mod values;
