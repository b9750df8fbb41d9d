//! Tables as people have them: what is guessed, what is said about it, and what is refused.

use crate::common::Shell;

/// A triangle with a tail, by numbers and by names.
const NUMBERS: &str = "1,2\n2,3\n3,1\n3,4\n";
const NAMES: &str = "ann,bo\nbo,cy\ncy,ann\ncy,di\n";

/// Puts the triangles in the place of `N` and `T` between braces, with `,` or, after a space, with blanks.
fn spelled(pattern: &str) -> String {
    let pattern = pattern.replace("{N}", NUMBERS).replace("{T}", NAMES);
    pattern.replace("{ N}", &NUMBERS.replace(',', " ")).replace("{ T}", &NAMES.replace(',', " "))
}

/// The vertices of `content`, apart by `|`, and what was said about it.
fn vertices(content: impl AsRef<[u8]>, flags: &str) -> (String, String) {
    let shell = Shell::new();
    shell.write("e", content);
    let output = shell.command(&format!("cores e {flags}")).assert().success().get_output().clone();
    let table = String::from_utf8(output.stdout).unwrap();
    let ids: Vec<_> = table.lines().skip(1).map(|row| row.rsplit_once('\t').unwrap().0).collect();
    (ids.join("|"), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn plain_guesses_are_in_the_summary_and_no_warnings() {
    let (numbers, names) = ("1|2|3|4", "ann|bo|cy|di");
    for (content, wanted, words) in [
        ("who,whom\n{N}", numbers, "took \"who,whom\" as the header"),
        ("Character 1,Character 2\n{T}", names, "as the header"),
        ("FromNodeId,ToNodeId\n{T}", names, "as the header"),
        ("source,target,weight\n{T}", names, "as the header"),
        ("Table 1\nu v\n{ N}", numbers, "took \"Table 1\" as a title"),
        ("Edges from A to B\n{ N}", numbers, "as a title"),
        ("Edge list sample\n1 2 5\n2 3 5\n3 4 5\n", numbers, "as a title"),
        ("2020 2021 season\n\n{ N}", numbers, "as a title"),
        ("My friends,\n,\nfrom,to\n{T}", names, "as a title"),
        ("Exported,2020-01-01\nRows,4\nsource,target\n{N}", numbers, "the first of 2 lines of a title"),
        ("sep=:\na:b\n1:2\n3:4\n", numbers, "as the header"),
        (",0,1\n0,1,2\n1,2,3\n2,3,1\n3,3,4\n", numbers, "from \"0\" to \"1\""),
        ("Unnamed: 0,a,b\n0,1,2\n1,3,4\n", numbers, "from \"a\" to \"b\""),
        ("\"from\" \"to\"\n\"7\" 1 2\n\"9\" 3 4\n", numbers, "from \"from\" to \"to\""),
        ("x,y,:END_ID,:START_ID\n7,8,1,2\n7,8,3,4\n", numbers, "from \":START_ID\" to \":END_ID\""),
        ("# id,target,source\n9,1,2\n9,3,4\n", numbers, "from \"source\" to \"target\""),
        ("| from | to |\n|---|---|\n| 1 | 2 |\n| 3 | 4 |\n", numbers, "skipped 1 line"),
        ("from,to\n1,2\n\u{feff}from,to\n3,4\n,\n# a, b\n", numbers, "skipped 3 lines"),
        ("ann -> bo\nbo -> cy\ncy -> di\n", names, "both sides of \"->\""),
        ("ann bo 0,5\nbo cy 1,5\ncy di 2,5\n", names, "apart by blanks"),
        ("ann bo {}\nbo cy {'a': 1, 'b': 2}\ncy di {}\n", names, ""),
        ("Doe, Jo;Roe, Al\nRoe, Al;Poe, Ed\n", "Doe, Jo|Poe, Ed|Roe, Al", "apart by semicolons"),
        ("'a b','c, d'\n'c, d','e'\n", "a b|c, d|e", ""),
        ("source,target\n#art,#go\n# a note\n#go,C#\n", "#art|#go|C#", "skipped 1 line"),
        ("node1,node2\nnode2,node3\n", "node1|node2|node3", ""),
        ("1\t\t2\n\t3\t4\n", numbers, ""),
        ("| 1 | 2 |\n| 2 | 3 |\n| 3 | 4 |\n(3 rows)\n", numbers, "columns 2 and 3"),
        ("source,target\n{T}\"Source\",\"Target\"\n", names, "skipped 1 line"),
        ("1\t2\n3 4\n", numbers, ""),
        ("u,v,weight\nu,v,3\nv,u,3\n", "u|v", "1 undirected edge"),
    ] {
        let (found, said) = vertices(spelled(content), "");
        assert!(found == wanted && said.contains(words) && !said.contains("warning"), "{content:?}: {found}\n{said}");
    }
}

#[test]
fn doubtful_guesses_are_warnings_with_their_line_and_their_flag() {
    for (content, wanted, words) in [
        ("{N}NA,3\n", "1|2|3|4|NA", "e:5: \"NA\" is read as a vertex"),
        ("{N}#N/A,3\n", "#N/A|1|2|3|4", "e:5: \"#N/A\" is read as a vertex"),
        ("x,2\n{N}", "1|2|3|4|x", "e:1: the id \"x\""),
        ("1,2.0\n2,3.0\n", "1|2|2.0|3.0", "e:1: the id \"2.0\""),
        ("1 -2\n1 18446744073709551615\n", "-2|1|18446744073709551615", "e:2: the id 18446744073709551615 needs"),
        ("person,buddy\n{T}", "ann|bo|cy|di", "e:1: took \"person,buddy\" as the header; if it is an edge, pass --no-"),
        (
            "who,whom\n{T}",
            "ann|bo|cy|di|who|whom",
            "e:1: took \"who,whom\" as an edge; if it is a header, pass --header",
        ),
        ("Our class\n\n{ T}", "ann|bo|cy|di", "e:1: took \"Our class\" as a title"),
        ("{T}#go,bo\n", "ann|bo|cy|di", "e:5: skipped this line as a comment"),
        ("1 2 3\n2 3\n3 4\n", "1|2|3|4", "e:1: this row has over 2 cells"),
        ("1 2\n1 3 4\n5 6 7 8\n", "1|2|3|5|6", "pass --format adjlist"),
        ("0,1\n{N}", "0|1|2|3|4", "e:1: took \"0,1\" as an edge"),
        ("0,1\n{T}", "ann|bo|cy|di", "e:1: took \"0,1\" as the header"),
        ("1\t2,3\n2\t1,3\n", "1|1,3|2|2,3", "e:1: the id \"2,3\""),
        ("2020-01-01 10:00 1 2\n2020-01-01 10:01 2 3\n", "10:00|10:01|2020-01-01", "column 1 seems to hold times"),
        ("from,to\na,b\n# see a,b\n", "# see a|a|b", "e:3: read this line as a row"),
        ("# Nodes: 4 Edges: 400\n{N}", "1|2|3|4", "may be cut short"),
        ("12\t1 234\n1 234\t5\n", "1 234|12|5", "e:1: the id \"1 234\""),
        ("May,1,2\nMay,2,3\n", "1|2|May", "--columns picks others"),
        ("time,who,whom\n9,1,2\n9,2,3\n", "1|2|3", "from \"who\" to \"whom\"; --columns who,whom"),
        ("3 3\n1 2\n2 5\n5 1\n", "1|2|3|5", "e:1: \"3 3\" could be the numbers of vertices and edges"),
    ] {
        let (found, said) = vertices(spelled(content), "--quiet");
        assert!(
            found == wanted && said.starts_with("warning: ") && said.contains(words),
            "{content:?}: {found}\n{said}"
        );
    }
}

#[test]
fn a_first_line_is_no_edge_only_if_it_holds_both_counts() {
    for spell in [|vertex| format!("{}", 1000 + 7 * vertex), |vertex| format!("v{vertex}")] as [fn(u32) -> String; 2] {
        let path: String = (0..100).map(|vertex| format!("{} {}\n", spell(vertex), spell(vertex + 1))).collect();
        let count = |first: &str, flags| {
            let (found, said) = vertices(format!("# note\n{first}\n{path}"), flags);
            (found.split('|').count(), said.contains("warning: e:2: took") && said.contains("--no-header"))
        };
        assert_eq!([count("101 100", "-q"), count("101 101 100", "-q")], [(101, true); 2]);
        assert_eq!([count("102 100", ""), count("101 99", ""), count("101 100", "--no-header")], [(103, false); 3]);
    }
}

#[test]
fn flags_override_the_guesses() {
    let russian = b"\xe0,\xe1\n\xe1,\xe2\n";
    let cases: [(&[u8], &str, &str); 7] = [
        (b"source,target\na,b\n", "--no-header", "a|b|source|target"),
        (b"a,b\nb,c\nc,d\n", "--header", "b|c|d"),
        (b"Day,A,B\nMay,x,y\n", "--columns b,day", "May|y"),
        (b"1,2,3\n4,5,6\n", "--columns 3,1", "1|3|4|6"),
        (b"a,b c,d\n", "--separator space", "a,b|c,d"),
        (russian, "--encoding cp1251", "а|б|в"),
        (russian, "", "à|á|â"),
    ];
    for (content, flags, wanted) in cases {
        assert_eq!(vertices(content, flags).0, wanted, "{flags}");
    }
    assert!(vertices(b"a,\xcc\xee\xf1\xea\xe2\xe0\n", "--quiet").1.contains("--encoding"));
    assert!(vertices("1 2 {'weight': 3}\n2 3 {}\n", "--weighted").1.contains("e:2: this edge has no weight"));
    let late = [NAMES.repeat(30_000).as_bytes(), b"Zo\xeb,bo\n"].concat();
    let (found, said) = vertices(late, "");
    assert!(found.starts_with("Zoë|ann") && said.contains("line 120001 is not UTF-8"), "{said}");
}

#[test]
fn what_cannot_be_read_is_refused_with_its_place() {
    let (shell, many) = (Shell::new(), "a,\"b\nc\"\n".repeat(100_000));
    let cases: [(Vec<u8>, &str, &str); 21] = [
        (spelled("from,to\n{T}to,from\n").into(), "", "e:6: this is the header again"),
        (format!("{many}b,c\0\0").into(), "", "e:200001: this line holds a zero byte"),
        (spelled("{N}5,\n").into(), "", "e:5: expected two vertex ids"),
        (spelled(",2\n{N}").into(), "", "e:1: expected two vertex ids"),
        (format!("{many},x\n").into(), "", "e:200001: expected two vertex ids"),
        (spelled("{N}\"5,6\n7,8\n").into(), "", "e:5: a quote opens"),
        (spelled("{N}\"5,6\n").replace("6\n", &NUMBERS.repeat(50_000)).into(), "", "e:5: a quote opens"),
        (spelled("{N}\"5,6\n\"7\",8\n").into(), "", "e:5: the quotes of this row"),
        ("from,to\nDoe, Jo,ann\n".into(), "", "e:2: this row has 3 cells and not 2"),
        (spelled("New York bo\n{ T}").into(), "", "e:1: this row has 3 cells and not 2"),
        ("from,to,weight\n1,2,0,5\n".into(), "--weighted", "e:2: this row has 4 cells and not 3"),
        (format!("a,b\nb,{}\n", "x".repeat(3901)).into(), "", "is 3901 bytes long"),
        ("0,1,1,0\n1,0,1,0\n1,1,0,1\n".into(), "", "--format matrix"),
        ("(1, 2)\n(2, 3)\n".into(), "", "tuples"),
        (b"\xc3\xa9,b\nb,c\nc,\xe9\n".into(), "", "e:3: the byte 0xe9 is not valid in this UTF-8 text"),
        (b"a,b\nb,\xe9\x81\n".into(), "", "e:2: the byte 0x81 is neither"),
        (b"\xff\xfea\0,\0b\0\n\0c\0,\0\0\xd8".into(), "", "e:2: this is not valid UTF-16LE"),
        (NUMBERS.into(), "--weighted", "--duplicates count"),
        ("1 2 1\n2 3 inf\n".into(), "--weighted", "e:2: the weight inf"),
        (
            "a b 3\nb a 5\n".into(),
            "--weighted",
            "between \"a\" and \"b\" occurs with the weights 3 and 5; pass --duplicates",
        ),
        ("a,b,c\n1,2,3\n".into(), "--columns a,d", "e:1: --columns asks for \"d\", but the columns are \"a\""),
    ];
    for (content, flags, words) in cases {
        shell.write("e", content);
        let message = shell.refusal(&format!("cores e --threads 3 {flags}"), 1);
        assert!(message.contains(words), "{words}: {message}");
    }
    shell.write("e", "2 1 1e308\n2 1 1e308\n1 2 1\n");
    assert!(shell.refusal("cores e --directed --duplicates sum", 1).contains("from 2 to 1 has weights whose sum"));
    shell.run("shard e -o store");
    for command in
        ["cores store --weighted", "cores e --columns 1", "cores e --encoding klingon", "cores e --separator x"]
    {
        assert!(shell.refusal(command, 2).contains(command.split(' ').nth(2).unwrap()), "{command}");
    }
}

#[test]
fn a_vertex_file_adds_vertices_and_no_loops() {
    let shell = Shell::new();
    for (edges, listed, wanted) in [
        (NUMBERS, "# all\n1\n\n9\r\n", "9"),
        (NUMBERS, "Id,Label\n1,one\n9,\"nine, at last\"\n", "9"),
        (NUMBERS, "stations\n9\n1\n2\n", "9"),
        (NUMBERS, ",0\n0,1\n1,9\n", "9"),
        (NUMBERS, "\"x\"\n\"7\" 1\n\"8\" 9\n", "9"),
        (NAMES, "ann\nzu, Jo\n", "zu, Jo"),
        (NAMES, "Age\tName\n7\tzu\n", "zu"),
    ] {
        shell.write("e", edges);
        shell.write("v", listed);
        let table = shell.run("cores e --vertex-file v --stats stats.json");
        assert!(table.lines().count() == 6 && table.ends_with(&format!("\n{wanted}\t0\n")), "{listed:?}: {table}");
        assert_eq!(shell.json("stats.json")["loops_dropped"], 0);
    }
    shell.refusal("cores e --vertex-file v -o v", 1);
}

#[test]
fn parts_without_a_header_are_read_by_that_of_the_first() {
    let shell = Shell::new();
    shell.write("aa", "id,source,target\n7,1,2\n");
    shell.write("ab", "8,2,3\n9,3,1\n");
    assert_eq!(shell.run("cores aa ab"), "vertex\tcore\n1\t2\n2\t2\n3\t2\n");
}

#[test]
#[cfg(target_os = "linux")]
fn text_ids_and_weights_stay_within_the_least_budget() {
    let shell = Shell::new();
    let name = |vertex: u64| format!("member-{:07}@mail.example.org", vertex * 7919 % 400_000);
    shell.write("e", (0..400_000).map(|at| format!("{},{},0.5\n", name(at), name(at + 1))).collect::<String>());
    let table = shell.run("cores e --weighted --memory 16M --threads 4 --stats stats.json");
    assert!(shell.json("stats.json")["peak_memory"].as_u64().unwrap() <= 16 << 20);
    assert!(table.lines().skip(1).eq((0..400_000).map(|vertex| format!("member-{vertex:07}@mail.example.org\t2"))));
}
