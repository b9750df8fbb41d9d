//! Columns: a value for each vertex or edge. All can be read in runs, wherever they lie.
//!
//! | Form | Lies | Suits |
//! | --- | --- | --- |
//! | `paged` | In memory, or in a `pooled_file` if it does not fit | Values of any type, in any order |
//! | `array` | The same | The public form of that, with a value for each vertex |
//! | `degree_array` | In memory, in about a byte | Counts that a degree bounds |
//! | `sums` | In memory as far as it fits, and else in a sort | Additions from many threads |
//! | `forest` | In memory | Classes that many threads unite |
//! | `window` | On disk, with some segments in memory | The values of sliding windows |
//! | `vectors` | On disk, with those that are needed next in memory | Many floats for each vertex |
//! | `heap` | In a `pooled_file` | Values of any length |

pub(crate) mod array;
pub(crate) mod degree_array;
pub(crate) mod forest;
pub(crate) mod heap;
pub(crate) mod paged;
pub(crate) mod pooled_file;
pub(crate) mod shared;
pub(crate) mod sums;
pub(crate) mod vectors;
pub(crate) mod window;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};

use bytemuck::Pod;

use super::engine::Engine;
use crate::base::{Buffer, Error, File, Result, VertexRanges, VertexSet};
use crate::store::format::degrees::Degrees;

/// Values by vertex number, wherever a run left them.
pub(crate) trait Column<T>: Send + Sync {
    /// Fills `out` with the values of the vertices from `first` on.
    fn read(&self, first: u32, out: &mut [T]) -> Result<()>;

    /// The vertices whose values it has, unless those are all. A rank of a cluster has just its own.
    fn limited_to(&self) -> Option<&VertexRanges> {
        None
    }
}

impl<T: Pod + Send + Sync> Column<T> for Buffer<T> {
    fn read(&self, first: u32, out: &mut [T]) -> Result<()> {
        out.copy_from_slice(&self[first as usize..][..out.len()]);
        Ok(())
    }
}

macro_rules! atomic_columns {
    ($($atomic:ty: $plain:ty),*) => {$(
        impl Column<$plain> for Buffer<$atomic> {
            fn read(&self, first: u32, out: &mut [$plain]) -> Result<()> {
                out.iter_mut().zip(&self[first as usize..]).for_each(|(slot, value)| *slot = value.load(Relaxed));
                Ok(())
            }
        }
    )*};
}

atomic_columns!(AtomicU32: u32, AtomicU64: u64);

impl<T: Pod> Column<T> for File {
    fn read(&self, first: u32, out: &mut [T]) -> Result<()> {
        File::read(self, u64::from(first) * size_of::<T>() as u64, bytemuck::cast_slice_mut(out))
    }
}

impl<T, C: Column<T> + ?Sized> Column<T> for Arc<C> {
    fn read(&self, first: u32, out: &mut [T]) -> Result<()> {
        (**self).read(first, out)
    }

    fn limited_to(&self) -> Option<&VertexRanges> {
        (**self).limited_to()
    }
}

impl Column<u32> for Degrees {
    fn read(&self, first: u32, out: &mut [u32]) -> Result<()> {
        Degrees::read(self, first, out)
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

    fn limited_to(&self) -> Option<&VertexRanges> {
        self.0.limited_to()
    }
}

/// Refuses to read the values of some `vertices` from a result that has only the `known` ones.
pub(crate) fn require_known(known: &VertexRanges, vertices: Range<u32>) -> Result<()> {
    if known.covers(vertices) {
        Ok(())
    } else {
        Err(Error::Usage("only rank 0 of a cluster can read the result".into()))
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

/// Hands `visit` each vertex below `end` with its value.
#[inline]
pub(crate) fn for_each_value<T: Pod>(
    column: &dyn Column<T>,
    end: u32,
    mut visit: impl FnMut(u32, T) -> Result<()>,
) -> Result<()> {
    for_each_run_in(0..end, column, |first, run| {
        run.iter().zip(first..).try_for_each(|(&value, vertex)| visit(vertex, value))
    })
}

/// The vertices whose value is `wanted`.
pub(crate) fn members_where<T: Pod>(
    engine: &Engine,
    column: &dyn Column<T>,
    wanted: impl Fn(T) -> bool,
) -> Result<VertexSet> {
    let mut members = engine.context.vertex_set(engine.store.vertices())?;
    for_each_run(engine, column, |first, run| {
        members.extend((first..).zip(run).filter(|&(_, &value)| wanted(value)).map(|(vertex, _)| vertex));
        Ok(())
    })?;
    Ok(members)
}

/// The highest of all values, or 0.
pub(crate) fn highest_value(engine: &Engine, column: &dyn Column<u32>) -> Result<u32> {
    let mut highest = 0;
    for_each_run(engine, column, |_, run| {
        highest = run.iter().copied().fold(highest, u32::max);
        Ok(())
    })?;
    Ok(highest)
}

pub(crate) fn write_run<T: Pod>(file: &File, first: u32, run: &[T]) -> Result<()> {
    file.write(u64::from(first) * size_of::<T>() as u64, bytemuck::cast_slice(run))
}

/// Moves values to scratch space, which frees the memory that they took.
pub(crate) fn spill<T: Pod>(engine: &Engine, column: Outcome<T>) -> Result<File> {
    spill_some(engine, &*column, &VertexRanges::below(engine.store.vertices()))
}

/// Copies the values of some vertices to scratch space. The file has a hole for the others.
pub(crate) fn spill_some<T: Pod>(engine: &Engine, column: &dyn Column<T>, vertices: &VertexRanges) -> Result<File> {
    let (bytes, end) = (|count: usize| (count * size_of::<T>()) as u64, vertices.ranges().last().unwrap_or(0..0).end);
    engine.context.require_scratch(bytes(vertices.len()), bytes(end as usize))?;
    let file = engine.context.scratch_file()?;
    let copy = |range| for_each_run_in(range, column, |first, run| write_run(&file, first, run));
    vertices.ranges().try_for_each(copy).map(|()| file)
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

/// What a run leaves: a value for each vertex.
pub(crate) type Outcome<T> = Box<dyn Column<T>>;
