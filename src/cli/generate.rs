//! `corewise generate`

use std::ops::RangeInclusive;

use clap::{Args, Subcommand, value_parser};

use super::figures::counted;
use super::session::Session;
use crate::base::{Buffer, Context, Error, Result, Stack, Unit};
use crate::generate::streams::{BLOCK, EdgeStream};
use crate::generate::{BarabasiAlbert, ErdosRenyi, ForestFire, Kronecker, Mesh};
use crate::output::table::{self, Cell, RowBlock, Table, TableLayout};

const VERTICES: RangeInclusive<u64> = 1..=u32::MAX as u64;
/// A terminal is shown no more edges than this.
const SCREENFUL: u64 = 20;

#[derive(Args)]
#[command(
    subcommand_value_name = "KIND",
    subcommand_help_heading = "Kinds",
    disable_help_subcommand = true,
    after_help = "Example:\n  corewise generate kronecker --scale 14 | corewise shard - -o shards/kronecker"
)]
pub(super) struct GenerateCommand {
    #[command(subcommand)]
    kind: Generator,
    /// The same seed gives the same graph
    #[arg(long, default_value_t = 1, global = true)]
    seed: u64,
}

#[derive(Subcommand)]
enum Generator {
    /// The Graph500 graph, with skewed degrees; it has loops and repeats
    #[command(visible_alias = "kron", after_help = "Example:\n  corewise generate kronecker --scale 12 -o edges.tsv")]
    Kronecker {
        /// The ids are below 2 to this power
        #[arg(long, default_value_t = 16, value_parser = value_parser!(u32).range(1..=48))]
        scale: u32,
        /// Rows for each id
        #[arg(long, default_value_t = 16, value_parser = value_parser!(u64).range(1..=32_768))]
        edge_factor: u64,
    },
    /// Preferential attachment; it has a few loops and repeats
    #[command(
        visible_alias = "ba",
        after_help = "Example:\n  corewise generate barabasi-albert --vertices 5000 --links 4"
    )]
    BarabasiAlbert {
        /// The number of vertices
        #[arg(long, default_value_t = 100_000, value_parser = value_parser!(u64).range(VERTICES))]
        vertices: u64,
        /// Edges from each new vertex
        #[arg(long, default_value_t = 8, value_parser = value_parser!(u64).range(1..=1_000_000))]
        links: u64,
    },
    /// Each new vertex links to what a random fire reaches; it has communities and deep cores
    #[command(after_help = "Example:\n  corewise generate forest-fire --vertices 1000 --seed 7")]
    ForestFire {
        /// The number of vertices
        #[arg(long, default_value_t = 100_000, value_parser = value_parser!(u64).range(VERTICES))]
        vertices: u64,
        /// The chance that the fire takes one more out-edge
        #[arg(long, default_value_t = 0.37, value_parser = within(0.0..=0.99))]
        forward: f64,
        /// The chance that the fire takes one more in-edge
        #[arg(long, default_value_t = 0.32, value_parser = within(0.0..=0.99))]
        backward: f64,
    },
    /// Every pair of vertices is an edge with the same chance
    #[command(
        visible_alias = "er",
        after_help = "Example:\n  corewise generate erdos-renyi --vertices 5000 --degree 6"
    )]
    ErdosRenyi {
        /// The number of vertices
        #[arg(long, default_value_t = 100_000, value_parser = value_parser!(u64).range(VERTICES))]
        vertices: u64,
        /// The expected degree
        #[arg(long, default_value_t = 16.0, value_parser = within(0.0..=4e9))]
        degree: f64,
    },
    /// A square lattice with some edges missing, like a road network
    #[command(after_help = "Example:\n  corewise generate mesh --side 100 -o roads.csv")]
    Mesh {
        /// Vertices along each side
        #[arg(long, default_value_t = 300, value_parser = value_parser!(u64).range(1..=1 << 24))]
        side: u64,
        /// The chance that an edge is there
        #[arg(long, default_value_t = 0.7, value_parser = within(0.0..=1.0))]
        keep: f64,
    },
}

fn within(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("expected a number from {} to {}", range.start(), range.end()))
    }
}

