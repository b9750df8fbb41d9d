//! Results as tables, and where they go.

pub(crate) mod destination;
pub(crate) mod table;
