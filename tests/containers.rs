//! Compression, archives and folders.

use crate::common::{MIB, Shell};
use crate::writers::containers::{COMPRESSIONS, bzip2, gzip, tar, zip};
use corewise::{Error, Graph, Resources, ShardOptions};

/// A triangle with a tail.
const EDGES: &[u8] = b"1 2\n2 3\n3 1\n3 4\n";
const CORES: &str = "vertex\tcore\n1\t2\n2\t2\n3\t2\n4\t1\n";
const MATRIX: &[u8] = b"%%MatrixMarket matrix coordinate pattern symmetric\n4 4 4\n2 1\n3 2\n3 1\n4 3\n";

type Files<'a> = &'a [(&'a str, &'a [u8])];

/// Writes `files` as a zip, as a compressed tar and as a folder, and returns the names of the three.
fn pack(shell: &Shell, files: Files) -> [&'static str; 3] {
    shell.write("zip", zip(files));
    shell.write("tar", bzip2(&tar(files)));
    let _ = std::fs::remove_dir_all(shell.path("folder"));
    for (name, content) in files {
        let path = shell.path("folder").join(name);
        std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(path, content)).unwrap();
    }
    ["zip", "tar", "folder"]
}

#[test]
fn members_may_be_empty_padded_or_compressed_again() {
    let shell = Shell::new();
    for pack in COMPRESSIONS {
        let members = [pack(&EDGES[..5]), pack(b""), vec![0; 8], pack(&EDGES[5..]), vec![0; 70_000]].concat();
        for content in [gzip(&members), members] {
            shell.command("cores -").write_stdin(content).assert().stdout(CORES);
        }
        shell.write("edges", [pack(EDGES), b"5 6\n".into()].concat());
        assert!(shell.refusal("cores edges", 1).contains("something else follows"));
    }
}

#[test]
fn the_graph_is_found_beside_its_notes() {
    let shell = Shell::new();
    let (long_name, packed, inner) = ("a rather long name/".repeat(8) + "g.txt", gzip(EDGES), zip(&[("g", EDGES)]));
    let prose = b"This network was collected in the spring.\nPlease cite the paper, if you use it.\n";
    let collections: [Files; 8] = [
        &[("g/meta.g", b"name: g\ncode: G\n"), ("g/ent.g.name", b"1 a\n2 b\n"), ("g/out.g", EDGES)],
        &[("g/g_coord.mtx", MATRIX), ("g/g.mtx", MATRIX), ("g/g_nodename.txt", b"a b\nc d\n")],
        &[("karate.txt", prose), ("karate.mtx", MATRIX), ("__MACOSX/._karate.mtx", b"\0\x05")],
        &[("x_target.csv", b"id,target\n1,0\n"), ("x_edges.csv", EDGES), ("x.json", b"{}"), ("nodes.csv", b"1,a\n")],
        &[("g-BFS", b"1 0\n2 1\n"), ("g.v", b"1\n2\n"), ("g.e", EDGES), ("logo.bin", b"\0\0\0\0")],
        &[("day=1/part-0.gz", &gzip(&EDGES[..8])), ("day=2/part-0", &EDGES[8..]), ("part-1", b""), ("_SUCCESS", b"")],
        &[("LICENSE", prose), (&long_name, &packed)],
        &[("about.txt", prose), ("inner.zip", &inner)],
    ];
    for files in collections {
        for name in pack(&shell, files) {
            assert_eq!(shell.run(&format!("cores {name}")), CORES, "{name} of {}", files[0].0);
        }
        for name in ["zip", "tar"] {
            shell.command("cores -").write_stdin(std::fs::read(shell.path(name)).unwrap()).assert().stdout(CORES);
        }
    }
}

