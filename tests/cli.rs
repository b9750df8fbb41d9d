//! The binary, as a user runs it.

use std::io::{Read, Write};
use std::process::Stdio;

use crate::common::{Edges, Shell, brute_force, parse_edges, skewed, table, write_edges};

/// A triangle with a tail.
const EDGES: &str = "1 2\n2 3\n3 1\n3 4\n";
const CORES: &str = "vertex\tcore\n1\t2\n2\t2\n3\t2\n4\t1\n";

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_spelling_gives_the_same_cores() {
    let shell = Shell::new();
    let long_preamble = "# a comment\n".repeat(50_000);
    let spellings: [(Vec<u8>, &str); 10] = [
        (EDGES.trim_end().into(), ""),
        (EDGES.replace(' ', "\t").replace('\n', "\r\n").into(), ""),
        (EDGES.replace(' ', ", ").replace('\n', ",0.5,a b\n\n").into(), ""),
        (format!("\u{feff}# 9 9\n{}", EDGES.replace('\n', " 7\n  # note\n")).into(), ""),
        (format!("Source,Target,Weight\n{}", EDGES.replace(' ', ",")).into(), ""),
        (format!("{long_preamble}follower followed\n{EDGES}").into(), ""),
        (format!("{long_preamble}4 9\n{EDGES}").into(), "--header"),
        (EDGES.into(), "--no-header --directed"),
        (gzip(EDGES), ""),
        ([gzip(&EDGES[..6]), gzip(&EDGES[6..])].concat(), ""),
    ];
    for (content, flags) in spellings {
        shell.write("edges", &content);
        assert_eq!(shell.run(&format!("cores edges {flags}")), CORES);
        shell.command(&format!("cores - {flags}")).write_stdin(content).assert().stdout(CORES);
    }
    shell.write("a", "from to\n1 2\n2 3");
    shell.write("b", gzip("from to\n3 1\n3 4\n"));
    shell.run("shard a b -o store");
    assert_eq!(shell.run("cores store"), CORES);
}

#[test]
fn the_first_bad_row_is_located_and_leaves_nothing() {
    let shell = Shell::new();
    let many = EDGES.repeat(100_000);
    let cases: [(Vec<u8>, &str); 5] = [
        ("source\ttarget\tweight\n1\t2\t7\n1\t\t5\n".into(), "edges:3: expected two vertex ids"),
        ("1 2\n\n# c\n4\n".into(), "edges:4: expected two vertex ids"),
        (format!("{many}1\n{many}y\n").into(), "edges:400001: expected two vertex ids"),
        (format!("1 2\n1 2 {}\n", "x".repeat(300_000)).into(), "edges:2: this line is over"),
        (gzip(&many)[..2000].into(), "edges: the compressed data is cut short"),
    ];
    for (content, words) in cases {
        shell.write("edges", content);
        for command in ["shard edges -o store --threads 4", "cores edges -o out.tsv --stats stats.json --tmp ."] {
            let message = shell.refusal(command, 1);
            assert!(message.contains(words), "{message}");
            assert!(shell.names().iter().eq(["edges"]));
        }
    }
    assert!(shell.refusal("cores missing.txt", 1).contains("missing.txt"));
}

#[test]
fn wrong_usage_exits_with_2() {
    let shell = Shell::new();
    shell.write("edges", EDGES);
    shell.run("shard edges -o store");
    for (command, words) in [
        ("shard edges", "-o STORE"),
        ("cores edges --memory 15M", "16M"),
        ("cores edges --algorithm fast", "psw"),
        ("cores edges -o out.xlsx", ".csv"),
        ("cores edges -o out --stats ./out", "--stats"),
        ("shard edges -o new --tmp new/tmp", "--tmp"),
        ("cores store --directed", "--directed"),
        ("shard edges -o other --shards 0", "--shards"),
    ] {
        assert!(shell.refusal(command, 2).contains(words), "{command}");
    }
}

