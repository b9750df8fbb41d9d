//! `corewise extract`

use std::path::PathBuf;

use clap::{ArgGroup, Args, ValueEnum};

use super::analysis::{self, SCREENFUL};
use super::digest::{Shown, aligned, printable};
use super::figures::{counted, decimal, grouped};
use super::flags::{DegreeFlag, InputFlags};
use super::session::Session;
use crate::api::graph::Graph;
use crate::api::subgraph::Subgraph;
use crate::base::{Error, Result};
use crate::output::destination::Destination;
use crate::output::edges::{self, write_edges};
use crate::output::graphs::GraphFile;
use crate::output::subgraph::write_vertices;
use crate::output::table::{Table, TableLayout};
use crate::programs::cores::options::CoreOptions;
use crate::programs::dense::clique;
use crate::programs::structure::selection::Selection;

const EXAMPLES: &str = "\
Examples:
  corewise extract edges.txt --core max -o innermost.graphml    # for Gephi, with the core numbers
  corewise extract shards/web --around 7 --hops 2
  corewise extract shards/web --clique --time-limit 60";

const VERTEX_COLUMNS: &[&str] = &["vertex", "core"];
/// The rows of a digest.
const FIRST_ROWS: usize = 10;

#[derive(Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("selection"))]
#[command(group = ArgGroup::new("what").args(["core", "shell", "crust", "corona", "densest", "truss", "clique", "around"]).required(true).multiple(true))]
pub(super) struct ExtractCommand {
    /// A store, or graph files as `corewise shard` takes them; - is standard input
    #[arg(required = true)]
    graph: Vec<PathBuf>,
    /// The vertices with a core number of K or more; max is the highest
    #[arg(long, value_name = "K", group = "selection", value_parser = parse_level)]
    core: Option<Threshold>,
    /// The vertices with a core number of K
    #[arg(long, value_name = "K", group = "selection", value_parser = parse_level)]
    shell: Option<Threshold>,
    /// The vertices with a core number of K or less
    #[arg(long, value_name = "K", group = "selection", value_parser = parse_level)]
    crust: Option<Threshold>,
    /// The vertices of the K-core that have exactly K neighbours in it
    #[arg(long, value_name = "K", group = "selection", value_parser = parse_level)]
    corona: Option<Threshold>,
    /// The core of highest average degree
    #[arg(long, group = "selection")]
    densest: bool,
    /// With --densest, the densest of all subgraphs
    #[arg(long, requires = "densest", conflicts_with = "degree")]
    exact: bool,
    /// The edges that lie in K - 2 triangles of such edges; max is the highest K
    #[arg(long, value_name = "K", group = "selection", value_parser = parse_level, conflicts_with = "degree")]
    truss: Option<Threshold>,
    /// A largest clique
    #[arg(long, group = "selection", conflicts_with = "degree")]
    clique: bool,
    /// Stop that search after this time, with the largest so far
    #[arg(long, value_name = "SECONDS", requires = "clique", allow_negative_numbers = true)]
    time_limit: Option<f64>,
    /// The vertices near this one, or with --core those connected to it
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    around: Option<String>,
    /// How far from that vertex they may be [default: 1]
    #[arg(long, value_name = "N", requires = "around", conflicts_with_all = ["selection", "degree"])]
    hops: Option<u32>,
    /// What the rows are [default: edges; a .graphml, .gexf, .mtx or .net file holds both]
    #[arg(long, value_name = "WHAT")]
    list: Option<Listed>,
    /// What a vertex's degree is [default: its number of neighbours]
    #[arg(long, value_name = "KIND", requires = "selection")]
    degree: Option<DegreeFlag>,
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

/// A core number, or none for the highest.
#[derive(Clone, Copy)]
struct Threshold(Option<f64>);

fn parse_level(text: &str) -> Result<Threshold, &'static str> {
    let number = text.parse().ok().filter(|k: &f64| k.is_finite() && *k >= 0.0);
    if number.is_some() || text == "max" { Ok(Threshold(number)) } else { Err("expected a number, or max") }
}

