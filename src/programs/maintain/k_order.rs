//! The order-based method of Zhang, Yu, Zhang and Qin, "A Fast Order-Based Approach for Core Maintenance", on an order
//! data structure as in Guo and Sekerinski, "Simplified Algorithms for Order-Based Core Maintenance".
//!
//! The k-order is one in which peeling could remove the vertices: by core number, and with no vertex having more later
//! neighbours than its core number. An insertion matters only if it breaks that, and then only to vertices further on
//! that gain neighbours from before them.

use super::entry::UpdateAlgorithm;
use super::order_list::{self, label};
use super::upkeep::{COUNT, Cores, MARK, PILES, SUPPORT, UpdateEntry, Upkeep};
use crate::access::live::state::{Array, Pile, State};
use crate::base::Result;
use crate::store::format::family::{Family, Field};

pub(super) const ENTRY: UpdateEntry = UpdateEntry {
    algorithm: UpdateAlgorithm::KOrder,
    name: "k-order",
    about: "The order-based method; visits the fewest vertices",
    keeps: &[Family::Cores, Family::Support, Family::KOrder],
    steps: Some([insert, delete]),
    in_memory: None,
};

/// The papers' remaining degree. Their candidate degree, the earlier neighbours that may rise, is in `COUNT`.
pub(super) const LATER: Array = Array::kept(Field::Later);

const IDLE: u32 = 0;
const QUEUED: u32 = 1;
const CANDIDATE: u32 = 2;
/// A candidate that has failed, and is still in its old place.
const LEAVING: u32 = 3;

/// Puts a new vertex in the order.
pub(super) fn add(state: &mut State, vertex: u32) -> Result<()> {
    order_list::append(state, 0, vertex)
}

/// The end of an edge that comes first.
fn earlier(state: &mut Cores, u: u32, v: u32) -> Result<u32> {
    Ok(if (state.core(u)?, label(state, u)?) < (state.core(v)?, label(state, v)?) { u } else { v })
}

/// Whether a vertex would have more neighbours than `level` if all the candidates rose.
fn could_rise(state: &mut State, vertex: u32, level: u32) -> Result<bool> {
    Ok(state.get(COUNT, vertex)? + state.get(LATER, vertex)? > level)
}

fn insert(upkeep: &mut Upkeep, u: u32, v: u32) -> Result<()> {
    upkeep.state.support_by(u, v, 1)?;
    let root = earlier(&mut upkeep.state, u, v)?;
    let level = upkeep.state.core(root)?;
    if upkeep.state.add(LATER, root, 1)? <= level {
        return Ok(());
    }
    let (mut queue, mut candidates) = (LevelHeap(Pile::new(PILES[0])), Pile::new(PILES[1]));
    queue.push(&mut upkeep.state, root)?;
    while let Some(vertex) = queue.pop(&mut upkeep.state)? {
        let state = &mut upkeep.state;
        if could_rise(state, vertex, level)? {
            candidates.push(state, vertex)?;
            forward(upkeep, vertex, level, &mut queue)?;
        } else if state.get(COUNT, vertex)? > 0 {
            backward(upkeep, vertex, level)?;
        } else {
            state.set(MARK, vertex, IDLE)?;
        }
    }
    // From the last, so that they head the next level in the order that they had.
    while let Some(vertex) = candidates.pop(&mut upkeep.state)? {
        if upkeep.state.get(MARK, vertex)? == CANDIDATE {
            raise(upkeep, vertex, level)?;
        }
    }
    Ok(())
}

/// Makes a vertex a candidate, which its later neighbours may then count on.
fn forward(
    Upkeep { lists, state, work, .. }: &mut Upkeep,
    vertex: u32,
    level: u32,
    queue: &mut LevelHeap,
) -> Result<()> {
    (work.visited, work.updates) = (work.visited + 1, work.updates + 1);
    state.set(MARK, vertex, CANDIDATE)?;
    let own = label(state, vertex)?;
    for &neighbor in lists.load(vertex)? {
        if state.core(neighbor)? == level && label(state, neighbor)? > own {
            state.add(COUNT, neighbor, 1)?;
            if state.get(MARK, neighbor)? == IDLE {
                state.set(MARK, neighbor, QUEUED)?;
                queue.push(state, neighbor)?;
            }
        }
    }
    Ok(())
}

