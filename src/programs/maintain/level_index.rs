//! The Level-Index of Wen et al. under changes that leave the degeneracy as it is: DInsert*, their Algorithm 11, and their
//! rule for deletions. When the degeneracy moves, the index is built again.
//!
//! No vertex may have more neighbours than the degeneracy in its own level and above. One that comes to have more moves
//! up, as little as will do.

use super::upkeep::Upkeep;
use crate::access::live::state::{Array, State};
use crate::base::Result;
use crate::store::format::family::Field;

pub(super) const LEVEL: Array = Array::kept(Field::Level);
pub(super) const UPPER: Array = Array::kept(Field::Upper);

/// Puts a new vertex in the index.
pub(super) fn add(state: &mut State, vertex: u32) -> Result<()> {
    state.set(LEVEL, vertex, 1)
}

/// Counts an edge in the upper degrees of its ends, or takes it off.
fn count(Upkeep { state, pending, .. }: &mut Upkeep, u: u32, v: u32, step: i32) -> Result<()> {
    for (end, other) in [(u, v), (v, u)] {
        if state.get(LEVEL, end)? <= state.get(LEVEL, other)? && state.add(UPPER, end, step)? > state.degeneracy {
            pending.add(end);
        }
    }
    Ok(())
}

pub(super) fn delete(upkeep: &mut Upkeep, u: u32, v: u32) -> Result<()> {
    count(upkeep, u, v, -1)
}

pub(super) fn insert(upkeep: &mut Upkeep, u: u32, v: u32) -> Result<()> {
    count(upkeep, u, v, 1)?;
    upkeep.sweep(|Upkeep { lists, state, pending, theirs, .. }, vertex| {
        let (list, old, degeneracy) = (lists.load(vertex)?, state.get(LEVEL, vertex)?, state.degeneracy);
        theirs.clear();
        list.iter().try_for_each(|&neighbor| state.get(LEVEL, neighbor).map(|level| theirs.push(level)))?;
        // LocalLevel: just above the highest neighbour that would be one too many.
        let too_many = theirs.len().checked_sub(degeneracy as usize + 1);
        let new = too_many.map_or(old, |at| *theirs.select_nth_unstable(at).1 + 1);
        state.set(LEVEL, vertex, new)?;
        state.set(UPPER, vertex, theirs.iter().map(|&level| u32::from(level >= new)).sum())?;
        for &neighbor in list {
            if (old + 1..=new).contains(&state.get(LEVEL, neighbor)?) && state.add(UPPER, neighbor, 1)? > degeneracy {
                pending.add(neighbor);
            }
        }
        Ok(())
    })
}
