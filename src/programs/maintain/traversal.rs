//! The traversal algorithm of Sariyüce, Gedik, Jacques-Silva, Wu and Çatalyürek, "Streaming Algorithms for k-core
//! Decomposition". It is IMInsert and IMDelete, the in-memory baselines of Wen et al.
//!
//! A vertex's *max-core degree* is its support: the neighbours whose core number is as high. Its *pure-core degree*
//! leaves out those of its own level that have too little support to rise. An insertion searches depth first from the
//! lower end, and goes on only from vertices whose pure-core degree, less the evicted neighbours, exceeds the level. A
//! deletion lowers the vertices that it leaves short of support.

use super::entry::UpdateAlgorithm;
use super::upkeep::{COUNT, Cores, MARK, PILES, PURE, SUPPORT, UpdateEntry, Upkeep};
use crate::access::live::state::Pile;
use crate::base::Result;
use crate::store::format::family::Family;

pub(super) const ENTRY: UpdateEntry = UpdateEntry {
    algorithm: UpdateAlgorithm::Traversal,
    name: "traversal",
    about: "IMInsert and IMDelete; needs the compressed graph and the state in memory",
    keeps: &[Family::Cores, Family::Support],
    steps: Some([insert, delete]),
    in_memory: Some(count_pure),
};

const UNSEEN: u32 = 0;
/// Not visited, but next to an evicted vertex, so that its count is below zero.
const TOUCHED: u32 = 1;
const VISITED: u32 = 2;
const EVICTED: u32 = 3;

fn insert(upkeep: &mut Upkeep, u: u32, v: u32) -> Result<()> {
    count_edge(upkeep, u, v, 1)?;
    let root = if upkeep.state.core(u)? <= upkeep.state.core(v)? { u } else { v };
    let (level, [mut seen, mut stack]) = (upkeep.state.core(root)?, [PILES[0], PILES[1]].map(Pile::new));
    visit(&mut upkeep.state, root, &mut seen, &mut stack)?;
    while let Some(vertex) = stack.pop(&mut upkeep.state)? {
        let Upkeep { lists, state, work, .. } = upkeep;
        work.visited += 1;
        if state.get(COUNT, vertex)? > level {
            work.updates += 1;
            for &neighbor in lists.load(vertex)? {
                if may_rise(state, neighbor, level)? && state.get(MARK, neighbor)? < VISITED {
                    visit(state, neighbor, &mut seen, &mut stack)?;
                }
            }
        } else if state.get(MARK, vertex)? != EVICTED {
            evict(upkeep, vertex, level, &mut seen)?;
        }
    }
    while let Some(vertex) = seen.pop(&mut upkeep.state)? {
        if upkeep.state.get(MARK, vertex)? == VISITED {
            shift(upkeep, vertex, level + 1)?;
        }
        upkeep.state.set(MARK, vertex, UNSEEN)?;
        upkeep.state.set(COUNT, vertex, 0)?;
    }
    Ok(())
}

fn may_rise(state: &mut Cores, vertex: u32, level: u32) -> Result<bool> {
    Ok(state.core(vertex)? == level && state.get(SUPPORT, vertex)? > level)
}

fn visit(state: &mut Cores, vertex: u32, seen: &mut Pile, stack: &mut Pile) -> Result<()> {
    if state.get(MARK, vertex)? == UNSEEN {
        seen.push(state, vertex)?;
    }
    let count = state.get(COUNT, vertex)?.wrapping_add(state.get(PURE, vertex)?);
    state.set(COUNT, vertex, count)?;
    state.set(MARK, vertex, VISITED)?;
    stack.push(state, vertex)
}

/// Rules out `first`, and every visited vertex that then has too few neighbours left to rise with.
fn evict(Upkeep { lists, state, work, .. }: &mut Upkeep, first: u32, level: u32, seen: &mut Pile) -> Result<()> {
    let mut evicted = Pile::new(PILES[2]);
    state.set(MARK, first, EVICTED)?;
    evicted.push(state, first)?;
    while let Some(vertex) = evicted.pop(state)? {
        work.updates += 1;
        for &neighbor in lists.load(vertex)? {
            if !may_rise(state, neighbor, level)? {
                continue;
            }
            let (count, mark) = (state.add(COUNT, neighbor, -1)?, state.get(MARK, neighbor)?);
            if mark == UNSEEN {
                state.set(MARK, neighbor, TOUCHED)?;
                seen.push(state, neighbor)?;
            } else if mark == VISITED && count == level {
                state.set(MARK, neighbor, EVICTED)?;
                evicted.push(state, neighbor)?;
            }
        }
    }
    Ok(())
}

