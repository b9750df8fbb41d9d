//! The executors against a sequential sweep in memory, with intervals so small that every window slides.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::psw::broadcast::Broadcast;
use super::stats::Stats;
use super::tally::Tally;
use super::{array, psw};
use crate::access::{Engine, Outcome};
use crate::{EdgeProgram, EdgeUpdate, Graph, Iteration, Resources, ShardOptions, Vertex, VertexProgram, VertexUpdate};

const ITERATIONS: u64 = 5;

#[derive(Debug)]
struct Case {
    edges: Vec<(u32, u32)>,
    directed: bool,
    shards: usize,
    threads: usize,
    interval_entries: usize,
    most_pinned: usize,
}

fn cases() -> impl Strategy<Value = Case> {
    let edges = prop_oneof![Just(3u32), Just(40), Just(600)].prop_flat_map(|vertices| {
        let edge = (0..vertices, 0..vertices, 0..4u32).prop_map(|(a, b, skew)| (a >> (2 * skew), b));
        prop::collection::vec(edge, 0..10 * vertices as usize)
    });
    let (intervals, pinned) = (prop_oneof![Just(40), Just(700), Just(20_000)], prop_oneof![Just(0), 0..8000usize]);
    (edges, any::<bool>(), 1..12usize, 1..5usize, intervals, pinned).prop_map(
        |(edges, directed, shards, threads, interval_entries, most_pinned)| Case {
            most_pinned,
            edges,
            directed,
            shards,
            threads,
            interval_entries,
        },
    )
}

/// A graph, and its edges by vertex number as a plain set.
fn load(case: &Case) -> (Graph, BTreeSet<(u32, u32)>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, case.edges.iter().map(|(a, b)| format!("{a} {b}\n")).collect::<String>()).unwrap();
    let options = ShardOptions::new().directed(case.directed).shards(case.shards);
    let graph =
        Graph::load(&[file.path()], &options, &Resources::new().memory(64 << 20).threads(case.threads)).unwrap();

    let numbers = std::sync::Mutex::new(BTreeMap::new());
    let note = |vertex: &Vertex| {
        numbers.lock().unwrap().insert(vertex.id().as_u64().unwrap() as u32, vertex.number).map_or(0, |_| 1u8)
    };
    crate::engine::start::start_values(graph.engine().unwrap(), &note, &mut |_, _| Ok(())).unwrap();
    let numbers = numbers.into_inner().unwrap();
    let arcs = case.edges.iter().filter(|(a, b)| a != b).map(|(a, b)| (numbers[a], numbers[b]));
    let arcs = arcs.flat_map(|(a, b)| [(a, b), if case.directed { (a, b) } else { (b, a) }]).collect();
    (graph, arcs)
}

/// The outcome, and the counts of the run.
fn on_windows<P: EdgeProgram>(
    engine: &Engine,
    program: &mut P,
    case: &Case,
    copies: bool,
) -> (Outcome<P::Value>, Stats) {
    let (plan, mut tally) =
        (psw::plan::Plan::new(&engine.store, case.interval_entries), Tally::new(&engine.context.meter, None));
    let plan = psw::plan::Plan { most_pinned: case.most_pinned, follows_shards: case.shards.is_multiple_of(3), ..plan };
    let manner = psw::Manner { copies_values: copies, writes_blindly: copies, ..plan.into() };
    (engine.context.pool.install(|| psw::run(engine, program, manner, None, &mut tally)).unwrap().0, tally.finish())
}

fn values_of<T: bytemuck::Pod>(engine: &Engine, outcome: &Outcome<T>) -> Vec<T> {
    let mut values = vec![T::zeroed(); engine.store.vertices() as usize];
    outcome.read(0, &mut values).unwrap();
    values
}

