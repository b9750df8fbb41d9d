//! Two-mode graphs, against the same graph with its sides numbered apart.

use std::collections::BTreeMap;

use crate::common::{Edges, MIB, Shell, brute_force, skewed};
use corewise::{Graph, Id, Resources, ShardOptions, UpdateOptions, Updater};

/// What sets the second side apart in the plain answer.
const APART: i128 = 1 << 40;
type Spelling = fn(i128) -> String;
/// Dense, sparse, signed, too wide to be signed, and text.
const SPELLINGS: [Spelling; 5] = [
    |id| id.to_string(),
    |id| (id * 1_000_003_000_017).to_string(),
    |id| (id - 20).to_string(),
    |id| (id + i128::from(i64::MAX) - 20).to_string(),
    |id| format!("id {id:06}"),
];

fn csv(edges: &Edges, spell: Spelling) -> String {
    edges.iter().fold("user,item\n".into(), |text, &(user, item)| text + &format!("{},{}\n", spell(user), spell(item)))
}

fn plain_cores(edges: &Edges, lone: &Edges, spell: Spelling) -> String {
    let apart = Vec::from_iter(edges.iter().map(|&(user, item)| (user, APART + item)).chain(lone.iter().copied()));
    let row = |(id, core): (i128, u32)| {
        format!("{}\t{}\t{core}\n", spell(id % APART), ["user", "item"][(id / APART) as usize])
    };
    brute_force(&apart).into_iter().map(row).fold("vertex\tside\tcore\n".into(), |text, row| text + &row)
}

#[test]
fn ids_of_every_kind_stay_on_their_side_through_updates() {
    let shell = Shell::new();
    for (spell, seed) in SPELLINGS.into_iter().zip(1..) {
        let (old, new) = (skewed(5000, 9000, seed), skewed(5200, 300, seed + 9));
        shell.write("old.csv", csv(&old, spell));
        shell.run("shard old.csv --two-mode -o store --force --shards 3 --memory 16M");
        assert!(shell.run("cores store") == plain_cores(&old, &vec![], spell));

        // The columns are known by their names, in whichever order.
        let swapped =
            csv(&new.iter().map(|&(user, item)| (item, user)).collect(), spell).replace("user,item", "item,user");
        shell.write("new.csv", swapped);
        let (before, moves, all) =
            (shell.run("cores store"), shell.run("update store --insert new.csv"), [old, new].concat());
        let wanted = plain_cores(&all, &vec![], spell);
        let cores = BTreeMap::from_iter(before.lines().filter_map(|row| row.rsplit_once('\t')));
        let moved = wanted.lines().skip(1).filter_map(|row| {
            let (vertex, core) = row.rsplit_once('\t')?;
            Some(cores.get(vertex).unwrap_or(&"0"))
                .filter(|old| **old != core)
                .map(|old| format!("{vertex}\t{old}\t{core}\n"))
        });
        assert!(moves == moved.fold("vertex\tside\told\tnew\n".to_owned(), |text, row| text + &row));
        for command in ["verify store", "compact store", "verify store"] {
            shell.run(command);
            assert!(shell.run("cores store") == wanted && shell.run("cores store --algorithm psw") == wanted);
        }
    }
}

#[test]
fn numbers_turn_into_text_on_both_sides() {
    let shell = Shell::new();
    shell.write("e", "10 9\n9 9\n");
    shell.write("changes", "+ x 10\n");
    shell.run("shard e --two-mode -o store");
    assert_eq!(shell.run("update store changes"), "vertex\tside\told\tnew\nx\tsource\t0\t1\n10\ttarget\t0\t1\n");
    let wanted = "10\tsource\t1\n9\tsource\t1\nx\tsource\t1\n10\ttarget\t1\n9\ttarget\t1\n";
    assert_eq!(shell.run("cores store"), format!("vertex\tside\tcore\n{wanted}"));
    shell.run("verify store");
}

