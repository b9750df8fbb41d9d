//! Ranks as threads with real sockets, against one process. `tests/cluster.rs` has them as processes.

mod peeling;
mod sharding;

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::time::Duration;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tempfile::TempDir;

use super::settings::Cluster;
use crate::engine::Runner;
use crate::engine::tally::Step;
use crate::programs::cores::CORES;
use crate::{
    CoreAlgorithm, CoreOptions, Degree, Error, Graph, Id, Iteration, PageRankOptions, ProgramState, Resources, Result,
    RunOptions, ShardOptions, Values, Vertex, VertexNumber, VertexProgram, VertexUpdate,
};

fn resources() -> Resources {
    Resources::new().memory(64 << 20).threads(2)
}

/// A folder with a weighted `store`.
fn sharded(edges: &[(u32, u32)], directed: bool, shards: usize) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let text = edges.iter().map(|(a, b)| format!("{a} {b} {}\n", f64::from((a ^ b) % 17) / 10.0)).collect::<String>();
    std::fs::write(folder.path().join("edges"), text).unwrap();
    let options = ShardOptions::new().header(false).weighted(true).directed(directed).shards(shards);
    Graph::shard(&[folder.path().join("edges")], folder.path().join("store"), &options, &resources()).unwrap();
    folder
}

fn open(folder: &TempDir) -> Graph {
    Graph::open(folder.path().join("store"), &resources()).unwrap()
}

fn tangle(vertices: u32, count: u32) -> Vec<(u32, u32)> {
    let draw = |seed: u32| mix(mix(1, seed.into()), 7) as u32 % vertices;
    (0..count).map(|at| (draw(2 * at) >> (at % 5), draw(2 * at + 1))).collect()
}

