//! Changing a store as a user does: through the binary and the library, beside readers, and with things going wrong.

use std::collections::BTreeSet;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::Stdio;

use crate::common::{Edges, MIB, Shell, brute_force, files, rows, skewed, table, write_edges};
use corewise::{CoreAlgorithm, Error, Graph, Resources, ShardOptions, UpdateAlgorithm, UpdateOptions, Updater};

const HEADER: &str = "vertex\told\tnew\n";

/// A shell with a `store` of the path 1, 2, 3, 4.
fn with_path(flags: &str) -> Shell {
    let shell = Shell::new();
    shell.write("edges.txt", "1 2 1\n2 3 1\n3 4 1\n");
    shell.run(&format!("shard edges.txt -o store {flags}"));
    shell
}

fn update(shell: &Shell, changes: impl AsRef<[u8]>, flags: &str) -> String {
    shell.write("changes", changes);
    shell.run(&format!("update store changes {flags}"))
}

fn shard(edges: &Edges, folder: &Path) -> std::path::PathBuf {
    let store = folder.join("store");
    Graph::shard(&[write_edges(folder, edges)], &store, &ShardOptions::new().shards(3), &Resources::new()).unwrap();
    store
}

fn open(store: &Path) -> Updater {
    Updater::open(store, &UpdateOptions::new(), &Resources::new().memory(32 * MIB)).unwrap()
}

#[test]
fn changes_are_read_as_people_write_them() {
    let utf16: Vec<u8> = "\u{feff}+ 1 3\r\n- 3 4\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(b"+ 1 3\n- 3 4\n").unwrap();
    let texts = [
        "# today\n\n  + 1  3\n- 4 3",
        "\u{feff}+,1,3\r,,\r-,3,4\r",
        "\"+\";\"1\";3;\n-\t3\t4\n",
        "+\t1 3\n- 3 4 # gone\n",
    ];
    for changes in texts.map(Vec::from).into_iter().chain([utf16, gzip.finish().unwrap()]) {
        assert_eq!(update(&with_path(""), changes, ""), format!("{HEADER}1\t1\t2\n2\t1\t2\n3\t1\t2\n4\t1\t0\n"));
    }
}

#[test]
fn a_malformed_line_names_its_place_and_its_batch_changes_nothing() {
    let shell = with_path("");
    let before = files(&shell.path("store"));
    let long = format!("+ 1 {}", "x".repeat(4000));
    for line in [
        "+ 4",
        "* 1 2",
        "1 2",
        "+1 2",
        "+ 1 2 3 4",
        "+ 1 2 0.5",
        "+ new york rome",
        "+,,2",
        "+ \"1 2",
        "+ 1, 4",
        "+ 1.0 4",
        &long,
    ] {
        shell.write("changes", format!("+ 1 3\n{line}\n"));
        assert!(shell.refusal("update store changes", 1).contains("changes:2"), "{line}");
        assert!(files(&shell.path("store")) == before);
    }
    shell.write("changes", "+ 1 3\n+ 1 4\n+ 2 4\n?\n");
    let output = shell.command("update store changes --batch 2 -o moved.csv").assert().code(1).get_output().clone();
    assert!(String::from_utf8(output.stderr).unwrap().contains("2 changes had been committed"));
    assert_eq!(shell.read("moved.csv"), "vertex,old,new\n1,1,2\n2,1,2\n3,1,2\n4,1,2\n");
    assert_eq!(shell.run("cores store --algorithm psw"), table(&[(1, 2), (2, 2), (3, 2), (4, 2)]));
}

#[test]
fn weights_and_directions_reach_the_programs_that_use_them() {
    let shell = with_path("--directed --weighted");
    shell.write("changes", "+ 4 1\n");
    assert!(shell.refusal("update store changes", 1).contains("changes:1: the store has weights"));
    assert_eq!(update(&shell, "+ 2 1 5\n+ 2 1 7\n- 4 3\n", "--stats stats.json"), HEADER);
    let stats = shell.json("stats.json");
    assert_eq!(["inserted", "ignored", "edges"].map(|name| stats[name].as_u64().unwrap()), [1, 2, 4]);
    assert_eq!(shell.run("cores store --degree in"), table(&[(1, 1), (2, 1), (3, 1), (4, 1)]));
    shell.write("now.txt", "1 2 1\n2 3 1\n3 4 1\n2 1 5\n");
    assert_eq!(shell.run("cores store --degree weighted"), shell.run("cores now.txt --directed --degree weighted"));

    update(&shell, "+ 9 1 -3\n", "");
    shell.run("compact store");
    assert!(shell.refusal("cores store --degree weighted", 2).contains("-3"));
    update(&shell, "- 9 1 -3\n", "");
    assert!(shell.run("cores store --degree weighted").ends_with("9\t0.0\n"));
}

