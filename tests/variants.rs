//! Cores by direction and by weight, onion layers, estimates and early stops, against plain answers.

use std::collections::{BTreeMap, BTreeSet};

use crate::common::{Edges, MIB, brute_force, fan, neighbors, rows, skewed, write_edges};
use corewise::{Accuracy, CoreAlgorithm, CoreOptions, Degree, Error, Graph, OrderAlgorithm, Resources, ShardOptions};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn load(text: &str, options: ShardOptions, memory: u64) -> Graph {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    Graph::load(&[file.path()], &options.header(false), &Resources::new().memory(memory).threads(2)).unwrap()
}

fn plain(edges: &Edges, directed: bool) -> Graph {
    let text: String = edges.iter().map(|(a, b)| format!("{a} {b}\n")).collect();
    load(&text, ShardOptions::new().directed(directed), 64 * MIB)
}

/// Each vertex's core number and onion layer, where `(a, b, weight)` says that `a` adds `weight` to the degree of `b`.
/// Every round adds up all degrees afresh.
fn peel(edges: &Edges, support: &[(i128, i128, f64)]) -> BTreeMap<i128, (f64, u32)> {
    let (mut alive, mut found) = (neighbors(edges).into_keys().collect::<BTreeSet<_>>(), BTreeMap::new());
    let (mut level, mut layer) = (0f64, 0);
    while !alive.is_empty() {
        let mut degrees: BTreeMap<i128, f64> = alive.iter().map(|&vertex| (vertex, 0.0)).collect();
        for (_, b, weight) in support.iter().filter(|(a, b, _)| alive.contains(a) && alive.contains(b)) {
            *degrees.get_mut(b).unwrap() += weight;
        }
        (level, layer) = (level.max(degrees.values().copied().fold(f64::MAX, f64::min)), layer + 1);
        for (vertex, _) in degrees.into_iter().filter(|&(_, degree)| degree <= level) {
            alive.remove(&vertex);
            found.insert(vertex, (level, layer));
        }
    }
    found
}

fn support(edges: &Edges, degree: Degree) -> Vec<(i128, i128, f64)> {
    let arcs: BTreeSet<_> = edges.iter().copied().filter(|(a, b)| a != b).collect();
    let reversed = arcs.iter().map(|&(a, b)| (b, a));
    let support: Vec<_> = match degree {
        Degree::In => arcs.iter().copied().collect(),
        Degree::Out => reversed.collect(),
        Degree::Total => reversed.chain(arcs.iter().copied()).collect(),
        _ => reversed.chain(arcs.iter().copied()).collect::<BTreeSet<_>>().into_iter().collect(),
    };
    support.into_iter().map(|(a, b)| (a, b, 1.0)).collect()
}

/// The mean relative error of upper bounds, which must be that.
fn error_of(bounds: impl IntoIterator<Item = f64>, cores: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = cores.len().max(1) as f64;
    let error = |(bound, core): (f64, f64)| {
        assert!(bound >= core * (1.0 - 1e-9), "{bound} is below {core}");
        if core > 0.0 { bound / core - 1.0 } else { 0.0 }
    };
    bounds.into_iter().zip(cores).map(error).sum::<f64>() / count
}

