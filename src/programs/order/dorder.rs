//! Dorder, Algorithm 8 of Wen et al.: each sweep removes the vertices whose degree is at most a level, which rises to the
//! least degree when none is. That takes a sweep or more for every core number.

use super::removal::{self, Removal};
use super::{OrderAlgorithm, OrderEntry};

pub(super) const ENTRY: OrderEntry = OrderEntry {
    algorithm: OrderAlgorithm::Dorder,
    name: "dorder",
    about: "Dorder: sweeps that remove the vertices by ascending core number; about a byte per vertex",
    least_bytes: removal::least_bytes,
    run: |engine, tally, order| Removal::ByLevel.run("dorder", engine, tally, order),
};
