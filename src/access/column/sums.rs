//! A sum for each vertex, to which any thread may add.
//!
//! Those of the hubs, which get most additions, are in memory as far as they fit. Additions to the others are sorted.

use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::{Outcome, write_run};
use crate::access::engine::Engine;
use crate::base::sort::{self, Feeder, Sorter};
use crate::base::threads::lock;
use crate::base::{Buffer, KIB, Result};

pub(crate) const LEAST_BYTES: usize = sort::LEAST_BYTES + FEEDER_BYTES;
const FEEDER_BYTES: usize = 256 * KIB;
/// The sums that are written at once.
const RUN: usize = 1 << 12;

pub(crate) struct Sums<'s, 'a> {
    /// The sums of the vertices from `first` on.
    held: Buffer<AtomicU64>,
    first: u32,
    /// Takes a vertex above an amount.
    feeder: Mutex<Feeder<'s, 'a, u64>>,
}

impl Sums<'_, '_> {
    /// Adds each amount to the sum of its vertex.
    #[inline(always)]
    pub fn add(&self, amounts: impl Iterator<Item = (u32, u64)>) -> Result<()> {
        let mut feeder = None;
        for (vertex, mut amount) in amounts.filter(|&(_, amount)| amount > 0) {
            if let Some(at) = vertex.checked_sub(self.first) {
                feeder = None;
                self.held[at as usize].fetch_add(amount, Relaxed);
                continue;
            }
            while amount > 0 {
                let part = amount.min(u32::MAX.into());
                feeder.get_or_insert_with(|| lock(&self.feeder)).push(0, u64::from(vertex) << 32 | part)?;
                amount -= part;
            }
        }
        Ok(())
    }
}

/// The sums that `work` makes. While it runs they take at most `bytes`, which are half of `LEAST_BYTES` or more.
pub(crate) fn add_up(engine: &Engine, bytes: usize, work: impl FnOnce(&Sums) -> Result<()>) -> Result<Outcome<u64>> {
    let (context, vertices) = (&*engine.context, engine.store.vertices());
    let (sorter, file) = (Sorter::new(context, 1)?, context.scratch_file()?);
    let held = context.buffer(((bytes - FEEDER_BYTES) / size_of::<u64>()).min(vertices as usize))?;
    let sums = Sums { first: vertices - held.len() as u32, held, feeder: Mutex::new(sorter.feeder(FEEDER_BYTES)?) };
    work(&sums)?;

    let Sums { held, first, feeder } = sums;
    feeder.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner()).finish()?;
    file.set_len(u64::from(vertices) * size_of::<u64>() as u64)?;
    let mut run = context.buffer::<u64>(RUN)?;
    for (at, sums) in held.chunks(RUN).enumerate() {
        run.iter_mut().zip(sums).for_each(|(slot, sum)| *slot = sum.load(Relaxed));
        if run.iter().any(|&sum| sum != 0) {
            write_run(&file, first + (at * RUN) as u32, &run[..sums.len()])?;
        }
    }
    drop(held);

    run.fill(0);
    let flush = |start: u32, run: &mut [u64]| {
        write_run(&file, start, &run[..RUN.min((first - start) as usize)]).map(|()| run.fill(0))
    };
    let mut start = 0;
    sorter.drain(&mut |keys| {
        for &key in keys {
            let vertex = (key >> 32) as u32;
            if (vertex - start) as usize >= RUN {
                flush(std::mem::replace(&mut start, vertex), &mut run)?;
            }
            run[(vertex - start) as usize] += u64::from(key as u32);
        }
        Ok(())
    })?;
    flush(start, &mut run)?;
    Ok(Box::new(file))
}
