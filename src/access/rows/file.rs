//! Rows in scratch space, in the order in which a run wrote them, so that they take no memory.

use std::marker::PhantomData;
use std::ops::Range;

use bytemuck::{Pod, Zeroable, cast_slice_mut};

use super::named::{Named, Row};
use crate::access::column::run_len;
use crate::access::engine::Engine;
use crate::base::{Buffer, Checkpointed, Context, File, KIB, Result, Stack, Transfer};

pub(crate) struct RowFile<T> {
    file: File,
    pub len: u64,
    /// The file has this many bytes of each row. The rest of it reads as zeros.
    width: usize,
    rows: PhantomData<fn() -> T>,
}

impl<T: Pod> RowFile<T> {
    /// Fills `out` with the rows from `first` on.
    pub fn read(&self, first: u64, out: &mut [T]) -> Result<()> {
        let (count, width, whole) = (out.len(), self.width, size_of::<T>());
        let bytes: &mut [u8] = cast_slice_mut(out);
        self.file.read(first * width as u64, &mut bytes[..count * width])?;
        for row in (0..if width < whole { count } else { 0 }).rev() {
            bytes.copy_within(row * width..(row + 1) * width, row * whole);
            bytes[row * whole + width..(row + 1) * whole].fill(0);
        }
        Ok(())
    }

    /// All rows in turn.
    pub fn iter(&self) -> impl Iterator<Item = Result<T>> {
        let (mut run, mut left) = (Vec::new(), 0..0);
        (0..self.len).map(move |at| {
            if left.is_empty() {
                left = 0..(self.len - at).min(run_len::<T>() as u64) as usize;
                run.resize(left.end, T::zeroed());
                self.read(at, &mut run)?;
            }
            Ok(run[left.next().unwrap_or(0)])
        })
    }

    /// Some of the rows, with the ids of their vertices. It takes the memory that is free.
    pub fn named<'a, const N: usize>(&'a self, engine: &'a Engine, mut rows: Range<u64>) -> Result<Named<'a, T, N>>
    where
        T: Row<N>,
    {
        Named::new(engine, rows.end - rows.start, move |out| {
            let count = (rows.end - rows.start).min(out.room() as u64);
            self.read(rows.start, out.grow(count as usize)).map(|()| rows.start += count)
        })
    }
}

pub(crate) struct RowWriter<T> {
    written: RowFile<T>,
    pending: Stack<T>,
}

impl<T: Pod> RowWriter<T> {
    const PENDING: usize = (64 * KIB).div_ceil(size_of::<T>());
    pub const BYTES: usize = Buffer::<T>::bytes(Self::PENDING);

    pub fn new(context: &Context) -> Result<Self> {
        Self::narrow(context, size_of::<T>())
    }

    /// It keeps only the first `width` bytes of each row.
    pub fn narrow(context: &Context, width: usize) -> Result<Self> {
        let written = RowFile { file: context.scratch_file()?, len: 0, width, rows: PhantomData };
        Ok(Self { written, pending: context.stack(Self::PENDING)? })
    }

    #[inline]
    pub fn push(&mut self, row: T) -> Result<()> {
        self.pending.push(row);
        if self.pending.room() == 0 { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        let (RowFile { file, len, width, .. }, count, whole) = (&mut self.written, self.pending.len(), size_of::<T>());
        let bytes: &mut [u8] = cast_slice_mut(&mut self.pending);
        for row in 0..if *width < whole { count } else { 0 } {
            bytes.copy_within(row * whole..row * whole + *width, row * *width);
        }
        file.write(*len * *width as u64, &bytes[..count * *width])?;
        *len += count as u64;
        self.pending.clear();
        Ok(())
    }

    pub fn finish(mut self) -> Result<RowFile<T>> {
        self.flush().map(|()| self.written)
    }
}

impl<T: Pod> Checkpointed for RowWriter<T> {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        self.flush()?;
        let RowFile { file, len, width, .. } = &mut self.written;
        transfer.value(len)?;
        transfer.file(file, *len * *width as u64)
    }
}

/// A vertex in an order.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Ranked {
    pub vertex: u32,
    /// From 1, or 0 in an order without levels.
    pub level: u32,
}

impl Row<1> for Ranked {
    #[inline]
    fn vertices(&self) -> [u32; 1] {
        [self.vertex]
    }
}

pub(crate) type Sequence = RowFile<Ranked>;
pub(crate) type SequenceWriter = RowWriter<Ranked>;
