//! The lists on edges, in one scratch file behind a cache, so that they may grow to any length.
//!
//! A list has a power of two of bytes, and moves when it outgrows them. Short lists are packed into extents that belong
//! to the two intervals of the edge's ends, so an interval reads little more than its own edges' lists.

use std::sync::Mutex;

use bytemuck::{Pod, Zeroable};

use super::pooled_file::PooledFile;
use crate::base::threads::lock;
use crate::base::{Buffer, Checkpointed, Context, Error, File, Result, Transfer};

const EXTENT: u64 = 4 << 10;
const LEAST_ROOM: u64 = 8;
/// The cache is no larger than this for each edge, so that a small graph does not take a large budget.
const CACHE_PER_EDGE: u64 = 1 << 10;

/// Where a list is. Zeros are an empty one without room.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Handle {
    /// Its offset, above a byte with the logarithm of its room.
    place: u64,
    /// In bytes.
    pub len: u64,
}

impl Handle {
    pub fn offset(self) -> u64 {
        self.place >> 8
    }

    fn room(self) -> u64 {
        if self.place == 0 { 0 } else { 1 << (self.place as u8) }
    }

    /// The whole items of the list, which `read` fetches a few at a time. It ends after an error.
    pub fn items<T: Pod, E>(
        self,
        read: impl Fn(u64, &mut [u8]) -> Result<(), E>,
    ) -> impl Iterator<Item = Result<T, E>> {
        let size = item_bytes::<T>();
        let (mut offset, mut unread) = (self.offset(), self.len / size);
        let (mut chunk, mut at) = (Vec::new(), 0);
        std::iter::from_fn(move || {
            if at == chunk.len() {
                let count = Some(unread.min(EXTENT.div_ceil(size))).filter(|&count| count > 0)?;
                chunk.resize(count as usize, T::zeroed());
                if let Err(error) = read(offset, bytemuck::cast_slice_mut(&mut chunk)) {
                    (unread, at) = (0, chunk.len());
                    return Some(Err(error));
                }
                (offset, unread, at) = (offset + count * size, unread - count, 0);
            }
            at += 1;
            Some(Ok(chunk[at - 1]))
        })
    }
}

pub(crate) const fn item_bytes<T>() -> u64 {
    const { assert!(size_of::<T>() > 0, "the items of a list must have a size") };
    size_of::<T>() as u64
}

pub(crate) struct Heap<'a> {
    cuts: &'a [u32],
    state: Mutex<HeapState>,
}

struct HeapState {
    file: PooledFile,
    end: u64,
    /// For each pair of intervals, where the free part of its extent starts. At a multiple of `EXTENT` it has none.
    free: Buffer<u64>,
    /// An update cannot return an error, so the first waits here until its batch is done.
    failure: Option<Error>,
}

fn pairs(intervals: usize) -> usize {
    intervals * (intervals + 1) / 2
}

impl<'a> Heap<'a> {
    pub(crate) fn least_bytes(intervals: usize) -> usize {
        Buffer::<u64>::bytes(pairs(intervals.min(1 << 24))) + PooledFile::LEAST_BYTES
    }

    /// Takes the memory that is free.
    pub(crate) fn new(context: &Context, cuts: &'a [u32], edges: u64) -> Result<Self> {
        let free = context.buffer(pairs(cuts.len() - 1))?;
        let cache = (edges * CACHE_PER_EDGE).min(context.budget.free() as u64) as usize;
        let file =
            PooledFile::new(context, context.scratch_file()?, 4 * cache as u64, cache.max(PooledFile::LEAST_BYTES))?;
        Ok(Self { cuts, state: Mutex::new(HeapState { file, end: 0, free, failure: None }) })
    }

    /// Gives `None`, and does nothing, once anything has failed.
    fn attempt<R>(&self, work: impl FnOnce(&mut HeapState) -> Result<R>) -> Option<R> {
        let state = &mut *lock(&self.state);
        if state.failure.is_some() {
            return None;
        }
        work(state).map_err(|error| state.failure = Some(error)).ok()
    }

    pub fn read(&self, offset: u64, out: &mut [u8]) -> Option<()> {
        self.attempt(|state| state.file.read(offset, out))
    }

    pub fn write(&self, offset: u64, bytes: &[u8]) {
        self.attempt(|state| state.file.write(offset, bytes));
    }

    /// The list of the edge between `ends`, with `bytes` added. After a failure it still has that length.
    pub fn append(&self, mut list: Handle, ends: [u32; 2], bytes: &[u8]) -> Handle {
        let len = list.len + bytes.len() as u64;
        self.attempt(|state| {
            if len > list.room() {
                let [a, b] = ends.map(|end| interval_of(self.cuts, end));
                let room = len.next_power_of_two().max(LEAST_ROOM);
                let offset = state.allocate(pairs(a.max(b)) + a.min(b), room);
                state.copy(list, offset)?;
                list.place = offset << 8 | u64::from(room.ilog2());
            }
            state.file.write(list.offset() + list.len, bytes)
        });
        Handle { len, ..list }
    }

    /// Fails if anything has.
    pub(crate) fn check(&self) -> Result<()> {
        lock(&self.state).failure.take().map_or(Ok(()), Err)
    }

    pub(crate) fn into_file(self) -> Result<File> {
        self.state.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner()).file.into_file()
    }
}

impl Checkpointed for Heap<'_> {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        let HeapState { file, end, free, .. } = &mut *lock(&self.state);
        transfer.value(end)?;
        free.transfer(transfer)?;
        file.transfer(transfer)
    }
}

impl HeapState {
    fn allocate(&mut self, pair: usize, room: u64) -> u64 {
        let (free, end) = (&mut self.free[pair], &mut self.end);
        let mut extend = |bytes: u64| std::mem::replace(end, *end + bytes);
        if room >= EXTENT {
            return extend(room);
        }
        if free.next_multiple_of(EXTENT) - *free < room {
            *free = extend(EXTENT);
        }
        std::mem::replace(free, *free + room)
    }

    fn copy(&mut self, list: Handle, to: u64) -> Result<()> {
        const PIECE: usize = 512;

        let mut piece = [0; PIECE];
        (0..list.len).step_by(PIECE).try_for_each(|done| {
            let piece = &mut piece[..(list.len - done).min(PIECE as u64) as usize];
            self.file.read(list.offset() + done, piece)?;
            self.file.write(to + done, piece)
        })
    }
}

/// The interval of `vertex`, given the `cuts` of a layout.
#[inline]
pub(crate) fn interval_of(cuts: &[u32], vertex: u32) -> usize {
    cuts.partition_point(|&cut| cut <= vertex) - 1
}
