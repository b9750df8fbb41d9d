//! A value for each vertex, and the way between the store's order and the order of ids.

use std::ops::Range;

use bytemuck::Pod;

use super::engine::Engine;
use crate::base::buffer::Buffer;
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::file::File;
use crate::store::format::id::{Id, IdRef};
use crate::store::format::ids::{IdBlock, MOST_IDS};

/// Values by vertex number, wherever a run left them.
pub(crate) trait Column<T>: Send + Sync {
    /// Fills `out` with the values of the vertices from `first` on.
    fn read(&self, first: u32, out: &mut [T]) -> Result<()>;
}

impl<T: Pod + Send + Sync> Column<T> for Buffer<T> {
    fn read(&self, first: u32, out: &mut [T]) -> Result<()> {
        out.copy_from_slice(&self[first as usize..][..out.len()]);
        Ok(())
    }
}

impl<T: Pod> Column<T> for File {
    fn read(&self, first: u32, out: &mut [T]) -> Result<()> {
        File::read(self, u64::from(first) * size_of::<T>() as u64, bytemuck::cast_slice_mut(out))
    }
}

/// A function of the values of another column.
pub(crate) struct Mapped<T, F>(pub Outcome<T>, pub F);

impl<T: Pod, U, F: Fn(T) -> U + Send + Sync> Column<U> for Mapped<T, F> {
    fn read(&self, first: u32, out: &mut [U]) -> Result<()> {
        let mut values = vec![T::zeroed(); run_len::<T>().min(out.len())];
        for (at, out) in out.chunks_mut(run_len::<T>()).enumerate() {
            self.0.read(first + (at * run_len::<T>()) as u32, &mut values[..out.len()])?;
            out.iter_mut().zip(&values).for_each(|(slot, &value)| *slot = self.1(value));
        }
        Ok(())
    }
}

/// How many values are read at once without a lease.
pub(crate) fn run_len<T>() -> usize {
    ((32 << 10) / size_of::<T>().max(1)).max(1)
}

/// Hands `visit` all values in the store's order, which needs no ids: in runs, each with its first vertex.
pub(crate) fn for_each_run<T: Pod>(
    engine: &Engine,
    column: &dyn Column<T>,
    visit: impl FnMut(u32, &[T]) -> Result<()>,
) -> Result<()> {
    for_each_run_in(0..engine.store.vertices(), column, visit)
}

/// The same for some of the vertices.
pub(crate) fn for_each_run_in<T: Pod>(
    vertices: Range<u32>,
    column: &dyn Column<T>,
    mut visit: impl FnMut(u32, &[T]) -> Result<()>,
) -> Result<()> {
    let mut values = vec![T::zeroed(); run_len::<T>()];
    vertices.clone().step_by(values.len()).try_for_each(|first| {
        let run = &mut values[..run_len::<T>().min((vertices.end - first) as usize)];
        column.read(first, run).and_then(|()| visit(first, run))
    })
}

pub(crate) fn write_run<T: Pod>(file: &File, first: u32, run: &[T]) -> Result<()> {
    file.write(u64::from(first) * size_of::<T>() as u64, bytemuck::cast_slice(run))
}

/// Moves values to scratch space, which frees the memory that they took.
pub(crate) fn spill<T: Pod>(engine: &Engine, column: Outcome<T>) -> Result<File> {
    spill_range(engine, column, 0..engine.store.vertices())
}

/// The same for some of the vertices. The file has a hole for the others.
pub(crate) fn spill_range<T: Pod>(engine: &Engine, column: Outcome<T>, vertices: Range<u32>) -> Result<File> {
    let bytes = |count: usize| (count * size_of::<T>()) as u64;
    engine.context.require_scratch(bytes(vertices.len()), bytes(vertices.end as usize))?;
    let file = engine.context.scratch_file()?;
    for_each_run_in(vertices, &*column, |first, run| write_run(&file, first, run)).map(|()| file)
}

/// A function of each vertex's value and degree, in scratch space.
pub(crate) fn with_degrees<T: Pod, U: Pod>(
    engine: &Engine,
    column: &dyn Column<T>,
    combine: impl Fn(T, u32) -> U,
) -> Result<Outcome<U>> {
    let (file, mut degrees) = (engine.context.scratch_file()?, vec![0; run_len::<T>()]);
    for_each_run(engine, column, |first, run| {
        engine.store.degrees.read(first, &mut degrees[..run.len()])?;
        let combined: Vec<U> = run.iter().zip(&degrees).map(|(&value, &degree)| combine(value, degree)).collect();
        write_run(&file, first, &combined)
    })?;
    Ok(Box::new(file))
}

/// The vertices of one page of ids with their values, in order of id.
pub(crate) struct Rows<T> {
    pub ids: IdBlock,
    pub values: Buffer<T>,
}

impl<T: Pod> Rows<T> {
    pub const BYTES: usize = IdBlock::BYTES + Buffer::<T>::bytes(MOST_IDS);

    pub fn new(context: &Context) -> Result<Self> {
        Ok(Self { ids: IdBlock::new(context)?, values: context.buffer(MOST_IDS)? })
    }

    pub fn load(&mut self, engine: &Engine, column: &dyn Column<T>, page: usize) -> Result<()> {
        engine.store.ids.read(page, &mut self.ids)?;
        self.ids.runs().try_for_each(|(first, places)| column.read(first, &mut self.values[places]))
    }

    pub fn len(&self) -> usize {
        self.ids.keys.len()
    }

    #[cfg(feature = "cli")]
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (u64, T)> {
        let values = &self.values[..];
        self.ids.keys.iter().zip(&self.ids.places).map(|(&key, &place)| (key, values[place as usize]))
    }

    #[inline]
    pub fn get(&self, row: usize) -> (IdRef<'_>, T) {
        (self.ids.id(row), self.values[self.ids.places[row] as usize])
    }
}

/// Every vertex with its value, in ascending order of id. It ends after an error.
pub(crate) fn in_order_of_id<T: Pod>(engine: &Engine, column: &dyn Column<T>) -> impl Iterator<Item = Result<(Id, T)>> {
    let ids = &engine.store.ids;
    let (mut pages, mut rows, mut unread) = (0..ids.pages.len(), None::<Rows<T>>, 0..0);
    std::iter::from_fn(move || {
        if unread.is_empty() {
            let page = pages.next()?;
            let spare = rows.take().map_or_else(|| Rows::new(&engine.context), Ok);
            match spare.and_then(|mut rows| rows.load(engine, column, page).map(|()| rows)) {
                Ok(loaded) => unread = 0..rows.insert(loaded).len(),
                Err(error) => {
                    pages = 0..0;
                    return Some(Err(error));
                }
            }
        }
        let (id, value) = rows.as_ref()?.get(unread.next()?);
        Some(Ok((id.into(), value)))
    })
}

/// What a run leaves: a value for each vertex.
pub(crate) type Outcome<T> = Box<dyn Column<T>>;