#[test]
fn every_result_says_which_side_a_vertex_is_on() {
    let shell = Shell::new();
    shell.write("e", "user,item,stars\n2,1,4\n2,2,5\n1,2,3\n");
    shell.write("more", "item:7\nuser:7\n");
    shell.run("shard e --two-mode --weighted --vertex-file more -o store");
    let rows = |words: &str| shell.run(words).replace('\t', " ").replace('\n', "|");
    for (words, wanted) in [
        (
            "run wcc store",
            "vertex side component|1 user user:1|2 user user:1|7 user user:7|1 item user:1|2 item user:1|7 item item:7|",
        ),
        ("run bfs store --source item:1", "vertex side distance|1 user 3|2 user 1|7 user |1 item 0|2 item 2|7 item |"),
        ("run msf store", "source target weight|1 2 3.0|2 1 4.0|2 2 5.0|"),
        ("extract store --shell 0 --list vertices", "vertex side core|7 user 0|7 item 0|"),
    ] {
        assert_eq!(rows(words), wanted);
    }
    let order = rows("order store");
    assert!(
        order.starts_with("vertex side|")
            && order.matches(" user|").count() == 3
            && order.matches(" item|").count() == 3
    );
    assert!(rows("run walks store --length 2").starts_with("walk step vertex side|0 0 1 user|0 1 2 item|"));
    assert!(
        shell.run("info store").contains("3 of \"user\", 3 of \"item\"")
            && shell.run("report store").contains("user:2")
    );
    assert!(shell.refusal("run bfs store --source 2", 2).contains("user:2 or item:2"));
    shell.write("changes", "+ user:1 item:1 2\n");
    assert!(shell.refusal("update store changes", 1).contains("leave out the sides"));
    for (name, content) in [("more", "7\n"), ("more", "vertex,side\n7,shop\n")] {
        shell.write(name, content);
        assert!(shell.refusal("cores e --two-mode --vertex-file more", 1).contains("item"));
    }
}

#[test]
fn formats_with_rows_and_columns_give_the_sides() {
    let shell = Shell::new();
    let wanted = plain_cores(&vec![(1, 1), (1, 2), (2, 1), (2, 2)], &vec![(APART + 3, APART + 3)], SPELLINGS[0]);
    shell.write("lone", "target_id\n3\n");
    shell.write("lone.tsv", "vertex\tside\n3\ttarget\n");
    for (content, flags) in [
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 4\n1 1\n1 2\n2 1\n2 2\n", ""),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 3\n1 1\n2 1\n2 2\n", "--vertex-file lone"),
        ("% bip unweighted\n% 4 2 3\n1 1\n1 2\n2 1\n2 2\n", ""),
        ("*Vertices 5 2\n3 \"1\"\n4 \"2\"\n5 \"3\"\n*Edges\n1 3\n4 1\n2 3\n2 4\n", "--labels"),
        ("1 1 0\n1 1 0\n", "--format matrix"),
        ("1 1 2\n2 1 2\n", "--format adjlist --vertex-file lone.tsv"),
    ] {
        shell.write("e", content);
        let table = shell.run(&format!("cores e --two-mode {flags}"));
        assert_eq!(table.replace("source", "user").replace("target", "item"), wanted, "{content}");
    }
    for content in ["graph [ edge [ source 1 target 1 ] ]", "% sym unweighted\n1 2\n", "*Vertices 4 2\n*Edges\n1 2\n"] {
        shell.write("e", content);
        assert!(shell.refusal("cores e --two-mode", 1).contains("leave out --two-mode"));
    }
}

#[test]
fn the_library_names_a_vertex_with_its_side() {
    let (shell, resources) = (Shell::new(), Resources::new().memory(32 * MIB));
    shell.write("e", "user,item\n1,1\n1,2\n2,1\n");
    let graph =
        Graph::shard(&[shell.path("e")], shell.path("store"), &ShardOptions::new().two_mode(true), &resources).unwrap();
    let degrees = graph.degrees().unwrap();
    let rows: Vec<(Id, u32)> = degrees.iter().collect::<Result<_, _>>().unwrap();
    assert_eq!(graph.sides(), Some(["user", "item"]));
    assert!(rows.is_sorted() && rows.iter().all(|(id, degree)| degrees.get(id).unwrap() == Some(*degree)));
    assert!(
        matches!(&rows[3], (Id::Sided(side, id), 1) if (side.name(), side.index(), id.as_u64()) == ("item", 1, Some(2)))
    );
    assert!(degrees.get(1).is_err());

    let mut updater = Updater::open(shell.path("store"), &UpdateOptions::new(), &resources).unwrap();
    updater.insert(2, 2).unwrap();
    assert_eq!(updater.core("item:2").unwrap(), Some(2));
    let moved: Vec<_> = updater.commit().unwrap().iter().map(|row| row.unwrap().0.to_string()).collect();
    assert_eq!(moved, ["user:1", "user:2", "item:1", "item:2"]);
}
