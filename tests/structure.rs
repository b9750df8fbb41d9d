//! `extract` and `report`, against the definitions.

use std::collections::{BTreeMap, BTreeSet};

use crate::common::{Edges, MIB, Shell, brute_force, fan, neighbors, parse_edges, skewed, write_edges};
use corewise::{CoreOptions, Error, Figure, Graph, Id, Resources, Selection, ShardOptions};

fn number(id: Id) -> i128 {
    id.to_string().parse().unwrap()
}

fn clique(vertices: std::ops::Range<i128>) -> Edges {
    vertices.clone().flat_map(|a| (a + 1..vertices.end).map(move |b| (a, b))).collect()
}

/// The vertices of a selection with their core numbers, and its edges.
fn by_definition(edges: &Edges, selection: Selection) -> (Vec<(i128, u32)>, Edges) {
    let (neighbors, cores) = (neighbors(edges), BTreeMap::from_iter(brute_force(edges)));
    let highest = *cores.values().max().unwrap();
    let or_highest = |k: Option<u32>| k.unwrap_or(highest);
    let degree_from = |k: u32, vertex: &i128| neighbors[vertex].iter().filter(|other| cores[other] >= k).count();
    let belongs = |&(vertex, core): &(i128, u32)| match selection {
        Selection::Core(k) => core >= or_highest(k),
        Selection::Shell(k) => core == or_highest(k),
        Selection::Crust(k) => core <= or_highest(k),
        Selection::Corona(k) => core == or_highest(k) && degree_from(core, &vertex) == core as usize,
        _ => unreachable!(),
    };
    if selection == Selection::Densest {
        let density = |k: u32| {
            let inside: Vec<_> = cores.keys().filter(|vertex| cores[vertex] >= k).collect();
            inside.iter().map(|vertex| degree_from(k, vertex)).sum::<usize>() as f64 / inside.len() as f64
        };
        let k = (0..=or_highest(None)).min_by(|&a, &b| density(b).total_cmp(&density(a)));
        return by_definition(edges, Selection::Core(k));
    }
    let inside: BTreeMap<_, _> = cores.clone().into_iter().filter(belongs).collect();
    let among = inside.keys().flat_map(|&a| neighbors[&a].range(a..).map(move |&b| (a, b)));
    (inside.clone().into_iter().collect(), among.filter(|(_, b)| inside.contains_key(b)).collect())
}

/// Runs `work` on a store in the least budget that it names, and checks that naming one is enough.
fn in_least_memory<T>(store: &std::path::Path, work: impl Fn(&Graph) -> corewise::Result<T>) -> T {
    let within = |bytes| work(&Graph::open(store, &Resources::new().memory(bytes).threads(2)).unwrap());
    let Err(Error::Budget { needed, .. }) = within(MIB) else { panic!("1 MiB served") };
    within(needed).unwrap()
}

#[test]
fn every_selection_is_its_definition_in_the_least_memory() {
    // The hub's edges outnumber a batch, and the vertices a window of core numbers.
    let mut edges = skewed(3000, 20_000, 1);
    edges.extend(fan(250_000).into_iter().map(|(a, b)| (a + 2500, b + 2500)).chain(clique(-20..0)).chain([(-99, -99)]));
    let folder = tempfile::tempdir().unwrap();
    let (file, store) = (write_edges(folder.path(), &edges), folder.path().join("store"));
    let roomy = Graph::shard(&[file], &store, &ShardOptions::new().shards(3), &Resources::new()).unwrap();
    use Selection::*;
    for selection in [Core(None), Shell(Some(5)), Crust(Some(4)), Corona(Some(6)), Densest] {
        let read = |graph: &Graph| {
            let subgraph = graph.extract(selection, &CoreOptions::new())?;
            let vertices: Vec<_> =
                subgraph.vertices().map(Result::unwrap).map(|(id, core)| (number(id), core)).collect();
            let edges: Edges = subgraph.edges().map(Result::unwrap).map(|(a, b, _)| (number(a), number(b))).collect();
            assert_eq!((subgraph.vertex_count(), subgraph.edge_count()), (vertices.len() as u64, edges.len() as u64));
            Ok((vertices, edges))
        };
        let mut found = in_least_memory(&store, read);
        assert!(found == read(&roomy).unwrap(), "{selection:?} depends on the budget");
        found.1.sort_unstable();
        assert!(!found.1.is_empty() && found == by_definition(&edges, selection), "{selection:?}");
    }
    assert!(in_least_memory(&store, |graph| Ok(graph.report()?.html(""))) == roomy.report().unwrap().html(""));
}