#[test]
fn edge_files_are_deleted_and_then_inserted_and_text_turns_ids_into_text() {
    let shell = with_path("");
    shell.write("out.csv", "from,to\n2,1\n3,4\n");
    shell.write("in.csv", "when,source,target\nmon,10,3\ntue,2,10\ntue,4,3\n");
    let moved = shell.run("update store --insert in.csv --delete out.csv");
    assert_eq!(moved, format!("{HEADER}1\t1\t0\n2\t1\t2\n3\t1\t2\n10\t0\t2\n"));

    shell.write("changes", "- 10 2\n+ 1 \"New York\"\n");
    let output = shell.command("update store changes --quiet").assert().success().get_output().clone();
    assert!(String::from_utf8(output.stderr).unwrap().starts_with("warning: changes:2: the store's ids were numbers"));
    assert_eq!(output.stdout, format!("{HEADER}1\t0\t1\n10\t2\t1\n2\t2\t1\n3\t2\t1\nNew York\t0\t1\n").as_bytes());
    assert!(shell.refusal("update store --insert changes", 1).contains("changes"));
    assert_eq!(update(&shell, "+ \";\" 1", ""), format!("{HEADER};\t0\t1\n"));
    assert!(shell.refusal("update store changes --directed", 2).contains("--directed"));
}

#[test]
fn a_live_feed_is_answered_at_once_and_holds_off_other_writers() {
    let shell = with_path("");
    let mut feed =
        shell.process("update store - --batch 1").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, output) = (feed.stdin.take().unwrap(), BufReader::new(feed.stdout.take().unwrap()));
    input.write_all(b"+ 4 5\r").unwrap();
    assert_eq!(output.lines().nth(1).unwrap().unwrap(), "5\t0\t1");
    shell.write("changes", "- 1 2\n");
    for command in ["update store changes", "compact store", "shard edges.txt -o store --force"] {
        assert!(shell.refusal(command, 1).contains("store is being changed by another writer"));
    }
    assert!(shell.run("cores store").ends_with("5\t1\n"));
    // The pipe that it prints to is closed by now.
    input.write_all(b"\n+ 5 6\n+ 6 7\n").unwrap();
    drop(input);
    assert!(feed.wait().unwrap().success());
    assert!(shell.run("cores store").ends_with("7\t1\n"));
}

#[test]
fn a_reader_keeps_its_snapshot_through_commits_and_compactions() {
    let (folder, mut edges) = (tempfile::tempdir().unwrap(), skewed(300, 2000, 1));
    let store = shard(&edges, folder.path());
    let (mut updater, mut readers) = (open(&store), Vec::new());
    for round in 0..6 {
        readers.push((Graph::open(&store, &Resources::new()).unwrap(), brute_force(&edges)));
        let more = skewed(400, 200, 2 + round);
        more.iter().for_each(|(a, b)| updater.insert(a, b).unwrap());
        edges.extend(more);
        if round % 2 == 0 { updater.commit() } else { updater.compact() }.unwrap();
    }
    for (graph, cores) in readers {
        assert!(rows(&graph.cores().unwrap()) == cores && rows(&graph.cores_by(CoreAlgorithm::Psw).unwrap()) == cores);
        graph.verify().unwrap();
    }
    drop(updater);
    assert_eq!(files(&store).keys().filter(|name| name.starts_with("degrees") || name.starts_with("ids")).count(), 2);
}

