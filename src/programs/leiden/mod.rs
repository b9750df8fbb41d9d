//! Communities of high modularity by the Leiden algorithm (Traag, Waltman and van Eck, 2019), ignoring direction.
//!
//! On each level, vertices move to better communities, each community is refined into connected parts, and the parts become the
//! vertices of the next level. The result is the vertices of the last, so every community is connected. Vertices take their turns in the
//! store's order on one thread. So a level is read in sweeps, and no budget and no number of threads changes the result.

mod level;
mod sweeps;

use self::level::Tier;
use self::sweeps::Objective;
use super::common::{self, SEED};
use super::entry::ParameterKind::{Count, Real};
use super::prelude::*;
use crate::access::rows::labels::{self, name_classes};
use crate::access::{RowFile, RowWriter};

const RESOLUTION: Parameter =
    Parameter::new("resolution", Real, "R", "A higher one gives more and smaller communities [default: 1]");
const ITERATIONS: Parameter = Parameter::new(
    "iterations",
    Count(u64::MAX),
    "N",
    "Run the algorithm this many times, each from the last result [default: 2, or 1 if that reaches a modularity of 0.99]",
);
/// No further iteration can add more than a hundredth to this modularity.
const NEARLY_BEST: f64 = 0.99;

pub(super) fn program<R: Runner>() -> Program<R> {
    let summarize = |found: &Findings| {
        let (mut summary, modularity) =
            (common::summarize_groups(found, "community", "communities"), found.stats.modularity.unwrap_or(0.0));
        summary.line += &format!("; {}modularity {modularity:.4}", if found.is_weighted { "weighted " } else { "" });
        summary.with("modularity", Scalar::Real(modularity))
    };
    Program {
        name: "leiden",
        about: "Connected communities of high modularity, each named by its smallest id",
        example: "friends.csv -o communities.tsv",
        columns: &["vertex", "community"],
        parameters: &[RESOLUTION, ITERATIONS, SEED],
        check: |given| common::check_amount(given, &RESOLUTION).and(common::check_count(given, &ITERATIONS)),
        ..Program::new(Compute::Labels(|runner, given, tally| run(runner.alone()?, given, tally)), summarize)
    }
}

fn run(engine @ Engine { context, store, .. }: &Engine, given: &Arguments, tally: &mut Tally) -> Result<Outcome<u32>> {
    common::check_weights(store, "leiden")?;
    context.budget.require("leiden on this graph", Tier::least_bytes(store).max(labels::NAMING_BYTES))?;
    if store.manifest.directed && store.manifest.weighted {
        tally.stats.notes.push("direction is ignored, so the weights of an edge each way add up".into());
    } else {
        common::note_direction(engine, tally);
    }
    let (first, total) = Tier::first(engine)?;
    let price = given.real(&RESOLUTION).unwrap_or(1.0) / total;
    let (mut labels, mut seed) = (None, given.count(&SEED).unwrap_or(1));
    for _ in 0..given.count(&ITERATIONS).unwrap_or(2) {
        // For each level, the part that each of its vertices is in.
        let (mut upper, mut communities, mut parts) = (None::<Tier>, labels.take(), Vec::new());
        loop {
            seed = mix(seed);
            let level = upper.as_ref().unwrap_or(&first);
            let Some(next) = level.improve(engine, communities.take(), Objective { price, seed }, tally)? else {
                break;
            };
            (upper, communities) = (Some(next.level), Some(next.communities));
            parts.push(next.parts);
        }
        let found = parts.into_iter().rev().try_fold(None, |above, parts| compose(context, parts, above).map(Some))?;
        let squares =
            upper.as_ref().unwrap_or(&first).strengths.iter().map(|it| it.map(|strength| strength * strength));
        let inside = found.as_ref().map_or(Ok(0.0), |labels| weight_inside(engine, &first, labels))?;
        let modularity = (inside - price * squares.sum::<Result<f64>>()?) / total;
        (labels, tally.stats.modularity) = (found, Some(modularity));
        if modularity >= NEARLY_BEST && given.count(&ITERATIONS).is_none() {
            break;
        }
    }
    name_classes(engine, Box::new(labels.map_or_else(|| singletons(context, store.vertices()), Ok)?))
}

fn singletons(context: &Context, vertices: u32) -> Result<RowFile<u32>> {
    let mut labels = RowWriter::new(context)?;
    (0..vertices).try_for_each(|vertex| labels.push(vertex)).and_then(|()| labels.finish())
}

/// The label of each vertex of a level, from its part and from the labels of the level `above`.
fn compose(context: &Context, parts: RowFile<u32>, above: Option<RowFile<u32>>) -> Result<RowFile<u32>> {
    let Some(above) = above else { return Ok(parts) };
    let mut labels = RowWriter::new(context)?;
    let mut above = PagedArray::of_rows(context, &above, context.budget.free())?;
    parts.iter().try_for_each(|part| labels.push(above.get(part?)?))?;
    labels.finish()
}

/// The weight of the edges within communities, counted from both ends.
fn weight_inside(engine @ Engine { context, .. }: &Engine, first: &Tier, labels: &RowFile<u32>) -> Result<f64> {
    let (mut ties, mut inside) = (first.reader(engine, "measuring")?, 0.0);
    let mut labels = PagedArray::of_rows(context, labels, context.budget.free())?;
    for vertex in 0..engine.store.vertices() {
        let own = labels.get(vertex)?;
        ties.for_each(vertex, Wanted::ALL, |other, weight| {
            labels.get(other).map(|theirs| inside += weight * f64::from(u8::from(theirs == own)))
        })?;
    }
    Ok(inside)
}
