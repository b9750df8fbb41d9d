//! SemiCore*, Algorithm 4 of Wen, Qin, Zhang, Lin and Yu, "I/O Efficient Core Graph Decomposition: Application to
//! Degeneracy Ordering".
//!
//! Beside its estimate, each vertex keeps a count of its supporters: the neighbours whose estimate is as high. It must
//! fall exactly when it has fewer than its estimate, so after the first iteration no list is read in vain.

use super::h_index::{h_index, loses_supporter};
use super::{CoreAlgorithm, CoreEntry, Feature};
use crate::programs::prelude::*;

pub(super) const ENTRY: CoreEntry<u32> = CoreEntry {
    algorithm: CoreAlgorithm::SemiCoreStar,
    name: "semicore-star",
    about: "SemiCore*: the h-index of only the vertices that must fall; about two bytes per vertex",
    features: &[Feature::StopsEarly],
    least_bytes,
    run: |engine, _, tally| Ok(Box::new(decompose(engine, tally)?)),
};

pub(crate) fn least_bytes(Engine { store, .. }: &Engine) -> usize {
    let per_vertex = 2 * DegreeArray::bytes(store) + VertexSet::bytes(store.vertices());
    per_vertex + Reading::Neighbors.opening_bytes(store) + Buffer::<u32>::bytes(list_room(store))
}

pub(crate) fn decompose(engine: &Engine, tally: &mut Tally) -> Result<DegreeArray> {
    let Engine { context, store, .. } = engine;
    let (mut cores, mut supporters) = (DegreeArray::degrees(context, store)?, DegreeArray::zeros(context, store)?);
    let (mut reader, mut theirs) = (Reading::Neighbors.open(context, store)?, context.stack(list_room(store))?);
    // The vertices with fewer supporters than their estimate.
    let mut short = context.vertex_set(store.vertices())?;
    short.extend((0..store.vertices()).filter(|&vertex| cores.get(vertex) > 0));

    tally.begin_stage("semicore-star")?;
    loop {
        tally.checkpoint(|transfer| transfer.parts([&mut cores, &mut supporters, &mut short]))?;
        if short.is_empty() || !tally.may_iterate() {
            return Ok(cores);
        }
        let mut changed = 0;
        let updated = reader.sweep(&tally.stage(), &mut short, |vertex, list, short| {
            theirs.clear();
            theirs.extend(list);
            cores.look_up(&mut theirs);
            let old = cores.get(vertex);
            let new = h_index(theirs.iter().copied(), old);
            cores.set(vertex, new);
            supporters.set(vertex, theirs.iter().map(|&core| u32::from(core >= new)).sum());
            if new < old {
                withdraw_support(list.iter().copied().zip(theirs.iter().copied()), old, new, &mut supporters, short);
                changed += 1;
            }
            Ok(())
        })?;
        tally.measure(&cores)?;
        tally.end_iteration(updated, changed)?;
    }
}

/// Tells the `neighbors`, each given with its estimate, that a vertex's estimate fell from `old` to `new`. Those that this
/// leaves short of supporters are added to `short`.
#[inline(always)]
pub(super) fn withdraw_support(
    neighbors: impl Iterator<Item = (u32, u32)>,
    old: u32,
    new: u32,
    supporters: &mut DegreeArray,
    short: &mut VertexSet,
) {
    for (neighbor, core) in neighbors.filter(|&(_, core)| loses_supporter(core, old, new)) {
        let count = supporters.get(neighbor).saturating_sub(1);
        supporters.set(neighbor, count);
        if count < core {
            short.add(neighbor);
        }
    }
}
