//! A store and a plain model take the same changes, algorithms, commits, rollbacks and compactions, and must agree after
//! every step. `verify` checks each algorithm's invariants by their definitions.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;
use crate::base::mix;
use crate::programs::maintain::UPDATES;
use crate::shard::tests::{PlainGraph, model, read_back};
use crate::{CoreAlgorithm, Duplicates, Graph, ShardOptions, UpdateAlgorithm, Values};

type SpelledChange = (bool, String, String, f64);

#[derive(Clone, Default)]
struct Model {
    directed: bool,
    weighted: bool,
    vertices: BTreeSet<String>,
    edges: BTreeMap<(String, String), f64>,
}

impl Model {
    /// Returns whether it had an effect.
    fn apply(&mut self, (inserts, source, target, weight): &SpelledChange) -> bool {
        let key = if self.directed || source < target {
            (source.clone(), target.clone())
        } else {
            (target.clone(), source.clone())
        };
        if !inserts {
            return self.edges.remove(&key).is_some();
        }
        self.vertices.extend([source.clone(), target.clone()]);
        let is_new = source != target && !self.edges.contains_key(&key);
        is_new && self.edges.insert(key, if self.weighted { *weight } else { 1.0 }).is_none()
    }

    fn rows(&self) -> Vec<(String, String, f64)> {
        let loops = self.vertices.iter().map(|vertex| (vertex.clone(), vertex.clone(), 1.0));
        loops.chain(self.edges.iter().map(|((a, b), &weight)| (a.clone(), b.clone(), weight))).collect()
    }

    fn plain(&self) -> PlainGraph {
        model(&self.rows(), self.directed, self.weighted.then_some(Duplicates::Max))
    }

    fn neighbors(&self) -> BTreeMap<&str, BTreeSet<&str>> {
        let mut neighbors: BTreeMap<_, BTreeSet<_>> =
            self.vertices.iter().map(|vertex| (&**vertex, [].into())).collect();
        for (a, b) in self.edges.keys().flat_map(|(a, b)| [(a, b), (b, a)]) {
            neighbors.get_mut(&**a).unwrap().insert(&**b);
        }
        neighbors
    }

    /// By the definition: keep removing a vertex of least degree.
    fn cores(&self) -> BTreeMap<String, u32> {
        let (mut neighbors, mut cores, mut level) = (self.neighbors(), BTreeMap::new(), 0);
        let mut by_degree: BTreeSet<_> = neighbors.iter().map(|(&vertex, list)| (list.len(), vertex)).collect();
        while let Some((degree, vertex)) = by_degree.pop_first() {
            level = degree.max(level);
            cores.insert(vertex.to_owned(), level as u32);
            for other in neighbors.remove(vertex).unwrap() {
                let list = neighbors.get_mut(other).unwrap();
                by_degree.remove(&(list.len(), other));
                list.remove(vertex);
                by_degree.insert((list.len(), other));
            }
        }
        cores
    }
}

fn resources() -> Resources {
    Resources::new().memory(24 << 20).threads(2)
}

fn by_name(values: &Values<u32>) -> BTreeMap<String, u32> {
    values.iter().map(Result::unwrap).map(|(id, core)| (id.to_string(), core)).collect()
}

/// A store, with models of what it has committed and of what its updater has been given.
struct Pair {
    _folder: tempfile::TempDir,
    store: PathBuf,
    updater: Option<Updater>,
    committed: Model,
    current: Model,
    /// Inserted, deleted and ignored.
    counts: [u64; 3],
}