#[test]
fn several_graphs_are_listed_and_can_be_picked() {
    let shell = Shell::new();
    let files: Files =
        &[("bad.csv", b"1,2\n3,\n"), ("d/one.txt", &EDGES[..8]), ("d/two.txt", &EDGES[8..]), ("e/g.mtx", MATRIX)];
    for name in pack(&shell, files) {
        let message = shell.refusal(&format!("cores {name}"), 1);
        assert!(
            message.contains("bad.csv, d/one.txt, d/two.txt, e/g.mtx") && message.contains("--member"),
            "{message}"
        );
        for member in ["e/g.mtx", "g.mtx", "e", "*.txt"] {
            assert_eq!(shell.run(&format!("cores {name} --member {member}")), CORES);
        }
        assert!(shell.refusal(&format!("cores {name} --member h.mtx"), 1).contains("e/g.mtx"));
        let fault = shell.refusal(&format!("cores {name} --member bad.csv"), 1).replace('\\', "/");
        assert!(fault.contains(&format!("{name}/bad.csv:2: ")), "{fault}");
    }
    // Only in a folder are numbered files the parts of one graph.
    let [zip, tar, folder] = pack(&shell, &[("edges-1.csv", &EDGES[..8]), ("edges-2.csv", &EDGES[8..])]);
    assert_eq!(shell.run(&format!("cores {folder}")), CORES);
    assert!([zip, tar].iter().all(|name| shell.refusal(&format!("cores {name}"), 1).contains("several")));
    pack(&shell, &[("edges-1.csv", EDGES), ("edges-2.csv", b"<html>Not found</html>")]);
    assert!(shell.refusal("cores folder", 1).contains("edges-2.csv: this is an HTML page"));
    pack(&shell, &[("src=1/part-0.csv", b"dst,weight\n2,7\n")]);
    assert!(shell.refusal("cores folder", 1).contains("partitioned"));
}

#[test]
fn a_cut_or_flipped_container_gives_the_graph_or_an_error() {
    let (shell, resources) = (Shell::new(), Resources::new().memory(32 * MIB).threads(1));
    let text: String = (0..300).map(|vertex| format!("{vertex} {}\n", vertex + 1)).collect();
    let files: Files = &[("edges.txt", text.as_bytes())];
    let load = |content: &[u8]| {
        shell.write("packed", content);
        match Graph::load(&[shell.path("packed")], &ShardOptions::new(), &resources) {
            Ok(graph) => Some((graph.vertices(), graph.edges())),
            Err(Error::Input { .. }) => None,
            Err(other) => panic!("{other}"),
        }
    };
    let archives = [zip(files), gzip(&tar(files))];
    for whole in COMPRESSIONS.iter().map(|pack| pack(text.as_bytes())).chain(archives) {
        for at in (10..whole.len()).rev().step_by(whole.len() / 60) {
            assert_eq!(load(&whole[..at]), None, "cut at {at}");
            let mut flipped = whole.clone();
            flipped[at] ^= 1 << (at % 8);
            assert!(matches!(load(&flipped), None | Some((301, 300))), "flipped at {at}");
        }
    }
    let plain = tar(files);
    assert!((512..plain.len() - 1024).step_by(64).all(|at| load(&plain[..at]).is_none()));
}

#[test]
#[cfg(target_os = "linux")]
fn what_does_not_fit_is_refused_with_a_budget_that_serves() {
    use crate::writers::containers::{xz_with_window, zstd_with_window};

    let shell = Shell::new();
    let within = |budget: u64| {
        let result = shell.run(&format!("cores packed --memory {budget}M --threads 4 --stats stats"));
        assert!(shell.json("stats")["peak_memory"].as_u64().unwrap() <= budget << 20);
        result
    };
    // A short stream never fills its window.
    shell.write("packed", zstd_with_window(EDGES, 27));
    assert_eq!(within(16), CORES);

    let long = [EDGES, b"#", &[b'x'; 1000], b"\n"].concat().repeat(20_000);
    let large = [
        zstd_with_window(&long, 24),
        xz_with_window(&long, 1 << 24),
        [zstd_with_window(EDGES, 10), zstd_with_window(&long, 24)].concat(),
        #[cfg(feature = "parquet")]
        crate::writers::Sample::new(1 << 20, true, (0..200_000).map(|row| (row, row + 1, 1))).parquet(1 << 20),
    ];
    for (number, content) in large.iter().enumerate() {
        shell.write("packed", content);
        shell.write(&format!("part-{number}"), content);
        let message = shell.refusal("cores packed --memory 16M --threads 4", 1);
        let named = message.split_once("needs --memory ").unwrap().1.trim().trim_end_matches('M').parse().unwrap();
        assert!(within(named) == within(256));
    }
    shell.write("wider", zstd_with_window(&long.repeat(2), 25));
    let message = shell.refusal("cores part-0 part-1 wider --memory 16M", 1);
    shell.run(&format!("cores part-0 part-1 wider {}", message.split_once("needs ").unwrap().1));
}
