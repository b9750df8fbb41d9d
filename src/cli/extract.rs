//! `corewise extract`

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args, ValueEnum};

use super::analysis::{self, SCREENFUL};
use super::digest::{aligned, printable};
use super::figures::{counted, grouped};
use super::flags::InputFlags;
use super::session::Session;
use crate::access::Degree;
use crate::api::graph::Graph;
use crate::api::subgraph::Subgraph;
use crate::base::{Error, Result};
use crate::output::destination::Destination;
use crate::output::edges::{self, write_edges};
use crate::output::graphs::GraphFile;
use crate::output::subgraph::write_vertices;
use crate::output::table::{Table, TableLayout};
use crate::programs::cores::options::CoreOptions;
use crate::programs::structure::selection::Selection;
use crate::store;

const EXAMPLES: &str = "\
Examples:
  corewise extract edges.txt --core max -o innermost.graphml    # for Gephi, with the core numbers
  corewise extract shards/web --densest --list vertices
  corewise extract shards/web --core 10 | corewise run wcc -    # the connected 10-cores";

const VERTEX_COLUMNS: &[&str] = &["vertex", "core"];
/// The rows of a digest.
const FIRST_ROWS: usize = 10;

#[derive(Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("selection").required(true))]
pub(super) struct ExtractCommand {
    /// A store, or graph files as `corewise shard` takes them; - is standard input
    #[arg(required = true)]
    graph: Vec<PathBuf>,
    /// The vertices with a core number of K or more; max is the highest
    #[arg(long, value_name = "K", group = "selection", value_parser = |k: &str| level(k).map(Selection::Core))]
    core: Option<Selection>,
    /// The vertices with a core number of K
    #[arg(long, value_name = "K", group = "selection", value_parser = |k: &str| level(k).map(Selection::Shell))]
    shell: Option<Selection>,
    /// The vertices with a core number of K or less
    #[arg(long, value_name = "K", group = "selection", value_parser = |k: &str| level(k).map(Selection::Crust))]
    crust: Option<Selection>,
    /// The vertices of the K-core that have exactly K neighbours in it
    #[arg(long, value_name = "K", group = "selection", value_parser = |k: &str| level(k).map(Selection::Corona))]
    corona: Option<Selection>,
    /// The core of highest average degree
    #[arg(long, group = "selection")]
    densest: bool,
    /// What the rows are [default: edges; a .graphml, .gexf, .mtx or .net file holds both]
    #[arg(long, value_name = "WHAT")]
    list: Option<Listed>,
    /// Go by in-degree, out-degree or their sum; implies --directed [default: the number of neighbours]
    #[arg(long, value_name = "KIND", value_parser = degrees())]
    degree: Option<Degree>,
    /// In a .csv, leave ids that a spreadsheet would run as formulas as they are
    #[arg(long)]
    raw_ids: bool,
    #[command(flatten)]
    input: InputFlags,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Listed {
    /// source, target, and weight if the graph has weights
    Edges,
    /// vertex, core
    Vertices,
}

fn level(text: &str) -> Result<Option<u32>, &'static str> {
    if text == "max" { Ok(None) } else { text.parse().map(Some).map_err(|_| "expected a core number, or max") }
}

fn degrees() -> impl TypedValueParser<Value = Degree> {
    PossibleValuesParser::new(["in", "out", "total"]).map(|name| match &*name {
        "in" => Degree::In,
        "out" => Degree::Out,
        _ => Degree::Total,
    })
}

enum ExtractOutput {
    Edges(TableLayout),
    Vertices(TableLayout),
    Graph(GraphFile),
}

impl ExtractOutput {
    fn new(arguments: &ExtractCommand, session: &Session, graph: Option<&Graph>) -> Result<Self> {
        let (path, weighted) = (session.flags.output.as_deref(), graph.is_some_and(Graph::is_weighted));
        let has_sides = graph.is_some_and(|graph| graph.sides().is_some());
        let layout =
            |columns| Ok(TableLayout::for_path(path, columns)?.raw_ids(arguments.raw_ids).with_sides(has_sides));
        match (path.and_then(GraphFile::for_path), arguments.list) {
            (Some(GraphFile { extension, .. }), Some(Listed::Vertices)) => Err(Error::Usage(format!(
                "a .{extension} file holds both vertices and edges; leave out --list vertices"
            ))),
            (Some(file), _) => Ok(Self::Graph(file)),
            (None, Some(Listed::Vertices)) => layout(VERTEX_COLUMNS).map(Self::Vertices),
            (None, _) => layout(&edges::COLUMNS[..2 + usize::from(weighted)]).map(Self::Edges),
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Edges(layout) | Self::Vertices(layout) => Table::bytes(layout),
            Self::Graph(file) => file.bytes(),
        }
    }