fn graphs() -> impl Strategy<Value = Edges> {
    (prop::sample::select(vec![1, 3, 20, 120, 400]), 0..25usize, any::<u64>())
        .prop_map(|(vertices, density, seed)| skewed(vertices, vertices as usize * density, seed))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), max_shrink_iters: 30, ..ProptestConfig::with_cases(40) })]

    #[test]
    fn every_kind_of_degree(edges in graphs()) {
        let graph = plain(&edges, true);
        for degree in [Degree::Neighbors, Degree::In, Degree::Out, Degree::Total] {
            let (wanted, options) = (peel(&edges, &support(&edges, degree)), CoreOptions::new().degree(degree));
            let layers: Vec<_> = wanted.iter().map(|(&vertex, &(core, layer))| (vertex, [core as u32, layer])).collect();
            prop_assert_eq!(&rows(&graph.onion_layers(&options).unwrap()), &layers);
            let cores: Vec<_> = layers.iter().map(|&(vertex, [core, _])| (vertex, core)).collect();
            for algorithm in [CoreAlgorithm::Auto, CoreAlgorithm::Montresor] {
                prop_assert_eq!(&rows(&graph.cores_with(&options.clone().algorithm(algorithm)).unwrap()), &cores);
            }
            let bounds = graph.cores_with(&options.algorithm(CoreAlgorithm::Nimble)).unwrap();
            let error = error_of(rows(&bounds).iter().map(|row| row.1.into()), wanted.values().map(|row| row.0));
            prop_assert!(error <= 0.023 && error <= bounds.stats().estimated_error.unwrap() + 1e-9, "{:?}: {}", degree, error);
        }
    }

    #[test]
    fn weights_of_any_size(edges in graphs(), directed: bool, kind in 0..3usize) {
        let weight = |a: i128, b: i128| {
            let mixed = if directed { a * 31 + b * 7 } else { a * b + a + b };
            [(mixed % 5) as f64, (mixed % 97) as f64 / 70.0, 1000f64.powi((mixed % 13) as i32 - 4) * 1.1][kind]
        };
        let text: String = edges.iter().map(|&(a, b)| format!("{a} {b} {:e}\n", weight(a, b))).collect();
        let graph = load(&text, ShardOptions::new().directed(directed).weighted(true), 64 * MIB);
        let arcs = support(&edges, if directed { Degree::In } else { Degree::Neighbors });
        let both_ends = arcs.iter().flat_map(|&(a, b, _)| [(a, b, weight(a, b)), (b, a, weight(a, b))].into_iter().take(1 + usize::from(directed)));
        let wanted = peel(&edges, &both_ends.collect::<Vec<_>>());

        let found = rows(&graph.weighted_cores(&CoreOptions::new()).unwrap());
        prop_assert_eq!(found.len(), wanted.len());
        for (vertex, core) in found {
            prop_assert!((core - wanted[&vertex].0).abs() <= 1e-12 * core, "{}: {} is not {}", vertex, core, wanted[&vertex].0);
        }
        let bounds = graph.weighted_cores(&CoreOptions::new().algorithm(CoreAlgorithm::Nimble)).unwrap();
        let error = error_of(rows(&bounds).iter().map(|row| row.1), wanted.values().map(|row| row.0));
        prop_assert!(error <= 0.023 && error <= bounds.stats().estimated_error.unwrap() + 1e-9, "{}", error);
    }

    #[test]
    fn egonets(edges in graphs()) {
        let lists = neighbors(&edges);
        let own_core = |(&center, around): (&i128, &BTreeSet<i128>)| {
            let inside = |vertex: &i128| *vertex == center || around.contains(vertex);
            let egonet: Edges = edges.iter().copied().filter(|(a, b)| inside(a) && inside(b)).collect();
            brute_force(&egonet).into_iter().find(|&(vertex, _)| vertex == center).unwrap()
        };
        let estimates = plain(&edges, false).cores_by(CoreAlgorithm::Egonet).unwrap();
        prop_assert_eq!(rows(&estimates), lists.iter().map(own_core).collect::<Vec<_>>());
        prop_assert_eq!(estimates.stats().accuracy, Accuracy::LowerBounds);
    }
}

#[test]
fn stopping_early_leaves_upper_bounds_that_fall() {
    let edges = skewed(3000, 40_000, 1);
    let (graph, cores) = (plain(&edges, false), brute_force(&edges));
    for name in ["auto", "psw", "montresor", "semicore", "semicore-star", "shaving", "nimble"] {
        let error = |iterations| {
            let options = CoreOptions::new().algorithm(name.parse().unwrap()).max_iterations(iterations);
            let bounds = graph.cores_with(&options).unwrap();
            assert_eq!((bounds.stats().accuracy, bounds.stats().iterations), (Accuracy::UpperBounds, iterations));
            error_of(rows(&bounds).iter().map(|row| row.1.into()), cores.iter().map(|row| row.1.into()))
        };
        assert!(error(2) > error(5), "{name}");
    }
}

#[test]
fn nimble_follows_a_cascade_to_its_end() {
    let band: Edges = (0..3000).flat_map(|a| (a + 1..(a + 5).min(3000)).map(move |b| (a, b))).collect();
    for (edges, core) in [(band, 4.0), (fan(20_000), 2.0)] {
        let bounds = rows(&plain(&edges, false).cores_by(CoreAlgorithm::Nimble).unwrap());
        assert!(error_of(bounds.iter().map(|row| row.1.into()), bounds.iter().map(|_| core)) < 0.023);
    }
}

