//! Feather, which is Arrow's IPC format, as a file or as a stream. Only the columns that are picked are read.
//!
//! Arrow's own reader holds a whole batch in memory, and a writer may put a whole table in one. So this one is written from the
//! specification. A message gives the number of a row, from 1, where that of a line would be.

mod column;
mod flat;
pub(super) mod schema;

use std::ops::Range;

use self::column::{ArrowBatch, ArrowValues, malformed};
use self::flat::{FlatTable, number_at};
use self::schema::{ArrowField, ArrowSchema, ArrowType, BatchShare};
use super::clues::Clues;
use super::records::RecordReader;
use super::typed::{HeldCell, TypedCell};
use super::{Format, Quality};
use crate::base::budget::Lease;
use crate::base::wording::{COLUMNS, FORMAT};
use crate::base::{Buffer, Context, Result};
use crate::input::row::quoted;
use crate::input::sink::Sink;
use crate::input::source::{Seekable, Source, damaged};

const MARK: &[u8] = b"ARROW1";
/// What stands before the length of a message.
const CONTINUATION: [u8; 4] = [0xff; 4];
// The kinds of message.
const SCHEMA: i64 = 1;
const DICTIONARY: i64 = 2;
const BATCH: i64 = 3;
/// How much larger than in the file a description is in memory, at most.
const GROWTH: usize = 8;

pub(super) struct Feather;

impl Format for Feather {
    fn name(&self) -> &'static str {
        "feather"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::Table, Quality::Typed, Quality::Binary, Quality::TwoMode, Quality::AnyData]
    }

    fn recognizes(&self, clues: &Clues) -> bool {
        let is_stream =
            || clues.bytes.get(8..).and_then(FlatTable::root).and_then(|message| message.number(1, 1)) == Some(SCHEMA);
        clues.bytes.starts_with(b"ARROW1\0\0") || clues.bytes.starts_with(&CONTINUATION) && is_stream()
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        let (name, is_file) = (source.name.clone(), source.peek(MARK.len())?.starts_with(MARK));
        if !is_file && !source.peek(MARK.len())?.starts_with(&CONTINUATION) {
            return Err(source.error(format!("this is no Feather file; leave out {FORMAT}")));
        }
        let file = ArrowFile { context: sink.context, name: &name, bytes: source.into_seekable(sink.context)? };
        if is_file { file.read_by_footer(sink) } else { file.read_in_turn(sink) }
    }
}

struct ArrowFile<'a> {
    context: &'a Context,
    name: &'a str,
    bytes: Seekable,
}

/// Some FlatBuffers, and room for what is made of them.
struct Description {
    bytes: Buffer<u8>,
    _lease: Lease,
}

impl ArrowFile<'_> {
    fn describe(&self, start: u64, len: i64) -> Result<Description> {
        let len = usize::try_from(len)
            .ok()
            .filter(|&len| len as u64 <= self.bytes.len)
            .ok_or_else(|| malformed(self.name))?;
        self.context.budget.require(&format!("reading {}", self.name), (GROWTH + 1) * len + (2 << 20))?;
        let (mut bytes, _lease) = (self.context.buffer(len)?, self.context.budget.lease(GROWTH * len)?);
        if self.bytes.read_at(start, &mut bytes)? { Ok(Description { bytes, _lease }) } else { Err(self.cut()) }
    }

    fn cut(&self) -> crate::base::Error {
        damaged(self.name, "the Arrow file", "it ends too soon")
    }

    /// The message at `at` and where its body is, unless the messages end there.
    fn message(&self, at: u64) -> Result<Option<(Description, Range<u64>)>> {
        let mut head = [0; 8];
        if !self.bytes.read_at(at, &mut head)? {
            return Err(self.cut());
        }
        // Early writers left out the continuation.
        let skipped = if head.starts_with(&CONTINUATION) { 4 } else { 0 };
        let Some(len) = number_at(&head, skipped, 4).filter(|&len| len != 0) else { return Ok(None) };
        let message = self.describe(at + skipped as u64 + 4, len)?;
        let start = at + (skipped + 4 + message.bytes.len()) as u64;
        let len = FlatTable::root(&message.bytes).and_then(|it| u64::try_from(it.number(3, 8).unwrap_or(0)).ok());
        let end = len
            .and_then(|len| start.checked_add(len))
            .filter(|&end| end <= self.bytes.len)
            .ok_or_else(|| self.cut())?;
        Ok(Some((message, start..end)))
    }

    /// The first cells of a column without a dictionary in the batch `at`, for a sample.
    fn first_cells(&self, field: &ArrowField, at: u64) -> Option<Vec<String>> {
        let (message, body) = self.message(at).ok()??;
        let is_plain = field.dictionary.is_none() && !matches!(field.kind, ArrowType::Other(_));
        let message = FlatTable::root(&message.bytes).filter(|it| is_plain && it.number(1, 1) == Some(BATCH))?;
        let batch = ArrowBatch { name: self.name, table: message.table(2)?, file: &self.bytes, body };
        let (mut values, mut cell) =
            (ArrowValues::new(self.context, field.kind, &self.bytes, 0).ok()?, HeldCell::default());
        values.load(self.context, &batch, field.before).ok()?;
        let rows = 0..batch.rows().min(RecordReader::SAMPLE[0] as u64);
        rows.map(|row| values.get(row, &mut cell).ok()?.then(|| cell.get().sampled())).collect()
    }

    /// A file lists its dictionaries and its batches at its end.
    fn read_by_footer(&self, sink: &mut Sink) -> Result<()> {
        let (mut tail, end) = ([0; 10], self.bytes.len.saturating_sub(10));
        let len = self
            .bytes
            .read_at(end, &mut tail)?
            .then(|| number_at(&tail, 0, 4))
            .flatten()
            .filter(|_| tail.ends_with(MARK));
        let len = len.ok_or_else(|| self.cut())?;
        let footer = self.describe(end.saturating_sub(len as u64), len)?;
        let footer = FlatTable::root(&footer.bytes).ok_or_else(|| malformed(self.name))?;
        let first = footer.structs(3, 24).next().and_then(|block| number_at(block, 0, 8));
        let mut table = ArrowTable::new(self, footer.table(1), first.map(|at| at as u64), sink)?;
        for block in footer.structs(2, 24).chain(footer.structs(3, 24)) {
            let message =
                self.message(number_at(block, 0, 8).unwrap_or(0) as u64)?.ok_or_else(|| malformed(self.name))?;
            table.take(self, message, sink)?;
        }
        Ok(())
    }

    fn read_in_turn(&self, sink: &mut Sink) -> Result<()> {
        let (first, body) = self.message(0)?.ok_or_else(|| self.cut())?;
        let (mut table, mut at) = (
            ArrowTable::new(self, FlatTable::root(&first.bytes).and_then(|it| it.table(2)), Some(body.end), sink)?,
            body.end,
        );
        // A writer may end a stream by closing it.
        while at < self.bytes.len
            && let Some(message) = self.message(at)?
        {
            at = message.1.end;
            table.take(self, message, sink)?;
        }
        Ok(())
    }
}

