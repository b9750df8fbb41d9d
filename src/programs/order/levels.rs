//! The Level-Index, Algorithm 10 of Wen et al.: a level is all the vertices whose degree is at most the degeneracy once
//! the lower levels are gone. So no vertex has more neighbours than that in its own level and above, and any order by
//! level is a degeneracy order.

use super::removal::{self, Removal, degeneracy};
use super::{OrderAlgorithm, OrderEntry};
use crate::programs::cores::semicore_star;
use crate::programs::prelude::*;

pub(super) const ENTRY: OrderEntry = OrderEntry {
    algorithm: OrderAlgorithm::Levels,
    name: "levels",
    about: "The Level-Index: the same in rounds; adds the column level",
    least_bytes: |engine| {
        semicore_star::least_bytes(engine).max(removal::least_bytes(engine) + VertexSet::bytes(engine.store.vertices()))
    },
    run: |engine, tally, order| remove(engine, degeneracy(engine, tally)?, tally, order),
};

/// Builds the index of a graph whose degeneracy is known.
pub(crate) fn remove(engine: &Engine, degeneracy: u32, tally: &mut Tally, order: &mut SequenceWriter) -> Result<()> {
    Removal::InRoundsUpTo(degeneracy).run("levels", engine, tally, order)
}
