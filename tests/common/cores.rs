//! Core numbers by their definition. The crate's own tests use this too.

use std::collections::{BTreeMap, BTreeSet};

pub fn neighbors(edges: &[(i128, i128)]) -> BTreeMap<i128, BTreeSet<i128>> {
    let mut neighbors: BTreeMap<i128, BTreeSet<i128>> = BTreeMap::new();
    for &(a, b) in edges {
        neighbors.entry(a).or_default().extend((a != b).then_some(b));
        neighbors.entry(b).or_default().extend((a != b).then_some(a));
    }
    neighbors
}

/// Core numbers by the definition: keep removing a vertex of least degree.
pub fn brute_force(edges: &[(i128, i128)]) -> Vec<(i128, u32)> {
    let mut neighbors = neighbors(edges);
    let mut by_degree: BTreeSet<_> = neighbors.iter().map(|(&vertex, list)| (list.len(), vertex)).collect();
    let (mut cores, mut level) = (BTreeMap::new(), 0);
    while let Some((degree, vertex)) = by_degree.pop_first() {
        level = degree.max(level);
        cores.insert(vertex, level as u32);
        for other in neighbors.remove(&vertex).unwrap() {
            let list = neighbors.get_mut(&other).unwrap();
            by_degree.remove(&(list.len(), other));
            list.remove(&vertex);
            by_degree.insert((list.len(), other));
        }
    }
    cores.into_iter().collect()
}
