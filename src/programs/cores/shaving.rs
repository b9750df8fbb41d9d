//! The Shaving method, the out-of-core baseline of Govindan, Soundarajan, Eliassi-Rad and Faloutsos, "NimbleCore".
//!
//! It deletes the vertices whose degree is too low for the next core, and then reads the edges to count the degrees of
//! all the others again. A graph that takes a thousand rounds to peel is read a thousand times.

use super::{CoreAlgorithm, CoreEntry, CoreOptions, Feature};
use crate::programs::prelude::*;

pub(super) const ENTRY: CoreEntry<u32> = CoreEntry {
    algorithm: CoreAlgorithm::Shaving,
    name: "shaving",
    about: "A slow baseline: count all degrees again after each round of removals",
    features: &[Feature::StopsEarly],
    least_bytes,
    run,
};

fn least_bytes(Engine { store, .. }: &Engine) -> usize {
    DegreeArray::bytes(store) + 2 * VertexSet::bytes(store.vertices()) + Reading::Neighbors.opening_bytes(store)
}

fn run(engine: &Engine, _: &CoreOptions, tally: &mut Tally) -> Result<Outcome<u32>> {
    let Engine { context, store, .. } = engine;
    let (mut degrees, mut reader) = (DegreeArray::degrees(context, store)?, Reading::Neighbors.open(context, store)?);
    let (mut alive, mut staying) = (context.vertex_set(store.vertices())?, context.vertex_set(store.vertices())?);
    alive.fill();
    tally.begin_stage("shaving")?;
    loop {
        tally.checkpoint(|transfer| transfer.parts([&mut degrees, &mut alive]))?;
        // No degree is counted below the level, so each is an upper bound, and a deleted vertex's is its core number.
        let level = alive.iter().map(|vertex| degrees.get(vertex)).min().unwrap_or(0);
        staying.extend(alive.iter().filter(|&vertex| degrees.get(vertex) > level));
        if staying.is_empty() || !tally.may_iterate() {
            return Ok(Box::new(degrees));
        }
        alive.copy_from(&staying);
        let mut changed = 0;
        let updated = reader.sweep(&tally.stage(), &mut staying, |vertex, list, _| {
            let (old, new) = (degrees.get(vertex), alive.count_among(list).max(level));
            degrees.set(vertex, new);
            changed += u64::from(new < old);
            Ok(())
        })?;
        tally.measure(&degrees)?;
        tally.end_iteration(updated, changed)?;
    }
}
