//! How large the journal may grow, and from what size a batch is better recomputed.

use crate::base::{KIB, MIB};
use crate::programs::maintain::upkeep::Upkeep;
use crate::store::changes::added::Added;
use crate::store::changes::journal::CHANGE_BYTES;
use crate::store::format::id::LONGEST_ID;
use crate::store::format::manifest::{MOST_VERTICES, Manifest};
use crate::store::format::pages::PAGE;

/// Recomputing takes as long as following one change for this many edges, plus `LEAST_BATCH`. `docs/updates.md` has the
/// measurement.
const EDGES_PER_CHANGE: u64 = 2000;
const LEAST_BATCH: u64 = 1000;

/// The number of changes from which a transaction is faster recomputed than followed by the k-order.
pub(super) fn crossover(manifest: &Manifest) -> u64 {
    LEAST_BATCH + manifest.edges / EDGES_PER_CHANGE
}

/// The same in list entries read, for graphs such as lattices, where one change can move a whole shell.
pub(super) fn most_entries(manifest: &Manifest) -> u64 {
    (1 << 20) + 2 * manifest.entries() + 4 * u64::from(manifest.vertices())
}

/// When the end of a transaction folds the journal into the shards.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Folding {
    Always,
    /// When it would weigh on readers.
    WhenLarge,
    /// When it nears what the writer holds, since answers wait for the folding.
    WhenFull,
    Never,
}

/// What the writer holds of the journal in memory.
pub(super) struct Limits {
    pub changes: usize,
    pub added: usize,
    pub added_bytes: usize,
    pub id_cache: usize,
}

impl Limits {
    /// The least room, of which they take a half.
    pub const LEAST_ROOM: usize = MIB;

    /// For a writer with `room` bytes beyond the least that it needs. Tables larger than the graph calls for would only
    /// cost time, unless a feed `is_live`, whose answers would wait for each compaction.
    pub fn new(manifest: &Manifest, room: usize, is_live: bool) -> Self {
        let useful = if is_live { (manifest.edges / 4).max(1 << 20) } else { most_bytes(manifest) / CHANGE_BYTES };
        let changes = (room / 4 / Upkeep::BYTES_PER_CHANGE).min(useful as usize);
        let useful = (manifest.vertices() as usize).max(1 << 18).min((MOST_VERTICES - manifest.vertices()) as usize);
        let added = (room / 10 / (Added::BYTES_EACH + 4)).min(useful);
        let added_bytes = (room / 12).clamp(2 * LONGEST_ID, 1 << 30);
        Self { changes, added, added_bytes, id_cache: room / 16 }
    }

    /// Whether there is room for two more vertices.
    pub fn admit_vertices(&self, manifest: &Manifest) -> bool {
        let log = &manifest.log;
        log.added == 0
            || log.added as usize + 2 <= self.added && log.added_bytes as usize + 2 * LONGEST_ID <= self.added_bytes
    }

    pub fn need_compaction(&self, manifest: &Manifest) -> bool {
        manifest.log.changes as usize > self.changes / 4 * 3
    }

    /// Whether a commit should fold the journal into the shards: when it nears this writer's limits, or would weigh on a
    /// reader with a small budget or on the next writer's start.
    pub fn want_compaction(&self, manifest: &Manifest) -> bool {
        let log = &manifest.log;
        let for_vertices = log.added_bytes + u64::from(log.added) * Added::BYTES_EACH as u64;
        log.journal.bytes > most_bytes(manifest)
            || self.need_compaction(manifest)
            || for_vertices > u64::from(manifest.vertices() / 2).max(256 * KIB as u64)
    }
}

/// A thirty-second of the lists. Compaction then adds about as much to each change as the change itself costs.
fn most_bytes(manifest: &Manifest) -> u64 {
    (manifest.list_pages() * PAGE / 32).max(MIB) as u64
}
