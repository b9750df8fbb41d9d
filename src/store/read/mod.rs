//! Reading a store: the page pool, the list reader, snapshots and verification.

pub(crate) mod cursor;
pub(crate) mod entries;
pub(crate) mod finder;
pub(crate) mod list_reader;
pub(crate) mod lookahead;
pub(crate) mod page_reader;
pub(crate) mod runs;
pub(crate) mod snapshot;
pub(crate) mod verify;
pub(crate) mod weight_reader;
