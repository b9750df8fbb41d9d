//! What a run leaves, as rows that have the user's ids in place of the store's numbers.

pub(crate) mod by_id;
pub(crate) mod edges;
pub(crate) mod file;
pub(crate) mod labels;
pub(crate) mod lookup;
pub(crate) mod named;
pub(crate) mod paths;
pub(crate) mod saved;
