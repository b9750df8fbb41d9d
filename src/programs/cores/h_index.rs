//! The h-index: the highest h such that h of some values are h or more.

use std::cell::RefCell;

use crate::base::vectorized;

/// So many values are gathered into an array, where vector code counts them. Fewer are quicker to count in a table.
const GATHERED: std::ops::RangeInclusive<usize> = 48..=1 << 15;

/// The h-index of `values`, or `cap` if that is less.
#[inline]
pub(crate) fn h_index(values: impl Iterator<Item = u32> + Clone, cap: u32) -> u32 {
    gathered(values.clone(), cap).map_or_else(|| counted(values, cap), |(h, _)| h)
}

/// The same, and how many of the values that reach it could fall below it before it had to fall too. For a few values it
/// says none.
#[inline]
pub(crate) fn h_index_and_slack(values: impl Iterator<Item = u32> + Clone, cap: u32) -> (u32, u32) {
    gathered(values.clone(), cap).unwrap_or_else(|| {
        let (h, are_few) =
            (counted(values.clone(), cap), values.size_hint().1.is_some_and(|len| len < *GATHERED.start()));
        (h, if are_few { 0 } else { values.map(|value| u32::from(value >= h)).sum::<u32>() - h })
    })
}

#[inline(always)]
fn gathered(values: impl Iterator<Item = u32>, cap: u32) -> Option<(u32, u32)> {
    thread_local! {
        static ROOM: RefCell<Vec<i16>> = const { RefCell::new(Vec::new()) };
    }

    let (len, most) = values.size_hint();
    let cap = i16::try_from(cap.min(len as u32)).ok().filter(|_| most == Some(len) && GATHERED.contains(&len))?;
    Some(ROOM.with_borrow_mut(|room| {
        if room.len() < len {
            *room = vec![0; len.next_power_of_two()];
        }
        gather(values, cap, room);
        search(&room[..len], cap)
    }))
}

/// Inlined into an update, this loop would lack registers.
#[inline(never)]
fn gather(values: impl Iterator<Item = u32>, cap: i16, room: &mut [i16]) {
    room.iter_mut().zip(values).for_each(|(slot, value)| *slot = value.min(cap as u32) as i16);
}

/// A count of the values that reach a probe bounds the h-index from the other side too, so few probes are needed.
#[inline(never)]
fn search(values: &[i16], cap: i16) -> (u32, u32) {
    vectorized!(|_| {
        let reach = |probe: i16| {
            u32::from(values.iter().fold(0u16, |count, &value| count.wrapping_add(u16::from(value >= probe))))
        };
        let (mut low, mut high, mut probe) = (0, cap as u32, cap as u32);
        while low < high {
            let count = reach(probe as i16);
            (low, high) = if count >= probe { (probe, high.min(count)) } else { (low.max(count), probe - 1) };
            probe = low.midpoint(high + 1);
        }
        (low, reach(low as i16) - low)
    })
}

/// It counts in a table of fixed size, so a hub takes no memory; a wider range takes several passes over the values.
#[inline]
fn counted(values: impl Iterator<Item = u32> + Clone, cap: u32) -> u32 {
    const NEAR: u32 = 64;

    if cap < NEAR {
        return narrow::<{ NEAR as usize }>(values, 0, cap);
    }
    // An estimate mostly falls a little or not at all, and few values are just below it. Those are all that need a table.
    let low = cap - (NEAR - 1);
    let (mut at_least, mut near, mut len) = (0, [0; 256], 0u8);
    let mut counts = [0u32; NEAR as usize];
    let mut tally = |near: &[u32]| near.iter().for_each(|&above| counts[(above % NEAR) as usize] += 1);
    values.clone().for_each(|value| {
        at_least += u32::from(value >= cap);
        near[len as usize] = value.wrapping_sub(low);
        len += u8::from(value.wrapping_sub(low) < NEAR - 1);
        if len == u8::MAX {
            tally(&near[..std::mem::take(&mut len) as usize]);
        }
    });
    tally(&near[..len as usize]);
    for h in (low..=cap).rev() {
        at_least += counts[(h - low) as usize];
        if at_least >= h {
            return h;
        }
    }
    narrow::<1024>(values, at_least, low - 1)
}

/// Whether a neighbour with the estimate `theirs` loses a supporter when an estimate falls from `old` to `new`: only if
/// the fall has just passed it. One comparison tests `new < theirs <= old`, so that the branch on it is predicted.
#[inline]
pub(crate) fn loses_supporter(theirs: u32, old: u32, new: u32) -> bool {
    theirs.wrapping_sub(new + 1) < old - new
}

/// Narrows `low..=high`, which holds the answer, by a factor of `BINS` with each pass.
#[inline]
fn narrow<const BINS: usize>(values: impl Iterator<Item = u32> + Clone, mut low: u32, mut high: u32) -> u32 {
    while low < high {
        let shift = (u32::BITS - (high - low).leading_zeros()).saturating_sub(BINS.ilog2());
        let mut counts = [0u32; BINS];
        // Values below `low` land in the first bin, whose count is never asked for.
        values.clone().for_each(|value| counts[((value.max(low).min(high) - low) >> shift) as usize % BINS] += 1);
        let (mut bin, mut at_least) = ((high - low) >> shift, 0);
        while bin > 0 {
            at_least += counts[bin as usize];
            if at_least >= low + (bin << shift) {
                break;
            }
            bin -= 1;
        }
        low += bin << shift;
        high = high.min(low.saturating_add((1 << shift) - 1));
    }
    low
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// Vertices c, d and i in the table of counts of Khaouid et al.
    #[test]
    fn the_worked_example_of_the_bound() {
        let neighbors: [&[u32]; 3] = [&[2, 2, 2, 3, 3, 4, 4], &[2, 3, 3, 3], &[2, 3, 3]];
        assert_eq!(neighbors.map(|values| h_index(values.iter().copied(), values.len() as u32)), [3, 3, 2]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn agrees_with_the_definition(
            values in prop::collection::vec(any::<u32>(), 0..10_000), shift in 12..32u32, cap: u32, cap_shift in 0..32u32,
        ) {
            let mut values: Vec<u32> = values.iter().map(|value| value >> shift).collect();
            let (found, slack) = h_index_and_slack(values.iter().copied(), cap >> cap_shift);
            prop_assert_eq!([h_index(values.iter().copied(), cap >> cap_shift), counted(values.iter().copied(), cap >> cap_shift)], [found; 2]);
            let supporters = values.iter().filter(|&&value| value >= found).count() as u32;
            prop_assert!(slack == supporters - found || slack == 0 && values.len() < *GATHERED.start());
            values.sort_unstable_by(|a, b| b.cmp(a));
            let wanted = values.iter().zip(1..).take_while(|&(&value, rank)| value >= rank).count() as u32;
            prop_assert_eq!(found, wanted.min(cap >> cap_shift));
        }
    }
}
