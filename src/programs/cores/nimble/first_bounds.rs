//! The upper and the lower bounds before the first pass, by counts of edges and by weights.

use super::bins::Amount;
use super::wedges;
use crate::programs::cores::ties::Ties;
use crate::programs::cores::weighted;
use crate::programs::prelude::*;

pub(super) fn by_counts(engine: &Engine, ties: &mut Ties<u32>) -> Result<[DegreeArray; 2]> {
    let lower = wedges::lower_bounds(engine, &mut ties.reader, ties.degree)?;
    Ok([ties.degree.of_all(engine)?, lower])
}

/// A clique proves its degree times the least weight. So does a single edge its own weight.
pub(super) fn by_weights(engine: &Engine, ties: &mut Ties<f64>) -> Result<[Buffer<f64>; 2]> {
    let Engine { context, store, .. } = engine;
    let cliques =
        wedges::lower_bounds(engine, &mut Reading::Pieces.of(context, store, ties.reader.lists())?, ties.degree)?;
    let (mut upper, mut lower) = (f64::zeros(engine)?, f64::zeros(engine)?);
    for (vertex, (high, low)) in (0..).zip(upper.iter_mut().zip(lower.iter_mut())) {
        *low = f64::from(cliques.get(vertex)) * store.manifest.least_weight;
        ties.of(vertex, Wanted::ALL, |_, weights| {
            weights.iter().for_each(|&weight| (*high, *low) = (*high + weight, low.max(weight)))
        })?;
        *low = low.min(weighted::finite(*high)?);
    }
    Ok([upper, lower])
}