impl ExtractCommand {
    /// The selection, if there is one, with its core number.
    fn selection(&self) -> Result<Option<(Selection, Option<f64>)>> {
        let kinds: [(_, fn(_) -> _); 5] = [
            (self.core, Selection::Core),
            (self.shell, Selection::Shell),
            (self.crust, Selection::Crust),
            (self.corona, Selection::Corona),
            (self.truss, Selection::Truss),
        ];
        let found =
            kinds.into_iter().find_map(|(level, kind)| level.map(|Threshold(k)| (kind(k.map(|k| k as u32)), k)));
        let densest = self.densest.then_some(if self.exact { Selection::DensestOfAll } else { Selection::Densest });
        let clique = self.clique.then_some(Selection::Clique(clique::time_limit(self.time_limit)?));
        let found = found.or(densest.or(clique).map(|selection| (selection, None)));
        // A flag that is required gives way to one that it conflicts with.
        let strays = [
            (self.exact && !self.densest, "--exact goes with --densest"),
            (self.time_limit.is_some() && !self.clique, "--time-limit goes with --clique"),
        ];
        if let Some((_, problem)) = strays.into_iter().find(|&(is_stray, _)| is_stray) {
            return Err(Error::Usage(problem.into()));
        }
        match (found, self.degree == Some(DegreeFlag::Weighted)) {
            (Some((Selection::Corona(_) | Selection::Densest, _)), true) => {
                Err(Error::Usage("--degree weighted works with --core, --shell and --crust".into()))
            }
            (Some((Selection::Truss(_), Some(k))), _) if f64::from(k as u32) != k => {
                Err(Error::Usage(format!("{k} is no truss number; expected a whole number, or max")))
            }
            (Some((_, Some(k))), false) if f64::from(k as u32) != k => {
                Err(Error::Usage(format!("{k} is no core number; only those of --degree weighted need not be whole")))
            }
            _ => Ok(found),
        }
    }

    /// `reserved` bytes stay free for writing it.
    fn subgraph(&self, graph: &Graph, reserved: usize) -> Result<Subgraph> {
        let Some((selection, k)) = self.selection()? else {
            return graph.around_leaving(reserved, self.around.as_deref().unwrap_or_default(), self.hops.unwrap_or(1));
        };
        self.around.iter().try_for_each(|id| graph.engine_for_ids()?.vertex_named("the center", id).map(drop))?;
        let whole = match self.degree {
            Some(DegreeFlag::Weighted) => {
                graph.extract_by_weight_leaving(reserved, |highest| selection.range(k.unwrap_or(highest)))
            }
            degree => {
                graph.extract_leaving(reserved, selection, &CoreOptions::new().degree(DegreeFlag::counted(degree)))
            }
        };
        self.around.iter().try_fold(whole?, Subgraph::component_of)
    }

    /// What the summary calls the subgraph.
    fn name(&self, selection: Option<Selection>, subgraph: &Subgraph) -> String {
        let k = subgraph.selected.k;
        let whole = match selection {
            None => return format!("within {}", counted(self.hops.unwrap_or(1).into(), "hop", "hops")),
            Some(Selection::Core(_)) => format!("the {k}-core"),
            Some(Selection::Shell(_)) => format!("the {k}-shell"),
            Some(Selection::Crust(_)) => format!("the {k}-crust"),
            Some(Selection::Corona(_)) => format!("the {k}-corona"),
            Some(Selection::Densest) => format!("the {k}-core is the densest"),
            Some(Selection::DensestOfAll) => "the densest subgraph".into(),
            Some(Selection::Truss(_)) => format!("the {k}-truss"),
            Some(Selection::Clique(_)) => {
                if subgraph.stats().bound.is_some() { "the largest clique so far" } else { "a largest clique" }.into()
            }
        };
        if self.around.is_some() { format!("{whole}, around this vertex") } else { whole }
    }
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
        let engine = &subgraph.engine;
        match *self {
            Self::Edges(layout) => write_edges(engine, || subgraph.edge_reader(), layout, destination),
            Self::Vertices(layout) => write_vertices(subgraph, layout, destination),
            Self::Graph(file) => file.write(subgraph, destination).map(|()| None),
        }
    }
}

