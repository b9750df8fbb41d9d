//! Peeling on ranks that are threads, and the memory that ranks need.

#[path = "../../../tests/common/cores.rs"]
mod cores;

use std::fs;

use super::{as_ranks, mix, on_ranks, open, resources, rows, sharded, tangle};
use crate::cluster::owners::homes;
use crate::store::format::manifest::StorePart;
use crate::{Error, Graph, Id, PageRankOptions, Resources, Stats};

fn brute_force(edges: &[(u32, u32)]) -> Vec<(Id, u32)> {
    let cores = cores::brute_force(&Vec::from_iter(edges.iter().map(|&(a, b)| (a.into(), b.into()))));
    cores.into_iter().map(|(vertex, core)| (Id::Unsigned(vertex as u64), core)).collect()
}

/// Each of so many vertices, in a random order, is tied to the next three. That is one cascade, between a path that goes before it
/// and a tangle of higher cores.
fn band(vertices: u32) -> Vec<(u32, u32)> {
    let mut ids = Vec::from_iter(1000..1000 + vertices);
    ids.sort_by_key(|&id| mix(mix(3, id.into()), 5));
    let band = (1..=3).flat_map(|step| ids.iter().copied().zip(ids[step..].iter().copied()));
    let tangle = tangle(300, 4000).into_iter().map(|(a, b)| (a + 100_000, b + 100_000));
    band.chain(tangle).chain((0..999).map(|vertex| (vertex, vertex + 1))).collect()
}

fn went_on_alone(stats: &Stats) -> bool {
    stats.notes.iter().any(|note| note.contains("went on alone"))
}

#[test]
fn hubs_and_many_parcels_of_decrements_give_the_true_cores() {
    let edges = [tangle(20_000, 150_000), Vec::from_iter((1..70_000).map(|leaf| (0, leaf)))].concat();
    let (folder, cores) = (sharded(&edges, false, 3), brute_force(&edges));
    for ranks in [1, 3] {
        let found = on_ranks(&folder, ranks, |_, graph| graph.cores().unwrap()).remove(0).unwrap();
        assert_eq!(found.stats().algorithm, Some("peel"));
        assert!(rows(&found) == cores && found.stats().updates == cores.len() as u64);
    }
}

#[test]
fn each_list_is_read_once_and_a_rank_follows_its_own_cascade() {
    let path = Vec::from_iter((0..30_000).map(|vertex| (vertex, vertex + 1)));
    let folder = sharded(&path, false, 1);
    let alone = open(&folder).cores().unwrap().stats().clone();
    for outcome in on_ranks(&folder, 3, |_, graph| graph.cores().unwrap().stats().clone()) {
        let (stats, traffic) = outcome.map(|stats| (stats.clone(), stats.traffic.unwrap())).unwrap();
        assert!(traffic.rounds < 20 && traffic.messages == 4 && !went_on_alone(&stats), "{traffic:?}");
        assert!(stats.bytes_read < alone.bytes_read / 4 * 3, "{} of {}", stats.bytes_read, alone.bytes_read);
    }
}

#[test]
fn a_long_cascade_is_finished_on_rank_0_whichever_shards_it_has() {
    let edges = band(6000);
    let (folder, cores) = (sharded(&edges, false, 6), brute_force(&edges));
    let (store, manifest) = (folder.path().join("store"), open(&folder).snapshot.manifest.clone());
    let at_home = homes(&manifest, 3);
    for rank in 0..3 {
        let own = folder.path().join(rank.to_string());
        let is_own =
            |part: &StorePart| !matches!(*part, StorePart::Shard(at) | StorePart::Weights(at) if at_home[at] != rank);
        fs::create_dir(&own).unwrap();
        for name in manifest.parts().filter(is_own).map(|part| manifest.name(part)).chain(["manifest".into()]) {
            fs::copy(store.join(&name), own.join(&name)).unwrap();
        }
    }
    for is_shared in [true, false] {
        let outcomes = as_ranks(3, |rank, cluster| {
            let mut graph =
                Graph::open(if is_shared { store.clone() } else { folder.path().join(rank.to_string()) }, &resources())
                    .unwrap();
            graph.use_cluster(Some(cluster));
            let found = graph.cores().unwrap();
            // Every rank has its own cores back, for a later run to start from.
            let own = found.column.limited_to().unwrap().ranges().flatten().fold(0, |sum, vertex| {
                let mut core = [0];
                found.column.read(vertex, &mut core).map(|()| sum + core[0]).unwrap()
            });
            (found, own)
        });
        let (found, sums): (Vec<_>, Vec<u32>) = outcomes.into_iter().map(Result::unwrap).unzip();
        let stats = found[0].stats();
        assert!(went_on_alone(stats) && stats.traffic.as_ref().unwrap().rounds < 400, "{stats:?}");
        assert!(rows(&found[0]) == cores && found.iter().all(|it| it.stats().updates == cores.len() as u64));
        assert!(sums[1] > 0 && sums[2] > 0 && sums[1] + sums[2] < sums[0]);
    }
}

#[test]
fn the_largest_of_8_ranks_needs_a_third_of_what_one_does() {
    type Run = fn(&Graph) -> Option<Error>;
    let runs: [Run; 2] =
        [|graph| graph.cores().err(), |graph| graph.pagerank(&PageRankOptions::new().iterations(1)).err()];
    // Most vertices are leaves of a few hubs. A budget is whole MiB, so the graph has millions.
    let leaves = Vec::from_iter((0..6_000_000).map(|leaf| (leaf % 4096, leaf + 4096)));
    let [large, tiny] = [&leaves[..], &leaves[..64]].map(|edges| {
        let folder = tempfile::tempdir().unwrap();
        let bytes = Vec::from_iter(edges.iter().flat_map(|&(a, b)| [a, b].map(u32::to_le_bytes)).flatten());
        fs::write(folder.path().join("edges"), bytes).unwrap();
        let options = crate::ShardOptions::new().format("binary").shards(8);
        Graph::shard(&[folder.path().join("edges")], folder.path().join("store"), &options, &resources()).unwrap();
        folder
    });
    for run in runs {
        let needed = |folder: &tempfile::TempDir, ranks: usize| {
            let refusals = as_ranks(ranks, |_, cluster| {
                let mut graph =
                    Graph::open(folder.path().join("store"), &Resources::new().memory(1 << 20).threads(1)).unwrap();
                graph.use_cluster(Some(cluster));
                let Some(Error::Budget { needed, .. }) = run(&graph) else { panic!("a MiB is not enough") };
                needed
            });
            refusals.into_iter().map(Result::unwrap).max().unwrap()
        };
        let [one, eight] = [1, 8].map(|ranks| needed(&large, ranks) - needed(&tiny, ranks));
        assert!(3 * eight <= one, "{eight} and {one}");
    }
}

#[test]
fn a_hub_that_falls_by_withheld_decrements_falls_at_its_level() {
    // The hubs are all in one degree group. Once its leaves have gone, each is a member of its clique like any other.
    let hub = |core: u32| {
        let first = 1000 * core;
        let clique = (0..=core).flat_map(move |a| (0..a).map(move |b| (first + a, first + b)));
        clique.chain((100..900).map(move |leaf| (first, first + leaf)))
    };
    let edges = Vec::from_iter([1, 2, 5, 9, 30, 31].into_iter().flat_map(hub));
    let (folder, cores) = (sharded(&edges, false, 2), brute_force(&edges));
    for ranks in [2, 5] {
        assert!(rows(&on_ranks(&folder, ranks, |_, graph| graph.cores().unwrap()).remove(0).unwrap()) == cores);
    }
}
