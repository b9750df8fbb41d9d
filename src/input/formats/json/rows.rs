//! JSON values as the rows of a table: objects, whose keys name the columns, or arrays.
//!
//! The keys of an object inside a row follow that of the object and a dot, as in `source.id`. The first row decides which are read.

use super::reader::JsonReader;
use crate::base::Result;
use crate::base::wording::COLUMNS;
use crate::input::formats::mirror::PendingEdge;
use crate::input::formats::records::{HeldCell, RecordReader, TypedCell};
use crate::input::sink::Sink;
use crate::input::table::sample::SampleRow;
use crate::input::table::vocabulary::Heading;

/// Columns are picked among so many of the first row's.
const MOST_COLUMNS: usize = 100;
const LONGEST_NAME: usize = 200;

/// Some cells of a row.
#[derive(Default)]
pub(super) struct JsonRow {
    /// Those of an array are its places.
    names: Vec<Vec<u8>>,
    pub cells: Vec<HeldCell>,
    /// Whether it takes in every column that comes, and whether a list can be an id.
    is_open: bool,
    lists_are_ids: bool,
}

impl JsonRow {
    pub fn of(names: &[&str], lists_are_ids: bool) -> Self {
        let cells = names.iter().map(|_| HeldCell::default()).collect();
        Self { names: names.iter().map(|name| name.as_bytes().into()).collect(), cells, is_open: false, lists_are_ids }
    }

    fn cell(&mut self, name: &[u8]) -> Option<&mut HeldCell> {
        let known = self.names.iter().position(|known| known == name);
        if known.is_none() && self.is_open && self.names.len() < MOST_COLUMNS && name.len() <= LONGEST_NAME {
            self.names.push(name.into());
            self.cells.push(HeldCell::default());
            return self.cells.last_mut();
        }
        known.map(|at| &mut self.cells[at])
    }

    /// Reads an object or an array. Returns the length of an array.
    pub fn read(&mut self, json: &mut JsonReader) -> Result<Option<usize>> {
        self.cells.iter_mut().for_each(|cell| cell.set(TypedCell::Null));
        match json.peek()? {
            Some(b'{') => self.object(json, json.path.len() + 1).map(|()| None),
            Some(b'[') => {
                let (mut len, lists_are_ids) = (0usize, self.lists_are_ids);
                json.items(&mut |json| {
                    len += 1;
                    match self.cell(&len.to_le_bytes()) {
                        Some(cell) => json.value(cell, lists_are_ids),
                        None => json.skip(),
                    }
                })?;
                Ok(Some(len))
            }
            _ => json.unexpected("an object or an array"),
        }
    }

    /// The names of its cells are the reader's path from `start` on.
    fn object(&mut self, json: &mut JsonReader, start: usize) -> Result<()> {
        let lists_are_ids = self.lists_are_ids;
        json.members(&mut |json, _| match json.peek()? {
            Some(b'{') => self.object(json, start),
            _ => match self.cell(&json.path[start..]) {
                Some(cell) => json.value(cell, lists_are_ids),
                None => json.skip(),
            },
        })
    }
}

/// Reads one row after another as edges.
pub(super) struct JsonEdges {
    row: JsonRow,
    /// Made at the first row, with that row's length if it is an array.
    records: Option<(RecordReader, Option<usize>)>,
}

impl JsonEdges {
    pub fn new(lists_are_ids: bool) -> Self {
        Self { row: JsonRow { is_open: true, lists_are_ids, ..JsonRow::default() }, records: None }
    }

    /// Reads a row, and has `add` add its edge.
    #[inline]
    pub fn read(
        &mut self,
        json: &mut JsonReader,
        sink: &mut Sink,
        add: impl FnOnce(PendingEdge, &mut Sink) -> Result<()>,
    ) -> Result<()> {
        let line = json.peek().map(|_| json.words.line)?;
        let len = self.row.read(json)?;
        let (records, first_len) = match &mut self.records {
            Some(records) => records,
            none => none.insert((plan(&mut self.row, len, sink)?, len)),
        };
        if len != *first_len && sink.options.columns.is_none() {
            return Err(
                sink.error(line, format!("this row has another form than the first; {COLUMNS} reads it all the same"))
            );
        }
        records.add_with(|at| self.row.cells[at].get(), line, sink, add)
    }
}

/// Picks among the columns of a first `row`, and leaves it only those.
fn plan(row: &mut JsonRow, len: Option<usize>, sink: &mut Sink) -> Result<RecordReader> {
    let options = sink.options;
    let records = match len {
        Some(4..) if options.columns.is_none() => {
            let problem =
                format!("an edge as an array is its two ends and maybe a weight; {COLUMNS} picks from longer ones");
            return Err(sink.error(0, problem));
        }
        Some(_) => {
            let sample = SampleRow::of(row.cells.iter().map(|cell| cell.get().spelled()).collect());
            RecordReader::unnamed(row.cells.len(), &[sample], false, sink)?
        }
        None => {
            // A writer may leave out a key whose value is missing.
            let has_weight = row.names.iter().any(|name| Heading::new(&String::from_utf8_lossy(name)).may_be_weight());
            let usual = (sink.wants_weights() && !has_weight).then_some("weight");
            for name in options.weight.as_deref().filter(|name| name.parse::<usize>().is_err()).or(usual).into_iter() {
                if !row.names.iter().any(|known| known.eq_ignore_ascii_case(name.as_bytes())) {
                    row.cell(name.as_bytes());
                }
            }
            let names = Vec::from_iter(row.names.iter().map(|name| String::from_utf8_lossy(name).into_owned()));
            RecordReader::named(&names, None, sink)?
        }
    };
    let picked = records
        .columns
        .iter()
        .map(|&column| (std::mem::take(&mut row.names[column]), std::mem::take(&mut row.cells[column])));
    (row.names, row.cells) = picked.unzip();
    row.is_open = false;
    Ok(records)
}