impl Pair {
    fn new(directed: bool, weighted: bool, shards: usize, edges: &[SpelledChange]) -> Self {
        let (mut current, folder) = (Model { directed, weighted, ..Model::default() }, tempfile::tempdir().unwrap());
        edges.iter().for_each(|edge| _ = current.apply(edge));
        let (file, store) = (folder.path().join("edges.tsv"), folder.path().join("store"));
        let rows = current.rows().into_iter().map(|(a, b, weight)| format!("{a}\t{b}\t{weight}\n"));
        std::fs::write(&file, "source\ttarget\tweight\n".to_owned() + &rows.collect::<String>()).unwrap();
        let options = ShardOptions::new().directed(directed).weighted(weighted).shards(shards);
        Graph::shard(&[file], &store, &options, &resources()).unwrap();
        Self { _folder: folder, store, updater: None, committed: current.clone(), current, counts: [0; 3] }
    }

    /// With little `room`, the journal fills after a few changes.
    fn reopen(&mut self, algorithm: UpdateAlgorithm, order: OrderAlgorithm, room: Option<usize>) {
        (self.updater, self.current, self.counts) = (None, self.committed.clone(), [0; 3]);
        let options = UpdateOptions::new().algorithm(algorithm).order(order);
        self.updater.insert(Updater::open(&self.store, &options, &resources()).unwrap()).transaction.room = room;
    }

    fn updater(&mut self) -> &mut Updater {
        self.updater.as_mut().unwrap()
    }

    fn apply(&mut self, change: &SpelledChange) {
        let (inserts, source, target, weight) = change;
        match (inserts, self.current.weighted) {
            (true, true) => self.updater().insert_weighted(source, target, *weight),
            (true, false) => self.updater().insert(source, target),
            (false, _) => self.updater().delete(source, target),
        }
        .unwrap();
        self.counts[if self.current.apply(change) { usize::from(!inserts) } else { 2 }] += 1;
    }

    fn commit(&mut self, compacts: bool) {
        let commit = if compacts { self.updater().compact() } else { self.updater().commit() }.unwrap();
        assert_eq!([commit.inserted, commit.deleted, commit.ignored], std::mem::take(&mut self.counts));
        let (before, after) = (self.committed.cores(), self.current.cores());
        let rows = self.current.plain().0.into_iter().map(|id| (before.get(&id).copied().unwrap_or(0), after[&id], id));
        let moved: Vec<_> = rows.filter(|(old, new, _)| old != new).collect();
        assert_eq!(
            commit.iter().map(Result::unwrap).map(|(id, old, new)| (old, new, id.to_string())).collect::<Vec<_>>(),
            moved
        );
        assert_eq!(commit.changed, moved.len() as u64);
        self.committed = self.current.clone();
    }

    fn ask(&mut self) {
        for (id, core) in self.current.cores() {
            assert_eq!(self.updater().core(&id).unwrap(), Some(core), "{id}");
        }
        assert_eq!(self.updater().core("absent").unwrap(), None);
    }
}

/// What a reader must see.
fn assert_holds(store: &Path, model: &Model, algorithm: CoreAlgorithm) {
    let (graph, cores, neighbors) = (Graph::open(store, &resources()).unwrap(), model.cores(), model.neighbors());
    assert_eq!((graph.vertices(), graph.edges()), (model.vertices.len() as u64, model.edges.len() as u64));
    assert_eq!(by_name(&graph.cores().unwrap()), cores);
    let (mut left, degeneracy) = (model.vertices.clone(), cores.values().copied().max().unwrap_or(0));
    for (id, _) in graph.order(OrderAlgorithm::Auto).unwrap().iter().map(Result::unwrap) {
        assert!(left.remove(&id.to_string()));
        assert!(
            neighbors[&*id.to_string()].iter().filter(|&&other| left.contains(other)).count() <= degeneracy as usize
        );
    }
    assert!(left.is_empty());
    assert_eq!(by_name(&graph.cores_by(algorithm).unwrap()), cores);
    assert_eq!(read_back(&graph), model.plain());
}

#[derive(Clone, Debug)]
enum ChangePattern {
    Random { count: u64, span: u64, seed: u64 },
    Clique { inserts: bool, size: u64 },
    DeleteSome { every: usize },
}

