//! GEXF, Gephi's format, from 1.1 to 1.3. A hierarchy is flattened, and a dynamic graph has all that it ever had.
//!
//! An edge's weight is its own attribute, or else a declared attribute of that name, or else 1. An edge is undirected unless it or
//! its graph says otherwise.

use super::attribute::Attribute;
use super::clues::Clues;
use super::mirror::{Mixed, PendingEdge};
use super::words::real;
use super::xml::Xml;
use super::{Format, Quality};
use crate::base::Result;
use crate::input::sink::Sink;
use crate::input::source::Source;
use crate::input::table::columns::no_weights;
use crate::store::format::id::IdRef;

pub(super) struct Gexf;

impl Format for Gexf {
    fn name(&self) -> &'static str {
        "gexf"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::Attributes]
    }

    fn recognizes(&self, clues: &Clues) -> bool {
        clues.root_element() == Some("gexf")
    }

    fn is_suggested(&self, clues: &Clues) -> bool {
        clues.has_extension(&["gexf"])
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        let xml = Xml::open(&mut source, "gexf", sink)?;
        let weight = Attribute::weight(&["weight"], sink.options);
        let mut document = GexfDocument { xml, weight, has_weights: false, default: None, mixed: Mixed::default() };
        let mut graphs = 0;
        while document.xml.child()? {
            graphs += u64::from(document.xml.name() == "graph");
            if document.xml.name() == "graph" { document.graph(sink) } else { document.xml.skip() }?;
        }
        if graphs == 0 {
            return Err(sink.error(0, "there is no <graph> in this document"));
        }
        if sink.wants_weights() && !document.has_weights {
            if sink.options.weight.is_some() {
                return Err(sink.error(0, no_weights(sink.options)));
            }
            sink.warn("no edge states a weight, so each has GEXF's default of 1".into());
        }
        document.mixed.finish(sink)?;
        document.xml.finish(sink)
    }
}

struct GexfDocument<'s, 'a> {
    xml: Xml<'s, 'a>,
    weight: Attribute,
    has_weights: bool,
    /// Whether an edge that does not say has a direction.
    default: Option<bool>,
    mixed: Mixed,
}

impl GexfDocument<'_, '_> {
    fn graph(&mut self, sink: &mut Sink) -> Result<()> {
        let [default, mode] = self.xml.attributes(["defaultedgetype", "mode"])?;
        self.default = self.direction(default)?;
        sink.declare_direction(self.default == Some(true));
        if mode.as_deref() == Some("dynamic") {
            sink.note("the graph changes over time, and was read with every edge that it ever had".into());
        }
        self.content(sink)
    }

    /// A mutual edge runs both ways, which is what one without a direction does.
    fn direction(&self, kind: Option<String>) -> Result<Option<bool>> {
        match kind.map(|kind| kind.to_lowercase()).as_deref() {
            None => Ok(None),
            Some("directed") => Ok(Some(true)),
            Some("undirected" | "mutual") => Ok(Some(false)),
            Some(_) => Err(self.xml.error("the type of an edge must be directed, undirected or mutual")),
        }
    }

    /// Reads what is inside the graph or one of its nodes.
    fn content(&mut self, sink: &mut Sink) -> Result<()> {
        while self.xml.child()? {
            match self.xml.name() {
                "nodes" => self.list("node", Self::node, sink)?,
                "edges" => self.list("edge", Self::edge, sink)?,
                "node" | "edge" => return Err(self.xml.error("this element must be inside <nodes> or <edges>")),
                "attributes" if self.xml.attributes(["class"])?[0].as_deref() == Some("edge") => {
                    while self.xml.child()? {
                        let [id, title] = self.xml.attributes(["id", "title"])?.map(Option::unwrap_or_default);
                        self.weight.declare(&id, if self.weight.goes_by(&id) { &id } else { &title }, &mut self.xml)?;
                    }
                }
                _ => self.xml.skip()?,
            }
        }
        Ok(())
    }

    fn list(&mut self, item: &str, read: fn(&mut Self, &mut Sink) -> Result<()>, sink: &mut Sink) -> Result<()> {
        let ([declared], mut found) = (self.xml.attributes(["count"])?, 0);
        while self.xml.child()? {
            found += u64::from(self.xml.name() == item);
            if self.xml.name() == item { read(self, sink) } else { self.xml.skip() }?;
        }
        self.xml.check_count(&format!("{item}s"), declared, found)
    }

    fn node(&mut self, sink: &mut Sink) -> Result<()> {
        let ([id, label], line) = (self.xml.attributes(["id", "label"])?, self.xml.line);
        let id = id.ok_or_else(|| self.xml.error("this node has no id"))?;
        sink.vertex(IdRef::Text(&id), line)?;
        sink.label(IdRef::Text(&id), &label.unwrap_or_default(), line)?;
        self.content(sink)
    }

    fn edge(&mut self, sink: &mut Sink) -> Result<()> {
        let ([source, target, kind, own], line) =
            (self.xml.attributes(["source", "target", "type", "weight"])?, self.xml.line);
        let (source, target) =
            source.zip(target).ok_or_else(|| self.xml.error("this edge lacks its source or its target"))?;
        let directed = self.direction(kind)?.or(self.default).or(Some(false));
        let mut weight = None;
        if sink.wants_weights() {
            let own = own.filter(|_| self.weight.goes_by("weight"));
            let stated = own.or(self.attribute_weight()?).or_else(|| self.weight.default.clone());
            self.has_weights |= stated.is_some();
            weight = Some(stated.map_or(Ok(1.0), |weight| real(weight.trim())).map_err(|why| sink.error(line, why))?);
        } else {
            self.xml.skip()?;
        }
        self.mixed.add(PendingEdge { ends: [IdRef::Text(&source), IdRef::Text(&target)], weight, line }, directed, sink)
    }

    /// Reads what is inside an edge.
    fn attribute_weight(&mut self) -> Result<Option<String>> {
        let mut weight = None;
        while self.xml.child()? {
            if self.xml.name() != "attvalues" {
                self.xml.skip()?;
                continue;
            }
            while self.xml.child()? {
                let [key, old_key, value] = self.xml.attributes(["for", "id", "value"])?;
                if self.weight.has_key(key.or(old_key).as_deref()) {
                    if weight.is_some() && weight != value {
                        return Err(self
                            .xml
                            .error("the weight of this edge changes over time, so it has no one weight"));
                    }
                    weight = value;
                }
                self.xml.skip()?;
            }
        }
        Ok(weight)
    }
}
