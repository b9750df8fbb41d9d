//! Rough-Divide: a part takes every unsettled vertex whose degree reaches the threshold. That needs no peeling, and the
//! vertices that turn out to be below the threshold are decomposed again in the next part.

use crate::programs::cores::{CoreAlgorithm, CoreEntry, Feature};

pub(crate) const ENTRY: CoreEntry<u32> = CoreEntry {
    algorithm: CoreAlgorithm::DivideRough,
    name: "divide-rough",
    about: "Divide the graph by degree, and decompose the parts one by one",
    features: &[Feature::Divides],
    least_bytes: super::least_bytes,
    run: |engine, options, tally| super::run(engine, options, tally, |degrees, _| Ok(degrees)),
};