#[test]
fn an_egonet_that_outgrows_the_budget() {
    // The hub's neighbours hold the whole of another graph.
    let inner = skewed(3000, 150_000, 1);
    let edges: Edges = (0..3000).map(|vertex| (vertex, 5000)).chain(inner.iter().copied()).collect();
    let folder = tempfile::tempdir().unwrap();
    let store = folder.path().join("store");
    Graph::shard(&[write_edges(folder.path(), &edges)], &store, &ShardOptions::new(), &Resources::new()).unwrap();
    let estimate =
        |memory| Graph::open(&store, &Resources::new().memory(memory)).unwrap().cores_by(CoreAlgorithm::Egonet);
    let Err(Error::Budget { needed, .. }) = estimate(MIB) else { panic!("it ran in 1 MiB") };
    let degeneracy = brute_force(&inner).into_iter().map(|row| row.1).max().unwrap();
    assert_eq!(rows(&estimate(needed).unwrap()).last(), Some(&(5000, degeneracy + 1)));
}

#[test]
fn weighted_peeling_reads_a_store_that_fits_once() {
    let path: String =
        (1..50_000u64).map(|step| format!("{} {} 0.1\n", step * 7919 % 50_000, (step - 1) * 7919 % 50_000)).collect();
    let run =
        |memory| load(&path, ShardOptions::new().weighted(true), memory).weighted_cores(&CoreOptions::new()).unwrap();
    let (roomy, tight) = (run(64 * MIB), run(5 * MIB));
    assert!(roomy.stats().bytes_read < 4 * MIB && rows(&roomy) == rows(&tight));
    assert!(rows(&roomy).iter().all(|row| row.1 == 0.1));
}

#[test]
fn a_hub_of_many_pages_by_direction() {
    let edges: Edges = fan(40_000).into_iter().chain((1..=40_000).map(|leaf| (leaf, 0))).collect();
    let graph = plain(&edges, true);
    for (degree, core) in [(Degree::In, 1), (Degree::Out, 1), (Degree::Total, 3)] {
        assert!(rows(&graph.cores_with(&CoreOptions::new().degree(degree)).unwrap()).iter().all(|row| row.1 == core));
    }
}

#[test]
fn an_order_comes_back_with_text_ids_of_any_length_in_a_small_budget() {
    let name = |vertex: u32| format!("v{vertex}{}", "x".repeat(if vertex.is_multiple_of(50) { 3000 } else { 0 }));
    let path: String = (1..30_000).map(|vertex| format!("{} {}\n", name(vertex - 1), name(vertex))).collect();
    let order = load(&path, ShardOptions::new(), 5 * MIB).order(OrderAlgorithm::Levels).unwrap();
    let levels: BTreeMap<String, u32> =
        order.iter().map(Result::unwrap).map(|(id, level)| (id.to_string(), level.unwrap())).collect();
    assert!(levels == (0..30_000).map(|vertex| (name(vertex), 1 + vertex.min(29_999 - vertex))).collect());
}

#[test]
fn what_a_graph_or_an_algorithm_lacks_is_named() {
    let (graph, options) = (plain(&fan(5), false), CoreOptions::new);
    let negative = load("1 2 -0.5\n", ShardOptions::new().weighted(true), 64 * MIB);
    let refusals = [
        (graph.cores_with(&options().degree(Degree::In)).map(drop), "`directed(true)`"),
        (graph.weighted_cores(&options()).map(drop), "`weighted(true)`"),
        (negative.weighted_cores(&options()).map(drop), "-0.5"),
        (graph.cores_with(&options().parts(2)).map(drop), "divide-exact, divide-rough"),
        (
            graph.cores_with(&options().algorithm(CoreAlgorithm::Bz).degree(Degree::Out)).map(drop),
            "auto, peel, montresor, nimble",
        ),
        (graph.cores_with(&options().algorithm(CoreAlgorithm::DivideRough).thresholds([0])).map(drop), "1 or more"),
        (graph.onion_layers(&options().algorithm(CoreAlgorithm::Psw)).map(drop), "auto, peel"),
        (graph.onion_layers(&options().max_iterations(2)).map(drop), "semicore-star"),
    ];
    for (refusal, words) in refusals {
        assert!(matches!(&refusal, Err(Error::Usage(message)) if message.contains(words)), "{refusal:?}");
    }
}
