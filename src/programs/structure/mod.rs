//! What follows from core numbers: the sizes of shells and cores, the subgraphs that they define, and a profile for a
//! report. The core numbers may lie on disk, so all of it reads them as a stream.

pub(crate) mod levels;
pub(crate) mod profile;
mod ranks;
pub(crate) mod sample;
pub(crate) mod selection;

use crate::access::column::Column;
use crate::base::error::Result;

/// Hands `visit` each vertex below `end` with its value.
#[inline]
fn for_each_value(column: &dyn Column<u32>, end: u32, mut visit: impl FnMut(u32, u32) -> Result<()>) -> Result<()> {
    let mut run = [0; 4096];
    for first in (0..end).step_by(run.len()) {
        let count = run.len().min((end - first) as usize);
        column.read(first, &mut run[..count])?;
        run[..count].iter().zip(first..).try_for_each(|(&value, vertex)| visit(vertex, value))?;
    }
    Ok(())
}

/// The highest of the values of `vertices` vertices, or 0.
fn highest(column: &dyn Column<u32>, vertices: u32) -> Result<u32> {
    let mut highest = 0;
    for_each_value(column, vertices, |_, value| {
        highest = highest.max(value);
        Ok(())
    })?;
    Ok(highest)
}