#[test]
fn the_name_picks_the_format_and_inputs_are_safe() {
    let shell = Shell::new();
    shell.write("edges", "-7 100\n");
    for (name, wanted) in [
        ("out.tsv", "vertex\tcore\n-7\t1\n100\t1\n"),
        ("out.csv", "vertex,core\n-7,1\n100,1\n"),
        ("out.jsonl", "{\"vertex\":-7,\"core\":1}\n{\"vertex\":100,\"core\":1}\n"),
    ] {
        shell.command(&format!("cores edges -q -o {name}")).assert().success().stdout("").stderr("");
        assert_eq!(shell.read(name), wanted);
        shell.run(&format!("cores edges -o {name}.gz"));
        let mut unpacked = String::new();
        let file = std::fs::File::open(shell.path(&format!("{name}.gz"))).unwrap();
        flate2::read::GzDecoder::new(file).read_to_string(&mut unpacked).unwrap();
        assert_eq!(unpacked, wanted);
    }
    shell.run("shard edges -o store");
    for command in
        ["cores edges -o ./edges", "cores edges --stats edges", "cores edges -o store/ids", "shard - -o store --force"]
    {
        shell.refusal(command, 1);
    }
    assert_eq!(shell.read("edges"), "-7 100\n");
    shell.run("verify store");
    assert_eq!(shell.run("cores store"), shell.read("out.tsv"));
}

#[test]
fn shards_are_even_although_a_few_edges_repeat_endlessly() {
    let shell = Shell::new();
    let ring = (0..4000).map(|vertex| (vertex, (vertex + 1) % 4000));
    let edges: Edges = ring.chain((0..50_000).map(|i| (i % 5, i % 5 + 1))).collect();
    write_edges(shell.0.path(), &edges);
    shell.run("shard edges.txt -o store --shards 8 --stats stats.json");
    assert_eq!(shell.json("stats.json")["duplicates_dropped"], 50_000);
    shell.run("info store --json -o info.json");
    let info = shell.json("info.json");
    assert!(info["edges"] == 4000 && info["shards"] == 8 && info["directed"] == false && info["format_version"] == 1);
    assert!(info["intervals"].as_array().unwrap().iter().all(|interval| interval["entries"] == 1000), "{info}");
    assert_eq!(std::fs::read_dir(shell.path("store")).unwrap().count(), 4 + 8);
    assert_eq!(shell.run("cores store"), table(&brute_force(&edges)));
}

