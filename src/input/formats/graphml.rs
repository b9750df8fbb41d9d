//! GraphML. Nested graphs are flattened, ports are passed over, and a hyperedge is an error.
//!
//! An edge's weight is its `<data>` for the key named `weight`, or else `value`. A vertex's label is that for `label`,
//! or else `name`.

use super::attribute::Attribute;
use super::clues::Clues;
use super::mirror::{Mixed, PendingEdge};
use super::words::real;
use super::xml::Xml;
use super::{Format, Quality};
use crate::base::Result;
use crate::input::sink::Sink;
use crate::input::source::Source;
use crate::store::format::id::IdRef;

pub(super) struct GraphMl;

impl Format for GraphMl {
    fn name(&self) -> &'static str {
        "graphml"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::Attributes]
    }

    fn recognizes(&self, clues: &Clues) -> bool {
        clues.root_element() == Some("graphml")
    }

    fn is_suggested(&self, clues: &Clues) -> bool {
        clues.has_extension(&["graphml"])
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        let xml = Xml::open(&mut source, "graphml", sink)?;
        let (weight, label) = (
            Attribute::weight(&["weight", "edge weight", "value"], sink.options),
            Attribute::named(&["label", "name"]),
        );
        let (mut document, mut graphs) = (GraphMlDocument { xml, weight, label, mixed: Mixed::default() }, 0);
        while document.xml.child()? {
            graphs += u64::from(document.xml.name() == "graph");
            match document.xml.name() {
                "key" => document.key(sink)?,
                "graph" if graphs == 1 => document.graph(None, sink)?,
                _ => document.xml.skip()?,
            }
        }
        match graphs {
            0 => return Err(sink.error(0, "there is no <graph> in this document")),
            1 => {}
            _ => sink.warn(format!("only the first of {graphs} graphs was read")),
        }
        document.mixed.finish(sink)?;
        document.xml.finish(sink)
    }
}

struct GraphMlDocument<'s, 'a> {
    xml: Xml<'s, 'a>,
    weight: Attribute,
    label: Attribute,
    mixed: Mixed,
}

impl GraphMlDocument<'_, '_> {
    fn key(&mut self, sink: &Sink) -> Result<()> {
        let [id, domain, name] = self.xml.attributes(["id", "for", "attr.name"])?;
        let (id, domain) = (id.unwrap_or_default(), domain.unwrap_or_else(|| "all".into()));
        let name = name.unwrap_or_else(|| id.clone());
        let is_label = self.label.goes_by(&name);
        match &*domain {
            "node" | "all" if is_label && sink.options.labels => self.label.declare(&id, &name, &mut self.xml),
            "edge" | "all" if sink.wants_weights() => self.weight.declare(&id, &name, &mut self.xml),
            _ => self.xml.skip(),
        }
    }

    /// `outer` is whether the edges of the graph around this one have a direction.
    fn graph(&mut self, outer: Option<bool>, sink: &mut Sink) -> Result<()> {
        let [default, nodes, edges] = self.xml.attributes(["edgedefault", "parse.nodes", "parse.edges"])?;
        let directed = match default.as_deref() {
            None => outer,
            Some(kind @ ("directed" | "undirected")) => Some(kind == "directed"),
            Some(_) => return Err(self.xml.error("edgedefault must be directed or undirected")),
        };
        directed.into_iter().for_each(|directed| sink.declare_direction(directed));
        let (mut found_nodes, mut found_edges) = (0, 0);
        while self.xml.child()? {
            match self.xml.name() {
                "node" => self.node(directed, sink).map(|()| found_nodes += 1)?,
                "edge" => self.edge(directed, sink).map(|()| found_edges += 1)?,
                "hyperedge" => {
                    return Err(self.xml.error("this is a hyperedge, and only edges with two ends are read"));
                }
                "locator" => return Err(self.xml.error("this graph lies in another document; read that one")),
                _ => self.xml.skip()?,
            }
        }
        self.xml.check_count("nodes", nodes, found_nodes)?;
        self.xml.check_count("edges", edges, found_edges)
    }

    fn node(&mut self, directed: Option<bool>, sink: &mut Sink) -> Result<()> {
        let ([id], line) = (self.xml.attributes(["id"])?, self.xml.line);
        let id = id.ok_or_else(|| self.xml.error("this node has no id"))?;
        sink.vertex(IdRef::Text(&id), line)?;
        let label = self.content(|document| &document.label, directed, sink)?;
        sink.label(IdRef::Text(&id), &label.unwrap_or_default(), line)
    }

    fn edge(&mut self, default: Option<bool>, sink: &mut Sink) -> Result<()> {
        let ([source, target, directed], line) =
            (self.xml.attributes(["source", "target", "directed"])?, self.xml.line);
        let (source, target) =
            source.zip(target).ok_or_else(|| self.xml.error("this edge lacks its source or its target"))?;
        let directed = match directed.as_deref() {
            None => default,
            Some("true" | "1") => Some(true),
            Some("false" | "0") => Some(false),
            Some(_) => return Err(self.xml.error("directed must be true or false")),
        };
        let weight = self.content(|document| &document.weight, default, sink)?.or_else(|| self.weight.default.clone());
        let weight = weight.filter(|weight| !weight.is_empty()).map(|weight| real(&weight));
        let weight = weight.transpose().map_err(|problem| sink.error(line, problem))?;
        self.mixed.add(PendingEdge { ends: [IdRef::Text(&source), IdRef::Text(&target)], weight, line }, directed, sink)
    }

    /// Reads what is inside a node or an edge, and returns its value for an attribute.
    fn content(
        &mut self,
        wanted: fn(&Self) -> &Attribute,
        directed: Option<bool>,
        sink: &mut Sink,
    ) -> Result<Option<String>> {
        let mut value = None;
        while self.xml.child()? {
            let may_be_wanted = self.xml.name() == "data" && wanted(self).is_declared();
            if may_be_wanted && wanted(self).has_key(self.xml.attributes(["key"])?[0].as_deref()) {
                value = Some(self.xml.text()?);
            } else if self.xml.name() == "graph" {
                self.graph(directed, sink)?;
            } else {
                self.xml.skip()?;
            }
        }
        Ok(value)
    }
}