    /// Returns a note for the user if ids were changed.
    fn write(&self, subgraph: &Subgraph, destination: &mut Destination) -> Result<Option<String>> {
        let engine = &subgraph.cores.engine;
        match *self {
            Self::Edges(layout) => write_edges(engine, || subgraph.edge_reader(), layout, destination),
            Self::Vertices(layout) => write_vertices(subgraph, layout, destination),
            Self::Graph(file) => file.write(subgraph, destination).map(|()| None),
        }
    }
}

pub(super) fn run(arguments: &ExtractCommand, session: &mut Session) -> Result<()> {
    let ExtractCommand { core, shell, crust, corona, degree, .. } = *arguments;
    let selection = core.or(shell).or(crust).or(corona).unwrap_or(Selection::Densest);
    let mut input = arguments.input.clone();
    if degree.is_some() && !matches!(&arguments.graph[..], [only] if store::is_store(only)) {
        input.imply_directed()?;
    }
    // A name that no format has is refused before the long work, though the columns are not yet known.
    ExtractOutput::new(arguments, session, None)?;
    session.prepare(&arguments.graph)?;
    let mut destination = session.destination()?;
    let graph = session.graph(&arguments.graph, &input)?;
    let output = ExtractOutput::new(arguments, session, Some(&graph))?;
    let options = CoreOptions::new().degree(degree.unwrap_or_default());
    let subgraph = graph.extract_leaving(output.bytes(), selection, &options)?;

    let (selected, vertices) = (&subgraph.selected, subgraph.vertex_count());
    analysis::record(session, subgraph.stats());
    session.record("highest_core", selected.highest_core);
    session.record("k", selected.k);
    session.record("vertices_extracted", vertices);
    session.record("edges_extracted", selected.edges);

    let lists_edges = matches!(output, ExtractOutput::Edges(_));
    let rows = if lists_edges { selected.edges } else { vertices };
    session.clear_progress();
    if session.prints_to_terminal() && rows > SCREENFUL {
        destination.write(digest(&subgraph, lists_edges, rows)?.as_bytes())?;
    } else if let Some(note) = output.write(&subgraph, &mut destination)? {
        session.summarize(&note);
    }
    destination.finish()?;

    let name = match selection {
        Selection::Core(_) => format!("the {}-core", selected.k),
        Selection::Shell(_) => format!("the {}-shell", selected.k),
        Selection::Crust(_) => format!("the {}-crust", selected.k),
        Selection::Corona(_) => format!("the {}-corona", selected.k),
        Selection::Densest => format!("the {}-core is the densest", selected.k),
    };
    if vertices == 0 {
        session.tell(&format!("warning: nothing is selected; the highest core number is {}", selected.highest_core));
    }
    if lists_edges && selected.isolated > 0 {
        let isolated = counted(selected.isolated, "vertex has", "vertices have");
        session.summarize(&format!("note: {isolated} no edge here; --list vertices and -o FILE.graphml give all"));
    }
    let flags = [
        (graph.sides().is_some(), " --two-mode"),
        (graph.is_directed(), " --directed"),
        (graph.is_weighted(), " --weighted"),
    ];
    let flags: String = flags.into_iter().filter_map(|(holds, flag)| holds.then_some(flag)).collect();
    if lists_edges && rows > 0 && !flags.is_empty() {
        session.summarize(&format!("note: to read these edges back as they are, give{flags}"));
    }
    let size = format!("{}, {}", counted(vertices, "vertex", "vertices"), counted(selected.edges, "edge", "edges"));
    session.summarize(&format!("{name}: {size} ({})", session.cost()));
    Ok(())
}

/// The first of all `rows`.
fn digest(subgraph: &Subgraph, lists_edges: bool, rows: u64) -> Result<String> {
    let edge = |(source, target, weight): (_, _, Option<f64>)| {
        [printable(&source), printable(&target)].into_iter().chain(weight.map(|weight| format!("{weight:?}"))).collect()
    };
    let vertex = |(id, core): (_, u32)| vec![printable(&id), core.to_string()];
    let (columns, first): (_, Result<Vec<Vec<String>>>) = match lists_edges {
        true => (edges::COLUMNS, subgraph.edges().take(FIRST_ROWS).map(|row| row.map(edge)).collect()),
        false => (VERTEX_COLUMNS, subgraph.vertices().take(FIRST_ROWS).map(|row| row.map(vertex)).collect()),
    };
    let (first, more) = (first?, grouped(rows - FIRST_ROWS as u64));
    let table = aligned(&columns[..first.first().map_or(0, Vec::len)], first);
    Ok(format!("{table}... and {more} more; for all of them, add -o core.tsv or use a pipe\n"))
}
