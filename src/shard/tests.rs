//! Random graphs, written in every way and read back from their stores edge by edge.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;
use crate::base::{VertexSet, mix};
use crate::input::options::Duplicates;
use crate::store::format::id::{Id, LONGEST_ID};
use crate::store::format::ids::IdBlock;
use crate::store::format::lists::{IN, OUT};
use crate::store::read::cursor::Wanted;
use crate::store::read::list_reader::Reading;
use crate::{Graph, Resources};

type EdgeTriples = Vec<(String, String, f64)>;

/// The ids in order, and the weight of each arc, which is 1 in a graph without weights.
#[derive(Debug, PartialEq)]
pub(crate) struct PlainGraph(pub Vec<String>, BTreeMap<(String, String), f64>);

/// What the rows mean, by the definitions.
pub(crate) fn model(rows: &EdgeTriples, directed: bool, rule: Option<Duplicates>) -> PlainGraph {
    let ids: BTreeSet<_> = rows.iter().flat_map(|(source, target, _)| [source.clone(), target.clone()]).collect();
    let mut ids: Vec<_> = ids.into_iter().collect();
    let all_are = |reprint: fn(&str) -> Option<String>| ids.iter().all(|id| reprint(id).as_ref() == Some(id));
    if all_are(|id| Some(id.parse::<u64>().ok()?.to_string()))
        || all_are(|id| Some(id.parse::<i64>().ok()?.to_string()))
    {
        ids.sort_by_key(|id| id.parse::<i128>().unwrap());
    }
    let mut arcs = BTreeMap::<_, Vec<f64>>::new();
    for (source, target, weight) in rows.iter().filter(|(source, target, _)| source != target) {
        for (from, to) in [(source, target), (target, source)].into_iter().take(2 - usize::from(directed)) {
            arcs.entry((from.clone(), to.clone())).or_default().push(*weight);
        }
    }
    let merge = |mut weights: Vec<f64>| {
        weights.sort_by(f64::total_cmp);
        match rule {
            None => 1.0,
            Some(Duplicates::Sum) => weights.iter().sum(),
            Some(Duplicates::Min) => weights[0],
            Some(Duplicates::Max) => weights[weights.len() - 1],
            Some(Duplicates::Count) => weights.len() as f64,
        }
    };
    PlainGraph(ids, arcs.into_iter().map(|(arc, weights)| (arc, merge(weights))).collect())
}

pub(crate) fn read_back(graph: &Graph) -> PlainGraph {
    graph.verify().unwrap();
    let (context, store) = (&*graph.context, &graph.engine().unwrap().store);
    let (mut block, mut ids, mut names) = (IdBlock::new(context).unwrap(), Vec::new(), BTreeMap::new());
    for page in 0..store.ids.pages.len() {
        store.ids.read(page, &mut block).unwrap();
        let vertices: Vec<_> = block.runs().flat_map(|(first, places)| first..first + places.len() as u32).collect();
        for (row, &place) in block.places.iter().enumerate() {
            assert!(Id::from(block.id(row)).to_string().len() <= store.ids.longest());
            ids.push(Id::on(store.ids.side(block.side), block.id(row)).to_string());
            names.insert(vertices[usize::from(place)], ids[ids.len() - 1].clone());
        }
    }
    for (&vertex, name) in names.iter().step_by(names.len() / 20 + 1) {
        assert_eq!(store.ids.id_of(vertex, &mut block).unwrap().to_string(), *name);
    }

    let lists = store.lists(context).unwrap();
    let (mut scan, mut arcs) = (Reading::WeightedPieces.of(context, store, &lists).unwrap(), BTreeMap::new());
    let mut some = VertexSet::new(&context.budget, store.vertices()).unwrap();
    let (members, others): (Vec<u32>, Vec<u32>) =
        (0..store.vertices()).partition(|&vertex| mix(vertex.into()).is_multiple_of(3));
    members.iter().for_each(|&vertex| some.add(vertex));
    for vertex in members.into_iter().chain(others.into_iter().rev()) {
        let visit = |neighbors: &[u32], directions: &[u8], weights: &[f64]| {
            for (i, neighbor) in neighbors.iter().enumerate() {
                let (here, there) = (&names[&vertex], &names[neighbor]);
                let slots = if lists.directed { [2 * i, 2 * i + 1] } else { [i, i] };
                for (bit, arc, slot) in [(OUT, (here, there), slots[0]), (IN, (there, here), slots[1])] {
                    let weight = weights.get(slot).copied();
                    if directions.get(i).is_none_or(|direction| direction & bit != 0) {
                        let weight = weight.unwrap_or(1.0);
                        assert_eq!(*arcs.entry((arc.0.clone(), arc.1.clone())).or_insert(weight), weight);
                    } else {
                        assert_eq!(weight.unwrap_or(0.0), 0.0);
                    }
                }
            }
            Ok(())
        };
        scan.pieces(vertex, Wanted::Members(&some), visit).unwrap();
    }
    PlainGraph(ids, arcs)
}

