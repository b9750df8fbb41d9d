//! The local clustering coefficient, as LDBC Graphalytics defines it: the share of the possible edges among a vertex's
//! neighbours that exist. Neighbours count whichever way their edges run, and the edges among them by direction.

use super::prelude::*;
use super::triangles::passes::TriangleCredit;
use crate::access::column::with_degrees;

pub(super) fn program<R: Runner>() -> Program<R> {
    Program {
        name: "lcc",
        about: "The local clustering coefficient: the share of the possible edges among a vertex's neighbours that exist",
        example: "friends.csv -o clustering.tsv",
        columns: &["vertex", "coefficient"],
        traits: &[Trait::FollowsDirection],
        ..Program::new(Compute::Reals(|runner, _, tally| run(runner.alone()?, tally)), summarize)
    }
}

/// A vertex with fewer than two neighbours gets 0.
pub(crate) fn run(engine: &Engine, tally: &mut Tally) -> Result<Outcome<f64>> {
    let edges = engine.sum_triangles("lcc on this graph", TriangleCredit::OppositeEdges, tally)?;
    let per_pair = if engine.store.manifest.directed { 2.0 } else { 1.0 };
    with_degrees(engine, &*edges, |edges, degree| {
        let pairs = f64::from(degree) * (f64::from(degree) - 1.0) / 2.0;
        if edges == 0 { 0.0 } else { edges as f64 / (per_pair * pairs) }
    })
}

fn summarize(found: &Findings) -> Summary {
    let mean = found.totals.sum / found.totals.count.max(1) as f64;
    Summary::new(format!("mean coefficient {}", decimal(mean))).with("mean_coefficient", Scalar::Real(mean))
}
