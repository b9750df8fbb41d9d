//! JSON values as the rows of a table: objects, whose keys name the columns, or arrays.
//!
//! The keys of an object inside a row follow that of the object and a dot, as in `source.id`. The first rows decide which are read.

use super::reader::JsonReader;
use crate::base::Result;
use crate::base::wording::COLUMNS;
use crate::input::formats::mirror::PendingEdge;
use crate::input::formats::records::RecordReader;
use crate::input::formats::typed::{HeldCell, TypedCell};
use crate::input::sink::Sink;
use crate::input::table::sample::SampleRow;
use crate::input::table::vocabulary::Heading;

/// Columns are picked among so many of the first rows'.
const MOST_COLUMNS: usize = 100;
const LONGEST_NAME: usize = 200;
/// The rows that wait may take so much, and one row more.
const EARLY_BYTES: usize = 128 << 10;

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

/// What is done with each edge.
pub(super) type AddEdge<'a> = &'a mut dyn FnMut(PendingEdge, &mut Sink) -> Result<()>;

/// One of the first rows, which wait until the columns are picked.
struct EarlyRow {
    cells: Vec<HeldCell>,
    /// Its length, if it is an array.
    len: Option<usize>,
    line: u64,
}

/// Reads one row after another as edges.
pub(super) struct JsonEdges {
    row: JsonRow,
    early: Vec<EarlyRow>,
    early_bytes: usize,
    /// With the length of the first row, if it is an array.
    records: Option<(RecordReader, Option<usize>)>,
}

impl JsonEdges {
    pub fn new(lists_are_ids: bool) -> Self {
        let row = JsonRow { is_open: true, lists_are_ids, ..JsonRow::default() };
        Self { row, early: Vec::new(), early_bytes: 0, records: None }
    }

    /// Reads a row, and has `add` add its edge, now or later.
    #[inline]
    pub fn read(&mut self, json: &mut JsonReader, sink: &mut Sink, add: AddEdge) -> Result<()> {
        let line = json.peek().map(|_| json.words.line)?;
        let len = self.row.read(json)?;
        if self.records.is_some() {
            return self.add(len, line, sink, add);
        }
        let cells = Vec::from_iter(self.row.cells.iter_mut().map(std::mem::take));
        self.early_bytes += cells.iter().map(|cell| size_of::<HeldCell>() + cell.bytes.capacity()).sum::<usize>();
        self.early.push(EarlyRow { cells, len, line });
        let is_enough = self.early.len() == RecordReader::SAMPLE[0] || self.early_bytes > EARLY_BYTES;
        if is_enough { self.release(false, sink, add) } else { Ok(()) }
    }

    /// Adds the edges that still wait.
    pub fn finish(mut self, sink: &mut Sink, add: AddEdge) -> Result<()> {
        if self.early.is_empty() { Ok(()) } else { self.release(true, sink, add) }
    }

    #[inline]
    fn add(&mut self, len: Option<usize>, line: u64, sink: &mut Sink, add: AddEdge) -> Result<()> {
        let (records, first_len) = self.records.as_mut().expect("the columns are picked");
        if len != *first_len && sink.options.columns.is_none() {
            return Err(
                sink.error(line, format!("this row has another form than the first; {COLUMNS} reads it all the same"))
            );
        }
        records.add_with(|at| self.row.cells[at].get(), line, sink, add)
    }

    /// Picks among the columns of the early rows, leaves `row` only those, and adds the edges.
    fn release(&mut self, is_whole: bool, sink: &mut Sink, add: AddEdge) -> Result<()> {
        let (records, early) = (self.pick(is_whole, sink)?, std::mem::take(&mut self.early));
        let picked = records.columns.clone();
        self.row.names = picked.iter().map(|&column| std::mem::take(&mut self.row.names[column])).collect();
        (self.row.is_open, self.records) = (false, Some((records, early[0].len)));
        early.into_iter().try_for_each(|EarlyRow { mut cells, len, line }| {
            self.row.cells =
                picked.iter().map(|&column| cells.get_mut(column).map(std::mem::take).unwrap_or_default()).collect();
            self.add(len, line, sink, add)
        })
    }

    fn pick(&mut self, is_whole: bool, sink: &mut Sink) -> Result<RecordReader> {
        let (options, Self { row, early, .. }) = (sink.options, self);
        let mut first_cells = |column: usize| {
            Vec::from_iter(
                early.iter().map(|row| row.cells.get(column).map(|cell| cell.get().sampled()).unwrap_or_default()),
            )
        };
        match early[0].len {
            Some(4..) if options.columns.is_none() => {
                let problem =
                    format!("an edge as an array is its two ends and maybe a weight; {COLUMNS} picks from longer ones");
                Err(sink.error(0, problem))
            }
            Some(_) => {
                let width = early[0].cells.len();
                let rows = SampleRow::across(&Vec::from_iter((0..width.min(RecordReader::SAMPLE[1])).map(first_cells)));
                RecordReader::unnamed(width, &rows, is_whole, sink)
            }
            None => {
                // A writer may leave out a key whose value is missing.
                let has_weight =
                    row.names.iter().any(|name| Heading::new(&String::from_utf8_lossy(name)).may_be_weight());
                let usual = (sink.wants_weights() && !has_weight).then_some("weight");
                for name in
                    options.weight.as_deref().filter(|name| name.parse::<usize>().is_err()).or(usual).into_iter()
                {
                    if !row.names.iter().any(|known| known.eq_ignore_ascii_case(name.as_bytes())) {
                        row.cell(name.as_bytes());
                    }
                }
                let names = Vec::from_iter(row.names.iter().map(|name| String::from_utf8_lossy(name).into_owned()));
                RecordReader::named(&names, None, &mut first_cells, sink)
            }
        }
    }
}