#[derive(Clone, Debug)]
enum Then {
    Commit,
    Compact,
    Ask,
    Rollback,
    Reopen(UpdateAlgorithm, OrderAlgorithm, Option<usize>),
}

/// The higher numbers are spelled so that ids change their kind when one comes.
fn name(spelling: u8, number: u64) -> String {
    match (spelling, number) {
        (1, _) => (number * 1_000_003).to_string(),
        (2, _) => format!("v {number}"),
        (3 | 5, 30..) if spelling == 3 || number < 40 => format!("-{number}"),
        (4, 30..) => format!("0{number}"),
        (5, 40..) => (u64::MAX - number).to_string(),
        _ => number.to_string(),
    }
}

impl ChangePattern {
    fn list(&self, spelling: u8, model: &Model) -> Vec<SpelledChange> {
        let change =
            |inserts, a, b, seed: u64| (inserts, name(spelling, a), name(spelling, b), (seed % 9) as f64 - 2.5);
        match *self {
            Self::Random { count, span, seed } => (0..count)
                .map(|at| mix(seed ^ at))
                .map(|bits| change(bits % 4 > 0, (bits >> 8) % span, (bits >> 32) % span, bits >> 2))
                .collect(),
            Self::Clique { inserts, size } => {
                (0..size).flat_map(|a| (0..a).map(move |b| change(inserts, 3 * a, 3 * b, a))).collect()
            }
            Self::DeleteSome { every } => {
                model.edges.keys().step_by(every).map(|(a, b)| (false, a.clone(), b.clone(), 0.0)).collect()
            }
        }
    }
}

fn reopenings() -> impl Strategy<Value = Then> {
    let algorithms = select(UPDATES.iter().map(|entry| entry.algorithm).collect::<Vec<_>>());
    let orders = select(vec![OrderAlgorithm::Auto, OrderAlgorithm::Levels, OrderAlgorithm::DorderStar]);
    let rooms = prop::option::weighted(0.2, 2000..8000usize);
    (algorithms, orders, rooms).prop_map(|(algorithm, order, room)| Then::Reopen(algorithm, order, room))
}

fn steps() -> impl Strategy<Value = (ChangePattern, Then)> {
    let changes = prop_oneof![
        3 => (0..4u64, 2..50u64, any::<u64>()).prop_map(|(count, span, seed)| ChangePattern::Random { count, span, seed }),
        3 => (0..80u64, 2..50u64, any::<u64>()).prop_map(|(count, span, seed)| ChangePattern::Random { count, span, seed }),
        1 => (any::<bool>(), 2..10u64).prop_map(|(inserts, size)| ChangePattern::Clique { inserts, size }),
        2 => (1..12usize).prop_map(|every| ChangePattern::DeleteSome { every }),
    ];
    (
        changes,
        prop_oneof![6 => Just(Then::Commit), 1 => Just(Then::Compact), 2 => Just(Then::Ask), 1 => Just(Then::Rollback), 2 => reopenings()],
    )
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::with_cases(60) })]

    #[test]
    fn a_store_follows_its_model(
        directed: bool, weighted: bool, spelling in 0..6u8, shards in 1..4usize, count in 0..120u64, seed: u64,
        first in reopenings(), steps in prop::collection::vec(steps(), 1..14),
    ) {
        let start = ChangePattern::Random { count: count.max(weighted.into()), span: 25, seed }.list(spelling, &Model::default());
        let start: Vec<_> = start.into_iter().map(|(_, a, b, weight)| (true, a, b, weight)).collect();
        let mut pair = Pair::new(directed, weighted, shards, &start);
        let exact = [CoreAlgorithm::Peel, CoreAlgorithm::Psw, CoreAlgorithm::EmCore, CoreAlgorithm::SemiCoreStar];
        let steps = [(ChangePattern::Clique { inserts: true, size: 0 }, first)].into_iter().chain(steps);
        for ((changes, then), algorithm) in steps.zip(exact.into_iter().cycle()) {
            changes.list(spelling, &pair.current).iter().for_each(|change| pair.apply(change));
            match then {
                Then::Commit | Then::Compact => pair.commit(matches!(then, Then::Compact)),
                Then::Ask => pair.ask(),
                Then::Reopen(algorithm, order, room) => pair.reopen(algorithm, order, room),
                Then::Rollback => {
                    pair.updater().rollback().unwrap();
                    (pair.current, pair.counts) = (pair.committed.clone(), [0; 3]);
                }
            }
            assert_holds(&pair.store, &pair.committed, algorithm);
        }
    }
}

