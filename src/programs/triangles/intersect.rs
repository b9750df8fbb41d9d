//! The common entries of two ascending lists, eight against eight at a time.

use crate::base::Simd;
use crate::base::cpu::{add_where, occurs};

const LANES: usize = 8;
/// Follows a list that is to be marked, so that its last block is whole. No vertex has this number.
pub(super) const PADDING: [u32; LANES] = [u32::MAX; LANES];

/// Adds `amount` to the mark of each entry of `padded` that is also in `other`. Returns how many there are, and the sum of
/// their `weights`. There is a mark and a weight for each entry of `padded`, which ends with `PADDING`.
#[inline(always)]
pub(super) fn intersect(
    cpu: Option<Simd>,
    (padded, weights, marks): (&[u32], &[u32], &mut [u32]),
    other: &[u32],
    amount: u32,
) -> (u32, u32) {
    let (ours, weights) = (padded.as_chunks::<LANES>().0, weights.as_chunks::<LANES>().0);
    let (weights, marks) = (&weights[..ours.len()], &mut marks.as_chunks_mut::<LANES>().0[..ours.len()]);
    let (theirs, rest) = other.as_chunks::<LANES>();
    let (mut count, mut weight) = ([0; LANES], [0; LANES]);
    let mut note = {
        #[inline(always)]
        |at: usize, found: [u32; LANES]| {
            marks[at] = add_where(cpu, marks[at], found, [amount; LANES]);
            count = add_where(cpu, count, found, [1; LANES]);
            weight = add_where(cpu, weight, found, weights[at]);
        }
    };

    // Our last block ends in padding, so it is never passed.
    let (mut i, mut j, highest) = (0, 0, padded[padded.len().saturating_sub(LANES + 1)]);
    while let Some(block) = theirs.get(j).filter(|block| block[0] <= highest) {
        note(i, occurs(cpu, ours[i], block));
        let (our_last, their_last) = (ours[i][LANES - 1], block[LANES - 1]);
        (i, j) = (i + usize::from(our_last <= their_last), j + usize::from(their_last <= our_last));
    }
    for &entry in rest.iter().take_while(|&&entry| entry <= highest) {
        while ours[i][LANES - 1] < entry {
            i += 1;
        }
        note(i, occurs(cpu, ours[i], &[entry]));
    }
    (count.iter().sum(), weight.iter().sum())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::cpu::vectorized;
    use crate::base::hash::mix;

    #[test]
    fn lists_of_every_length_and_density_meet_alike_on_any_processor() {
        for seed in 0..3000u64 {
            let list = |side: u64| -> Vec<u32> {
                let (end, gap) = (mix(seed << 8 | side) % 120, 1 + mix(seed << 8 | 2 | side) % 6);
                (0..end).filter(|at| mix(seed << 16 | at << 1 | side).is_multiple_of(gap)).map(|at| at as u32).collect()
            };
            let (ours, theirs) = (list(0), list(1));
            let padded = [&ours[..], &PADDING].concat();
            let wanted: Vec<u32> = padded.iter().map(|entry| 3 * u32::from(theirs.contains(entry))).collect();
            let common = ours.iter().filter(|entry| theirs.contains(entry));
            for is_portable in [false, true] {
                let mut marks = vec![0; padded.len()];
                let sums = vectorized!(|cpu| {
                    intersect(cpu.filter(|_| !is_portable), (&padded, &padded, &mut marks), &theirs, 3)
                });
                assert_eq!((sums, &marks), ((common.clone().count() as u32, common.clone().sum()), &wanted));
            }
        }
    }
}
