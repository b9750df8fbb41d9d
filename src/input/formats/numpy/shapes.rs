//! What an array means, by its shape: a table of edges that lies either way, or a dense matrix.

use super::array::{ArrayCursor, NumpyArray};
use crate::base::wording::{COLUMNS, FORMAT_MATRIX};
use crate::base::{Error, Result};
use crate::input::formats::numbered::ArrayEntries;
use crate::input::formats::records::RecordReader;
use crate::input::sink::Sink;
use crate::input::table::sample::SampleRow;

/// An array with more numbers than this for each edge is no table of edges, unless the user says so.
const MOST_COLUMNS: u64 = 8;

/// Reads an array by its shape. `weights` is another that has one for each of its edges.
pub(super) fn read_array(array: &NumpyArray, weights: Option<&NumpyArray>, sink: &mut Sink) -> Result<()> {
    let (context, options) = (sink.context, sink.options);
    let is_matrix = options.format.as_ref().is_some_and(|name| name.eq_ignore_ascii_case("matrix"));
    let &[rows, columns] = &array.shape[..] else {
        return match array.shape[..] {
            [count] if !array.names.is_empty() => {
                let mut first_cells =
                    |field| array.cursor(context, field, 0, 1).and_then(|it| sample(it, count)).unwrap_or_default();
                let records = RecordReader::named(&array.names, None, &mut first_cells, sink)?;
                let cursors =
                    records.columns.iter().map(|&field| array.cursor(context, field, 0, 1)).collect::<Result<_>>()?;
                read_rows(records, cursors, count, sink)
            }
            [0] => Ok(()),
            _ => {
                Err(array
                    .error(format!("an array of the shape {:?} is no graph; it needs two dimensions", array.shape)))
            }
        };
    };
    let has_loop = || {
        (0..3).try_fold(false, |found, at| {
            Ok::<_, Error>(found | (array.cursor(context, 0, 4 * at, 1)?.next_number()? != 0.0))
        })
    };
    // The axis along which an edge has its ends.
    let axis = match (rows, columns) {
        _ if is_matrix || !array.names.is_empty() => return read_dense(array, sink),
        (2, 3) if sink.wants_weights() && weights.is_none() => 1,
        (2, 3..) => 0,
        (_, 2) => 1,
        (3, _) if columns > MOST_COLUMNS => 0,
        _ if options.columns.is_some() => 1,
        (3, 3) if !has_loop().unwrap_or(true) => return read_dense(array, sink),
        (4.., _) if rows == columns => return read_dense(array, sink),
        (_, ..=MOST_COLUMNS) => 1,
        _ => {
            let advice =
                format!("if it is an incidence matrix, pass {FORMAT_MATRIX}; if each row is an edge, pass {COLUMNS}");
            return Err(array.error(format!("the array is {rows} by {columns}; {advice}")));
        }
    };
    let (width, count) = (array.shape[axis], array.shape[1 - axis]);
    if rows.max(columns) <= 3 && rows.min(columns) >= 2 && (rows, columns) != (3, 2) {
        sink.note(format!(
            "the array is {rows} by {columns}, and each of its {} was taken as an edge",
            ["columns", "rows"][axis]
        ));
    }
    let first_cells = (0..width.min(MOST_COLUMNS)).map(|column| sample(array.slice(context, axis, column)?, count));
    let (sample, weights) =
        (SampleRow::across(&first_cells.collect::<Result<Vec<_>>>()?), weights.filter(|_| width == 2));
    if let Some(weights) = weights.filter(|weights| weights.len() != count) {
        return Err(weights.error(format!("there are {} weights for {count} edges", weights.len())));
    }
    let records = match weights {
        Some(_) => RecordReader::with_weights_apart(),
        None => RecordReader::unnamed(width as usize, &sample, count == sample.len() as u64, sink)?,
    };
    let cursor = |&column: &usize| match weights.filter(|_| column == 2) {
        Some(weights) => weights.all(context),
        None => array.slice(context, axis, column as u64),
    };
    let cursors = records.columns.iter().map(cursor).collect::<Result<_>>()?;
    read_rows(records, cursors, count, sink)
}

/// The first of `count` cells.
fn sample(mut cursor: ArrayCursor, count: u64) -> Result<Vec<String>> {
    (0..count.min(RecordReader::SAMPLE[0] as u64)).map(|_| cursor.next().map(|cell| cell.sampled())).collect()
}

/// Reads so many rows. There is a cursor for each of the reader's columns.
pub(super) fn read_rows(
    mut records: RecordReader,
    mut cursors: Vec<ArrayCursor>,
    count: u64,
    sink: &mut Sink,
) -> Result<()> {
    for row in 1..=count {
        cursors.iter_mut().try_for_each(|cursor| cursor.next().map(drop))?;
        records.add(|at| cursors[at].cell.get(), row, sink)?;
    }
    Ok(())
}

fn read_dense(array: &NumpyArray, sink: &mut Sink) -> Result<()> {
    if !array.names.is_empty() {
        return Err(array.error("an array of records needs one dimension".into()));
    }
    let (shape, fastest) = ([array.shape[0], array.shape[1]], usize::from(!array.is_fortran));
    let (mut entries, mut cursor) = (ArrayEntries::new(shape, sink)?, array.all(sink.context)?);
    for at in 0..array.len() {
        let (value, mut place) = (cursor.next_number()?, [at / shape[fastest]; 2]);
        place[fastest] = at % shape[fastest];
        if value != 0.0 && !value.is_nan() {
            entries.add(place, Some(value), sink)?;
        }
    }
    sink.note(format!("read a matrix of {} by {}", shape[0], shape[1]));
    entries.finish(sink)
}
