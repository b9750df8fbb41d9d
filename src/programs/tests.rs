//! The papers' worked examples step by step, and every exact algorithm in the least memory that it asks for.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::cores::options::Feature;
use super::cores::{CORES, emcore};
use super::order::ORDERS;
use crate::access::SequenceWriter;
use crate::engine::Tally;
use crate::engine::tally::Step;
use crate::{Accuracy, CoreAlgorithm, CoreOptions, Graph, OrderAlgorithm, Resources, ShardOptions, Values};

fn load(edges: &[(u64, u64)], options: &ShardOptions, threads: usize) -> Graph {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, edges.iter().map(|(a, b)| format!("{a} {b}\n")).collect::<String>()).unwrap();
    let options = options.clone().header(false);
    Graph::load(&[file.path()], &options, &Resources::new().memory(64 << 20).threads(threads)).unwrap()
}

/// Figure 1 of Wen et al., an edge to two digits. Its degrees are all in one group, so the store has the paper's vertex order.
pub(super) const FIGURE_1: [u32; 15] = [1, 2, 3, 12, 13, 23, 24, 34, 35, 36, 45, 56, 57, 58, 67];

pub(crate) fn figure_1() -> Graph {
    load(&FIGURE_1.map(u64::from).map(|pair| (pair / 10, pair % 10)), &ShardOptions::new(), 1)
}

fn numbers(values: &Values<u32>) -> Vec<u32> {
    values.iter().map(|row| row.unwrap().1).collect()
}

/// For each iteration on Figure 1: the estimates after it, and how many vertices it computed and changed.
fn replay(algorithm: CoreAlgorithm) -> Vec<(Vec<u32>, u64, u64)> {
    let (graph, options, mut steps) = (figure_1(), CoreOptions::new().algorithm(algorithm), Vec::new());
    let mut trace = |step: &Step| {
        steps.push(*step);
        Ok(())
    };
    assert_eq!(graph.decompose(&CORES, &options, Some(&mut trace)).unwrap().stats().accuracy, Accuracy::Exact);
    let stopped = |step: &Step| {
        let values = graph.cores_with(&options.clone().max_iterations(step.iteration)).unwrap();
        assert_eq!(values.stats().accuracy == Accuracy::Exact, step.iteration == steps.len() as u64);
        (numbers(&values), step.updated, step.changed)
    };
    steps.iter().map(stopped).collect()
}

#[test]
fn semicore_replays_table_1() {
    let table = [
        (vec![3, 3, 3, 3, 3, 3, 2, 2, 1], 9, 4),
        (vec![3, 3, 3, 3, 3, 2, 2, 2, 1], 9, 1),
        (vec![3, 3, 3, 3, 2, 2, 2, 2, 1], 9, 1),
        (vec![3, 3, 3, 3, 2, 2, 2, 2, 1], 9, 0),
    ];
    assert_eq!(replay(CoreAlgorithm::SemiCore), table);
}

#[test]
fn semicore_star_replays_table_2_with_11_computations() {
    let table = [
        (vec![3, 3, 3, 3, 3, 3, 2, 2, 1], 9, 4),
        (vec![3, 3, 3, 3, 3, 2, 2, 2, 1], 1, 1),
        (vec![3, 3, 3, 3, 2, 2, 2, 2, 1], 1, 1),
    ];
    assert_eq!(replay(CoreAlgorithm::SemiCoreStar), table);
}

#[test]
fn shaving_counts_all_degrees_again_after_each_round() {
    let rounds: Vec<u64> = replay(CoreAlgorithm::Shaving).into_iter().map(|(_, counted, _)| counted).collect();
    assert_eq!(rounds, [8, 7, 6, 5, 4]);
}

/// The vertices of Figure 1 in order with their levels, and the iterations.
fn ordered(algorithm: OrderAlgorithm) -> (Vec<(u64, Option<u32>)>, u64) {
    let order = figure_1().order(algorithm).unwrap();
    (
        order.iter().map(Result::unwrap).map(|(id, level)| (id.as_u64().unwrap(), level)).collect(),
        order.stats().iterations,
    )
}

