//! Work that runs in memory notices a cancellation. The tests count what is done after it, and time nothing.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use tempfile::TempDir;

use crate::access::live::lists::LiveLists;
use crate::base::progress::Progress;
use crate::base::{MIB, Unit};
use crate::{
    CancelToken, CoreAlgorithm, CoreOptions, Error, Executor, Graph, Resources, Result, RunOptions, ShardOptions,
    Vertex, VertexArray, VertexProgram, VertexUpdate, WalkOptions,
};

/// Cancels the work at its `at`th step, and goes on counting.
struct Fuse {
    token: CancelToken,
    at: u64,
    steps: AtomicU64,
}

impl Fuse {
    fn new(at: u64) -> Self {
        Self { token: CancelToken::new(), at, steps: 0.into() }
    }

    fn step(&self) {
        if self.steps.fetch_add(1, Relaxed) + 1 == self.at {
            self.token.cancel();
        }
    }

    fn resources(&self, threads: usize) -> Resources {
        Resources::new().memory(64 << 20).threads(threads).cancel_token(self.token.clone())
    }

    #[track_caller]
    fn assert_stopped<T>(&self, outcome: Result<T>, within: u64, what: &str) {
        assert!(matches!(outcome, Err(Error::Cancelled)), "{what}");
        assert!(self.steps.load(Relaxed) <= self.at + within, "{what} took {:?} steps", self.steps);
    }
}

/// Takes the reports of progress in one stage for the steps of a fuse.
struct Watch {
    fuse: Fuse,
    stage: &'static str,
    is_on: Mutex<bool>,
}

impl Watch {
    fn on(stage: &'static str) -> (Arc<Self>, Resources) {
        let watch = Arc::new(Self { fuse: Fuse::new(1), stage, is_on: false.into() });
        let mut resources = watch.fuse.resources(1);
        resources.progress = Some(watch.clone());
        (watch, resources)
    }
}

impl Progress for Watch {
    fn begin(&self, stage: &str, _: Option<u64>, _: Unit) {
        *self.is_on.lock().unwrap() = stage == self.stage;
    }

    fn advance(&self, _: u64) {
        if *self.is_on.lock().unwrap() {
            self.fuse.step();
        }
    }
}

fn sharded(edges: impl Iterator<Item = (u32, u32)>) -> TempDir {
    let (folder, file) = (tempfile::tempdir().unwrap(), tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&file, edges.map(|(a, b)| format!("{a} {b} 1\n")).collect::<String>()).unwrap();
    let options = ShardOptions::new().header(false).weighted(true).shards(1);
    Graph::shard(&[file.path()], folder.path().join("store"), &options, &Resources::new().memory(64 << 20)).unwrap();
    folder
}

fn open(folder: &TempDir, resources: &Resources) -> Graph {
    Graph::open(folder.path().join("store"), resources).unwrap()
}

#[test]
fn algorithms_stop_although_they_have_nothing_more_to_read() {
    // The lists of a clique take a bit for each entry, so one read brings them all.
    let folder = sharded((0..700).flat_map(|a| (0..a).map(move |b| (a, b))));
    for (algorithm, stage) in [
        (CoreAlgorithm::Egonet, "egonets"),
        (CoreAlgorithm::Peel, "peeling"),
        (CoreAlgorithm::Bz, "peeling"),
        (CoreAlgorithm::SemiCore, "iteration 1"),
        (CoreAlgorithm::EmCore, "partitioning"),
        (CoreAlgorithm::Nimble, "sampling wedges"),
        (CoreAlgorithm::Nimble, "closing wedges"),
    ] {
        let (watch, resources) = Watch::on(stage);
        watch.fuse.assert_stopped(open(&folder, &resources).cores_by(algorithm), 1, &format!("{algorithm}, {stage}"));
    }
    let (watch, resources) = Watch::on("peeling");
    watch.fuse.assert_stopped(open(&folder, &resources).weighted_cores(&CoreOptions::new()), 1, "weighted");
}

struct Burning<'a, const ROUNDS: bool>(&'a Fuse);

impl<const ROUNDS: bool> VertexProgram for Burning<'_, ROUNDS> {
    type Value = u32;
    type Aggregate = ();

    const SYNCHRONOUS: bool = ROUNDS;
    const IN_EDGES_ONLY: bool = ROUNDS;

    fn start(&self, _: &Vertex) -> u32 {
        0
    }

    fn update(&self, _: &mut VertexUpdate<Self>) {
        self.0.step();
    }
}

#[test]
fn programs_stop_in_the_middle_of_an_iteration() {
    let folder = sharded((0..10_000).map(|pair| (2 * pair, 2 * pair + 1)));
    for threads in [1, 2] {
        let stops = |within, what: &str, run: &dyn Fn(&Graph, &Fuse) -> Result<()>| {
            let fuse = Fuse::new(100);
            fuse.assert_stopped(run(&open(&folder, &fuse.resources(threads)), &fuse), within, what);
        };
        for executor in [Executor::Array, Executor::Windows, Executor::Paged] {
            stops(128, &format!("{executor:?}"), &|graph, fuse| {
                graph.run_vertex_program(&mut Burning::<false>(fuse), &RunOptions::new().executor(executor)).map(drop)
            });
        }
        stops(2500, "rounds", &|graph, fuse| {
            graph.run_vertex_program(&mut Burning::<true>(fuse), &RunOptions::new()).map(drop)
        });
        stops(2500, "walks", &|graph, fuse| {
            let walks = graph.walks_by(&WalkOptions::new(), |walker| {
                fuse.step();
                walker.choose(0.0)
            });
            walks.map(drop)
        });
        stops(1024, "choosing edges", &|graph, fuse| {
            let edges = graph.choose_edges(|_: &mut VertexArray<u8>, _, _| {
                fuse.step();
                Ok(false)
            });
            edges.map(drop)
        });
        stops(0, "reading an order", &|graph, fuse| {
            graph.order(crate::OrderAlgorithm::Auto)?.iter().try_for_each(|row| row.map(|_| fuse.step()))
        });
        stops(0, "reading edges", &|graph, fuse| graph.msf()?.iter().try_for_each(|row| row.map(|_| fuse.step())));
    }
}

#[test]
fn maintenance_stops_although_its_lists_are_cached() {
    let (folder, fuse) = (sharded([(0, 1)].into_iter()), Fuse::new(1));
    let graph = open(&folder, &fuse.resources(1));
    let mut lists = LiveLists::new(&graph.context, &graph.snapshot, 1, MIB, false).unwrap();
    assert_eq!(lists.part(0, |_| Ok(true)).unwrap(), [1]);
    fuse.step();
    assert!(matches!(lists.load(0), Err(Error::Cancelled)));
    assert!(matches!(lists.part(0, |_| Ok(true)), Err(Error::Cancelled)));
}

#[test]
fn a_parser_stops_while_it_skips() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "# nothing but comments\n".repeat(400_000) + "1 2\n").unwrap();
    let (watch, resources) = Watch::on("reading");
    watch.fuse.assert_stopped(Graph::load(&[file.path()], &ShardOptions::new(), &resources), 1, "reading");
}
