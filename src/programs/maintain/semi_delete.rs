//! SemiDelete*, Algorithm 5 of Wen, Qin, Zhang, Lin and Yu, "I/O Efficient Core Graph Decomposition: Application to
//! Degeneracy Ordering".
//!
//! After a deletion the old core numbers are upper bounds, so SemiCore* goes on from them.

use super::upkeep::{SUPPORT, Upkeep};
use crate::base::Result;
use crate::programs::cores::h_index::{h_index, loses_supporter};

pub(super) fn delete(upkeep: &mut Upkeep, u: u32, v: u32) -> Result<()> {
    for end in upkeep.state.support_by(u, v, -1)? {
        schedule_if_short(upkeep, end)?;
    }
    let before = upkeep.work.updates;
    settle(upkeep)?;
    upkeep.work.visited += upkeep.work.updates - before;
    Ok(())
}

pub(super) fn schedule_if_short(Upkeep { state, pending, .. }: &mut Upkeep, vertex: u32) -> Result<()> {
    if state.get(SUPPORT, vertex)? < state.core(vertex)? {
        pending.add(vertex);
    }
    Ok(())
}

/// Lines 3 to 12 of SemiCore*: lowers the pending vertices, and all that this leaves short of supporters.
pub(super) fn settle(upkeep: &mut Upkeep) -> Result<()> {
    upkeep.sweep(|Upkeep { lists, state, pending, theirs, .. }, vertex| {
        let list = lists.load(vertex)?;
        theirs.clear();
        list.iter().try_for_each(|&neighbor| state.core(neighbor).map(|core| theirs.push(core)))?;
        let old = state.core(vertex)?;
        let new = h_index(theirs.iter().copied(), old);
        state.set_core(vertex, new)?;
        state.set(SUPPORT, vertex, theirs.iter().map(|&core| u32::from(core >= new)).sum())?;
        for (&neighbor, &core) in list.iter().zip(theirs.iter()).filter(|&(_, &core)| loses_supporter(core, old, new)) {
            if state.add(SUPPORT, neighbor, -1)? < core {
                pending.add(neighbor);
            }
        }
        Ok(())
    })
}
