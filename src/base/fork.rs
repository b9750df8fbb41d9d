//! Keeps a forked child away from what is its parent's.
//!
//! A child gets a copy of every value and every descriptor, and none of the other threads. If it dropped its copy of a
//! transaction, that would roll back the parent's work; if it kept a descriptor, the parent's lock would outlive the
//! parent. For the same reason the library has no process-wide mutex: a thread that held it would be gone in the child.
#![allow(unsafe_code)]

use std::fs;
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};

use super::system::{self, fork_depth};

/// A value that only the process which made it drops. A forked child forgets its copy.
#[derive(Debug)]
pub struct ThisProcess<T> {
    value: ManuallyDrop<T>,
    depth: u64,
}

impl<T> ThisProcess<T> {
    /// Ties `value` to the process that is running.
    pub fn new(value: T) -> Self {
        Self { value: ManuallyDrop::new(value), depth: fork_depth() }
    }

    /// Whether this is a child's copy.
    pub fn is_inherited(&self) -> bool {
        self.depth != fork_depth()
    }
}

impl<T> Deref for ThisProcess<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> DerefMut for ThisProcess<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

impl<T> Drop for ThisProcess<T> {
    fn drop(&mut self) {
        if !self.is_inherited() {
            // SAFETY: this is the only place that drops the value.
            unsafe { ManuallyDrop::drop(&mut self.value) };
        }
    }
}

/// An open file that a forked child does not have, so that a lock on it ends with this process.
#[derive(Debug)]
pub(super) struct PrivateFile(ThisProcess<fs::File>);

impl PrivateFile {
    pub fn new(file: fs::File) -> Self {
        let this = Self(ThisProcess::new(file));
        system::close_in_children(&this.0, true);
        this
    }

    /// The file, except in a child.
    pub fn get(&self) -> Option<&fs::File> {
        (!self.0.is_inherited()).then_some(&self.0)
    }
}

impl Drop for PrivateFile {
    fn drop(&mut self) {
        // Closing is not enough while a child that is about to start another program still has the descriptor.
        self.get().inspect(|file| drop(system::unlock(file))).inspect(|file| system::close_in_children(file, false));
    }
}
