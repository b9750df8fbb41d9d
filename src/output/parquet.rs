//! Rows as a Parquet file.
//!
//! A row group is stored column after column, but arrives row after row. So each column waits in a scratch file until
//! its group is complete, which gives groups of the usual size in little memory, and the same file under any budget.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use byteorder::{ByteOrder, LE};
use bytes::{Buf, Bytes};
use parquet::basic::{Compression, ConvertedType, LogicalType, Repetition, Type as Physical};
use parquet::column::writer::ColumnWriterImpl;
use parquet::data_type::{ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use super::cell::{Cell, Kind};
use super::destination::Destination;
use super::layout::TableLayout;
use crate::base::budget::Lease;
use crate::base::{Context, Error, File, KIB, Result};
use crate::store::format::id::IdRef;

/// A column goes to its scratch file, and comes back, in batches of about this size.
const BATCH: usize = 16 * KIB;
const PAGE: usize = 64 * KIB;
const FIRST_GROUP: u64 = 1 << 20;
/// The footer describes every group and is kept in memory, so groups double in size after each so many.
const GROUPS_OF_ONE_SIZE: usize = 8;

/// The crate's code, a page in its several states, and each column's batch and share of the footer.
pub(super) const fn bytes(columns: usize) -> usize {
    1536 * KIB + columns * 128 * KIB
}

pub(super) struct ParquetWriter<'a> {
    name: PathBuf,
    file: SerializedFileWriter<ParquetSink<'a>>,
    columns: Vec<ColumnBuffer>,
    /// How many more rows this group takes.
    room: u64,
    _lease: Lease,
}

struct ParquetSink<'a>(&'a mut Destination);

impl Write for ParquetSink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_raw(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<'a> ParquetWriter<'a> {
    pub fn new(
        context: &Context,
        layout: &TableLayout,
        kinds: &[Kind],
        destination: &'a mut Destination,
    ) -> Result<Self> {
        let (_lease, name) = (context.budget.lease(bytes(kinds.len()))?, destination.name().to_owned());
        let properties = WriterProperties::builder()
            .set_created_by(concat!("corewise version ", env!("CARGO_PKG_VERSION")).into())
            .set_compression(Compression::SNAPPY)
            .set_data_page_size_limit(PAGE)
            // With a dictionary or a page index, the crate would keep something of every page.
            .set_dictionary_enabled(false)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_offset_index_disabled(true);
        let file = schema(layout.columns(), kinds).and_then(|schema| {
            SerializedFileWriter::new(ParquetSink(destination), schema.into(), properties.build().into())
        });
        let column = |&kind| Ok(ColumnBuffer { kind, batch: Vec::new(), file: context.scratch_file()?, len: 0 });
        let columns = kinds.iter().map(column).collect::<Result<_>>()?;
        Ok(Self { file: file.map_err(failure(&name))?, name, columns, room: FIRST_GROUP, _lease })
    }

    pub fn push(&mut self, cells: &[Cell]) -> Result<()> {
        self.columns.iter_mut().zip(cells).try_for_each(|(column, cell)| column.push(cell))?;
        self.room -= 1;
        if self.room == 0 { self.end_group() } else { Ok(()) }
    }

    fn end_group(&mut self) -> Result<()> {
        let failure = failure(&self.name);
        let mut group = self.file.next_row_group().map_err(&failure)?;
        for column in &mut self.columns {
            let mut writer = group.next_column().map_err(&failure)?.expect("the schema has every column");
            let kind = column.kind;
            column.drain(|batch| {
                let written = match kind {
                    Kind::Integer | Kind::Unsigned | Kind::Time => {
                        write::<Int64Type>(writer.typed(), batch, Bytes::get_i64_le)
                    }
                    Kind::Float => write::<DoubleType>(writer.typed(), batch, Bytes::get_f64_le),
                    Kind::Text => write::<ByteArrayType>(writer.typed(), batch, |batch| {
                        let len = batch.get_u64_le();
                        batch.split_to(len as usize).into()
                    }),
                };
                written.map_err(&failure)
            })?;
            writer.close().map_err(&failure)?;
        }
        group.close().map_err(&failure)?;
        self.room = FIRST_GROUP << (self.file.flushed_row_groups().len() / GROUPS_OF_ONE_SIZE);
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        if self.columns.iter().any(|column| column.len > 0 || !column.batch.is_empty()) {
            self.end_group()?;
        }
        self.file.close().map(drop).map_err(failure(&self.name))
    }
}

fn schema(names: &[&str], kinds: &[Kind]) -> Result<Type, ParquetError> {
    let field = |(name, kind): (&&str, &Kind)| {
        let field = |physical| Type::primitive_type_builder(name, physical).with_repetition(Repetition::OPTIONAL);
        let field = match kind {
            Kind::Integer => field(Physical::INT64),
            Kind::Unsigned => field(Physical::INT64).with_converted_type(ConvertedType::UINT_64),
            Kind::Time => field(Physical::INT64).with_converted_type(ConvertedType::TIMESTAMP_MICROS),
            Kind::Float => field(Physical::DOUBLE),
            Kind::Text => field(Physical::BYTE_ARRAY).with_logical_type(Some(LogicalType::String)),
        };
        field.build().map(Arc::new)
    };
    Type::group_type_builder("schema")
        .with_fields(names.iter().zip(kinds).map(field).collect::<Result<_, _>>()?)
        .build()
}

/// Keeps the system's own error, by which a closed pipe and a full disk are known.
fn failure(name: &std::path::Path) -> impl Fn(ParquetError) -> Error {
    move |error| {
        Error::io("write", name)(match error {
            ParquetError::External(cause) => cause.downcast().map_or_else(io::Error::other, |system| *system),
            other => io::Error::other(other),
        })
    }
}

/// Hands the crate one batch of a `ColumnBuffer`.
fn write<T: DataType>(
    writer: &mut ColumnWriterImpl<T>,
    mut batch: Bytes,
    value: impl Fn(&mut Bytes) -> T::T,
) -> Result<(), ParquetError> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    while let Ok(present) = batch.try_get_u8() {
        levels.push(present.into());
        values.extend((present == 1).then(|| value(&mut batch)));
    }
    writer.write_batch(&values, Some(&levels), None).map(drop)
}

