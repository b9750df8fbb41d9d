//! A run that is cut off again and again ends as one that is not.

use std::fmt::Debug;
use std::fs;
use std::path::{Path, PathBuf};

use bytemuck::Pod;

use crate::base::faults::disk::Disk;
use crate::base::mix;
use crate::engine::tally::{Step, Trace};
use crate::programs::cores::options::Feature;
use crate::programs::cores::{CORES, WEIGHTED};
use crate::programs::{bfs, coloring, communities, pagerank, scc, sssp, wcc};
use crate::*;

struct Site {
    graph: Graph,
    folder: PathBuf,
    _unsynced: Disk,
    _root: tempfile::TempDir,
}

/// A directed, weighted graph with skewed degrees and a tail, in a budget of `memory`.
fn site(seed: u64, memory: u64) -> Site {
    let root = tempfile::tempdir().unwrap();
    let (file, unsynced) = (root.path().join("edges"), Disk::watch(root.path(), None));
    let end = |at: u64| mix(at) % (1 + mix(at ^ seed << 32) % 600);
    let edges = (0..5000).map(|at| (end(2 * at), end(2 * at + 1))).chain((599..612).map(|at| (at + 1, at)));
    fs::write(&file, edges.map(|(a, b)| format!("{a} {b} {}\n", 1 + (a + b) % 7)).collect::<String>()).unwrap();
    let (options, resources) =
        (ShardOptions::new().directed(true).weighted(true).shards(3), Resources::new().memory(memory));
    let graph = Graph::shard(&[file], root.path().join("store"), &options, &resources.threads(2)).unwrap();
    Site { graph, folder: root.path().join("checkpoints"), _unsynced: unsynced, _root: root }
}

fn rows<T: Pod + Debug>(values: Result<Values<T>>) -> Result<(String, Stats)> {
    values.map(|values| (format!("{:?}", Vec::from_iter(values.iter().map(Result::unwrap))), values.stats().clone()))
}

