//! Copies the rows of a Parquet file that a sieve has kept, one column of one row group at a time.

use parquet::basic::Type;
use parquet::column::reader::{ColumnReader, get_typed_column_reader};
use parquet::data_type::{
    BoolType, ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, FloatType, Int32Type, Int64Type, Int96Type,
};
use parquet::errors::ParquetError;
use parquet::file::reader::FileReader;
use parquet::file::writer::SerializedColumnWriter;

use super::pages::PageNeeds;
use crate::base::{Context, Error, Result};
use crate::input::sieve::Sieve;
use crate::input::sieve::marks::RowMarks;
use crate::input::sieve::parquet::{WRITING_BYTES, write_failure};
use crate::input::source::Seekable;

/// A row of lists may have any number of values, so few such are read at a time.
const NESTED_BATCH: usize = 16;

/// The file's rows are the last that `sieve` has marked. `failure` gives the error for a fault in reading.
pub(super) fn kept_rows(
    context: &Context,
    name: &str,
    file: &Seekable,
    reader: &dyn FileReader,
    sieve: &mut Sieve,
    failure: &dyn Fn(ParquetError) -> Error,
) -> Result<()> {
    let (metadata, mut needs) = (reader.metadata(), PageNeeds::default());
    let mut chunks = metadata.row_groups().iter().flat_map(|group| group.columns());
    chunks.try_for_each(|chunk| needs.cover(file, [chunk].into_iter())).map_err(failure)?;
    context.budget.require(&format!("copying the rows of {name}"), needs.bytes + WRITING_BYTES)?;
    let _pages = context.budget.lease(needs.bytes + WRITING_BYTES)?;
    let (writer, marks) = sieve.parquet(context, name, metadata)?;
    let (end, mut first) = (marks.row(), marks.row() - metadata.file_metadata().num_rows() as u64);
    for (number, group) in metadata.row_groups().iter().enumerate() {
        let rows = first..first + group.num_rows() as u64;
        first = rows.end;
        if !marks.keeps_any(rows.clone())? {
            continue;
        }
        let (source, mut out) =
            (reader.get_row_group(number).map_err(failure)?, writer.next_row_group().map_err(write_failure)?);
        for (at, chunk) in group.columns().iter().enumerate() {
            let mut target = out.next_column().map_err(write_failure)?.expect("the schemas are the same");
            marks.seek(rows.start)?;
            let copy = match chunk.column_type() {
                Type::BOOLEAN => copy_column::<BoolType>,
                Type::INT32 => copy_column::<Int32Type>,
                Type::INT64 => copy_column::<Int64Type>,
                Type::INT96 => copy_column::<Int96Type>,
                Type::FLOAT => copy_column::<FloatType>,
                Type::DOUBLE => copy_column::<DoubleType>,
                Type::BYTE_ARRAY => copy_column::<ByteArrayType>,
                Type::FIXED_LEN_BYTE_ARRAY => copy_column::<FixedLenByteArrayType>,
            };
            copy(source.get_column_reader(at).map_err(failure)?, &mut target, needs.batch, marks, failure)?;
            if marks.row() != rows.end {
                return Err(failure(ParquetError::General(format!(
                    "the column {} has another length",
                    chunk.column_path()
                ))));
            }
            target.close().map_err(write_failure)?;
        }
        out.close().map_err(write_failure)?;
    }
    marks.seek(end)
}

fn copy_column<T: DataType>(
    source: ColumnReader,
    target: &mut SerializedColumnWriter,
    batch: usize,
    marks: &mut RowMarks,
    failure: &dyn Fn(ParquetError) -> Error,
) -> Result<()> {
    let (mut reader, writer) = (get_typed_column_reader::<T>(source), target.typed::<T>());
    let (present, is_nested) = (writer.get_descriptor().max_def_level(), writer.get_descriptor().max_rep_level() > 0);
    let (batch, mut is_kept) = (if is_nested { NESTED_BATCH } else { batch }, false);
    let (mut depths, mut repeats, mut values) = (Vec::new(), Vec::new(), Vec::new());
    loop {
        depths.clear();
        repeats.clear();
        values.clear();
        let (_, _, levels) =
            reader.read_records(batch, Some(&mut depths), Some(&mut repeats), &mut values).map_err(failure)?;
        if levels == 0 {
            return Ok(());
        }
        // What is kept moves to the front.
        let (mut value, mut kept_levels, mut kept_values) = (0, 0, 0);
        for level in 0..levels {
            if repeats.get(level).is_none_or(|&repeat| repeat == 0) {
                is_kept = marks.and(true)?;
            }
            let has_value = depths.get(level).is_none_or(|&depth| depth == present);
            if is_kept {
                [&mut depths, &mut repeats]
                    .into_iter()
                    .filter(|all| !all.is_empty())
                    .for_each(|all| all[kept_levels] = all[level]);
                if has_value {
                    values.swap(kept_values, value);
                }
                (kept_levels, kept_values) = (kept_levels + 1, kept_values + usize::from(has_value));
            }
            value += usize::from(has_value);
        }
        let [depths, repeats] = [&depths, &repeats].map(|all| all.get(..kept_levels).filter(|_| !all.is_empty()));
        if kept_levels > 0 {
            writer.write_batch(&values[..kept_values], depths, repeats).map_err(write_failure)?;
        }
    }
}
