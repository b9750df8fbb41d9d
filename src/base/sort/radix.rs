//! Sorting in memory, by least significant digit first.

use std::ops::Range;

use super::chunk::Key;
use super::{BETWEEN_CHECKS, quick};
use crate::base::cpu::vectorized;
use crate::base::error::Result;
use crate::base::file::Meter;

/// A digit's counters, and the cache lines being scattered to, stay in the first two cache levels.
const DIGIT_BITS: u32 = 11;
const DIGITS: usize = 1 << DIGIT_BITS;
/// Keys that need more passes are sorted by their highest digits, which leaves few that are equal in them.
const MOST_PASSES: u32 = 5;
const LEADING_PASSES: u32 = 4;
/// Below this many keys, comparing is faster.
const FEWEST_KEYS: usize = 512;

/// Sorts `keys` by the given bits of their distance from `least`; the bits above are zero. Keys that are equal in those
/// bits must be in order already.
///
/// Returns the sorted keys and the other slice: either may be `keys`, and the other is `spare`, which is as long.
pub(crate) fn sort<'a, K: Key>(
    meter: &Meter,
    keys: &'a mut [K],
    spare: &'a mut [K],
    least: K,
    bits: Range<u32>,
) -> Result<(&'a mut [K], &'a mut [K])> {
    let is_wide = bits.len() as u32 > MOST_PASSES * DIGIT_BITS;
    let start = if is_wide { bits.end - LEADING_PASSES * DIGIT_BITS } else { bits.start };
    let (sorted, other) = vectorized!(|_| sort_by_digits(meter, keys, spare, least, start..bits.end))?;
    if is_wide {
        let runs = sorted.chunk_by_mut(|&a, &b| (a - least) >> start == (b - least) >> start);
        runs.filter(|run| run.len() > 1).try_for_each(|run| quick::sort_by_key(meter, run, &|&key| key))?;
    }
    Ok((sorted, other))
}

#[inline(always)]
fn sort_by_digits<'a, K: Key>(
    meter: &Meter,
    mut keys: &'a mut [K],
    mut spare: &'a mut [K],
    least: K,
    bits: Range<u32>,
) -> Result<(&'a mut [K], &'a mut [K])> {
    let passes = bits.len().div_ceil(DIGIT_BITS as usize);
    if keys.len() < FEWEST_KEYS || u32::try_from(keys.len()).is_err() {
        return quick::sort_by_key(meter, keys, &|&key| key).map(|()| (keys, spare));
    }
    let width = bits.len().div_ceil(passes.max(1)) as u32;
    let mask = (1 << width) - 1;
    let digit = |key: K, shift: u32| ((key - least) >> shift).low() as usize & mask & (DIGITS - 1);

    let mut next = [0u32; DIGITS];
    for part in keys.chunks(BETWEEN_CHECKS) {
        meter.check()?;
        for &key in part {
            next[digit(key, bits.start)] += 1;
        }
    }
    for shift in bits.clone().step_by(width.max(1) as usize) {
        let mut places = std::mem::replace(&mut next, [0; DIGITS]);
        places.iter_mut().fold(0, |sum, place| sum + std::mem::replace(place, sum));
        // Each pass counts the digits of the next.
        let counting = shift + width < bits.end;
        for part in keys.chunks(BETWEEN_CHECKS) {
            meter.check()?;
            for &key in part {
                let place = &mut places[digit(key, shift)];
                spare[*place as usize] = key;
                *place += 1;
                if counting {
                    next[digit(key, shift + width)] += 1;
                }
            }
        }
        std::mem::swap(&mut keys, &mut spare);
    }
    Ok((keys, spare))
}