fn mix(hash: u64, value: u64) -> u64 {
    (hash.rotate_left(17) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 3
}

fn listeners(count: usize) -> (Vec<TcpListener>, Vec<String>) {
    let listeners: Vec<_> = (0..count).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
    let hosts = listeners.iter().map(|listener| listener.local_addr().unwrap().to_string()).collect();
    (listeners, hosts)
}

/// What `work` returns on each rank.
fn on_ranks<R: Send>(
    folder: &TempDir,
    ranks: usize,
    work: impl Fn(usize, &mut Graph) -> R + Sync,
) -> Vec<std::thread::Result<R>> {
    as_ranks(ranks, |rank, cluster| {
        let mut graph = open(folder);
        graph.use_cluster(Some(cluster));
        work(rank, &mut graph)
    })
}

fn as_ranks<R: Send>(ranks: usize, work: impl Fn(usize, Cluster) -> R + Sync) -> Vec<std::thread::Result<R>> {
    let ((listeners, hosts), work) = (listeners(ranks), &work);
    std::thread::scope(|scope| {
        let start = |(rank, listener)| {
            let mut cluster = Cluster::new(&hosts, rank, "a secret").unwrap().listening(listener);
            // Later runs open the port again.
            cluster.is_listening = false;
            scope.spawn(move || work(rank, cluster))
        };
        Vec::from_iter(listeners.into_iter().enumerate().map(start)).into_iter().map(|rank| rank.join()).collect()
    })
}

fn rows<T: bytemuck::Pod>(values: &Values<T>) -> Vec<(Id, T)> {
    values.iter().map(Result::unwrap).collect()
}

#[track_caller]
fn assert_as_alone<T>(folder: &TempDir, ranks: usize, run: impl Fn(&Graph) -> Result<Values<T>> + Sync)
where
    T: bytemuck::Pod + PartialEq + std::fmt::Debug + Send,
{
    let mut outcomes = on_ranks(folder, ranks, |_, graph| run(graph).unwrap());
    assert!(outcomes.iter().all(Result::is_ok));
    assert_eq!(rows(&outcomes.remove(0).unwrap()), rows(&run(&open(folder)).unwrap()));
}

#[test]
fn pagerank_takes_weights_of_any_size() {
    let folder = tempfile::tempdir().unwrap();
    let row =
        |(a, b): (u32, u32)| format!("{a} {b} {:e}\n", [5e-324, 1.0, 4e307][a as usize % 3] * f64::from(b % 4 + 1));
    let edges = std::collections::BTreeSet::from_iter(tangle(300, 3000));
    std::fs::write(folder.path().join("edges"), edges.into_iter().map(row).collect::<String>()).unwrap();
    let options = ShardOptions::new().header(false).weighted(true).directed(true).shards(4);
    Graph::shard(&[folder.path().join("edges")], folder.path().join("store"), &options, &resources()).unwrap();
    assert_as_alone(&folder, 2, |graph| graph.pagerank(&PageRankOptions::new()));
}

#[test]
fn a_vertex_of_another_graph_ends_the_run_on_every_rank() {
    let larger = sharded(&Vec::from_iter((1..3000).map(|leaf| (0, leaf))), false, 1);
    let far = vec![open(&larger).vertex_number(0).unwrap()];
    let run = |_, graph: &mut Graph| {
        graph.run_vertex_program(&mut RankChaos { seen: 0, far: far.clone() }, &RunOptions::new()).unwrap_err()
    };
    for error in on_ranks(&sharded(&tangle(300, 3000), false, 4), 2, run) {
        assert!(error.unwrap().to_string().contains("a vertex of another graph"));
    }
}

/// Hashes all that a vertex and the hooks can see, and schedules far and near by the hash.
#[derive(Default)]
struct RankChaos {
    seen: u64,
    far: Vec<VertexNumber>,
}

impl VertexProgram for RankChaos {
    type Value = u64;
    type Aggregate = u64;

    const SYNCHRONOUS: bool = true;
    const WEIGHTED: bool = true;
    const PHASED: bool = true;

    fn start(&self, vertex: &Vertex) -> u64 {
        mix(vertex.id_rank().into(), vertex.degree().into())
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let edges = vertex.in_edges().chain(vertex.out_edges());
        let own = mix(vertex.value(), mix(self.seen, vertex.iteration() << 8 | vertex.phase()));
        let hash = edges.fold(own, |hash, edge| mix(mix(hash, edge.value()), edge.weight().to_bits()));
        match hash % 16 {
            0 => vertex.notify_neighbors_where(|theirs| theirs % 2 == 0),
            1 => vertex.schedule(self.far[(hash >> 8) as usize % self.far.len()]),
            2..=6 => vertex.neighbors().take(2).for_each(|neighbor| vertex.postpone(neighbor)),
            _ => {}
        }
        vertex.set_value(if hash % 3 == 0 { vertex.value() } else { hash });
        vertex.aggregate(hash >> 32);
    }

    fn before_iteration(&mut self, iteration: &mut Iteration) {
        match iteration.number() {
            4 => iteration.schedule_only(self.far[0]),
            5 => iteration.schedule_all(),
            12 => iteration.stop(),
            _ => {}
        }
    }

    fn after_iteration(&mut self, iteration: &mut Iteration, sum: u64) {
        self.seen = mix(mix(self.seen, sum), iteration.scheduled() << 1 | u64::from(iteration.starts_phase()));
    }

    fn checkpoint(&mut self, state: &mut ProgramState) {
        state.progress(&mut self.seen);
    }
}

fn chaos(graph: &Graph, edges: &[(u32, u32)]) -> RankChaos {
    RankChaos { seen: 0, far: edges.iter().take(5).map(|edge| graph.vertex_number(edge.1).unwrap()).collect() }
}

fn graphs() -> impl Strategy<Value = Vec<(u32, u32)>> {
    prop_oneof![Just(4u32), Just(60), Just(500)].prop_flat_map(|vertices| {
        let edge = (0..vertices, 0..vertices, 0..4u32).prop_map(|(a, b, skew)| (a >> (2 * skew), b));
        prop::collection::vec(edge, 1..6 * vertices as usize)
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 10, max_shrink_iters: 0, rng_seed: RngSeed::Fixed(9), ..ProptestConfig::default() })]

    #[test]
    fn every_program_gives_what_one_process_does(
        edges in graphs(), directed: bool, shards in 1..9usize, ranks in 1..5usize, parts in 1..5usize,
    ) {
        let (folder, source) = (&sharded(&edges, directed, shards), edges[0].0);
        let degree = if directed { [Degree::In, Degree::Out, Degree::Total][parts % 3] } else { Degree::Neighbors };
        for algorithm in [CoreAlgorithm::Auto, CoreAlgorithm::Montresor] {
            assert_as_alone(folder, ranks, |graph| graph.cores_with(&CoreOptions::new().algorithm(algorithm).degree(degree)));
        }
        for algorithm in [CoreAlgorithm::DivideExact, CoreAlgorithm::DivideRough] {
            assert_as_alone(folder, ranks, |graph| graph.cores_with(&CoreOptions::new().algorithm(algorithm).parts(parts)));
        }
        assert_as_alone(folder, ranks, |graph| graph.wcc().map(|labels| labels.0));
        assert_as_alone(folder, ranks, |graph| graph.bfs(source));
        assert_as_alone(folder, ranks, |graph| graph.sssp(source));
        assert_as_alone(folder, ranks, |graph| graph.communities(4).map(|labels| labels.0));
        assert_as_alone(folder, ranks, |graph| graph.pagerank(&PageRankOptions::new().iterations(5)));
        assert_as_alone(folder, ranks, |graph| {
            let earlier = graph.cores()?.map(u64::from);
            graph.run_vertex_program_from(earlier, &mut chaos(graph, &edges), &RunOptions::new())
        });
    }
}

