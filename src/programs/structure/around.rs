//! The vertices around one, whichever way the edges run. It reads only their lists.

use crate::programs::prelude::*;

pub(crate) fn least_bytes(store: &Store) -> usize {
    3 * VertexSet::bytes(store.vertices())
}

/// Those within so many `hops` of `center`.
pub(crate) fn within_hops(
    Engine { context, store, .. }: &Engine,
    scan: &mut ListReader,
    center: u32,
    hops: u32,
) -> Result<VertexSet> {
    let set = || context.vertex_set(store.vertices());
    let (mut members, mut frontier, mut next) = (set()?, set()?, set()?);
    members.add(center);
    frontier.add(center);
    for _ in 0..hops {
        for vertex in frontier.iter() {
            scan.pieces(vertex, Wanted::Members(&frontier), |neighbors, _, _| {
                neighbors
                    .iter()
                    .filter(|&&neighbor| !members.contains(neighbor))
                    .for_each(|&neighbor| next.add(neighbor));
                neighbors.iter().for_each(|&neighbor| members.add(neighbor));
                Ok(())
            })?;
        }
        frontier.clear();
        std::mem::swap(&mut frontier, &mut next);
        if frontier.is_empty() {
            break;
        }
    }
    Ok(members)
}

/// Those that a path among the `allowed` vertices leads to from `center`. There are none if that is not allowed itself.
pub(crate) fn connected(
    Engine { context, store, .. }: &Engine,
    scan: &mut ListReader,
    center: u32,
    allowed: &VertexSet,
) -> Result<VertexSet> {
    let (mut members, mut pending) = (context.vertex_set(store.vertices())?, context.vertex_set(store.vertices())?);
    [&mut members, &mut pending].into_iter().for_each(|set| set.extend(allowed.contains(center).then_some(center)));
    while !pending.is_empty() {
        let mut ahead = 0..u32::MAX;
        while let Some(vertex) = pending.pop_from(&mut ahead) {
            scan.pieces(vertex, Wanted::Members(&pending), |neighbors, _, _| {
                for &neighbor in neighbors.iter().filter(|&&neighbor| allowed.contains(neighbor)) {
                    if !members.contains(neighbor) {
                        members.add(neighbor);
                        pending.insert(neighbor);
                    }
                }
                Ok(())
            })?;
        }
    }
    Ok(members)
}
