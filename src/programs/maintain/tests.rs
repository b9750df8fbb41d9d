//! The papers' worked examples, step by step.

use std::collections::BTreeSet;

use tempfile::TempDir;

use super::build;
use super::entry::UpdateAlgorithm;
use super::level_index::{LEVEL, UPPER};
use super::order_list::{BACK, FRONT, beside, end};
use super::upkeep::{CORE, PURE, SUPPORT, Upkeep, Work};
use crate::access::live::state::Array;
use crate::base::mix;
use crate::programs::tests::FIGURE_1;
use crate::store::changes::journal::Change;
use crate::store::format::family::Family;
use crate::store::format::log::Log;
use crate::store::read::snapshot::Snapshot;
use crate::{Graph, Resources, ShardOptions};

fn wen() -> [(u32, u32); 15] {
    FIGURE_1.map(|pair| (pair / 10, pair % 10))
}

/// All the state of a graph whose ids run from 0 and whose degrees are in one group, so that it has the paper's vertex
/// order. There is room for `vertices` vertices.
pub(super) fn upkeep(edges: &[(u32, u32)], vertices: u32) -> ((TempDir, Log), Upkeep) {
    upkeep_for(UpdateAlgorithm::Auto, edges, vertices)
}

fn upkeep_for(algorithm: UpdateAlgorithm, edges: &[(u32, u32)], vertices: u32) -> ((TempDir, Log), Upkeep) {
    let folder = tempfile::tempdir().unwrap();
    let (file, store) = (folder.path().join("edges"), folder.path().join("store"));
    std::fs::write(&file, edges.iter().map(|(a, b)| format!("{a} {b}\n")).collect::<String>()).unwrap();
    let graph = Graph::shard(&[file], &store, &ShardOptions::new(), &Resources::new().memory(32 << 20)).unwrap();
    let (engine, mut draft) = (graph.engine().unwrap(), graph.snapshot.manifest.clone());
    build::complete(engine, &mut draft, &Family::ALL, false).unwrap();
    let snapshot = Snapshot::of(&engine.context, &engine.store.folder, &draft).unwrap();
    ((folder, draft.log), Upkeep::new(&engine.context, algorithm.entry(), snapshot, vertices, 1024).unwrap())
}

struct Example {
    _folder: TempDir,
    log: Log,
    upkeep: Upkeep,
    vertices: u32,
    algorithm: UpdateAlgorithm,
}

impl Example {
    fn new(edges: &[(u32, u32)], algorithm: UpdateAlgorithm, families: &[Family]) -> Self {
        let vertices = edges.iter().map(|&(a, b)| a.max(b) + 1).max().unwrap();
        let ((_folder, mut log), upkeep) = upkeep_for(algorithm, edges, vertices);
        log.keep_only(|family| algorithm.entry().keeps.contains(&family) || families.contains(&family));
        Self { _folder, log, upkeep, vertices, algorithm }
    }

    /// Returns the candidates, the vertex computations and the iterations.
    fn change(&mut self, inserts: bool, source: u32, target: u32) -> [u64; 3] {
        let change = Change { inserts, source, target, weight: 0.0, merge: None };
        assert_eq!(self.upkeep.lists.apply(change).unwrap(), Some(true));
        self.upkeep.follow(self.algorithm.entry().steps.unwrap(), change, &mut self.log).unwrap();
        let Work { visited, updates, iterations } = std::mem::take(&mut self.upkeep.work);
        [visited, updates, iterations]
    }

    fn all(&mut self, array: Array) -> Vec<u32> {
        (0..self.vertices).map(|vertex| self.upkeep.state.get(array, vertex).unwrap()).collect()
    }

    fn level(&mut self, level: u32) -> Vec<u32> {
        let state = &mut self.upkeep.state;
        std::iter::successors(end(state, level, FRONT).unwrap(), |&vertex| beside(state, vertex, BACK).unwrap())
            .collect()
    }
}

