//! Batagelj and Zaversnik's peeling, with the whole graph in memory as it is compressed. This is WG_BZ of Khaouid et
//! al., and IMCore of Wen et al. With degrees that go on falling, it is their IMDorder: the smallest-last order of Matula
//! and Beck.

use super::{CoreAlgorithm, CoreEntry};
use crate::programs::prelude::*;
use crate::store::format::pinned::Pinned;

pub(super) const ENTRY: CoreEntry<u32> = CoreEntry {
    algorithm: CoreAlgorithm::Bz,
    name: "bz",
    about: "Batagelj and Zaversnik's buckets; needs the compressed graph in memory",
    features: &[],
    least_bytes,
    run: |engine, _, tally| Ok(Box::new(decompose(engine, tally)?)),
};

fn graph_bytes(store: &Store) -> usize {
    Pinned::bytes(store.manifest.list_pages())
}

pub(crate) fn least_bytes(Engine { store, .. }: &Engine) -> usize {
    let buckets = Buckets::bytes(store.vertices() as usize, store.manifest.highest_degree());
    buckets + Reading::Neighbors.opening_bytes(store) + graph_bytes(store)
}

fn decompose(engine: &Engine, tally: &mut Tally) -> Result<Buffer<u32>> {
    let remove = |buckets: &mut Buckets, vertex, list: &[u32]| {
        buckets.remove(vertex, list);
        Ok(())
    };
    Ok(peel(engine, tally, remove)?.degrees)
}

/// Each vertex of the `order` has the least degree in the graph that those before it have left.
pub(crate) fn smallest_last(engine: &Engine, tally: &mut Tally, order: &mut SequenceWriter) -> Result<()> {
    let remove = |buckets: &mut Buckets, vertex, list: &[u32]| {
        buckets.remove_smallest_last(vertex, list);
        order.push(Ranked { vertex, level: 0 })
    };
    peel(engine, tally, remove).map(drop)
}

/// Hands `remove` the first vertex of the buckets with its neighbours, until none is left.
fn peel(
    engine: &Engine,
    tally: &mut Tally,
    mut remove: impl FnMut(&mut Buckets, u32, &[u32]) -> Result<()>,
) -> Result<Buckets> {
    let Engine { context, store, .. } = engine;
    let (vertices, mut neighbors) = (store.vertices() as usize, Reading::Neighbors.open(context, store)?);
    neighbors.pin(context, graph_bytes(store))?;
    let mut buckets = Buckets::new(context, vertices, store.manifest.highest_degree())?;
    store.degrees.read(0, &mut buckets.degrees)?;

    context.progress.begin("peeling", Some(store.manifest.entries() / 2), Unit::Edges);
    let mut reporter = EntryReporter::new(&*context.progress);
    buckets.peel(vertices, |buckets, vertex| {
        let list = neighbors.neighbors(vertex, Wanted::NONE)?;
        reporter.add(list.len() as u64);
        remove(buckets, vertex, list)
    })?;
    tally.end_iteration(vertices as u64, vertices as u64)?;
    Ok(buckets)
}
