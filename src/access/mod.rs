//! The primitives through which algorithms reach the disk: lists, columns of values, orders and rows.
//!
//! They stand on the page pool and the list reader of `store::read`.

pub(crate) mod cached_file;
pub(crate) mod column;
pub(crate) mod degree_array;
pub(crate) mod derive;
pub(crate) mod edges;
pub(crate) mod engine;
pub(crate) mod heap;
pub(crate) mod in_lists;
pub(crate) mod kept;
pub(crate) mod labels;
pub(crate) mod list_cache;
pub(crate) mod live;
pub(crate) mod lookup;
pub(crate) mod map;
pub(crate) mod named;
pub(crate) mod partitions;
pub(crate) mod saved;
pub(crate) mod sequence;
pub(crate) mod shared;
pub(crate) mod sums;
pub(crate) mod window;