#[test]
fn dorder_needs_a_sweep_whenever_a_cascade_turns_back() {
    assert_eq!(ordered(OrderAlgorithm::Dorder), ([8, 7, 6, 5, 4, 0, 1, 2, 3].map(|vertex| (vertex, None)).into(), 6));
}

#[test]
fn dorder_star_gives_figure_3_in_one_sweep_after_semicore_star() {
    assert_eq!(ordered(OrderAlgorithm::DorderStar), ((0..9).map(|vertex| (vertex, None)).collect(), 3 + 1));
}

#[test]
fn the_level_index_is_that_of_figure_4() {
    let (order, iterations) = ordered(OrderAlgorithm::Levels);
    let levels: BTreeMap<_, _> = order.into_iter().collect();
    assert_eq!((levels.into_values().flatten().collect(), iterations), (vec![1, 1, 2, 2, 1, 2, 1, 1, 1], 3 + 2));
}

#[test]
fn the_rough_part_is_a_superset_of_the_exact_one() {
    let parts = |algorithm| {
        let cores = figure_1().cores_with(&CoreOptions::new().algorithm(algorithm).thresholds([3])).unwrap();
        assert_eq!(numbers(&cores), [3, 3, 3, 3, 2, 2, 2, 2, 1]);
        let parts = &cores.stats().division.as_ref().unwrap().parts;
        parts.iter().map(|part| (part.threshold, part.vertices, part.edges, part.messages)).collect::<Vec<_>>()
    };
    // Below the 3-core, 5 and 6 fall in the first round, 5 again in the second, and 4 in the third.
    assert_eq!(parts(CoreAlgorithm::DivideExact), [(3, 4, 6, 0), (0, 5, 5, 4)]);
    // Vertices 0 to 6 have degree 3 or more. Among them 2, 3 and 5 fall in the first round, and 4 in the second.
    assert_eq!(parts(CoreAlgorithm::DivideRough), [(3, 7, 12, 4), (0, 5, 5, 4)]);
}

type Adjacency = BTreeMap<u64, BTreeSet<u64>>;

/// By the definition: the k-core is what remains when no vertex of lower degree does.
fn brute_force(mut lists: Adjacency) -> Vec<u32> {
    let mut cores = BTreeMap::new();
    let mut level = 0;
    while let Some(least) = lists.values().map(BTreeSet::len).min() {
        level = least.max(level);
        for vertex in
            lists.iter().filter(|(_, list)| list.len() <= level).map(|(&vertex, _)| vertex).collect::<Vec<_>>()
        {
            cores.insert(vertex, level as u32);
            lists
                .remove(&vertex)
                .unwrap()
                .iter()
                .for_each(|other| assert!(lists.get_mut(other).unwrap().remove(&vertex)));
        }
    }
    cores.into_values().collect()
}

fn lists_of(edges: &[(u64, u64)]) -> Adjacency {
    let mut lists = Adjacency::new();
    for (a, b) in edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
        lists.entry(a).or_default().extend((a != b).then_some(b));
    }
    lists
}

/// Skewed degrees around a ring, in which cascades are long.
fn edges(vertices: u64, density: u64, mut seed: u64) -> Vec<(u64, u64)> {
    let mut draw = |power| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (((seed >> 11) as f64 / (1u64 << 53) as f64).powi(power) * vertices as f64) as u64 * 7919 % vertices
    };
    let ring = (0..vertices.min(40)).map(|step| (vertices + step * 7 % 40, vertices + (step + 1) * 7 % 40));
    (0..vertices * density).map(|_| (draw(4), draw(2))).chain(ring).collect()
}

/// Runs `work` with just `bytes` of the budget free.
fn squeezed<R>(graph: &Graph, bytes: usize, work: impl FnOnce() -> R) -> R {
    let budget = &graph.context.budget;
    let _rest = budget.lease(budget.free() - bytes).unwrap();
    work()
}

