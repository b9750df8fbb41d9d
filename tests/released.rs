//! The stores under `shards/`, which every later release must open whole.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::Mutex;

use crate::common::{Edges, Shell, brute_force, files, rows};
use corewise::{
    CoreAlgorithm, Duplicates, Graph, Id, Resources, RunOptions, ShardOptions, UpdateOptions, Updater, Vertex,
    VertexProgram, VertexUpdate,
};

/// Collects the weights of all edges.
struct OutWeights<'a>(&'a Mutex<Vec<f64>>);

impl VertexProgram for OutWeights<'_> {
    type Value = u32;
    type Aggregate = ();

    const WEIGHTED: bool = true;

    fn start(&self, _: &Vertex) -> u32 {
        0
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        self.0.lock().unwrap().extend(vertex.out_edges().map(|edge| edge.weight()));
    }
}

#[test]
fn a_store_of_format_1_opens_whole() {
    let graph = Graph::open("shards/format-1", &Resources::new()).unwrap();
    graph.verify().unwrap();
    let edges = crate::common::parse_edges(&fs::read_to_string("shards/format-1.tsv").unwrap());
    assert!(graph.is_directed() && graph.shards() == 2);
    assert!(rows(&graph.cores().unwrap()) == brute_force(&edges));
}

#[test]
fn a_store_of_format_1_with_text_ids_and_weights_opens_whole() {
    let graph = Graph::open("shards/format-1-named", &Resources::new()).unwrap();
    graph.verify().unwrap();
    assert!(graph.is_directed() && graph.is_weighted() && graph.shards() == 2);
    let number = |name: &str| name.strip_prefix("café ").unwrap().parse().unwrap();
    let text = fs::read_to_string("shards/format-1-named.csv").unwrap();
    let cells = text.lines().skip(1).map(|row| row.split(',').collect::<Vec<_>>());
    let edges: Edges = cells.map(|cells| (number(cells[0]), number(cells[1]))).collect();
    let cores = graph.cores().unwrap();
    let found = cores.iter().map(Result::unwrap).map(|(id, core)| (number(&id.to_string()), core));
    assert!(found.eq(brute_force(&edges)));

    // Its weights are what this release would write, which other tests read back.
    let options = ShardOptions::new().directed(true).duplicates(Duplicates::Sum).shards(2);
    let folder = tempfile::tempdir().unwrap();
    Graph::shard(&["shards/format-1-named.csv"], folder.path(), &options, &Resources::new()).unwrap();
    // Only the manifest differs, since it now remembers the rule.
    let [mut now, mut then] = [folder.path(), Path::new("shards/format-1-named")].map(files);
    assert!(now.remove("manifest") != then.remove("manifest") && now == then);
}

