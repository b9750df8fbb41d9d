//! Deterministic parallelism: updates run in waves, and no two vertices of a wave are neighbours.
//!
//! A vertex goes in the wave after the last of its lower neighbours in the batch. So of any two neighbours the lower
//! runs first, and since updates only meet through edges, the outcome is that of a sequential sweep.
//!
//! The executors share memory on the strength of this, so it must hold for any lists, those of a forged store too. Two
//! vertices are kept apart if either lists the other, and a batch runs on one thread if its plan searched a
//! list and any is out of order.

use bytemuck::Zeroable;

use crate::base::threads::share;
use crate::base::{Buffer, Context, Result, Stack, VertexSet, vectorized};

/// A wave with fewer entries than this costs more to share than it gains. Tests share every wave.
const WORTH_SHARING: usize = if cfg!(test) { 1 } else { 1 << 13 };
/// Going through all of such a list twice is quicker than searching it.
const SHORT_LIST: usize = if cfg!(test) { 2 } else { 8 };

#[derive(Clone, Copy, Default, Zeroable)]
struct Wave {
    /// Where its slots end in `order`.
    end: u32,
    work: u32,
}

pub(crate) struct Waves {
    /// Empty when the batch runs on one thread, in its own order.
    waves: Stack<Wave>,
    wave_of: Buffer<u32>,
    order: Buffer<u32>,
    slots: usize,
    /// The slots of the lower and of the higher neighbour that were found last. On a mesh, the next are right after them.
    found: [usize; 2],
}

impl Waves {
    pub const fn bytes(vertices: usize) -> usize {
        Buffer::<Wave>::bytes(vertices) + 2 * Buffer::<u32>::bytes(vertices)
    }

    pub fn new(context: &Context, vertices: usize) -> Result<Self> {
        let (wave_of, order) = (context.buffer(vertices)?, context.buffer(vertices)?);
        Ok(Self { waves: context.stack(vertices)?, wave_of, order, slots: 0, found: [0; 2] })
    }

    /// `slots` ends with one that marks the end of `neighbors`. The vertices of the others are among the `scheduled`.
    pub fn plan(&mut self, slots: &[Slot], neighbors: &[u32], scheduled: &VertexSet, threads: usize) {
        self.waves.clear();
        self.slots = slots.len() - 1;
        self.order[..self.slots].iter_mut().zip(0..).for_each(|(slot, own)| *slot = own);
        let work = neighbors.len() + self.slots;
        if threads == 1 || work < WORTH_SHARING {
            return;
        }
        self.wave_of[..self.slots].fill(0);
        let first = slots[0].vertex;
        let has_no_gaps = (slots[self.slots - 1].vertex - first) as usize == self.slots - 1;
        let mut needs_order = false;
        for (slot, pair) in slots.windows(2).enumerate() {
            let list = &neighbors[pair[0].neighbors as usize..pair[1].neighbors as usize];
            let wave = if has_no_gaps && list.len() <= SHORT_LIST {
                place_short(&mut self.wave_of[..self.slots], slot, list, first)
            } else {
                needs_order = true;
                self.place(slot, list, &slots[..self.slots], scheduled)
            };
            if wave == self.waves.len() {
                // A chain of neighbours, as along a row of a mesh, leaves nothing to share.
                if wave > work / WORTH_SHARING + 64 {
                    return self.waves.clear();
                }
                self.waves.push(Wave::default());
            }
            self.waves[wave].end += 1;
            self.waves[wave].work += list.len() as u32 + 1;
        }
        if needs_order && !all_ascend(slots, neighbors) {
            return self.waves.clear();
        }
        self.waves.iter_mut().fold(0, |start, wave| start + std::mem::replace(&mut wave.end, start));
        for (slot, &wave) in self.wave_of[..self.slots].iter().enumerate() {
            let end = &mut self.waves[wave as usize].end;
            self.order[*end as usize] = slot as u32;
            *end += 1;
        }
    }

    /// Gives `slot`, whose neighbours are `list`, the first wave that is open to it. That closes this wave and the earlier
    /// ones to its higher neighbours, whether or not they list it in turn.
    #[inline]
    fn place(&mut self, slot: usize, list: &[u32], slots: &[Slot], scheduled: &VertexSet) -> usize {
        let (first, last) = (slots[0].vertex, slots[slots.len() - 1].vertex);
        let (vertex, found) = (slots[slot].vertex, &mut self.found);
        let slot_of = |&neighbor: &u32| {
            let is_at = |at: usize| slots.get(at).is_some_and(|slot| slot.vertex == neighbor);
            // This is its slot if every vertex between the two is in the batch, and otherwise a bound.
            let farthest =
                (slot as i64 + i64::from(neighbor) - i64::from(vertex)).clamp(0, slots.len() as i64 - 1) as usize;
            if is_at(farthest) {
                return Some(farthest);
            }
            if !scheduled.contains(neighbor) {
                return None;
            }
            let (last, from) = (&mut found[usize::from(neighbor > vertex)], farthest.min(slot));
            *last = match (*last..*last + 3).find(|&at| is_at(at)) {
                Some(at) => at,
                None => {
                    from + slots[from..=farthest.max(slot)].binary_search_by_key(&neighbor, |slot| slot.vertex).ok()?
                }
            };
            Some(*last)
        };
        let within = list[list.partition_point(|&neighbor| neighbor < first)..].iter().take_while(|&&n| n <= last);
        let wave_of = &mut self.wave_of[..];
        let mut wave = wave_of[slot];
        for other in within.filter_map(slot_of) {
            match other < slot {
                true => wave = wave.max(wave_of[other] + 1),
                false => wave_of[other] = wave_of[other].max(wave + 1),
            }
        }
        wave_of[slot] = wave;
        wave as usize
    }

