//! Stores with sound checksums whose lists describe no graph. A run on one gives an error or some answer, and the updates
//! that run at the same time never meet.

use std::fs;

use tempfile::TempDir;

use crate::access::{IN, OUT, Reading};
use crate::base::folder::Folder;
use crate::base::mix;
use crate::programs::cores::CORES;
use crate::programs::order::ORDERS;
use crate::store::format::manifest::StorePart;
use crate::store::write::writer::StoreWriter;
use crate::{
    CoreAlgorithm, EdgeProgram, EdgeUpdate, Error, Executor, Graph, PageRankOptions, Resources, RunOptions,
    ShardOptions, Vertex, VertexProgram, VertexUpdate, WalkOptions,
};

const VERTICES: u64 = 400;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    /// Each vertex lists only its higher neighbours, or only its lower ones.
    Upward,
    Downward,
    /// Some entries name another vertex, so the degrees still hold.
    Redirected,
    Unsorted,
    Repeats,
    Loops,
    Directions,
    /// The lists are longer or shorter than the degrees and the manifest say.
    Longer,
    Shorter,
    OutOfRange,
}

const FLAWS: [Flaw; 10] = {
    use Flaw::*;
    [Upward, Downward, Redirected, Unsorted, Repeats, Loops, Directions, Longer, Shorter, OutOfRange]
};

impl Flaw {
    fn spoil(self, vertex: u32, vertices: u32, list: &mut Vec<(u32, u8)>) {
        let draw = mix(vertex.into());
        let first = list.first().copied().unwrap_or((0, IN));
        match self {
            Self::Upward => list.retain(|&(neighbor, _)| neighbor > vertex),
            Self::Downward => list.retain(|&(neighbor, _)| neighbor < vertex),
            _ if !draw.is_multiple_of(3) => {}
            Self::Redirected => list.iter_mut().for_each(|entry| entry.0 = (entry.0 + 1) % vertices),
            Self::Unsorted => return list.reverse(),
            Self::Repeats => list.push(first),
            Self::Loops => list.push((vertex, IN | OUT)),
            Self::Directions => list.iter_mut().for_each(|entry| entry.1 = mix(draw ^ u64::from(entry.0)) as u8 % 4),
            Self::Longer => *list = (0..vertices).map(|neighbor| (neighbor, IN | OUT)).collect(),
            Self::Shorter => list.truncate(list.len() / 2),
            Self::OutOfRange => list.push((vertices, OUT)),
        }
        list.sort_unstable();
    }
}

fn resources() -> Resources {
    Resources::new().memory(64 << 20).threads(3)
}

/// Shards a graph, and writes its lists again with a flaw.
fn forge(flaw: Flaw, directed: bool, shards: usize) -> (TempDir, Graph) {
    let folder = tempfile::tempdir().unwrap();
    let (file, path) = (folder.path().join("edges"), folder.path().join("store"));
    let row = |at: u64| format!("{} {}\n", (mix(at) % VERTICES) >> (at % 3), mix(!at) % VERTICES);
    fs::write(&file, (0..4 * VERTICES).map(row).collect::<String>()).unwrap();
    let options = ShardOptions::new().header(false).directed(directed).shards(shards);
    let sound = Graph::shard(&[file], &path, &options, &resources()).unwrap();
    let (context, store) = (&sound.context, &sound.engine().unwrap().store);

    let (lists, mut spoiled) = (store.lists(context).unwrap(), Vec::new());
    let mut scan = Reading::Pieces.of(context, store, &lists).unwrap();
    for vertex in 0..store.vertices() {
        let mut list = Vec::new();
        let copy = |neighbors: &[u32], directions: &[u8], _: &[f64]| {
            list.extend(neighbors.iter().copied().zip(directions.iter().copied().chain(std::iter::repeat(IN | OUT))));
            Ok(())
        };
        scan.pieces(vertex, crate::store::read::cursor::Wanted::NONE, copy).unwrap();
        flaw.spoil(vertex, store.vertices(), &mut list);
        spoiled.push(list);
    }

    let (sound_path, path) = (path, folder.path().join("forged"));
    let copy =
        |part| fs::copy(sound_path.join(store.manifest.name(part)), path.join(store.manifest.name(part))).unwrap();
    fs::create_dir(&path).unwrap();
    copy(StorePart::Ids);
    let forged = Folder::open(&path).unwrap().into();
    let mut writer = StoreWriter::new(context, &forged, &store.manifest, shards, store.vertices().into()).unwrap();
    for list in spoiled {
        let (neighbors, directions): (Vec<_>, Vec<_>) = list.into_iter().unzip();
        writer.end_list(&neighbors, if directed { &directions } else { &[] }, 1).unwrap();
    }
    let mut manifest = writer.finish().unwrap();
    if matches!(flaw, Flaw::Longer | Flaw::Shorter) {
        copy(StorePart::Degrees);
        manifest.highest_degrees = store.manifest.highest_degrees;
    }
    manifest.write(context, &forged).unwrap();
    let graph = Graph::open(path, &resources()).unwrap();
    assert!(matches!(graph.verify(), Err(Error::Damaged { .. })), "{flaw:?}");
    (folder, graph)
}

