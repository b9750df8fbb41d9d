//! The edges of a subgraph in scratch space, each once and with a number, whichever way it runs.

use bytemuck::{Pod, Zeroable};

use crate::access::engine::Engine;
use crate::access::rows::file::{RowFile, RowWriter};
use crate::base::{Result, VertexSet};
use crate::store::Store;
use crate::store::read::cursor::Wanted;
use crate::store::read::list_reader::Reading;

/// Two neighbours, the lower first.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Pair {
    pub ends: [u32; 2],
    pub value: u32,
}

pub(crate) struct EdgeFile {
    /// In ascending order of their ends.
    pub pairs: RowFile<Pair>,
    /// All their ends are among these.
    pub members: VertexSet,
}

impl EdgeFile {
    /// What `among` takes, with the members.
    pub fn bytes(store: &Store) -> usize {
        VertexSet::bytes(store.vertices()) + Reading::Pieces.opening_bytes(store) + RowWriter::<Pair>::BYTES
    }

    /// The store's edges between two `members`. Their values are 0.
    pub fn among(Engine { context, store, .. }: &Engine, members: VertexSet) -> Result<Self> {
        let (mut scan, mut pairs) = (Reading::Pieces.open(context, store)?, RowWriter::new(context)?);
        let mut later = Vec::new();
        scan.begin("copying edges");
        for vertex in members.iter() {
            scan.pieces(vertex, Wanted::Members(&members), |neighbors, _, _| {
                later.clear();
                later.extend_from_slice(&neighbors[neighbors.partition_point(|&other| other <= vertex)..]);
                members
                    .keep_in(&mut later)
                    .iter()
                    .try_for_each(|&other| pairs.push(Pair { ends: [vertex, other], value: 0 }))
            })?;
        }
        Ok(Self { pairs: pairs.finish()?, members })
    }
}