fn mix(hash: u64, value: u64) -> u64 {
    (hash.rotate_left(17) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 3
}

/// Every vertex signs all its edges with its number and the iteration, and checks the signature of the other end.
struct Signatures<const IGNORES: bool> {
    checked: u64,
}

impl<const IGNORES: bool> EdgeProgram for Signatures<IGNORES> {
    type Value = u32;
    /// The source, the target, the last to sign, and one more than the iteration in which it did.
    type Edge = [u32; 4];
    type Aggregate = u64;

    const IGNORES_DIRECTION: bool = IGNORES;

    fn start(&self, _: &Vertex) -> u32 {
        0
    }

    fn update(&self, vertex: &mut EdgeUpdate<Self>) {
        let (me, iteration) = (vertex.number().get(), vertex.iteration() as u32);
        assert_eq!(vertex.value(), iteration);
        vertex.set_value(iteration + 1);
        for (edge, inward) in
            vertex.in_edges().map(|edge| (edge, true)).chain(vertex.out_edges().map(|edge| (edge, false)))
        {
            let other = edge.neighbor().get();
            let (source, target) = if inward { (other, me) } else { (me, other) };
            // An earlier vertex has signed in this very iteration: updates are asynchronous.
            let signed = if other < me { iteration + 1 } else { iteration };
            assert_eq!(edge.value(), if signed == 0 { [0; 4] } else { [source, target, other, signed] });
            edge.set_value([source, target, me, iteration + 1]);
            vertex.aggregate(1);
        }
    }

    fn after_iteration(&mut self, iteration: &mut Iteration, checked: u64) {
        self.checked += checked;
        if iteration.number() + 1 < ITERATIONS {
            iteration.schedule_all();
        }
    }
}

/// Hashes all that a vertex can see and schedules by the hash, so that any change of order changes the outcome.
#[derive(Default)]
struct Chaos {
    log: Vec<[u64; 3]>,
}

impl VertexProgram for Chaos {
    type Value = u64;
    type Aggregate = u64;

    fn start(&self, vertex: &Vertex) -> u64 {
        mix(vertex.number().get().into(), vertex.degree().into())
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let seen = vertex.neighbor_values().chain(vertex.in_neighbor_values());
        let hash =
            seen.chain(vertex.out_neighbors().map(|to| to.get().into())).fold(vertex.value() + vertex.iteration(), mix);
        if hash % 4 != 0 {
            vertex.set_value(hash);
        }
        vertex.notify_neighbors_where(|theirs| mix(hash, theirs).is_multiple_of(9));
        vertex.aggregate(hash % 1000);
    }

    fn before_iteration(&mut self, iteration: &mut Iteration) {
        self.log.push([iteration.number(), iteration.scheduled(), 0]);
    }

    fn after_iteration(&mut self, iteration: &mut Iteration, sum: u64) {
        self.log.last_mut().unwrap()[2] = sum;
        if iteration.number() + 1 == ITERATIONS {
            iteration.stop();
        }
    }
}

fn sequential_chaos(vertices: u32, arcs: &BTreeSet<(u32, u32)>) -> (Vec<u64>, Vec<[u64; 3]>) {
    let mut neighbors = vec![BTreeSet::new(); vertices as usize];
    for &(a, b) in arcs {
        neighbors[a as usize].insert(b);
        neighbors[b as usize].insert(a);
    }
    let mut values: Vec<u64> = (0..).zip(&neighbors).map(|(vertex, list)| mix(vertex, list.len() as u64)).collect();
    let (mut scheduled, mut log): (BTreeSet<u32>, _) = ((0..vertices).collect(), Vec::new());
    for iteration in 0..ITERATIONS {
        if scheduled.is_empty() {
            break;
        }
        let (mut next, mut sum) = (BTreeSet::new(), 0);
        for &vertex in &scheduled {
            let list = || neighbors[vertex as usize].iter().copied();
            let seen = list().chain(list().filter(|&from| arcs.contains(&(from, vertex)))).map(|n| values[n as usize]);
            let targets = list().filter(|&to| arcs.contains(&(vertex, to))).map(u64::from);
            let hash = seen.chain(targets).fold(values[vertex as usize] + iteration, mix);
            if hash % 4 != 0 {
                values[vertex as usize] = hash;
            }
            let chosen = list().filter(|&n| mix(hash, values[n as usize]).is_multiple_of(9));
            next.extend(chosen.filter(|n| *n < vertex || !scheduled.contains(n)));
            sum += hash % 1000;
        }
        log.push([iteration, scheduled.len() as u64, sum]);
        scheduled = next;
    }
    (values, log)
}

/// A vertex falls when a third of its neighbours have, and notes when. Any update that is wrongly skipped changes that.
struct Cascade {
    promises: bool,
}

impl VertexProgram for Cascade {
    type Value = u64;
    type Aggregate = ();

    fn start(&self, vertex: &Vertex) -> u64 {
        u64::from(mix(1, vertex.number().get().into()).is_multiple_of(6))
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let fallen = vertex.neighbor_values().filter(|&theirs| theirs > 0).count() as u32;
        match (vertex.degree() / 3).checked_sub(fallen) {
            _ if vertex.value() > 0 => {}
            Some(more) if self.promises => vertex.ignore_notifications(more),
            Some(_) => {}
            None => {
                vertex.set_value((vertex.iteration() + 1) << 32 | u64::from(fallen));
                vertex.notify_neighbors_where(|theirs| theirs == 0);
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), max_shrink_iters: 50, ..ProptestConfig::with_cases(60) })]

    #[test]
    fn every_edge_holds_what_its_other_end_wrote(case in cases()) {
        let (graph, arcs) = load(&case);
        let mut following = Signatures::<false> { checked: 0 };
        let (outcome, _) = on_windows(graph.engine().unwrap(), &mut following, &case, false);
        prop_assert_eq!(following.checked, 2 * ITERATIONS * arcs.len() as u64);
        prop_assert!(values_of(graph.engine().unwrap(), &outcome).iter().all(|&updates| u64::from(updates) == ITERATIONS));

        let both_ways: BTreeSet<_> = arcs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect();
        let mut ignoring = Signatures::<true> { checked: 0 };
        on_windows(graph.engine().unwrap(), &mut ignoring, &case, false);
        prop_assert_eq!(ignoring.checked, 2 * ITERATIONS * both_ways.len() as u64);
    }

    #[test]
    fn a_promise_to_ignore_notifications_changes_nothing_but_the_work(case in cases()) {
        let (graph, _) = load(&case);
        let engine = graph.engine().unwrap();
        let on_array = |promises| {
            let (mut program, mut tally) = (Cascade { promises }, Tally::new(&engine.context.meter, None));
            let run = || array::run(engine, &mut program, array::Holding::All, None, &mut tally);
            (values_of(engine, &engine.context.pool.install(run).unwrap()), tally.finish())
        };
        let ((wanted, all), (found, fewer)) = (on_array(false), on_array(true));
        let (outcome, sliding) = on_windows(engine, &mut Broadcast(&mut Cascade { promises: true }), &case, true);
        prop_assert_eq!([&found, &values_of(engine, &outcome)], [&wanted; 2]);
        prop_assert_eq!([fewer.iterations, sliding.iterations], [all.iterations; 2]);
        prop_assert!(fewer.updates == sliding.updates && fewer.updates <= all.updates);
    }

    #[test]
    fn both_executors_give_the_sequential_outcome(case in cases()) {
        let (graph, arcs) = load(&case);
        let engine = graph.engine().unwrap();
        let (values, log) = sequential_chaos(engine.store.vertices(), &arcs);

        let mut program = Chaos::default();
        let mut first = Tally::new(&engine.context.meter, None);
        let in_array = engine.context.pool.install(|| array::run(engine, &mut program, array::Holding::All, None, &mut first)).unwrap();
        prop_assert_eq!(&values_of(engine, &in_array), &values);
        prop_assert_eq!(&program.log, &log);

        let mut program = Chaos::default();
        let (outcome, second) = on_windows(engine, &mut Broadcast(&mut program), &case, true);
        prop_assert_eq!(&values_of(engine, &outcome), &values);
        prop_assert_eq!(&program.log, &log);
        prop_assert_eq!((first.stats.iterations, first.stats.updates), (second.iterations, second.updates));
    }
}
