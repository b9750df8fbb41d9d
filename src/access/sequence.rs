//! Vertices in an order that a program chose, each with a level. They lie in scratch space, so they take no memory.

use bytemuck::{Pod, Zeroable};

use crate::base::buffer::{Buffer, Stack};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::file::File;
use crate::base::transfer::{Checkpointed, Transfer};

const PENDING: usize = 1 << 13;

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Ranked {
    pub vertex: u32,
    /// From 1, or 0 in an order without levels.
    pub level: u32,
}

pub(crate) struct Sequence {
    file: File,
    len: u64,
}

impl Sequence {
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Fills `out` with the places from `first` on.
    pub fn read(&self, first: u64, out: &mut [Ranked]) -> Result<()> {
        self.file.read(first * size_of::<Ranked>() as u64, bytemuck::cast_slice_mut(out))
    }
}

pub(crate) struct SequenceWriter {
    written: Sequence,
    pending: Stack<Ranked>,
}

impl SequenceWriter {
    pub const BYTES: usize = Buffer::<Ranked>::bytes(PENDING);

    pub fn new(context: &Context) -> Result<Self> {
        Ok(Self { written: Sequence { file: context.scratch_file()?, len: 0 }, pending: context.stack(PENDING)? })
    }

    #[inline]
    pub fn push(&mut self, vertex: u32, level: u32) -> Result<()> {
        self.pending.push(Ranked { vertex, level });
        if self.pending.room() == 0 { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        let Sequence { file, len } = &mut self.written;
        file.write(*len * size_of::<Ranked>() as u64, bytemuck::cast_slice(&self.pending))?;
        *len += self.pending.len() as u64;
        self.pending.clear();
        Ok(())
    }

    pub fn finish(mut self) -> Result<Sequence> {
        self.flush().map(|()| self.written)
    }
}

impl Checkpointed for SequenceWriter {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        self.flush()?;
        let Sequence { file, len } = &mut self.written;
        transfer.value(len)?;
        transfer.file(file, *len * size_of::<Ranked>() as u64)
    }
}
