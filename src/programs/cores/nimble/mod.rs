//! NimbleCore, after Govindan, Soundarajan, Eliassi-Rad and Faloutsos: an estimate from above, in few passes.
//!
//! Each pass streams the edges, counts the bounds of a vertex's neighbours in logarithmic bins, and takes the h-index
//! from the bins. Lower bounds from sampled wedges are tightened in the same passes. They give an estimate of the error,
//! and the run stops when a pass hardly lowers that.
//!
//! The store yields edges grouped by vertex, so the bins of one vertex at a time are enough. New upper bounds still take
//! effect only after the pass, as in the paper. A pass skips the vertices whose bounds it would not move.

mod bins;
mod bounds;
mod first_bounds;
mod stopping;
mod wedges;

use self::bins::Amount;
use self::bounds::Bounds;
use self::stopping::Stopping;
use super::ties::Ties;
use super::{CoreAlgorithm, CoreEntry, Feature};
use crate::base::wording::MAX_ITERATIONS;
use crate::programs::prelude::*;

const ABOUT: &str = "NimbleCore: an estimate from above; after its stopping rule, it waits for the changes to die down";

pub(super) const ENTRY: CoreEntry<u32> = CoreEntry {
    algorithm: CoreAlgorithm::Nimble,
    name: "nimble",
    about: ABOUT,
    features: &[Feature::Estimate, Feature::Directions, Feature::StopsEarly],
    least_bytes: |Engine { store, .. }| least_bytes::<u32>(store, DegreeArray::bytes(store), store.lists_bytes()),
    run: |engine, options, tally| Ok(Box::new(estimate(engine, options.degree, first_bounds::by_counts, tally)?)),
};

pub(super) const WEIGHTED_ENTRY: CoreEntry<f64> = CoreEntry {
    algorithm: CoreAlgorithm::Nimble,
    name: "nimble",
    about: ABOUT,
    features: &[Feature::Estimate, Feature::StopsEarly],
    least_bytes: |Engine { store, .. }| {
        least_bytes::<f64>(store, Buffer::<f64>::bytes(store.vertices() as usize), DegreeArray::bytes(store))
    },
    run: |engine, _, tally| Ok(Box::new(estimate(engine, Degree::Neighbors, first_bounds::by_weights, tally)?)),
};

/// An array of amounts takes `array` bytes. The first bounds take a second reader, and `starting` bytes more.
fn least_bytes<A: Amount>(store: &Store, array: usize, starting: usize) -> usize {
    let passes = wedges::least_bytes(store).max(4 * array + 2 * VertexSet::bytes(store.vertices()));
    Ties::<A>::bytes(store) + Reading::Pieces.bytes(store) + starting + passes
}

type FirstBounds<A> = fn(&Engine, &mut Ties<A>) -> Result<[<A as Amount>::Array; 2]>;

fn estimate<A: Amount>(engine: &Engine, degree: Degree, first: FirstBounds<A>, tally: &mut Tally) -> Result<A::Array> {
    let (Engine { context, store, .. }, mut ties) = (engine, Ties::new(engine, degree)?);
    let first = first(engine, &mut ties)?;
    let mut bounds = Bounds::new(engine, ties, first)?;
    let (mut pending, mut stopping) = (context.vertex_set(store.vertices())?, Stopping::default());
    pending.fill();
    tally.begin_stage("nimble")?;
    loop {
        tally.checkpoint(|transfer| transfer.parts([&mut bounds, &mut pending, &mut stopping]))?;
        if pending.is_empty() || !tally.may_iterate() {
            break;
        }
        bounds.ties.reader.begin(&tally.stage());
        let (before, mut updated, mut changed) = (bounds.estimated_error(), 0, 0);
        for vertex in pending.iter() {
            if let Some(has_fallen) = bounds.tighten(vertex, &pending)? {
                (updated, changed) = (updated + 1, changed + u64::from(has_fallen));
            }
        }
        bounds.end_pass(&mut pending);
        tally.measure::<A>(&bounds.upper)?;
        tally.end_iteration(updated, changed)?;
        if stopping.is_due(before - bounds.estimated_error(), changed) {
            break;
        }
    }
    let stats = &mut tally.stats;
    (stats.accuracy, stats.estimated_error) = (Accuracy::UpperBounds, Some(bounds.estimated_error()));
    stats.stopping_rule_met = stopping.rule_met;
    stats.notes.extend(stopping.rule_met.filter(|&pass| pass < stats.iterations).map(|pass| {
        format!("the paper's stopping rule was met in iteration {pass}; {} stops there", MAX_ITERATIONS.at(pass))
    }));
    Ok(bounds.upper)
}
