//! Reads graph files, in one pass, into a spool of edges.

pub(crate) mod edge_list;
mod row;
mod source;

use std::path::Path;

use crate::base::context::Context;
use crate::base::error::{Error, Result};
use crate::base::progress::Unit;
use crate::base::sort::spool::Spool;
use crate::store::ids::IdKind;

pub(crate) const LEAST_BYTES: usize = edge_list::WORKER_BYTES + edge_list::CARRY_BYTES + source::BYTES;

/// Where something was read.
type Place = (String, u64);

/// The edges as they were read, loops and repeats included.
pub(crate) struct RawEdges {
    /// The bits of two ids for each edge.
    pub ends: Spool,
    pub rows: u64,
    pub loops: u64,
    /// The greatest of the ids' bits.
    pub greatest: u64,
    /// A hash of the edges that does not depend on their order.
    pub fingerprint: u64,
    /// What the reader had to guess, for the user to see.
    pub notes: Vec<String>,
    /// The first id that is negative, and the first that is too large to be signed.
    negative: Option<Place>,
    huge: Option<Place>,
}

impl RawEdges {
    pub fn id_kind(&self) -> IdKind {
        if self.negative.is_some() { IdKind::Signed } else { IdKind::Unsigned }
    }
}

/// Reads `inputs`, where `-` is standard input. `header` tells whether the first row of each is no edge, if known.
pub(crate) fn read(context: &Context, inputs: &[&Path], header: Option<bool>) -> Result<RawEdges> {
    // Asking for the sizes finds a missing file before the long work starts.
    let sizes = inputs.iter().map(|path| source::size(path)).collect::<Result<Vec<_>>>()?;
    context.progress.begin("reading", sizes.into_iter().sum(), Unit::Bytes);
    let ends = Spool::new(context)?;
    let mut edges =
        RawEdges { ends, rows: 0, loops: 0, greatest: 0, fingerprint: 0, notes: vec![], negative: None, huge: None };
    let mut reader = edge_list::Reader::new(context)?;
    for path in inputs {
        reader.read(source::Source::open(context, path)?, header, &mut edges)?;
    }
    if let (Some((negative_file, negative_line)), Some((file, line))) = (&edges.negative, edges.huge.take()) {
        let problem = format!(
            "this id needs all 64 bits, but the one at {negative_file}:{negative_line} is negative; \
             ids must all fit 64 bits either with a sign or without"
        );
        return Err(Error::Input { file, line: Some(line), problem });
    }
    Ok(edges)
}
