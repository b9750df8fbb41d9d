//! Values that the updates of one sweep share without locks.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ops::Add;

/// References to cells, which may be handed to several threads.
pub(crate) struct Shared<C>(C);

// SAFETY: the caller of `new` promises that threads never race on a cell, and that its value may pass between them.
unsafe impl<C> Sync for Shared<C> {}

impl<C: Copy> Shared<C> {
    /// # Safety
    ///
    /// While one thread writes a cell, no other may read or write it. The cells must hold values that are `Send`, and all
    /// else in `cells` must be `Sync`.
    pub unsafe fn new(cells: C) -> Self {
        Self(cells)
    }

    #[inline(always)]
    pub fn get(&self) -> C {
        self.0
    }
}

#[inline(always)]
pub(crate) fn cells_of<T>(values: &mut [T]) -> &[Cell<T>] {
    Cell::from_mut(values).as_slice_of_cells()
}

/// Adds the values at `places` to the `lanes` in turn. This is PageRank's inner loop, which waits for memory. So the places are
/// checked all at once, and the processor gets further ahead in the loop.
#[inline(always)]
pub(crate) fn add_in_lanes<T: Copy + Add<Output = T>>(mut lanes: [T; 4], values: &[Cell<T>], places: &[u32]) -> [T; 4] {
    assert!(places.is_empty() || (places.iter().fold(0, |highest, &place| place.max(highest)) as usize) < values.len());
    // SAFETY: no place is beyond the values.
    let value = |place: u32| unsafe { values.get_unchecked(place as usize) }.get();
    let (blocks, rest) = places.as_chunks::<4>();
    // Spelled out, since `array::from_fn` is not always inlined.
    for &[a, b, c, d] in blocks {
        lanes = [lanes[0] + value(a), lanes[1] + value(b), lanes[2] + value(c), lanes[3] + value(d)];
    }
    let last = |sum, lane: usize| if lane < rest.len() { sum + value(rest[lane]) } else { sum };
    [last(lanes[0], 0), last(lanes[1], 1), last(lanes[2], 2), lanes[3]]
}
