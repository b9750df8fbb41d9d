//! Edges as a table that can be read back as a graph.

use super::cell::{Cell, Kind};
use super::destination::Destination;
use super::layout::TableLayout;
use super::table::Table;
use crate::access::Engine;
use crate::access::rows::edges::NamedEdges;
use crate::base::Result;
use crate::store::format::id::IdRef;

/// A layout takes the first two of these, or all.
pub(crate) const COLUMNS: &[&str] = &["source", "target", "weight"];

/// Writes the edges that `open` brings, which may take all free memory. Returns a note if ids were changed.
pub(crate) fn write_edges<'a>(
    engine: &Engine,
    open: impl FnOnce() -> Result<NamedEdges<'a>>,
    layout: TableLayout,
    destination: &mut Destination,
) -> Result<Option<String>> {
    let (id, width) = (Kind::of_ids(engine)?, layout.columns().len());
    let mut table = Table::new(&engine.context, layout, &[id, id, Kind::Float][..width], destination)?;
    for_each_edge(engine, open()?, |[source, target], weight| {
        table.push(&[Cell::Id(source), Cell::Id(target), Cell::Float(weight)][..width])
    })?;
    table.finish()
}

/// Hands `write` the ends and the weight of each edge, and tells of the progress.
#[inline]
pub(super) fn for_each_edge(
    engine: &Engine,
    edges: NamedEdges,
    mut write: impl FnMut([IdRef; 2], f64) -> Result<()>,
) -> Result<()> {
    edges.write_all(&engine.context, |edge, ends| write(edge.shown(&engine.store, ends).1, edge.weight))
}
