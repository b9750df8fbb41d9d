//! Core classes on a logarithmic scale, for histograms that stay small whatever the degrees.
//!
//! Up to 15 each class has a band of its own. Above, there are eight bands to each doubling.

use crate::programs::prelude::*;

/// The last holds every class from 245,760 up.
pub(super) const BANDS: usize = 128;

#[inline(always)]
pub(super) fn band_of(class: u32) -> usize {
    let shift = (class | 8).ilog2() - 3;
    (((class >> shift) + 8 * shift) as usize).min(BANDS - 1)
}

pub(super) fn lowest_in(band: usize) -> u32 {
    let shift = (band as u32 / 8).saturating_sub(1);
    (band as u32 - 8 * shift) << shift
}

/// Counts the edges to `neighbors` by the band of their lower end, where the near end is in class `own`.
#[inline]
pub(super) fn count_edges(own: u32, neighbors: &[u32], classes: &DegreeArray, edges: &mut [u64; BANDS]) {
    vectorized!(|_| {
        for &neighbor in neighbors {
            edges[band_of(classes.get(neighbor).min(own))] += 1;
        }
    });
}

/// No core number is higher: a k-core has over k vertices, each with k entries.
pub(super) fn highest_possible(store: &Store) -> u32 {
    store.manifest.entries().isqrt() as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_band_starts_where_the_one_before_ends() {
        for band in 1..BANDS {
            assert_eq!((band_of(lowest_in(band) - 1), band_of(lowest_in(band))), (band - 1, band));
        }
        assert_eq!((lowest_in(15), lowest_in(BANDS - 1), band_of(u32::MAX)), (15, 245_760, BANDS - 1));
    }
}