#[test]
fn a_torn_tail_is_dropped_and_any_other_damage_is_named() {
    let (folder, mut edges) = (tempfile::tempdir().unwrap(), skewed(300, 2000, 1));
    let store = shard(&edges, folder.path());
    let mut updater = open(&store);
    for edge in skewed(400, 20, 2) {
        updater.insert(edge.0, edge.1).and_then(|()| updater.commit()).unwrap();
        edges.push(edge);
    }
    drop(updater);
    let (whole, wanted, read) = (files(&store), brute_force(&edges), || Graph::open(&store, &Resources::new()));
    for (name, bytes) in whole.iter().filter(|(name, _)| !name.starts_with("shard")) {
        let flipped = |at: usize| [&bytes[..at], &[bytes[at] ^ 4], &bytes[at + 1..]].concat();
        let damages =
            [0, 1, bytes.len() / 2, bytes.len() - 1].into_iter().flat_map(|at| [flipped(at), bytes[..at].to_vec()]);
        for damaged in damages {
            fs::write(store.join(name), damaged).unwrap();
            let names_it = |error: Error| matches!(&error, Error::Damaged { path, .. } if path.ends_with(name));
            assert!(read().and_then(|graph| graph.verify()).is_err_and(names_it), "{name}");
            let cores =
                read().and_then(|graph| graph.cores()?.iter().map(|row| Ok(row?.1)).collect::<Result<Vec<_>, _>>());
            assert!(
                cores.map_or_else(names_it, |cores| cores.iter().eq(wanted.iter().map(|(_, core)| core))),
                "{name}"
            );
        }
        fs::write(store.join(name), bytes).unwrap();
    }

    fs::write(store.join("journal-0"), [&whole["journal-0"][..], b"half a frame"].concat()).unwrap();
    fs::write(store.join("manifest.next"), &whole["manifest"][..100]).unwrap();
    read().unwrap().verify().unwrap();
    drop(open(&store));
    assert!(files(&store) == whole);
}

#[test]
fn a_failed_transaction_must_be_rolled_back() {
    let folder = tempfile::tempdir().unwrap();
    let store = shard(&vec![(1, 2), (2, 3)], folder.path());
    let (mut updater, ids) = (open(&store), fs::read(store.join("ids")).unwrap());
    assert!(matches!(updater.insert_weighted(1, 3, 0.5), Err(Error::Usage(_))));
    fs::write(store.join("ids"), vec![0; ids.len()]).unwrap();
    assert!(matches!(updater.insert(1, 3), Err(Error::Damaged { .. })));
    fs::write(store.join("ids"), ids).unwrap();
    assert!(updater.commit().unwrap_err().to_string().contains("roll it back"));
    updater.rollback().unwrap();
    assert_eq!(updater.insert(1, 3).and_then(|()| updater.commit()).unwrap().changed, 3);
}

/// The state is several times the memory, and the second transaction several times the journal.
#[test]
fn the_least_budget_serves_for_any_amount_of_change() {
    let (folder, mut edges) = (tempfile::tempdir().unwrap(), skewed(200_000, 400_000, 1));
    let store = shard(&edges, folder.path());
    let open = |algorithm, memory| {
        Updater::open(&store, &UpdateOptions::new().algorithm(algorithm), &Resources::new().memory(memory).threads(2))
    };
    let Err(Error::Budget { needed, .. }) = open(UpdateAlgorithm::KOrder, 3 * MIB).unwrap().commit() else {
        panic!("3 MiB served")
    };
    assert!(needed < 8 * MIB);

    for (algorithm, count) in [(UpdateAlgorithm::KOrder, 30_000), (UpdateAlgorithm::Auto, 300_000)] {
        let mut updater = open(algorithm, needed + 2 * MIB).unwrap();
        let gone: BTreeSet<_> =
            edges.iter().step_by(400_000 / count * 3).flat_map(|&(a, b)| [(a, b), (b, a)]).collect();
        gone.iter().for_each(|(a, b)| updater.delete(a, b).unwrap());
        let vertices: BTreeSet<_> = gone.iter().map(|&(a, _)| a).collect();
        edges.retain(|edge| !gone.contains(edge));
        let more = skewed(250_000, count, count as u64);
        more.iter().for_each(|(a, b)| updater.insert(a, b).unwrap());
        edges.extend(more.into_iter().chain(vertices.into_iter().map(|vertex| (vertex, vertex))));
        updater.commit().unwrap();
        let graph = Graph::open(&store, &Resources::new().memory(needed + 2 * MIB).threads(2)).unwrap();
        assert!(rows(&graph.cores().unwrap()) == brute_force(&edges));
        graph.verify().unwrap();
    }
}

