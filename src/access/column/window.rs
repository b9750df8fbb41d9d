//! Some segments of a file of values, held in memory. Only the blocks that are asked for are read, and only those that
//! changed are written. After them, memory may hold values that are pinned: they have no place in the file.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::{Acquire, Release};

use bytemuck::Pod;

use crate::base::threads::{lock, share};
use crate::base::{Buffer, Context, Error, File, Result, Stack, vectorized};

/// The states of a block. A pinned one always counts as changed.
const ABSENT: u8 = 0;
const COMING: u8 = 1;
const LOADED: u8 = 2;
const CHANGED: u8 = 3;

/// A block is the power of two of values that is nearest below 4 KiB.
const fn block_bits(width: usize) -> u32 {
    match 4096usize.checked_div(width) {
        Some(0) => 0,
        Some(values) => values.ilog2(),
        None => 12,
    }
}

pub(crate) struct Window {
    pub file: File,
    /// The bytes of a value.
    pub width: usize,
    bits: u32,
    len: usize,
    bytes: Buffer<AtomicU8>,
    segments: Vec<Segment>,
    states: Buffer<AtomicU8>,
    /// The blocks that memory holds, and the first error of a read that an update caused. Threads take turns at loading.
    loaded: Mutex<(Stack<u32>, Option<Error>)>,
    /// Whether a segment of which one block is wanted will be wanted whole.
    is_dense: bool,
}

impl Window {
    /// The memory of a window with `len` values of `width` bytes.
    pub fn bytes(len: usize, width: usize) -> usize {
        let blocks = len.div_ceil(1 << block_bits(width));
        Buffer::<u8>::bytes(len * width) + Buffer::<u32>::bytes(blocks) + Buffer::<u8>::bytes(blocks)
    }

    /// The places before the `pinned` ones slide.
    pub fn new(context: &Context, file: File, pinned: Range<usize>, width: usize) -> Result<Self> {
        let (len, bits) = (pinned.end, block_bits(width));
        let [sliding, blocks] = [pinned.start, len].map(|len| len.div_ceil(1 << bits));
        let (bytes, mut states) = (context.buffer(len * width)?, context.buffer::<AtomicU8>(blocks)?);
        states[sliding..].fill_with(|| CHANGED.into());
        file.expect_jumps();
        let loaded = Mutex::new((context.stack(sliding)?, None));
        Ok(Self { file, width, bits, len, bytes, segments: Vec::new(), states, loaded, is_dense: false })
    }

    /// Moves on to other segments, after `write_back`. It loads the places that are `wanted`, on the current thread pool.
    pub fn slide(&mut self, segments: impl IntoIterator<Item = Segment>, wanted: Option<Range<usize>>) -> Result<()> {
        const BLOCKS_AT_ONCE: usize = 64;

        self.segments.clear();
        self.segments.extend(segments);
        self.is_dense = wanted.is_some();
        let (blocks, _) = &mut *lock(&self.loaded);
        self.blocks_of(wanted.unwrap_or_default()).for_each(|block| self.claim(block, blocks));
        self.prefetch(blocks);
        let part = |at| blocks.chunks(BLOCKS_AT_ONCE).nth(at).unwrap_or_default();
        share(blocks.len().div_ceil(BLOCKS_AT_ONCE), &|at| self.read(part(at)))
    }

    /// The blocks of some places, as far as they are in a segment.
    fn blocks_of(&self, places: Range<usize>) -> Range<u32> {
        let end = places.end.min(self.segments.last().map_or(0, |last| last.place + last.len));
        if places.start < end { (places.start >> self.bits) as u32..end.div_ceil(1 << self.bits) as u32 } else { 0..0 }
    }

    /// Adds a block to those that are to be read, unless it is there.
    #[inline(always)]
    fn claim(&self, block: u32, blocks: &mut Stack<u32>) {
        if self.states[block as usize].load(Acquire) == ABSENT {
            self.states[block as usize].store(COMING, Release);
            blocks.push(block);
        }
    }

