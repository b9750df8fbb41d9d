//! Walks from every vertex, as many at a time as fit the memory.
//!
//! For each step the walkers are sorted by where they stand, so that a step reads each list at most once, in order. Only
//! their places are in memory: the paths go to scratch space.

use super::walker::{Crossing, Walker};
use crate::access::rows::paths::Paths;
use crate::base::pipeline::in_any_order;
use crate::base::sort::radix;
use crate::programs::prelude::*;

/// A thread takes this many walkers at a time, and a batch has this many at least.
const CHUNK: usize = 1 << 13;
/// Two keys for sorting, and a place.
const BYTES_PER_WALKER: usize = 20;
/// In place of the key of a walker that has stopped.
const STOPPED: u64 = u64::MAX;

impl Engine {
    /// Takes `each` walks of up to `length` vertices from every vertex. `next` chooses the steps.
    pub fn walk(
        &self,
        name: &str,
        [each, length]: [u32; 2],
        next: impl Fn(&Walker) -> Option<VertexNumber> + Sync,
        tally: &mut Tally,
    ) -> Result<Paths> {
        let Self { context, store, .. } = self;
        let slack = 3 * Buffer::<u8>::bytes(0);
        let least = store.lists_bytes() + Crossing::bytes(store) + CHUNK * BYTES_PER_WALKER + slack;
        context.budget.require(name, least.max(Paths::least_bytes(self)))?;
        let mut paths = Paths::start(self, each, length)?;
        let workers = 0..context.budget.workers((context.budget.free() - least) / 2, Crossing::bytes(store));
        let lists = store.lists(context)?;
        let mut crossings = workers.map(|_| Crossing::new(self, &lists)).collect::<Result<Vec<_>>>()?;
        let batch = ((context.budget.free() - slack) / BYTES_PER_WALKER).min(u32::MAX as usize);
        let batch = paths.walks.clamp(1, batch as u64) as usize;
        let (mut keys, mut spare) = (context.buffer::<u64>(batch)?, context.buffer::<u64>(batch)?);
        let mut places = context.buffer::<u32>(batch)?;

        context.progress.begin("walking", Some(paths.walks * u64::from(length - 1)), Unit::Edges);
        for first in (0..paths.walks).step_by(batch) {
            let places = &mut places[..(paths.walks - first).min(batch as u64) as usize];
            paths.read(0, first, places)?;
            for step in 1..length {
                // A key is a vertex above a walker's position in the batch.
                let mut walking = 0;
                for (place, position) in places.iter_mut().zip(0..).filter(|(place, _)| **place > 0) {
                    (keys[walking], walking) = (u64::from(std::mem::take(place) - 1) << 32 | position, walking + 1);
                }
                let bits = 32..64 - store.vertices().leading_zeros();
                let (sorted, _) = radix::sort(&context.meter, &mut keys[..walking], &mut spare[..walking], 0, bits)?;
                let (is_dense, mut chunks) = (walking > lists.pages.len(), sorted.chunks_mut(CHUNK));
                let mut jobs: Vec<(_, &mut [u64])> =
                    crossings.iter_mut().map(|own| (own, Default::default())).collect();
                in_any_order(
                    &context.pool,
                    &mut jobs,
                    |(_, keys)| Ok(chunks.next().map(|chunk| *keys = chunk).is_some()),
                    |(crossing, keys)| self.step(crossing, keys, first, step, is_dense, &next),
                )?;
                drop(jobs);

                let mut moved = 0;
                for keys in sorted.chunks(CHUNK) {
                    context.meter.check()?;
                    for &key in keys.iter().filter(|&&key| key != STOPPED) {
                        (places[key as u32 as usize], moved) = ((key >> 32) as u32 + 1, moved + 1);
                    }
                }
                tally.end_iteration(walking as u64, moved)?;
                context.progress.advance(places.len() as u64);
                if moved == 0 {
                    break;
                }
                paths.write(step, first, places, moved)?;
            }
        }
        Ok(paths)
    }

    /// Moves the walkers with these ascending keys, of the batch that starts with the walk `first`.
    fn step(
        &self,
        crossing: &mut Crossing,
        keys: &mut [u64],
        first: u64,
        step: u32,
        is_dense: bool,
        next: &impl Fn(&Walker) -> Option<VertexNumber>,
    ) -> Result<()> {
        self.context.meter.check()?;
        let end = keys.last().map_or(0, |last| (last >> 32) as u32 + 1);
        for here in keys.chunk_by_mut(|a, b| a >> 32 == b >> 32) {
            let vertex = (here[0] >> 32) as u32;
            let mut walker = crossing.enter(vertex, step, Wanted::Below(if is_dense { end } else { vertex + 1 }))?;
            for key in here {
                walker.walk = first + u64::from(*key as u32);
                *key = match next(&walker) {
                    None => STOPPED,
                    Some(to) if to.get() < self.store.vertices() => u64::from(to.get()) << 32 | u64::from(*key as u32),
                    Some(_) => return Err(Error::Usage("a walk stepped to a vertex of another graph".into())),
                };
            }
        }
        Ok(())
    }
}
