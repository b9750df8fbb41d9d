//! `corewise order`

use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::analysis::{self, ResultFlags, SCREENFUL};
use super::digest::{aligned, printable};
use super::figures::grouped;
use super::flags::InputFlags;
use super::session::Session;
use crate::access::Named;
use crate::api::measures::WantedRows;
use crate::api::order::Order;
use crate::base::Result;
use crate::output::destination::Destination;
use crate::output::table::{Cell, Kind, Table, TableLayout};
use crate::programs::order::{ORDERS, OrderAlgorithm};

/// A digest shows this many rows from each end.
const END_ROWS: u64 = 5;

#[derive(Args)]
#[command(
    after_help = "Examples:\n  corewise order edges.txt.gz -o order.tsv\n  corewise order shards/web --algorithm levels"
)]
pub(super) struct OrderCommand {
    /// A store, or graph files as `corewise shard` takes them; - is standard input
    #[arg(required = true)]
    graph: Vec<PathBuf>,
    /// A graph has many degeneracy orders, and each algorithm may find another
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = algorithms())]
    algorithm: OrderAlgorithm,
    /// Keep the row of this vertex; give it once for each
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    only: Vec<String>,
    #[command(flatten)]
    result: ResultFlags,
    #[command(flatten)]
    input: InputFlags,
}

fn algorithms() -> impl TypedValueParser<Value = OrderAlgorithm> {
    PossibleValuesParser::new(ORDERS.iter().map(|entry| PossibleValue::new(entry.name).help(entry.about)))
        .try_map(|name| name.parse::<OrderAlgorithm>())
}

pub(super) fn run(arguments: &OrderCommand, session: &mut Session) -> Result<()> {
    let columns = &["vertex", "level"][..if arguments.algorithm == OrderAlgorithm::Levels { 2 } else { 1 }];
    let layout = arguments.result.layout(session, columns)?;
    if matches!(arguments.algorithm, OrderAlgorithm::Bz | OrderAlgorithm::Peel) {
        arguments.result.refuse_checkpoint(arguments.algorithm, "dorder, dorder-star, levels")?;
    }
    session.prepare(&arguments.graph)?;
    let (mut destination, trace) = (session.destination()?, arguments.result.open_trace(session, &arguments.graph)?);
    let graph = arguments.result.graph(session, &arguments.graph, &arguments.input)?;
    let layout = layout.with_sides(graph.sides().is_some());
    let (wanted, mut only) = (WantedRows { only: arguments.only.clone(), top: None }, Vec::new());
    if wanted.is_all() {
        analysis::require_room(&graph, &layout, &destination)?;
    }
    graph.require_rows(&wanted)?;
    let reserved = Table::bytes(&layout) + Order::reading_bytes(&graph);
    let order = trace.record(&graph.context, reserved, |trace| graph.traced_order(arguments.algorithm, trace))?;
    analysis::record(session, order.stats());

    only.extend(wanted.find(&order.engine)?.into_iter().flatten());
    only.sort_unstable();

    session.clear_progress();
    if session.prints_to_terminal() && wanted.is_all() && graph.vertices() > SCREENFUL {
        destination.write(digest(&order, columns)?.as_bytes())?;
    } else if let Some(note) = write(&order, &only, layout, columns.len(), &mut destination)? {
        session.summarize(&note);
    }
    destination.finish()?;
    session.summarize(&format!("a degeneracy order ({})", analysis::cost(session, order.stats())));
    Ok(())
}

/// Writes the rows of the vertices `only`, or all if there are none. Returns the table's note.
fn write(
    order: &Order,
    only: &[u32],
    layout: TableLayout,
    columns: usize,
    destination: &mut Destination,
) -> Result<Option<String>> {
    let (context, vertices) = (&order.engine.context, order.sequence.len);
    let mut table =
        Table::new(context, layout, &[Kind::of_ids(&order.engine)?, Kind::Integer][..columns], destination)?;
    order.reader(0..vertices)?.write_all(context, |place, [id]| {
        if !only.is_empty() && only.binary_search(&place.vertex).is_err() {
            return Ok(());
        }
        let side = order.engine.store.ids.side_of(place.vertex);
        table.push_on(side, &[Cell::Id(id), Cell::Integer(place.level.into())][..columns])
    })?;
    table.finish()
}

fn digest(order: &Order, columns: &[&str]) -> Result<String> {
    let (vertices, mut rows) = (order.sequence.len, Vec::new());
    for places in [0..END_ROWS, vertices - END_ROWS..vertices] {
        for row in Named::iter_sided(|| order.reader(places), |place, [id]| [printable(&id), place.level.to_string()]) {
            rows.push(row?[..columns.len()].to_vec());
        }
    }
    rows.insert(END_ROWS as usize, vec!["...".into(); columns.len()]);
    Ok(format!("{}for all {} vertices, add -o order.tsv or use a pipe\n", aligned(columns, rows), grouped(vertices)))
}
