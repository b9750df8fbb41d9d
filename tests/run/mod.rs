//! The built-in programs against their definitions, in the least memory that each asks for and in more.

#[cfg(feature = "cli")]
mod commands;
mod dense;
mod plain;
mod toolkit;

use std::collections::BTreeMap;
use std::fmt::Debug;

use crate::common::{Edges, MIB, brute_force, fan, rows, skewed};
use corewise::{
    Accuracy, Duplicates, Error, Graph, Id, Labels, PageRankOptions, Resources, Result, ShardOptions, WalkOptions,
    Walks,
};
use plain::{ByVertex, Plain};

/// A graph in a store, and in maps.
struct Case {
    folder: tempfile::TempDir,
    edges: Edges,
    plain: Plain,
}

impl Case {
    fn new(edges: Edges, directed: bool, weight: Option<fn(i128, i128) -> f64>) -> Self {
        let weighed: Vec<_> = edges.iter().map(|&(a, b)| (a, b, weight.map_or(1.0, |weight| weight(a, b)))).collect();
        let folder = tempfile::tempdir().unwrap();
        let (file, store) = (folder.path().join("edges.txt"), folder.path().join("store"));
        let row =
            |(a, b, w): &(_, _, f64)| if weight.is_some() { format!("{a} {b} {w}\n") } else { format!("{a} {b}\n") };
        std::fs::write(&file, weighed.iter().map(row).collect::<String>()).unwrap();
        let options = ShardOptions::new().directed(directed).header(false).shards(3);
        let options = if weight.is_some() { options.weighted(true).duplicates(Duplicates::Min) } else { options };
        Graph::shard(&[file], store, &options, &Resources::new()).unwrap();
        Self { folder, edges, plain: Plain::new(&weighed, directed) }
    }

    fn open(&self, memory: u64, threads: usize) -> Graph {
        Graph::open(self.folder.path().join("store"), &Resources::new().memory(memory).threads(threads)).unwrap()
    }

    /// Runs `work` in the budget that a refusal names.
    fn in_least_memory<T>(&self, work: impl Fn(&Graph) -> Result<T>) -> T {
        let Err(Error::Budget { needed, .. }) = work(&self.open(MIB, 2)) else { panic!("1 MiB served") };
        work(&self.open(needed, 2)).unwrap()
    }

    /// The result of `work`, which must be the same in three budgets.
    #[track_caller]
    fn run<T: PartialEq>(&self, work: impl Fn(&Graph) -> Result<T>) -> T {
        let least = self.in_least_memory(&work);
        for (memory, threads) in [(6 * MIB, 1), (256 * MIB, 3)] {
            assert!(work(&self.open(memory, threads)).unwrap() == least, "another result in {memory} bytes");
        }
        least
    }

    /// A vertex with many out-edges.
    fn source(&self) -> i128 {
        *self.plain.out.iter().max_by_key(|(_, edges)| edges.len()).unwrap().0
    }
}

/// Whole quarters, so that sums are exact. Many are equal, and some are 0.
fn quarters(a: i128, b: i128) -> f64 {
    (a * 31 + b * b * 17).rem_euclid(41) as f64 / 4.0
}

/// A lattice with gaps, whose edges run any way.
fn mesh(side: i128) -> Edges {
    let steps = (0..side * side).flat_map(|at| [(at, at + 1), (at, at + side), (at + side + 1, at)]);
    steps.filter(|(a, b)| (a * a + 3 * b) % 11 > 1).map(|(a, b)| if a % 5 == 0 { (b, a) } else { (a, b) }).collect()
}

/// Hubs, a mesh, and small parts with a vertex that has only a loop; each in all four kinds of store.
fn cases() -> impl Iterator<Item = Case> {
    let mut parts = skewed(900, 700, 2);
    parts.extend([(-5, -5), (-3, -2), (-2, -3)]);
    let kinds = [(false, None), (true, None), (false, Some(quarters as _)), (true, Some(quarters as _))];
    [skewed(4000, 50_000, 1), mesh(70), parts, vec![(7, 7)]]
        .into_iter()
        .flat_map(move |edges| kinds.map(|(directed, weight)| Case::new(edges.clone(), directed, weight)))
}

fn number(id: Id) -> i128 {
    id.to_string().parse().unwrap()
}

fn labels(labels: Labels) -> Result<Vec<(i128, i128)>> {
    labels.iter().map(|row| row.map(|(id, label)| (number(id), number(label)))).collect()
}