/// A vertex stays at its level, so the candidates lose it. Those that fail for it move to just after it.
fn backward(Upkeep { lists, state, work, .. }: &mut Upkeep, stayer: u32, level: u32) -> Result<()> {
    let (mut leaving, mut next, mut front) = (Pile::new(PILES[2]), 0, stayer);
    work.visited += 1;
    leaving.push(state, stayer)?;
    while let Some(vertex) = leaving.next(state, &mut next)? {
        work.updates += 1;
        let own = label(state, vertex)?;
        for &neighbor in lists.load(vertex)? {
            let mark = if state.core(neighbor)? == level { state.get(MARK, neighbor)? } else { IDLE };
            if mark == IDLE {
                continue;
            }
            if label(state, neighbor)? < own {
                state.add(LATER, neighbor, -1)?;
            } else if vertex != stayer {
                state.add(COUNT, neighbor, -1)?;
            }
            if mark == CANDIDATE && !could_rise(state, neighbor, level)? {
                state.set(MARK, neighbor, LEAVING)?;
                leaving.push(state, neighbor)?;
            }
        }
        if vertex != stayer {
            order_list::remove(state, level, vertex)?;
            order_list::insert(state, level, Some(std::mem::replace(&mut front, vertex)), vertex)?;
        }
        // The candidates before it will rise or move, and so come after it.
        let count = state.get(COUNT, vertex)?;
        state.add(LATER, vertex, count as i32)?;
        state.set(COUNT, vertex, 0)?;
        state.set(MARK, vertex, IDLE)?;
    }
    Ok(())
}

fn raise(Upkeep { lists, state, work, .. }: &mut Upkeep, vertex: u32, level: u32) -> Result<()> {
    work.updates += 1;
    let mut support = 0;
    for &neighbor in lists.load(vertex)? {
        let core = state.core(neighbor)?;
        support += u32::from(core > level);
        if core == level + 1 {
            state.add(SUPPORT, neighbor, 1)?;
        }
    }
    state.set(SUPPORT, vertex, support)?;
    state.set(COUNT, vertex, 0)?;
    state.set(MARK, vertex, IDLE)?;
    state.set_core(vertex, level + 1)?;
    order_list::remove(state, level, vertex)?;
    order_list::insert(state, level + 1, None, vertex)
}

/// The vertices that run short of support go to the end of the level below, in the order in which they do.
fn delete(Upkeep { lists, state, work, .. }: &mut Upkeep, u: u32, v: u32) -> Result<()> {
    let (first, mut falling, mut next) = (earlier(state, u, v)?, Pile::new(PILES[0]), 0);
    let level = state.core(first)?;
    state.add(LATER, first, -1)?;
    for end in state.support_by(u, v, -1)? {
        if state.get(SUPPORT, end)? < state.core(end)? {
            falling.push(state, end)?;
        }
    }
    while let Some(vertex) = falling.next(state, &mut next)? {
        (work.visited, work.updates) = (work.visited + 1, work.updates + 1);
        let (own, mut later, mut support) = (label(state, vertex)?, 0, 0);
        for &neighbor in lists.load(vertex)? {
            let core = state.core(neighbor)?;
            (later, support) = (later + u32::from(core >= level), support + u32::from(core + 1 >= level));
            if core == level {
                if label(state, neighbor)? < own {
                    state.add(LATER, neighbor, -1)?;
                }
                if state.add(SUPPORT, neighbor, -1)? + 1 == level {
                    falling.push(state, neighbor)?;
                }
            }
        }
        state.set(LATER, vertex, later)?;
        state.set(SUPPORT, vertex, support)?;
        state.set_core(vertex, level - 1)?;
        order_list::remove(state, level, vertex)?;
        order_list::append(state, level - 1, vertex)?;
    }
    Ok(())
}

/// Vertices of one level, the earliest first. It looks their labels up, since those may be spread out meanwhile.
struct LevelHeap(Pile);

impl LevelHeap {
    fn push(&mut self, state: &mut State, vertex: u32) -> Result<()> {
        let (own, mut at) = (label(state, vertex)?, self.0.len);
        self.0.len += 1;
        while at > 0
            && let Some(parent) = self.0.at(state, (at - 1) / 2)?
            && label(state, parent)? > own
        {
            state.set(PILES[0], at, parent)?;
            at = (at - 1) / 2;
        }
        state.set(PILES[0], at, vertex)
    }

    fn pop(&mut self, state: &mut State) -> Result<Option<u32>> {
        let (first, Some(last)) = (self.0.at(state, 0)?, self.0.pop(state)?) else { return Ok(None) };
        let (own, mut at) = (label(state, last)?, 0u32);
        loop {
            let mut least = (own, last, at);
            for place in [1, 2].map(|side| at.saturating_mul(2).saturating_add(side)) {
                if let Some(child) = self.0.at(state, place)? {
                    least = least.min((label(state, child)?, child, place));
                }
            }
            state.set(PILES[0], at, least.1)?;
            if std::mem::replace(&mut at, least.2) == least.2 {
                return Ok(first);
            }
        }
    }
}