#[test]
fn the_densest_core_need_not_be_the_innermost() {
    let shell = Shell::new();
    let both_sides = (100..104).flat_map(|a| (200..260).map(move |b| (a, b)));
    write_edges(shell.0.path(), &Vec::from_iter(both_sides.chain(clique(0..6)).chain([(0, 999)])));
    assert_eq!(shell.run("extract edges.txt --densest --list vertices --stats stats.json").lines().count(), 1 + 70);
    let stats = shell.json("stats.json");
    assert_eq!([&stats["k"], &stats["highest_core"], &stats["edges_extracted"]], [4, 5, 255]);
    assert_eq!(parse_edges(&shell.run("extract edges.txt --core max")), clique(0..6));
}

#[test]
fn a_core_pipes_into_its_components() {
    let shell = Shell::new();
    write_edges(shell.0.path(), &[clique(0..4), clique(10..14), vec![(3, 7), (7, 10)]].concat());
    let labels = String::from_iter((0..4).chain(10..14).map(|id| format!("{id}\t{}\n", id / 10 * 10)));
    let core = shell.run("extract edges.txt --core 3");
    shell.command("run wcc -").write_stdin(core).assert().success().stdout(format!("vertex\tcomponent\n{labels}"));
}

#[test]
fn directions_and_weights_stay_and_are_read_back() {
    let shell = Shell::new();
    shell.write("in.csv", "source,target,weight\nb,a,1.5\na,b,2\nb,c,3\nc,a,-4\nc,d,5\n");
    let core = "source\ttarget\tweight\na\tb\t2.0\nb\ta\t1.5\nb\tc\t3.0\nc\ta\t-4.0\n";
    assert_eq!(shell.run("extract in.csv --directed --weighted --core 2"), core);
    for name in ["out.csv.gz", "out.tsv", "out.graphml", "out.graphml.zst"]
        .into_iter()
        .chain(cfg!(feature = "parquet").then_some("out.parquet"))
    {
        shell.run(&format!("extract in.csv --directed --weighted --core 2 -o {name}"));
        assert_eq!(shell.run(&format!("extract {name} --directed --weighted --core 0")), core, "{name}");
    }
    assert!(shell.read("out.graphml").contains(r#"<node id="c"><data key="core">2</data></node>"#));
    assert_eq!(shell.run("extract in.csv --degree out --shell 0 --list vertices"), "vertex\tcore\nd\t0\n");
    // What NetworkX's `k_corona` gives for a directed graph.
    assert_eq!(shell.run("extract in.csv --degree total --corona 2 --list vertices"), "vertex\tcore\nb\t2\n");
}

/// A clique of `ids` as CSV.
fn named_clique(ids: &[String]) -> String {
    let cell = |at: i128| format!("\"{}\"", ids[at as usize].replace('"', "\"\""));
    clique(0..ids.len() as i128)
        .into_iter()
        .fold("source,target\n".into(), |text, (a, b)| text + &cell(a) + "," + &cell(b) + "\n")
}

#[test]
fn odd_ids_are_read_back_as_they_were() {
    let shell = Shell::new();
    let mut ids =
        ["# a note", "%x", "//y", "a\tb", "say \"hi\"", " <&> ", "two\nlines", "007", "é"].map(String::from).to_vec();
    ids.extend(["\"", "x", "y"].map(|letter| letter.repeat(3900)));
    shell.write("in.csv", named_clique(&ids));
    let edges = shell.run("extract in.csv --core max");
    assert_eq!(shell.run("extract in.csv --core 11 --list vertices"), shell.run("cores in.csv"));
    shell.command("extract - --core 11").write_stdin(edges.clone()).assert().success().stdout(edges.clone());
    shell.run("extract in.csv --core max -o out.graphml");
    assert_eq!(shell.run("extract out.graphml --core 11"), edges);

    shell.write("bell.csv", "source,target\na\u{7}b,c\n");
    assert!(shell.refusal("extract bell.csv --core 1 -o bell.graphml", 1).contains("XML has no '\\u{7}'"));
    assert!(!shell.path("bell.graphml").exists());
}

#[test]
fn what_cannot_be_done_is_said() {
    let shell = Shell::new();
    shell.write("in.txt", "1 2\n2 3\n");
    for (words, said) in [
        ("extract in.txt", "--core"),
        ("extract in.txt --core 1 --shell 1", "cannot be used with"),
        ("extract in.txt --core top", "or max"),
        ("extract in.txt --core 1 --list vertices -o x.graphml", "holds both"),
        ("extract in.txt --core 1 -o x.gml", "cannot write a .gml"),
        ("report in.txt -o x.pdf", ".html or .svg"),
        ("report in.txt --figure sizes -o x.html", ".svg"),
    ] {
        assert!(shell.refusal(words, 2).contains(said), "{words}");
    }
    let empty = shell.command("extract in.txt --core 2 --quiet").assert().success().stdout("source\ttarget\n");
    assert!(String::from_utf8_lossy(&empty.get_output().stderr).contains("the highest core number is 1"));
    assert_eq!(shell.names(), BTreeSet::from(["in.txt".into()]));
}

/// The cells of each row of the first table after `start`.
fn rows_after(page: &str, start: &str) -> Vec<Vec<i128>> {
    let body = page.split_once(start).unwrap().1.split_once("<tbody>").unwrap().1.split_once("</tbody>").unwrap().0;
    let cells = |row: &str| row.split(['<', '>']).filter_map(|cell| cell.replace(',', "").parse().ok()).collect();
    body.trim().lines().map(cells).collect()
}

#[test]
fn a_report_has_the_true_sizes_and_finds_planted_outliers() {
    let shell = Shell::new();
    let mut edges = skewed(9000, 60_000, 2);
    edges.extend((20_001..22_000).map(|leaf| (20_000, leaf)).chain(clique(30_000..30_045)));
    write_edges(shell.0.path(), &edges);
    let page = shell.run("report edges.txt");
    let (cores, neighbors) = (BTreeMap::from_iter(brute_force(&edges)), neighbors(&edges));
    let level = |k: u32| {
        let core = || cores.keys().filter(|vertex| cores[vertex] >= k);
        let ends = core().flat_map(|vertex| &neighbors[vertex]).filter(|other| cores[other] >= k).count();
        let shell = cores.values().filter(|&&core| core == k).count();
        [k as usize, shell, core().count(), ends / 2].map(|figure| figure as i128).to_vec()
    };
    assert_eq!(
        rows_after(&page, "<details>"),
        Vec::from_iter(BTreeSet::from_iter(cores.values().copied()).into_iter().map(level))
    );

    let deeper = cores.values().filter(|&&core| core > 1).count() as i128;
    let as_large = neighbors.values().filter(|list| list.len() >= 1999).count() as i128;
    assert_eq!(rows_after(&page, "Ranked higher by degree")[0], [20_000, 1999, as_large, 1, deeper + 1]);
    assert_eq!(rows_after(&page, "Ranked higher by core")[0][..2], [30_000, 44]);
    assert_eq!(rows_after(&page, "<h2>The innermost core")[0], [30_000, 44]);

    let ranks = |values: Vec<usize>| {
        let mut sorted = values.clone();
        sorted.sort_unstable();
        let twice =
            |value| sorted.partition_point(|&other| other < value) + sorted.partition_point(|&other| other <= value);
        Vec::from_iter(values.into_iter().map(|value| twice(value) as f64 - sorted.len() as f64))
    };
    let (x, y) = (
        ranks(neighbors.values().map(BTreeSet::len).collect()),
        ranks(cores.values().map(|&core| core as usize).collect()),
    );
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    assert!(page.contains(&format!("(Spearman's) is {:.3}.", dot(&x, &y) / (dot(&x, &x) * dot(&y, &y)).sqrt())));
    assert!(page.contains("A sample of"));
}

#[test]
fn a_report_of_any_graph_is_small_and_has_only_finite_numbers() {
    let folder = tempfile::tempdir().unwrap();
    let long = |(a, b): (i128, i128)| format!("{a}{0},{b}{0}\n", "&".repeat(250));
    // A threshold graph, in which nearly every second vertex has a core number of its own.
    let stairs = (0..1200).flat_map(|a: i128| (0..a).filter(move |b| a + b >= 1200).map(move |b| format!("{a},{b}\n")));
    let graphs = [
        "".into(),
        "1,1\n".into(),
        "1,2\n".into(),
        String::from_iter(stairs),
        skewed(20_000, 60_000, 3).into_iter().map(long).collect(),
    ];
    for text in graphs {
        std::fs::write(folder.path().join("in.csv"), format!("source,target\n{text}")).unwrap();
        let graph = Graph::load(&[folder.path().join("in.csv")], &ShardOptions::new(), &Resources::new()).unwrap();
        let report = graph.report().unwrap();
        let page = report.html(&"<".repeat(1 << 20));
        assert!(page.len() < 1_500_000, "{} bytes", page.len());
        assert!(!page.contains("NaN") && !page.contains("inf"), "{} vertices", graph.vertices());
        for figure in [Figure::Shells, Figure::Sizes, Figure::Density, Figure::Degrees, Figure::Tree] {
            assert!(page.contains(&report.svg(figure)));
        }
    }
}

/// Loads the report and a figure in frames, and writes down what the browser made of them.
#[cfg(target_os = "linux")]
const INSPECTOR: &str = r#"<meta charset="utf-8"><pre></pre>
<iframe src="report.html" width="1000" height="800"></iframe><iframe src="shells.svg"></iframe>
<script>onload = () => {
  const all = selector => [...frames[0].document.querySelectorAll(selector)], box = node => node.getBoundingClientRect();
  const sticksOut = (inner, outer) => inner.left < outer.left - 1 || inner.right > outer.right + 1
    || inner.top < outer.top - 1 || inner.bottom > outer.bottom + 1;
  document.querySelector("pre").textContent = encodeURIComponent(JSON.stringify({
    heading: all("h1")[0].textContent,
    figures: all("svg").filter(svg => box(svg).width > 300 && box(svg).height > 200).length,
    ids: all("bdi").map(node => node.textContent),
    labels: all("svg text").map(node => node.textContent),
    clipped: all("svg text, svg circle").filter(node => sticksOut(box(node), box(node.ownerSVGElement))).length,
    overlaps: all("svg").flatMap(svg => [...svg.querySelectorAll(":not([aria-hidden]) > text")].map(box))
      .filter((a, at, boxes) => boxes.slice(0, at).some(b => Math.min(a.right, b.right) > Math.max(a.left, b.left) + 1
        && Math.min(a.bottom, b.bottom) > Math.max(a.top, b.top) + 1)).length,
    foreign: all("script, img, link, a, u").length + frames[0].performance.getEntriesByType("resource").length,
    errors: frames[1].document.querySelectorAll("parsererror").length,
    tooltips: frames[1].document.querySelectorAll("circle > title").length,
  }));
}</script>"#;

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs `chromium` on the path, or its place in $CHROMIUM; .ci/run installs it and runs this"]
fn a_browser_draws_the_report_and_keeps_ids_as_text() {
    use std::os::unix::fs::MetadataExt;

    let shell = Shell::new();
    let mut ids = ["</script><img src=x>", "<u>under</u>", "\"&amp;'", "]]><!--", "名前"].map(String::from).to_vec();
    ids.extend((0..10).map(|number| format!("member {number}")));
    let leaves: String = (0..200).map(|leaf| format!("</text><a>hub,leaf\u{1}{leaf}\n")).collect();
    shell.write("in.csv", named_clique(&ids) + &leaves);
    shell.run("report in.csv --title <u>Cores</u> -o report.html");
    shell.run("report in.csv -o shells.svg");
    shell.write("inspector.html", INSPECTOR);

    let mut browser = assert_cmd::Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    browser.args("--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking".split(' '));
    browser.args("--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom".split(' '));
    // As root, Chromium does not start with its sandbox.
    browser.args((shell.path("in.csv").metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
    browser.arg(format!("--user-data-dir={}", shell.path("profile").display())).arg(shell.path("inspector.html"));
    let dom = browser.timeout(std::time::Duration::from_secs(120)).assert().success().get_output().stdout.clone();
    let dom = String::from_utf8(dom).unwrap();
    let escapes = dom.split_once("<pre>").unwrap().1.split_once("</pre>").unwrap().0.split('%').skip(1);
    let decode = |part: &str| [&[u8::from_str_radix(&part[..2], 16).unwrap()], &part.as_bytes()[2..]].concat();
    let seen: serde_json::Value = serde_json::from_slice(&Vec::from_iter(escapes.flat_map(decode))).unwrap();

    assert_eq!(seen["heading"], "<u>Cores</u>");
    assert_eq!(
        ["figures", "clipped", "overlaps", "foreign", "errors", "tooltips"].map(|key| &seen[key]),
        [5, 0, 0, 0, 0, 216]
    );
    let has = |key: &str, text: &str| seen[key].as_array().unwrap().contains(&text.into());
    ids.iter().for_each(|id| assert!(has("ids", id), "{id}"));
    for label in ["Degree", "Core number", "Core number k", "Vertices", "</text><a>hub"] {
        assert!(has("labels", label), "{label}");
    }
}
