//! Core numbers by peeling: at level k, remove every vertex that has at most k neighbours left, until none has.

use super::{CoreAlgorithm, CoreEntry, CoreOptions, Feature};
use crate::access::buckets::peeling;
use crate::programs::prelude::*;

pub(super) const ENTRY: CoreEntry<u32> = CoreEntry {
    algorithm: CoreAlgorithm::Peel,
    name: "peel",
    about: "Remove vertices level by level; needs about a byte per vertex",
    features: &[Feature::Automatic, Feature::Directions],
    least_bytes,
    run,
};

pub(crate) fn least_bytes(engine: &Engine) -> usize {
    DegreeArray::bytes(&engine.store) + peeling::least_bytes(&engine.store)
}

fn run(engine: &Engine, options: &CoreOptions, tally: &mut Tally) -> Result<Outcome<u32>> {
    Ok(Box::new(decompose(engine, options, tally, |_| Ok(()))?))
}

/// Hands the vertices to `removed` as they go, which is a degeneracy order, and returns the core numbers.
pub(crate) fn decompose(
    engine: &Engine,
    options: &CoreOptions,
    tally: &mut Tally,
    mut removed: impl FnMut(&[u32]) -> Result<()>,
) -> Result<DegreeArray> {
    peeling::run(engine, Counters::new(options.degree.of_all(engine)?), options.degree, |peeling| {
        while peeling.next_level() {
            let count = peeling.cascade(&mut removed)?;
            tally.end_iteration(count, count)?;
        }
        Ok(())
    })
}
