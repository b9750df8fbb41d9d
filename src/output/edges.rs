//! Edges as a table that can be read back as a graph.

use super::cell::{Cell, Kind};
use super::destination::Destination;
use super::layout::TableLayout;
use super::table::Table;
use crate::access::edges::{NamedEdges, shown};
use crate::access::engine::Engine;
use crate::base::error::Result;
use crate::base::progress::Unit;
use crate::store::format::id::IdRef;

/// A layout takes the first two of these, or all.
pub(crate) const COLUMNS: &[&str] = &["source", "target", "weight"];

/// Writes the `count` edges that `open` brings, which may take all free memory. Returns a note if ids were changed.
pub(crate) fn write_edges<'a>(
    engine: &Engine,
    count: u64,
    open: impl FnOnce() -> Result<NamedEdges<'a>>,
    layout: TableLayout,
    destination: &mut Destination,
) -> Result<Option<String>> {
    let (id, width) = (Kind::of_ids(engine)?, layout.columns().len());
    let mut table = Table::new(&engine.context, layout, &[id, id, Kind::Float][..width], destination)?;
    for_each_edge(engine, count, open()?, |[source, target], weight| {
        table.push(&[Cell::Id(source), Cell::Id(target), Cell::Float(weight)][..width])
    })?;
    table.finish()
}

/// Hands `write` the ends and the weight of each of `count` edges, and tells of the progress.
#[inline]
pub(super) fn for_each_edge(
    engine: &Engine,
    count: u64,
    mut edges: NamedEdges,
    mut write: impl FnMut([IdRef; 2], f64) -> Result<()>,
) -> Result<()> {
    const REPORTED: u64 = 1 << 16;

    let (progress, mut done) = (&engine.context.progress, 0);
    progress.begin("writing", Some(count), Unit::Edges);
    while let Some((edge, ends)) = edges.next()? {
        write(shown(ends, engine.store.manifest.directed), edge.weight)?;
        done += 1;
        if done % REPORTED == 0 {
            progress.advance(REPORTED);
        }
    }
    Ok(())
}
