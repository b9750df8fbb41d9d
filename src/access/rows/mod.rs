//! What a run leaves, as rows that have the user's ids in place of the store's numbers.

pub(crate) mod by_id;
pub(crate) mod edges;
pub(crate) mod file;
pub(crate) mod gathered;
mod join;
pub(crate) mod labels;
pub(crate) mod lookup;
pub(crate) mod measured;
pub(crate) mod named;
pub(crate) mod numbers;
mod packed;
pub(crate) mod pairs;
pub(crate) mod paths;
pub(crate) mod saved;

use crate::base::Result;

/// The rows of a reader, which is opened at the first and dropped after the last or after an error.
pub(crate) fn stream<R, T>(
    open: impl FnOnce() -> Result<R>,
    mut next: impl FnMut(&mut R) -> Result<Option<T>>,
) -> impl Iterator<Item = Result<T>> {
    let (mut open, mut reader) = (Some(open), None);
    std::iter::from_fn(move || {
        let opened = open.take().map_or(Ok(()), |open| open().map(|opened| reader = Some(opened)));
        let row = opened.and_then(|()| reader.as_mut().map_or(Ok(None), &mut next)).transpose();
        if !matches!(row, Some(Ok(_))) {
            reader = None;
        }
        row
    })
}