/// Spells the vertex `number` as an id of one of `KINDS` kinds.
fn id(kind: u8, number: u64) -> String {
    const ODD: [&str; 12] =
        ["Doe, Jo", "The \"Fox\"", "Zoë", "C#", "#go", "%20", " pad ", "a\tb", "two\nlines", "x;y|z", "NA", "C:\\"];
    match kind {
        0 => number.to_string(),
        1 => mix(number).to_string(),
        2 => (mix(number) as i64 >> (number % 64)).to_string(),
        3 => {
            if number.is_multiple_of(2) {
                format!("-{}", number + 1)
            } else {
                (u64::MAX - number).to_string()
            }
        }
        4 => format!("{:01$}", number / 3, number as usize % 4),
        5 => format!("https://example.org/wiki/{number}"),
        6 => format!("{}{number}", "long".repeat(if number % 97 == 1 { LONGEST_ID / 4 - 2 } else { 3 })),
        _ => format!("{}{}", ODD[number as usize % 12], "'".repeat(number as usize / 12 % 3)),
    }
}
const KINDS: u8 = 8;

/// Rows with hubs, loops and repeats, and weights whose sums depend on their order.
fn rows(kind: u8, vertices: u64, count: u64, seed: u64) -> EdgeTriples {
    let row = |at: u64| {
        let [a, b, c] = [0, 1, 2].map(|part| mix(seed ^ (3 * at + part) << 16));
        (id(kind, (a % vertices) >> (a >> 61)), id(kind, b % vertices), (c % 2001) as f64 / 70.0 - 5.0)
    };
    (0..count).map(row).collect()
}

#[derive(Clone, Debug)]
struct Spelling {
    separator: &'static str,
    line_end: &'static str,
    top: &'static str,
    /// Of which `s`, `t` and `w` stand for the edges, `i` for an index and `x` for any text.
    columns: &'static str,
    has_header: bool,
    quotes_all: bool,
    decimal_comma: bool,
    has_filler: bool,
    encoding: u8,
}

fn spellings() -> impl Strategy<Value = Spelling> {
    let texts = (
        select(&[",", ", ", ";", "\t", "|", " | ", " ", "  \t"][..]),
        select(&["\n", "\r\n", "\r", "\r\r\n"][..]),
        select(&["", "# a comment\n% another, too\n", "Who knows whom in the spring term\n\n", "\n// note\n"][..]),
        select(&["stw", "stwx", "istw", "xwts"][..]),
    );
    (texts, any::<[bool; 4]>(), 0..6u8).prop_map(|((separator, line_end, top, columns), flags, encoding)| {
        let [has_header, quotes_all, decimal_comma, has_filler] = flags;
        let has_header = has_header || !columns.starts_with('s');
        Spelling { separator, line_end, top, columns, has_header, quotes_all, decimal_comma, has_filler, encoding }
    })
}