    /// Loads the blocks of `places` that memory lacks.
    pub fn load(&self, places: &[u32]) -> Result<()> {
        if self.segments.is_empty() {
            return Ok(());
        }
        let (blocks, failure) = &mut *lock(&self.loaded);
        failure.take().map_or(Ok(()), Err)?;
        self.load_locked(places, blocks)
    }

    fn load_locked(&self, places: &[u32], blocks: &mut Stack<u32>) -> Result<()> {
        let (before, sliding) = (blocks.len(), (blocks.capacity() as u64) << self.bits);
        vectorized!(|_| {
            // Places come in runs, so a chunk is often all in one block.
            for chunk in
                places.chunks(16).filter(|chunk| chunk.iter().min().is_some_and(|&least| u64::from(least) < sliding))
            {
                let is_one = chunk.iter().fold(0, |differing, place| differing | (place ^ chunk[0])) >> self.bits == 0;
                chunk[..if is_one { 1 } else { chunk.len() }]
                    .iter()
                    .for_each(|place| self.claim(place >> self.bits, blocks));
            }
        });
        blocks[before..].sort_unstable();
        self.prefetch(&blocks[before..]);
        self.read(&blocks[before..])
    }

    /// Marks the block of `place` as changed. If it has to be loaded, so are those that are likely to be written next: the rest
    /// of its segment, or those of the `later` places.
    #[cold]
    fn change(&self, place: u32, later: &[u32]) {
        let state = &self.states[(place >> self.bits) as usize];
        if state.load(Acquire) < LOADED {
            let (blocks, failure) = &mut *lock(&self.loaded);
            let at = self.segments.partition_point(|segment| segment.place + segment.len <= place as usize);
            let outcome = match self.segments.get(at).filter(|_| self.is_dense) {
                Some(segment) => {
                    let before = blocks.len();
                    self.blocks_of(segment.place..segment.place + segment.len)
                        .for_each(|block| self.claim(block, blocks));
                    self.prefetch_absent(segment.place..usize::MAX);
                    self.read(&blocks[before..])
                }
                None => self
                    .load_locked(&later[later.partition_point(|&it| it < place)..], blocks)
                    .and(self.load_locked(&[place], blocks)),
            };
            *failure = failure.take().or(outcome.err());
        }
        state.store(CHANGED, Release);
    }

    /// The stretches that hold `blocks`, which ascend: their bytes in memory, and their offsets in the file.
    fn spans(&self, blocks: &[u32]) -> impl Iterator<Item = (Range<usize>, u64)> {
        let Self { segments, width, bits, .. } = self;
        blocks.chunk_by(|a, b| a + 1 == *b).flat_map(move |run| {
            let (start, end) = ((run[0] as usize) << bits, (run[0] as usize + run.len()) << bits);
            let from = segments.partition_point(|segment| segment.place + segment.len <= start);
            segments[from..].iter().take_while(move |segment| segment.place < end).map(move |segment| {
                let (start, end) = (start.max(segment.place), end.min(segment.place + segment.len));
                (start * width..end * width, (segment.offset + (start - segment.place) as u64) * *width as u64)
            })
        })
    }

    /// The first stretch is read at once, so it is not asked for.
    fn prefetch(&self, blocks: &[u32]) {
        if self.file.is_slow() {
            self.spans(blocks).skip(1).for_each(|(bytes, offset)| self.file.prefetch(offset, bytes.len() as u64));
        }
    }

    fn prefetch_absent(&self, places: Range<usize>) {
        if self.file.is_slow() {
            let is_absent = |block: &u32| self.states[*block as usize].load(Acquire) == ABSENT;
            let blocks = Vec::from_iter(self.blocks_of(places).filter(is_absent).take(1 << 10));
            self.spans(&blocks).for_each(|(bytes, offset)| self.file.prefetch(offset, bytes.len() as u64));
        }
    }

    /// Reads blocks that the caller has claimed. They count as loaded even after an error, so that nobody reads them again.
    fn read(&self, blocks: &[u32]) -> Result<()> {
        // SAFETY: nobody uses a block before it has been loaded, and only one thread claims it.
        let outcome =
            self.spans(blocks).try_for_each(|(bytes, offset)| self.file.read(offset, unsafe { self.plain(bytes) }));
        blocks.iter().for_each(|&block| self.states[block as usize].store(LOADED, Release));
        outcome
    }

