//! The number of neighbours of each vertex, whichever way its edges run. The store has them, so no list is read.

use super::prelude::*;
use crate::access::column::spill_range;

pub(super) fn program<R: Runner>() -> Program<R> {
    Program {
        name: "degree",
        about: "The number of neighbours of each vertex, ignoring direction",
        example: "friends.csv -o degrees.tsv",
        columns: &["vertex", "degree"],
        ..Program::new(Compute::Integers(|runner, _, _| run(runner.alone()?)), summarize)
    }
}

pub(crate) fn run(engine: &Engine) -> Result<Outcome<u32>> {
    Ok(Box::new(spill_range(engine, &engine.store.degrees, 0..engine.store.vertices())?))
}

fn summarize(found: &Findings) -> Summary {
    let (highest, mean) = (found.totals.highest, found.totals.sum / found.vertices.max(1) as f64);
    Summary::new(format!("highest degree {}, mean {}", decimal(highest), decimal(mean)))
        .with("highest_degree", Scalar::Count(highest as u64))
}
