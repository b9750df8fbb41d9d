//! `filter` and `--where`, against a loop of group-bys.

use std::collections::{BTreeMap, BTreeSet};

use crate::common::{Edges, Shell, brute_force, skewed, table};
use corewise::{FilterOptions, Resources, ShardOptions};

/// The pairs that stay when each first end needs `least[0]` of them, and each second end `least[1]`.
fn staying(mut pairs: Edges, least: [usize; 2]) -> BTreeSet<(i128, i128)> {
    loop {
        let mut counts = [BTreeMap::new(), BTreeMap::new()];
        for &(user, item) in &pairs {
            *counts[0].entry(user).or_insert(0) += 1;
            *counts[1].entry(item).or_insert(0) += 1;
        }
        let before = pairs.len();
        pairs.retain(|(user, item)| counts[0][user] >= least[0] && counts[1][item] >= least[1]);
        if pairs.len() == before {
            return pairs.into_iter().collect();
        }
    }
}

const MEMOS: [&str; 4] = ["", "\"a, b\"", "\"two\r\nlines\"", "é"];

/// The rows at the places that `keeps` accepts. The stars of a row are its place modulo 5.
fn ratings(pairs: &Edges, spell: fn(i128) -> String, keeps: impl Fn(usize) -> bool) -> String {
    let row = |(at, &(user, item)): (usize, &(i128, i128))| {
        format!("{},{},{},{}\r\n", at % 5, spell(item), spell(user), MEMOS[at % 4])
    };
    pairs
        .iter()
        .enumerate()
        .filter(|&(at, _)| keeps(at))
        .map(row)
        .fold("stars,item,user,memo\r\n".into(), |text, row| text + &row)
}

#[test]
fn the_rows_of_a_two_sided_core_come_back_as_they_were() {
    let shell = Shell::new();
    let spellings: [fn(i128) -> String; 4] = [
        |id| id.to_string(),
        |id| (id * 1_000_003_000_017).to_string(),
        |id| (id - 90).to_string(),
        |id| format!("id {id}"),
    ];
    for (spell, seed) in spellings.into_iter().zip(1..) {
        let pairs = skewed(700, 6000, seed);
        shell.write("in.csv", ratings(&pairs, spell, |_| true));
        for (flags, least_stars) in
            [("", 0), ("--count rows", 0), ("--where stars>=2", 2), ("--where 1>1.5 --count rows", 2)]
        {
            let mut counted =
                Vec::from_iter(pairs.iter().enumerate().filter(|(at, _)| at % 5 >= least_stars).map(|(_, &pair)| pair));
            if !flags.contains("rows") {
                counted = BTreeSet::from_iter(counted).into_iter().collect();
            }
            let stay = staying(counted, [4, 3]);
            let wanted = ratings(&pairs, spell, |at| at % 5 >= least_stars && stay.contains(&pairs[at]));
            let command = format!("filter in.csv --columns user,item --core 4,3 --memory 16M {flags}");
            assert!(stay.len() > 100 && shell.run(&command) == wanted, "{command}");
        }
    }
}

#[test]
fn a_one_mode_filter_keeps_the_k_core_of_pipes_parts_and_compressed_files() {
    let (shell, edges) = (Shell::new(), skewed(300, 1500, 3));
    let cores = BTreeMap::from_iter(brute_force(&edges));
    let text = |edges: &[(i128, i128)], k| {
        edges.iter().filter(|(a, b)| cores[a].min(cores[b]) >= k).map(|(a, b)| format!("{a} {b}\n")).collect::<String>()
    };
    shell.command("filter - --core 4").write_stdin(text(&edges, 0)).assert().success().stdout(text(&edges, 4));
    shell.write("a.txt", text(&edges[..700], 0).trim_end());
    shell.write("b.txt", text(&edges[700..], 0));
    shell.run("filter a.txt b.txt --core 4 -o kept.txt.zst --stats stats.json");
    assert_eq!(shell.run("filter kept.txt.zst --core 0"), text(&edges, 4));
    assert_eq!(
        ["rows", "rows_kept"].map(|key| shell.json("stats.json")[key].clone()),
        [1500, text(&edges, 4).lines().count()]
    );

    let (core, options, resources) = (FilterOptions::core(4), ShardOptions::new(), Resources::new());
    let inputs = ["a.txt", "b.txt"].map(|name| shell.path(name));
    corewise::filter_to_file(&inputs, shell.path("kept.txt"), &core, &options, &resources).unwrap();
    assert_eq!(shell.read("kept.txt"), text(&edges, 4));
    assert!(corewise::filter_to_file(&inputs, &inputs[0], &core, &options, &resources).is_err());
}

