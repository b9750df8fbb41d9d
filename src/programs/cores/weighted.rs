//! Cores by strength, which is the sum of a vertex's edge weights: keep removing the weakest vertex.
//!
//! Taking a weight off a sum leaves a rounding error, and a heavy weight leaves a large one. So the running strengths are
//! rounded down and only choose the next vertex, whose strength is then added up afresh from the edges that it has left.
//! Rounding down also stops a sum at the largest float, so a graph is refused only if a core number is too large for one.

use super::ties::Ties;
use super::{CoreAlgorithm, CoreEntry, CoreOptions, Feature};
use crate::access::buckets::least::LeastFirst;
use crate::programs::prelude::*;

pub(super) const ENTRY: CoreEntry<f64> = CoreEntry {
    algorithm: CoreAlgorithm::Peel,
    name: "peel",
    about: "Remove the weakest vertex until none is left; needs about nine bytes per vertex",
    features: &[Feature::Automatic],
    least_bytes: |Engine { store, .. }| LeastFirst::bytes(store.vertices()) + Ties::<f64>::bytes(store),
    run,
};

pub(super) fn finite(strength: f64) -> Result<f64> {
    let problem =
        || Error::Usage("the weights of a vertex add up to more than a number can hold; scale them down".into());
    Some(strength).filter(|strength| strength.is_finite()).ok_or_else(problem)
}

fn run(engine: &Engine, _: &CoreOptions, tally: &mut Tally) -> Result<Outcome<f64>> {
    let Engine { context, store, .. } = engine;
    let (mut ties, mut strengths) =
        (Ties::<f64>::new(engine, Degree::Neighbors)?, LeastFirst::new(context, store.vertices())?);
    ties.reader.cache_in_turn(context)?;
    ties.reader.begin("adding weights");
    for vertex in 0..store.vertices() {
        let mut strength = 0.0;
        ties.of(vertex, Wanted::ALL, |_, weights| {
            strength = weights.iter().fold(strength, |sum, &weight| add_down(sum, weight))
        })?;
        strengths.lower(vertex, strength);
    }

    context.progress.begin("peeling", Some(store.manifest.entries() / 2), Unit::Edges);
    let (mut reporter, mut level, mut count) = (EntryReporter::new(&*context.progress), 0.0, 0);
    while let Some((vertex, _)) = strengths.least() {
        let mut strength = 0.0;
        ties.of(vertex, Wanted::NONE, |neighbors, weights| {
            let alive = neighbors.iter().zip(weights).filter(|&(&neighbor, _)| strengths.get(neighbor).is_some());
            strength = alive.fold(strength, |sum, (_, weight)| sum + weight);
        })?;
        if strength > level {
            let running = strength.min(f64::MAX);
            strengths.set(vertex, running);
            if strengths.least().is_some_and(|(_, weakest)| weakest < running) {
                continue;
            }
            if count > 0 {
                tally.end_iteration(count, count)?;
            }
            (level, count) = (finite(strength)?, 0);
        }
        strengths.remove(vertex, level);
        count += 1;
        ties.of(vertex, Wanted::NONE, |neighbors, weights| {
            for (&neighbor, &weight) in neighbors.iter().zip(weights) {
                strengths
                    .get(neighbor)
                    .into_iter()
                    .for_each(|theirs| strengths.lower(neighbor, add_down(theirs, -weight)));
            }
            reporter.add(neighbors.len() as u64);
        })?;
    }
    if count > 0 {
        tally.end_iteration(count, count)?;
    }
    Ok(Box::new(strengths))
}

/// `a + b` rounded down, and 0 at least. The error of the sum comes from Knuth's two-sum.
#[inline(always)]
fn add_down(a: f64, b: f64) -> f64 {
    let sum = a + b;
    let error = (a - (sum - (sum - a))) + (b - (sum - a));
    if sum > 0.0 { f64::from_bits(sum.to_bits() - u64::from(error < 0.0 || sum == f64::INFINITY)) } else { 0.0 }
}
