//! Some segments of a file of values, held in memory. Only the blocks that are asked for are read, and only those that
//! changed are written.

use std::cell::Cell;
use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use bytemuck::Pod;

use super::shared::cells_of;
use crate::base::threads::share_items;
use crate::base::{Buffer, Context, File, Result, Stack};

/// A block is the power of two of values that is nearest below 4 KiB.
pub(crate) const fn block_bits(value_bytes: usize) -> u32 {
    match 4096usize.checked_div(value_bytes) {
        Some(0) => 0,
        Some(values) => values.ilog2(),
        None => 12,
    }
}

pub(crate) const fn blocks(values: usize, bits: u32) -> usize {
    values.div_ceil(1 << bits)
}

/// The stretches of the file that hold `blocks`, which ascend: their places in memory, and their offsets in bytes.
pub(crate) fn spans<'a>(
    segments: &'a [Segment],
    blocks: &'a [u32],
    bits: u32,
    value_bytes: usize,
) -> impl Iterator<Item = (Range<usize>, u64)> + use<'a> {
    blocks.chunk_by(|a, b| a + 1 == *b).flat_map(move |run| {
        let (start, end) = ((run[0] as usize) << bits, (run[0] as usize + run.len()) << bits);
        let from = segments.partition_point(|segment| segment.place + segment.len <= start);
        segments[from..].iter().take_while(move |segment| segment.place < end).map(move |segment| {
            let places = start.max(segment.place)..end.min(segment.place + segment.len);
            let offset = segment.offset + (places.start - segment.place) as u64;
            (places, offset * value_bytes as u64)
        })
    })
}

pub(crate) struct Window<'a, T> {
    file: &'a File,
    segments: Vec<Segment>,
    values: Buffer<T>,
    loaded: Stack<u32>,
    changed: Buffer<AtomicBool>,
    block_bits: u32,
}

impl<'a, T: Pod> Window<'a, T> {
    pub const fn bytes(len: usize, block_bits: u32) -> usize {
        let blocks = blocks(len, block_bits);
        Buffer::<T>::bytes(len) + Buffer::<u32>::bytes(blocks) + Buffer::<u8>::bytes(blocks)
    }

    pub fn new(context: &Context, file: &'a File, len: usize, block_bits: u32) -> Result<Self> {
        let (loaded, changed) = (context.stack(blocks(len, block_bits))?, context.buffer(blocks(len, block_bits))?);
        Ok(Self { file, segments: Vec::new(), values: context.buffer(len)?, loaded, changed, block_bits })
    }

    /// Moves on to other segments, after `write_back`. Nothing of them is loaded yet.
    pub fn slide(&mut self, segments: impl IntoIterator<Item = Segment>) {
        self.segments.clear();
        self.segments.extend(segments);
    }

    /// Loads ascending blocks that have not been loaded yet.
    pub fn load_blocks(&mut self, blocks: &[u32]) -> Result<()> {
        self.loaded.extend(blocks);
        self.read(self.loaded.len() - blocks.len())
    }

    /// Loads the blocks of `places`, which ascend from those of the last call.
    pub fn load_places(&mut self, places: impl Iterator<Item = u32>) -> Result<()> {
        let from = self.loaded.len();
        for block in places.map(|place| place >> self.block_bits) {
            if self.loaded.last() != Some(&block) {
                self.loaded.push(block);
            }
        }
        self.read(from)
    }

    fn read(&mut self, from: usize) -> Result<()> {
        let bytes = bytemuck::cast_slice_mut(&mut self.values);
        read_blocks(self.file, &self.segments, &self.loaded[from..], (self.block_bits, size_of::<T>()), bytes, 0)
    }

    /// Writes the blocks that changed, and forgets all.
    pub fn write_back(&mut self) -> Result<()> {
        let mut count = 0;
        for i in 0..self.loaded.len() {
            let block = self.loaded[i];
            self.loaded[count] = block;
            count += usize::from(std::mem::take(self.changed[block as usize].get_mut()));
        }
        self.loaded[..count].sort_unstable();
        spans(&self.segments, &self.loaded[..count], self.block_bits, size_of::<T>())
            .try_for_each(|(places, offset)| self.file.write(offset, bytemuck::cast_slice(&self.values[places])))?;
        self.loaded.clear();
        Ok(())
    }

    pub fn cells(&mut self) -> WindowCells<'_, T> {
        WindowCells { values: cells_of(&mut self.values), changed: &self.changed, block_bits: self.block_bits }
    }
}

/// Reads `blocks` into `bytes`, which start at the place `first`. Many blocks are shared among the current thread pool.
fn read_blocks(
    file: &File,
    segments: &[Segment],
    blocks: &[u32],
    (bits, size): (u32, usize),
    bytes: &mut [u8],
    first: usize,
) -> Result<()> {
    const WORTH_SHARING: usize = if cfg!(test) { 2 } else { 256 };

    if blocks.len() < WORTH_SHARING {
        return spans(segments, blocks, bits, size).try_for_each(|(places, offset)| {
            file.read(offset, &mut bytes[(places.start - first) * size..(places.end - first) * size])
        });
    }
    let (low, high) = blocks.split_at(blocks.len() / 2);
    let middle = (high[0] as usize) << bits;
    let (low_bytes, high_bytes) = bytes.split_at_mut((middle - first) * size);
    share_items([(low, low_bytes, first), (high, high_bytes, middle)].into_iter(), |(blocks, bytes, first)| {
        read_blocks(file, segments, blocks, (bits, size), bytes, first)
    })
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