#[test]
fn traversal_is_refused_or_stays_in_memory() {
    let (folder, mut edges) = (tempfile::tempdir().unwrap(), skewed(100_000, 400_000, 1));
    let store = shard(&edges, folder.path());
    let open = |algorithm, memory| {
        let resources = Resources::new().memory(memory).threads(2);
        Updater::open(&store, &UpdateOptions::new().algorithm(algorithm), &resources).unwrap()
    };
    let need = |algorithm| match open(algorithm, 3 * MIB).insert(1, 2) {
        Err(Error::Budget { needed, .. }) => needed,
        outcome => panic!("{outcome:?}"),
    };
    let (before, needed) = (files(&store), need(UpdateAlgorithm::Traversal));
    assert!(needed >= need(UpdateAlgorithm::SemiStar) + 3 * MIB && files(&store) == before);

    // Once the graph is loaded, a search reads nothing however far it reaches. Only the moved vertices' ids are read.
    let (mut updater, pairs) = (open(UpdateAlgorithm::Traversal, needed), skewed(40, 200, 2));
    let ends = Vec::from_iter(edges.iter().map(|&(_, b)| b).filter(|&b| b < 300).collect::<BTreeSet<_>>());
    assert!(ends.iter().all(|end| updater.core(end).unwrap().is_some()));
    updater.commit().unwrap();
    for (a, b) in pairs {
        updater.insert(ends[a as usize], ends[b as usize]).unwrap();
        edges.push((ends[a as usize], ends[b as usize]));
    }
    let commit = updater.commit().unwrap();
    let stats = commit.stats();
    let (visited, read, written) = (commit.visited, stats.bytes_read, stats.bytes_written);
    assert!(visited > 1000 && written < 50_000, "{visited} visited, {written} written");
    assert!(read <= commit.changed * 2 * 4096, "{read} read for {commit:?}");
    drop(updater);

    // The graph grows through several compactions, in a budget that only just holds what it becomes.
    let mut updater = open(UpdateAlgorithm::Traversal, needed + 2 * MIB);
    for new in (200_000..240_000).step_by(2) {
        updater.insert(new, new + 1).unwrap();
        edges.push((new, new + 1));
    }
    updater.commit().unwrap();
    let graph = Graph::open(&store, &Resources::new()).unwrap();
    assert!(rows(&graph.cores().unwrap()) == brute_force(&edges));
    graph.verify().unwrap();
}

#[test]
fn a_lone_change_reads_and_writes_a_few_pages() {
    let folder = tempfile::tempdir().unwrap();
    let store = shard(&skewed(100_000, 500_000, 1), folder.path());
    open(&store).commit().unwrap();
    let mut updater = open(&store);
    updater.insert(99_998, "100000").unwrap();
    let commit = updater.commit().unwrap();
    assert_eq!((commit.inserted, commit.changed), (1, 1));
    assert!(commit.stats().bytes_read < 200_000 && commit.stats().bytes_written < 2000, "{:?}", commit.stats());
    assert_eq!(Graph::open(&store, &Resources::new()).unwrap().cores().unwrap().stats().algorithm, Some("kept"));
}

#[test]
fn a_lone_change_is_followed_however_long_the_journal() {
    let shell = with_path("");
    update(&shell, (0..9000).map(|at| format!("+ {} {}\n", at % 100, 100 + at / 100)).collect::<String>(), "");
    update(&shell, "+ 1 50\n", "--memory 64M --stats stats.json");
    let stats = shell.json("stats.json");
    assert!(stats["algorithm"] == "k-order" && stats["bytes_written"].as_u64().unwrap() < 20_000, "{stats}");
}

#[test]
fn a_copy_made_of_hard_links_goes_its_own_way() {
    let shell = with_path("");
    update(&shell, "+ 1 3\n", "");
    std::fs::create_dir(shell.path("copy")).unwrap();
    for file in std::fs::read_dir(shell.path("store")).unwrap().map(Result::unwrap) {
        std::fs::hard_link(file.path(), shell.path("copy").join(file.file_name())).unwrap();
    }
    shell.write("other", "- 1 2\n");
    shell.run("update copy other");
    update(&shell, "+ 2 4\n", "");
    assert_eq!(shell.run("cores store --algorithm peel"), table(&[(1, 2), (2, 2), (3, 2), (4, 2)]));
    assert_eq!(shell.run("cores copy --algorithm peel"), table(&[(1, 1), (2, 1), (3, 1), (4, 1)]));
}

#[test]
fn compacting_mends_a_lost_kept_state() {
    let shell = with_path("");
    update(&shell, "+ 1 3\n", "");
    let cores = shell.run("cores store");
    for _with_and_without_changes in 0..2 {
        let mut paths = std::fs::read_dir(shell.path("store")).unwrap().map(|file| file.unwrap().path());
        let kept = paths.find(|path| path.file_name().unwrap().to_str().unwrap().starts_with("cores-"));
        std::fs::remove_file(kept.unwrap()).unwrap();
        for command in ["cores store", "verify store"] {
            assert!(shell.refusal(command, 1).contains("`corewise compact` computes it again"), "{command}");
        }
        assert_eq!(shell.run("cores store --algorithm peel"), cores);
        shell.run("compact store");
        shell.run("verify store");
        assert_eq!(shell.run("cores store"), cores);
    }
}