/// The cells of one column of a group. Each is a byte that tells whether it has a value, then the value's eight bytes
/// or the length of its text, then the text. In the file, each batch follows its length.
struct ColumnBuffer {
    kind: Kind,
    batch: Vec<u8>,
    file: File,
    len: u64,
}

impl ColumnBuffer {
    fn push(&mut self, cell: &Cell) -> Result<()> {
        let (bits, text) = match *cell {
            Cell::Integer(number) | Cell::Id(IdRef::Unsigned(number)) => (Some(number), ""),
            Cell::Id(IdRef::Signed(id)) => (Some(id as u64), ""),
            Cell::Id(IdRef::Text(id)) => (Some(id.len() as u64), id),
            Cell::Float(value) => (Some(value.to_bits()), ""),
            Cell::Missing => (None, ""),
        };
        self.batch.push(bits.is_some().into());
        if let Some(bits) = bits {
            self.batch.extend_from_slice(&bits.to_le_bytes());
            self.batch.extend_from_slice(text.as_bytes());
        }
        if self.batch.len() >= BATCH {
            self.file.write(self.len, &(self.batch.len() as u64).to_le_bytes())?;
            self.file.write(self.len + 8, &self.batch)?;
            self.len += 8 + self.batch.len() as u64;
            self.batch.clear();
        }
        Ok(())
    }

    fn drain(&mut self, mut take: impl FnMut(Bytes) -> Result<()>) -> Result<()> {
        let (mut at, end) = (0, std::mem::take(&mut self.len));
        while at < end {
            let mut len = [0; 8];
            self.file.read(at, &mut len)?;
            let mut batch = vec![0; LE::read_u64(&len) as usize];
            self.file.read(at + 8, &mut batch)?;
            at += 8 + batch.len() as u64;
            take(batch.into())?;
        }
        take(std::mem::take(&mut self.batch).into())
    }
}
