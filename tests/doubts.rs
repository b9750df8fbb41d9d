//! Files that could be taken for another graph: each is read right or says what it seems to be, and clean ones say nothing.

use crate::common::{Shell, skewed};

/// A row for each of `count` edges among so many `vertices`, from its number and its ends.
fn rows_of(vertices: u64, count: usize, seed: u64, row: impl Fn(usize, i128, i128) -> String) -> String {
    let edges = skewed(vertices, count, seed).into_iter().filter(|(a, b)| a != b);
    edges.enumerate().map(|(at, (a, b))| row(at, a, b) + "\n").collect()
}

fn rows(row: impl Fn(usize, i128, i128) -> String) -> String {
    rows_of(90, 400, 1, row)
}

/// The vertices and the edges of the file `e`, unless it is refused, and what was said under `--quiet`.
fn read(shell: &Shell, flags: &str) -> (Option<[u64; 2]>, String) {
    let output = shell.command(&format!("cores e --quiet --stats stats {flags}")).output().unwrap();
    let counts =
        output.status.success().then(|| ["vertices", "edges"].map(|it| shell.json("stats")[it].as_u64().unwrap()));
    (counts, String::from_utf8(output.stderr).unwrap())
}

fn counts_of(shell: &Shell, content: &str, flags: &str) -> Option<[u64; 2]> {
    shell.write("e", content);
    read(shell, flags).0
}

/// The lists of `rows`, each a vertex with the neighbours that follow it.
fn lists(line: impl Fn(i128, Vec<String>) -> String) -> String {
    let edges = Vec::from_iter(skewed(90, 400, 1).into_iter().filter(|(a, b)| a != b));
    let of = |vertex| Vec::from_iter(edges.iter().filter(|edge| edge.0 == vertex).map(|edge| edge.1.to_string()));
    (0..90).filter(|&vertex| !of(vertex).is_empty()).map(|vertex| line(vertex, of(vertex)) + "\n").collect()
}

