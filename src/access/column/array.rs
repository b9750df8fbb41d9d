//! A value of any type for each vertex, in memory or paged as the budget allows.

use bytemuck::Pod;

use super::Outcome;
use super::paged::PagedArray;
use super::pooled_file::PooledFile;
use crate::access::engine::Engine;
use crate::base::{Buffer, Checkpointed, Error, File, Result, Transfer};

/// A value for each vertex, by [`VertexNumber::get`](crate::VertexNumber::get). They start as zeros, and lie on disk behind
/// a cache if they do not fit the budget.
pub struct VertexArray<T> {
    pub(crate) home: PagedArray<T>,
    len: u32,
}

impl<T: Pod> VertexArray<T> {
    /// It takes at most `bytes`, which are `PooledFile::LEAST_BYTES` or more.
    pub(crate) fn zeros(Engine { context, store, .. }: &Engine, bytes: usize) -> Result<Self> {
        Ok(Self { home: PagedArray::new(context, store.vertices(), bytes)?, len: store.vertices() })
    }

    pub(crate) fn in_memory(values: Buffer<T>) -> Self {
        Self { len: values.len() as u32, home: PagedArray::Memory(values) }
    }

    /// The values in `file`, of which memory holds at most `bytes`.
    pub(crate) fn paged(Engine { context, store, .. }: &Engine, file: File, bytes: usize) -> Result<Self> {
        let file = PooledFile::new(context, file, u64::from(store.vertices()) * size_of::<T>() as u64, bytes)?;
        Ok(Self { home: PagedArray::Paged(file.into()), len: store.vertices() })
    }

    #[inline]
    fn home_of(&mut self, vertex: u32) -> Result<&mut PagedArray<T>> {
        if vertex < self.len {
            Ok(&mut self.home)
        } else {
            Err(Error::Usage(format!("no vertex has the number {vertex}")))
        }
    }

    /// The value of a vertex.
    #[inline]
    pub fn get(&mut self, vertex: u32) -> Result<T> {
        self.home_of(vertex)?.get(vertex)
    }

    /// Changes the value of a vertex.
    #[inline]
    pub fn set(&mut self, vertex: u32, value: T) -> Result<()> {
        self.home_of(vertex)?.set(vertex, value)
    }

    /// The values as the result of a run.
    pub(crate) fn finish(self) -> Result<Outcome<T>>
    where
        T: Send + Sync,
    {
        self.home.finish(self.len)
    }
}

impl<T: Pod> Checkpointed for VertexArray<T> {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        match &mut self.home {
            PagedArray::Memory(values) => values.transfer(transfer),
            PagedArray::Paged(file) => transfer.file(file.file()?, u64::from(self.len) * size_of::<T>() as u64),
        }
    }
}
