//! The vertices of each level as a linked list with ascending labels, so that two are compared in constant time.
//!
//! A vertex goes in the middle between two labels. Where they leave no room, the fewest labels after them are spread out
//! that span the square of their count, as Dietz and Sleator do, which costs a logarithm on average.

use crate::access::live::state::{Array, State};
use crate::base::Result;
use crate::store::format::family::Field;

const HIGH: Array = Array::kept(Field::High);
const LOW: Array = Array::kept(Field::Low);
/// By side: towards the front, and towards the back.
const LINKS: [Array; 2] = [Array::kept(Field::Previous), Array::kept(Field::Next)];
const ENDS: [Array; 2] = [Array::kept(Field::First), Array::kept(Field::Last)];
pub(super) const FRONT: usize = 0;
pub(super) const BACK: usize = 1;

/// Between labels that have room. A level of any size then leaves a quarter of all labels free at each end.
const STEP: u64 = 1 << 30;

/// The label of the vertex at `place` in a level that has just been laid out.
pub(super) fn fresh_label(place: u32) -> u64 {
    (1 << 63) + u64::from(place) * STEP
}

#[inline(always)]
pub(super) fn label(state: &mut State, vertex: u32) -> Result<u64> {
    Ok(u64::from(state.get(HIGH, vertex)?) << 32 | u64::from(state.get(LOW, vertex)?))
}

fn set_label(state: &mut State, vertex: u32, label: u64) -> Result<()> {
    state.set(HIGH, vertex, (label >> 32) as u32)?;
    state.set(LOW, vertex, label as u32)
}

/// The vertex next to `vertex` on a side.
pub(super) fn beside(state: &mut State, vertex: u32, side: usize) -> Result<Option<u32>> {
    state.check()?;
    Ok(state.get(LINKS[side], vertex)?.checked_sub(1))
}

pub(super) fn end(state: &mut State, level: u32, side: usize) -> Result<Option<u32>> {
    Ok(state.get(ENDS[side], level)?.checked_sub(1))
}

/// Makes `back` follow `front`. Where one is `None`, the other becomes an end of the level.
fn join(state: &mut State, level: u32, front: Option<u32>, back: Option<u32>) -> Result<()> {
    for (from, to, side) in [(front, back, BACK), (back, front, FRONT)] {
        let (array, at) = from.map_or((ENDS[1 - side], level), |from| (LINKS[side], from));
        state.set(array, at, to.map_or(0, |to| to + 1))?;
    }
    Ok(())
}

pub(super) fn remove(state: &mut State, level: u32, vertex: u32) -> Result<()> {
    let (front, back) = (beside(state, vertex, FRONT)?, beside(state, vertex, BACK)?);
    join(state, level, front, back)
}

/// Puts a vertex that is in no list after `front`, or else first.
pub(super) fn insert(state: &mut State, level: u32, front: Option<u32>, vertex: u32) -> Result<()> {
    let back = match front {
        Some(front) => beside(state, front, BACK)?,
        None => end(state, level, FRONT)?,
    };
    join(state, level, front, Some(vertex))?;
    join(state, level, Some(vertex), back)?;
    let found = match (front, back) {
        (Some(front), _) => return spread(state, level, front),
        (None, Some(back)) => label(state, back)?.checked_sub(STEP),
        (None, None) => Some(fresh_label(0)),
    };
    match found {
        Some(label) => set_label(state, vertex, label),
        None => lay_out(state, level),
    }
}

pub(super) fn append(state: &mut State, level: u32, vertex: u32) -> Result<()> {
    let last = end(state, level, BACK)?;
    insert(state, level, last, vertex)
}

/// Labels the vertex after `front`, which is new, and as many after that as it takes to make room.
fn spread(state: &mut State, level: u32, front: u32) -> Result<()> {
    let (low, mut count, mut last) = (label(state, front)?, 1u64, beside(state, front, BACK)?.unwrap_or(front));
    let step = loop {
        let Some(next) = beside(state, last, BACK)? else { break STEP };
        let span = label(state, next)?.saturating_sub(low);
        if span > count * count {
            break span / (count + 1);
        }
        (count, last) = (count + 1, next);
    };
    if low.checked_add(count * step).is_none() {
        return lay_out(state, level);
    }
    let mut vertex = front;
    for place in 1..=count {
        vertex = beside(state, vertex, BACK)?.unwrap_or(vertex);
        set_label(state, vertex, low + place * step)?;
    }
    Ok(())
}

/// Labels a whole level afresh, once it has crept to an end of the labels.
#[cold]
fn lay_out(state: &mut State, level: u32) -> Result<()> {
    let (mut next, mut place) = (end(state, level, FRONT)?, 0);
    while let Some(vertex) = next {
        set_label(state, vertex, fresh_label(place))?;
        (next, place) = (beside(state, vertex, BACK)?, place + 1);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::hash::mix;
    use crate::programs::maintain::tests::upkeep;

    #[test]
    fn labels_ascend_however_the_vertices_crowd() {
        for first_label in [fresh_label(0), 5 * STEP, u64::MAX - 5 * STEP] {
            let (_store, mut upkeep) = upkeep(&[], 3000);
            let (state, mut model) = (&mut *upkeep.state, vec![0]);
            insert(state, 1, None, 0).unwrap();
            set_label(state, 0, first_label).unwrap();
            for vertex in 1..3000 {
                let at = [0, model.len(), model.len() / 2 + 1, 1, 1][mix(vertex.into()) as usize % 5];
                insert(state, 1, at.checked_sub(1).map(|before| model[before]), vertex).unwrap();
                model.insert(at, vertex);
                if vertex % 7 == 0 {
                    remove(state, 1, model.remove(mix(at as u64) as usize % model.len())).unwrap();
                }
                if vertex % 100 == 99 {
                    assert!(model.iter().map(|&vertex| label(state, vertex).unwrap()).is_sorted_by(|a, b| a < b));
                }
            }
            let first = end(state, 1, FRONT).unwrap();
            assert!(std::iter::successors(first, |&vertex| beside(state, vertex, BACK).unwrap()).eq(model));
        }
    }
}