/// The paper's current degree starts at the support and falls with it, so the support itself serves.
fn delete(upkeep: &mut Upkeep, u: u32, v: u32) -> Result<()> {
    count_edge(upkeep, u, v, -1)?;
    let mut dismissed = Pile::new(PILES[0]);
    for end in [u, v] {
        if upkeep.state.get(SUPPORT, end)? < upkeep.state.core(end)? {
            dismissed.push(&mut upkeep.state, end)?;
        }
    }
    while let Some(vertex) = dismissed.pop(&mut upkeep.state)? {
        let lower = upkeep.state.core(vertex)? - 1;
        shift(upkeep, vertex, lower)?;
        let Upkeep { state, theirs, work, .. } = upkeep;
        (work.visited, work.updates) = (work.visited + 1, work.updates + 1);
        for &neighbor in theirs.iter() {
            if state.get(SUPPORT, neighbor)? == lower {
                dismissed.push(state, neighbor)?;
            }
        }
    }
    Ok(())
}

/// The highest core number that the support of `vertex` allows after one insertion. The vertex counts in the pure-core
/// degree of the neighbours whose core number is below that.
fn reach(state: &mut Cores, vertex: u32) -> Result<u32> {
    let core = state.core(vertex)?;
    Ok(core + u32::from(state.get(SUPPORT, vertex)? > core))
}

/// Counts the pure-core degree of `vertex` afresh. The store does not keep it.
fn count_pure(Upkeep { lists, state, .. }: &mut Upkeep, vertex: u32) -> Result<()> {
    let (core, mut pure) = (state.core(vertex)?, 0);
    for &neighbor in lists.load(vertex)? {
        pure += u32::from(reach(state, neighbor)? > core);
    }
    state.set(PURE, vertex, pure)
}

/// Counts an edge in both degrees of its ends, or takes it off.
fn count_edge(upkeep: &mut Upkeep, u: u32, v: u32, step: i32) -> Result<()> {
    for (end, other) in [(u, v), (v, u)] {
        if reach(&mut upkeep.state, other)? > upkeep.state.core(end)? {
            upkeep.state.add(PURE, end, step)?;
        }
    }
    for (end, other) in [(u, v), (v, u)] {
        if upkeep.state.core(other)? >= upkeep.state.core(end)? {
            add_support(upkeep, end, step)?;
        }
    }
    Ok(())
}

fn add_support(upkeep: &mut Upkeep, vertex: u32, step: i32) -> Result<()> {
    let old = reach(&mut upkeep.state, vertex)?;
    upkeep.state.add(SUPPORT, vertex, step)?;
    announce(upkeep, vertex, old)
}

/// Corrects the pure-core degrees of the neighbours of `vertex`, whose reach was `old`.
fn announce(Upkeep { lists, state, .. }: &mut Upkeep, vertex: u32, old: u32) -> Result<()> {
    let new = reach(state, vertex)?;
    if new != old {
        for &neighbor in lists.load(vertex)? {
            let core = state.core(neighbor)?;
            state.add(PURE, neighbor, i32::from(new > core) - i32::from(old > core))?;
        }
    }
    Ok(())
}

/// Moves `vertex` up or down to the core number `new`, and corrects the degrees within two hops. It leaves the
/// neighbours that have gained or lost its support in `theirs`.
fn shift(upkeep: &mut Upkeep, vertex: u32, new: u32) -> Result<()> {
    let Upkeep { lists, state, theirs, .. } = upkeep;
    let (old, old_reach, mut support) = (state.core(vertex)?, reach(state, vertex)?, 0);
    theirs.clear();
    for &neighbor in lists.load(vertex)? {
        let core = state.core(neighbor)?;
        support += u32::from(core >= new);
        if core == old.max(new) {
            theirs.push(neighbor);
        }
    }
    state.set_core(vertex, new)?;
    state.set(SUPPORT, vertex, support)?;
    announce(upkeep, vertex, old_reach)?;
    count_pure(upkeep, vertex)?;
    for at in 0..upkeep.theirs.len() {
        add_support(upkeep, upkeep.theirs[at], if new > old { 1 } else { -1 })?;
    }
    Ok(())
}