pub(super) fn run(arguments: &ExtractCommand, session: &mut Session) -> Result<()> {
    let selection = arguments.selection()?.map(|(selection, _)| selection);
    let input = arguments.input.for_degree(arguments.degree, &arguments.graph)?;
    // A name that no format has is refused before the long work, though the columns are not yet known.
    ExtractOutput::new(arguments, session, None)?;
    session.prepare(&arguments.graph)?;
    let mut destination = session.destination()?;
    let graph = session.graph(&arguments.graph, &input)?;
    let output = ExtractOutput::new(arguments, session, Some(&graph))?;
    let (subgraph, lists_edges) =
        (arguments.subgraph(&graph, output.bytes())?, matches!(output, ExtractOutput::Edges(_)));
    if !lists_edges {
        let _for_writing = graph.context.budget.lease(output.bytes())?;
        subgraph.cores()?;
    }

    let (selected, vertices) = (&subgraph.selected, subgraph.vertex_count());
    analysis::record(session, subgraph.stats());
    if let Some(highest) = selected.highest_core {
        let figure = if subgraph.is_by_weight { f64::figure } else { u32::figure };
        session.record("highest_core", figure(highest));
        session.record("k", figure(selected.k));
    }
    if matches!(selection, Some(Selection::Truss(_) | Selection::Clique(_))) {
        session.record("k", subgraph.k());
    }
    session.record("vertices_extracted", vertices);
    session.record("edges_extracted", selected.edges);

    let rows = if lists_edges { selected.edges } else { vertices };
    session.clear_progress();
    if session.prints_to_terminal() && rows > SCREENFUL {
        destination.write(digest(&subgraph, lists_edges, rows)?.as_bytes())?;
    } else if let Some(note) = output.write(&subgraph, &mut destination)? {
        session.summarize(&note);
    }
    destination.finish()?;

    subgraph.stats().notes.iter().for_each(|note| session.summarize(&format!("note: {note}")));
    clique::doubt(subgraph.stats()).inspect(|doubt| session.tell(&format!("warning: {doubt}")));
    if vertices == 0 && (selected.highest_core.is_some() || graph.vertices() > 0) {
        let why =
            if arguments.around.is_some() { "this vertex is not in the selection" } else { "nothing is selected" };
        let highest = selected.highest_core.map(|highest| format!("; the highest core number is {}", decimal(highest)));
        let advice = highest.or(arguments.truss.map(|_| "; --truss max gives the innermost truss".into()));
        session.tell(&format!("warning: {why}{}", advice.unwrap_or_default()));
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
    session.summarize(&format!("{}: {size} ({})", arguments.name(selection, &subgraph), session.cost()));
    Ok(())
}

/// The first of all `rows`.
fn digest(subgraph: &Subgraph, lists_edges: bool, rows: u64) -> Result<String> {
    let edge = |(source, target, weight): (_, _, Option<f64>)| {
        [printable(&source), printable(&target)].into_iter().chain(weight.map(|weight| format!("{weight:?}"))).collect()
    };
    let vertex = |(id, core): (_, f64)| vec![printable(&id), core.to_string()];
    let (columns, first): (_, Result<Vec<Vec<String>>>) = match lists_edges {
        true => (edges::COLUMNS, subgraph.edges().take(FIRST_ROWS).map(|row| row.map(edge)).collect()),
        false => (VERTEX_COLUMNS, subgraph.vertices_by_weight().take(FIRST_ROWS).map(|row| row.map(vertex)).collect()),
    };
    let (first, more) = (first?, grouped(rows - FIRST_ROWS as u64));
    let table = aligned(&columns[..first.first().map_or(0, Vec::len)], first);
    Ok(format!("{table}... and {more} more; for all of them, add -o core.tsv or use a pipe\n"))
}