#[test]
fn a_doubt_names_the_flags_that_give_the_right_graph() {
    let (shell, mut faults) = (Shell::new(), Vec::new());
    let one = counts_of(&shell, &rows(|_, a, b| format!("{a} {b}")), "");
    let two = counts_of(&shell, &rows(|_, a, b| format!("a{a} b{b}")), "");
    let headed = |header: &str, rows: String| format!("{header}\n{rows}");
    let with_marks = |mark: &str| rows(|_, a, b| format!("v{a},v{b}")) + &format!("v1,{mark}\n{mark},v2\n");
    let cases = [
        (rows(|at, a, b| format!("{a}\trel{}\t{b}", at % 7)), "--columns 1,3", one),
        (rows(|at, a, b| format!("/m/{a}\t/film/{}\t/m/{b}", at % 40)), "--columns 1,3", one),
        (rows(|at, a, b| format!("{a} {} {b}", at * 7 % 11)), "--columns 1,3", one),
        (headed("V1,V2,V3", rows(|at, a, b| format!("e{a},r{},e{b}", at % 5))), "--columns V1,V3", one),
        (rows(|at, a, b| format!("{} {a} {b}", 1_400_000_000 + at / 3 * 20)), "--columns 2,3", one),
        (rows(|at, a, b| format!("{} {} {} 1A 2B", 140 + at / 3 * 20, 9000 + a, 9000 + b)), "--columns 2,3", one),
        (rows(|at, a, b| format!("2020-01-{:02},v{a},v{b}", 1 + at % 28)), "--columns 2,3", one),
        (rows(|at, a, b| format!("{at},{a},{b}")), "--columns 2,3", one),
        (rows(|at, a, b| format!("k{:x},{a},{b}", at * 7919)), "--columns 2,3", one),
        (headed("txn,payer,payee", rows(|at, a, b| format!("{},{a},{b}", 70_000 + at))), "--columns payer,payee", one),
        (headed("from to", rows(|at, a, b| format!("{} {a} {b}", 3 * at + 5))), "--columns 2,3", one),
        (lists(|a, list| format!("{a} {}", list.join(" "))), "--format adjlist", one),
        (lists(|a, list| format!("{a}\t{}", list.join(","))), "--format adjlist", one),
        (headed("node,neighbors", lists(|a, list| format!("{a},\"[{}]\"", list.join(", ")))), "--format adjlist", one),
        (lists(|a, list| format!("v{a},\"['v{}']\"", list.join("', 'v"))), "--format adjlist", one),
        (lists(|a, list| format!("v{a} v{}", list.join(" v"))), "--format adjlist", one),
        (lists(|a, list| format!("{a} {}\n{} {{}}", list.len(), list.join(" {}\n"))), "--format adjlist", one),
        (headed("userId,movieId,rating", rows(|_, a, b| format!("{a},{b},3"))), "--two-mode", two),
        (headed("author\tpaper", rows(|_, a, b| format!("{a}\t{b}"))), "--two-mode", two),
        (headed("# customer_id shop_id", rows(|_, a, b| format!("{a} {b}"))), "--two-mode", two),
        (rows(|at, a, b| format!("{a}::{b}::{}::{}", 1 + at % 5, 900_000_000 + at)), "--two-mode", two),
        (rows(|at, a, b| format!("{a} {} {}", 2 * b, 0.5 * (1 + at % 8) as f64)), "--two-mode", two),
        (with_marks("NA"), "--missing skip", one),
        (with_marks("\\N"), "--missing skip", one),
        (with_marks("NULL"), "--missing skip", one),
        (with_marks(""), "--missing skip", one),
        (rows(|_, a, b| format!("{a},{b}.0")), "--ids numbers", one),
        (rows(|_, a, b| format!("{:.18e} {b}", a as f64).replace('e', "e+0")), "--ids numbers", one),
        ("0 2 5\n2 0 0\n5 0 0\n".into(), "--format matrix", Some([3, 2])),
        ("0,1,1,0,1\n1,0,0,0,1\n0,0,0,1,0\n".into(), "--format matrix", Some([8, 6])),
        (rows(|at, a, b| format!("{a} {} {}", 3 * b, 1 + at * 37 % 900)), "--two-mode", two),
        (headed("orderID,productID,quantity", rows(|at, a, b| format!("{},{b},{}", 9000 + a, at % 80))), "--two-mode", two),
        ("\"\",\"p\",\"q\",\"r\"\n\"s\",\"1\",\"0\",\"0\"\n\"t\",\"1\",\"0\",\"1\"\n\"w\",\"0\",\"0\",\"1\"\n\"z\",\"0\",\"1\",\"0\"\n".into(), "--format matrix", Some([7, 5])),
        (",a,b,c\nb,1,0,0\na,0,1,1\nc,1,0,0\n".into(), "--format matrix", Some([3, 2])),
        ("1,0,0\n0,1,1\n1,1,0\n".repeat(4), "--format matrix", Some([15, 20])),
        ("who;x;y;z\nann;1;;\nbo;;0,5;\ncy;1;;\ndi;;;2\n".into(), "--format matrix", Some([7, 4])),
    ];
    for (content, flags, wanted) in cases {
        shell.write("e", &content);
        let ((_, told), (counts, said)) = (read(&shell, ""), read(&shell, flags));
        if !told.contains(flags) || counts != wanted || !said.is_empty() {
            faults.push(format!("{content:.60}\n{told}{counts:?} with {flags}, not {wanted:?}\n{said}"));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn ordinary_files_are_read_right_and_without_a_word() {
    let (shell, mut faults) = (Shell::new(), Vec::new());
    for (vertices, count, seed) in [(12, 30, 1), (90, 400, 2), (90, 150, 3), (5000, 3000, 4), (2_000_000_011, 900, 5)] {
        let rows = |row: &dyn Fn(usize, i128, i128) -> String| rows_of(vertices, count, seed, row);
        let headed = |header: &str, rows: String| format!("{header}\n{rows}");
        let sorted = |rows: String| {
            let mut rows = Vec::from_iter(rows.lines().map(|row| format!("{row}\n")));
            rows.sort_by_key(|row| Vec::from_iter(row.split_whitespace().map(|cell| cell.parse::<i64>().ok())));
            rows.concat()
        };
        let wanted = counts_of(&shell, &rows(&|_, a, b| format!("{a} {b}")), "--no-header");
        let files = [
            rows(&|_, a, b| format!("{a} {b}")),
            rows(&|at, a, b| format!("{a} {b} {}", 1 + at * 7 % 100)),
            sorted(rows(&|at, a, b| format!("{a} {b} {}", 1 + at * 13 % 60))),
            sorted(rows(&|at, a, b| format!("{} {} {}", a.min(b), a.max(b), 1 + at % 5))),
            rows(&|at, a, b| format!("{a}\t{b}\t{}", at as f64 / 8.0)),
            rows(&|at, a, b| format!("{a} {b} {}", 1_200_000_000 + 977 * at)),
            rows(&|at, a, b| format!("{a},{b},{},{}", at as i64 % 21 - 10, 1_300_000_000 + at)),
            rows(&|at, a, b| format!("{a} {b} {{'weight': {at}}}")),
            rows(&|at, a, b| format!("std::v{a} std::v{b} {at}")),
            rows(&|_, a, b| format!("{a}::{b}")),
            headed("user,friend", rows(&|_, a, b| format!("{a},{b}"))),
            headed("user_id,friend_id,rating", rows(&|_, a, b| format!("{a},{b},1"))),
            headed("employee_id,manager_id", rows(&|_, a, b| format!("{a},{b}"))),
            headed("SOURCE,TARGET,RATING,TIME", rows(&|at, a, b| format!("{a},{b},-1,{}", 1_300_000_000 + at))),
            headed("source,target,a,b,c,d", rows(&|at, a, b| format!("{a},{b},0,0,{},0", at % 2))),
            headed("#Record\tGene A\tGene B", rows(&|at, a, b| format!("r{at}\tG{a}\tG{b}"))),
            headed("# my edge list", rows(&|_, a, b| format!("{a} {b} 1"))),
            headed("\"from\" \"to\"", rows(&|at, a, b| format!("\"{}\" \"v{a}\" \"v{b}\"", 9999 - at))),
            headed("source,target\n------,------", rows(&|_, a, b| format!("{a},{b}")) + "\n(9 rows affected)"),
        ];
        for content in files {
            shell.write("e", &content);
            let (counts, said) = read(&shell, "");
            if counts != wanted || !said.is_empty() {
                faults.push(format!("{content:.60}\n{counts:?}, not {wanted:?}\n{said}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_tree_and_ids_as_large_as_times_are_no_other_columns() {
    let shell = Shell::new();
    let tree = (1..300).map(|at| format!("{at} {} {}\n", at * 7 % 300 % at, 1 + at * 31 % 200));
    let follows = (0..300u64).map(|at| format!("{} {} {}\n", 600_000_000 + at / 9, at * 6_700_417, 1 + at % 40));
    for content in [tree.collect::<String>(), follows.collect()] {
        shell.write("e", &content);
        assert!(!read(&shell, "").1.contains("likelier"), "{content:.60}");
    }
}

#[test]
fn the_margins_of_a_matrix_are_no_entries() {
    let shell = Shell::new();
    for (content, flags, wanted) in [
        ("0\t1\t1\t\n1\t0\t0\t\n1\t0\t0\t\n", "", Some([3, 2])),
        (",p,q,r,\np,0,1,1,\nq,1,0,0,\nr,1,0,0,\n", "", Some([3, 2])),
        ("0 1 2\n1 0 3\n2 4 0\n", "", Some([3, 3])),
        ("1,2,3\n0,1,1\n1,0,0\n1,0,0\n", "", Some([3, 2])),
        ("id,p,q\n30,5,0\n10,2,3\n20,0,4\n", "--two-mode", Some([5, 4])),
        ("oops,0,0\n0,0,1\n0,1,0\n", "", None),
    ] {
        assert_eq!(counts_of(&shell, content, &format!("--format matrix {flags}")), wanted, "{content}");
    }
}

#[test]
fn json_loses_no_edge_without_a_word() {
    let (shell, nodes) = (Shell::new(), r#""nodes":[{"id":1,"name":"a"},{"id":2,"name":"b"}]"#);
    for (content, flags, wanted, words) in [
        (format!(r#"{{{nodes},"arcs":[{{"source":1,"target":2}}]}}"#), "", Some([2, 1]), ""),
        (format!(r#"{{{nodes},"ties":[{{"source":1,"target":2}}]}}"#), "", None, "no list of"),
        (format!(r#"{{{nodes},"links":[{{"source":"a","target":"b"}}]}}"#), "", Some([4, 1]), "not among the nodes"),
        (format!(r#"{{"multigraph":false,"graph":{{"edges":[[7,8]]}},{nodes},"links":[]}}"#), "", Some([2, 0]), ""),
        (r#"[{"id":1},{"id":2,"parent":1}]"#.into(), "--columns id,parent --missing skip", Some([2, 1]), ""),
        ("[[0,1,1],[1,0,0],[1,0,0]]".into(), "", None, "matrix"),
        (format!("// exported\n{{{nodes},\"links\":[]}}\n"), "", None, "JSON"),
        ("digraph { subgraph s {a;b} c -> subgraph s {} }".into(), "", Some([3, 0]), "has come before"),
    ] {
        shell.write("e", &content);
        let (counts, said) = read(&shell, flags);
        assert!(
            counts == wanted && said.contains(words) && said.is_empty() == words.is_empty(),
            "{content}: {counts:?} {said}"
        );
    }
}

#[test]
fn a_table_on_its_side_is_named() {
    let shell = Shell::new();
    for count in [9, 400, 30_000, 90_000] {
        let (sources, targets): (Vec<_>, Vec<_>) =
            skewed(9000, count, 1).iter().map(|(a, b)| (a.to_string(), b.to_string())).unzip();
        shell.write("e", format!("{}\n{}\n", sources.join(","), targets.join(",")));
        assert!(read(&shell, "").1.contains("two rows"), "{count}");
    }
}

#[test]
fn a_mark_stays_a_vertex_unless_it_is_skipped() {
    let shell = Shell::new();
    shell.write("e", "from,to,weight\nNA,ZA,1\nZA,BW,2\n,BW,NA\n");
    assert_eq!(shell.run("cores e --weighted --missing skip --stats stats"), "vertex\tcore\nBW\t1\nZA\t1\n");
    assert_eq!(shell.json("stats")["missing_dropped"], 2);
    shell.write("e", "from,to\nNA,ZA\n");
    shell.write("countries", "NA\nZA\n");
    assert_eq!(read(&shell, "--vertex-file countries"), (Some([2, 1]), String::new()));
    shell.run("shard e -o store --vertex-file countries");
    shell.write("changes", "+ NULL ZA\n");
    let said = shell.command("update store changes --quiet").output().unwrap().stderr;
    assert!(String::from_utf8(said).unwrap().contains("--missing skip"));
    shell.write("e", "1 2\n");
    shell.write("numbers", "3\nNA\n");
    assert!(read(&shell, "--vertex-file numbers").1.contains("--missing skip"));
}

#[test]
fn a_weight_is_no_id_and_no_time() {
    let shell = Shell::new();
    for (content, flags, weight, words) in [
        ("u,v,key,way,length\n1,2,0,900,4\n", "--weighted", "4.0", "--weight picks another"),
        ("from,to,edge_id,created,amount\n1,2,77,2020,4\n", "--weighted", "4.0", ""),
        ("from,to,time,cost\n1,2,1500000000,4\n", "--weighted", "4.0", ""),
        ("from,to,bytes,packets\n1,2,600000000,4\n", "--weighted", "600000000.0", "--weight"),
        ("from,to,calls_per_month,age\n1,2,4,30\n", "--weighted", "4.0", "--weight picks another"),
        ("from,to,label,x\n1,2,4,9\n", "--weighted", "4.0", "--weight picks another"),
        ("from,to,time\n1,2,4\n", "--weighted", "4.0", ""),
        ("from,to,timestamp\n1,2,4\n", "--weighted", "4.0", "seems to hold times"),
        ("1 2 1500000000\n", "--weighted", "1500000000.0", "seems to hold times"),
        ("from,to,weight,km\n1,2,9,4\n", "--weight KM", "4.0", ""),
        ("1 2 9 4\n", "--weight 4", "4.0", ""),
        ("graph [ edge [ source 1 target 2 weight 9 km 4 ] ]", "--weight km", "4.0", ""),
        ("graph { 1 -- 2 [weight=9, km=4] }", "--weight km", "4.0", ""),
        ("{\"source\":1,\"target\":2,\"weight\":9,\"km\":4}", "--weight km", "4.0", ""),
    ] {
        shell.write("e", content);
        let output =
            shell.command(&format!("extract e --core 1 --quiet {flags}")).assert().success().get_output().clone();
        let (table, said) = (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap());
        assert!(table.ends_with(&format!("1\t2\t{weight}\n")), "{content}: {table}");
        assert!(said.contains(words) && said.is_empty() == words.is_empty(), "{content}: {said}");
    }
    assert!(shell.refusal("cores e --weight miles", 1).contains("\"miles\""));
}

#[test]
fn a_store_of_numbers_takes_no_other_spelling_unasked() {
    let shell = Shell::new();
    shell.write("e", "99999 100000\n");
    shell.run("shard e -o store");
    for (row, flags, moves) in [("1e+05,7", "--ids numbers", "7\t0\t1\n"), ("NA,8", "--missing skip", "")] {
        shell.write("new.csv", format!("from,to\n{row}\n"));
        shell.write("changes", format!("sep=,\nop,target,source\n-,{row}\n"));
        for (what, moves) in [("--insert new.csv", moves.to_owned()), ("changes", moves.replace("0\t1", "1\t0"))] {
            assert!(shell.refusal(&format!("update store {what}"), 1).contains(flags));
            assert_eq!(shell.run(&format!("update store {what} {flags}")), format!("vertex\told\tnew\n{moves}"));
        }
    }
    shell.write("changes", "insert ann bo\n");
    shell.refusal("update store changes", 1);
}
