//! Values that the updates of one sweep share without locks.
#![allow(unsafe_code)]

use std::cell::Cell;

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
