//! Deterministic parallelism: updates run in waves, and no two vertices of a wave are neighbours.
//!
//! A vertex goes in the wave after the last of its lower neighbours in the batch. So of any two neighbours the lower
//! runs first, and since updates only meet through edges, the outcome is that of a sequential sweep.

use bytemuck::Zeroable;
use rayon::prelude::*;

use super::batch::Slot;
use super::program::Aggregate;
use crate::base::buffer::{Buffer, Stack};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::file::Meter;

/// A wave with fewer entries than this costs more to share than it gains. Tests share every wave.
const WORTH_SHARING: usize = if cfg!(test) { 1 } else { 1 << 13 };
/// A program's updates may be slow, so the work can be cancelled after this many.
pub(super) const BETWEEN_CHECKS: usize = 64;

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
}

impl Waves {
    pub const fn bytes(vertices: usize) -> usize {
        Buffer::<Wave>::bytes(vertices) + 2 * Buffer::<u32>::bytes(vertices)
    }

    pub fn new(context: &Context, vertices: usize) -> Result<Self> {
        let (wave_of, order) = (context.buffer(vertices)?, context.buffer(vertices)?);
        Ok(Self { waves: context.stack(vertices)?, wave_of, order, slots: 0 })
    }

    /// `slots` ends with one that marks the end of `neighbors`.
    pub fn plan(&mut self, slots: &[Slot], neighbors: &[u32], threads: usize) {
        self.waves.clear();
        self.slots = slots.len() - 1;
        let work = neighbors.len() + self.slots;
        if threads == 1 || work < WORTH_SHARING {
            return;
        }
        for (slot, pair) in slots.windows(2).enumerate() {
            let list = &neighbors[pair[0].neighbors as usize..pair[1].neighbors as usize];
            let wave = self.wave_after(list, &slots[..=slot]);
            if wave == self.waves.len() {
                // A chain of neighbours, as along a row of a mesh, leaves nothing to share.
                if wave > work / WORTH_SHARING + 64 {
                    return self.waves.clear();
                }
                self.waves.push(Wave::default());
            }
            self.wave_of[slot] = wave as u32;
            self.waves[wave].end += 1;
            self.waves[wave].work += list.len() as u32 + 1;
        }
        self.waves.iter_mut().fold(0, |start, wave| start + std::mem::replace(&mut wave.end, start));
        for (slot, &wave) in self.wave_of[..self.slots].iter().enumerate() {
            let end = &mut self.waves[wave as usize].end;
            self.order[*end as usize] = slot as u32;
            *end += 1;
        }
    }

    /// The first wave open to the last of `slots`, whose neighbours are `list`.
    #[inline]
    fn wave_after(&self, list: &[u32], slots: &[Slot]) -> usize {
        let (first, vertex) = (slots[0].vertex, slots[slots.len() - 1].vertex);
        let lower = list[list.partition_point(|&neighbor| neighbor < first)..].iter().take_while(|&&n| n < vertex);
        let slot_of = |&neighbor: &u32| match slots.get((neighbor - first) as usize) {
            Some(slot) if slot.vertex == neighbor => Some((neighbor - first) as usize),
            _ => slots.binary_search_by_key(&neighbor, |slot| slot.vertex).ok(),
        };
        lower.filter_map(slot_of).map(|slot| self.wave_of[slot] as usize + 1).max().unwrap_or(0)
    }

    /// Calls `update` with each slot, on the current thread pool. It tells whether the vertex's value changed.
    pub fn run<A: Aggregate>(
        &self,
        meter: &Meter,
        total: &mut (A, u64),
        update: impl Fn(usize, &mut A) -> bool + Sync,
    ) -> Result<()> {
        if self.waves.is_empty() {
            return (0..self.slots).step_by(BETWEEN_CHECKS).try_for_each(|first| {
                let slots = first..self.slots.min(first + BETWEEN_CHECKS);
                slots.for_each(|slot| total.1 += u64::from(update(slot, &mut total.0)));
                meter.check()
            });
        }
        let mut start = 0;
        for wave in self.waves.iter() {
            let slots = &self.order[std::mem::replace(&mut start, wave.end as usize)..wave.end as usize];
            let run = |slots: &[u32]| -> Result<_> {
                let mut part = A::default();
                let mut changed = 0;
                for slots in slots.chunks(BETWEEN_CHECKS) {
                    meter.check()?;
                    changed += slots.iter().filter(|&&slot| update(slot as usize, &mut part)).count();
                }
                Ok((part, changed as u64))
            };
            let merge = |mut a: (A, u64), b: (A, u64)| {
                a.0.merge(b.0);
                (a.0, a.1 + b.1)
            };
            let part = match (2 * wave.work as usize / WORTH_SHARING).min(slots.len()) {
                0 | 1 => run(slots)?,
                tasks => {
                    let parts = slots.par_chunks(slots.len().div_ceil(tasks)).map(run);
                    parts.try_reduce(Default::default, |a, b| Ok(merge(a, b)))?
                }
            };
            *total = merge(*total, part);
        }
        Ok(())
    }
}
