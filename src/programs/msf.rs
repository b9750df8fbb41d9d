//! A minimum spanning forest by Kruskal's algorithm, ignoring direction: from the lightest edge up, keep each that joins
//! two trees. The trees are a union-find with path halving, whose roots are linked in a random order.

use super::prelude::*;
use crate::access::VertexArray;
use crate::access::rows::edges::Chosen;

pub(super) fn program<R: Runner>() -> Program<R> {
    Program {
        name: "msf",
        about: "The edges of a minimum spanning forest, ignoring direction; implies --weighted",
        example: "roads.csv -o forest.csv",
        columns: &["source", "target", "weight"],
        traits: &[Trait::NeedsWeights],
        ..Program::new(Compute::Edges(|runner, _, tally| run(runner.alone()?, tally)), summarize)
    }
}

/// One more than a vertex's parent, or 0 for a root.
type Parents = VertexArray<u32>;

pub(crate) fn run(engine: &Engine, tally: &mut Tally) -> Result<Chosen> {
    super::common::require_weights(&engine.store, "msf", "")?;
    engine.choose_edges("msf on this graph", |parents, ends, _| join(parents, ends), tally)
}

/// Returns whether they were apart.
#[inline]
fn join(parents: &mut Parents, [a, b]: [VertexNumber; 2]) -> Result<bool> {
    let (a, b) = (root(parents, a.get())?, root(parents, b.get())?);
    if a != b {
        let (child, parent) = if mix(a.into()) < mix(b.into()) { (a, b) } else { (b, a) };
        parents.set(child, parent + 1)?;
    }
    Ok(a != b)
}

#[inline]
fn root(parents: &mut Parents, mut vertex: u32) -> Result<u32> {
    while let Some(parent) = parents.get(vertex)?.checked_sub(1) {
        let Some(grandparent) = parents.get(parent)?.checked_sub(1) else { return Ok(parent) };
        parents.set(vertex, grandparent + 1)?;
        vertex = grandparent;
    }
    Ok(vertex)
}

fn summarize(found: &Findings) -> Summary {
    let (edges, weight) = (found.totals.count, found.totals.sum);
    let (trees, sign) = (found.vertices - edges, if weight < 0.0 { "-" } else { "" });
    let (forest, size) = (counted(trees, "tree", "trees"), counted(edges, "edge", "edges"));
    Summary::new(format!("{forest} with {size}, of weight {sign}{}", decimal(weight.abs())))
        .with("trees", Scalar::Count(trees))
        .with("weight", Scalar::Real(weight))
}
