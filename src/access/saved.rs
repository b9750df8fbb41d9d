//! The edges that a run leaves, as rows in scratch space, in order of source and then of target.

use bytemuck::{Pod, Zeroable};

use super::engine::Engine;
use super::heap::Handle;
use super::named::{Named, Row};
use crate::base::KIB;
use crate::base::buffer::{Buffer, Stack};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::file::File;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(crate) struct SavedEdge<T> {
    pub ends: [u32; 2],
    pub value: T,
    /// The file has it only if the program had lists.
    pub list: Handle,
}

impl<T: Pod> Row<2> for SavedEdge<T> {
    #[inline]
    fn vertices(&self) -> [u32; 2] {
        self.ends
    }
}

pub(crate) struct Saved {
    rows: File,
    row_bytes: usize,
    pub count: u64,
    /// What the handles point into.
    pub(crate) lists: Option<File>,
}

impl Saved {
    /// `T` is the type that was saved. It takes the memory that is free.
    pub fn named<'a, T: Pod>(&'a self, engine: &'a Engine) -> Result<Named<'a, SavedEdge<T>, 2>> {
        let (stored, whole, mut done) = (self.row_bytes, size_of::<SavedEdge<T>>(), 0);
        Named::new(engine, self.count, move |out: &mut Stack<SavedEdge<T>>| {
            let count = (self.count - done).min(out.room() as u64) as usize;
            let bytes: &mut [u8] = bytemuck::cast_slice_mut(out.grow(count));
            self.rows.read(done * stored as u64, &mut bytes[..count * stored])?;
            for row in (0..count).rev().filter(|_| stored < whole) {
                bytes.copy_within(row * stored..(row + 1) * stored, row * whole);
                bytes[row * whole + stored..(row + 1) * whole].fill(0);
            }
            done += count as u64;
            Ok(())
        })
    }

    pub fn items<I: Pod>(&self, list: Handle) -> impl Iterator<Item = Result<I>> + use<'_, I> {
        list.items(|offset, out| self.lists.as_ref().map_or(Ok(()), |file| file.read(offset, out)))
    }
}

pub(crate) struct Saver {
    pub(crate) saved: Saved,
    unwritten: Stack<u8>,
}

impl Saver {
    const fn room<T>() -> usize {
        64 * KIB + size_of::<SavedEdge<T>>()
    }

    /// The least memory for saving beside a run that takes `running`, and for reading afterwards.
    pub fn least_bytes<T: Pod>(engine: &Engine, running: usize) -> usize {
        (running + Buffer::<u8>::bytes(Self::room::<T>())).max(Named::<SavedEdge<T>, 2>::least_bytes(engine))
    }

    pub fn new<T>(context: &Context, has_lists: bool) -> Result<Self> {
        let row_bytes = size_of::<SavedEdge<T>>() - if has_lists { 0 } else { size_of::<Handle>() };
        let saved = Saved { rows: context.scratch_file()?, row_bytes, count: 0, lists: None };
        Ok(Self { saved, unwritten: context.stack(Self::room::<T>())? })
    }

    #[inline]
    pub(crate) fn push<T: Pod>(&mut self, edge: SavedEdge<T>) -> Result<()> {
        if self.unwritten.room() < self.saved.row_bytes {
            self.flush()?;
        }
        self.unwritten.extend(&bytemuck::bytes_of(&edge)[..self.saved.row_bytes]);
        self.saved.count += 1;
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        let end = self.saved.count * self.saved.row_bytes as u64;
        self.saved.rows.write(end - self.unwritten.len() as u64, &self.unwritten)?;
        self.unwritten.clear();
        Ok(())
    }

    pub fn finish(mut self) -> Result<Saved> {
        self.flush().map(|()| self.saved)
    }
}
