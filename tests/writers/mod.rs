//! Writes a graph in every format, from the formats' descriptions and with no code of the readers.
#![allow(dead_code)]

pub mod containers;
mod webgraph;

use std::collections::BTreeMap;

/// A simple graph on the vertices from 1 to `vertices`. If it is undirected, each edge has its larger end first.
#[derive(Clone, Debug)]
pub struct Sample {
    pub vertices: u64,
    pub directed: bool,
    pub edges: BTreeMap<(u64, u64), u32>,
}

pub struct Written {
    /// Names and contents. The first is the one to read.
    pub files: Vec<(&'static str, Vec<u8>)>,
    /// What the file cannot say for itself.
    pub flags: String,
    pub has_weights: bool,
    pub has_lone_vertices: bool,
    /// Whether it shows when its end is cut off.
    pub is_checked: bool,
    /// The id of the first vertex.
    pub first: u64,
}

fn lines<T>(items: impl IntoIterator<Item = T>, line: impl Fn(T) -> String) -> String {
    items.into_iter().map(|item| line(item) + "\n").collect()
}

impl Sample {
    pub fn new(vertices: u64, directed: bool, rows: impl IntoIterator<Item = (u64, u64, u32)>) -> Self {
        let ends = |a: u64, b: u64| if directed { (a, b) } else { (a.max(b), a.min(b)) };
        let edges = rows.into_iter().map(|(a, b, weight)| (ends(a % vertices + 1, b % vertices + 1), weight));
        Self { vertices, directed, edges: edges.filter(|((a, b), _)| a != b).collect() }
    }

    pub fn rows(&self, row: impl Fn(u64, u64, u32) -> String) -> String {
        lines(&self.edges, |(&(a, b), &weight)| row(a, b, weight))
    }

    fn weight(&self, a: u64, b: u64) -> Option<u32> {
        self.edges.get(&if self.directed { (a, b) } else { (a.max(b), a.min(b)) }).copied()
    }

    /// A line for each vertex, from its number and its neighbours. An undirected edge is in two.
    fn lists(&self, neighbor: impl Fn(u64, u32) -> String, line: impl Fn(u64, Vec<String>) -> String) -> String {
        let list =
            |a| (1..=self.vertices).filter_map(|b| self.weight(a, b).map(|weight| neighbor(b, weight))).collect();
        lines(1..=self.vertices, |a| line(a, list(a)))
    }

