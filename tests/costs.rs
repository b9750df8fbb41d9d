//! What runs read and compute: awkward shapes stay linear, and memory that is given is used. Nothing here is timed.

use std::path::{Path, PathBuf};

use crate::common::{Edges, MIB, brute_force, rows, skewed, write_edges};
use corewise::{CoreAlgorithm, CoreOptions, Degree, Graph, Id, Resources, ShardOptions, Stats, UpdateOptions, Updater};

fn shard(edges: &Edges, folder: &Path, options: ShardOptions) -> PathBuf {
    let store = folder.join("store");
    Graph::shard(&[write_edges(folder, edges)], &store, &options.header(false), &Resources::new()).unwrap();
    store
}

fn open(store: &Path, memory: u64) -> Graph {
    Graph::open(store, &Resources::new().memory(memory).threads(2)).unwrap()
}

/// The numbers from 1 to `count`, which is prime, in an order in which neighbours are far apart.
fn shuffled(count: i128) -> impl Iterator<Item = i128> + Clone {
    (0..count).map(move |at| 1 + (at * at % count * at) % count)
}

#[test]
fn a_hub_beside_a_cascade_is_not_updated_for_each_step() {
    // Cubes are all different, since the count is 2 more than a multiple of 3.
    let (path, folder) = (shuffled(2003), tempfile::tempdir().unwrap());
    let edges: Edges = path.clone().zip(path.clone().skip(1)).chain(path.map(|vertex| (vertex, 0))).collect();
    let graph = open(&shard(&edges, folder.path(), ShardOptions::new()), 64 * MIB);
    for (algorithm, first_sweeps) in [(CoreAlgorithm::Montresor, 1), (CoreAlgorithm::Psw, 2)] {
        let cores = graph.cores_by(algorithm).unwrap();
        assert_eq!(rows(&cores), brute_force(&edges));
        // After the first sweeps, each vertex of the path falls once. The hub would add one update to each iteration.
        let Stats { iterations, updates, .. } = *cores.stats();
        assert!(iterations > 300 && updates < (first_sweeps + 1) * 2004 + 20, "{:?}", cores.stats());
    }
}

#[test]
fn a_cascade_through_scattered_vertices_does_not_read_a_page_for_each() {
    let (band, folder) = (Vec::from_iter(shuffled(150_089)), tempfile::tempdir().unwrap());
    let edges: Edges = band.windows(7).flat_map(|run| run[1..].iter().map(|&later| (run[0], later))).collect();
    let store = shard(&edges, folder.path(), ShardOptions::new().directed(true));
    let (tight, roomy) = (open(&store, 5 * MIB), open(&store, 64 * MIB));
    let cores = tight.cores_by(CoreAlgorithm::Peel).unwrap();
    assert_eq!(rows(&cores), brute_force(&edges));
    // A page for each vertex would be 586 MiB.
    assert!(cores.stats().bytes_written > 0 && cores.stats().bytes_read < 60 * MIB, "{:?}", cores.stats());
    drop(cores);
    for degree in [Degree::In, Degree::Out, Degree::Total] {
        let options = CoreOptions::new().degree(degree);
        assert_eq!(rows(&tight.onion_layers(&options).unwrap()), rows(&roomy.onion_layers(&options).unwrap()));
    }
}

#[test]
fn windows_cost_the_same_for_any_shards_and_read_nothing_twice_in_a_large_budget() {
    let edges = skewed(20_000, 300_000, 5);
    let [one, many] = [1, 64].map(|shards| {
        let folder = tempfile::tempdir().unwrap();
        let store = shard(&edges, folder.path(), ShardOptions::new().shards(shards));
        let bytes: usize = crate::common::files(&store).values().map(Vec::len).sum();
        let [tight, roomy] =
            [3 * MIB, 256 * MIB].map(|memory| open(&store, memory).cores_by(CoreAlgorithm::Psw).unwrap());
        assert_eq!(rows(&tight), rows(&roomy));
        assert!(roomy.stats().bytes_read < 3 * bytes as u64, "{:?} on {bytes} bytes", roomy.stats());
        assert!(tight.stats().bytes_read > 3 * roomy.stats().bytes_read);
        tight.stats().bytes_read as f64
    });
    assert!((many / one - 1.0).abs() < 0.2, "{one} and {many} bytes");
}

#[test]
fn rows_get_their_ids_when_memory_holds_few_of_them() {
    // The first are alike and can be packed. The others need a join.
    let spellings: [fn(i128) -> String; 3] = [
        |vertex| format!("{}{vertex}", "name".repeat(1 + (vertex % 23) as usize)),
        |vertex| format!("x{:x}", vertex.wrapping_mul(0x5851_f42d_4c95_7f2d_1405_7b7e_f767_814f)),
        |vertex| (vertex - 500).to_string(),
    ];
    for spell in spellings {
        let (path, folder) = (shuffled(150_089), tempfile::tempdir().unwrap());
        let (file, store) = (folder.path().join("edges.txt"), folder.path().join("store"));
        let lines = path.clone().zip(path.skip(1)).map(|(a, b)| format!("{} {} 1\n", spell(a), spell(b)));
        std::fs::write(&file, lines.collect::<String>()).unwrap();
        Graph::shard(&[file], &store, &ShardOptions::new().header(false).weighted(true), &Resources::new()).unwrap();
        let edges =
            |memory| -> Vec<(Id, Id, f64)> { open(&store, memory).msf().unwrap().iter().map(Result::unwrap).collect() };
        let roomy = edges(256 * MIB);
        assert!(roomy.len() == 150_088 && edges(3 * MIB) == roomy);
    }
}

#[test]
fn auto_gives_up_following_a_change_that_costs_more_than_recomputing() {
    let (cycle, folder) = (Vec::from_iter(shuffled(150_089)), tempfile::tempdir().unwrap());
    let edges: Edges = cycle.iter().copied().zip(cycle.iter().copied().cycle().skip(1)).collect();
    let store = shard(&edges, folder.path(), ShardOptions::new());
    let mut updater =
        Updater::open(&store, &UpdateOptions::new(), &Resources::new().memory(5 * MIB).threads(1)).unwrap();
    updater.delete(edges[0].0, edges[0].1).unwrap();
    let commit = updater.commit().unwrap();
    assert_eq!((commit.stats().algorithm, commit.deleted, commit.changed), (Some("recompute"), 1, 150_089));
    drop(updater);
    let graph = open(&store, 64 * MIB);
    graph.verify().unwrap();
    assert!(rows(&graph.cores().unwrap()).iter().all(|&(_, core)| core == 1));
}
