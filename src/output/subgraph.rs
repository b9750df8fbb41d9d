//! The vertices of a subgraph as a table.

use super::cell::{Cell, Kind};
use super::destination::Destination;
use super::layout::TableLayout;
use super::table::Table;
use crate::access::rows::by_id::Rows;
use crate::api::subgraph::Subgraph;
use crate::base::{Result, Unit};
use crate::store::format::id::{IdRef, SidedId};
use crate::store::format::sides::Side;

/// Returns a note for the user if ids were changed.
pub(crate) fn write_vertices(
    subgraph: &Subgraph,
    layout: TableLayout,
    destination: &mut Destination,
) -> Result<Option<String>> {
    let engine = &subgraph.engine;
    let mut table = Table::new(
        &engine.context,
        layout,
        &[Kind::of_ids(engine)?, if subgraph.is_by_weight { Kind::Float } else { Kind::Integer }],
        destination,
    )?;
    for_each_vertex(subgraph, |side, id, _, core| table.push_on(side, &[Cell::Id(id), core]))?;
    table.finish()
}

/// Hands `write` the side, the id, the number and the core number of each vertex, in order of id, and tells of the progress.
pub(super) fn for_each_vertex(
    subgraph: &Subgraph,
    mut write: impl FnMut(Option<&Side>, IdRef, u32, Cell) -> Result<()>,
) -> Result<()> {
    let engine = &subgraph.engine;
    let cores = subgraph.cores()?;
    let (mut rows, progress) = (Rows::new(&engine.context)?, &engine.context.progress);
    progress.begin("writing", Some(engine.store.vertices().into()), Unit::Vertices);
    for page in 0..engine.store.ids.pages.len() {
        rows.load(engine, cores, page)?;
        let mut cores = rows.iter().map(|(_, core)| core);
        rows.ids.for_each(|SidedId { side, id }, vertex| match cores.next().filter(|core| !core.is_nan()) {
            None => Ok(()),
            Some(core) if subgraph.is_by_weight => write(engine.store.ids.side(side), id, vertex, Cell::Float(core)),
            Some(core) => write(engine.store.ids.side(side), id, vertex, Cell::Integer(core as u64)),
        })?;
        progress.advance(rows.len() as u64);
    }
    Ok(())
}
