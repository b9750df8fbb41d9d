//! A bit for each row of a table, in scratch space, that tells whether some pass has dropped it.

use crate::base::{Buffer, Context, File, Result};

const WORDS: usize = 1 << 11;
const BLOCK: u64 = 64 * WORDS as u64;

pub(crate) struct RowMarks {
    file: File,
    /// The block that holds `row`, and how many blocks the file has.
    block: Buffer<u64>,
    blocks: u64,
    row: u64,
}

impl RowMarks {
    pub fn new(context: &Context) -> Result<Self> {
        Ok(Self { file: context.scratch_file()?, block: context.buffer(WORDS)?, blocks: 0, row: 0 })
    }

    /// The number of the next row.
    pub fn row(&self) -> u64 {
        self.row
    }

    pub fn seek(&mut self, row: u64) -> Result<()> {
        let (old, new) = (std::mem::replace(&mut self.row, row) / BLOCK, row / BLOCK);
        if old == new {
            return Ok(());
        }
        self.file.write(old * BLOCK / 8, bytemuck::cast_slice(&self.block))?;
        self.blocks = self.blocks.max(old + 1);
        self.block.fill(0);
        if new < self.blocks {
            self.file.read(new * BLOCK / 8, bytemuck::cast_slice_mut(&mut self.block))
        } else {
            Ok(())
        }
    }

    /// Drops the next row unless this pass `keeps` it. Returns whether all passes have kept it.
    #[inline]
    pub fn and(&mut self, keeps: bool) -> Result<bool> {
        let (word, bit) = (&mut self.block[(self.row % BLOCK / 64) as usize], self.row % 64);
        *word |= u64::from(!keeps) << bit;
        let is_kept = *word >> bit & 1 == 0;
        match self.row + 1 {
            next if next % BLOCK == 0 => self.seek(next)?,
            next => self.row = next,
        }
        Ok(is_kept)
    }

    #[cfg(feature = "parquet")]
    pub fn keeps_any(&mut self, mut rows: std::ops::Range<u64>) -> Result<bool> {
        self.seek(rows.start)?;
        rows.find_map(|_| self.and(true).map(|is_kept| is_kept.then_some(())).transpose())
            .transpose()
            .map(|found| found.is_some())
    }
}
