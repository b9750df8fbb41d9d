//! `cores` with its further flags, `order` and `compare`, through the binary.

use crate::common::{Shell, brute_force, skewed, table, write_edges};
use serde_json::Value;

/// A triangle with a tail, which is 4.
const TRIANGLE: &str = "1 2 0.5\n2 3 1\n3 1 2\n3 4 0.25\n";

fn shell() -> Shell {
    let shell = Shell::new();
    shell.write("triangle.txt", TRIANGLE);
    write_edges(shell.0.path(), &skewed(2000, 30_000, 1));
    shell
}

fn stderr(shell: &Shell, words: &str) -> String {
    String::from_utf8(shell.command(words).assert().success().get_output().stderr.clone()).unwrap()
}

#[test]
fn degrees_imply_what_they_need_of_a_file_but_not_of_a_store() {
    let shell = shell();
    assert_eq!(shell.run("cores triangle.txt --degree out"), table(&[(1, 1), (2, 1), (3, 1), (4, 0)]));
    let weighted: Vec<f64> = shell
        .run("cores triangle.txt --degree weighted")
        .split_whitespace()
        .filter_map(|cell| cell.parse().ok())
        .collect();
    assert_eq!(weighted, [1.0, 2.0, 2.0, 1.5, 3.0, 2.0, 4.0, 0.25]);
    assert_eq!(shell.run("cores triangle.txt --onion"), "vertex\tcore\tlayer\n1\t2\t2\n2\t2\t2\n3\t2\t2\n4\t1\t1\n");
    shell.run("shard triangle.txt -o store");
    assert!(shell.refusal("cores store --degree in", 2).contains("--directed"));
    assert!(shell.refusal("cores store --degree weighted", 2).contains("--weighted"));
}

#[test]
fn a_wrong_combination_is_refused_before_any_file_is_read() {
    let shell = Shell::new();
    assert!(shell.refusal("cores absent.txt --algorithm emcore --degree weighted", 2).contains("auto, peel, nimble"));
    assert!(shell.refusal("cores absent.txt --algorithm bz --max-iterations 3", 2).contains("semicore-star"));
    assert!(shell.refusal("cores absent.txt --degree in --undirected", 2).contains("--undirected"));
    assert!(shell.refusal("cores absent.txt --degree weighted --onion", 2).contains("total"));
    assert!(shell.refusal("compare absent.txt --algorithms peel,quick", 2).contains("dorder-star"));
    assert!(shell.refusal("compare absent.txt --parts 3", 2).contains("divide-rough"));
}

#[test]
fn inexact_values_are_announced_even_when_quiet() {
    let shell = shell();
    assert!(stderr(&shell, "cores edges.txt -q --algorithm nimble").contains("estimated error"));
    assert!(
        stderr(&shell, "cores edges.txt -q --algorithm egonet").contains("estimate, so the values are lower bounds")
    );
    assert!(
        stderr(&shell, "cores edges.txt -q --max-iterations 2")
            .contains("2 iterations, so the values are upper bounds")
    );
    assert_eq!(stderr(&shell, "cores edges.txt -q --max-iterations 2000"), "");
}

