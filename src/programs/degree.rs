//! The number of neighbours of each vertex, whichever way its edges run. The store has them, so no list is read.
//!
//! The edges in and out of a directed graph, and the sums of the weights, take one scan together.

use std::sync::Arc;

use super::prelude::*;
use crate::access::column::{run_len, spill_some, write_run};
use crate::base::File;

pub(super) fn program<R: Runner>() -> Program<R> {
    Program {
        name: "degree",
        about: "The neighbours of each vertex; and its edges in and out and their weight, where the graph has those",
        example: "friends.csv -o degrees.tsv",
        columns: &["vertex", "degree"],
        further: |graph, _| (graph.directed || graph.weighted).then_some(by_direction_and_weight),
        ..Program::new(Compute::Integers(|runner, _, _| run(runner.alone()?)), summarize)
    }
}

pub(crate) fn run(engine: &Engine) -> Result<Outcome<u32>> {
    Ok(Box::new(spill_some(engine, &engine.store.degrees, &VertexRanges::below(engine.store.vertices()))?))
}

fn by_direction_and_weight(engine: &Engine, _: &Arguments, _: &dyn Column<u64>) -> Result<Vec<Measured>> {
    let Engine { context, store, .. } = engine;
    context.budget.require("degree on this graph", Reading::WeightedPieces.opening_bytes(store))?;
    let (mut scan, file, mut run) =
        (Reading::WeightedPieces.open(context, store)?, context.scratch_file()?, Vec::new());
    scan.begin("counting degrees");
    for first in (0..store.vertices()).step_by(run_len::<OwnEdges>()) {
        run.clear();
        for vertex in (first..store.vertices()).take(run_len::<OwnEdges>()) {
            let mut edges = OwnEdges::zeroed();
            scan.pieces(vertex, Wanted::ALL, |_, directions, weights| {
                edges.inward += directions.iter().map(|&way| Degree::In.to_vertex(way)).sum::<u32>();
                edges.outward += directions.iter().map(|&way| Degree::Out.to_vertex(way)).sum::<u32>();
                edges.weight = weights.iter().fold(edges.weight, |sum, weight| sum + weight);
                Ok(())
            })?;
            if !edges.weight.is_finite() {
                return Err(Error::Usage("the weights of a vertex add up to too much for a number; scale them".into()));
            }
            run.push(edges);
        }
        write_run(&file, first, &run)?;
    }
    let file = Arc::<File>::new(file);
    let count = |name, part: fn(OwnEdges) -> u32| {
        Measured::narrow(name, MeasureKind::Count, Box::new(Mapped(Box::new(file.clone()), part)))
    };
    let counts = [count("in_degree", |edges| edges.inward), count("out_degree", |edges| edges.outward)];
    let weight =
        Measured::real("weighted_degree", Box::new(Mapped(Box::new(file.clone()), |edges: OwnEdges| edges.weight)));
    Ok(counts
        .into_iter()
        .filter(|_| store.manifest.directed)
        .chain(store.manifest.weighted.then_some(weight))
        .collect())
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct OwnEdges {
    inward: u32,
    outward: u32,
    weight: f64,
}

fn summarize(found: &Findings) -> Summary {
    let (highest, mean) = (found.totals.highest, found.totals.sum / found.vertices.max(1) as f64);
    Summary::new(format!("highest degree {}, mean {}", decimal(highest), decimal(mean)))
        .with("highest_degree", Scalar::Count(highest as u64))
}