#[test]
fn every_algorithm_is_right_after_each_single_change() {
    for entry in UPDATES {
        let random = |count, seed| ChangePattern::Random { count, span: 22, seed }.list(0, &Model::default());
        let mut pair = Pair::new(false, false, 1, &random(40, 1));
        pair.reopen(entry.algorithm, OrderAlgorithm::Levels, None);
        // The graph fills up, and then empties.
        for (step, (inserts, source, target, _)) in
            random(if entry.steps.is_some() { 900 } else { 40 }, 1 << 20).into_iter().enumerate()
        {
            pair.apply(&(inserts == (step % 450 < 200), source, target, 0.0));
            pair.ask();
            if step % 30 == 0 {
                pair.commit(false);
                Graph::open(&pair.store, &resources()).unwrap().verify().unwrap();
            }
        }
    }
}

/// Lists of many pages are edited at their ends and in their middle, emptied and filled again, and a leaf becomes a hub.
#[test]
fn long_lists_are_overlaid_and_compacted() {
    for (directed, weighted, spelling) in [(false, false, 0), (true, true, 2), (false, true, 1)] {
        let edge = |inserts, a: u64, b: u64| (inserts, name(spelling, a), name(spelling, b), (a + b) as f64);
        let spoke = |inserts, hub: u64, leaf: u64| {
            if leaf.is_multiple_of(3) { edge(inserts, leaf, hub) } else { edge(inserts, hub, leaf) }
        };
        let leaves =
            |hub: u64| (0..20_000).map(|at| 10 + 2 * at).filter(move |&leaf| mix(leaf + hub).is_multiple_of(1 + hub));
        let start: Vec<_> = (0..3).flat_map(|hub| leaves(hub).map(move |leaf| spoke(true, hub, leaf))).collect();
        let mut pair = Pair::new(directed, weighted, 3, &start);
        let rounds: [Vec<SpelledChange>; 3] = [
            [10, 11, 20_000, 20_001, 40_008, 50_000]
                .into_iter()
                .flat_map(|leaf| [spoke(leaf % 2 == 1, 0, leaf), spoke(true, 1, leaf)])
                .collect(),
            leaves(2).map(|leaf| spoke(false, 2, leaf)).chain((100..500).map(|leaf| edge(true, 12, leaf))).collect(),
            (0..12_000)
                .map(|at| spoke(true, 2, 5 + 3 * at))
                .chain(leaves(0).take(9000).map(|leaf| spoke(false, 0, leaf)))
                .collect(),
        ];
        for (changes, algorithm) in rounds.iter().zip([CoreAlgorithm::Psw, CoreAlgorithm::Peel, CoreAlgorithm::Psw]) {
            pair.reopen(UpdateAlgorithm::Auto, OrderAlgorithm::Auto, None);
            changes.iter().for_each(|change| pair.apply(change));
            pair.commit(false);
            assert_holds(&pair.store, &pair.committed, algorithm);
        }
        assert!(pair.updater().transaction.committed.log.has_changes());
        pair.commit(true);
        assert!(!pair.updater().transaction.committed.log.has_changes());
        assert_holds(&pair.store, &pair.committed, CoreAlgorithm::Peel);
    }
}