#[test]
fn a_store_of_format_1_with_a_journal_and_kept_state_opens_whole_and_takes_changes() {
    let mut weights = BTreeMap::<(i128, i128), f64>::new();
    let ends =
        |cells: &[&str]| [0, 1].map(|at| cells[at].strip_prefix("café ").unwrap().parse::<i128>().unwrap()).into();
    for row in fs::read_to_string("shards/format-1-named.csv").unwrap().lines().skip(1) {
        let cells: Vec<_> = row.split(',').collect();
        *weights.entry(ends(&cells)).or_default() += cells[2].parse::<f64>().unwrap();
    }
    // A loop keeps a vertex that loses its last edge.
    let loops: Edges = weights.keys().flat_map(|&(a, b)| [(a, a), (b, b)]).collect();
    for row in fs::read_to_string("shards/format-1-updated.changes").unwrap().lines() {
        let cells: Vec<_> = row.split(',').collect();
        let _old = match cells[0] {
            "+" => weights.insert(ends(&cells[1..]), cells[3].parse().unwrap()),
            _ => weights.remove(&ends(&cells[1..])),
        };
    }
    weights.retain(|(a, b), _| a != b);
    let number = |id: Id| id.to_string().strip_prefix("café ").unwrap().parse::<i128>().unwrap();
    let check = |folder: &Path, weights: &BTreeMap<(i128, i128), f64>| {
        let graph = Graph::open(folder, &Resources::new()).unwrap();
        graph.verify().unwrap();
        let wanted = brute_force(&Vec::from_iter(weights.keys().chain(&loops).copied()));
        for (algorithm, name) in [(CoreAlgorithm::Auto, "kept"), (CoreAlgorithm::Psw, "psw")] {
            let cores = graph.cores_by(algorithm).unwrap();
            assert_eq!(cores.stats().algorithm, Some(name));
            assert!(cores.iter().map(Result::unwrap).map(|(id, core)| (number(id), core)).eq(wanted.iter().copied()));
        }
        let found = Mutex::new(Vec::new());
        graph.run_vertex_program(&mut OutWeights(&found), &RunOptions::new()).unwrap();
        let sorted = |mut weights: Vec<f64>| {
            weights.sort_by(f64::total_cmp);
            weights
        };
        assert_eq!(sorted(found.into_inner().unwrap()), sorted(weights.values().copied().collect()));
    };
    check(Path::new("shards/format-1-updated"), &weights);

    let copy = tempfile::tempdir().unwrap();
    files(Path::new("shards/format-1-updated"))
        .iter()
        .for_each(|(name, bytes)| fs::write(copy.path().join(name), bytes).unwrap());
    let mut updater = Updater::open(copy.path(), &UpdateOptions::new(), &Resources::new()).unwrap();
    for _ in 0..40 {
        let ((a, b), _) = weights.pop_last().unwrap();
        updater.delete(format!("café {a:03}"), format!("café {b:03}")).unwrap();
    }
    updater.commit().unwrap();
    let loops = [loops.clone(), (900..906).map(|new| (new, new)).collect()].concat();
    let cores = Graph::open(copy.path(), &Resources::new()).unwrap().cores().unwrap();
    let wanted = brute_force(&Vec::from_iter(weights.keys().chain(&loops).copied()));
    assert!(cores.iter().map(Result::unwrap).map(|(id, core)| (number(id), core)).eq(wanted));
}

#[test]
fn the_checkpoints_of_the_first_release_resume() {
    let edges = crate::common::parse_edges(&fs::read_to_string("shards/format-1.tsv").unwrap());
    for algorithm in [CoreAlgorithm::Montresor, CoreAlgorithm::Psw] {
        let (mut graph, copy) =
            (Graph::open("shards/format-1", &Resources::new()).unwrap(), tempfile::tempdir().unwrap());
        let saved = files(&Path::new("shards/format-1-checkpoints").join(algorithm.to_string()));
        saved.iter().for_each(|(name, bytes)| fs::write(copy.path().join(name), bytes).unwrap());
        graph.keep_checkpoints(Some(copy.path()));
        let cores = graph.cores_by(algorithm).unwrap();
        assert!(cores.stats().resumed_after == Some(1) && rows(&cores) == brute_force(&edges), "{algorithm}");
    }
}

#[test]
fn the_checkpoints_of_the_first_release_resume_on_a_cluster() {
    let store = fs::canonicalize("shards/format-1").unwrap();
    for (name, command) in [("cores", "cores"), ("pagerank", "run pagerank --iterations 30")] {
        let shell = Shell::new();
        for (from, to) in [(store.clone(), "store".into())].into_iter().chain((0..2).map(|rank| {
            (format!("shards/format-1-checkpoints/cluster-{name}/rank-{rank}").into(), format!("saved/rank-{rank}"))
        })) {
            fs::create_dir_all(shell.path(&to)).unwrap();
            files(&from).iter().for_each(|(name, bytes)| shell.write(&format!("{to}/{name}"), bytes));
        }
        let resumed = shell.run(&format!("{command} store --processes 2 --checkpoint saved --stats stats.json"));
        assert!(
            resumed == shell.run(&format!("{command} store")) && shell.json("stats.json")["resumed_after"].is_u64()
        );
    }
}

#[test]
fn a_graph_without_weights_or_text_ids_is_written_as_it_always_was() {
    let (folder, options) = (tempfile::tempdir().unwrap(), ShardOptions::new().directed(true).shards(2));
    Graph::shard(&["shards/format-1.tsv"], folder.path(), &options, &Resources::new()).unwrap();
    assert!(files(folder.path()) == files(Path::new("shards/format-1")));
}