struct ArrowColumn {
    field: ArrowField,
    values: ArrowValues,
    dictionary: Option<ArrowValues>,
    cell: HeldCell,
}

struct ArrowTable {
    records: RecordReader,
    columns: Vec<ArrowColumn>,
    rows: u64,
}

impl ArrowTable {
    /// `first` is where the first batch may be.
    fn new(file: &ArrowFile, schema: Option<FlatTable>, first: Option<u64>, sink: &mut Sink) -> Result<Self> {
        let ArrowSchema { fields, pandas } = schema.and_then(ArrowSchema::of).ok_or_else(|| malformed(file.name))?;
        let records = RecordReader::named(
            &Vec::from_iter(fields.iter().map(|field| field.name.clone())),
            pandas.as_deref(),
            &mut |column| first.and_then(|at| file.first_cells(&fields[column], at)).unwrap_or_default(),
            sink,
        )?;
        let (context, mut fields) = (file.context, Vec::from_iter(fields.into_iter().map(Some)));
        let for_dictionary = (context.budget.free() / 4 / records.columns.len().max(1)).min(1 << 30);
        let mut columns = Vec::new();
        for field in records.columns.iter().filter_map(|&column| fields[column].take()) {
            if let ArrowType::Other(what) = field.kind {
                return Err(sink.error(
                    0,
                    format!("the column {} holds {what}; {COLUMNS} picks others", quoted(field.name.as_bytes())),
                ));
            }
            let values =
                ArrowValues::new(context, field.dictionary.map_or(field.kind, |(_, indexes)| indexes), &file.bytes, 0)?;
            let dictionary = field
                .dictionary
                .map(|_| ArrowValues::new(context, field.kind, &file.bytes, for_dictionary))
                .transpose()?;
            columns.push(ArrowColumn { field, values, dictionary, cell: HeldCell::default() });
        }
        Ok(Self { records, columns, rows: 0 })
    }

    fn take(&mut self, file: &ArrowFile, (message, body): (Description, Range<u64>), sink: &mut Sink) -> Result<()> {
        let (context, name, message) = (file.context, file.name, FlatTable::root(&message.bytes));
        let (kind, header) = message.and_then(|it| it.number(1, 1).zip(it.table(2))).ok_or_else(|| malformed(name))?;
        context.progress.advance(body.end - body.start);
        let table = match kind {
            DICTIONARY => header.table(1),
            _ => Some(header).filter(|_| kind == BATCH),
        };
        let batch = ArrowBatch { name, table: table.ok_or_else(|| malformed(name))?, file: &file.bytes, body };
        if kind == DICTIONARY {
            let is_its = |column: &&mut ArrowColumn| {
                column.field.dictionary.is_some_and(|(id, _)| id == header.number(0, 8).unwrap_or(0))
            };
            for dictionary in self.columns.iter_mut().filter(is_its).filter_map(|column| column.dictionary.as_mut()) {
                if header.number(2, 1).is_some_and(|is_delta| is_delta != 0) {
                    return Err(sink.error(
                        0,
                        "a dictionary of this file grows from batch to batch, which is not read; save it anew",
                    ));
                }
                dictionary.load(context, &batch, BatchShare::default())?;
            }
            return Ok(());
        }
        self.columns.iter_mut().try_for_each(|column| column.values.load(context, &batch, column.field.before))?;
        for row in 0..batch.rows() {
            context.meter.check()?;
            for ArrowColumn { values, dictionary, cell, .. } in &mut self.columns {
                let is_read = values.get(row, cell)?
                    && match (dictionary, cell.get()) {
                        (Some(dictionary), TypedCell::Whole(index)) => {
                            dictionary.get(index.try_into().unwrap_or(u64::MAX), cell)?
                        }
                        _ => true,
                    };
                if !is_read {
                    return Err(malformed(name));
                }
            }
            self.rows += 1;
            self.records.add(|at| self.columns[at].cell.get(), self.rows, sink)?;
        }
        Ok(())
    }
}
