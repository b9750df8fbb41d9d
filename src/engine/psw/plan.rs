//! The limits on a run's intervals.

use crate::store::Store;

/// The limits on an interval.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    /// The most entries in the lists of an interval of several vertices.
    pub entries: usize,
    /// The same for any interval: a hub that exceeds `entries` has one to itself.
    pub most_entries: usize,
    pub vertices: usize,
    /// Whether intervals also end where the store's do, as in the checkpoints of the first release.
    pub follows_shards: bool,
    /// The most edges that memory may keep for the whole run, if it has room. Tests limit them, so that windows slide.
    pub most_pinned: usize,
}

impl Plan {
    /// The links are worked out by sorting an entry's number and its direction in 32 bits.
    pub const MOST_ENTRIES: usize = 1 << 30;

    /// The most edge values that an interval has: an in-edge and an out-edge for each entry.
    pub fn window_len(&self) -> usize {
        2 * self.most_entries
    }

    pub fn new(store: &Store, entries: usize) -> Self {
        Self {
            entries,
            most_entries: entries.max(store.manifest.highest_degree() as usize),
            vertices: entries.div_ceil(2),
            follows_shards: false,
            most_pinned: u32::MAX as usize,
        }
    }
}
