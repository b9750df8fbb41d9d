//! The triangles at each vertex, ignoring direction.

mod forward;
mod intersect;
pub(crate) mod passes;

use self::passes::TriangleCredit;
use crate::programs::prelude::*;

pub(super) fn program<R: Runner>() -> Program<R> {
    Program {
        name: "triangles",
        about: "The triangles at each vertex, ignoring direction",
        example: "friends.csv -o triangles.tsv",
        columns: &["vertex", "triangles"],
        ..Program::new(Compute::Counts(|runner, _, tally| run(runner.alone()?, tally)), summarize)
    }
}

pub(crate) fn run(engine: &Engine, tally: &mut Tally) -> Result<Outcome<u64>> {
    engine.sum_triangles("triangles on this graph", TriangleCredit::One, tally)
}

fn summarize(found: &Findings) -> Summary {
    let (count, most) = (found.totals.sum as u64 / 3, decimal(found.totals.highest));
    Summary::new(format!("{}, at most {most} at one vertex", counted(count, "triangle", "triangles")))
        .with("triangles", Scalar::Count(count))
}
