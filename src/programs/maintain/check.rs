//! Checks the kept state against the graph: the core numbers by computing them, and every other field by its definition.

use std::sync::Arc;

use super::k_order::LATER;
use super::level_index::{LEVEL, UPPER};
use super::order_list::{BACK, FRONT, beside, end, label};
use super::upkeep::{CORE, COUNT, SIZE, SUPPORT};
use crate::access::column::{for_each_run, highest_value, run_len};
use crate::access::kept::KeptCores;
use crate::access::live::state::{Array, State};
use crate::programs::cores::CORES;
use crate::programs::cores::options::CoreOptions;
use crate::programs::prelude::*;
use crate::store::format::family::{Family, Field};
use crate::store::read::snapshot::Snapshot;

const RANK: Array = Array::kept(Field::Rank);

/// `engine` has the graph of `snapshot`.
pub(crate) fn check(engine: &Engine, snapshot: &Arc<Snapshot>) -> Result<()> {
    let (Engine { context, store, .. }, log) = (engine, &snapshot.manifest.log);
    if !log.keeps(Family::Cores) {
        return Ok(());
    }
    let require =
        |family, holds: bool| if holds { Ok(()) } else { Err(snapshot.kept.damage(family, &snapshot.journal)) };
    require(Family::Cores, are_cores(engine, snapshot)?)?;

    let least = Reading::Pieces.opening_bytes(store) + State::least_bytes(store.vertices(), log.families().count());
    context.budget.require("verifying this store", least)?;
    let mut scan = Reading::Pieces.open(context, store)?;
    let state = &mut State::new(context, snapshot.clone(), store.vertices(), 0)?;
    for family in log.families().map(|(family, _)| family).filter(|&family| family != Family::Cores) {
        let key = |state: &mut State, vertex| match family {
            Family::KOrder => Ok((state.get(CORE, vertex)?, label(state, vertex)?)),
            Family::Levels => state.get(LEVEL, vertex).map(|level| (level, 0)),
            Family::Ranks => state.get(RANK, vertex).map(|rank| (rank, 0)),
            _ => state.get(CORE, vertex).map(|core| (core, 0)),
        };
        scan.begin("verifying the kept state");
        for in_store in 0..store.vertices() {
            let vertex = store.renumbering().in_journal(in_store);
            let (own, mut above) = (key(state, vertex)?, 0);
            scan.pieces(in_store, Wanted::ALL, |neighbors, _, _| {
                let mut neighbors = neighbors.iter().map(|&neighbor| store.renumbering().in_journal(neighbor));
                neighbors.try_for_each(|neighbor| key(state, neighbor).map(|theirs| above += u32::from(theirs >= own)))
            })?;
            let holds = match family {
                Family::KOrder => state.get(LATER, vertex)? == above && above <= own.0,
                Family::Levels => state.get(UPPER, vertex)? == above && above <= log.degeneracy && own.0 > 0,
                Family::Ranks => above <= log.degeneracy,
                _ => state.get(SUPPORT, vertex)? == above,
            };
            require(family, holds)?;
        }
    }

    (0..store.vertices())
        .try_for_each(|vertex| state.get(CORE, vertex).and_then(|core| state.add(COUNT, core, 1)).map(drop))?;
    for level in 0..=log.degeneracy {
        let size = state.get(COUNT, level)?;
        require(Family::Cores, level == 0 || state.get(SIZE, level)? == size)?;
        require(Family::KOrder, !log.keeps(Family::KOrder) || is_linked(state, level, size, store.vertices())?)?;
    }
    Ok(())
}

fn are_cores(engine: &Engine, snapshot: &Arc<Snapshot>) -> Result<bool> {
    let kept = KeptCores::new(engine, snapshot)?;
    let computed = CORES.run(engine, &CoreOptions::new(), &mut Tally::new(&engine.context.meter, None))?;
    let (mut theirs, mut agree) = (vec![0; run_len::<u32>()], true);
    for_each_run(engine, &kept, |first, ours| {
        computed.read(first, &mut theirs[..ours.len()]).map(|()| agree &= theirs.starts_with(ours))
    })?;
    Ok(agree && highest_value(engine, &*computed)? == snapshot.manifest.log.degeneracy)
}

/// Whether the list of a level holds its `size` vertices, linked both ways and with ascending labels.
fn is_linked(state: &mut State, level: u32, size: u32, vertices: u32) -> Result<bool> {
    let (mut previous, mut next) = (None, end(state, level, FRONT)?);
    for _ in 0..size {
        let Some(vertex) = next.filter(|&vertex| vertex < vertices) else { return Ok(false) };
        let ascends = previous.map(|previous| label(state, previous)).transpose()? < Some(label(state, vertex)?);
        if !ascends || state.get(CORE, vertex)? != level || beside(state, vertex, FRONT)? != previous {
            return Ok(false);
        }
        (previous, next) = (next, beside(state, vertex, BACK)?);
    }
    Ok(next.is_none() && end(state, level, BACK)? == previous)
}