fn files(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

impl Site {
    /// Lets each attempt finish one iteration, and cuts it off at the end of the next.
    fn resumes(&mut self, name: &str, run: impl Fn(&Graph, Option<Trace>) -> Result<(String, Stats)>) {
        self.graph.keep_checkpoints(None);
        let (wanted, _) = run(&self.graph, None).unwrap();
        // A search takes another form, with other iterations, when it is to have checkpoints.
        self.graph.keep_checkpoints(Some(&self.folder));
        let (_, whole) = run(&self.graph, None).unwrap();
        for attempt in 0..=2 * whole.iterations {
            let mut left = 0..1 + attempt % 2;
            match run(&self.graph, Some(&mut |_: &Step| left.next().map(drop).ok_or(Error::Cancelled))) {
                Err(Error::Cancelled) => assert!(!files(&self.folder).is_empty(), "{name}"),
                outcome => {
                    let (found, stats) = outcome.unwrap();
                    assert!(
                        found == wanted && stats.resumed_after.is_some() && files(&self.folder).is_empty(),
                        "{name}"
                    );
                    assert!(
                        name == "emcore" || stats.iterations == whole.iterations && stats.updates >= whole.updates,
                        "{name}"
                    );
                    return;
                }
            }
        }
        panic!("{name} does not get on");
    }
}

#[test]
fn core_algorithms_and_orders_go_on() {
    let mut site = site(1, 24 << 20);
    for entry in CORES.entries.iter().filter(|entry| entry.features.contains(&Feature::StopsEarly)) {
        let options = CoreOptions::new().algorithm(entry.algorithm);
        site.resumes(entry.name, |graph, trace| match entry.algorithm {
            // With little room it has several ranges.
            CoreAlgorithm::EmCore => rows(graph.built_in("emcore", trace, |graph, tally| {
                let engine = graph.engine()?;
                Ok(Box::new(programs::cores::emcore::decompose(engine, tally, 20_000)?))
            })),
            _ => rows(graph.decompose(&CORES, &options, trace)),
        });
    }
    let options = CoreOptions::new().algorithm(CoreAlgorithm::Nimble);
    site.resumes("weighted nimble", |graph, trace| rows(graph.decompose(&WEIGHTED, &options, trace)));
    for algorithm in [OrderAlgorithm::Dorder, OrderAlgorithm::DorderStar, OrderAlgorithm::Levels] {
        site.resumes(&algorithm.to_string(), |graph, trace| {
            let order = graph.traced_order(algorithm, trace)?;
            Ok((format!("{:?}", Vec::from_iter(order.iter().map(Result::unwrap))), order.stats().clone()))
        });
    }
}

#[test]
fn built_in_programs_go_on() {
    let (mut site, options) = (site(1, 24 << 20), PageRankOptions::new().tolerance(1e-4));
    site.resumes("pagerank", |graph, trace| {
        rows(graph.built_in("pagerank", trace, |graph, tally| pagerank::run(graph, &options, tally)))
    });
    site.resumes("wcc", |graph, trace| rows(graph.built_in("wcc", trace, wcc::run)));
    site.resumes("scc", |graph, trace| {
        rows(graph.built_in("scc", trace, |graph, tally| scc::run(graph.engine()?, tally)))
    });
    site.resumes("bfs", |graph, trace| {
        rows(graph.built_in("bfs", trace, |graph, tally| bfs::run(graph, &["612"], tally)))
    });
    site.resumes("sssp", |graph, trace| {
        rows(graph.built_in("sssp", trace, |graph, tally| sssp::run(graph, &["612"], tally)))
    });
    site.resumes("communities", |graph, trace| {
        rows(graph.built_in("communities", trace, |graph, tally| communities::run(graph, 5, tally)))
    });
    // Its first stage is a peeling, which starts again each time, so a cut must come after that.
    let levels = site.graph.cores().unwrap().stats().iterations;
    site.resumes("coloring", |graph, mut trace| {
        let mut later =
            |step: &Step| trace.as_mut().filter(|_| step.iteration > levels).map_or(Ok(()), |trace| trace(step));
        rows(graph.built_in("coloring", Some(&mut later), |graph, tally| coloring::run(graph.engine()?, tally)))
    });
}

/// Its result depends on every value, on the order of the updates, and on a field that a hook changes.
struct Stir<const ROUNDS: bool> {
    seed: u64,
    carry: u64,
}

impl<const ROUNDS: bool> VertexProgram for Stir<ROUNDS> {
    type Value = u64;
    type Aggregate = u64;

    const SYNCHRONOUS: bool = ROUNDS;

    fn start(&self, vertex: &Vertex) -> u64 {
        self.seed + u64::from(vertex.id_rank())
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let value = vertex.neighbor_values().fold(vertex.value() ^ self.carry, |sum, theirs| mix(sum ^ theirs));
        vertex.set_value(value);
        vertex.aggregate(value % 100);
        vertex.notify_neighbors_where(|theirs| theirs % 9 == 0);
    }

    fn after_iteration(&mut self, iteration: &mut Iteration, sum: u64) {
        self.carry = mix(self.carry ^ sum);
        if iteration.number() == 9 {
            iteration.stop();
        }
    }

    fn checkpoint(&mut self, state: &mut ProgramState) {
        state.setting(self.seed);
        state.progress(&mut self.carry);
    }
}

fn stir<const ROUNDS: bool>(
    graph: &Graph,
    seed: u64,
    executor: Executor,
    trace: Option<Trace>,
) -> Result<(String, Stats)> {
    let mut program = Stir::<ROUNDS> { seed, carry: 0 };
    rows(graph.built_in("stir", trace, |graph, tally| {
        tally.executor = executor;
        graph.engine()?.run_vertices("stir", &mut program, None, tally)
    }))
}

#[test]
fn executors_take_turns_on_one_checkpoint() {
    let (mut site, turn) = (site(1, 24 << 20), std::cell::Cell::new(0));
    let next = |executors: &[Executor]| executors[turn.replace(turn.get() + 1) % executors.len()];
    site.resumes("sweeps", |graph, trace| {
        stir::<false>(graph, 1, next(&[Executor::Array, Executor::Windows, Executor::Paged]), trace)
    });
    site.resumes("rounds", |graph, trace| stir::<true>(graph, 1, next(&[Executor::Array, Executor::Windows]), trace));
}

/// The same with all that an edge can hold.
struct Gossip;

impl EdgeProgram for Gossip {
    type Value = u64;
    type Edge = u64;
    type Aggregate = ();

    const EDGE_LISTS: bool = true;
    const REMOVES_EDGES: bool = true;

    fn start(&self, vertex: &Vertex) -> u64 {
        vertex.id_rank().into()
    }

    fn update(&self, vertex: &mut EdgeUpdate<Self>) {
        let heard =
            vertex.in_edges().map(|edge| edge.list::<u64>().iter().fold(edge.value(), |sum, item| mix(sum ^ item)));
        let value = heard.fold(vertex.value(), |sum, heard| mix(sum ^ heard));
        vertex.set_value(value);
        for edge in vertex.out_edges() {
            edge.set_value(value);
            edge.list::<u64>().push(value);
            (value % 9 == 0).then(|| edge.remove());
        }
        if vertex.iteration() < 5 {
            vertex.schedule(vertex.number());
        }
    }
}

#[test]
fn an_edge_program_goes_on_with_its_lists_and_removals() {
    let run =
        |graph: &Graph, trace: Option<Trace>| {
            rows(graph.built_in("gossip", trace, |graph, tally| {
                graph.engine()?.run_edges("gossip", &mut Gossip, false, tally)
            }))
        };
    site(1, 24 << 20).resumes("gossip", run);
}

#[test]
fn a_checkpoint_of_anything_else_is_refused_and_stays() {
    let (mut other, mut site) = (site(2, 24 << 20), site(1, 24 << 20));
    site.graph.keep_checkpoints(Some(&site.folder));
    other.graph.keep_checkpoints(Some(&site.folder));
    let mut cut = |step: &Step| if step.iteration < 3 { Ok(()) } else { Err(Error::Cancelled) };
    stir::<false>(&site.graph, 1, Executor::Auto, Some(&mut cut)).unwrap_err();
    let [path] = &files(&site.folder)[..] else { panic!("not one checkpoint") };
    let refused = |outcome: Result<_>, why: &str| {
        let said = outcome.unwrap_err().to_string();
        assert!(said.contains(why) && said.contains(path.to_str().unwrap()), "{said}");
    };
    refused(stir::<false>(&other.graph, 1, Executor::Auto, None), "another graph");
    refused(stir::<false>(&site.graph, 2, Executor::Auto, None), "other settings");
    refused(rows(site.graph.cores()), "another program, stir");
    let whole = fs::read(path).unwrap();
    for damaged in [[&whole[..900], &[whole[900] ^ 1], &whole[901..]].concat(), whole[..900].to_vec(), Vec::new()] {
        fs::write(path, damaged).unwrap();
        refused(stir::<false>(&site.graph, 1, Executor::Auto, None), "is damaged");
    }
    fs::write(path, whole).unwrap();
    assert_eq!(stir::<false>(&site.graph, 1, Executor::Auto, None).unwrap().1.resumed_after, Some(2));
}