    /// # Safety
    ///
    /// Nobody else may use these bytes while the result lives.
    #[expect(clippy::mut_from_ref, reason = "the bytes are atomic, so a shared borrow may change them")]
    unsafe fn plain(&self, bytes: Range<usize>) -> &mut [u8] {
        let bytes = &self.bytes[bytes];
        // SAFETY: an atomic byte is laid out as a byte, and the caller has these to itself.
        unsafe { std::slice::from_raw_parts_mut(bytes.as_ptr().cast_mut().cast(), bytes.len()) }
    }

    /// The bytes of some pinned places.
    pub fn pinned(&mut self, places: Range<usize>) -> &mut [u8] {
        // SAFETY: the window is borrowed whole.
        unsafe { self.plain(places.start * self.width..places.end * self.width) }
    }

    /// Writes the blocks that changed, and forgets all.
    pub fn write_back(&mut self) -> Result<()> {
        let ((blocks, failure), mut count) = (&mut *lock(&self.loaded), 0);
        failure.take().map_or(Ok(()), Err)?;
        for at in 0..blocks.len() {
            blocks[count] = blocks[at];
            count += usize::from(std::mem::take(self.states[blocks[count] as usize].get_mut()) == CHANGED);
        }
        blocks[..count].sort_unstable();
        for (bytes, offset) in self.spans(&blocks[..count]) {
            // SAFETY: the window is borrowed whole.
            self.file.write(offset, unsafe { self.plain(bytes) })?;
        }
        blocks.clear();
        Ok(())
    }

    /// `later` has the places that the caller may write, in ascending order.
    ///
    /// # Safety
    ///
    /// Only places that have been loaded may be read. While one thread writes a value, no other may read or write it.
    #[inline(always)]
    pub unsafe fn cells<'a, T: Pod>(&'a self, later: &'a [u32]) -> WindowCells<'a, T> {
        const { assert!(align_of::<T>() <= crate::base::budget::LEAST_PAGE) };
        assert_eq!(size_of::<T>(), self.width);
        // SAFETY: the buffer starts a page and has room for `len` values, and any bytes are a `T`.
        let values = unsafe { std::slice::from_raw_parts(self.bytes.as_ptr().cast(), self.len) };
        WindowCells { values, states: &self.states, window: self, later }
    }
}

/// An update's access to the values of a window.
#[derive(Clone, Copy)]
pub(crate) struct WindowCells<'a, T> {
    values: &'a [Cell<T>],
    states: &'a [AtomicU8],
    window: &'a Window,
    later: &'a [u32],
}

impl<'a, T: Copy> WindowCells<'a, T> {
    const BITS: u32 = block_bits(size_of::<T>());

    /// For reading only: a write through these would not reach the disk.
    pub fn values(&self) -> &'a [Cell<T>] {
        self.values
    }

    #[inline(always)]
    pub fn get(&self, place: u32) -> T {
        self.values[place as usize].get()
    }

    /// The value at a place that need not have been loaded, if it has been.
    #[inline]
    pub fn peek(&self, place: u32) -> Option<T> {
        (self.states[(place >> Self::BITS) as usize].load(Acquire) >= LOADED).then(|| self.get(place))
    }

    /// The place need not have been loaded.
    #[inline(always)]
    pub fn set(&self, place: u32, value: T) {
        if self.states[(place >> Self::BITS) as usize].load(Acquire) != CHANGED {
            self.window.change(place, self.later);
        }
        self.values[place as usize].set(value);
    }

    #[inline]
    pub fn set_all(&self, places: &[u32], value: T) {
        let cells = *self;
        places.iter().for_each(|&place| cells.set(place, value));
    }
}

/// Values that are contiguous both in memory and in their file.
#[derive(Clone, Copy)]
pub(crate) struct Segment {
    pub place: usize,
    pub len: usize,
    /// In values, from the start of the file.
    pub offset: u64,
}