impl Spelling {
    fn row(&self, [index, source, target, weight, other]: [&str; 5]) -> String {
        let cell = |column| {
            let cell = [index, source, target, weight, other]["istwx".find(column).unwrap()];
            let is_marked = cell.starts_with(['#', '%']) && (!self.has_header || self.separator.starts_with(' '));
            let is_special = |letter| self.separator.contains(letter) || "\"\n\t".contains(letter);
            match self.quotes_all || is_marked || cell.is_empty() || cell.trim() != cell || cell.contains(is_special) {
                true => format!("\"{}\"", cell.replace('"', "\"\"")),
                false => cell.into(),
            }
        };
        self.columns.chars().map(cell).collect::<Vec<_>>().join(self.separator) + self.line_end
    }

    fn write(&self, rows: &EdgeTriples) -> Vec<u8> {
        let mut text = self.top.replace('\n', self.line_end);
        if self.has_header {
            text += &self.row(["", "Source", "Target", "Weight", "Remark"]);
        }
        for (at, (source, target, weight)) in rows.iter().enumerate() {
            let weight = format!("{weight:?}").replace('.', if self.decimal_comma { "," } else { "." });
            let other = ["met in May", "said \"hi\",\nand left", "x"][at % 3];
            text += &self.row([&at.to_string(), source, target, &weight, other]);
            if self.has_filler && at % 5 == 4 {
                text += &format!("{0}# a note{0}", self.line_end);
            }
        }
        let units = || "\u{feff}".encode_utf16().chain(text.encode_utf16());
        match self.encoding {
            0 => ["\u{feff}", &text].concat().into(),
            1 => units().flat_map(u16::to_le_bytes).collect(),
            2 => units().skip(1).flat_map(u16::to_be_bytes).collect(),
            3 => text.chars().map(|letter| u8::try_from(letter).unwrap()).collect(),
            _ => text.trim_end_matches(['\r', '\n']).into(),
        }
    }
}

fn load(content: &[u8], options: &ShardOptions, memory: usize, threads: usize) -> Result<Graph> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, content).unwrap();
    Graph::load(&[file.path()], options, &Resources::new().memory((memory * MIB) as u64).threads(threads))
}

fn options(directed: bool, rule: Option<Duplicates>) -> ShardOptions {
    rule.into_iter().fold(ShardOptions::new().directed(directed), ShardOptions::duplicates)
}

fn rules() -> impl Strategy<Value = Option<Duplicates>> {
    prop::option::of(select(&[Duplicates::Sum, Duplicates::Min, Duplicates::Max, Duplicates::Count][..]))
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(cases) }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_table_in_any_spelling_needs_no_flag(
        spelling in spellings(), kind in 0..KINDS, count in 12..90u64, seed: u64, directed: bool, rule in rules(),
    ) {
        let rows = rows(kind, 4 + count / 3, count, seed);
        let content = spelling.write(&rows);
        let graph = load(&content, &options(directed, rule).shards(1 + seed as usize % 3), 16, 1);
        let shown = String::from_utf8_lossy(&content[..content.len().min(600)]);
        prop_assert_eq!(graph.map(|graph| read_back(&graph)).map_err(|error| error.to_string()), Ok(model(&rows, directed, rule)), "{}", shown);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(8) })]

    /// Many chunks, epochs and buckets in the one, and few in the other.
    #[test]
    fn a_long_table_gives_one_store_under_any_budget_and_in_any_order(
        spelling in spellings(), kind in 0..KINDS, seed: u64, directed: bool, rule in rules(),
    ) {
        let (mut rows, options) = (rows(kind, 60_000, 50_000, seed), options(directed, rule).shards(3));
        let spelling = Spelling { has_header: true, ..spelling };
        let tight = load(&spelling.write(&rows), &options, 5, 1).unwrap();
        prop_assert!(read_back(&tight) == model(&rows, directed, rule));
        rows.reverse();
        assert_same_files(&tight, &load(&spelling.write(&rows), &options, 64, 4).unwrap());
    }
}

