//! A value of any type for each vertex, in memory or paged as the budget allows.

use bytemuck::Pod;

use super::Outcome;
use super::pooled_file::PooledFile;
use crate::access::engine::Engine;
use crate::base::{Buffer, Checkpointed, Error, File, Result, Transfer};

/// A value for each vertex, by [`VertexNumber::get`](crate::VertexNumber::get). They start as zeros, and lie on disk behind
/// a cache if they do not fit the budget.
pub struct VertexArray<T> {
    pub(crate) home: ArrayHome<T>,
    len: u32,
}

pub(crate) enum ArrayHome<T> {
    Memory(Buffer<T>),
    Paged(Box<PooledFile>),
}

impl<T: Pod> VertexArray<T> {
    /// It takes at most `bytes`, which are `PooledFile::LEAST_BYTES` or more.
    pub(crate) fn zeros(engine @ Engine { context, store, .. }: &Engine, bytes: usize) -> Result<Self> {
        match Buffer::<T>::bytes(store.vertices() as usize) <= bytes {
            true => context.buffer(store.vertices() as usize).map(Self::in_memory),
            false => Self::paged(engine, context.scratch_file()?, bytes),
        }
    }

    pub(crate) fn in_memory(values: Buffer<T>) -> Self {
        Self { len: values.len() as u32, home: ArrayHome::Memory(values) }
    }

    /// The values in `file`, of which memory holds at most `bytes`.
    pub(crate) fn paged(Engine { context, store, .. }: &Engine, file: File, bytes: usize) -> Result<Self> {
        let file = PooledFile::new(context, file, u64::from(store.vertices()) * size_of::<T>() as u64, bytes)?;
        Ok(Self { home: ArrayHome::Paged(file.into()), len: store.vertices() })
    }

    #[inline]
    fn home_of(&mut self, vertex: u32) -> Result<&mut ArrayHome<T>> {
        if vertex < self.len {
            Ok(&mut self.home)
        } else {
            Err(Error::Usage(format!("no vertex has the number {vertex}")))
        }
    }

    /// The value of a vertex.
    #[inline]
    pub fn get(&mut self, vertex: u32) -> Result<T> {
        match self.home_of(vertex)? {
            ArrayHome::Memory(values) => Ok(values[vertex as usize]),
            ArrayHome::Paged(file) => file.get(vertex),
        }
    }

    /// Changes the value of a vertex.
    #[inline]
    pub fn set(&mut self, vertex: u32, value: T) -> Result<()> {
        match self.home_of(vertex)? {
            ArrayHome::Memory(values) => values[vertex as usize] = value,
            ArrayHome::Paged(file) => file.set(vertex, value)?,
        }
        Ok(())
    }

    /// The values as the result of a run.
    pub(crate) fn finish(self) -> Result<Outcome<T>>
    where
        T: Send + Sync,
    {
        Ok(match self.home {
            ArrayHome::Memory(values) => Box::new(values),
            ArrayHome::Paged(file) => Box::new(file.into_file()?),
        })
    }
}

impl<T: Pod> Checkpointed for VertexArray<T> {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        match &mut self.home {
            ArrayHome::Memory(values) => values.transfer(transfer),
            ArrayHome::Paged(file) => transfer.file(file.file()?, u64::from(self.len) * size_of::<T>() as u64),
        }
    }
}
