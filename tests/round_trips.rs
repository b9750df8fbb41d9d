//! Corewise reads back every table and graph that it writes.

use std::collections::BTreeSet;

use crate::common::Shell;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

const NAMES: [&str; 9] =
    ["g.tsv", "g.csv", "g.jsonl.gz", "g.parquet", "g.graphml", "g.gexf", "g.mtx", "g.mtx.zst", "g.net"];

/// Small numbers, large ones, or text that a reader could take for something else.
fn ids() -> impl Strategy<Value = Vec<String>> {
    const PIECES: [&str; 26] = [
        "a", "7", "007", "1.0", "é", " ", "\t", "\n", "\"", "\\", ",", ";", "|", "'", "#", "%", "//", "&#34;", "<b>",
        "{", "(", "=", "source", "target", "::", "NA",
    ];
    let text = prop::collection::vec(select(&PIECES[..]), 1..4).prop_map(|pieces| pieces.concat());
    prop_oneof![
        1 => Just(Vec::from_iter((1..9).map(|id| id.to_string()))),
        1 => prop::collection::vec(any::<i64>().prop_map(|id| id.to_string()), 8),
        6 => prop::collection::vec(text, 8),
    ]
}

fn lines(text: String) -> BTreeSet<String> {
    text.lines().map(String::from).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), max_shrink_iters: 0, ..ProptestConfig::with_cases(24) })]

    #[test]
    fn a_graph_comes_back_from_every_format(
        ids in ids(), pairs in prop::collection::btree_set((0..8usize, 0..8usize), 1..20), kind in 0..8u8,
    ) {
        let shell = Shell::new();
        let row = |&(a, b): &(usize, usize)| format!("{}\n", serde_json::json!({"source": ids[a], "target": ids[b], "weight": 1.5}));
        shell.write("in.jsonl", pairs.iter().map(row).collect::<String>());
        let flags = ["--directed", "--weighted", "--two-mode"].into_iter().enumerate().filter(|(bit, _)| kind >> bit & 1 == 1);
        let flags = Vec::from_iter(flags.map(|(_, flag)| flag)).join(" ");
        shell.run(&format!("shard in.jsonl {flags} -o store"));
        let edges = |read: &str| lines(shell.run(&format!("extract {read} --core 1 -o again.jsonl")) + &shell.read("again.jsonl"));
        let wanted = edges("store");
        prop_assume!(!wanted.is_empty());
        for name in NAMES.into_iter().filter(|name| cfg!(feature = "parquet") || !name.ends_with("parquet")) {
            shell.run(&format!("extract store --core 1 --raw-ids -o {name}"));
            if kind & 4 != 0 && (name.ends_with("graphml") || name.ends_with("gexf")) {
                // There, a node's id has its side in it.
                prop_assert_eq!(edges(name).len(), wanted.len());
            } else {
                prop_assert_eq!(&edges(&format!("{name} {flags}")), &wanted, "{} {}: {:?}", name, flags, ids);
            }
        }
    }
}

#[test]
fn vertices_without_edges_come_back_too() {
    let shell = Shell::new();
    shell.write("e", "ann,bo\nbo,cy\nzed,zed\n");
    for flags in ["", "--two-mode"] {
        shell.run(&format!("shard e --no-header {flags} -o store --force"));
        let wanted = shell.run("cores store");
        shell.run("extract store --core 1 -o edges.tsv");
        for name in
            ["v.tsv", "v.csv", "v.jsonl", "v.parquet"].into_iter().take(3 + usize::from(cfg!(feature = "parquet")))
        {
            shell.run(&format!("cores store -o {name}"));
            assert_eq!(shell.run(&format!("cores edges.tsv {flags} --vertex-file {name}")), wanted, "{name}");
        }
        for name in ["g.mtx", "g.net"] {
            shell.run(&format!("extract store --core 0 -o {name}"));
            assert_eq!(shell.run(&format!("cores {name} {flags}")), wanted, "{name}");
        }
    }
    assert!(shell.run("cores g.mtx").contains("source:ann\t1\n"));
    assert!(shell.refusal("cores g.mtx e", 1).contains("the only input"));
}

#[test]
fn a_name_that_promises_another_format_is_refused() {
    let shell = Shell::new();
    shell.write("e", "1 2\n");
    for words in
        ["extract e --core 1 -o x.dot", "extract e --core 1 -o x.npy.gz", "cores e -o x.mtx", "run msf e -o x.svg"]
    {
        assert!(shell.refusal(words, 2).contains("cannot write"), "{words}");
    }
}
