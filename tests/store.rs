//! The store: the same bytes however it was made, even shards, and damage that is always noticed.

use std::fs;
use std::path::Path;

use crate::common::{Edges, MIB, brute_force, files, rows, skewed, write_edges};
use corewise::{CoreAlgorithm, Duplicates, Error, Graph, Resources, ShardOptions};

fn shard(edges: &Edges, store: &Path, options: &ShardOptions, memory: u64, threads: usize) -> corewise::Result<Graph> {
    let input = tempfile::tempdir().unwrap();
    Graph::shard(
        &[write_edges(input.path(), edges)],
        store,
        options,
        &Resources::new().memory(memory * MIB).threads(threads),
    )
}

#[test]
fn the_bytes_depend_on_neither_budget_nor_threads_nor_the_order_of_rows() {
    // In 5 MiB these ids are numbered by sorting, and in 64 MiB through a table.
    let mut edges: Edges = skewed(50_000, 300_000, 1).iter().map(|(a, b)| (20 * a, 20 * b)).collect();
    let folder = tempfile::tempdir().unwrap();
    let options = ShardOptions::new().shards(5).directed(true);
    shard(&edges, &folder.path().join("tight"), &options, 5, 1).unwrap();
    edges.reverse();
    shard(&edges, &folder.path().join("roomy"), &options, 64, 4).unwrap();
    assert!(files(&folder.path().join("tight")) == files(&folder.path().join("roomy")));
}

#[test]
fn damage_anywhere_gives_an_error_that_names_the_file() {
    let (edges, folder) = (skewed(3000, 30_000, 2), tempfile::tempdir().unwrap());
    let (store, other) = (folder.path().join("store"), folder.path().join("other"));
    let (options, wanted) = (ShardOptions::new().shards(3).duplicates(Duplicates::Count), brute_force(&edges));
    shard(&edges, &store, &options, 16, 2).unwrap();
    shard(&edges[1..].to_vec(), &other, &options, 16, 2).unwrap();

    let open = || Graph::open(&store, &Resources::new().memory(16 * MIB));
    for (name, whole) in files(&store) {
        let flipped = (0..whole.len()).step_by(4099).chain([whole.len() - 1]).map(|at| {
            let mut bytes = whole.clone();
            bytes[at] ^= 4;
            Some(bytes)
        });
        let mut damages: Vec<_> = flipped.collect();
        damages.extend([
            None,
            Some(vec![]),
            Some(whole[..whole.len() - 1].to_vec()),
            Some([&whole[..], &[0]].concat()),
        ]);
        if name != "manifest" {
            damages.push(Some(fs::read(other.join(&name)).unwrap()));
        }
        if whole.len() > 4096 {
            damages.push(Some([&whole[4096..], &whole[..4096]].concat()));
        }
        for damage in damages {
            damage
                .map_or_else(|| fs::remove_file(store.join(&name)), |bytes| fs::write(store.join(&name), bytes))
                .unwrap();
            let names_it = |error: Error| matches!(&error, Error::Damaged { path, .. } if path.ends_with(&name));
            assert!(open().and_then(|graph| graph.verify()).is_err_and(names_it), "{name}");
            for algorithm in [CoreAlgorithm::Peel, CoreAlgorithm::Psw] {
                let cores = open().and_then(|graph| graph.cores_by(algorithm));
                match cores.and_then(|cores| cores.iter().try_for_each(|row| row.map(drop)).map(|()| rows(&cores))) {
                    Ok(found) => assert!(found == wanted, "{name}"),
                    Err(error) => assert!(names_it(error), "{name}"),
                }
            }
        }
        fs::write(store.join(&name), whole).unwrap();
    }
    open().unwrap().verify().unwrap();
}

#[test]
fn a_newer_store_is_refused_as_such() {
    let folder = tempfile::tempdir().unwrap();
    shard(&vec![(1, 2)], folder.path(), &ShardOptions::new(), 16, 1).unwrap();
    let whole = fs::read(folder.path().join("manifest")).unwrap();
    for (at, words) in [(8, "format version 129"), (12, "features")] {
        let mut bytes = whole[..whole.len() - 4].to_vec();
        bytes[at] |= 128;
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        fs::write(folder.path().join("manifest"), bytes).unwrap();
        let message = Graph::open(folder.path(), &Resources::new()).unwrap_err().to_string();
        assert!(message.contains(words) && message.contains("upgrade"), "{message}");
    }
}

#[test]
fn only_a_store_is_ever_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let (store, force) = (folder.path().join("a/b"), ShardOptions::new().replace(true));
    shard(&vec![(1, 2)], &store, &ShardOptions::new(), 16, 1).unwrap();
    assert!(
        shard(&vec![(1, 2), (2, 3)], &store, &ShardOptions::new(), 16, 1)
            .unwrap_err()
            .to_string()
            .contains("`replace(true)`")
    );
    assert_eq!(shard(&vec![(1, 2), (2, 3)], &store, &force, 16, 1).unwrap().edges(), 2);

    fs::write(store.join("notes.txt"), "mine").unwrap();
    let before = files(&store);
    assert!(shard(&vec![(1, 2)], &store, &force, 16, 1).unwrap_err().to_string().contains("notes.txt"));
    assert!(shard(&vec![(1, 2)], store.parent().unwrap(), &force, 16, 1).is_err());
    assert!(shard(&vec![(1, 2)], &store.join("notes.txt"), &force, 16, 1).is_err());
    assert!(files(&store) == before);
    assert_eq!(fs::read_dir(store.parent().unwrap()).unwrap().count(), 1);
}

#[test]
fn runs_leave_the_store_and_the_scratch_folder_as_they_were() {
    let (store, scratch) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    shard(&skewed(500, 5000, 3), store.path(), &ShardOptions::new().shards(4), 16, 2).unwrap();
    let (before, resources) = (files(store.path()), Resources::new().scratch(scratch.path()));
    for algorithm in [CoreAlgorithm::Peel, CoreAlgorithm::Montresor, CoreAlgorithm::Psw] {
        Graph::open(&store, &resources).unwrap().cores_by(algorithm).unwrap();
    }
    let cores = Graph::load(&["examples/sample.txt"], &ShardOptions::new(), &resources).unwrap().cores().unwrap();
    assert_eq!(rows(&cores).len(), 300, "a result outlives its graph");
    drop(cores);
    assert!(files(store.path()) == before && files(scratch.path()).is_empty());
}
