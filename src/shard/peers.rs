//! What numbering needs of the other ranks, where a cluster shards a graph.

use std::sync::atomic::AtomicU32;

use crate::base::Result;
use crate::base::sort::runs::Runs;

/// In place of a ticket, it marks the record that has the mentions of an id on all ranks.
pub(crate) const ALL_MENTIONS: u64 = u64::MAX;

/// All ranks make the same calls in the same order. The provided methods are those of one machine.
pub(crate) trait Peers {
    fn all_agree(&mut self, agrees: bool) -> Result<bool> {
        Ok(agrees)
    }

    /// Adds the mentions on the other ranks to those in a table with a slot for each id.
    fn sum_mentions(&mut self, _table: &mut [AtomicU32]) -> Result<()> {
        Ok(())
    }

    /// `ids` is one run of records with an id, its mentions and a ticket. This adds one with `ALL_MENTIONS` for each id of any rank.
    fn unite_ids(&mut self, ids: Runs) -> Result<Runs> {
        Ok(ids)
    }
}

pub(super) struct NoPeers;

impl Peers for NoPeers {}