#[test]
fn semi_delete_star_replays_table_3_and_semi_insert_table_4() {
    let mut example = Example::new(&wen(), UpdateAlgorithm::Semi, &[]);
    assert_eq!(example.all(CORE), [3, 3, 3, 3, 2, 2, 2, 2, 1]);
    assert_eq!(example.change(false, 0, 1), [4, 4, 1]);
    assert_eq!(example.all(CORE), [2, 2, 2, 2, 2, 2, 2, 2, 1]);
    // Three iterations raise eight candidates, and one lowers four of them.
    assert_eq!(example.change(true, 4, 6), [8, 12, 4]);
    assert_eq!(example.all(CORE), [2, 2, 2, 3, 3, 3, 3, 2, 1]);
}

#[test]
fn semi_insert_star_replays_table_5_with_5_computations() {
    let mut example = Example::new(&wen(), UpdateAlgorithm::SemiStar, &[]);
    example.change(false, 0, 1);
    assert_eq!(example.change(true, 4, 6), [5, 5, 2]);
    assert_eq!(example.all(CORE), [2, 2, 2, 3, 3, 3, 3, 2, 1]);
}

#[test]
fn dinsert_star_replays_table_6() {
    let mut example = Example::new(&wen(), UpdateAlgorithm::SemiStar, &[Family::Levels]);
    assert_eq!(example.all(LEVEL), [1, 1, 2, 2, 1, 2, 1, 1, 1]);
    assert_eq!(example.all(UPPER), [3, 3, 1, 2, 3, 1, 3, 2, 1]);
    let [_, core_updates, core_iterations] = Example::new(&wen(), UpdateAlgorithm::SemiStar, &[]).change(true, 0, 6);
    // Vertices 0 and 6 move in the first iteration, and vertex 3 after them.
    let [_, updates, iterations] = example.change(true, 0, 6);
    assert_eq!((updates - core_updates, iterations - core_iterations), (3, 2));
    assert_eq!(example.all(LEVEL), [2, 1, 2, 3, 1, 2, 2, 1, 1]);

    example.change(false, 5, 8);
    assert_eq!((example.all(LEVEL), example.all(UPPER)[8]), (vec![2, 1, 2, 3, 1, 2, 2, 1, 1], 0));
    example.change(false, 0, 1);
    assert!(example.log.degeneracy == 3 && example.log.keeps(Family::Levels));
    example.change(false, 0, 6);
    assert!(example.log.degeneracy == 2 && !example.log.keeps(Family::Levels));
}

/// Figure 1 of Li, Yu and Mao, with edges that bear out all that their text says of it. Vertex 0 stands apart.
fn li() -> Vec<(u32, u32)> {
    let clique = |vertices: std::ops::RangeInclusive<u32>| {
        vertices.clone().flat_map(move |a| vertices.clone().filter(move |&b| a < b).map(move |b| (a, b)))
    };
    let shell =
        [(1, 2), (1, 3), (2, 9), (2, 3), (2, 4), (9, 10), (9, 18), (10, 18), (18, 14), (8, 6), (8, 7), (10, 11)];
    let tail = [(11, 12), (11, 13), (12, 13), (13, 15), (7, 14), (0, 19)];
    clique(3..=7).chain(clique(14..=17)).chain(shell).chain(tail).collect()
}

#[test]
fn coloring_replays_examples_2_and_3() {
    let mut example = Example::new(&li(), UpdateAlgorithm::ColorN, &[]);
    let before = example.all(CORE);
    assert_eq!(before[1..19], [2, 2, 4, 4, 4, 4, 4, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3, 2]);
    // Nine vertices are coloured. Two passes recolour 1, 12, 13 and 11, and a third finds no more.
    let [visited, _, passes] = example.change(true, 8, 10);
    assert_eq!((visited, passes), (9, 3));
    let risen = example.all(CORE).into_iter().zip(&before).zip(0..).filter(|((new, old), _)| new > old);
    assert!(risen.map(|(_, vertex)| vertex).eq([2, 8, 9, 10, 18]));
    example.change(false, 8, 10);
    assert_eq!(example.all(CORE), before);
}