/// EMCore's core numbers in order of id, with the figures of its run, when a range's subgraph may take `room` bytes.
fn emcore_in(graph: &Graph, room: usize) -> Values<u32> {
    let mut tally = Tally::new(&graph.context.meter, None);
    let column = Box::new(emcore::decompose(graph.engine().unwrap(), &mut tally, room).unwrap());
    Values { engine: graph.engine().unwrap().clone(), column, stats: tally.finish() }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), max_shrink_iters: 20, ..ProptestConfig::with_cases(60) })]

    #[test]
    fn every_exact_algorithm_in_its_least_memory(
        vertices in prop::sample::select(vec![0, 1, 7, 60, 500, 2500]), density in 0..30u64, seed: u64, directed: bool,
        shards in 1..12usize, threads in 1..4usize, parts in 1..7usize, room in 0..200_000usize,
    ) {
        let edges = edges(vertices, density, seed);
        let (graph, lists) = (load(&edges, &ShardOptions::new().directed(directed).shards(shards), threads), lists_of(&edges));
        let wanted = brute_force(lists.clone());
        for entry in CORES.entries.iter().filter(|entry| !entry.features.contains(&Feature::Estimate)) {
            let options = CoreOptions::new().algorithm(entry.algorithm);
            let options = if entry.features.contains(&Feature::Divides) { options.parts(parts) } else { options };
            let cores = squeezed(&graph, (entry.least_bytes)(graph.engine().unwrap()), || graph.cores_with(&options)).unwrap();
            prop_assert!(numbers(&cores) == wanted, "{}", entry.name);
            prop_assert_eq!((cores.stats().algorithm, cores.stats().accuracy), (Some(entry.name), Accuracy::Exact));
        }
        prop_assert!(numbers(&emcore_in(&graph, room)) == wanted, "emcore in {} bytes", room);

        for entry in ORDERS {
            let bytes = (entry.least_bytes)(graph.engine().unwrap()) + SequenceWriter::BYTES;
            let order = squeezed(&graph, bytes, || graph.order(entry.algorithm)).unwrap();
            let (mut later, mut most) = (lists.keys().copied().collect::<BTreeSet<_>>(), 0);
            for (id, _) in order.iter().map(Result::unwrap) {
                prop_assert!(later.remove(&id.as_u64().unwrap()));
                most = most.max(lists[&id.as_u64().unwrap()].intersection(&later).count() as u32);
            }
            prop_assert!(later.is_empty() && most == wanted.iter().copied().max().unwrap_or(0), "{}", entry.name);
        }
    }
}

#[test]
fn orders_keep_what_they_promise_beyond_degeneracy() {
    let triangles = vec![(0, 2), (2, 4), (4, 0), (1, 3), (3, 5), (5, 1)];
    for edges in (0..12).map(|seed| edges(20 + 40 * seed, 1 + seed % 7, seed)).chain([triangles]) {
        let (graph, mut left) = (load(&edges, &ShardOptions::new(), 2), lists_of(&edges));
        let cores: BTreeMap<_, _> = left.keys().copied().zip(brute_force(left.clone())).collect();
        let order = |algorithm| -> Vec<u64> {
            graph.order(algorithm).unwrap().iter().map(|row| row.unwrap().0.as_u64().unwrap()).collect()
        };
        for algorithm in [OrderAlgorithm::Peel, OrderAlgorithm::Bz, OrderAlgorithm::Dorder] {
            assert!(order(algorithm).is_sorted_by_key(|vertex| cores[vertex]), "{algorithm}");
        }
        for vertex in order(OrderAlgorithm::Bz) {
            assert_eq!(Some(left[&vertex].len()), left.values().map(BTreeSet::len).min(), "vertex {vertex}");
            for other in left.remove(&vertex).unwrap() {
                left.get_mut(&other).unwrap().remove(&vertex);
            }
        }
        assert!(left.is_empty());
    }
}

