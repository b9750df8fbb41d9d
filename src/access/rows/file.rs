//! Rows in scratch space, in the order in which a run wrote them, so that they take no memory.

use std::marker::PhantomData;
use std::ops::Range;

use bytemuck::{Pod, Zeroable, cast_slice_mut};

use super::named::{Named, Row};
use crate::access::column::paged::PagedArray;
use crate::access::column::{Column, run_len};
use crate::access::engine::Engine;
use crate::base::{Buffer, Checkpointed, Context, File, KIB, Result, Stack, Transfer, first_not};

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
    pub fn iter(&self) -> RowIter<'_, T> {
        RowIter { file: self, next: 0, run: Vec::new(), at: 0 }
    }

    /// The first place whose row is not `before` the wanted one, if those that are come first.
    pub fn search(&self, before: impl Fn(&T) -> bool) -> Result<u64> {
        let mut row = [T::zeroed()];
        first_not(0..self.len, |place| self.read(place, &mut row).map(|()| before(&row[0])))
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

pub(crate) struct RowIter<'a, T> {
    file: &'a RowFile<T>,
    /// The first row after the `run`.
    next: u64,
    run: Vec<T>,
    at: usize,
}

impl<T: Pod> RowIter<'_, T> {
    #[inline(never)]
    fn refill(&mut self) -> Result<()> {
        let first = self.next;
        self.run.resize((self.file.len - first).min(run_len::<T>() as u64) as usize, T::zeroed());
        (self.next, self.at) = (first + self.run.len() as u64, 0);
        self.file.read(first, &mut self.run)
    }
}

impl<T: Pod> Iterator for RowIter<'_, T> {
    type Item = Result<T>;

    #[inline(always)]
    fn next(&mut self) -> Option<Result<T>> {
        if self.at >= self.run.len()
            && self.next < self.file.len
            && let Err(error) = self.refill()
        {
            return Some(Err(error));
        }
        self.at += 1;
        self.run.get(self.at - 1).copied().map(Ok)
    }
}

/// Reads the rows of a file in ascending order, with gaps.
pub(crate) struct RowWindow<'a, T> {
    file: &'a RowFile<T>,
    first: u64,
    held: Stack<T>,
}

impl<'a, T: Pod> RowWindow<'a, T> {
    const ROWS: usize = if cfg!(test) { 4 } else { (32 * KIB).div_ceil(size_of::<T>()) };
    pub const BYTES: usize = Buffer::<T>::bytes(Self::ROWS);

    pub fn new(context: &Context, file: &'a RowFile<T>) -> Result<Self> {
        Ok(Self { file, first: 0, held: context.stack(Self::ROWS)? })
    }

    /// The row at `index`, and some that follow it.
    #[inline(always)]
    pub fn from(&mut self, index: u64) -> Result<&[T]> {
        if index.wrapping_sub(self.first) >= self.held.len() as u64 {
            self.move_to(index)?;
        }
        Ok(&self.held[(index - self.first) as usize..])
    }

    #[inline(always)]
    pub fn get(&mut self, index: impl Into<u64>) -> Result<T> {
        self.from(index.into()).map(|rows| rows[0])
    }

    /// It keeps the row before, which a caller may come back to.
    #[inline(never)]
    fn move_to(&mut self, index: u64) -> Result<()> {
        self.first = index.saturating_sub(1);
        self.held.clear();
        self.file.read(self.first, self.held.grow((self.file.len - self.first).min(Self::ROWS as u64) as usize))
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

    /// How many rows have been pushed.
    pub fn len(&self) -> u64 {
        self.written.len + self.pending.len() as u64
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

impl<T: Pod> Column<T> for RowFile<T> {
    fn read(&self, first: u32, out: &mut [T]) -> Result<()> {
        RowFile::read(self, first.into(), out)
    }
}

impl<T: Pod> PagedArray<T> {
    /// A copy of the rows of a file, which takes at most `bytes`.
    pub fn of_rows(context: &Context, rows: &RowFile<T>, bytes: usize) -> Result<Self> {
        let mut array = Self::new(context, rows.len, bytes)?;
        match &mut array {
            Self::Memory(values) => rows.read(0, values)?,
            paged => (0u64..).zip(rows.iter()).try_for_each(|(at, row)| paged.set(at, row?))?,
        }
        Ok(array)
    }
}
