//! Graph formats: random graphs in each, the corners of each specification, and files that are cut or corrupt.

use std::collections::BTreeSet;

use crate::common::{MIB, Shell, brute_force, table};
use crate::writers::Sample;
use crate::writers::containers::{COMPRESSIONS, gzip, tar, zip};
use corewise::{Error, Graph, Resources, ShardOptions};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn samples() -> impl Strategy<Value = Sample> {
    let rows = prop::collection::vec((0..1000u64, 0..1000u64, 1..9u32), 8..150);
    (3..40u64, any::<bool>(), rows)
        .prop_map(|(vertices, directed, rows)| Sample::new(vertices, directed, rows))
        .prop_filter("a graph without edges has no weights", |sample| !sample.edges.is_empty())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), max_shrink_iters: 30, ..ProptestConfig::with_cases(12) })]

    #[test]
    fn every_format_in_any_container_gives_the_graph(sample in samples(), twist in 0..1000usize) {
        let shell = Shell::new();
        for (written, twist) in sample.in_every_format().iter().zip(twist..) {
            let (name, content) = &written.files[0];
            written.files.iter().for_each(|(name, content)| shell.write(name, content));
            match twist % 8 {
                codec @ 0..4 => shell.write(name, content.chunks(97).flat_map(COMPRESSIONS[codec]).collect::<Vec<_>>()),
                4 if written.files.len() == 1 => shell.write(name, zip(&[("README", b"About"), (name, content)])),
                5 if written.files.len() == 1 => shell.write(name, gzip(&tar(&[(name, content), ("x.md", b"1 2")]))),
                _ => {}
            }
            let id = |vertex: u64| vertex - 1 + written.first;
            let lone = (1..=sample.vertices).filter(|_| written.has_lone_vertices).map(|vertex| (vertex, vertex));
            let pairs: Vec<_> = sample.edges.keys().copied().chain(lone).collect();
            let edges: Vec<_> = pairs.iter().map(|&(a, b)| (id(a).into(), id(b).into())).collect();
            let read = format!("{name} {}", written.flags);
            prop_assert_eq!(shell.run(&format!("cores {read} --stats stats")), table(&brute_force(&edges)), "{}", read);
            let stats = shell.json("stats");
            prop_assert!(stats["edges"] == sample.edges.len(), "{read}: {stats}");
            prop_assert!(stats["loops_dropped"] == 0 && stats["duplicates_dropped"] == 0, "{read}: {stats}");

            // Directions and weights must be those of a plain table.
            let weighted = if written.has_weights { "--weighted" } else { "" };
            let row = |&(a, b)| format!("{} {} {}\n", id(a), id(b), sample.edges.get(&(a, b)).unwrap_or(&1));
            shell.write("plain", pairs.iter().map(row).collect::<String>());
            shell.run(&format!("shard {read} {weighted} -o store --force"));
            let directed = if sample.directed { "--directed" } else { "" };
            for (degree, _) in [("in", sample.directed), ("weighted", written.has_weights)].iter().filter(|(_, has)| *has) {
                let wanted = shell.run(&format!("cores plain --no-header {directed} --degree {degree}"));
                prop_assert_eq!(shell.run(&format!("cores store --degree {degree}")), wanted, "{}", read);
            }
        }
    }
}