#[test]
fn changes_of_many_parcels_arrive() {
    let edges = tangle(60_000, 150_000);
    assert_as_alone(&sharded(&edges, false, 6), 3, |graph| {
        graph.run_vertex_program(&mut chaos(graph, &edges), &RunOptions::new())
    });
}

#[test]
fn only_changed_values_travel_and_only_to_their_neighbours() {
    let path = Vec::from_iter((0..3000).map(|vertex| (vertex, vertex + 1)));
    for outcome in on_ranks(&sharded(&path, false, 3), 3, |_, graph| graph.bfs(0).unwrap().stats().clone()) {
        // The search runs through a rank in one iteration, and each of two borders has a vertex on either side.
        let stats = outcome.unwrap();
        assert_eq!((stats.iterations, stats.traffic.unwrap().messages), (4, 4));
    }
}

#[test]
fn only_rank_0_reads_the_result_and_other_work_is_refused() {
    let outcomes = on_ranks(&sharded(&tangle(100, 300), true, 2), 2, |_, graph| {
        let able = ["peel, montresor", "pagerank", "hits, wcc, bfs, sssp, communities"];
        for refusal in [graph.triangles().err(), graph.cores_by(CoreAlgorithm::Bz).err(), graph.msf().err()] {
            assert!(matches!(refusal, Some(Error::Usage(text)) if able.iter().all(|name| text.contains(name))));
        }
        graph.cores().unwrap().iter().all(|row| row.is_ok())
    });
    assert_eq!(Vec::from_iter(outcomes.into_iter().map(Result::unwrap)), [true, false]);
}

/// Never settles, and panics if it is told to.
struct Restless(bool);

impl VertexProgram for Restless {
    type Value = u64;
    type Aggregate = ();

    fn start(&self, _: &Vertex) -> u64 {
        0
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        assert!(!self.0 || vertex.iteration() < 2, "a bug in a user's program");
        vertex.set_value(vertex.iteration());
        vertex.notify_neighbors_where(|_| true);
    }

    fn after_iteration(&mut self, iteration: &mut Iteration, (): ()) {
        if iteration.number() == 3 {
            iteration.stop();
        }
    }
}

#[test]
fn a_hook_stops_a_program_that_never_settles() {
    let ring = Vec::from_iter((0..50).map(|vertex| (vertex, (vertex + 1) % 50)));
    let run = |_, graph: &mut Graph| graph.run_vertex_program(&mut Restless(false), &RunOptions::new()).unwrap();
    let values = on_ranks(&sharded(&ring, false, 2), 2, run).remove(0).unwrap();
    assert_eq!((values.stats().iterations, &rows(&values)[0]), (4, &(Id::Unsigned(0), 3)));
}

#[test]
fn a_panic_reaches_its_caller_and_is_an_error_on_the_other_ranks() {
    let outcomes = on_ranks(&sharded(&tangle(100, 300), false, 3), 3, |rank, graph| {
        let error = graph.run_vertex_program(&mut Restless(rank == 1), &RunOptions::new()).unwrap_err();
        graph.use_cluster(None);
        (error, graph.cores().is_ok())
    });
    assert!(matches!(
        &outcomes[..],
        [Ok((Error::Peer { rank: 1, .. }, true)), Err(_), Ok((Error::Peer { rank: 1, .. }, true))]
    ));
}

#[test]
fn ranks_with_other_settings_refuse_each_other() {
    let outcomes = on_ranks(&sharded(&tangle(100, 300), false, 2), 2, |rank, graph| {
        graph.communities(3 + rank as u64).unwrap_err()
    });
    assert!(outcomes.into_iter().all(|error| error.unwrap().to_string().contains("other settings")));
}