    pub fn in_every_format(&self) -> Vec<Written> {
        let (n, m, directed) = (self.vertices, self.edges.len(), self.directed);
        let pick = |directed_word: &'static str, other: &'static str| if directed { directed_word } else { other };
        let full = |name, text: String| Written {
            files: vec![(name, text.into_bytes())],
            flags: String::new(),
            has_weights: true,
            has_lone_vertices: true,
            is_checked: true,
            first: 1,
        };
        let unchecked = |name, text| Written { is_checked: false, ..full(name, text) };
        let flagged = |format: &str, text| Written {
            flags: format!("--format {format} {}", pick("--directed", "")),
            has_weights: false,
            ..unchecked("lists", text)
        };
        let (plain, all) = (|b: u64, _| b.to_string(), 1..=n);
        let triples = self.rows(|a, b, weight| format!("{a} {b} {weight}"));
        let symmetry = pick("general", "symmetric");
        let cell = |a, b| self.weight(a, b).unwrap_or(0).to_string();
        let dense =
            lines(all.clone().flat_map(|b| (if directed { 1 } else { b }..=n).map(move |a| (a, b))), |(a, b)| {
                cell(a, b)
            });
        let pajek =
            format!("% note\n*Network g\n*Vertices {n}\n{}", lines(all.clone(), |v| format!("{v} \"v {v}\" 0.5 0.5")));

        let mut written = vec![
            full("sparse", format!("%%MatrixMarket matrix coordinate integer {symmetry}\n%\n{n} {n} {m}\n{triples}")),
            full("dense", format!("%%MatrixMarket matrix array real {symmetry}\n{n} {n}\n{dense}")),
            full("out.g", format!("% {} posweighted\n% {m} {n} {n}\n{triples}", pick("asym", "sym"))),
            full(
                "roads",
                format!(
                    "c x\np {} {n} {m}\n{}",
                    pick("sp", "edge"),
                    self.rows(|a, b, w| format!("{} {a} {b} {w}", pick("a", "e")))
                ),
            ),
            unchecked("pairs.net", format!("{pajek}*Arcs\n{}{triples}", pick("", "*Edges\n"))),
            Written {
                has_weights: false,
                ..unchecked(
                    "lists.net",
                    format!(
                        "{pajek}{}\n{}",
                        pick("*Arcslist", "*edgeslist"),
                        self.lists(plain, |a, list| format!("{a} {}", list.join(" ")))
                    ),
                )
            },
            full("gml", self.gml()),
            full("graphml", self.graphml()),
            full("gexf", self.gexf()),
            full("json", self.json()),
            full("dot", self.dot()),
            Written {
                flags: format!("--format jsonl {}", pick("--directed", "")),
                has_lone_vertices: false,
                ..unchecked(
                    "lines",
                    self.rows(|a, b, weight| format!(r#"{{"to":{b},"weight":{weight},"x":[{{}}],"from":"{a}"}}"#)),
                )
            },
            Written {
                has_weights: true,
                ..flagged("matrix --no-header", lines(1..=n, |a| Vec::from_iter((1..=n).map(|b| cell(a, b))).join(";")))
            },
            flagged("sif", self.rows(|a, b, _| format!("{a} pp {b}")) + &self.lone(|vertex| vertex.to_string())),
            flagged("adjlist", self.lists(plain, |a, list| format!("{a} {}", list.join(" ")))),
            flagged(
                "graphchi-adjlist",
                self.lists(plain, |a, list| format!("{a}\t{}\t{}", list.len(), list.join("\t"))),
            ),
            Written {
                files: vec![(
                    "pairs",
                    self.edges.keys().flat_map(|&(a, b)| [a as u32, b as u32]).flat_map(u32::to_le_bytes).collect(),
                )],
                has_lone_vertices: false,
                ..flagged("binary", String::new())
            },
        ];
        if directed {
            let matrix = lines(all.clone(), |a| all.clone().map(|b| cell(a, b) + " ").collect());
            written.push(unchecked("matrix.net", format!("{pajek}*Matrix\n{matrix}")));
        } else {
            let lists =
                self.lists(|b, weight| format!("{b} {weight}"), |a, list| format!("1 {a} 7 {}", list.join(" ")));
            written.push(full("g.metis", format!("% note\n{n} {m} 111 2\n{lists}")));
            let lists = self.lists(plain, |_, list| list.join(" "));
            written.push(Written { has_weights: false, ..unchecked("g.graph", format!("{n} {m}\n{lists}")) });
        }
        if directed && cfg!(feature = "webgraph") {
            let list = |a| all.clone().filter(|&b| self.weight(a, b).is_some()).map(|b| b - 1).collect();
            let files = webgraph(&all.clone().map(list).collect::<Vec<_>>());
            written.push(Written { files, has_weights: false, first: 0, ..full("", String::new()) });
        }
        #[cfg(feature = "parquet")]
        written.push(Written {
            files: vec![("table", self.parquet(50))],
            flags: pick("--directed", "").into(),
            has_lone_vertices: false,
            ..full("", String::new())
        });
        written
    }

    /// A line for each vertex that has no edge.
    fn lone(&self, line: impl Fn(u64) -> String) -> String {
        lines((1..=self.vertices).filter(|vertex| self.edges.keys().all(|(a, b)| a != vertex && b != vertex)), line)
    }

    fn json(&self) -> String {
        let nodes = lines(1..=self.vertices, |v| format!(r#"{{"note": "}}]\"", "id": {v}}},"#));
        let edges = self.rows(|a, b, weight| format!(r#"{{"source": {a}, "target": {b}, "weight": {weight}e0}},"#));
        let [nodes, edges] = [&nodes, &edges].map(|list| list.trim_end_matches([',', '\n']));
        format!("{{\"links\": [{edges}],\n\"nodes\": [{nodes}], \"directed\": {}\n}}", self.directed)
    }

    fn dot(&self) -> String {
        let (kind, link) = if self.directed { ("digraph", "->") } else { ("graph", "--") };
        let edges = self.rows(|a, b, weight| match weight {
            3 => format!("{a} {link} {{\"{b}\"}}"),
            _ => format!("subgraph {{ edge [weight=9] {a}:n {link} {b} [color=\"]\"][weight=\"{weight}\"] }};"),
        });
        format!("{kind} \"g\" {{\nedge [weight=3]\n{edges}{}}}\n", self.lone(|vertex| format!("{vertex} [shape=box]")))
    }

    fn gml(&self) -> String {
        let nodes = lines(1..=self.vertices, |v| format!("node [ label \"a ] &quot;\nb\" graphics [ id 0 ] id {v}]"));
        let edges =
            self.rows(|a, b, weight| format!(" edge\n [\n target {b} # note\n source {a}\n weight {weight}.0\n ]"));
        format!("Creator \"test\"\ngraph [\n{nodes}{edges}directed {}\n]", u8::from(self.directed))
    }

    fn graphml(&self) -> String {
        let kind = if self.directed { "directed" } else { "undirected" };
        let nodes = lines(1..=self.vertices, |v| format!("<node id='{v}'><data key='s'><node id='0'/></data></node>"));
        let edges = self.rows(|a, b, weight| {
            let data = if weight == 3 { String::new() } else { format!("<data key=\"d1\"> {weight} </data>") };
            format!("<edge target=\"{b}\" source=\"{a}\"><!-- <edge/> -->{data}</edge>")
        });
        let key = "<key id=\"d1\" for=\"edge\" attr.name=\"weight\"><default>3</default></key>";
        format!(
            "<?xml version=\"1.0\"?>\n<graphml>{key}<graph edgedefault=\"{kind}\">\n{edges}{nodes}</graph></graphml>"
        )
    }

    fn gexf(&self) -> String {
        let kind = if self.directed { "directed" } else { "undirected" };
        let nodes =
            lines(1..=self.vertices, |v| format!("<node id=\"{v}\" label=\"&lt;{v}\"><viz:size value=\"1\"/></node>"));
        let edges = self.rows(|a, b, weight| match weight {
            1 => format!("<edge source=\"{a}\" target=\"{b}\"/>"),
            _ => format!("<edge source=\"{a}\" target=\"{b}\" weight=\"{weight}\"/>"),
        });
        let (n, m) = (self.vertices, self.edges.len());
        let lists = format!("<nodes count=\"{n}\">\n{nodes}</nodes><edges count=\"{m}\">\n{edges}</edges>");
        format!("<gexf version=\"1.3\"><meta/><graph defaultedgetype=\"{kind}\">{lists}</graph></gexf>")
    }

    /// The columns are out of their usual order, and of different types.
    #[cfg(feature = "parquet")]
    pub fn parquet(&self, group_rows: usize) -> Vec<u8> {
        use parquet::data_type::{ByteArray, ByteArrayType, Int32Type, Int64Type};
        use parquet::file::properties::WriterProperties;
        use parquet::file::writer::SerializedFileWriter;

        let schema =
            "message m { required int32 weight (DECIMAL(9,2)); optional binary dst (UTF8); required int64 src; }";
        let schema = parquet::schema::parser::parse_message_type(schema).unwrap();
        let properties = WriterProperties::builder().set_compression(parquet::basic::Compression::SNAPPY).build();
        let mut file = SerializedFileWriter::new(Vec::new(), schema.into(), properties.into()).unwrap();
        for rows in self.edges.iter().collect::<Vec<_>>().chunks(group_rows) {
            let mut group = file.next_row_group().unwrap();
            let weights: Vec<_> = rows.iter().map(|(_, weight)| **weight as i32 * 100).collect();
            let targets: Vec<ByteArray> = rows.iter().map(|((_, b), _)| b.to_string().as_str().into()).collect();
            let sources: Vec<_> = rows.iter().map(|((a, _), _)| *a as i64).collect();
            for at in 0..3 {
                let mut column = group.next_column().unwrap().unwrap();
                match at {
                    0 => column.typed::<Int32Type>().write_batch(&weights, None, None),
                    1 => column.typed::<ByteArrayType>().write_batch(&targets, Some(&vec![1; rows.len()]), None),
                    _ => column.typed::<Int64Type>().write_batch(&sources, None, None),
                }
                .unwrap();
                column.close().unwrap();
            }
            group.close().unwrap();
        }
        file.into_inner().unwrap()
    }
}

/// The two files of a WebGraph with these ascending lists of successors.
pub fn webgraph(lists: &[Vec<u64>]) -> Vec<(&'static str, Vec<u8>)> {
    let (nodes, arcs) = (lists.len(), lists.iter().map(Vec::len).sum::<usize>());
    let codes = "windowsize=2\nminintervallength=2\nzetak=2\ncompressionflags=OUTDEGREES_DELTA | OFFSETS_DELTA";
    let properties =
        format!("#BVGraph\ngraphclass=it.unimi.dsi.webgraph.BVGraph\nnodes={nodes}\narcs={arcs}\n{codes}\n");
    vec![("web.graph", webgraph::encode(lists)), ("web.properties", properties.into())]
}
