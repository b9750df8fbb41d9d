//! Parquet: a table whose columns are picked as those of a CSV are. Only they are read, a page at a time.
//!
//! A message gives the number of a row, from 1, where that of a line would be.

mod column;
mod copy;
mod pages;

use std::io::{BufReader, Read};

use base64::Engine as _;
use byteorder::{ByteOrder, LE};
use bytes::Bytes;
use parquet::errors::ParquetError;
use parquet::file::metadata::ParquetStatisticsPolicy::SkipAll;
use parquet::file::reader::{ChunkReader, FileReader, Length, SerializedFileReader};
use parquet::file::serialized_reader::ReadOptionsBuilder;

use self::column::ParquetColumn;
use self::pages::PageNeeds;
use super::arrow::schema::ArrowSchema;
use super::clues::Clues;
use super::records::RecordReader;
use super::{Format, Quality};
use crate::base::panics::unless_it_panics;
use crate::base::wording::FORMAT;
use crate::base::{Error, KIB, MIB, Result};
use crate::input::sink::Sink;
use crate::input::source::{Seekable, Source, damaged, recover};

const MARK: &[u8] = b"PAR1";
/// The crate's code, its decompressors' state, and a batch of rows.
const FIXED_BYTES: usize = MIB + 256 * KIB;
/// Three columns with pages and dictionaries of a MiB.
const USUAL_PAGES: usize = 20 * MIB;
/// How much larger than in the file the footer is in memory, at most.
const FOOTER_GROWTH: usize = 16;

pub(super) struct Parquet;

impl Format for Parquet {
    fn name(&self) -> &'static str {
        "parquet"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::Table, Quality::Typed, Quality::Binary, Quality::TwoMode]
    }

    fn recognizes(&self, clues: &Clues) -> bool {
        // An edge list may start with the gene PAR1.
        let starts_page = clues.bytes.strip_prefix(MARK).and_then(<[u8]>::first).is_none_or(|&next| next == 0x15);
        clues.bytes.starts_with(MARK) && (starts_page || clues.is_binary())
    }

    fn require_memory(&self, source: Source, sink: &mut Sink) -> Result<()> {
        let (name, file) = (source.name.clone(), source.into_seekable(sink.context)?);
        unless_it_panics(|| read(&name, &file, false, sink)).unwrap_or(Ok(()))
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        if !source.peek(MARK.len())?.starts_with(MARK) {
            return Err(source.error(format!("this is no Parquet file; leave out {FORMAT}")));
        }
        let (name, file) = (source.name.clone(), source.into_seekable(sink.context)?);
        // The crate checks most of what it reads, but panics on some damaged pages. That is an error of the file.
        unless_it_panics(|| read(&name, &file, true, sink))
            .unwrap_or_else(|| Err(damaged(&name, "the Parquet file", "it cannot be decoded")))
    }
}

