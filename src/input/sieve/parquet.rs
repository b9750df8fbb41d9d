//! The Parquet file that kept rows go to. It has the schema of the input, and its notes for pandas and Arrow.

use std::io;

use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::metadata::ParquetMetaData;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;

use super::outlet::{Outlet, output_failure};
use crate::base::budget::Lease;
use crate::base::{Context, Error, KIB, Result};

/// The crate's code, and a page in its several states.
pub(crate) const WRITING_BYTES: usize = 1536 * KIB;
const PAGE: usize = 128 * KIB;
/// What the footer takes in memory for each column of each row group.
const CHUNK_BYTES: usize = 1200;

pub(super) struct ParquetRows<'a> {
    pub writer: SerializedFileWriter<Outlet<'a>>,
    footer: Vec<Lease>,
}

impl<'a> ParquetRows<'a> {
    pub fn new(out: Outlet<'a>, like: &ParquetMetaData) -> Result<Self> {
        let properties = WriterProperties::builder()
            .set_created_by(concat!("corewise version ", env!("CARGO_PKG_VERSION")).into())
            .set_key_value_metadata(like.file_metadata().key_value_metadata().cloned())
            .set_compression(Compression::SNAPPY)
            .set_data_page_size_limit(PAGE)
            .set_write_batch_size(128)
            // With a dictionary or a page index, the crate would keep something of every page.
            .set_dictionary_enabled(false)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_offset_index_disabled(true);
        let schema = like.file_metadata().schema_descr().root_schema_ptr();
        let writer = SerializedFileWriter::new(out, schema, properties.build().into()).map_err(write_failure)?;
        Ok(Self { writer, footer: Vec::new() })
    }

    /// Makes room for the row groups of one more file. Returns whether that has the same columns.
    pub fn admit(&mut self, context: &Context, file: &ParquetMetaData) -> Result<bool> {
        let schema = file.file_metadata().schema_descr();
        self.footer.push(context.budget.lease(CHUNK_BYTES * file.num_row_groups() * schema.num_columns())?);
        Ok(schema.root_schema().get_fields() == self.writer.schema_descr().root_schema().get_fields())
    }

    pub fn finish(self) -> Result<()> {
        self.writer.close().map(drop).map_err(write_failure)
    }
}

pub(crate) fn write_failure(error: ParquetError) -> Error {
    output_failure(match error {
        ParquetError::External(cause) => cause.downcast().map_or_else(io::Error::other, |system| *system),
        other => io::Error::other(other),
    })
}