#[test]
fn the_portable_code_writes_and_reads_the_same_store() {
    let (shell, edges) = (Shell::new(), skewed(5000, 200_000, 1));
    write_edges(shell.0.path(), &edges);
    shell.run("shard edges.txt -o vector --directed");
    shell.command("shard edges.txt -o portable --directed").env("COREWISE_PORTABLE", "1").assert().success();
    assert!(crate::common::files(&shell.path("vector")) == crate::common::files(&shell.path("portable")));
    for algorithm in ["peel", "montresor", "psw"] {
        let mut command = shell.command(&format!("cores vector --algorithm {algorithm}"));
        command.env("COREWISE_PORTABLE", "1").assert().stdout(table(&brute_force(&edges)));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_hub_of_a_million_stays_within_the_budget() {
    let shell = Shell::new();
    write_edges(shell.0.path(), &crate::common::fan(1_000_000));
    let within = |command: &str, budget: u64| {
        let result = shell.run(&format!("{command} --memory {budget}M --threads 8 --stats stats.json"));
        assert!(shell.json("stats.json")["peak_memory"].as_u64().unwrap() <= budget << 20, "{command}");
        result
    };
    within("shard edges.txt -o store", 16);
    within("verify store", 16);
    let wanted = table(&(0..=1_000_000).map(|vertex| (vertex, 2)).collect::<Vec<_>>());
    assert!(within("cores store", 16) == wanted);
    for algorithm in ["montresor", "psw"] {
        let command = format!("cores store --algorithm {algorithm}");
        let message = shell.refusal(&format!("{command} --memory 16M --threads 8"), 1);
        let named = message.split_once("needs --memory ").unwrap().1.trim().trim_end_matches('M').parse().unwrap();
        assert!(within(&command, named) == wanted);
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let shell = Shell::new();
    let mut process = shell
        .process("generate kronecker --scale 40 -q --stats stats.json")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    process.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let output = process.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
    assert!(shell.json("stats.json")["seconds"].is_number());
}

#[test]
#[cfg(unix)]
fn a_signal_leaves_nothing_behind() {
    let shell = Shell::new();
    let mut process = shell.process("cores - -o out.tsv --tmp .").stdin(Stdio::piped()).spawn().unwrap();
    // More than a pipe holds, so the command is at work when this returns.
    process.stdin.as_mut().unwrap().write_all(EDGES.repeat(100_000).as_bytes()).unwrap();
    let _still_open = process.stdin.take();
    assert!(!shell.names().is_empty());
    assert!(
        std::process::Command::new("sh").args(["-c", &format!("kill {}", process.id())]).status().unwrap().success()
    );
    assert!(!process.wait().unwrap().success());
    assert!(shell.names().is_empty());
}

#[test]
fn generated_graphs_depend_on_the_seed_alone() {
    let shell = Shell::new();
    for kind in [
        "kronecker --scale 12",
        "barabasi-albert --vertices 5000",
        "forest-fire --vertices 3000",
        "erdos-renyi --vertices 5000",
        "mesh",
    ] {
        let graph = shell.run(&format!("generate {kind} --threads 1"));
        assert!(graph == shell.run(&format!("generate {kind} --threads 3 --memory 16M")), "{kind}");
        assert!(graph != shell.run(&format!("generate {kind} --seed 2")), "{kind}");
    }
    let sample = std::fs::read_to_string("examples/sample.txt").unwrap();
    let (_, command) = sample.lines().next().unwrap().split_once("corewise ").unwrap();
    assert_eq!(parse_edges(&shell.run(command)), parse_edges(&sample));
}

#[test]
fn generated_graphs_have_the_shape_of_their_model() {
    let shell = Shell::new();
    let generate = |kind: &str| parse_edges(&shell.run(&format!("generate {kind}")));
    let highest_degree = |edges: &Edges| crate::common::neighbors(edges).values().map(|list| list.len()).max().unwrap();

    let kronecker = generate("kronecker --scale 11");
    assert_eq!(kronecker.len(), 16 << 11);
    assert!(kronecker.iter().all(|&(a, b)| a.max(b) < 1 << 11) && highest_degree(&kronecker) > 500);

    let attached = generate("barabasi-albert --vertices 10000 --links 3");
    assert!(attached.iter().zip(0..).all(|(&(new, old), i)| new == i / 3 && old <= new) && attached.len() == 30_000);
    assert!(highest_degree(&attached) > 150);

    let random = generate("erdos-renyi --vertices 10000 --degree 10");
    assert!(random.is_sorted_by(|a, b| a < b) && random.iter().all(|&(a, b)| b < a && a < 10_000));
    assert!(random.len().abs_diff(50_000) < 1000 && highest_degree(&random) < 35);
    assert_eq!(generate("erdos-renyi --vertices 200 --degree 199").len(), 200 * 199 / 2);

    assert_eq!(generate("mesh --side 2 --keep 1"), [(0, 1), (0, 2), (1, 3), (2, 3)]);
    assert_eq!(generate("forest-fire --vertices 100 --forward 0 --backward 0").len(), 99);
    let burnt = generate("forest-fire --vertices 2000");
    assert!(burnt.len() > 4000 && burnt.iter().collect::<std::collections::BTreeSet<_>>().len() == burnt.len());
}