#[test]
fn pruning_spares_candidates_in_li_s_example() {
    let visited = |algorithm| Example::new(&li(), algorithm, &[]).change(true, 8, 10)[0];
    // X-pruning leaves out 1 and 12. Y-pruning stops at 2, and so leaves out 1.
    assert_eq!([UpdateAlgorithm::ColorX, UpdateAlgorithm::ColorY, UpdateAlgorithm::ColorXy].map(visited), [7, 8, 7]);
}

#[test]
fn k_order_moves_what_rises_to_the_front_and_what_falls_to_the_back() {
    let mut example = Example::new(&wen(), UpdateAlgorithm::KOrder, &[]);
    let mut shell = example.level(2);
    assert_eq!(example.change(false, 0, 1), [4, 4, 0]);
    shell.extend([0, 1, 2, 3]);
    assert_eq!((example.level(2), example.level(3)), (shell, vec![]));

    example.change(true, 4, 6);
    assert_eq!(example.all(CORE), [2, 2, 2, 3, 3, 3, 3, 2, 1]);
    let mut risen = example.level(3);
    risen.sort_unstable();
    assert_eq!(risen, [3, 4, 5, 6]);
    // Vertex 8 then has two later neighbours, and rises alone.
    assert_eq!(example.change(true, 8, 0), [1, 2, 0]);
    assert_eq!((example.level(1), example.level(2)[0]), (vec![], 8));
}

/// The core numbers, the max-core degrees and the pure-core degrees, each by its definition.
fn by_definition(lists: &[BTreeSet<usize>]) -> [Vec<u32>; 3] {
    let count =
        |vertex: usize, counts: &dyn Fn(usize) -> bool| lists[vertex].iter().filter(|&&it| counts(it)).count() as u32;
    let (all, mut cores) = (0..lists.len(), vec![lists.len() as u32; lists.len()]);
    while let Some(short) = all.clone().find(|&v| count(v, &|other| cores[other] >= cores[v]) < cores[v]) {
        cores[short] -= 1;
    }
    let support = Vec::from_iter(all.clone().map(|v| count(v, &|other| cores[other] >= cores[v])));
    let is_pure =
        |v: usize, other: usize| cores[other] > cores[v] || cores[other] == cores[v] && support[other] > cores[v];
    let pure = all.map(|v| count(v, &|other| is_pure(v, other))).collect();
    [cores, support, pure]
}

#[test]
fn traversal_keeps_its_degrees_and_visits_no_more_than_colouring() {
    const VERTICES: u32 = 24;

    let ring = Vec::from_iter((0..VERTICES).map(|vertex| (vertex, (vertex + 1) % VERTICES)));
    let [mut example, mut rival] =
        [UpdateAlgorithm::Traversal, UpdateAlgorithm::ColorX].map(|algorithm| Example::new(&ring, algorithm, &[]));
    let (mut lists, mut visited) = (vec![BTreeSet::new(); VERTICES as usize], [0; 2]);
    for (a, b) in ring.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]) {
        lists[a as usize].insert(b as usize);
    }
    for step in 0..1500 {
        // The graph fills up and then empties, twice.
        let ([a, b], inserts) = ([step, !step].map(|seed| mix(seed) as u32 % VERTICES), step % 750 < 120);
        if a == b || lists[a as usize].contains(&(b as usize)) == inserts {
            continue;
        }
        for (end, other) in [(a as usize, b as usize), (b as usize, a as usize)] {
            assert!(if inserts { lists[end].insert(other) } else { lists[end].remove(&other) });
        }
        let [ours, theirs] = [&mut example, &mut rival].map(|it| it.change(inserts, a, b)[0]);
        assert_eq!([CORE, SUPPORT, PURE].map(|array| example.all(array)), by_definition(&lists), "step {step}");
        assert!(ours <= theirs, "step {step}");
        if inserts {
            visited = [visited[0] + ours, visited[1] + theirs];
        }
    }
    assert!(visited[0] < visited[1], "{visited:?}");
}
