//! Greedy programs: they see the edges from the lightest up, keep a value for each vertex, and choose some of the edges.

use super::prelude::*;
use crate::access::column::pooled_file::PooledFile;
use crate::access::rows::edges::{Chosen, EdgeRow, EdgeScan, NamedEdges};
use crate::access::{RowWriter, VertexArray};
use crate::base::sort::{self, Sorter};

const SORTING_BYTES: usize = sort::LEAST_BYTES + 256 * KIB;

impl Engine {
    /// Asks `keep` about each edge, in ascending order of weight and then of ends. `name` is how a refusal calls it.
    pub fn choose_edges<T: Pod + Send>(
        &self,
        name: &str,
        mut keep: impl FnMut(&mut VertexArray<T>, [VertexNumber; 2], f64) -> Result<bool> + Send,
        tally: &mut Tally,
    ) -> Result<Chosen> {
        let Self { context, store, .. } = self;
        let scanning = store.lists_bytes() + VertexSet::bytes(store.vertices()) + Reading::WeightedPieces.bytes(store);
        let choosing = RowWriter::<EdgeRow>::BYTES + 2 * PooledFile::LEAST_BYTES;
        context.budget.require(name, (scanning.max(choosing) + SORTING_BYTES).max(NamedEdges::least_bytes(self)))?;
        let sorter = self.edges_by_weight()?;

        let (mut chosen, mut weight) = (RowWriter::new(context)?, 0.0);
        // A value that is not in memory costs far more than a further pass of the sort.
        let spare = context.budget.free() - SORTING_BYTES;
        let mut values = VertexArray::zeros(self, spare - spare / 16)?;
        context.progress.begin("choosing", Some(store.manifest.edges), Unit::Edges);
        sorter.drain(&mut |keys| {
            for edge in keys.iter().map(|&key| edge_of(key)) {
                if keep(&mut values, edge.ends.map(VertexNumber), edge.weight)? {
                    weight += edge.weight;
                    chosen.push(edge)?;
                }
            }
            context.progress.advance(keys.len() as u64);
            Ok(())
        })?;
        let rows = chosen.finish()?;
        tally.end_iteration(store.manifest.edges, rows.len).map(|()| Chosen { rows, weight })
    }

    fn edges_by_weight(&self) -> Result<Sorter<'_, u128>> {
        let Self { context, store, .. } = self;
        let (lists, mut all) = (store.lists(context)?, context.vertex_set(store.vertices())?);
        all.fill();
        let (mut scan, sorter) = (EdgeScan::new(self, &lists, &all)?, Sorter::new(context, 1)?);
        let mut feeder = sorter.feeder(sort::LEAST_BYTES)?;
        scan.scan.begin("sorting");
        (0..store.vertices()).try_for_each(|source| scan.edges_from(source, |edge| feeder.push(0, key_of(edge))))?;
        feeder.finish()?;
        Ok(sorter)
    }
}

const SIGN: u64 = 1 << 63;

/// A number that compares as the weight does, and then as the ends do.
#[inline]
fn key_of(EdgeRow { ends: [source, target], weight }: EdgeRow) -> u128 {
    let bits = if weight.is_sign_negative() { !weight.to_bits() } else { weight.to_bits() | SIGN };
    u128::from(bits) << 64 | u128::from(source) << 32 | u128::from(target)
}

#[inline]
fn edge_of(key: u128) -> EdgeRow {
    let bits = (key >> 64) as u64;
    EdgeRow {
        ends: [(key >> 32) as u32, key as u32],
        weight: f64::from_bits(if bits < SIGN { !bits } else { bits ^ SIGN }),
    }
}