/// Fails rank 1 after each iteration in turn, when rank 0 may have saved one checkpoint more, and starts again.
fn assert_resumes<T>(
    folder: &TempDir,
    run: impl Fn(&Graph, Option<crate::engine::tally::Trace>) -> Result<Values<T>> + Sync,
) where
    T: bytemuck::Pod + PartialEq + std::fmt::Debug + Send,
{
    let (wanted, saved) = (rows(&run(&open(folder), None).unwrap()), folder.path().join("saved"));
    let attempt = |last: u64| {
        let mut outcomes = on_ranks(folder, 2, |rank, graph| {
            graph.keep_checkpoints(Some(&saved));
            let cut = |step: &Step| if rank == 1 && step.iteration == last { Err(Error::Cancelled) } else { Ok(()) };
            run(graph, Some(&mut { cut }))
        });
        outcomes.remove(0).unwrap()
    };
    let whole = attempt(0).unwrap().stats().clone();
    assert!(whole.iterations > 3 && whole.resumed_after.is_none());
    for last in 2..whole.iterations.min(14) {
        assert!(matches!(attempt(last), Err(Error::Peer { rank: 1, .. })));
        let resumed = attempt(0).unwrap();
        assert_eq!(rows(&resumed), wanted);
        assert_eq!((resumed.stats().resumed_after, resumed.stats().iterations), (Some(last - 1), whole.iterations));
        assert!(is_empty(&saved.join("rank-0")) && is_empty(&saved.join("rank-1")));
    }
}

fn is_empty(folder: &Path) -> bool {
    std::fs::read_dir(folder).unwrap().next().is_none()
}

#[test]
fn a_run_goes_on_from_the_last_checkpoint_that_all_ranks_have() {
    let edges = tangle(400, 1600);
    let folder = sharded(&edges, false, 4);
    assert_resumes(&folder, |graph, trace| {
        graph.built_in("chaos", trace, |graph, tally| graph.run("chaos", &mut chaos(graph, &edges), tally))
    });
    let divide = CoreOptions::new().algorithm(CoreAlgorithm::DivideExact);
    for options in [
        CoreOptions::new(),
        CoreOptions::new().algorithm(CoreAlgorithm::Montresor),
        divide.clone(),
        divide.thresholds([3]),
    ] {
        assert_resumes(&folder, |graph, trace| graph.decompose(&CORES, &options, trace));
    }
}

/// Copies what rank 0 sends to rank 1, after `change` has seen each byte with its offset. Returns the errors of both.
fn through_proxy(folder: &TempDir, change: impl Fn(usize, &mut u8) + Sync) -> [Error; 2] {
    let (mut listeners, hosts) = listeners(3);
    let proxy = listeners.remove(2);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let (mut near, mut far) = (proxy.accept().unwrap().0, TcpStream::connect(&hosts[1]).unwrap());
            let (mut back_from, mut back_to) = (far.try_clone().unwrap(), near.try_clone().unwrap());
            std::thread::spawn(move || {
                std::io::copy(&mut back_from, &mut back_to).and(back_to.shutdown(std::net::Shutdown::Both))
            });
            let (mut offset, mut bytes) = (0, [0; 4096]);
            while let Ok(count @ 1..) = near.read(&mut bytes) {
                bytes[..count].iter_mut().zip(offset..).for_each(|(byte, at)| change(at, byte));
                offset += far.write(&bytes[..count]).unwrap_or(0);
            }
        });
        let ranks = [[&hosts[0], &hosts[2]], [&hosts[0], &hosts[1]]].into_iter().zip(listeners).enumerate().map(
            |(rank, (hosts, listener))| {
                let cluster =
                    Cluster::new(hosts, rank, "a secret").unwrap().timeout(Duration::from_secs(3)).listening(listener);
                scope.spawn(move || {
                    let mut graph = open(folder);
                    graph.use_cluster(Some(cluster));
                    graph.cores().unwrap_err()
                })
            },
        );
        Vec::from_iter(Vec::from_iter(ranks).into_iter().map(|rank| rank.join().unwrap())).try_into().unwrap()
    })
}

#[test]
fn a_flipped_bit_in_the_handshake_or_in_a_frame_is_an_error() {
    let folder = sharded(&tangle(400, 1600), false, 2);
    let flipping =
        |offset| through_proxy(&folder, |at, byte| *byte ^= u8::from(at == offset)).map(|error| error.to_string());
    // The caller's challenge starts at 16, its terms at 48, and its first frame at 272.
    for offset in [20, 120] {
        let [caller, answerer] = flipping(offset);
        assert!(
            caller.contains("has another secret") && answerer.contains("a caller had another secret"),
            "{answerer}"
        );
    }
    for offset in [275, 277] {
        assert!(flipping(offset)[1].contains("arrived damaged"));
    }
}
