//! Exact-Divide: the k-core of each threshold is extracted first, so every vertex is in one part.

use crate::access::buckets::peeling;
use crate::programs::cores::{CoreAlgorithm, CoreEntry, Feature, peel};
use crate::programs::prelude::*;

pub(crate) const ENTRY: CoreEntry<u32> = CoreEntry {
    algorithm: CoreAlgorithm::DivideExact,
    name: "divide-exact",
    about: "Divide the graph at its k-cores, and decompose the parts one by one",
    features: &[Feature::Divides],
    least_bytes: |engine| super::least_bytes(engine).max(peel::least_bytes(engine)),
    run: |engine, options, tally| super::run(engine, options, tally, |degrees, at| extract_cores(engine, degrees, at)),
};

/// Deletes the vertices of degree below k until none is left, for each threshold k in turn. A vertex's counter then
/// reaches just the thresholds whose core it is in.
fn extract_cores(engine: &Engine, degrees: DegreeArray, thresholds: &[u32]) -> Result<DegreeArray> {
    peeling::run(engine, Counters::new(degrees), Degree::Neighbors, |peeling| {
        thresholds.iter().try_for_each(|threshold| {
            peeling.jump_to(threshold - 1);
            peeling.cascade(&mut |_| Ok(())).map(drop)
        })
    })
}