#[track_caller]
fn assert_rows<T: PartialEq + Debug>(got: Vec<(i128, T)>, wanted: ByVertex<T>) {
    assert_eq!(got.len(), wanted.len());
    got.into_iter().zip(wanted).for_each(|(got, wanted)| assert_eq!(got, wanted));
}

#[track_caller]
fn assert_close(got: Vec<(i128, f64)>, wanted: ByVertex<f64>, within: f64) {
    assert!(got.iter().map(|(vertex, _)| vertex).eq(wanted.keys()));
    let error: f64 = got.iter().map(|(vertex, value)| (value - wanted[vertex]).abs()).sum();
    assert!(error <= within, "off by {error} in all");
}

#[test]
fn pagerank_is_the_power_iteration_plain_weighted_or_personalised() {
    for case in cases() {
        let ranks = |options: PageRankOptions| case.run(|graph| Ok(rows(&graph.pagerank(&options)?)));
        assert_close(ranks(PageRankOptions::new().iterations(4)), case.plain.pagerank(0.85, 4, None), 1e-12);
        let personalised = ranks(PageRankOptions::new().damping(0.4).source(case.source()));
        assert_close(personalised, case.plain.pagerank(0.4, 30, Some(case.source())), 1e-8);
    }
    let graph = Case::new(mesh(20), true, None);
    let accuracy = |options| graph.open(64 * MIB, 2).pagerank(&options).unwrap().stats().accuracy;
    assert_eq!(accuracy(PageRankOptions::new().max_iterations(3)), Accuracy::Unconverged);
    assert_eq!(accuracy(PageRankOptions::new()), Accuracy::Exact);
}

#[test]
fn components_are_named_by_their_smallest_id() {
    for case in cases() {
        assert_rows(case.run(|graph| labels(graph.wcc()?)), case.plain.components(false));
        if case.plain.directed {
            assert_rows(case.run(|graph| labels(graph.scc()?)), case.plain.components(true));
        }
    }
}

#[test]
fn distances_are_those_of_dijkstra() {
    for case in cases() {
        let hops = case.run(|graph| Ok(rows(&graph.bfs(case.source())?)));
        assert_rows(
            hops,
            case.plain.distances(case.source(), |_| 1.0).into_iter().map(|(v, d)| (v, d as u32)).collect(),
        );
        if case.open(64 * MIB, 1).is_weighted() {
            let distances = case.run(|graph| Ok(rows(&graph.sssp(case.source())?)));
            assert_rows(distances, case.plain.distances(case.source(), |weight| weight));
        }
    }
}

#[test]
fn communities_follow_synchronous_rounds() {
    for (case, rounds) in cases().zip([0, 1, 4].into_iter().cycle()) {
        assert_rows(case.run(|graph| labels(graph.communities(rounds)?)), case.plain.communities(rounds));
    }
}

#[test]
fn a_coloring_is_proper_and_within_the_core_numbers() {
    for case in cases() {
        let colors = BTreeMap::from_iter(case.run(|graph| Ok(rows(&graph.coloring()?))));
        assert!(case.edges.iter().all(|(a, b)| a == b || colors[a] != colors[b]));
        assert!(brute_force(&case.edges).iter().all(|(vertex, core)| colors[vertex] <= *core));
    }
}

fn check_clustering(case: &Case) {
    let wanted = case.plain.clustering();
    assert_rows(case.run(|graph| Ok(rows(&graph.triangles()?))), case.plain.each(|vertex| wanted[&vertex].0));
    assert_close(case.run(|graph| Ok(rows(&graph.lcc()?))), case.plain.each(|vertex| wanted[&vertex].1), 1e-9);
}

#[test]
fn triangles_and_coefficients_count_the_edges_among_neighbours() {
    cases().for_each(|case| check_clustering(&case));
}

fn check_forest(case: &Case) {
    let forest = case.run(|graph| {
        let forest = graph.msf()?;
        let edges =
            forest.iter().map(|row| row.map(|(a, b, w)| (number(a), number(b), w))).collect::<Result<Vec<_>>>()?;
        assert_eq!((forest.count(), forest.weight()), (edges.len() as u64, edges.iter().map(|edge| edge.2).sum()));
        Ok(edges)
    });
    assert!(forest.iter().all(|(a, b, weight)| case.plain.out[a][b] == *weight && (case.plain.directed || a < b)));
    assert!(forest.iter().map(|edge| edge.2).eq(case.plain.forest_weights()));
    // As many edges as a spanning forest has, and no cycle.
    assert_eq!(Plain::new(&forest, false).forest_weights().len(), forest.len());
}

