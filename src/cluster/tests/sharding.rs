//! Sharding on ranks that are threads, against one machine.

use std::fs;
use std::path::{Path, PathBuf};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{as_ranks, graphs, resources, rows, tangle};
use crate::shard::tests::read_back;
use crate::{Duplicates, Error, Graph, Result, ShardOptions, ShardReport};

/// Writes each text to a file in the folder `parts`.
fn write_parts(folder: &Path, texts: &[impl AsRef<[u8]>]) -> Vec<PathBuf> {
    fs::create_dir_all(folder.join("parts")).unwrap();
    let write = |(number, text)| {
        let path = folder.join(format!("parts/part-{number}.csv"));
        fs::write(&path, text).map(|()| path).unwrap()
    };
    texts.iter().enumerate().map(write).collect()
}

/// Each rank gets a folder of its own.
fn shard_apart(folder: &Path, inputs: &[PathBuf], options: &ShardOptions, ranks: usize) -> Vec<Result<Graph>> {
    let shard = |rank: usize, cluster| {
        Graph::shard_on(cluster, inputs, folder.join(format!("rank-{rank}")), options, &resources())
    };
    as_ranks(ranks, shard).into_iter().map(Result::unwrap).collect()
}

fn counts(report: &ShardReport) -> [u64; 4] {
    [report.loops_dropped, report.duplicates_dropped, report.missing_dropped, report.rows_filtered]
}

#[track_caller]
fn assert_as_alone(folder: &Path, inputs: &[PathBuf], options: &ShardOptions, ranks: usize) {
    let alone = Graph::shard(inputs, folder.join("alone"), options, &resources()).unwrap();
    let graphs = Vec::from_iter(shard_apart(folder, inputs, options, ranks).into_iter().map(Result::unwrap));
    assert!(graphs.iter().all(|graph| counts(graph.shard_report().unwrap()) == counts(alone.shard_report().unwrap())));
    let cores = std::thread::scope(|scope| {
        let runs = Vec::from_iter(graphs.iter().map(|graph| scope.spawn(|| graph.cores().unwrap())));
        Vec::from_iter(runs.into_iter().map(|run| run.join().unwrap())).remove(0)
    });
    assert_eq!(rows(&cores), rows(&alone.cores().unwrap()));
    assert!(options.shards.is_some() || !cores.stats().notes.iter().any(|note| note.contains("whole shards")));

    fs::create_dir(folder.join("all")).unwrap();
    for file in (0..ranks).flat_map(|rank| fs::read_dir(folder.join(format!("rank-{rank}"))).unwrap().flatten()) {
        let (bytes, name) = (fs::read(file.path()).unwrap(), file.file_name().into_string().unwrap());
        let earlier = fs::read(folder.join("all").join(&name)).ok();
        assert!(earlier.is_none_or(|earlier| earlier == bytes && !name.starts_with("shard-")), "{name}");
        fs::write(folder.join("all").join(name), bytes).unwrap();
    }
    let gathered = Graph::open(folder.join("all"), &resources()).unwrap();
    gathered.verify().unwrap();
    assert!(
        read_back(&gathered) == read_back(&alone) && options.shards.is_none_or(|shards| shards == gathered.shards())
    );
    assert_eq!(
        (gathered.sides(), &gathered.snapshot.manifest.recipe),
        (alone.sides(), &alone.snapshot.manifest.recipe)
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, max_shrink_iters: 0, rng_seed: RngSeed::Fixed(4), ..ProptestConfig::default() })]

    #[test]
    fn the_ranks_folders_together_are_the_store_of_one_machine(
        edges in graphs(), [directed, weighted, two_mode, as_folder]: [bool; 4], ids in 0..5usize,
        shards in prop::option::weighted(0.3, 1..40usize), ranks in 1..5usize, parts in 1..7usize,
    ) {
        let folder = tempfile::tempdir().unwrap();
        let id = |number: u32, part: usize| match ids {
            0 => number.to_string(),
            1 => (u64::from(number) * 0x0123_4567_89ab).to_string(),
            // Only some of the parts show the kind of the ids.
            2 if part == 1 => format!("{}", -i64::from(number) - 1),
            3 if part == 1 => format!("v{number}"),
            4 => format!("user {number}"),
            _ => number.to_string(),
        };
        let text = |part: usize| {
            let rows = edges.iter().skip(part).step_by(parts).map(|&(a, b)| format!("{},{},{}\n", id(a, part), id(b, part), a % 7));
            "source,target,weight\n".to_owned() + &rows.collect::<String>()
        };
        let files = write_parts(folder.path(), &Vec::from_iter((0..parts).map(text)));
        let options = ShardOptions::new().directed(directed && !two_mode).two_mode(two_mode).columns(["source", "target"]);
        let options = ShardOptions { shards, ..if weighted { options.weight("weight").duplicates(Duplicates::Sum) } else { options } };
        assert_as_alone(folder.path(), &if as_folder { vec![folder.path().join("parts")] } else { files }, &options, ranks);
    }
}

