//! The h-index: the highest h such that h of some values are h or more.

/// The h-index of `values`, or `cap` if that is less.
///
/// It counts in a table of fixed size, so a hub takes no memory; above that size it goes over the values again.
#[inline]
pub(crate) fn h_index(values: impl Iterator<Item = u32> + Clone, cap: u32) -> u32 {
    match cap {
        ..32 => narrow::<32>(values, cap),
        32..256 => narrow::<256>(values, cap),
        _ => narrow::<4096>(values, cap),
    }
}

/// Narrows `low..=high`, which holds the answer, by a factor of `BINS` with each pass.
#[inline]
fn narrow<const BINS: usize>(values: impl Iterator<Item = u32> + Clone, cap: u32) -> u32 {
    let (mut low, mut high) = (0, cap);
    while low < high {
        let shift = (u32::BITS - (high - low).leading_zeros()).saturating_sub(BINS.ilog2());
        let mut counts = [0u32; BINS];
        // Values below `low` land in the first bin, whose count is never asked for.
        values.clone().for_each(|value| counts[((value.clamp(low, high) - low) >> shift) as usize % BINS] += 1);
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

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn agrees_with_the_definition(
            values in prop::collection::vec(any::<u32>(), 0..10_000), shift in 12..32u32, cap: u32, cap_shift in 0..32u32,
        ) {
            let mut values: Vec<u32> = values.iter().map(|value| value >> shift).collect();
            let found = h_index(values.iter().copied(), cap >> cap_shift);
            values.sort_unstable_by(|a, b| b.cmp(a));
            let wanted = values.iter().zip(1..).take_while(|&(&value, rank)| value >= rank).count() as u32;
            prop_assert_eq!(found, wanted.min(cap >> cap_shift));
        }
    }
}
