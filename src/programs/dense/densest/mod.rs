//! The subgraph with the most edges per vertex, ignoring direction and weights (Fang et al., 2019). Of several it is the largest,
//! which holds the others.
//!
//! No vertex of it has fewer neighbours in it than its density. So the densest core bounds the core in which it lies. A flow there
//! finds a denser part, or shows that there is none, and each denser part holds the answer.

mod flow;

use super::{core_of, membership, note_direction, peeled, summarize_members};
use crate::access::RowWriter;
use crate::access::derive::edge_file::{EdgeFile, Pair};
use crate::programs::cores::peel;
use crate::programs::prelude::*;
use crate::programs::structure::levels::Levels;

pub(in crate::programs) fn program<R: Runner>() -> Program<R> {
    Program {
        name: "densest",
        about: "1 for the vertices of the subgraph with the most edges per vertex, and else 0",
        example: "friends.csv -o members.tsv",
        columns: &["vertex", "densest"],
        ..Program::new(Compute::Integers(|runner, _, tally| find(runner.alone()?, tally).map(membership)), |found| {
            summarize_members(found, "the densest subgraph")
        })
    }
}

pub(super) fn least_bytes(engine @ Engine { store, .. }: &Engine) -> usize {
    let measuring = DegreeArray::bytes(store) + store.lists_bytes() + Levels::least_bytes(store);
    peel::least_bytes(engine).max(measuring).max(EdgeFile::bytes(store) + flow::least_bytes(store))
}

pub(super) fn find(engine @ Engine { context, store, .. }: &Engine, tally: &mut Tally) -> Result<VertexSet> {
    context.budget.require("the densest subgraph of this graph", least_bytes(engine))?;
    note_direction(engine, tally);
    let cores = peeled(engine, tally)?;
    let (_, best) = Levels::densest_core(engine, &store.lists(context)?, &cores, Degree::Neighbors)?;
    let mut density = (best.edges, best.vertices);
    let members = core_of(engine, &cores, best.edges.div_ceil(best.vertices.max(1).into()) as u32)?;
    drop(cores);
    let mut file = EdgeFile::among(engine, members)?;
    context.require_scratch(24 * file.pairs.len, 12 * file.pairs.len)?;
    while file.pairs.len > 0 {
        flow::keep_crowded(engine, &mut file, density, tally)?;
        let mut inside = RowWriter::<Pair>::new(context)?;
        for pair in file.pairs.iter() {
            let pair = pair?;
            pair.ends.iter().all(|&end| file.members.contains(end)).then(|| inside.push(pair)).transpose()?;
        }
        file.pairs = inside.finish()?;
        let (edges, vertices) = std::mem::replace(&mut density, (file.pairs.len, file.members.count() as u32));
        if density.0 * u64::from(vertices) == edges * u64::from(density.1) {
            break;
        }
    }
    Ok(file.members)
}
