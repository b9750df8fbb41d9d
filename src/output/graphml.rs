//! A subgraph as GraphML, for Gephi and its like. Each node has the attribute `core`, and each edge `weight` if there is one.

use std::path::Path;

use super::cell::Cell;
use super::compression::Compression;
use super::destination::Destination;
use super::edges::for_each_edge;
use super::subgraph::for_each_vertex;
use super::text::{NUMBER, number};
use crate::api::subgraph::Subgraph;
use crate::base::{Buffer, Error, KIB, Result, Stack};
use crate::store::format::id::{IdRef, LONGEST_ID};

const TEXT: usize = 128 * KIB;
/// An element with two ids, in which each character may take six bytes.
const LONGEST_ELEMENT: usize = 2 * 6 * LONGEST_ID + 256;

const HEAD: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="core" for="node" attr.name="core" attr.type="int"/>
"#;
const WEIGHT_KEY: &str = "<key id=\"weight\" for=\"edge\" attr.name=\"weight\" attr.type=\"double\"/>\n";

/// A GraphML file that is yet to be written.
#[derive(Clone, Copy)]
pub(crate) struct GraphMlFile(Option<Compression>);

impl GraphMlFile {
    /// If the name of `path` asks for it.
    pub fn for_path(path: &Path) -> Option<Self> {
        let (extension, compression) = Compression::split(path);
        (extension == "graphml").then_some(Self(compression))
    }

    /// What writing takes from the budget, beside reading the subgraph.
    pub fn bytes(self) -> usize {
        Buffer::<u8>::bytes(TEXT) + self.0.map_or(0, Compression::bytes)
    }

    pub fn write(self, subgraph: &Subgraph, destination: &mut Destination) -> Result<()> {
        let engine = &subgraph.cores.engine;
        let (context, manifest) = (&engine.context, &engine.store.manifest);
        let _compressor = context.budget.lease(self.0.map_or(0, Compression::bytes))?;
        let mut out = GraphMlWriter { text: context.stack(TEXT)?, destination };
        out.put(HEAD).put(if manifest.weighted { WEIGHT_KEY } else { "" }).put("<graph edgedefault=\"");
        out.put(if manifest.directed { "directed" } else { "undirected" }).put("\">\n");
        for_each_vertex(subgraph, |id, core| {
            out.put("<node id=\"").id(id)?.put("\"><data key=\"core\">").number(Cell::Integer(core.into()));
            out.end("</data></node>\n")
        })?;
        for_each_edge(engine, subgraph.edge_reader()?, |[source, target], weight| {
            out.put("<edge source=\"").id(source)?.put("\" target=\"").id(target)?;
            match manifest.weighted {
                true => out.put("\"><data key=\"weight\">").number(Cell::Float(weight)).end("</data></edge>\n"),
                false => out.end("\"/>\n"),
            }
        })?;
        out.put("</graph>\n</graphml>\n");
        out.destination.write(&out.text)
    }
}

struct GraphMlWriter<'a> {
    text: Stack<u8>,
    destination: &'a mut Destination,
}

impl GraphMlWriter<'_> {
    #[inline]
    fn put(&mut self, text: &str) -> &mut Self {
        self.text.extend(text.as_bytes());
        self
    }

    #[inline]
    fn number(&mut self, cell: Cell) -> &mut Self {
        let len = number(&cell, &mut self.text.spare()[..NUMBER]);
        self.text.grow(len);
        self
    }

    fn id(&mut self, id: IdRef) -> Result<&mut Self> {
        let IdRef::Text(id) = id else { return Ok(self.number(Cell::Id(id))) };
        for character in id.chars() {
            match character {
                '&' => self.put("&amp;"),
                '<' => self.put("&lt;"),
                '>' => self.put("&gt;"),
                '"' => self.put("&quot;"),
                // A reader would turn these into blanks.
                '\t' | '\n' | '\r' => self.put(&format!("&#{};", character as u8)),
                ..' ' | '\u{fffe}' | '\u{ffff}' => {
                    let problem =
                        format!("cannot hold the id {id:?}, since XML has no {character:?}; write a table instead");
                    return Err(Error::path(self.destination.name(), problem));
                }
                _ => self.put(character.encode_utf8(&mut [0; 4])),
            };
        }
        Ok(self)
    }

    /// Ends an element, and makes room for the next.
    #[inline]
    fn end(&mut self, text: &str) -> Result<()> {
        if self.put(text).text.room() < LONGEST_ELEMENT {
            self.destination.write(&self.text)?;
            self.text.clear();
        }
        Ok(())
    }
}
