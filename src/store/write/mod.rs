//! Writing a store: new shards, commits, compaction, and what keeps other files safe meanwhile.

#[cfg(feature = "cluster")]
pub(crate) mod assembly;
pub(crate) mod commit;
pub(crate) mod compact;
pub(crate) mod ledger;
pub(crate) mod list_writer;
mod page_fill;
pub(crate) mod target;
pub(crate) mod whole_lists;
pub(crate) mod writer;
