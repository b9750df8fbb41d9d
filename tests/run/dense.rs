//! Trusses, the tree of cores, cliques and the densest subgraph, on graphs whose arrays do not fit the least budget.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use corewise::{Accuracy, CoreOptions, Graph, Result, Selection, UpdateOptions, Updater};

use super::*;
use crate::common::{dense, neighbors};

fn clique(vertices: std::ops::Range<i128>) -> Edges {
    vertices.clone().flat_map(|a| (a + 1..vertices.end).map(move |b| (a, b))).collect()
}

fn truss_numbers(graph: &Graph) -> Result<Vec<((i128, i128), u32)>> {
    graph.trusses()?.iter().map(|row| row.map(|(a, b, k)| ((number(a), number(b)), k))).collect()
}

fn edges_of(graph: &Graph, selection: Selection) -> Result<Edges> {
    graph
        .extract(selection, &CoreOptions::new())?
        .edges()
        .map(|row| row.map(|(a, b, _)| (number(a), number(b))))
        .collect()
}

fn ends(edges: &Edges) -> BTreeSet<i128> {
    edges.iter().flat_map(|&(a, b)| [a, b]).collect()
}

#[test]
fn trusses_and_the_tree_are_their_definitions() {
    let edges =
        [skewed(4000, 60_000, 1), mesh(120).into_iter().map(|(a, b)| (a + 3990, b + 3990)).collect(), clique(-30..0)]
            .concat();
    let (case, plain) = (Case::new(edges.clone(), false, None), neighbors(&edges));
    let wanted = dense::trusses(&plain);
    assert!(BTreeMap::from_iter(case.run(truss_numbers)) == wanted);
    for (level, k) in [(Some(3), 3), (Some(6), 6), (None, 30)] {
        let found = BTreeSet::from_iter(case.run(|graph| edges_of(graph, Selection::Truss(level))));
        assert!(found.iter().eq(wanted.iter().filter(|&(_, &own)| own >= k).map(|(edge, _)| edge)), "the {k}-truss");
    }
    assert!(case.run(|graph| Ok(dense::parts_of(&graph.hierarchy()?, &plain))) == dense::connected_cores(&plain));
}

/// Each edge that goes frees just one more, and all of them end at a hub.
#[test]
fn a_long_cascade_beside_hubs_is_peeled() {
    let edges = [fan(50_000), (1..=50_000).map(|leaf| (-1, leaf)).collect()].concat();
    let numbers = Case::new(edges.clone(), false, None).run(truss_numbers);
    assert!(numbers.len() == edges.len() && numbers.iter().all(|&(_, k)| k == 3));
}

/// The innermost core is a complete bipartite graph, which has no triangle.
#[test]
fn a_clique_is_found_outside_the_innermost_core() {
    let bipartite = (10_000..10_100).flat_map(|a| (20_000..20_100).map(move |b| (a, b))).collect();
    let case = Case::new([skewed(4000, 60_000, 2), bipartite, clique(-40..0)].concat(), false, None);
    assert_eq!(
        BTreeSet::from_iter(case.run(|graph| edges_of(graph, Selection::Clique(None)))),
        BTreeSet::from_iter(clique(-40..0))
    );
    assert_eq!(ends(&case.run(|graph| edges_of(graph, Selection::Truss(None)))), BTreeSet::from_iter(-40..0));
}

#[test]
fn a_search_that_is_stopped_gives_a_clique_and_a_bound() {
    let missing = BTreeSet::from_iter(skewed(1 << 40, 9000, 3).into_iter().map(|(a, b)| (a % 300, b % 300)));
    let case = Case::new(clique(0..300).into_iter().filter(|edge| !missing.contains(edge)).collect(), false, None);
    let found = case.open(64 * MIB, 2).extract(Selection::Clique(Some(Duration::ZERO)), &CoreOptions::new()).unwrap();
    assert_eq!(
        (found.stats().accuracy, 2 * found.edge_count()),
        (Accuracy::LowerBounds, u64::from(found.k() * (found.k() - 1)))
    );
    assert!(found.k() > 10 && found.stats().bound > Some(found.k()));
}

