//! Keeps core numbers, and a degeneracy order, current while edges come and go.
//!
//! One change moves a core number by 1 at most, and only at the level of its lower end. Each algorithm is told of a change
//! after the lists have it, and finds the vertices that move.

pub(crate) mod build;
pub(crate) mod check;
mod coloring;
pub(crate) mod entry;
mod k_order;
mod level_index;
mod order_list;
mod semi_delete;
mod semi_insert;
mod semi_insert_star;
#[cfg(test)]
mod tests;
mod traversal;
pub(crate) mod upkeep;

use self::entry::UpdateAlgorithm;
use self::upkeep::{ChangeStep, UpdateEntry, Upkeep};
use super::common::spelled_by;
use crate::programs::prelude::*;
use crate::store::changes::journal::Change;
use crate::store::format::family::Family;
use crate::store::format::log::Log;

pub(crate) static UPDATES: &[UpdateEntry] = &[
    UpdateEntry {
        algorithm: UpdateAlgorithm::Auto,
        name: "auto",
        about: "k-order, or recompute for a large batch",
        ..k_order::ENTRY
    },
    k_order::ENTRY,
    semi_insert::ENTRY,
    semi_insert_star::ENTRY,
    coloring::N,
    coloring::X,
    coloring::Y,
    coloring::XY,
    traversal::ENTRY,
    UpdateEntry {
        algorithm: UpdateAlgorithm::Recompute,
        name: "recompute",
        about: "Peel the whole graph again for each batch",
        keeps: &[Family::Cores, Family::Ranks],
        steps: None,
        in_memory: None,
    },
];

impl Upkeep {
    /// Enters a new vertex in the orders that `log` keeps.
    pub fn add(&mut self, vertex: u32, log: &mut Log) -> Result<()> {
        log.keep_only(|family| family != Family::Ranks);
        if log.keeps(Family::KOrder) {
            k_order::add(&mut self.state, vertex)?;
        }
        if log.keeps(Family::Levels) { level_index::add(&mut self.state, vertex) } else { Ok(()) }
    }

    /// Follows a change that has joined or parted its ends. An order that must be built again is taken out of `log`.
    pub fn follow(&mut self, [insert, delete]: [ChangeStep; 2], change: Change, log: &mut Log) -> Result<()> {
        let Change { inserts, source, target, .. } = change;
        (if inserts { insert } else { delete })(self, source, target)?;
        let has_moved = std::mem::replace(&mut log.degeneracy, self.state.degeneracy) != log.degeneracy;
        // DInsert, the baseline, runs Dorder* again after any insertion.
        log.keep_only(|family| match family {
            Family::Levels => !has_moved,
            Family::Ranks => !has_moved && !inserts,
            _ => true,
        });
        match (log.keeps(Family::Levels), inserts) {
            (true, true) => level_index::insert(self, source, target),
            (true, false) => level_index::delete(self, source, target),
            (false, _) => Ok(()),
        }
    }
}

impl UpdateAlgorithm {
    pub(crate) fn entry(self) -> &'static UpdateEntry {
        UPDATES.iter().find(|entry| entry.algorithm == self).unwrap_or(&UPDATES[0])
    }
}

spelled_by!(UpdateAlgorithm, UPDATES);