#[test]
fn emcore_takes_more_ranges_in_less_memory_and_then_leaves_it() {
    let edges = edges(4000, 25, 1);
    let (graph, wanted) = (load(&edges, &ShardOptions::new(), 2), brute_force(lists_of(&edges)));
    let [roomy, tight, cramped] = [usize::MAX, 200_000, 0].map(|room| emcore_in(&graph, room));
    assert!([&roomy, &tight, &cramped].iter().all(|cores| numbers(cores) == wanted));
    assert!(roomy.stats().iterations == 1 && roomy.stats().notes.is_empty());
    assert!(tight.stats().iterations > 2 && tight.stats().bytes_written > roomy.stats().bytes_written);
    assert!(cramped.stats().notes[0].contains("out of core"));
}

#[test]
fn estimates_are_the_same_in_their_least_memory() {
    let graph = load(&edges(3000, 40, 2), &ShardOptions::new(), 2);
    for entry in CORES.entries.iter().filter(|entry| entry.features.contains(&Feature::Estimate)) {
        let tight =
            squeezed(&graph, (entry.least_bytes)(graph.engine().unwrap()), || graph.cores_by(entry.algorithm)).unwrap();
        assert!(numbers(&tight) == numbers(&graph.cores_by(entry.algorithm).unwrap()), "{}", entry.name);
    }
}

fn traced(graph: &Graph, mut options: CoreOptions, measures_errors: bool) -> (Vec<Step>, Vec<u32>) {
    let mut steps = Vec::new();
    let mut trace = |step: &Step| {
        steps.push(*step);
        Ok(())
    };
    options.measures_errors = measures_errors;
    let cores = numbers(&graph.decompose(&CORES, &options, Some(&mut trace)).unwrap());
    (steps, cores)
}

/// The second graph has several runs of vertices, among which the greatest error moves.
#[test]
fn the_greatest_error_of_an_iteration_is_that_of_a_run_that_stops_there() {
    for (edges, every) in [(edges(300, 12, 3), 1), (edges(20_000, 2, 4), 4)] {
        let (graph, wanted) = (load(&edges, &ShardOptions::new(), 2), brute_force(lists_of(&edges)));
        let error = |cores: &[u32]| cores.iter().zip(&wanted).map(|(a, &b)| a.abs_diff(b)).max().map(f64::from);
        for entry in CORES.entries {
            let (options, least) =
                (CoreOptions::new().algorithm(entry.algorithm), (entry.least_bytes)(graph.engine().unwrap()));
            let (steps, cores) = squeezed(&graph, least, || traced(&graph, options.clone(), true));
            if [CoreAlgorithm::Peel, CoreAlgorithm::Bz].contains(&entry.algorithm) {
                assert!(steps.iter().all(|step| step.max_error.is_none()));
                continue;
            }
            assert!(steps.iter().all(|step| step.max_error.is_some()), "{}", entry.name);
            assert_eq!(steps.last().unwrap().max_error, error(&cores), "{}", entry.name);
            for step in steps.iter().step_by(every).take(12).filter(|_| entry.features.contains(&Feature::StopsEarly)) {
                let (_, cores) =
                    squeezed(&graph, least, || traced(&graph, options.clone().max_iterations(step.iteration), false));
                assert_eq!(step.max_error, error(&cores), "{} in iteration {}", entry.name, step.iteration);
            }
        }
    }
}

#[test]
fn measuring_errors_adds_nothing_to_the_bytes_of_a_trace() {
    let graph = load(&edges(300, 12, 3), &ShardOptions::new(), 2);
    let [with, without] = [true, false].map(|measures| {
        let (steps, _) = traced(&graph, CoreOptions::new().algorithm(CoreAlgorithm::SemiCoreStar), measures);
        Vec::from_iter(steps.iter().map(|step| [step.bytes_read, step.bytes_written]))
    });
    assert_eq!(with, without);
}
