//! Dense subgraphs against brute force. Here their arrays are paged, and their batches are small.

#[path = "../../tests/common/dense.rs"]
mod plain;

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{CoreOptions, Graph, Hierarchy, Id, Resources, Selection, ShardOptions};

type Edges = Vec<(i128, i128)>;

fn number(id: Id) -> i128 {
    id.to_string().parse().unwrap()
}

fn load(edges: &Edges, directed: bool) -> (Graph, plain::Neighbors) {
    let (file, mut neighbors) = (tempfile::NamedTempFile::new().unwrap(), plain::Neighbors::new());
    std::fs::write(&file, edges.iter().map(|(a, b)| format!("{a} {b}\n")).collect::<String>()).unwrap();
    for (a, b) in edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
        neighbors.entry(a).or_default().extend((a != b).then_some(b));
    }
    let options = ShardOptions::new().header(false).directed(directed);
    (Graph::load(&[file.path()], &options, &Resources::new().memory(16 << 20)).unwrap(), neighbors)
}

fn members(graph: &Graph, selection: Selection) -> BTreeSet<i128> {
    graph.extract(selection, &CoreOptions::new()).unwrap().vertices().map(|row| number(row.unwrap().0)).collect()
}

/// Up to `most` vertices, from sparse to nearly complete.
fn graphs(most: i128) -> impl Strategy<Value = Edges> {
    (2..most, 1..12)
        .prop_flat_map(|(n, fill)| prop::collection::vec((0..n, 0..n), 1..2 + (n * n * fill as i128 / 16) as usize))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::with_cases(60) })]

    #[test]
    fn trusses_are_their_definition(edges in graphs(70), directed: bool, k in 0..9u32) {
        let (graph, neighbors) = load(&edges, directed);
        let found = graph.trusses().unwrap().into_iter().map(Result::unwrap).map(|(a, b, k)| ((number(a), number(b)), k));
        let wanted = plain::trusses(&neighbors);
        prop_assert_eq!(&BTreeMap::from_iter(found), &wanted);
        for (level, k) in [(Some(k), k), (None, wanted.values().copied().max().unwrap_or(2))] {
            let truss = graph.extract(Selection::Truss(level), &CoreOptions::new()).unwrap();
            let found = BTreeSet::from_iter(truss.edges().map(Result::unwrap).map(|(a, b, _)| (number(a), number(b))));
            let inside = edges.iter().filter(|&&(a, b)| wanted.get(&(a.min(b), a.max(b))).is_some_and(|&own| own >= k));
            let inside = BTreeSet::from_iter(inside.map(|&(a, b)| if directed || a < b { (a, b) } else { (b, a) }));
            prop_assert_eq!((truss.k(), truss.edge_count(), found), (k, inside.len() as u64, inside));
        }
    }

    #[test]
    fn no_clique_is_larger(edges in graphs(45), directed: bool) {
        let (graph, neighbors) = load(&edges, directed);
        let clique = members(&graph, Selection::Clique(None));
        prop_assert_eq!(2 * plain::edges_within(&neighbors, &clique), clique.len() * (clique.len() - 1));
        prop_assert_eq!(clique.len(), plain::largest_clique(&neighbors, &neighbors.keys().copied().collect()));
    }

    #[test]
    fn no_subgraph_is_denser(edges in prop::collection::vec((0..12i128, 0..12i128), 1..30), directed: bool) {
        let (graph, neighbors) = load(&edges, directed);
        prop_assert_eq!(members(&graph, Selection::DensestOfAll), plain::densest(&neighbors));
    }

    #[test]
    fn the_tree_has_each_connected_core(groups in prop::collection::vec((0..60i128, graphs(12)), 1..8), directed: bool) {
        let edges = groups.iter().flat_map(|(first, edges)| edges.iter().map(move |(a, b)| (a + first, b + first)));
        let (graph, neighbors) = load(&edges.collect(), directed);
        prop_assert_eq!(plain::parts_of(&graph.hierarchy().unwrap(), &neighbors), plain::connected_cores(&neighbors));
    }
}
