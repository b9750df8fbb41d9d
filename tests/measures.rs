//! Lists of programs, some rows of a result, paths, what is around a vertex, and the advice for names that do not exist.

use std::collections::{BTreeMap, BTreeSet};

use crate::common::{Edges, Shell, brute_force, neighbors, parse_edges, skewed};

fn cells(table: &str) -> Vec<Vec<&str>> {
    table.lines().map(|line| line.split('\t').collect()).collect()
}

/// Floats may be rounded in another way under another budget.
fn is_near(a: &str, b: &str) -> bool {
    a == b || (a.parse::<f64>().unwrap() - b.parse::<f64>().unwrap()).abs() < 1e-12
}

/// A store of a directed graph whose weights are 0, 1 or 2.
fn sample(shell: &Shell, edges: &Edges) {
    shell.write("in.txt", edges.iter().map(|(a, b)| format!("{a} {b} {}\n", (a + b) % 3)).collect::<String>());
    shell.run("shard in.txt --directed --weighted -o store --shards 3");
}

#[test]
fn a_list_gives_the_columns_of_each_program() {
    let (shell, edges) = (Shell::new(), skewed(900, 2500, 1));
    sample(&shell, &edges);
    let programs = ["cores", "pagerank --source 0", "wcc", "scc", "triangles", "lcc", "bfs --source 0", "degree"];
    let all = shell.run("run cores,pagerank,wcc,scc,triangles,lcc,bfs,degree store --source 0 --memory 16M");
    let (all, header) = (
        cells(&all),
        "vertex core rank wcc_component scc_component triangles coefficient distance degree in_degree out_degree weighted_degree",
    );
    assert_eq!(all[0].join(" "), header);
    for (program, column) in programs.into_iter().zip(1..) {
        let alone = shell.run(&format!("run {program} store"));
        assert!(
            cells(&alone).iter().zip(&all).skip(1).all(|(own, row)| own[0] == row[0] && is_near(own[1], row[column])),
            "{program}"
        );
    }
    let arcs = BTreeSet::from_iter(edges.into_iter().filter(|(a, b)| a != b));
    for row in &all[1..] {
        let id: i128 = row[0].parse().unwrap();
        let (into, from) = (arcs.iter().filter(|arc| arc.1 == id), arcs.iter().filter(|arc| arc.0 == id));
        let weight: i128 = into.clone().chain(from.clone()).map(|(a, b)| (a + b) % 3).sum();
        assert_eq!(row[9..], [into.count().to_string(), from.count().to_string(), format!("{weight}.0")]);
    }
}

#[test]
fn only_and_top_pick_among_the_rows() {
    let shell = Shell::new();
    sample(&shell, &skewed(900, 5000, 2));
    for command in [
        "cores store",
        "cores store --onion",
        "cores store --degree weighted",
        "run pagerank,wcc store",
        "run bfs store --source 0",
    ] {
        let all = shell.run(command);
        let (header, mut rows) = (cells(&all).remove(0), cells(&all).split_off(1));
        let only = shell.run(&format!("{command} --only {} --only {} --only {0}", rows[70][0], rows[3][0]));
        assert_eq!(cells(&only), [&header[..], &rows[3], &rows[70]]);
        rows.sort_by(|a, b| b[1].parse().unwrap_or(-1.0f64).total_cmp(&a[1].parse().unwrap_or(-1.0)));
        for count in [0, 12, 100_000] {
            assert!(
                cells(&shell.run(&format!("{command} --top {count}")))[1..] == rows[..count.min(rows.len())],
                "{command}"
            );
        }
        assert!(shell.refusal(&format!("{command} --only 900"), 2).contains("\"900\""));
    }
    let order = shell.run("order store --algorithm bz");
    let some = Vec::from_iter(order.lines().step_by(300));
    assert!(
        shell
            .run(&format!("order store --algorithm bz --only {} --only {}", some[2], some[1]))
            .lines()
            .eq(some[..3].iter().copied())
    );
}