#[test]
fn a_cut_file_is_an_error_and_a_corrupt_one_no_panic() {
    let (shell, resources) = (Shell::new(), Resources::new().memory(32 * MIB).threads(1));
    for directed in [false, true] {
        let sample = Sample::new(9, directed, (0..30).map(|row| (row * row, row * 5 + 1, row as u32 % 7 + 1)));
        for written in sample.in_every_format() {
            written.files.iter().for_each(|(name, content)| shell.write(name, content));
            let (name, whole) = &written.files[0];
            let options = written.flags.split(' ').nth(1).into_iter().fold(ShardOptions::new(), ShardOptions::format);
            let load = |content: &[u8]| {
                shell.write(name, content);
                let outcome = Graph::load(&[shell.path(name)], &options, &resources);
                assert!(
                    matches!(outcome, Ok(_) | Err(Error::Input { .. } | Error::Budget { .. })),
                    "{name}: {outcome:?}"
                );
                outcome
            };
            let last_line = whole[..whole.len() - 1].iter().rposition(|&byte| byte == b'\n').unwrap_or(whole.len() - 1);
            for len in (whole.len() / 2..=last_line).rev().step_by(whole.len() / 40 + 1).filter(|_| written.is_checked)
            {
                assert!(load(&whole[..len]).is_err(), "{name} was cut to {len} bytes");
            }
            for (at, round) in (0..whole.len()).step_by(whole.len() / 25 + 1).zip(0..) {
                let mut corrupt = whole.clone();
                corrupt[at] = [!corrupt[at], b'9', b'\n', corrupt[at] ^ 1, b'"'][round % 5];
                drop(load(&corrupt));
            }
        }
    }
}

/// The ids and the number of edges of a file, and what was said of it.
fn read(shell: &Shell, name: &str, content: impl AsRef<[u8]>, flags: &str) -> (String, u64, String) {
    shell.write(name, content);
    let output = shell.command(&format!("cores {name} {flags} --stats stats")).assert().success().get_output().clone();
    let (rows, said) = (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap());
    let ids: Vec<_> = rows.lines().skip(1).map(|row| row.rsplit_once('\t').unwrap().0).collect();
    (ids.join("|"), shell.json("stats")["edges"].as_u64().unwrap(), said)
}