pub(super) fn run(arguments: &GenerateCommand, session: &mut Session) -> Result<()> {
    let layout = TableLayout::for_path(session.flags.output.as_deref(), ["source", "target"])?;
    session.prepare(&[])?;
    let context = Context::new(&session.resources)?;
    session.meter = context.meter.clone();
    let limit = if session.prints_to_terminal() { SCREENFUL } else { u64::MAX };
    let mut destination = session.destination()?;
    let table = Table::new(&context, layout, &[table::Kind::Integer; 2], &mut destination)?;
    let Some((vertices, edges)) = (EdgeWriter { context: &context, table, limit, stopped: false }).write(arguments)?
    else {
        session.tell("... and so on; for the whole graph, add -o edges.tsv or use a pipe");
        return Ok(());
    };
    destination.finish()?;
    let (rows, ids) = (counted(edges, "edge", "edges"), counted(vertices, "id", "ids"));
    session.summarize(&format!("generated {rows} on {ids} ({})", session.cost()));
    session.record("vertices", vertices);
    session.record("edges", edges);
    session.record("shards", 0);
    Ok(())
}

struct EdgeWriter<'a> {
    context: &'a Context,
    table: Table<'a>,
    /// Writing stops with an error after this many edges.
    limit: u64,
    stopped: bool,
}

impl EdgeWriter<'_> {
    /// Returns the numbers of ids and edges, unless the limit stopped it.
    fn write(mut self, arguments: &GenerateCommand) -> Result<Option<(u64, u64)>> {
        let seed = arguments.seed;
        let vertices = match arguments.kind {
            Generator::Kronecker { scale, edge_factor } => {
                self.stream(&Kronecker { scale, edges: edge_factor << scale, seed }).map(|()| 1 << scale)
            }
            Generator::BarabasiAlbert { vertices, links } => {
                self.stream(&BarabasiAlbert { vertices, links, seed }).map(|()| vertices)
            }
            Generator::ForestFire { vertices, forward, backward } => {
                self.forest_fire(&ForestFire { vertices, forward, backward, seed }).map(|()| vertices)
            }
            Generator::ErdosRenyi { vertices, degree } => {
                let chance = (degree / (vertices - 1).max(1) as f64).min(1.0);
                self.stream(&ErdosRenyi { vertices, chance, seed }).map(|()| vertices)
            }
            Generator::Mesh { side, keep } => self.stream(&Mesh { side, keep, seed }).map(|()| side * side),
        };
        if self.stopped {
            return Ok(None);
        }
        let counts = (vertices?, self.table.rows());
        self.table.finish().map(|_| Some(counts))
    }

    fn stream(&mut self, stream: &impl EdgeStream) -> Result<()> {
        let context = self.context;
        if self.limit < u64::MAX {
            return (0..stream.blocks()).try_for_each(|block| {
                let mut written = Ok(());
                stream.block(block, |source, target| {
                    if written.is_ok() {
                        written = self.push(source, target);
                    }
                });
                written
            });
        }
        context.progress.begin("generating", stream.blocks().checked_mul(BLOCK), Unit::Edges);
        let block = || Ok(EdgeBlock { stream, edges: context.stack(MOST_EDGES)? });
        self.table.push_blocks(stream.blocks(), Buffer::<[u64; 2]>::bytes(MOST_EDGES), block)
    }

    fn forest_fire(&mut self, fire: &ForestFire) -> Result<()> {
        self.context.progress.begin("generating", Some(fire.vertices), Unit::Vertices);
        fire.generate(self.context, |source, target| self.push(source, target))
    }

    fn push(&mut self, source: u64, target: u64) -> Result<()> {
        if self.table.rows() == self.limit {
            self.stopped = true;
            self.table.flush()?;
            return Err(Error::Usage("the graph is too long for a terminal".into()));
        }
        self.table.push(&[Cell::Integer(source), Cell::Integer(target)])
    }
}

/// Twice the size of a block is 64 standard deviations above that of a random one.
const MOST_EDGES: usize = 2 * BLOCK as usize;

struct EdgeBlock<'a, S> {
    stream: &'a S,
    edges: Stack<[u64; 2]>,
}

impl<S: EdgeStream> RowBlock for EdgeBlock<'_, S> {
    const TEXT: usize = 48 * MOST_EDGES;

    fn load(&mut self, number: u64) -> Result<usize> {
        self.edges.clear();
        self.stream.block(number, |source, target| self.edges.push([source, target]));
        Ok(self.edges.len())
    }

    #[inline(always)]
    fn row<R>(&self, row: usize, take: impl FnOnce(&[Cell]) -> R) -> R {
        take(&self.edges[row].map(Cell::Integer))
    }
}
