//! Keeps a forked child away from what is its parent's.
//!
//! A child gets a copy of every value and every descriptor, and none of the other threads. If it dropped its copy of a
//! transaction, that would roll back the parent's work; if it kept a descriptor, the parent's lock would outlive the
//! parent. For the same reason the library has no process-wide mutex: a thread that held it would be gone in the child.
#![allow(unsafe_code)]

use std::fs;
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};
use std::os::fd::AsRawFd;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

/// Grows in the child with each fork, so it differs between a process and all that descend from it.
static DEPTH: AtomicU64 = AtomicU64::new(0);
/// A bit for each descriptor that a child closes.
static PRIVATE: [AtomicU64; 1024] = [const { AtomicU64::new(0) }; 1024];

extern "C" fn in_child() {
    DEPTH.fetch_add(1, SeqCst);
    for (word, first) in PRIVATE.iter().zip((0..).step_by(64)).filter(|(word, _)| word.load(SeqCst) != 0) {
        let bits = word.swap(0, SeqCst);
        for bit in (0..64).filter(|bit| bits >> bit & 1 != 0) {
            // SAFETY: the descriptor belongs to a `PrivateFile`, which a child neither uses nor closes.
            unsafe { libc::close(first + bit) };
        }
    }
}

fn depth() -> u64 {
    static IS_WATCHING: AtomicBool = AtomicBool::new(false);

    // Two threads may both register the handler, which does no harm.
    if !IS_WATCHING.load(SeqCst) {
        // SAFETY: the handler uses only atomics and `close`, which are safe in a child of a threaded process.
        unsafe { libc::pthread_atfork(None, None, Some(in_child)) };
        IS_WATCHING.store(true, SeqCst);
    }
    DEPTH.load(SeqCst)
}

/// A value that only the process which made it drops. A forked child forgets its copy.
#[derive(Debug)]
pub struct ThisProcess<T> {
    value: ManuallyDrop<T>,
    depth: u64,
}

impl<T> ThisProcess<T> {
    /// Ties `value` to the process that is running.
    pub fn new(value: T) -> Self {
        Self { value: ManuallyDrop::new(value), depth: depth() }
    }

    /// Whether this is a child's copy.
    pub fn is_inherited(&self) -> bool {
        self.depth != DEPTH.load(SeqCst)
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
        this.bit().inspect(|(word, bit)| _ = word.fetch_or(*bit, SeqCst));
        this
    }

    /// The file, except in a child.
    pub fn get(&self) -> Option<&fs::File> {
        (!self.0.is_inherited()).then_some(&self.0)
    }

    fn bit(&self) -> Option<(&'static AtomicU64, u64)> {
        let descriptor = self.get()?.as_raw_fd() as usize;
        Some((PRIVATE.get(descriptor / 64)?, 1 << (descriptor % 64)))
    }
}

impl Drop for PrivateFile {
    fn drop(&mut self) {
        // Closing is not enough while a child that is about to start another program still has the descriptor.
        self.get().inspect(|file| drop(file.unlock()));
        self.bit().inspect(|(word, bit)| _ = word.fetch_and(!bit, SeqCst));
    }
}
