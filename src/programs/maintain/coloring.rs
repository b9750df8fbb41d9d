//! Li, Yu and Mao, "Efficient Core Maintenance in Large Dynamic Graphs".
//!
//! A search colours the vertices that the change can reach within its level. Passes then take the colour off those with
//! too few neighbours that are coloured or higher. It keeps nothing but the core numbers.
//!
//! X counts a vertex's neighbours of its level and above, and Y those above. A vertex with X at its level cannot rise, and
//! one with Y at its level passes no change on. Both steps need only the neighbours that X counts, so only that part of a
//! list is cached.

use super::entry::UpdateAlgorithm;
use super::upkeep::{MARK, PILES, UpdateEntry, Upkeep};
use crate::access::live::state::Pile;
use crate::base::Result;
use crate::store::format::family::Family;

pub(super) const N: UpdateEntry =
    entry::<false, false>(UpdateAlgorithm::ColorN, "color-n", "Colouring with no pruning");
pub(super) const X: UpdateEntry = entry::<true, false>(UpdateAlgorithm::ColorX, "color-x", "Colouring with X-pruning");
pub(super) const Y: UpdateEntry = entry::<false, true>(UpdateAlgorithm::ColorY, "color-y", "Colouring with Y-pruning");
pub(super) const XY: UpdateEntry =
    entry::<true, true>(UpdateAlgorithm::ColorXy, "color-xy", "Colouring with both prunings");

const fn entry<const X: bool, const Y: bool>(
    algorithm: UpdateAlgorithm,
    name: &'static str,
    about: &'static str,
) -> UpdateEntry {
    UpdateEntry {
        algorithm,
        name,
        about,
        keeps: &[Family::Cores],
        steps: Some([insert::<X, Y>, delete::<X, Y>]),
        in_memory: None,
    }
}

const UNSEEN: u32 = 0;
const SEEN: u32 = 1;
const COLORED: u32 = 2;
const RECOLORED: u32 = 3;

struct ColorSearch<'a> {
    upkeep: &'a mut Upkeep,
    level: u32,
    /// In the order of the search. The candidates are those that it colours.
    seen: Pile,
}

fn insert<const X: bool, const Y: bool>(upkeep: &mut Upkeep, u: u32, v: u32) -> Result<()> {
    let mut search = ColorSearch::new(upkeep, u, v)?;
    let (level, is_from_above) = (search.level, search.upkeep.state.core(u)? != search.upkeep.state.core(v)?);
    [u, v].into_iter().try_for_each(|end| search.see(end))?;
    search.color(|vertex, x, y| {
        // Y is that of the graph before the change.
        let y = y - u32::from(is_from_above && [u, v].contains(&vertex));
        (!X || x > level).then_some(!Y || y < level)
    })?;
    search.recolor(level + 1)?;
    search.finish(COLORED, level + 1)
}

fn delete<const X: bool, const Y: bool>(upkeep: &mut Upkeep, u: u32, v: u32) -> Result<()> {
    let mut search = ColorSearch::new(upkeep, u, v)?;
    let level = search.level;
    for end in [u, v] {
        if !X || search.upkeep.state.core(end)? == level && search.x(end)? < level {
            search.see(end)?;
        }
        search.upkeep.lists.forget_part(end);
    }
    search.color(|_, _, y| Some(!Y || y < level))?;
    search.recolor(level)?;
    search.finish(RECOLORED, level.saturating_sub(1))
}

impl<'a> ColorSearch<'a> {
    fn new(upkeep: &'a mut Upkeep, u: u32, v: u32) -> Result<Self> {
        Ok(Self { level: upkeep.state.core(u)?.min(upkeep.state.core(v)?), upkeep, seen: Pile::new(PILES[0]) })
    }

    /// Queues a vertex if it is new and of the level.
    fn see(&mut self, vertex: u32) -> Result<()> {
        let state = &mut self.upkeep.state;
        if state.core(vertex)? != self.level || state.get(MARK, vertex)? != UNSEEN {
            return Ok(());
        }
        state.set(MARK, vertex, SEEN)?;
        self.seen.push(state, vertex)
    }

    /// Leaves the neighbours of the level in `theirs`.
    fn x(&mut self, vertex: u32) -> Result<u32> {
        let Upkeep { lists, state, theirs, .. } = &mut *self.upkeep;
        let part = lists.part(vertex, |neighbor| Ok(state.core(neighbor)? >= self.level))?;
        theirs.clear();
        for &neighbor in part {
            if state.core(neighbor)? == self.level {
                theirs.push(neighbor);
            }
        }
        Ok(part.len() as u32)
    }

    /// Searches breadth first. `rule` gets each vertex with its X and Y, and says whether to colour it, and if so whether
    /// to go on from it.
    fn color(&mut self, rule: impl Fn(u32, u32, u32) -> Option<bool>) -> Result<()> {
        let mut next = 0;
        while let Some(vertex) = self.seen.next(&mut self.upkeep.state, &mut next)? {
            let (x, peers) = (self.x(vertex)?, self.upkeep.theirs.len());
            self.upkeep.work.updates += 1;
            let Some(goes_on) = rule(vertex, x, x - peers as u32) else {
                self.upkeep.lists.forget_part(vertex);
                continue;
            };
            self.upkeep.state.set(MARK, vertex, COLORED)?;
            self.upkeep.work.visited += 1;
            (0..if goes_on { peers } else { 0 }).try_for_each(|at| self.see(self.upkeep.theirs[at]))?;
        }
        Ok(())
    }

    /// Takes the colour off the vertices with fewer than `needed` neighbours that are coloured or higher, until none has.
    fn recolor(&mut self, needed: u32) -> Result<()> {
        let (Upkeep { lists, state, work, .. }, level) = (&mut *self.upkeep, self.level);
        let mut has_changed = self.seen.len > 0;
        while std::mem::take(&mut has_changed) {
            let mut next = 0;
            work.iterations += 1;
            while let Some(vertex) = self.seen.next(state, &mut next)? {
                if state.get(MARK, vertex)? != COLORED {
                    continue;
                }
                let mut count = 0;
                for &neighbor in lists.part(vertex, |neighbor| Ok(state.core(neighbor)? >= level))? {
                    count += u32::from(state.core(neighbor)? > level || state.get(MARK, neighbor)? == COLORED);
                }
                work.updates += 1;
                if count < needed {
                    state.set(MARK, vertex, RECOLORED)?;
                    lists.forget_part(vertex);
                    has_changed = true;
                }
            }
        }
        Ok(())
    }

    /// Gives the vertices with `mark` the core number `core`.
    fn finish(mut self, mark: u32, core: u32) -> Result<()> {
        let Upkeep { lists, state, .. } = self.upkeep;
        while let Some(vertex) = self.seen.pop(state)? {
            if state.get(MARK, vertex)? == mark {
                state.set_core(vertex, core)?;
            }
            state.set(MARK, vertex, UNSEEN)?;
            lists.forget_part(vertex);
        }
        Ok(())
    }
}
