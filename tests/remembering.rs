//! A store reads further files as it read its own; dry runs; and live feeds, whose batches share their syncs.

use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::common::{Shell, brute_force, files, skewed, table};

fn payments(edges: &[(i128, i128)], first: usize) -> String {
    let row = |(&(a, b), at): (&(i128, i128), usize)| format!("{at};{b};{};{a}\n", at % 97);
    edges.iter().zip(first..).map(row).fold("txn;payee;amount;payer\n".into(), |text, row| text + &row)
}

fn sorted_edges(shell: &Shell, store: &str) -> Vec<String> {
    let mut rows = Vec::from_iter(shell.run(&format!("extract {store} --core 0")).lines().map(String::from));
    rows.sort();
    rows
}

#[test]
fn a_store_and_further_files_give_what_all_files_together_give() {
    let (shell, edges) = (Shell::new(), skewed(60, 1500, 2));
    for (name, part) in [("a.csv", 0..900), ("b.csv", 900..1200), ("c.csv", 1200..1500)] {
        shell.write(name, payments(&edges[part.clone()], part.start));
    }
    for rule in ["sum --weight amount", "min --weight 3 --directed", "max --weight amount --two-mode", "count"] {
        let flags = format!("--columns payer,payee --where amount>20 --duplicates {rule} --force");
        shell.run(&format!("shard a.csv b.csv c.csv -o whole {flags}"));
        shell.run(&format!("shard a.csv -o grown {flags}"));
        for command in
            ["update grown --insert b.csv", "compact grown", "update grown --insert c.csv --batch 7", "verify grown"]
        {
            shell.run(command);
        }
        assert!(sorted_edges(&shell, "grown") == sorted_edges(&shell, "whole"), "{rule}");
        assert_eq!(shell.run("cores grown"), shell.run("cores whole"));
    }
    assert!(shell.run("info grown").contains("--columns payer,payee --where 'amount>20' --duplicates count"));
}

#[test]
fn other_tables_are_refused_and_plain_lists_and_given_flags_are_not() {
    let shell = Shell::new();
    shell.write("old.csv", payments(&[(1, 2), (2, 3)], 0));
    shell.run("shard old.csv --columns payer,payee -o store");
    shell.write("other.csv", "day,who,whom\n9,3,4\n");
    assert!(shell.refusal("update store --insert other.csv", 1).contains("payer"));
    shell.write("plain.txt", "1 3\n");
    for command in [
        "update store --insert other.csv --columns who,whom",
        "update store --insert plain.txt",
        "update store --delete old.csv",
    ] {
        shell.run(command);
    }
    assert_eq!(sorted_edges(&shell, "store"), ["1\t3", "3\t4", "source\ttarget"]);
}

#[test]
fn a_dry_run_prints_the_moves_and_changes_no_byte() {
    let (shell, edges) = (Shell::new(), skewed(400, 6000, 4));
    shell.write("old.csv", payments(&edges[..2000], 0));
    shell.run("shard old.csv --columns payer,payee -o store");
    for new in [2000..2020, 2020..6000] {
        shell.write("new.csv", payments(&edges[new], 0));
        let (before, moves) = (files(&shell.path("store")), shell.run("update store --insert new.csv --dry-run"));
        assert!(files(&shell.path("store")) == before);
        assert!(moves.lines().count() > 3 && shell.run("update store --insert new.csv") == moves);
    }
}

#[test]
fn batches_that_share_a_sync_keep_their_own_moves() {
    let (shell, mut edges) = (Shell::new(), skewed(40, 100, 6));
    shell.write("old.txt", edges.iter().map(|(a, b)| format!("{a} {b}\n")).collect::<String>());
    shell.run("shard old.txt -o store");
    let (mut changes, mut wanted) = (String::new(), String::from("vertex\told\tnew\n"));
    for (a, b) in skewed(50, 300, 7) {
        let before = BTreeMap::from_iter(brute_force(&edges));
        edges.push((a, b));
        writeln!(changes, "+ {a} {b}").unwrap();
        let moves = brute_force(&edges).into_iter().map(|(id, new)| (id, before.get(&id).copied().unwrap_or(0), new));
        moves
            .filter(|(_, old, new)| old != new)
            .for_each(|(id, old, new)| writeln!(wanted, "{id}\t{old}\t{new}").unwrap());
    }
    shell.command("update store - --batch 1 --stats stats.json").write_stdin(changes).assert().success().stdout(wanted);
    let stats = shell.json("stats.json");
    assert!(stats["commits"] == 300 && stats["syncs"].as_u64().unwrap() < 300);
}

#[test]
fn what_a_long_feed_has_acknowledged_is_in_the_store_when_it_is_killed() {
    let (shell, mut edges) = (Shell::new(), skewed(3000, 16_000, 8));
    edges.push((7000, 7001));
    let lines =
        |sign: &str, edges: &[(i128, i128)]| edges.iter().map(|(a, b)| format!("{sign}{a} {b}\n")).collect::<String>();
    shell.write("old.txt", lines("", &edges[..8000]));
    shell.write("none.txt", "");
    for is_killed in [true, false] {
        shell.run("shard old.txt -o store --force");
        let mut feed =
            shell.process("update store - --batch 1 -q").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut input, output) = (feed.stdin.take().unwrap(), BufReader::new(feed.stdout.take().unwrap()));
        std::thread::scope(|scope| {
            scope.spawn(|| input.write_all(lines("+ ", &edges[8000..]).as_bytes()).unwrap());
            assert!(output.lines().any(|row| row.unwrap() == "7001\t0\t1"));
        });
        if is_killed {
            feed.kill().unwrap();
        }
        drop(input);
        assert_eq!(feed.wait().unwrap().success(), !is_killed);
        assert_eq!(shell.run("info store").contains("k-order"), !is_killed);
        for command in ["verify store", "update store none.txt", "verify store"] {
            shell.run(command);
            assert!(shell.run("cores store") == table(&brute_force(&edges)));
        }
    }
}
