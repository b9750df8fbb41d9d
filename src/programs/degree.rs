//! The number of neighbours of each vertex, whichever way its edges run. The store has them, so no list is read.

use super::entry::{Compute, Findings, Program, Scalar, Summary};
use crate::access::column::{Outcome, write_run};
use crate::access::engine::Engine;
use crate::base::error::Result;
use crate::base::figures::decimal;
use crate::engine::executor::Runner;

/// How many degrees are copied at once.
const RUN: usize = 1 << 14;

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
    let Engine { context, store, .. } = engine;
    engine.require_scratch::<u32>(1)?;
    let (file, mut degrees) = (context.scratch_file()?, [0; RUN]);
    for first in (0..store.vertices()).step_by(RUN) {
        let run = &mut degrees[..RUN.min((store.vertices() - first) as usize)];
        store.degrees.read(first, run)?;
        write_run(&file, first, run)?;
    }
    Ok(Box::new(file))
}

fn summarize(found: &Findings) -> Summary {
    let (highest, mean) = (found.totals.highest, found.totals.sum / found.vertices.max(1) as f64);
    Summary::new(format!("highest degree {}, mean {}", decimal(highest), decimal(mean)))
        .with("highest_degree", Scalar::Count(highest as u64))
}