#[test]
fn ids_weights_and_edges_of_many_parcels_arrive() {
    for prefix in ["", "a longer name for vertex "] {
        let (folder, edges) = (tempfile::tempdir().unwrap(), tangle(50_000, 120_000));
        let text = |edges: &[(u32, u32)]| {
            edges.iter().map(|(a, b)| format!("{prefix}{a},{prefix}{b},{}\n", (a ^ b) % 9)).collect::<String>()
        };
        let files = write_parts(folder.path(), &Vec::from_iter(edges.chunks(40_000).map(text)));
        assert_as_alone(folder.path(), &files, &ShardOptions::new().header(false).weighted(true).directed(true), 2);
    }
}

#[test]
fn vertices_without_edges_and_inputs_without_rows_are_kept() {
    let folder = tempfile::tempdir().unwrap();
    let files = write_parts(folder.path(), &["1 2\n2 3\n", "", "7\nx\n"]);
    assert_as_alone(folder.path(), &files[..2], &ShardOptions::new().vertex_file(&files[2]), 4);
    let folder = tempfile::tempdir().unwrap();
    assert_as_alone(folder.path(), &write_parts(folder.path(), &[""]), &ShardOptions::new(), 2);
}

#[test]
fn a_doubt_that_only_all_files_together_raise_is_told() {
    let folder = tempfile::tempdir().unwrap();
    let files = write_parts(folder.path(), &["1,2\n2,3\n3,4\n4,5\n5,6\n6,7\n7,8\n", "8,9\n9,1\n1x,2y\n"]);
    let graph = shard_apart(folder.path(), &files, &ShardOptions::new(), 2).remove(0).unwrap();
    let alone = Graph::load(&files, &ShardOptions::new(), &resources()).unwrap();
    let [together, alone] = [&graph, &alone].map(|graph| &graph.shard_report().unwrap().warnings);
    assert!(together == alone && together[0].contains("all ids are text"), "{together:?}");
}

#[test]
fn what_one_rank_refuses_leaves_nothing_on_any() {
    let mtx = |kind| format!("%%MatrixMarket matrix coordinate pattern {kind}\n2 2 1\n2 1\n");
    let cases = [
        (["1,2\n".into(), "3,4\n5\n".into()], ShardOptions::new(), "part-1.csv:2"),
        (["1,2,3\n".into(), "2,1,4\n".into()], ShardOptions::new().weighted(true), "the weights 3 and 4"),
        (["day,source,target\n9,1,2\n".into(), "9,2,3\n".into()], ShardOptions::new(), "part-1.csv has no header"),
        (["user,item\n1,2\n".into(), "item,user\n1,2\n".into()], ShardOptions::new().two_mode(true), "call the sides"),
        ([mtx("general"), mtx("symmetric")], ShardOptions::new(), "only some of the files are directed"),
    ];
    for (texts, options, problem) in cases {
        let folder = tempfile::tempdir().unwrap();
        for outcome in shard_apart(folder.path(), &write_parts(folder.path(), &texts), &options, 3) {
            let error: Error = outcome.unwrap_err();
            assert!(error.to_string().contains(problem), "{error}");
        }
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}

#[test]
fn the_first_file_names_the_sides_and_a_row_that_starts_several_is_doubted() {
    let folder = tempfile::tempdir().unwrap();
    let files = write_parts(folder.path(), &["user,item\n1,2\n", "buyer,product\n1,3\n2,3\n2,4\n"]);
    assert_as_alone(folder.path(), &files, &ShardOptions::new().two_mode(true).columns(["1", "2"]), 2);

    let folder = tempfile::tempdir().unwrap();
    let files = write_parts(folder.path(), &["foo,bar\nann,bo\nbo,cy\n", "foo,bar\ncy,di\ndi,ann\n"]);
    let graph = shard_apart(folder.path(), &files, &ShardOptions::new(), 2).remove(0).unwrap();
    assert!(graph.shard_report().unwrap().warnings.iter().any(|it| it.contains("if it is a header")));
}

#[test]
fn no_rank_replaces_its_store_if_another_refuses_to() {
    let folder = tempfile::tempdir().unwrap();
    let files = write_parts(folder.path(), &["1 2\n", ""]);
    Graph::shard(&files[..1], folder.path().join("rank-0"), &ShardOptions::new(), &resources()).unwrap();
    for outcome in shard_apart(folder.path(), &files[1..], &ShardOptions::new().replace(true), 2) {
        assert!(outcome.unwrap_err().to_string().contains("is left as it was"));
    }
    assert!(!folder.path().join("rank-1").exists());
}
