//! `corewise generate`

use std::ops::RangeInclusive;

use clap::{Args, Subcommand, value_parser};

use super::figures::counted;
use super::session::Session;
use crate::base::context::Context;
use crate::base::error::{Error, Result};
use crate::base::pipeline::in_order;
use crate::base::progress::Unit;
use crate::generate::{BLOCK, BarabasiAlbert, ErdosRenyi, ForestFire, Kronecker, Mesh, Stream};
use crate::output::destination::Destination;
use crate::output::table::{self, Layout, Text};
use crate::store::ids::Id;

const VERTICES: RangeInclusive<u64> = 1..=u32::MAX as u64;
/// A terminal is shown no more edges than this.
const SCREENFUL: u64 = 20;

#[derive(Args)]
#[command(
    subcommand_value_name = "KIND",
    subcommand_help_heading = "Kinds",
    disable_help_subcommand = true,
    after_help = "Example:\n  corewise generate kronecker --scale 20 | corewise shard - -o shards/kronecker"
)]
pub(super) struct Arguments {
    #[command(subcommand)]
    kind: Kind,
    /// The same seed gives the same graph
    #[arg(long, default_value_t = 1, global = true)]
    seed: u64,
}

#[derive(Subcommand)]
enum Kind {
    /// The Graph500 graph, with skewed degrees; it has loops and repeats
    #[command(visible_alias = "kron")]
    Kronecker {
        /// The ids are below 2 to this power
        #[arg(long, default_value_t = 16, value_parser = value_parser!(u32).range(1..=48))]
        scale: u32,
        /// Rows for each id
        #[arg(long, default_value_t = 16, value_parser = value_parser!(u64).range(1..=32_768))]
        edge_factor: u64,
    },
    /// Preferential attachment; it has a few loops and repeats
    #[command(visible_alias = "ba")]
    BarabasiAlbert {
        /// The number of vertices
        #[arg(long, default_value_t = 100_000, value_parser = value_parser!(u64).range(VERTICES))]
        vertices: u64,
        /// Edges from each new vertex
        #[arg(long, default_value_t = 8, value_parser = value_parser!(u64).range(1..=1_000_000))]
        links: u64,
    },
    /// Each new vertex links to what a random fire reaches; it has communities and deep cores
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
    #[command(visible_alias = "er")]
    ErdosRenyi {
        /// The number of vertices
        #[arg(long, default_value_t = 100_000, value_parser = value_parser!(u64).range(VERTICES))]
        vertices: u64,
        /// The expected degree
        #[arg(long, default_value_t = 16.0, value_parser = within(0.0..=4e9))]
        degree: f64,
    },
    /// A square lattice with some edges missing, like a road network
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

pub(super) fn run(arguments: &Arguments, session: &mut Session) -> Result<()> {
    let layout = Layout::for_path(session.flags.output.as_deref(), ["source", "target"])?;
    session.prepare(&[])?;
    let context = Context::new(&session.resources)?;
    session.meter = context.meter.clone();
    let limit = if session.prints_to_terminal() { SCREENFUL } else { u64::MAX };
    let mut writer = EdgeWriter { context: &context, layout, destination: session.destination()?, edges: 0, limit };
    layout.write_header(&mut writer.destination)?;

    let seed = arguments.seed;
    let vertices = match arguments.kind {
        Kind::Kronecker { scale, edge_factor } => {
            writer.stream(&Kronecker { scale, edges: edge_factor << scale, seed }).map(|()| 1 << scale)
        }
        Kind::BarabasiAlbert { vertices, links } => {
            writer.stream(&BarabasiAlbert { vertices, links, seed }).map(|()| vertices)
        }
        Kind::ForestFire { vertices, forward, backward } => {
            writer.forest_fire(&ForestFire { vertices, forward, backward, seed }).map(|()| vertices)
        }
        Kind::ErdosRenyi { vertices, degree } => {
            let chance = (degree / (vertices - 1).max(1) as f64).min(1.0);
            writer.stream(&ErdosRenyi { vertices, chance, seed }).map(|()| vertices)
        }
        Kind::Mesh { side, keep } => writer.stream(&Mesh { side, keep, seed }).map(|()| side * side),
    };
    let EdgeWriter { destination, edges, .. } = writer;
    if edges > limit {
        session.tell("... and so on; for the whole graph, add -o edges.tsv or use a pipe");
        return Ok(());
    }
    let vertices = vertices?;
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
    layout: Layout,
    destination: Destination,
    edges: u64,
    /// Writing stops with an error after this many edges.
    limit: u64,
}

impl EdgeWriter<'_> {
    /// Twice the size of a block is 64 standard deviations above that of a random one.
    const ROWS: usize = 2 * BLOCK as usize;

    fn stream(&mut self, stream: &impl Stream) -> Result<()> {
        let Self { context, layout, .. } = *self;
        if self.limit < u64::MAX {
            let mut text = Text::new(context, 1)?;
            return (0..stream.blocks()).try_for_each(|block| {
                let mut written = Ok(());
                stream.block(block, |source, target| {
                    if written.is_ok() {
                        written = self.push(&mut text, source, target);
                    }
                });
                written
            });
        }

        context.progress.begin("generating", stream.blocks().checked_mul(BLOCK), Unit::Edges);
        let worker = |_| Ok((0, 0, Text::new(context, Self::ROWS)?));
        let mut workers =
            (0..table::workers(context, Text::bytes(Self::ROWS))).map(worker).collect::<Result<Vec<_>>>()?;
        let mut blocks = 0..stream.blocks();
        in_order(
            &context.pool,
            &mut workers,
            |(block, ..)| Ok(blocks.next().map(|next| *block = next).is_some()),
            |(block, edges, text)| {
                stream.block(*block, |source, target| {
                    layout.push_rows(text, [(Id::Unsigned(source), target)]);
                    *edges += 1;
                });
                Ok(())
            },
            |(_, edges, text)| {
                self.edges += std::mem::take(edges);
                context.progress.advance(BLOCK);
                text.flush(&mut self.destination)
            },
        )
    }

    fn forest_fire(&mut self, fire: &ForestFire) -> Result<()> {
        let context = self.context;
        context.progress.begin("generating", Some(fire.vertices), Unit::Vertices);
        let mut text = Text::new(context, if self.limit < u64::MAX { 1 } else { Self::ROWS })?;
        let _compressor = context.budget.lease(crate::output::destination::BYTES)?;
        fire.generate(context, |source, target| self.push(&mut text, source, target))?;
        text.flush(&mut self.destination)
    }

    fn push(&mut self, text: &mut Text, source: u64, target: u64) -> Result<()> {
        self.edges += 1;
        if self.edges > self.limit {
            return Err(Error::Usage("the graph is too long for a terminal".into()));
        }
        self.layout.push_rows(text, [(Id::Unsigned(source), target)]);
        if text.is_full() { text.flush(&mut self.destination) } else { Ok(()) }
    }
}
