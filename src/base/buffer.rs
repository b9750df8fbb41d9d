//! Arrays that are leased from the budget.
//!
//! Each is a memory map of its own. An allocator keeps what is freed, so the resident size of a run with several
//! phases would be their sum; a map goes back to the system at once.
#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::path::Path;
use std::sync::Arc;

use bytemuck::Zeroable;
use memmap2::{MmapMut, MmapOptions};

use super::budget::{Budget, LEAST_PAGE, Lease};
use super::error::{Error, Result};
use super::system;

/// An array of fixed length that starts zeroed. Its elements are never dropped.
pub(crate) struct Buffer<T> {
    map: MmapMut,
    len: usize,
    _lease: Lease,
    _elements: PhantomData<T>,
}

impl<T: Zeroable> Buffer<T> {
    /// What a buffer of `len` elements takes from the free part of the budget. It is the same on every system, since
    /// the budget holds back what larger pages add to it.
    pub const fn bytes(len: usize) -> usize {
        (len * size_of::<T>() + 1).next_multiple_of(LEAST_PAGE)
    }

    pub fn new(budget: &Arc<Budget>, len: usize) -> Result<Self> {
        const { assert!(align_of::<T>() <= LEAST_PAGE) };
        let (map, lease) = leased_map(budget, len.checked_mul(size_of::<T>()))?;
        Ok(Self { map, len, _lease: lease, _elements: PhantomData })
    }
}

#[inline(never)]
fn leased_map(budget: &Arc<Budget>, used: Option<usize>) -> Result<(MmapMut, Lease)> {
    let used =
        used.filter(|&used| used < isize::MAX as usize).ok_or_else(|| Error::Usage("an array is too large".into()))?;
    let bytes = Buffer::<u8>::bytes(used);
    let lease = budget.lease_map(bytes, used)?;
    let map = MmapOptions::new().len(bytes).no_reserve_swap().map_anon();
    let map = map.map_err(Error::io("allocate", Path::new("memory")))?;
    system::advise_on_pages(&map);
    Ok((map, lease))
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: the map is aligned for `T`, holds `len` of them, and began as zeros, which `new` requires to be a
        // valid `T`. It is private, so only this buffer's borrows reach it.
        unsafe { std::slice::from_raw_parts(self.map.as_ptr().cast(), self.len) }
    }
}

impl<T> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and the borrow is exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.map.as_mut_ptr().cast(), self.len) }
    }
}

/// A vector that cannot outgrow its lease. Going past the capacity is a bug, and panics.
pub(crate) struct Stack<T> {
    buffer: Buffer<T>,
    len: usize,
}

impl<T: Zeroable + Copy> Stack<T> {
    pub fn new(budget: &Arc<Budget>, capacity: usize) -> Result<Self> {
        Ok(Self { buffer: Buffer::new(budget, capacity)?, len: 0 })
    }

    pub fn capacity(&self) -> usize {
        self.buffer.len()
    }

    /// How many more elements fit.
    #[inline]
    pub fn room(&self) -> usize {
        self.buffer.len() - self.len
    }

    #[inline]
    pub fn push(&mut self, value: T) {
        self.buffer[self.len] = value;
        self.len += 1;
    }

    #[inline]
    pub fn extend(&mut self, values: &[T]) {
        self.grow(values.len()).copy_from_slice(values);
    }

    /// The unused part, to be filled and then taken in with `grow`.
    #[inline]
    pub fn spare(&mut self) -> &mut [T] {
        &mut self.buffer[self.len..]
    }

    /// Takes in `count` spare elements as they are, and returns them.
    #[inline]
    pub fn grow(&mut self, count: usize) -> &mut [T] {
        let added = &mut self.buffer[self.len..self.len + count];
        self.len += count;
        added
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Removes the first `count` elements.
    pub fn drop_front(&mut self, count: usize) {
        self.buffer.copy_within(count..self.len, 0);
        self.len -= count;
    }
}

impl<T> Deref for Stack<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.buffer[..self.len]
    }
}

impl<T> DerefMut for Stack<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.buffer[..self.len]
    }
}
