//! Dense subgraphs by their definitions. The unit tests use these too.

use std::collections::{BTreeMap, BTreeSet};

pub type Neighbors = BTreeMap<i128, BTreeSet<i128>>;

/// For each k, keep removing the edges that have fewer than k - 2 triangles.
pub fn trusses(graph: &Neighbors) -> BTreeMap<(i128, i128), u32> {
    let (mut graph, mut numbers, mut k) = (graph.clone(), BTreeMap::new(), 2);
    loop {
        let edges = Vec::from_iter(graph.iter().flat_map(|(&a, list)| list.range(a..).map(move |&b| (a, b))));
        let before = numbers.len();
        for &(a, b) in &edges {
            if graph[&a].intersection(&graph[&b]).take(k).count() < k - 1 {
                graph.get_mut(&a).unwrap().remove(&b);
                graph.get_mut(&b).unwrap().remove(&a);
                numbers.insert((a, b), k as u32);
            }
        }
        if edges.is_empty() {
            return numbers;
        }
        k += usize::from(numbers.len() == before);
    }
}

/// The size of the largest clique among some `candidates`, by trying all.
pub fn largest_clique(graph: &Neighbors, candidates: &BTreeSet<i128>) -> usize {
    let later =
        |vertex: &i128| candidates.range(vertex..).copied().filter(|other| graph[vertex].contains(other)).collect();
    candidates.iter().map(|vertex| 1 + largest_clique(graph, &later(vertex))).max().unwrap_or(0)
}

pub fn edges_within(graph: &Neighbors, part: &BTreeSet<i128>) -> usize {
    part.iter().map(|vertex| graph[vertex].intersection(part).count()).sum::<usize>() / 2
}

/// The largest of the subsets with the most edges per vertex, by trying all.
pub fn densest(graph: &Neighbors) -> BTreeSet<i128> {
    let subset = |mask: u32| {
        BTreeSet::from_iter((0..).zip(graph.keys()).filter(|(at, _)| mask >> at & 1 != 0).map(|(_, &it)| it))
    };
    let sized = (1..1 << graph.len()).map(subset).map(|part| (edges_within(graph, &part), part));
    sized.max_by(|(m, a), (n, b)| (m * b.len(), a.len()).cmp(&(n * a.len(), b.len()))).unwrap().1
}

/// Each distinct component of any k-core, with the highest such k.
pub fn connected_cores(graph: &Neighbors) -> BTreeMap<BTreeSet<i128>, u32> {
    let (mut core, mut parts) = (BTreeSet::from_iter(graph.keys().copied()), BTreeMap::new());
    for k in 0..graph.len() as u32 {
        while let loose @ [_, ..] =
            &Vec::from_iter(core.iter().copied().filter(|it| graph[it].intersection(&core).count() < k as usize))[..]
        {
            core.retain(|vertex| loose.binary_search(vertex).is_err());
        }
        let mut left = core.clone();
        while let Some(first) = left.pop_first() {
            let (mut part, mut stack) = (BTreeSet::new(), vec![first]);
            while let Some(vertex) = stack.pop() {
                part.insert(vertex);
                stack.extend(graph[&vertex].iter().filter(|other| left.remove(other)));
            }
            parts.insert(part, k);
        }
    }
    parts
}

/// The same from a tree, whose sizes it checks.
pub fn parts_of(tree: &super::Hierarchy, graph: &Neighbors) -> BTreeMap<BTreeSet<i128>, u32> {
    let nodes = Vec::from_iter(tree.nodes().map(Result::unwrap));
    let mut members = vec![BTreeSet::new(); nodes.len()];
    for (id, deepest) in tree.vertices().iter().map(Result::unwrap) {
        for node in std::iter::successors(Some(deepest), |&node| nodes[node as usize].parent) {
            members[node as usize].insert(id.to_string().parse().unwrap());
        }
    }
    for (number, (node, part)) in (0..).zip(nodes.iter().zip(&members)) {
        assert_eq!(
            (node.node, node.vertices as usize, node.edges as usize),
            (number, part.len(), edges_within(graph, part))
        );
        assert!(node.parent < Some(number));
    }
    members.into_iter().zip(nodes.iter().map(|node| node.core)).collect()
}
