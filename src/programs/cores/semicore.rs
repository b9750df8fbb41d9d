//! SemiCore, Algorithm 3 of Wen, Qin, Zhang, Lin and Yu, "I/O Efficient Core Graph Decomposition: Application to
//! Degeneracy Ordering": every iteration reads the whole graph and takes every vertex's h-index, until none changes.

use super::h_index::h_index;
use super::{CoreAlgorithm, CoreEntry, CoreOptions, Feature};
use crate::programs::prelude::*;

pub(super) const ENTRY: CoreEntry<u32> = CoreEntry {
    algorithm: CoreAlgorithm::SemiCore,
    name: "semicore",
    about: "SemiCore: the h-index of every vertex in every pass; about a byte per vertex",
    features: &[Feature::StopsEarly],
    least_bytes,
    run,
};

fn least_bytes(Engine { store, .. }: &Engine) -> usize {
    DegreeArray::bytes(store) + VertexSet::bytes(store.vertices()) + Reading::Neighbors.opening_bytes(store)
}

fn run(engine: &Engine, _: &CoreOptions, tally: &mut Tally) -> Result<Outcome<u32>> {
    let Engine { context, store, .. } = engine;
    let (mut cores, mut all) = (DegreeArray::degrees(context, store)?, context.vertex_set(store.vertices())?);
    let mut reader = Reading::Neighbors.open(context, store)?;
    let mut changed = u64::from(store.vertices());
    tally.begin_stage("semicore")?;
    loop {
        tally.checkpoint(|transfer| transfer.value(&mut changed).and_then(|()| cores.transfer(transfer)))?;
        if changed == 0 || !tally.may_iterate() {
            return Ok(Box::new(cores));
        }
        all.fill();
        changed = 0;
        let updated = reader.sweep(&tally.stage(), &mut all, |vertex, list, _| {
            cores.look_up(list);
            let old = cores.get(vertex);
            let new = h_index(list.iter().copied(), old);
            cores.set(vertex, new);
            changed += u64::from(new < old);
            Ok(())
        })?;
        tally.measure(&cores)?;
        tally.end_iteration(updated, changed)?;
    }
}
