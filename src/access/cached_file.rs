//! A scratch file that is read and written a few bytes at a time, through a cache of its blocks.

use std::ops::Range;

use crate::base::budget::LEAST_PAGE;
use crate::base::buffer::Buffer;
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::file::File;
use crate::base::transfer::{Checkpointed, Transfer};

/// Small, since a frontier uses a few bytes of each block that it needs.
const BLOCK: usize = 1 << 10;
/// A block may be in any of this many slots, whose tags share a cache line.
const WAYS: usize = 8;
const CHANGED: u64 = 1;

/// It reads as zeros where nothing was written.
pub(crate) struct CachedFile {
    file: File,
    /// The blocks in the file.
    stored: u64,
    blocks: Buffer<[u8; BLOCK]>,
    /// For each slot: 0, or one more than the number of its block, above the bit `CHANGED`.
    tags: Buffer<[u64; WAYS]>,
    evictions: usize,
}

impl CachedFile {
    pub const LEAST_BYTES: usize = 64 << 10;

    /// The cache takes at most `bytes`, which are `LEAST_BYTES` or more.
    pub fn new(context: &Context, file: File, bytes: usize) -> Result<Self> {
        let sets = (bytes - 2 * LEAST_PAGE) / (WAYS * (BLOCK + size_of::<u64>()));
        let sets = if cfg!(test) { 1 } else { sets.min(u32::MAX as usize) };
        let stored = file.len()?.div_ceil(BLOCK as u64);
        file.set_len(stored * BLOCK as u64)?;
        Ok(Self { file, stored, blocks: context.buffer(sets * WAYS)?, tags: context.buffer(sets)?, evictions: 0 })
    }

    #[inline(always)]
    pub fn read(&mut self, offset: u64, out: &mut [u8]) -> Result<()> {
        self.visit(offset, out.len(), 0, |part, cached| out[part].copy_from_slice(cached))
    }

    #[inline(always)]
    pub fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.visit(offset, bytes.len(), CHANGED, |part, cached| cached.copy_from_slice(&bytes[part]))
    }

    /// Hands `visit` the part of `len` bytes that is in each block.
    #[inline(always)]
    fn visit(
        &mut self,
        offset: u64,
        len: usize,
        mark: u64,
        mut visit: impl FnMut(Range<usize>, &mut [u8]),
    ) -> Result<()> {
        let (mut block, mut at, mut done) = (offset / BLOCK as u64, offset as usize % BLOCK, 0);
        // Apart from the loop, a copy of constant length is a single instruction.
        if at + len <= BLOCK {
            return self.block(block, mark).map(|cached| visit(0..len, &mut cached[at..at + len]));
        }
        while done < len {
            let count = (len - done).min(BLOCK - at);
            visit(done..done + count, &mut self.block(block, mark)?[at..at + count]);
            (block, at, done) = (block + 1, 0, done + count);
        }
        Ok(())
    }

    #[inline(always)]
    fn block(&mut self, number: u64, mark: u64) -> Result<&mut [u8; BLOCK]> {
        let set = (((number.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) * self.tags.len() as u64) >> 32) as usize;
        let matches = self.tags[set].iter().rfold(0u32, |bits, tag| bits << 1 | u32::from(tag >> 1 == number + 1));
        let way = if matches == 0 { self.load(set, number)? } else { matches.trailing_zeros() as usize % WAYS };
        self.tags[set][way] |= mark;
        Ok(&mut self.blocks[set * WAYS + way])
    }

    /// Returns the way that the block takes.
    #[inline(never)]
    fn load(&mut self, set: usize, number: u64) -> Result<usize> {
        self.evictions += 1;
        let way = self.tags[set].iter().position(|&tag| tag == 0).unwrap_or(self.evictions % WAYS);
        self.evict(set, way)?;
        let block = &mut self.blocks[set * WAYS + way];
        if number < self.stored {
            self.file.read(number * BLOCK as u64, block)?;
        } else {
            block.fill(0);
        }
        self.tags[set][way] = (number + 1) << 1;
        Ok(way)
    }

    fn evict(&mut self, set: usize, way: usize) -> Result<()> {
        let tag = std::mem::take(&mut self.tags[set][way]);
        if tag & CHANGED != 0 {
            self.file.write(((tag >> 1) - 1) * BLOCK as u64, &self.blocks[set * WAYS + way])?;
            self.stored = self.stored.max(tag >> 1);
        }
        Ok(())
    }

    /// Writes what changed, and empties the cache.
    pub fn uncached(&mut self) -> Result<&File> {
        (0..self.blocks.len()).try_for_each(|slot| self.evict(slot / WAYS, slot % WAYS))?;
        Ok(&self.file)
    }

    pub fn into_file(mut self) -> Result<File> {
        self.uncached()?;
        Ok(self.file)
    }
}

impl Checkpointed for CachedFile {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        self.uncached()?;
        transfer.value(&mut self.stored)?;
        transfer.file(&self.file, self.stored * BLOCK as u64)
    }
}