#[test]
fn a_forest_spans_with_the_least_weight() {
    cases().filter(|case| case.open(64 * MIB, 1).is_weighted()).for_each(|case| check_forest(&case));
    check_forest(&Case::new(skewed(300, 2000, 3), true, Some(|a, b| quarters(a, b) - 5.0)));
}

fn paths(walks: Walks) -> Result<Vec<Vec<i128>>> {
    let mut paths = vec![Vec::new(); walks.count() as usize];
    for row in walks.iter() {
        let (walk, step, id) = row?;
        assert_eq!(paths[walk as usize].len(), step as usize);
        paths[walk as usize].push(number(id));
    }
    assert_eq!(paths.iter().map(Vec::len).sum::<usize>() as u64, walks.visits());
    Ok(paths)
}

fn check_walks(case: &Case, each: usize, length: usize) {
    let options = WalkOptions::new().walks(each as u32).length(length as u32);
    let (paths, out) = (case.run(|graph| paths(graph.walks(&options)?)), &case.plain.out);
    assert!(paths.iter().map(|path| &path[0]).eq(out.keys().flat_map(|vertex| std::iter::repeat_n(vertex, each))));
    for path in paths {
        assert!(path.windows(2).all(|step| out[&step[0]][&step[1]] > 0.0));
        assert!(path.len() == length || path.len() < length && out[path.last().unwrap()].values().all(|&w| w == 0.0));
    }
}

#[test]
fn walks_follow_the_edges_until_none_leads_on() {
    cases().for_each(|case| check_walks(&case, 3, 6));
    // These are longer than the reader holds.
    check_walks(&Case::new(vec![(0, 1), (1, 2), (2, 0), (0, 2), (3, 4)], true, None), 1, 50_000);
}

#[test]
fn steps_are_independent_and_in_proportion_to_the_weights() {
    const WALKS: u32 = 20_000;
    let complete: Edges = (1..=4).flat_map(|a| (1..=4).map(move |b| (a, b))).collect();
    for weight in [None, Some((|_, b| b as f64) as fn(_, _) -> _)] {
        let case = Case::new(complete.clone(), true, weight);
        let walk =
            |seed| paths(case.open(64 * MIB, 2).walks(&WalkOptions::new().walks(WALKS).length(3).seed(seed)).unwrap());
        let (mut counts, out) = (BTreeMap::new(), &case.plain.out);
        walk(5).unwrap().into_iter().for_each(|path| *counts.entry(path).or_insert(0.0) += 1.0);
        assert_eq!(counts.len(), 4 * 3 * 3);
        for (path, count) in counts {
            let chance = |step: &[i128]| out[&step[0]][&step[1]] / out[&step[0]].values().sum::<f64>();
            let expected = f64::from(WALKS) * path.windows(2).map(chance).product::<f64>();
            assert!((count - expected).abs() < 4.5 * expected.sqrt(), "{path:?}: {count}, not about {expected}");
        }
        assert!(walk(5).unwrap() != walk(6).unwrap());
    }
}

#[test]
fn a_graph_whose_vertices_do_not_fit_takes_passes_and_scratch_space() {
    let mut edges = mesh(560);
    edges.extend(fan(20_000).into_iter().map(|(a, b)| (a * 13, b * 13)));
    let case = Case::new(edges, true, Some(quarters));
    let passes = |graph: &Graph| Ok(graph.triangles()?.stats().iterations);
    assert!(case.in_least_memory(passes) > 2 && passes(&case.open(256 * MIB, 2)).unwrap() == 1);
    check_clustering(&case);
    check_forest(&case);
    check_walks(&case, 1, 3);
}

#[test]
fn a_traversal_of_a_mesh_reads_the_store_a_few_times_and_not_once_for_each_level() {
    let case = Case::new(mesh(300), false, Some(quarters));
    let store: usize = crate::common::files(&case.folder.path().join("store")).values().map(Vec::len).sum();
    let graph = case.open(8 * MIB, 2);
    let stats = |name| match name {
        "bfs" => graph.bfs(1).unwrap().stats().clone(),
        "sssp" => graph.sssp(1).unwrap().stats().clone(),
        _ => graph.wcc().unwrap().stats().clone(),
    };
    for stats in ["bfs", "sssp", "wcc"].map(stats) {
        assert!(
            (stats.iterations > 20 || stats.algorithm == Some("wcc")) && stats.bytes_read < 5 * store as u64,
            "{stats:?} on {store} bytes"
        );
    }
}