#[test]
fn parents_lead_to_the_nearest_source_even_over_edges_of_no_weight() {
    let (shell, edges) = (Shell::new(), skewed(500, 1400, 3));
    sample(&shell, &edges);
    let sources = [edges[0].0, edges[5].1, edges[9].0];
    for (program, length) in [("bfs", (|_, _| 1) as fn(i128, i128) -> i128), ("sssp", |a, b| (a + b) % 3)] {
        let mut wanted = BTreeMap::from(sources.map(|source| (source, 0)));
        for &(a, b) in edges.iter().cycle().take(60 * edges.len()) {
            if let Some(through) = wanted.get(&a).map(|before| before + length(a, b)) {
                wanted.entry(b).and_modify(|known| *known = through.min(*known)).or_insert(through);
            }
        }
        let found = shell.run(&format!(
            "run {program} store --parents --source {} --source {} --source {}",
            sources[0], sources[1], sources[2]
        ));
        let parents = BTreeMap::from_iter(cells(&found)[1..].iter().filter(|row| !row[1].is_empty()).map(|row| {
            let id: i128 = row[0].parse().unwrap();
            assert_eq!(row[1].parse::<f64>().unwrap(), wanted[&id] as f64);
            (id, row[2].parse::<i128>().ok())
        }));
        assert_eq!(parents.len(), wanted.len());
        for (&id, &parent) in &parents {
            assert!(parent.map_or(sources.contains(&id), |it| edges.contains(&(it, id))
                && wanted[&it] + length(it, id) == wanted[&id]));
            assert!(
                std::iter::successors(Some(id), |at| parents[at]).nth(500).is_none(),
                "the parents of {id} go round"
            );
        }
    }
}

#[test]
fn around_a_vertex_are_its_neighbours_or_its_part_of_a_core() {
    let (shell, mut edges) = (Shell::new(), skewed(600, 1100, 4));
    edges.extend((700..706).flat_map(|a| (700..a).map(move |b| (a, b))).chain([(700, 800), (800, 0)]));
    shell.write("in.txt", edges.iter().map(|(a, b)| format!("{a} {b}\n")).collect::<String>());
    let (lists, cores) = (neighbors(&edges), BTreeMap::from_iter(brute_force(&edges)));
    for (center, flags, hops, k) in [
        (800, "", 1, 0),
        (800, "--hops 3", 3, 0),
        (0, "--hops 0", 0, 0),
        (701, "--core 3", 99, 3),
        (0, "--core 3", 99, 3),
    ] {
        let mut members = BTreeSet::from([center]);
        for _ in 0..hops {
            members.extend(Vec::from_iter(
                members.iter().flat_map(|member| &lists[member]).filter(|other| cores[other] >= k).copied(),
            ));
        }
        let within = members.iter().flat_map(|&a| lists[&a].iter().filter(move |&&b| a < b).map(move |&b| (a, b)));
        let command = format!("extract in.txt --around {center} {flags}");
        assert!(
            within.filter(|(_, b)| members.contains(b)).eq(BTreeSet::from_iter(parse_edges(&shell.run(&command)))),
            "{command}"
        );
        let listed = members.iter().map(|member| (*member, cores[member].into()));
        assert!(listed.eq(parse_edges(&shell.run(&format!("{command} --list vertices")))));
    }
    assert!(shell.refusal("extract in.txt --around 999", 2).contains("999"));
}

#[test]
fn a_core_by_weight_has_the_vertices_that_cores_gives() {
    let shell = Shell::new();
    shell.write("in.txt", "a b 2\nb c 2\nc a 0.5\nc d 0.75\n");
    assert_eq!(
        shell.run("extract in.txt --degree weighted --core 0.8 --list vertices"),
        "vertex\tcore\na\t2.5\nb\t2.5\nc\t2.5\n"
    );
    assert_eq!(shell.run("extract in.txt --degree weighted --shell max").lines().count(), 4);
    assert!(shell.refusal("extract in.txt --core 0.8", 2).contains("--degree weighted"));
}

#[test]
fn a_name_from_another_tool_gets_the_right_command() {
    let shell = Shell::new();
    for (words, advice) in [
        ("run components in.txt", "wcc"),
        ("run clustering in.txt", "lcc"),
        ("run degree,kcore in.txt", "called cores"),
        ("run order in.txt", "`corewise order`"),
        ("pagerank in.txt", "`corewise run pagerank`"),
        ("kcore in.txt", "`corewise cores`"),
        ("run degree,msf in.txt", "not vertices"),
        ("run pagrank in.txt", "pagerank"),
    ] {
        assert!(shell.refusal(words, 2).contains(advice), "{words}");
    }
}
