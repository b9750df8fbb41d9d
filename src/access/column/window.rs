//! Some segments of a file of values, held in memory. Only the blocks that are asked for are read, and only those that
//! changed are written.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8};

use bytemuck::Pod;

use crate::base::threads::{lock, share};
use crate::base::{Buffer, Context, File, Result, Stack, vectorized};

/// A block is the power of two of values that is nearest below 4 KiB.
fn block_bits(width: usize) -> u32 {
    (4096 / width.max(1)).max(1).ilog2()
}

pub(crate) struct Window {
    pub file: File,
    /// The bytes of a value.
    pub width: usize,
    len: usize,
    bytes: Buffer<AtomicU8>,
    segments: Vec<Segment>,
    changed: Buffer<AtomicBool>,
    /// The blocks that memory holds, as a list and as a mark for each.
    loaded: Mutex<(Stack<u32>, Buffer<bool>)>,
    is_whole: bool,
}

impl Window {
    /// The memory of a window with `len` values of `width` bytes.
    pub fn bytes(len: usize, width: usize) -> usize {
        let blocks = len.div_ceil(1 << block_bits(width));
        Buffer::<u8>::bytes(len * width) + Buffer::<u32>::bytes(blocks) + 2 * Buffer::<u8>::bytes(blocks)
    }

    pub fn new(context: &Context, file: File, len: usize, width: usize) -> Result<Self> {
        let (bytes, blocks) = (context.buffer(len * width)?, len.div_ceil(1 << block_bits(width)));
        let (loaded, changed) =
            (Mutex::new((context.stack(blocks)?, context.buffer(blocks)?)), context.buffer(blocks)?);
        file.expect_jumps();
        Ok(Self { file, width, len, bytes, segments: Vec::new(), changed, loaded, is_whole: false })
    }

    /// Moves on to other segments, after `write_back`. If `is_whole`, it loads them all, on the current thread pool.
    pub fn slide(&mut self, segments: impl IntoIterator<Item = Segment>, is_whole: bool) -> Result<()> {
        const BLOCKS_AT_ONCE: usize = 64;

        self.segments.clear();
        self.segments.extend(segments);
        self.is_whole = is_whole;
        let len = self.segments.last().filter(|_| is_whole).map_or(0, |last| last.place + last.len);
        let (blocks, _) = &mut *lock(&self.loaded);
        (0..len.div_ceil(1 << block_bits(self.width))).for_each(|block| blocks.push(block as u32));
        self.prefetch(blocks);
        let part = |at| blocks.chunks(BLOCKS_AT_ONCE).nth(at).unwrap_or_default();
        // SAFETY: the window is borrowed whole, and each task has blocks of its own.
        share(blocks.len().div_ceil(BLOCKS_AT_ONCE), &|at| unsafe { self.read(part(at)) })
    }

    /// Loads the blocks of `places` that memory lacks. Threads take turns at it.
    pub fn load(&self, places: &[u32]) -> Result<()> {
        if self.is_whole {
            return Ok(());
        }
        let ((blocks, is_loaded), bits) = (&mut *lock(&self.loaded), block_bits(self.width));
        let before = blocks.len();
        vectorized!(|_| {
            // Places come in runs, so a chunk is often all in one block.
            for chunk in places.chunks(16) {
                let is_one = chunk.iter().fold(0, |differing, place| differing | (place ^ chunk[0])) >> bits == 0;
                for block in chunk[..if is_one { 1 } else { chunk.len() }].iter().map(|place| place >> bits) {
                    if !std::mem::replace(&mut is_loaded[block as usize], true) {
                        blocks.push(block);
                    }
                }
            }
        });
        blocks[before..].sort_unstable();
        self.prefetch(&blocks[before..]);
        // SAFETY: nobody uses a block before it has been loaded, and the lock keeps them waiting.
        unsafe { self.read(&blocks[before..]) }
    }

    /// The stretches that hold `blocks`, which ascend: their bytes in memory, and their offsets in the file.
    fn spans(&self, blocks: &[u32]) -> impl Iterator<Item = (Range<usize>, u64)> {
        let (Self { segments, width, .. }, bits) = (self, block_bits(self.width));
        blocks.chunk_by(|a, b| a + 1 == *b).flat_map(move |run| {
            let (start, end) = ((run[0] as usize) << bits, (run[0] as usize + run.len()) << bits);
            let from = segments.partition_point(|segment| segment.place + segment.len <= start);
            segments[from..].iter().take_while(move |segment| segment.place < end).map(move |segment| {
                let (start, end) = (start.max(segment.place), end.min(segment.place + segment.len));
                (start * width..end * width, (segment.offset + (start - segment.place) as u64) * *width as u64)
            })
        })
    }

    fn prefetch(&self, blocks: &[u32]) {
        self.spans(blocks).skip(1).for_each(|(bytes, offset)| self.file.prefetch(offset, bytes.len() as u64));
    }

    /// # Safety
    ///
    /// No other thread may use these blocks meanwhile.
    unsafe fn read(&self, blocks: &[u32]) -> Result<()> {
        // SAFETY: the caller's promise.
        self.spans(blocks).try_for_each(|(bytes, offset)| self.file.read(offset, unsafe { self.plain(bytes) }))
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

    /// Writes the blocks that changed, and forgets all.
    pub fn write_back(&mut self) -> Result<()> {
        let ((blocks, is_loaded), mut count) = (&mut *lock(&self.loaded), 0);
        for at in 0..blocks.len() {
            (blocks[count], is_loaded[blocks[at] as usize]) = (blocks[at], false);
            count += usize::from(std::mem::take(self.changed[blocks[count] as usize].get_mut()));
        }
        blocks[..count].sort_unstable();
        // SAFETY: the window is borrowed whole.
        self.spans(&blocks[..count])
            .try_for_each(|(bytes, offset)| self.file.write(offset, unsafe { self.plain(bytes) }))?;
        blocks.clear();
        Ok(())
    }

    /// # Safety
    ///
    /// Only places that have been loaded may be used. While one thread writes a value, no other may read or write it.
    pub unsafe fn cells<T: Pod>(&self) -> WindowCells<'_, T> {
        const { assert!(align_of::<T>() <= crate::base::budget::LEAST_PAGE) };
        assert_eq!(size_of::<T>(), self.width);
        // SAFETY: the buffer starts a page and has room for `len` values, and any bytes are a `T`.
        let values = unsafe { std::slice::from_raw_parts(self.bytes.as_ptr().cast(), self.len) };
        WindowCells { values, changed: &self.changed, block_bits: block_bits(self.width) }
    }
}

/// An update's access to the values of a window.
#[derive(Clone, Copy)]
pub(crate) struct WindowCells<'a, T> {
    values: &'a [Cell<T>],
    changed: &'a [AtomicBool],
    block_bits: u32,
}

impl<'a, T: Copy> WindowCells<'a, T> {
    /// For reading only: a write through these would not reach the disk.
    pub fn values(&self) -> &'a [Cell<T>] {
        self.values
    }

    #[inline]
    pub fn get(&self, place: u32) -> T {
        self.values[place as usize].get()
    }

    #[inline]
    pub fn set(&self, place: u32, value: T) {
        self.values[place as usize].set(value);
        let changed = &self.changed[(place >> self.block_bits) as usize];
        // Looking first leaves the cache line shared among the threads.
        if !changed.load(Relaxed) {
            changed.store(true, Relaxed);
        }
    }

    #[inline]
    pub fn set_all(&self, places: &[u32], value: T) {
        places.iter().for_each(|&place| self.set(place, value));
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