fn assert_same_files(one: &Graph, other: &Graph) {
    for file in fs::read_dir(one.snapshot.folder.path()).unwrap().map(Result::unwrap) {
        let twin = other.snapshot.folder.path().join(file.file_name());
        assert!(fs::read(file.path()).unwrap() == fs::read(twin).unwrap(), "{:?}", file.file_name());
    }
}

/// The ids fill the dictionary several times, a hub's list spans buckets, and some vertices have no list at all.
#[test]
fn threads_that_hash_and_encode_side_by_side_write_the_store_of_one_thread() {
    let row = |at: u64| {
        let (source, target) = (mix(at) % 400_000, mix(!at) % 400_000);
        let (source, target) = match at % 8 {
            0 => (400_000 + at, 400_000 + at),
            1 | 2 => (7, target),
            3 => (source % 300, target % 300),
            _ => (source, target),
        };
        format!("v{source} v{target} {}\n", at % 13)
    };
    let text: String = (0..400_000).map(row).collect();
    for (directed, rule, shards) in [(false, None, 1), (true, None, 40), (true, Some(Duplicates::Sum), 3)] {
        let options = options(directed, rule).shards(shards);
        let [alone, together] = [1, 4].map(|threads| load(text.as_bytes(), &options, 18, threads).unwrap());
        assert_same_files(&alone, &together);
    }
}

#[test]
fn weights_follow_their_lists_into_shards_that_are_cut_again() {
    let ring = (0..3000).map(|vertex| (vertex, (vertex + 1) % 3000));
    let edges =
        ring.chain((0..40_000).map(|i| (i % 5 + i % 2, i % 5 + 1 - i % 2))).chain((0..20_000).map(|leaf| (7, leaf)));
    let rows: EdgeTriples =
        edges.map(|(a, b): (u32, u32)| (a.to_string(), b.to_string(), f64::from(a + 2 * b) / 4.0)).collect();
    let text: String = rows.iter().map(|(source, target, weight)| format!("{source} {target} {weight}\n")).collect();
    for directed in [false, true] {
        let graph = load(text.as_bytes(), &options(directed, Some(Duplicates::Max)).shards(2), 16, 2).unwrap();
        let uneven = text.clone() + &"1 2 0\n".repeat(300_000);
        let recut = load(uneven.as_bytes(), &options(directed, Some(Duplicates::Max)).shards(9), 16, 2).unwrap();
        assert_eq!(
            (recut.snapshot.manifest.generation, recut.snapshot.manifest.least_weight),
            (1, if directed { 0.25 } else { 0.5 })
        );
        assert!([graph, recut].iter().all(|graph| read_back(graph) == model(&rows, directed, Some(Duplicates::Max))));
    }
}

#[test]
fn the_wide_keys_of_over_two_billion_vertices_give_the_same_lists() {
    let context = &*Context::for_tests(16 << 20, 2);
    let [narrow, wide] = [write_lists::<u64>, write_lists::<u128>].map(|write| {
        let folder = tempfile::tempdir().unwrap();
        let edges = input::read(context, &[Path::new("examples/sample.txt")], &Default::default()).unwrap();
        let (id_kind, arcs) = (IdKind::Unsigned, 2 * edges.tally.rows);
        let blueprint = Blueprint {
            rows: 0,
            ends: None,
            context,
            folder: &crate::base::folder::Folder::open(folder.path()).unwrap().into(),
            inputs: String::new(),
            directed: true,
            weighted: false,
            duplicates: None,
            id_kind,
            sides: None,
            salt: 0,
            arcs,
            shards: 1,
        };
        write(&blueprint, edges).unwrap();
        fs::read(folder.path().join("shard-0-0000")).unwrap()
    });
    assert!(narrow == wide && !wide.is_empty());
}
