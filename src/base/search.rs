//! A binary search whose probes may fail, as reads do.

use std::ops::Range;

use super::error::Result;

/// The first of some `places` that is not `before` the wanted one, if those that are come first.
#[inline(always)]
pub(crate) fn first_not(mut places: Range<u64>, mut before: impl FnMut(u64) -> Result<bool>) -> Result<u64> {
    while !places.is_empty() {
        let middle = places.start.midpoint(places.end);
        if before(middle)? { places.start = middle + 1 } else { places.end = middle }
    }
    Ok(places.start)
}