fn read(name: &str, file: &Seekable, with_rows: bool, sink: &mut Sink) -> Result<()> {
    let (budget, work) = (&sink.context.budget, format!("reading {name}"));
    let failure = |error| failure(error, name);
    let footer = FOOTER_GROWTH * footer_len(file).map_err(failure)? + FIXED_BYTES;
    // A refusal of the footer asks for the pages too, which have not been seen yet.
    let lease = |bytes, more| budget.lease(bytes).or_else(|error| budget.require(&work, bytes + more).and(Err(error)));
    let _footer = lease(footer, USUAL_PAGES)?;
    let options = ReadOptionsBuilder::new().with_column_stats_policy(SkipAll).with_size_stats_policy(SkipAll);
    let reader = SerializedFileReader::new_with_options(file.clone(), options.build()).map_err(failure)?;
    let (metadata, schema) = (reader.metadata(), reader.metadata().file_metadata().schema_descr());

    let names: Vec<_> = schema.columns().iter().map(|column| column.path().string()).collect();
    let noted = |key: &str| {
        metadata.file_metadata().key_value_metadata()?.iter().find(|pair| pair.key == key)?.value.as_deref()
    };
    // Only Arrow's schema tells Polars' 128-bit integers from bytes.
    let message = noted("ARROW:schema").and_then(|text| base64::engine::general_purpose::STANDARD.decode(text).ok());
    let fields =
        message.and_then(|message| ArrowSchema::in_message(&message)).map(|schema| schema.fields).unwrap_or_default();
    let in_arrow = |at: usize| fields.iter().find(|field| field.name == names[at]).map(|field| field.kind);
    // Whatever goes wrong here goes wrong again, with its error, if the column is read.
    let first_cells = |at: usize| {
        let (group, mut needs) =
            (reader.get_row_group(metadata.row_groups().first().map(|_| 0)?).ok()?, PageNeeds::default());
        needs.cover(file, [group.metadata().column(at)].into_iter()).ok()?;
        let (_pages, mut column) =
            (budget.lease(needs.bytes).ok()?, ParquetColumn::new(&schema.column(at), in_arrow(at)).ok()?);
        column.start(group.get_column_reader(at).ok()?);
        column.sample(RecordReader::SAMPLE[0].min(needs.batch)).ok()
    };
    let mut records =
        RecordReader::named(&names, noted("pandas"), &mut |at| first_cells(at).unwrap_or_default(), sink)?;
    let chosen = records.columns.clone();
    let column =
        |&at: &usize| ParquetColumn::new(&schema.column(at), in_arrow(at)).map_err(|problem| sink.error(0, problem));
    let mut columns = chosen.iter().map(column).collect::<Result<Vec<_>>>()?;

    let mut needs = PageNeeds::default();
    for group in metadata.row_groups() {
        needs.cover(file, chosen.iter().map(|&at| group.column(at))).map_err(failure)?;
    }
    let (pages, mut row) = (lease(needs.bytes, 0)?, 0);
    if !with_rows {
        return Ok(());
    }
    for (number, group) in metadata.row_groups().iter().enumerate() {
        let (group_reader, end) = (reader.get_row_group(number).map_err(failure)?, row + group.num_rows() as u64);
        for (column, &at) in columns.iter_mut().zip(&chosen) {
            column.start(group_reader.get_column_reader(at).map_err(failure)?);
        }
        while row < end {
            let count = (end - row).min(needs.batch as u64) as usize;
            columns.iter_mut().try_for_each(|column| column.load(count)).map_err(failure)?;
            for _ in 0..count {
                row += 1;
                columns.iter_mut().for_each(ParquetColumn::advance);
                records.add(|at| columns[at].cell(), row, sink)?;
            }
        }
        columns.iter_mut().try_for_each(ParquetColumn::finish).map_err(failure)?;
        sink.context.progress.advance(group.compressed_size() as u64);
    }
    let declared = metadata.file_metadata().num_rows() as u64;
    if declared != row {
        return Err(damaged(name, "the Parquet file", format!("it has {row} of the {declared} rows declared")));
    }
    drop((columns, pages));
    if sink.options.row_form.is_some() && !sink.partitions.is_empty() {
        sink.warn("the keys in the names of its folders are no part of its rows, and are not written".into());
    }
    match sink.sieve.as_mut().filter(|sieve| sieve.writes()) {
        Some(sieve) => copy::kept_rows(sink.context, name, file, &reader, sieve, &failure),
        None => Ok(()),
    }
}

fn footer_len(file: &Seekable) -> Result<usize, ParquetError> {
    let tail = file.get_bytes(file.len.saturating_sub(8), 8)?;
    match LE::read_u32(&tail) {
        len if &tail[4..] == MARK && u64::from(len) < file.len => Ok(len as usize),
        _ => Err(ParquetError::General("its footer is missing".into())),
    }
}

fn failure(error: ParquetError, name: &str) -> Error {
    let cause = match error {
        ParquetError::External(cause) => match cause.downcast::<std::io::Error>() {
            Ok(error) => return recover(*error, name),
            Err(cause) => cause.to_string(),
        },
        ParquetError::General(cause) | ParquetError::EOF(cause) => cause,
        ParquetError::NYI(what) => {
            return Error::Input {
                file: name.into(),
                line: None,
                problem: format!("this Parquet cannot be read: {what}"),
            };
        }
        other => other.to_string(),
    };
    damaged(name, "the Parquet file", cause)
}

impl Length for Seekable {
    fn len(&self) -> u64 {
        self.len
    }
}

impl ChunkReader for Seekable {
    type T = BufReader<Self>;

    /// It is for a page's header, which is short.
    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        let mut file = self.clone();
        file.at = start;
        Ok(BufReader::with_capacity(256, file))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        if length as u64 > self.len.saturating_sub(start) {
            return Err(ParquetError::EOF("it ends too soon".into()));
        }
        let mut bytes = vec![0; length];
        self.get_read(start)?.read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}