#[test]
fn rows_keep_their_encoding() {
    let shell = Shell::new();
    let (all, kept) = ("de,à\nzoé,léa\nléa,rené\nrené,noël\nrené,zoé\n", "de,à\nzoé,léa\nléa,rené\nrené,zoé\n");
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| text.chars().map(|letter| letter as u8).collect(),
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for encode in encodings {
        shell.write("in.csv", encode(all));
        shell.command("filter in.csv --header --core 2").assert().success().stdout(encode(kept));
    }
}

#[test]
fn ids_that_do_not_fit_the_budget_take_several_passes() {
    let (shell, id) = (Shell::new(), |number: usize| format!("{number:0200}x"));
    let ring = |at: usize| format!("{} {}\n", id(at), id((at + 1) % 30_000));
    shell.write(
        "in.txt",
        (0..30_000).map(|at| ring(at) + &format!("{} {}\n", id(at), id(at + 30_000))).collect::<String>(),
    );
    assert!(shell.run("filter in.txt --core 2 --memory 24M") == (0..30_000).map(ring).collect::<String>());
}

#[test]
fn conditions_compare_as_their_value_asks() {
    let shell = Shell::new();
    let rows = [
        "1,2,9.5,2026-03-01,DE",
        "2,3,10,2026-03-02T01:00+02:00,007",
        "3,4,1e2,2026-03-02 08:00:00,NA",
        "4,5,100,2026-04-01,7",
    ];
    shell.write("in.csv", format!("from,to,amount,time,code\n{}\n", rows.join("\n")));
    for (conditions, kept) in [
        ("amount>=10", &[2, 3, 4][..]),
        ("amount=100 --where code!=NA", &[4]),
        ("time<2026-03-02", &[1, 2]),
        ("code='7'", &[4]),
        ("CODE>'7'", &[1, 3]),
    ] {
        let wanted = table(&brute_force(&Vec::from_iter(kept.iter().map(|&at| (at, at + 1)))));
        assert_eq!(shell.run(&format!("cores in.csv --stats stats.json --where {conditions}")), wanted, "{conditions}");
        assert_eq!(shell.json("stats.json")["rows_filtered"], 4 - kept.len());
    }
    assert!(shell.refusal("cores in.csv --where code>3", 1).contains("in.csv:2"));
    assert!(shell.refusal("cores in.csv --where price>3", 1).contains("\"amount\""));
    assert!(shell.refusal("cores in.csv --where amount", 2).contains("amount>=100"));
}

#[test]
fn what_has_no_rows_to_keep_is_refused() {
    let shell = Shell::new();
    shell.write("in.csv", "1,2\n2,3\n");
    shell.write("in.gml", "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]");
    shell.run("shard in.csv -o store");
    assert!(shell.refusal("filter store --core 1", 2).contains("corewise extract"));
    assert!(shell.refusal("cores store --where 1>0", 2).contains("--where"));
    for command in [
        "filter in.gml --core 1",
        "cores in.gml --where 1>0",
        "filter in.csv --core 1 -o out.parquet",
        "filter in.csv --core 1 -o out.jsonl",
        "filter in.csv --core 1 -o in.csv",
        "filter in.csv --core 1,2,3",
    ] {
        shell.command(command).assert().failure().stdout("");
    }
    assert_eq!(shell.names().len(), 3);
}