fn each_forgery(mut examine: impl FnMut(&Graph, Flaw)) {
    for (directed, shards) in [(false, 1), (true, 1), (false, 5), (true, 5)] {
        for flaw in FLAWS.into_iter().filter(|&flaw| directed || flaw != Flaw::Directions) {
            examine(&forge(flaw, directed, shards).1, flaw);
        }
    }
}

/// Fails if a value changes while a vertex that may read it is updated.
struct Lookout;

impl VertexProgram for Lookout {
    type Value = u32;
    type Aggregate = ();

    const SCRATCH: usize = 1;

    fn start(&self, _: &Vertex) -> u32 {
        0
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let before = Vec::from_iter(vertex.neighbor_values());
        std::thread::yield_now();
        assert!(vertex.neighbor_values().eq(before));
        assert_eq!(vertex.with_scratch(|room| room.len()), vertex.neighbor_values().len());
        vertex.set_value(1);
    }
}

/// Signs its edges, and fails if one has been signed by a vertex that it does not list.
struct Signer;

impl EdgeProgram for Signer {
    type Value = u32;
    type Edge = u32;
    type Aggregate = ();

    fn start(&self, _: &Vertex) -> u32 {
        0
    }

    fn update(&self, vertex: &mut EdgeUpdate<Self>) {
        let own = vertex.number().get();
        for edge in vertex.in_edges() {
            assert!([0, own + 1, edge.neighbor().get() + 1].contains(&edge.value()));
        }
        vertex.broadcast(own + 1);
    }
}

#[test]
fn updates_that_share_memory_never_meet() {
    each_forgery(|graph, flaw| {
        for executor in [Executor::Array, Executor::Paged, Executor::Windows] {
            let outcome = graph.run_vertex_program(&mut Lookout, &RunOptions::new().executor(executor));
            let may_pass = executor != Executor::Windows || matches!(flaw, Flaw::Loops | Flaw::Directions);
            let passes = may_pass && !matches!(flaw, Flaw::Longer | Flaw::OutOfRange);
            assert!(outcome.is_ok() == passes, "{flaw:?} on {executor:?}: {outcome:?}");
            assert!(matches!(outcome, Ok(_) | Err(Error::Damaged { .. })));
        }
        let outcome = graph.run_edge_program(&mut Signer);
        assert!(matches!(outcome, Err(Error::Damaged { .. })) || flaw == Flaw::Loops, "{flaw:?}");
    });
}

#[test]
fn the_built_in_programs_give_an_answer_or_report_damage() {
    each_forgery(|graph, flaw| {
        // These two break a debug assertion, which holds for every real graph.
        let asserted = [(CoreAlgorithm::EmCore, Flaw::Upward), (CoreAlgorithm::Nimble, Flaw::Longer)];
        let cores = CORES.entries.iter().filter(|entry| !asserted.contains(&(entry.algorithm, flaw)));
        let cores = cores.map(|entry| graph.cores_by(entry.algorithm).err());
        let orders = ORDERS.iter().map(|entry| graph.order(entry.algorithm).err());
        let others = [
            graph.pagerank(&PageRankOptions::new().iterations(3)).err(),
            graph.wcc().err(),
            graph.scc().err().filter(|_| graph.is_directed()),
            graph.bfs(1).err(),
            graph.communities(3).err(),
            graph.coloring().err(),
            graph.lcc().err(),
            graph.walks(&WalkOptions::new()).err(),
        ];
        for error in cores.chain(orders).chain(others).flatten() {
            assert!(matches!(error, Error::Damaged { .. }), "{flaw:?}: {error}");
        }
    });
}