/// With 30 hubs, the wide part has nearly 30 edges per vertex. The innermost core, a clique of 50, has fewer than 25, and the cores
/// that hold the wide part also hold a band that has 16.
#[test]
fn the_densest_subgraph_need_not_be_a_core() {
    let wide = Vec::from_iter((0..30).flat_map(|hub| (100..2100).map(move |leaf| (hub, leaf))));
    let band = (0..3000).flat_map(|at| (1..=16).map(move |step| (10_000 + at, 10_000 + (at + step) % 3000))).collect();
    let case = Case::new([wide.clone(), band, clique(-50..0), vec![(-1, 0), (1, 10_000)]].concat(), false, None);
    assert_eq!(ends(&case.run(|graph| edges_of(graph, Selection::DensestOfAll))), ends(&wide));
}

#[test]
fn all_of_them_see_updates() {
    let case = Case::new(vec![(1, 2), (2, 3), (3, 1), (3, 4), (4, 5)], false, None);
    let mut updater =
        Updater::open(case.folder.path().join("store"), &UpdateOptions::new(), &Resources::new()).unwrap();
    [(4, 1), (4, 2), (6, 1)].into_iter().for_each(|(a, b)| updater.insert(a, b).unwrap());
    updater.delete(4, 5).and_then(|()| updater.commit()).unwrap();
    let (graph, plain) = (case.open(64 * MIB, 2), neighbors(&[clique(1..5), vec![(1, 6), (5, 5)]].concat()));
    assert_eq!(BTreeMap::from_iter(truss_numbers(&graph).unwrap()), dense::trusses(&plain));
    assert_eq!(dense::parts_of(&graph.hierarchy().unwrap(), &plain), dense::connected_cores(&plain));
    for selection in [Selection::Truss(None), Selection::Clique(None), Selection::DensestOfAll] {
        assert_eq!(BTreeSet::from_iter(edges_of(&graph, selection).unwrap()), BTreeSet::from_iter(clique(1..5)));
    }
}

#[cfg(feature = "cli")]
#[test]
fn the_commands_say_what_a_graph_cannot_have() {
    let shell = crate::common::Shell::new();
    shell.write("edges", "1 2 0.5\n2 1 1.5\n3 2 2\n1 3 3\n3 4 4\n7 8 1\n8 9 1\n9 7 1\n");
    for words in ["truss", "extract --truss 3", "extract --clique"] {
        assert!(shell.refusal(&format!("{words} edges --two-mode"), 2).contains("a two-mode graph has none"));
        let told = shell.command(&format!("{words} edges --directed")).assert().success().get_output().stderr.clone();
        assert!(String::from_utf8(told).unwrap().contains("direction is ignored"), "{words}");
    }
    let community = shell.run("extract edges --directed --weighted --truss 3 --around 2");
    assert_eq!(
        BTreeSet::from_iter(community.lines().skip(1)),
        BTreeSet::from(["1\t2\t0.5", "2\t1\t1.5", "3\t2\t2.0", "1\t3\t3.0"])
    );
    let tree = shell.run("hierarchy edges");
    assert!(
        tree.starts_with("node\tparent\tcore\tvertices\tedges\n0\t\t1\t4\t4\n") && tree.lines().count() == 4,
        "{tree}"
    );
    assert_eq!(shell.run("hierarchy edges --list vertices --only 4"), "vertex\tnode\n4\t0\n");
    for words in [
        "--core 2 --exact",
        "--truss 3 --time-limit 1",
        "--truss 2.5",
        "--clique --time-limit -1",
        "--clique --degree in",
    ] {
        assert!(shell.refusal(&format!("extract edges {words}"), 2).starts_with("error"));
    }
}