    /// Hands `task` the slots, some at a time and wave by wave, on the current thread pool.
    pub fn run(&self, task: &(dyn Fn(&[u32]) -> Result<()> + Sync)) -> Result<()> {
        if self.waves.is_empty() {
            return task(&self.order[..self.slots]);
        }
        let mut start = 0;
        self.waves.iter().try_for_each(|wave| {
            let slots = &self.order[std::mem::replace(&mut start, wave.end as usize)..wave.end as usize];
            match (2 * wave.work as usize / WORTH_SHARING).min(slots.len()) {
                0 | 1 => task(slots),
                tasks => share(tasks, &|at| task(&slots[at * slots.len() / tasks..(at + 1) * slots.len() / tasks])),
            }
        })
    }
}

/// As `Waves::place`, in a batch that has every vertex from `first` on. The list may be in any order.
#[inline(always)]
fn place_short(wave_of: &mut [u32], slot: usize, list: &[u32], first: u32) -> usize {
    let others = list.iter().map(|&neighbor| neighbor.wrapping_sub(first) as usize);
    let (lower, own_and_higher) = wave_of.split_at_mut(slot);
    let wave = others
        .clone()
        .filter_map(|other| lower.get(other))
        .fold(own_and_higher[0], |wave, theirs| wave.max(theirs + 1));
    for other in others {
        if let Some(theirs) = own_and_higher.get_mut(other.wrapping_sub(slot)) {
            *theirs = (*theirs).max(wave + 1);
        }
    }
    own_and_higher[0] = wave;
    wave as usize
}

/// Whether each list is in order. It counts the descents of all entries in one pass, which needs no branch, and compares
/// them with those between one list and the next.
fn all_ascend(slots: &[Slot], neighbors: &[u32]) -> bool {
    let later = neighbors.get(1..).unwrap_or_default();
    let descents: u32 =
        vectorized!(|_| neighbors.iter().zip(later).fold(0u32, |count, (a, b)| count.wrapping_add(u32::from(a > b))));
    let starts_lower = |pair: &[Slot]| {
        let start = pair[0].neighbors as usize;
        0 < start && start < pair[1].neighbors as usize && neighbors[start - 1] > neighbors[start]
    };
    slots.windows(2).map(|pair| u32::from(starts_lower(pair))).sum::<u32>() == descents
}

/// A vertex, and where its list starts in the batch.
#[derive(Clone, Copy, Default, Zeroable)]
pub(crate) struct Slot {
    pub vertex: u32,
    pub neighbors: u32,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::hash::mix;

    #[test]
    fn no_wave_holds_a_vertex_with_one_that_it_lists_whatever_the_lists_are() {
        let (context, mut shared) = (Context::for_tests(16 << 20, 2), 0);
        for seed in 0..600u64 {
            let draw = |a: u32, b: u32| mix(mix(seed << 32 | u64::from(a)) ^ u64::from(b)) as u32;
            let mut scheduled = context.vertex_set(60).unwrap();
            scheduled.extend((5..55).filter(|&vertex| seed % 2 == 0 || draw(vertex, 99) % 3 > 0));
            let (mut slots, mut neighbors) = (Vec::new(), Vec::new());
            for vertex in scheduled.iter().chain([u32::MAX]) {
                slots.push(Slot { vertex, neighbors: neighbors.len() as u32 });
                let len = if vertex == u32::MAX { 0 } else { draw(vertex, 98) % 5 };
                let mut list: Vec<u32> = (0..len).map(|at| draw(vertex, at) % 60).collect();
                if seed % 3 > 0 || draw(vertex, 97) % 20 > 0 {
                    list.sort_unstable();
                }
                neighbors.extend(list);
            }
            let mut waves = Waves::new(&context, slots.len()).unwrap();
            waves.plan(&slots, &neighbors, &scheduled, 2);
            assert!(seed % 3 == 0 || !waves.waves.is_empty());
            let mut start = 0;
            for wave in waves.waves.iter() {
                let members = &waves.order[std::mem::replace(&mut start, wave.end as usize)..wave.end as usize];
                for (a, b) in members.iter().flat_map(|&a| members.iter().map(move |&b| (a as usize, b as usize))) {
                    let list = &neighbors[slots[a].neighbors as usize..slots[a + 1].neighbors as usize];
                    assert!(a == b || !list.contains(&slots[b].vertex), "seed {seed}");
                    shared += usize::from(a != b);
                }
            }
        }
        assert!(shared > 10_000);
    }
}
