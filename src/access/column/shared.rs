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

/// Adds the values at `places` to four lanes in turn. This is PageRank's inner loop, which waits for memory. So the places are
/// checked all at once, and the processor gets further ahead in the loop.
#[inline(always)]
pub(crate) fn add_in_lanes<T: Copy + Default + Add<Output = T>>(values: &[Cell<T>], places: &[u32]) -> [T; 4] {
    /// For each length up to four and each lane: an entry that the list has, and whether the lane takes it.
    static FEW: [[[u8; 2]; 4]; 4] = [
        [[0, 1], [0, 0], [0, 0], [0, 0]],
        [[0, 1], [1, 1], [0, 0], [0, 0]],
        [[0, 1], [1, 1], [2, 1], [0, 0]],
        [[0, 1], [1, 1], [2, 1], [3, 1]],
    ];

    let (mut lanes, none) = ([T::default(); 4], Cell::new(T::default()));
    // The lengths on a mesh cannot be predicted. Without a table, the compiler turns any choice by them into branches.
    if let Some(&[a, b, c, d]) = FEW.get(places.len().wrapping_sub(1)) {
        let lane = |[at, takes]: [u8; 2]| {
            T::default() + [&none, &values[places[usize::from(at)] as usize]][usize::from(takes & 1)].get()
        };
        return [lane(a), lane(b), lane(c), lane(d)];
    }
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

/// Which of 1 to 64 `places` have a value that meets `condition`, as bits. No branch depends on a value, so many loads
/// are in flight at once.
#[inline(never)]
pub(crate) fn meeting<T: Copy>(values: &[Cell<T>], places: &[u32], condition: &impl Fn(T) -> bool) -> u64 {
    let add = |bits: u64, &place: &u32| 2 * bits + u64::from(condition(values[place as usize].get()));
    places.iter().fold(0, add).reverse_bits() >> (64 - places.len())
}
