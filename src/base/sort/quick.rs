//! Sorting in place by comparison, in steps between which the work can be cancelled.

use std::cmp::Ordering;

use super::BETWEEN_CHECKS;
use crate::base::error::Result;
use crate::base::file::Meter;
use crate::base::hash::mix;

/// The standard library sorts this many items in a small part of a second. More are first split, as quicksort does.
const AT_ONCE: usize = 16 * BETWEEN_CHECKS;
/// A pivot is the median of this many items.
const SAMPLES: usize = 63;

/// Items with equal keys end in any order.
pub(crate) fn sort_by_key<T: Copy, K: Ord>(meter: &Meter, mut items: &mut [T], key: &impl Fn(&T) -> K) -> Result<()> {
    while items.len() > AT_ONCE {
        let sample = |number: usize| items[mix((items.len() + number) as u64) as usize % items.len()];
        let mut samples: [T; SAMPLES] = std::array::from_fn(sample);
        samples.sort_unstable_by_key(key);
        let pivot = key(&samples[SAMPLES / 2]);
        let below = partition(meter, items, |item| key(item) < pivot)?;
        if below == 0 {
            // The pivot is the least key, so the items that have it are in their place once they come first.
            let equal = partition(meter, items, |item| key(item) == pivot)?;
            items = &mut items[equal..];
            continue;
        }
        let (low, high) = items.split_at_mut(below);
        let (shorter, longer) = if low.len() < high.len() { (low, high) } else { (high, low) };
        sort_by_key(meter, shorter, key)?;
        items = longer;
    }
    meter.check()?;
    items.sort_unstable_by_key(key);
    Ok(())
}

/// A stable sort for short lists that are no hot spot. All callers share one copy of its code.
pub(crate) fn sort_stably<T: Copy>(items: &mut [T], order: impl Fn(&T, &T) -> Ordering) {
    fn places(count: usize, order: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
        let mut places = Vec::from_iter(0..count);
        places.sort_unstable_by(|&a, &b| order(a, b).then(a.cmp(&b)));
        places
    }
    let unsorted = items.to_vec();
    let places = places(items.len(), &|a, b| order(&unsorted[a], &unsorted[b]));
    items.iter_mut().zip(places).for_each(|(item, place)| *item = unsorted[place]);
}

/// Moves the items that `goes_first` accepts to the front, with no branch on any of them. Returns how many they are.
fn partition<T>(meter: &Meter, items: &mut [T], goes_first: impl Fn(&T) -> bool) -> Result<usize> {
    let mut count = 0;
    for start in (0..items.len()).step_by(BETWEEN_CHECKS) {
        meter.check()?;
        for at in start..items.len().min(start + BETWEEN_CHECKS) {
            let is_first = goes_first(&items[at]);
            items.swap(count, at);
            count += usize::from(is_first);
        }
    }
    Ok(count)
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;
    use crate::base::cancel::CancelToken;
    use crate::base::error::Error;

    #[test]
    fn it_sorts_however_often_keys_repeat() {
        for distinct in [1, 2, 7, u64::MAX] {
            let mut items: Vec<u64> = (0..10 * AT_ONCE as u64).map(|at| mix(at) % distinct).collect();
            let mut wanted = items.clone();
            wanted.sort_unstable();
            sort_by_key(&Meter::default(), &mut items, &|&item| item).unwrap();
            assert!(items == wanted);
        }
    }

    #[test]
    fn it_stops_soon_after_it_is_cancelled() {
        let (token, looks) = (CancelToken::new(), Cell::new(0));
        let mut items: Vec<u64> = (0..10 * AT_ONCE as u64).map(mix).collect();
        let key = |&item: &u64| {
            if looks.replace(looks.get() + 1) == AT_ONCE {
                token.cancel();
            }
            item
        };
        let outcome = sort_by_key(&Meter::new(false, token.clone()), &mut items, &key);
        assert!(matches!(outcome, Err(Error::Cancelled)) && looks.get() <= AT_ONCE + BETWEEN_CHECKS);
    }
}
