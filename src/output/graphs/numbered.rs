//! A subgraph as Matrix Market or Pajek, which number their vertices from 1. The numbers follow the order of the ids, and the ids
//! become labels, as `input/formats/own_labels.rs` describes.

use super::writer::GraphWriter;
use crate::access::VertexArray;
use crate::access::column::pooled_file::PooledFile;
use crate::access::rows::by_id::Rows;
use crate::api::subgraph::Subgraph;
use crate::base::{Result, Unit};
use crate::input::own_labels::COMMENT;
use crate::output::cell::Cell;
use crate::output::subgraph::for_each_vertex;
use crate::store::format::id::{Id, IdRef};

pub(super) const LEAST_BYTES: usize = PooledFile::LEAST_BYTES + Rows::<f64>::BYTES;

struct VertexNumbers {
    numbers: VertexArray<u32>,
    /// How many vertices are on the first side, or in a one-mode graph at all.
    first_side: u32,
    /// Whether each vertex has its id as its number.
    are_ids: bool,
}

impl VertexNumbers {
    /// Takes the memory that is free, but for what reading the vertices and the edges needs.
    fn new(subgraph: &Subgraph) -> Result<Self> {
        let (engine, scan) = (&subgraph.engine, subgraph.edge_scan()?);
        let bytes = engine.context.budget.free().saturating_sub(Rows::<f64>::BYTES).max(PooledFile::LEAST_BYTES);
        let (mut this, mut count) =
            (Self { numbers: VertexArray::zeros(engine, bytes)?, first_side: 0, are_ids: true }, 0);
        drop(scan);
        for_each_vertex(subgraph, |side, id, vertex, _| {
            count += 1;
            this.first_side += u32::from(side.is_none_or(|side| side.index() == 0));
            this.are_ids &= side.is_none() && id == IdRef::Unsigned(count.into());
            this.numbers.set(vertex, count)
        })?;
        Ok(this)
    }

    /// Writes a line for each edge. `place` gives the two numbers to write for those of its source and its target.
    fn write_edges(
        &mut self,
        subgraph: &Subgraph,
        place: impl Fn([u32; 2]) -> [u32; 2],
        out: &mut GraphWriter,
    ) -> Result<()> {
        let (engine, mut scan) = (&subgraph.engine, subgraph.edge_scan()?);
        engine.context.progress.begin("writing", Some(subgraph.vertex_count()), Unit::Vertices);
        for source in subgraph.selected.members.iter() {
            scan.edges_from(source, |edge| {
                let [first, second] = place([self.numbers.get(edge.ends[0])?, self.numbers.get(edge.ends[1])?]);
                out.count(first).put(" ").count(second);
                if engine.store.manifest.weighted {
                    out.put(" ").number(Cell::Float(edge.weight));
                }
                out.end("\n")
            })?;
            engine.context.progress.advance(1);
        }
        Ok(())
    }
}

fn write_sides(subgraph: &Subgraph, out: &mut GraphWriter) {
    if let Some([first, second]) = subgraph.engine.store.manifest.sides.as_ref().map(|sides| sides.names()) {
        out.put(COMMENT).put("sides ").label(first).put(" ").label(second).put("\n");
    }
}

fn ascending([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

/// An undirected graph is a symmetric matrix, of which the lower triangle is written. A two-mode graph has its first side as the rows.
pub(super) fn matrix_market(subgraph: &Subgraph, out: &mut GraphWriter) -> Result<()> {
    let (manifest, mut numbers) = (&subgraph.engine.store.manifest, VertexNumbers::new(subgraph)?);
    let (rows, has_sides) = (numbers.first_side, manifest.sides.is_some());
    out.put("%%MatrixMarket matrix coordinate ").put(if manifest.weighted { "real" } else { "pattern" });
    out.put(if manifest.directed || has_sides { " general\n" } else { " symmetric\n" });
    write_sides(subgraph, out);
    if !numbers.are_ids {
        let mut counts = [0u32; 2];
        for_each_vertex(subgraph, |side, id, _, _| {
            let (kind, count) = (
                side.map_or("vertex ", |side| ["row ", "column "][side.index()]),
                &mut counts[side.map_or(0, |side| side.index())],
            );
            *count += 1;
            out.put(COMMENT).put(kind).count(*count).put(" ").label(&Id::on(side, id).to_string()).end("\n")
        })?;
    }
    let columns = subgraph.vertex_count() - if has_sides { rows.into() } else { 0 };
    out.count(rows).put(" ").count(columns).put(" ").count(subgraph.edge_count()).end("\n")?;
    let place = |ends| match (has_sides, ascending(ends)) {
        (true, [row, column]) => [row, column.saturating_sub(rows)],
        _ if manifest.directed => ends,
        (_, [low, high]) => [high, low],
    };
    numbers.write_edges(subgraph, place, out)
}

pub(super) fn pajek(subgraph: &Subgraph, out: &mut GraphWriter) -> Result<()> {
    let (manifest, mut numbers) = (&subgraph.engine.store.manifest, VertexNumbers::new(subgraph)?);
    write_sides(subgraph, out);
    if !numbers.are_ids {
        out.put(COMMENT).put("labels\n");
    }
    out.put("*Vertices ").count(subgraph.vertex_count());
    if manifest.sides.is_some() && numbers.first_side > 0 {
        out.put(" ").count(numbers.first_side);
    }
    let mut count = 0u32;
    for_each_vertex(subgraph, |side, id, _, _| {
        count += 1;
        out.put("\n").count(count).put(" ").label(&Id::on(side, id).to_string()).end("")
    })?;
    out.end(if manifest.directed { "\n*Arcs\n" } else { "\n*Edges\n" })?;
    numbers.write_edges(subgraph, |ends| if manifest.directed { ends } else { ascending(ends) }, out)
}
