//! A scratch file that is read and written a few bytes at a time, through a pool of its blocks.

use std::ops::Range;

use bytemuck::Pod;

use crate::base::{Backing, Checkpointed, Context, Eviction, File, PagePool, Result, Transfer};

/// A block is small, since a frontier uses only a few bytes of each that it needs.
const BLOCK: usize = 1 << 10;

type Block = [u8; BLOCK];

/// It reads as zeros where nothing was written.
pub(crate) struct PooledFile {
    pool: PagePool<Block>,
    blocks: BlockFile,
}

struct BlockFile {
    file: File,
    count: u64,
}

impl Backing<Block> for BlockFile {
    fn read(&mut self, number: u64, block: &mut Block) -> Result<()> {
        if number < self.count {
            return self.file.read(number * BLOCK as u64, block);
        }
        block.fill(0);
        Ok(())
    }

    fn write(&mut self, number: u64, block: &Block) -> Result<()> {
        self.file.write(number * BLOCK as u64, block).map(|()| self.count = self.count.max(number + 1))
    }
}

impl PooledFile {
    pub const LEAST_BYTES: usize = 64 << 10;

    /// The pool takes at most `bytes`, which are `LEAST_BYTES` or more. The file is expected to reach `len` bytes.
    pub fn new(context: &Context, file: File, len: u64, bytes: usize) -> Result<Self> {
        let direct = len.div_ceil(BLOCK as u64).min(bytes as u64 / 32) as usize;
        let slots = if cfg!(test) { 8 } else { PagePool::<Block>::slots_in(bytes, direct) };
        let count = file.len()?.div_ceil(BLOCK as u64);
        file.set_len(count * BLOCK as u64)?;
        Ok(Self { pool: PagePool::new(context, slots, direct, Eviction::Random)?, blocks: BlockFile { file, count } })
    }

    /// The value at `index`, in a file of values of one type.
    #[inline(always)]
    pub fn get<T: Pod>(&mut self, index: impl Into<u64>) -> Result<T> {
        let mut value = T::zeroed();
        self.read(index.into() * size_of::<T>() as u64, bytemuck::bytes_of_mut(&mut value)).map(|()| value)
    }

    #[inline(always)]
    pub fn set<T: Pod>(&mut self, index: impl Into<u64>, value: T) -> Result<()> {
        self.write(index.into() * size_of::<T>() as u64, bytemuck::bytes_of(&value))
    }

    /// The values from `index` to the end of its block. The caller says whether it `changes` them.
    #[inline(always)]
    pub fn rest_of_block<T: Pod>(&mut self, index: u64, changes: bool) -> Result<&mut [T]> {
        const { assert!(BLOCK.is_multiple_of(size_of::<T>())) };
        let each = (BLOCK / size_of::<T>()) as u64;
        Ok(&mut bytemuck::cast_slice_mut(self.block(index / each, changes)?)[(index % each) as usize..])
    }

    #[inline(always)]
    pub fn read(&mut self, offset: u64, out: &mut [u8]) -> Result<()> {
        self.visit(offset, out.len(), false, |part, held| out[part].copy_from_slice(held))
    }

    #[inline(always)]
    pub fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.visit(offset, bytes.len(), true, |part, held| held.copy_from_slice(&bytes[part]))
    }

    /// Hands `visit` the part of `len` bytes that is in each block.
    #[inline(always)]
    fn visit(
        &mut self,
        offset: u64,
        len: usize,
        changes: bool,
        mut visit: impl FnMut(Range<usize>, &mut [u8]),
    ) -> Result<()> {
        let (mut block, mut at, mut done) = (offset / BLOCK as u64, offset as usize % BLOCK, 0);
        // Apart from the loop, a copy of constant length is a single instruction.
        if at + len <= BLOCK {
            return self.block(block, changes).map(|held| visit(0..len, &mut held[at..at + len]));
        }
        while done < len {
            let count = (len - done).min(BLOCK - at);
            visit(done..done + count, &mut self.block(block, changes)?[at..at + count]);
            (block, at, done) = (block + 1, 0, done + count);
        }
        Ok(())
    }

    #[inline(always)]
    fn block(&mut self, number: u64, changes: bool) -> Result<&mut Block> {
        let place = self.pool.fetch(number, &mut self.blocks)?;
        if changes {
            self.pool.mark_changed(place);
        }
        Ok(&mut self.pool[place])
    }

    /// The file, after the changes have been written and the pool has been emptied.
    pub fn file(&mut self) -> Result<&File> {
        self.pool.empty(&mut self.blocks).map(|()| &self.blocks.file)
    }

    pub fn into_file(mut self) -> Result<File> {
        self.pool.empty(&mut self.blocks).map(|()| self.blocks.file)
    }
}

impl Checkpointed for PooledFile {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        self.file()?;
        transfer.value(&mut self.blocks.count)?;
        transfer.file(&self.blocks.file, self.blocks.count * BLOCK as u64)
    }
}