#[test]
fn the_corners_of_each_format() {
    let shell = Shell::new();
    let mixed = "<graphml><graph edgedefault='undirected'><edge source='a' target='a long name'/>\
        <node id='n'><graph><edge source='x' target='a' directed='true'/></graph></node></graph></graphml>";
    let labelled = "<graphml><key id='k' for='node' attr.name='name'/><graph><node id='1'>\
        <data key='k'>A &amp; <![CDATA[<B>]]></data></node></graph></graphml>";
    let picture = format!("<graphml><data>{}</data><graph><node id='&#x41;'/></graph></graphml>", "x".repeat(1 << 20));
    let cases: &[(&str, &str, &str, &str, u64, &str)] = &[
        ("m", "%%MatrixMarket matrix coordinate real general\n2 3 1\n1 1 0\n", "", "c1|c2|c3|r1|r2", 1, "undirected"),
        ("m", "%%MatrixMarket matrix coordinate pattern symmetric\r3 3 1\r2 1", "--directed", "1|2|3", 2, " directed"),
        (
            "m",
            "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1D0 0\n2\n",
            "--weighted",
            "1|2|3",
            4,
            " directed",
        ),
        ("m", "%%MatrixMarket matrix coordinate complex hermitian\n2 2 1\n2e0 1 1 1\n", "", "1|2", 1, ""),
        ("bare.mtx", "3 3 1\n1 2\n", "", "1|2|3", 1, "no banner"),
        ("edges.mtx", "3 3 1\n1 7 1\n", "", "1|3|7", 1, ""),
        ("out.k", "% bip positive\n% 3 2 2\n1 1 2\n2 1 1\n", "", "c1|c2|r1|r2", 2, "different vertices"),
        ("out.k", "% asym dynamic\n5 6 +1 9\n5 6 -1 10\n", "", "5|6", 1, "remove an edge"),
        ("unnamed", "4 3\n2 3 4\n1\n1\n1\n", "", "1|2|3|4", 3, ""),
        ("g.graph", "4 1\n\n3\n2\n", "", "1|2|3|4", 1, "last vertex"),
        ("g.graph", "3 2\n2 3\n\n\n", "--directed", "1|2|3", 2, ""),
        ("g.graph", "5 6\n6 7\n7 5\n", "", "5|6|7", 3, ""),
        ("twice", "p edge 3 1\ne 1 2\ne 2 1\n", "", "1|2|3", 1, "1 undirected edge\n"),
        ("pace", "c x\np tw 3 2\n2 1\n2 3\n", "", "1|2|3", 2, ""),
        ("flow", "p min 2 1\nn 1 5\na 1 2 0 9 4\n", "--weighted", "1|2", 1, " directed"),
        ("p", "*Vertices 3\n*Edges\n1 2 c Red\n*Arcs :2 \"r\"\n2: 2 -3\n", "", "1|2|3", 3, "each way"),
        (
            "p",
            "*vertices 3 1\n1 \"a b\"\n2 c\n*matrix\n1 1\n*Partition x\n*Vertices 3\n7\n",
            "--labels",
            "3|a b|c",
            2,
            "",
        ),
        ("p", "*Vertices 2\n*Edges\n1 2\n*Network b\n*Vertices 9\n", "", "1|2", 1, "only the first"),
        ("g", "graph[node[id 1 label \"Zo&euml; &#26446; R&D\"]]", "--labels", "Zoë 李 R&D", 0, ""),
        ("g", "graph [ edge [ source \"a\" target -1 ] directed 0 ]", "--directed", "-1|a", 2, "each way"),
        ("x", mixed, "", "a|a long name|n|x", 3, "each way"),
        ("x", mixed, "--undirected", "a|a long name|n|x", 2, ""),
        ("x", labelled, "--labels", "A & <B>", 0, ""),
        ("x", &picture, "", "A", 0, ""),
        (
            "x",
            "<gexf><graph><nodes><node id='1' label='x'><nodes><node id='2'/></nodes></node></nodes></graph></gexf>",
            "--labels",
            "2|x",
            0,
            "",
        ),
        ("l.adjlist", "# x\nann bo cy # note\nbo ann\ndi\n", "", "ann|bo|cy|di", 2, "1 repeat"),
        ("l", "1: [2, 3]\n4: []\n", "--format adjlist", "1|2|3|4", 2, ""),
        ("l", "a b,c d, e\n", "--format adjlist --separator ,", "a b|c d|e", 2, ""),
        ("wiki", "[[a]] [[b]]\n", "--no-header", "[[a]]|[[b]]", 1, ""),
        ("g", "graph [ node [ id 01 ] node [ id +2 ] edge [ source 1 target 2 ] ]", "", "1|2", 1, ""),
        ("g", "graph [ edge [ source 1 target 2 ] ]", "--directed", "1|2", 2, "each way"),
        (
            "x",
            "<gexf><graph><edges><edge source='1' target='2'/></edges></graph></gexf>",
            "--directed",
            "1|2",
            2,
            "each way",
        ),
        ("p", "*Vertices 2\n1 \"7\"\n2 \"0\"\n*Edges\n", "", "1|2", 0, "pass --labels"),
        ("ring", "5 5\n2 5\n1 3\n2 4\n3 5\n1 4\n", "", "1|2|3|4|5", 5, "5 undirected edges\n"),
        ("s.sif", "a b\tpp\tc\td\nlone\n", "", "a b|c|d|lone", 2, ""),
        ("pairs.sif", "a b\nb c\n", "", "a|b|c", 2, ""),
        ("s.sif", "a pp b\n", "--columns 1,2", "a|pp", 1, ""),
        ("n", "<a:\\u00e9> <a:p> _:b.\n<a:c> <a:p> \"x \\\" .\"@en <a:g> . # y\n", "", "_:b|a:c|a:é", 1, "literal"),
        (
            "d",
            "// x\nstrict Graph {a:p:n -- {b; subgraph s {c b}} -- \"d\" + \"e\" [k=<<i>>]; f=g; -1.5}",
            "",
            "-1.5|a|b|c|de",
            4,
            "edges\n",
        ),
        ("d", "digraph { 1 [label=\"one\"]; 1, 2 -> 3 /* ; */ }", "--labels", "2|3|one", 2, " directed"),
        (
            "j",
            r#"{"links":[{"source":1,"target":0}],"nodes":[{"name":"a"},{"name":"b"},{"name":"c"}]}"#,
            "--labels",
            "a|b|c",
            1,
            "",
        ),
        ("j", r#"{"nodes":[{"id":"a"},{"id":"b"}],"links":[{"source":1,"target":0}]}"#, "", "a|b", 1, "their places"),
        (
            "j",
            r#"{"graph":{"nodes":{"a":{},"z":{}},"edges":[{"source":{"id":"a"},"target":{"id":"\ud83d\ude00"}}]}}"#,
            "",
            "a|z|😀",
            1,
            "",
        ),
        ("j", "[\"a\", 2]\n[2.0, 3]\n", "", "2|3|a", 2, ""),
        ("r", "\"a\" \"b\" \"c\"\n\"a\" NA 2 0\n\"b\" 2 NA 0\n\"c\" 0 0 NA\n", "", "a|b|c", 1, "3 by 3"),
        ("m", "a,b,c\n0,1,0\n1,0,0\n0,0,0\n", "", "a|b|c", 1, ""),
        ("m", ",0,1,2\n0,1,0,1\n1,0,1,0\n", "--format matrix", "c0|c1|c2|r0|r1", 3, "different vertices"),
        ("genes", "PAR1 PAR2\nPAR2 PAR3\n", "--no-header", "PAR1|PAR2|PAR3", 2, ""),
    ];
    for &(name, content, flags, ids, edges, words) in cases {
        let (got_ids, got_edges, said) = read(&shell, name, content, flags);
        assert!((&*got_ids, got_edges) == (ids, edges) && said.contains(words), "{content:.200}: {got_ids}, {said}");
    }
    let declared =
        b"<?xml version='1.0' encoding='ISO-8859-2'?><gexf><graph><nodes><node id='\xb3'/></nodes></graph></gexf>";
    assert_eq!(read(&shell, "x", declared, "").0, "ł");
    let wide: Vec<u8> = format!("\u{feff}{mixed}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(read(&shell, "x", wide, "").1, 3);
    assert_eq!(
        read(&shell, "pairs", b"\x1f\x8b\x08\0\x01\0\0\0\xff\xff\xff\xff\x01\0\0\0", "--format binary").0,
        "1|559903|4294967295"
    );
}

#[test]
fn a_fault_is_named_with_its_place() {
    let shell = Shell::new();
    let (nested, long_tag) = ("<graphml>".repeat(300), format!("<gexf>\n<a b='{}'/></gexf>", "x".repeat(1 << 20)));
    let cases: &[(&str, &[u8], &str)] = &[
        ("f", b"%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n2 1\n", "f:4: there are more entries"),
        ("f", b"%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 1\n2 1", "f:4: expected a value"),
        ("f", b"%%MatrixMarket vector coordinate real general\n2 1\n", "f:1: the banner says \"vector\""),
        ("f", b"%%MatrixMarket matrix coordinate real general\n5000000000 5000000000 0\n", "f:2: the file declares"),
        ("f", b"% sym unweighted\n% 1 2 2\n1 3\n", "f:3: there is no vertex 3"),
        ("f.graph", b"3 2\n2 3\n3\n1\n", "from both ends"),
        ("f.graph", b"3 5\n2 3\n1\n1\n", "2 of the 5 edges"),
        ("f.graph", b"4000000000 1\n2\n1\n", "2 of the 4000000000 vertices"),
        ("f", b"p edge 3 1\ne 1 2\ne 2 3\n", "f:3: there are more edges"),
        ("f", b"*Vertices 3\n1 \"a\"\n", "cut short"),
        ("f", b"*Vertices 3\n*Edges\n1 x\n", "f:3: expected a vertex"),
        ("f", b"graph [\nedge [ source 1 ]\n]", "f:2: this edge lacks"),
        ("f", b"<graphml><graph>\n<hyperedge/></graph></graphml>", "f:2: this is a hyperedge"),
        ("f", b"<graphml><graph>\n\n<node id='&e;'/></graph></graphml>", "f:3: "),
        ("f", b"<!DOCTYPE g [<!ENTITY e SYSTEM 'f'>]><graphml/>", "declares an entity"),
        ("f", b"<gexf><graph><nodes count='2'><node id='1'/></nodes></graph></gexf>", "2 nodes are declared"),
        ("f", nested.as_bytes(), "nested 256 deep"),
        ("f", long_tag.as_bytes(), "f:2: this tag or comment is over"),
        ("f.gml", b"\n<!-- x --><HTML><body>Sign in</body>", "HTML page"),
        ("f.parquet", b"version https://git-lfs.github.com/spec/v1\noid sha256:0\n", "git lfs pull"),
        ("f", b"<?xml version='1.0'?>\n<Error><Code>AccessDenied</Code></Error>", "<Error>"),
        ("f", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0\0\0", "workbook"),
        ("f", &zip(&[("a.csv", b"1,2"), ("xl/workbook.xml", b"<workbook/>")]), "workbook"),
        ("f", &zip(&[("mimetype", b"x"), ("META-INF/manifest.xml", b"<m/>")]), "workbook"),
        ("f", b"{\n  \"name\": []\n}", "no list of \"links\""),
        ("f", b"{\"links\": [\n{\"source\": 1, \"target\": null}]}", "f:2: this row has no id"),
        ("f", b"{\"user\": 1, \"items\": [2]}\n{}", "holds a list"),
        ("f", b"[[0,1,1,0],[1,0,0,0]]", "an edge as an array"),
        ("f.nt", b"<a:b> <a:c> <a:d> ;\n", "f.nt:1: expected the statement to end"),
        ("f", b"@prefix a: <http://a/> .\n", "Turtle"),
        ("f --format sif", b"a pp b\nc d\n", "f:2: this interaction lacks"),
        ("f --format matrix", b"0 1\n1 0\n1 0 1\n", "f:3: this row has 3 entries"),
        ("f.csv", b"404: Not Found", "failed download"),
        ("f.tgf", b"1 a\n2 b\n#\n1 2\n", "Trivial Graph Format"),
        ("f.graph", b"4 4\n2 3\n", "cut short"),
        ("f", b"/* x */\ndigraph g {\n a -- b\n}", "f:3: expected -> in a digraph"),
        ("f", b"\x01\0\0\0\x02\0\0\0", "--format binary"),
        ("f --format binary", b"\x01\0\0\0\x02\0\0\0\x03", "cut short"),
        ("f --format graphchi-adjlist", b"1 1 2\n2 3 1\n", "f:2: this line declares 3"),
        ("f --columns 1,2", b"p edge 1 0\n", "--format edges"),
    ];
    for (words, content, wanted) in cases {
        shell.write(words.split(' ').next().unwrap(), content);
        let message = shell.refusal(&format!("cores {words}"), 1);
        assert!(message.contains(wanted), "{wanted}: {message}");
    }
    assert!(shell.refusal("cores f --format gdf", 2).contains("graphml"));
}

#[test]
fn a_hub_is_longer_than_any_buffer() {
    let (shell, leaves) = (Shell::new(), 200_000);
    let hub: String = (2..=leaves + 1).map(|leaf| format!("{leaf} ")).collect();
    let metis = format!("{} {leaves}\n{hub}\n{}", leaves + 1, "1\n".repeat(leaves as usize));
    assert_eq!(read(&shell, "g.graph", metis, "--memory 16M").1, leaves);

    // Each of the first lists copies most of the one before.
    let list = |node: u64| (10..leaves).filter(|target| node < 3 && target % 7 != node && target % 5 != 0).collect();
    let lists: Vec<Vec<u64>> = (0..leaves).map(|node| if node < 3 { list(node) } else { vec![] }).collect();
    if cfg!(feature = "webgraph") {
        crate::writers::webgraph(&lists).iter().for_each(|(name, content)| shell.write(name, content));
        let arcs = (0..).zip(&lists).flat_map(|(node, list)| list.iter().map(move |&target| (node, target.into())));
        let edges: BTreeSet<_> = arcs.chain((0..leaves.into()).map(|node| (node, node))).collect();
        assert!(shell.run("cores web --memory 16M") == table(&brute_force(&Vec::from_iter(edges))));
    }
}
