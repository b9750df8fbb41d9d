//! A subgraph as a file in a format for graphs, which holds its vertices as well as its edges.

mod markup;
mod numbered;
mod writer;

use std::path::Path;

use self::writer::GraphWriter;
use super::compression::Compression;
use super::destination::Destination;
use crate::api::subgraph::Subgraph;
use crate::base::Result;

type WriteGraph = fn(&Subgraph, &mut GraphWriter) -> Result<()>;

/// The ending of each format, how it is written, and the memory that that takes for itself.
const FORMATS: [(&str, WriteGraph, usize); 4] = [
    ("graphml", markup::graphml, 0),
    ("gexf", markup::gexf, 0),
    ("mtx", numbered::matrix_market, numbered::LEAST_BYTES),
    ("net", numbered::pajek, numbered::LEAST_BYTES),
];

/// A file that is yet to be written.
#[derive(Clone, Copy)]
pub(crate) struct GraphFile {
    pub extension: &'static str,
    write: WriteGraph,
    own_bytes: usize,
    compressor_bytes: usize,
}

impl GraphFile {
    /// If the name of `path` asks for one.
    pub fn for_path(path: &Path) -> Option<Self> {
        let (wanted, compression) = Compression::split(path);
        let (extension, write, own_bytes) = FORMATS.into_iter().find(|(extension, ..)| *extension == wanted)?;
        Some(Self { extension, write, own_bytes, compressor_bytes: compression.map_or(0, Compression::bytes) })
    }

    /// What writing takes from the budget, beside reading the subgraph.
    pub fn bytes(self) -> usize {
        GraphWriter::BYTES + self.own_bytes + self.compressor_bytes
    }

    pub fn write(self, subgraph: &Subgraph, destination: &mut Destination) -> Result<()> {
        let context = &subgraph.engine.context;
        let (_compressor, mut out) =
            (context.budget.lease(self.compressor_bytes)?, GraphWriter::new(context, destination)?);
        (self.write)(subgraph, &mut out).and_then(|()| out.flush())
    }
}
