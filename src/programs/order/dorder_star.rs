//! Dorder*, Algorithm 9 of Wen et al.: once the degeneracy is known, a sweep may remove every vertex whose degree is at
//! most that. A few sweeps then take them all.

use super::removal::{Removal, degeneracy};
use super::{OrderAlgorithm, OrderEntry};
use crate::programs::cores::semicore_star;
use crate::programs::prelude::*;

pub(super) const ENTRY: OrderEntry = OrderEntry {
    algorithm: OrderAlgorithm::DorderStar,
    name: "dorder-star",
    about: "Dorder*: SemiCore*, and then a few sweeps; about two bytes per vertex",
    least_bytes: semicore_star::least_bytes,
    run: |engine, tally, order| remove(engine, degeneracy(engine, tally)?, tally, order),
};

/// Lines 2 to 11, for a graph whose degeneracy is known.
pub(crate) fn remove(engine: &Engine, degeneracy: u32, tally: &mut Tally, order: &mut SequenceWriter) -> Result<()> {
    Removal::UpTo(degeneracy).run("dorder-star", engine, tally, order)
}
