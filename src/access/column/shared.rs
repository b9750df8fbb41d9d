//! Values that the updates of one wave share without locks.
#![allow(unsafe_code)]

use std::cell::Cell;

/// A slice of cells that may be handed to several threads.
pub(crate) struct Shared<'a, T>(&'a [Cell<T>]);

// SAFETY: the caller of `new` promises that threads never race on a cell.
unsafe impl<T: Send + Sync> Sync for Shared<'_, T> {}

impl<'a, T> Shared<'a, T> {
    /// # Safety
    ///
    /// While one thread writes a cell, no other may read or write it.
    pub unsafe fn new(values: &'a mut [T]) -> Self {
        Self(Cell::from_mut(values).as_slice_of_cells())
    }

    #[inline]
    pub fn cells(&self) -> &'a [Cell<T>] {
        self.0
    }
}
