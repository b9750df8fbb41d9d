//! A subgraph as GraphML or GEXF, for Gephi and its like.
//!
//! Each node has the attribute `core`, and each edge `weight` if there is one. In a two-mode graph, a node's id is `SIDE:ID`, and it
//! has the attribute `side` too.

use super::writer::GraphWriter;
use crate::api::subgraph::Subgraph;
use crate::base::Result;
use crate::output::cell::Cell;
use crate::output::edges::for_each_edge;
use crate::output::subgraph::for_each_vertex;
use crate::store::format::id::IdRef;

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

fn direction(subgraph: &Subgraph) -> &'static str {
    if subgraph.engine.store.manifest.directed { "directed" } else { "undirected" }
}

/// Writes the attributes that name the ends of an edge.
fn ends(subgraph: &Subgraph, [source, target]: [IdRef; 2], out: &mut GraphWriter) -> Result<()> {
    let ids = &subgraph.engine.store.ids;
    out.put(" source=\"").xml_id(ids.side(0), source)?.put("\" target=\"").xml_id(ids.side(1), target)?.put("\"");
    Ok(())
}

pub(super) fn graphml(subgraph: &Subgraph, out: &mut GraphWriter) -> Result<()> {
    let (engine, manifest) = (&subgraph.engine, &subgraph.engine.store.manifest);
    out.put(DECLARATION).put("<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n");
    let keys = [
        ("core", "node", if subgraph.is_by_weight { "double" } else { "int" }, true),
        ("side", "node", "string", manifest.sides.is_some()),
        ("weight", "edge", "double", manifest.weighted),
    ];
    for (name, domain, kind, _) in keys.into_iter().filter(|&(.., is_used)| is_used) {
        out.put(&format!("<key id=\"{name}\" for=\"{domain}\" attr.name=\"{name}\" attr.type=\"{kind}\"/>\n"));
    }
    out.put("<graph edgedefault=\"").put(direction(subgraph)).put("\">\n");
    for_each_vertex(subgraph, |side, id, _, core| {
        out.put("<node id=\"").xml_id(side, id)?.put("\"><data key=\"core\">").number(core);
        if let Some(side) = side {
            out.put("</data><data key=\"side\">").xml(side.name())?;
        }
        out.end("</data></node>\n")
    })?;
    for_each_edge(engine, subgraph.edge_reader()?, |ids, weight| {
        ends(subgraph, ids, out.put("<edge"))?;
        match manifest.weighted {
            true => out.put("><data key=\"weight\">").number(Cell::Float(weight)).end("</data></edge>\n"),
            false => out.end("/>\n"),
        }
    })?;
    out.end("</graph>\n</graphml>\n")
}

/// Version 1.2, which more programs read than 1.3.
pub(super) fn gexf(subgraph: &Subgraph, out: &mut GraphWriter) -> Result<()> {
    let (engine, manifest) = (&subgraph.engine, &subgraph.engine.store.manifest);
    out.put(DECLARATION).put("<gexf xmlns=\"http://www.gexf.net/1.2draft\" version=\"1.2\">\n");
    out.put("<graph mode=\"static\" defaultedgetype=\"").put(direction(subgraph)).put("\">\n");
    out.put("<attributes class=\"node\">\n<attribute id=\"core\" title=\"core\" type=\"");
    out.put(if subgraph.is_by_weight { "double" } else { "integer" }).put("\"/>\n");
    out.put(if manifest.sides.is_some() { "<attribute id=\"side\" title=\"side\" type=\"string\"/>\n" } else { "" });
    out.put("</attributes>\n<nodes count=\"").count(subgraph.vertex_count()).put("\">\n");
    for_each_vertex(subgraph, |side, id, _, core| {
        out.put("<node id=\"").xml_id(side, id)?.put("\" label=\"").xml_id(side, id)?;
        out.put("\"><attvalues><attvalue for=\"core\" value=\"").number(core);
        if let Some(side) = side {
            out.put("\"/><attvalue for=\"side\" value=\"").xml(side.name())?;
        }
        out.end("\"/></attvalues></node>\n")
    })?;
    out.put("</nodes>\n<edges count=\"").count(subgraph.edge_count()).put("\">\n");
    let mut numbers = 0u64..;
    for_each_edge(engine, subgraph.edge_reader()?, |ids, weight| {
        ends(subgraph, ids, out.put("<edge id=\"").count(numbers.next().unwrap_or(0)).put("\""))?;
        if manifest.weighted {
            out.put(" weight=\"").number(Cell::Float(weight)).put("\"");
        }
        out.end("/>\n")
    })?;
    out.end("</edges>\n</graph>\n</gexf>\n")
}
