//! SemiInsert*, Algorithm 7 of Wen et al.: raises a candidate in the hope that its promising neighbours rise too, expands
//! only from those that then have support enough, and takes back those that lose it.
//!
//! A raised vertex counts each promising neighbour once, from the start. As printed, the algorithm counts it again when
//! it is raised too, which the paper's Theorem 5.3 does not.

use super::entry::UpdateAlgorithm;
use super::semi_delete;
use super::upkeep::{MARK, PILES, SUPPORT, UpdateEntry, Upkeep};
use crate::access::live::state::Pile;
use crate::base::Result;
use crate::store::format::family::Family;

pub(super) const ENTRY: UpdateEntry = UpdateEntry {
    algorithm: UpdateAlgorithm::SemiStar,
    name: "semi-star",
    about: "SemiInsert* and SemiDelete*",
    keeps: &[Family::Cores, Family::Support],
    steps: Some([insert, semi_delete::delete]),
    in_memory: None,
};

// The paper's statuses.
const UNSEEN: u32 = 0;
const EXPANDED: u32 = 1;
const RAISED: u32 = 2;
const REJECTED: u32 = 3;

fn insert(upkeep: &mut Upkeep, u: u32, v: u32) -> Result<()> {
    let [root, _] = upkeep.state.support_by(u, v, 1)?;
    let (old, mut seen) = (upkeep.state.core(root)?, Pile::new(PILES[0]));
    upkeep.state.set(MARK, root, EXPANDED)?;
    seen.push(&mut upkeep.state, root)?;
    upkeep.pending.add(root);
    upkeep.sweep(|upkeep, vertex| {
        if upkeep.state.get(MARK, vertex)? == EXPANDED {
            raise(upkeep, vertex, old, &mut seen)?;
        }
        if upkeep.state.get(SUPPORT, vertex)? <= old { reject(upkeep, vertex, old) } else { Ok(()) }
    })?;
    upkeep.work.visited += u64::from(seen.len);
    while let Some(vertex) = seen.pop(&mut upkeep.state)? {
        upkeep.state.set(MARK, vertex, UNSEEN)?;
    }
    Ok(())
}

fn raise(
    Upkeep { lists, state, pending, theirs, .. }: &mut Upkeep,
    vertex: u32,
    old: u32,
    seen: &mut Pile,
) -> Result<()> {
    let (mut support, unseen) = (0, theirs);
    unseen.clear();
    for &neighbor in lists.load(vertex)? {
        let core = state.core(neighbor)?;
        support += u32::from(core > old);
        if core == old + 1 && state.get(MARK, neighbor)? != RAISED {
            state.add(SUPPORT, neighbor, 1)?;
        } else if core == old && state.get(SUPPORT, neighbor)? > old {
            let status = state.get(MARK, neighbor)?;
            support += u32::from(status != REJECTED);
            if status == UNSEEN {
                unseen.push(neighbor);
            }
        }
    }
    state.set(SUPPORT, vertex, support)?;
    state.set(MARK, vertex, RAISED)?;
    state.set_core(vertex, old + 1)?;
    for &neighbor in unseen.iter().filter(|_| support > old) {
        state.set(MARK, neighbor, EXPANDED)?;
        seen.push(state, neighbor)?;
        pending.add(neighbor);
    }
    Ok(())
}

fn reject(Upkeep { lists, state, pending, .. }: &mut Upkeep, vertex: u32, old: u32) -> Result<()> {
    let mut support = 0;
    for &neighbor in lists.load(vertex)? {
        let core = state.core(neighbor)?;
        support += u32::from(core >= old);
        if core == old + 1 && state.add(SUPPORT, neighbor, -1)? <= old {
            pending.add(neighbor);
        }
    }
    state.set(SUPPORT, vertex, support)?;
    state.set(MARK, vertex, REJECTED)?;
    state.set_core(vertex, old)
}