#[test]
fn a_trace_adds_up_to_the_stats() {
    let shell = shell();
    shell.run("shard edges.txt -o store");
    for command in
        ["cores store --algorithm psw", "cores store --algorithm divide-rough", "order store --algorithm levels"]
    {
        shell.run(&format!("{command} --trace trace.jsonl --stats stats.json"));
        let rows: Vec<Value> =
            shell.read("trace.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        let (stats, sum) =
            (shell.json("stats.json"), |key: &str| rows.iter().map(|row| row[key].as_u64().unwrap()).sum::<u64>());
        assert_eq!((&stats["iterations"], &stats["updates"]), (&rows.len().into(), &sum("updated").into()));
        assert!(
            (1..=stats["bytes_read"].as_u64().unwrap()).contains(&sum("bytes_read")) && sum("changed") < sum("updated")
        );
        if let Some(parts) = stats["parts"].as_array() {
            assert!(
                parts.len() == 2
                    && stats["messages"] == sum("changed")
                    && stats["division_seconds"].as_f64() > Some(0.0)
            );
        }
    }
    assert!(shell.refusal("cores edges.txt --trace -", 2).contains("apart"));
    assert!(shell.refusal("cores edges.txt --trace edges.txt", 1).contains("is an input"));
}

#[test]
fn a_trace_of_cores_ends_with_the_greatest_error() {
    let shell = shell();
    let errors = |command: &str| {
        shell.run(&format!("{command} --trace trace.tsv"));
        Vec::from_iter(shell.read("trace.tsv").lines().map(|line| line.rsplit('\t').next().unwrap().to_owned()))
    };
    // Vertex 3 starts at its degree, which is 1 too high.
    assert_eq!(errors("cores triangle.txt --algorithm psw"), ["max_error", "1", "0"]);
    assert_eq!(errors("cores triangle.txt --algorithm peel"), ["max_error", "", ""]);
    assert_eq!(errors("order triangle.txt")[0], "seconds");
    for degree in ["cores edges.txt --degree in", "cores triangle.txt --degree weighted"] {
        let numbers = |flags| {
            let text = shell.run(&format!("{degree} {flags}"));
            Vec::from_iter(text.split_whitespace().filter_map(|cell| cell.parse::<f64>().ok()))
        };
        let flags = "--algorithm nimble --max-iterations 1";
        let greatest = numbers(flags).iter().zip(numbers("")).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert_eq!(errors(&format!("{degree} {flags}"))[1].parse(), Ok(greatest));
    }
}

#[test]
fn orders_have_their_columns() {
    let shell = shell();
    assert_eq!(shell.run("order triangle.txt --algorithm dorder"), "vertex\n4\n1\n2\n3\n");
    assert_eq!(shell.run("order triangle.txt --algorithm levels"), "vertex\tlevel\n1\t1\n2\t1\n4\t1\n3\t2\n");
}

#[test]
fn compare_judges_every_algorithm() {
    let shell = shell();
    let rows: Vec<Value> =
        serde_json::from_str(&shell.run("compare edges.txt --algorithms all --parts 3 --json --plot plot.svg"))
            .unwrap();
    let highest = brute_force(&skewed(2000, 30_000, 1)).into_iter().map(|row| row.1).max();
    assert_eq!((rows.len(), &rows[0]["highest_core"]), (17, &highest.into()));
    for row in &rows {
        let name = row["algorithm"].as_str().unwrap();
        assert!(shell.read("plot.svg").contains(name) && row["bytes_read"].as_u64() > Some(0), "{row}");
        match name {
            "nimble" => assert!(row["mean_relative_error"].as_f64() < Some(0.023)),
            "egonet" => assert!(row["agrees"] == false && row["mean_relative_error"].as_f64() > Some(0.023)),
            _ => assert_eq!(row["agrees"], true, "{row}"),
        }
        assert_eq!(row["parts"].as_array().map(Vec::len), name.starts_with("divide").then_some(3));
    }
    assert_eq!(shell.names(), ["edges.txt", "plot.svg", "triangle.txt"].map(String::from).into());
}

#[test]
fn compare_sets_the_executors_side_by_side() {
    let shell = shell();
    for program in ["pagerank --max-iterations 3 --damping 0.5", "bfs --source 1", "scc", "coloring"] {
        let rows: Vec<Value> =
            serde_json::from_str(&shell.run(&format!("compare edges.txt --json --program {program}"))).unwrap();
        assert_eq!(Vec::from_iter(rows.iter().map(|row| &row["executor"])), ["array", "windows"]);
        assert!(
            rows.iter().all(|row| row["agrees"] == true && program.starts_with(row["algorithm"].as_str().unwrap()))
        );
        assert!(rows[1]["bytes_written"].as_u64() > rows[0]["bytes_written"].as_u64(), "{rows:?}");
    }
    for refused in ["--program bfs", "--program triangles", "--program wcc --source 1", "--source 1"] {
        shell.command(&format!("compare triangle.txt {refused}")).assert().code(2);
    }
}

#[test]
fn a_program_runs_on_the_executor_that_is_named() {
    let shell = shell();
    assert_eq!(shell.run("run wcc edges.txt --executor windows --stats stats.json"), shell.run("run wcc edges.txt"));
    assert_eq!(shell.json("stats.json")["executor"], "windows");
    shell.command("run triangles edges.txt --executor windows").assert().code(2);
}

#[test]
fn one_refusal_does_not_stop_a_comparison() {
    let shell = Shell::new();
    shell.run("generate mesh --side 1000 -o mesh.tsv");
    shell.run("shard mesh.tsv -o store");
    let cold = if cfg!(target_os = "linux") { "--cold" } else { "" };
    let text = shell.run(&format!("compare store --algorithms bz,peel --memory 16M --repeat 2 {cold}"));
    let lines: Vec<&str> = text.lines().collect();
    assert!(lines[1].ends_with("refused") && lines[2].ends_with("agrees") && text.contains("needs --memory"), "{text}");
}

#[cfg(target_os = "linux")]
#[test]
fn the_conditions_of_a_comparison_fit_80_columns() {
    let ended = shell().command("compare triangle.txt --algorithms peel --memory 16M --repeat 2 --cold").assert();
    let said = String::from_utf8(ended.success().get_output().stderr.clone()).unwrap();
    let conditions = &said[said.find("4 edges in").expect(&said)..];
    assert!(conditions.lines().all(|line| line.len() <= 80), "{said}");
    assert!(conditions.replace("\n  ", " ").contains("cold, no read-ahead, medians of 2 runs"), "{said}");
}

#[test]
fn bz_is_an_order_among_orders() {
    let rows: Vec<Value> =
        serde_json::from_str(&shell().run("compare triangle.txt --algorithms bz,dorder --json")).unwrap();
    assert!(rows.iter().all(|row| row["command"] == "order" && row["agrees"] == true));
}

#[test]
fn a_comparison_is_written_in_the_format_that_its_name_asks_for() {
    let shell = shell();
    shell.run("compare edges.txt --algorithms bz,order:bz,semicore --max-iterations 2 -o table.csv");
    let text = shell.read("table.csv");
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    let results: Vec<_> = rows.iter().map(|row| (row[0], row[1], row[7])).collect();
    assert_eq!(results[1..], [("bz", "agrees", "1"), ("order:bz", "valid order", "1"), ("semicore", "estimate", "2")]);
    shell.run("compare triangle.txt -o table.json");
    assert_eq!(shell.json("table.json").as_array().unwrap().len(), 4);
}
