//! Tables whose cells have types, as in Parquet, Feather, JSON and NumPy. Their columns are picked as those of a CSV are.

use std::fmt::Write;

use super::mirror::PendingEdge;
use super::words::real;
use crate::base::Result;
use crate::base::wording::{COLUMNS, MISSING_SKIP};
use crate::input::doubts::FirstRows;
use crate::input::row::{is_missing, quoted};
use crate::input::sink::Sink;
use crate::input::table::columns::{self, Basis, Choice, NamedColumns, no_weights};
use crate::input::table::sample::SampleRow;
use crate::input::table::values;
use crate::store::format::id::{IdRef, LONGEST_ID};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum TypedCell<'a> {
    Null,
    Whole(i128),
    /// A whole number that needs all 128 bits.
    Wide(u128),
    Float(f64),
    Single(f32),
    /// A whole number, to be divided by ten to this power.
    Decimal(i128, i32),
    Text(&'a [u8]),
    Uuid(&'a [u8]),
    /// What can be neither an id nor a weight, as a message names it.
    Other(&'static str),
}

/// A cell that owns its text.
pub(super) struct HeldCell {
    cell: TypedCell<'static>,
    pub bytes: Vec<u8>,
}

impl Default for HeldCell {
    fn default() -> Self {
        Self { cell: TypedCell::Null, bytes: Vec::new() }
    }
}

impl HeldCell {
    #[inline]
    pub fn get(&self) -> TypedCell<'_> {
        match self.cell {
            TypedCell::Text(_) => TypedCell::Text(&self.bytes),
            TypedCell::Uuid(_) => TypedCell::Uuid(&self.bytes),
            other => other,
        }
    }

    /// Becomes `cell`. If that is text, the text is in `bytes`.
    #[inline]
    pub fn set(&mut self, cell: TypedCell<'static>) {
        self.cell = cell;
    }

    #[inline]
    pub fn set_text(&mut self, text: &[u8]) {
        text.clone_into(&mut self.bytes);
        self.cell = TypedCell::Text(&[]);
    }
}

impl<'a> TypedCell<'a> {
    /// An integer of up to 16 `bytes`, the highest first.
    #[inline]
    pub fn integer<'b>(bytes: impl Iterator<Item = &'b u8>, is_signed: bool) -> Self {
        let mut bytes = bytes.peekable();
        let sign = bytes.peek().filter(|_| is_signed).map_or(0, |&&highest| i128::from(highest as i8 >> 7));
        match bytes.fold(sign, |sum, &byte| sum << 8 | i128::from(byte)) {
            number if number < 0 && !is_signed => Self::Wide(number as u128),
            number => Self::Whole(number),
        }
    }

    /// A decimal whose digits are a signed integer of any number of `bytes`, the highest first.
    pub fn decimal<'b>(bytes: impl Iterator<Item = &'b u8>, scale: i32) -> Self {
        let mut bytes = bytes.peekable();
        let sign = bytes.peek().map_or(0, |&&highest| i128::from(highest as i8 >> 7));
        let digits = bytes.try_fold(sign, |sum, &byte| sum.checked_mul(256)?.checked_add(byte.into()));
        digits.map_or(Self::Other("decimals of more than 38 digits"), |digits| Self::Decimal(digits, scale))
    }

    #[inline]
    fn is_missing(self) -> bool {
        match self {
            Self::Null => true,
            Self::Float(number) => number.is_nan(),
            Self::Single(number) => number.is_nan(),
            Self::Text(text) => is_missing(text),
            _ => false,
        }
    }

    /// The cell as an id, which may be spelled into `room`. `column` is how a refusal calls its place.
    #[inline(always)]
    pub fn id(self, column: &str, room: &'a mut String) -> Result<IdRef<'a>, String> {
        match self {
            Self::Whole(id @ 0..=0xffff_ffff_ffff_ffff) => Ok(IdRef::Unsigned(id as u64)),
            _ => self.other_id(column, room),
        }
    }

    fn other_id(self, column: &str, room: &'a mut String) -> Result<IdRef<'a>, String> {
        let unit = |scale: i32| 10i128.checked_pow(scale.unsigned_abs());
        let whole = match self {
            Self::Text(id) if id.len() > LONGEST_ID => {
                return Err(format!("the id in {column} is over {LONGEST_ID} bytes long"));
            }
            Self::Text(id @ [_, ..]) => {
                return str::from_utf8(id).map(IdRef::Text).map_err(|_| format!("the id in {column} is not UTF-8"));
            }
            _ if self.is_missing() => {
                return Err(format!("this row has no id in {column}; {MISSING_SKIP} drops such rows"));
            }
            Self::Other(what) => return Err(format!("{column} holds {what}; {COLUMNS} picks others")),
            Self::Uuid(id) => {
                room.clear();
                for (at, byte) in id.iter().enumerate() {
                    let _ = write!(room, "{}{byte:02x}", if [4, 6, 8, 10].contains(&at) { "-" } else { "" });
                }
                return Ok(IdRef::Text(room));
            }
            Self::Wide(id) => {
                *room = id.to_string();
                return Ok(IdRef::Text(room));
            }
            Self::Whole(id) => Some(id),
            // pandas makes floats of a column of integers that once had a gap.
            Self::Float(id) => (id.fract() == 0.0 && id.abs() < 2f64.powi(53)).then_some(id as i128),
            Self::Single(id) => (id.fract() == 0.0 && id.abs() < 2f32.powi(24)).then_some(id as i128),
            Self::Decimal(digits, scale @ 0..) => {
                unit(scale).filter(|unit| digits % unit == 0).map(|unit| digits / unit)
            }
            Self::Decimal(digits, scale) => unit(scale).and_then(|unit| digits.checked_mul(unit)),
            Self::Null | Self::Text(_) => None,
        };
        let whole = whole
            .ok_or_else(|| format!("the value in {column} is no exact whole number, and so no id; see {COLUMNS}"))?;
        Ok(match (u64::try_from(whole), i64::try_from(whole)) {
            (Ok(id), _) => IdRef::Unsigned(id),
            (_, Ok(id)) => IdRef::Signed(id),
            _ => {
                *room = whole.to_string();
                IdRef::Text(room)
            }
        })
    }

    /// The cell as a number, unless it is empty.
    #[inline]
    pub fn number(self) -> Result<Option<f64>, String> {
        Ok(Some(match self {
            Self::Null | Self::Text(b"") => return Ok(None),
            Self::Whole(number) => number as f64,
            Self::Wide(number) => number as f64,
            Self::Float(number) => number,
            Self::Single(number) => number.into(),
            Self::Decimal(digits, scale) => real(&format!("{digits}e{}", -i64::from(scale)))?,
            Self::Text(text) | Self::Uuid(text) => real(String::from_utf8_lossy(text).trim())?,
            Self::Other(what) => return Err(format!("expected a number, but found {what}")),
        }))
    }

    /// As a CSV would have it.
    pub fn spelled(self) -> String {
        let number = || self.number().ok().flatten().map(|number| number.to_string());
        self.id("", &mut String::new()).ok().map(|id| id.to_string()).or_else(number).unwrap_or_default()
    }

    /// The start of that, for a sample.
    pub fn sampled(self) -> String {
        self.spelled().chars().take(60).collect()
    }
}

/// Where the source, the target or the weight comes from.
enum Pick {
    /// The place of its column among those that are read.
    Column(usize),
    /// The name of a folder.
    Constant(String),
}

pub(super) struct RecordReader {
    /// The columns that the format is to read, each once.
    pub columns: Vec<usize>,
    picks: Vec<Pick>,
    /// The two ends, as messages call them, and room for spelling their ids.
    shown: [String; 2],
    spelled: [String; 2],
}

impl RecordReader {
    /// So many rows of so many columns are looked at where the names leave the ends in doubt.
    pub const SAMPLE: [usize; 2] = [200, 6];

    /// For a table with these `names`. `pandas` is what that library has noted of it, if anything. `first_cells` gives those of a
    /// column as they are `sampled`, or none if they are not to be had.
    pub fn named(
        names: &[String],
        pandas: Option<&str>,
        first_cells: &mut dyn FnMut(usize) -> Vec<String>,
        sink: &mut Sink,
    ) -> Result<Self> {
        let keys = sink.partitions.iter().filter(|(key, _)| !names.contains(key));
        let (keys, values): (Vec<_>, Vec<_>) = keys.cloned().unzip();
        let all = [names, &keys].concat();
        let picked = if sink.options.lists_vertices {
            let column = columns::vertex_column(names).unwrap_or(0);
            let name = names.get(column).ok_or_else(|| sink.error(0, "this table has no columns"))?;
            sink.name_sides([name; 2].map(String::as_str));
            let side = names.iter().position(|name| name == "side" && sink.options.two_mode);
            vec![side.unwrap_or(column), column]
        } else {
            let is_level = |&column: &usize| pandas.is_some_and(|notes| is_in_index(notes, &names[column]));
            let (levels, keys) =
                (Vec::from_iter((0..names.len()).filter(is_level)), Vec::from_iter(names.len()..all.len()));
            let table = NamedColumns { names: &all, levels: &levels, keys: &keys, dates: &[], sides: sink.sides() };
            let choice = columns::choose(table, sink.options).map_err(|problem| sink.error(0, problem))?;
            let is_guess =
                choice.ends == Basis::Guessed || choice.columns.weight.is_some() && choice.weight == Basis::Guessed;
            let width = if is_guess && names.len() > 2 { names.len().min(Self::SAMPLE[1]) } else { 0 };
            let rows = &SampleRow::across(&Vec::from_iter((0..width).map(first_cells)));
            let choice =
                columns::choose(NamedColumns { dates: &values::dates(rows), ..table }, sink.options).unwrap_or(choice);
            sink.judge(
                &FirstRows { options: sink.options, names: Some(&all), choice: &choice, rows, is_whole: false },
                0,
            )?;
            picked(&choice)
        };
        let shown = [0, 1].map(|end| format!("the column {}", quoted(all[picked[end]].as_bytes())));
        Ok(Self::new(&picked, names.len(), &values, shown))
    }

    /// For a table whose columns have no names, with its first `rows`.
    pub fn unnamed(width: usize, rows: &[SampleRow], is_whole: bool, sink: &mut Sink) -> Result<Self> {
        let choice = columns::by_position(sink.options).map_err(|problem| sink.error(0, problem))?;
        let picked = picked(&choice);
        if let Some(beyond) = picked.iter().position(|&column| column >= width) {
            let problem = format!("there is no column {}, since there are only {width}", picked[beyond] + 1);
            return Err(sink.error(0, if beyond == 2 { no_weights(sink.options) } else { problem }));
        }
        sink.judge(&FirstRows { options: sink.options, names: None, choice: &choice, rows, is_whole }, 0)?;
        Ok(Self::new(&picked, width, &[], [0, 1].map(|end| format!("column {}", picked[end] + 1))))
    }

    /// For two columns of ends, and a third of weights that the caller has found.
    pub fn with_weights_apart() -> Self {
        Self::new(&[0, 1, 2], 3, &[], ["column 1".into(), "column 2".into()])
    }

    /// The columns from `width` on are the `constants`.
    fn new(picked: &[usize], width: usize, constants: &[String], shown: [String; 2]) -> Self {
        let mut columns = Vec::from_iter(picked.iter().copied().filter(|&column| column < width));
        columns.dedup();
        let pick = |column: &usize| match columns.iter().position(|read| read == column) {
            Some(place) => Pick::Column(place),
            None => Pick::Constant(constants[column - width].clone()),
        };
        Self { picks: picked.iter().map(pick).collect(), columns, shown, spelled: Default::default() }
    }

    /// Adds a row. `cell` gives those of `columns`, by their place there.
    #[inline(always)]
    pub fn add<'c>(&mut self, cell: impl Fn(usize) -> TypedCell<'c>, line: u64, sink: &mut Sink) -> Result<()> {
        self.add_with(
            cell,
            line,
            sink,
            #[inline(always)]
            |edge, sink| edge.add_to(sink),
        )
    }

    /// The same, but it is `add` that adds the edge.
    #[inline(always)]
    pub fn add_with<'c>(
        &mut self,
        cell: impl Fn(usize) -> TypedCell<'c>,
        line: u64,
        sink: &mut Sink,
        add: impl FnOnce(PendingEdge, &mut Sink) -> Result<()>,
    ) -> Result<()> {
        let Self { picks, shown, spelled: [first_room, second_room], .. } = self;
        let cell = |at: usize| match picks.get(at) {
            Some(&Pick::Column(place)) => cell(place),
            Some(Pick::Constant(value)) => TypedCell::Text(value.as_bytes()),
            None => TypedCell::Null,
        };
        let (source, target) = (cell(0), cell(1));
        if sink.options.skips_missing && (source.is_missing() || target.is_missing()) {
            sink.count_missing(1);
            return Ok(());
        }
        match (source.id(&shown[0], first_room), target.id(&shown[1], second_room), cell(2).number()) {
            (Ok(source), Ok(target), Ok(weight)) => add(PendingEdge { ends: [source, target], weight, line }, sink),
            (Err(problem), ..) | (_, Err(problem), _) | (.., Err(problem)) => Err(sink.error(line, problem)),
        }
    }
}

fn picked(choice: &Choice) -> Vec<usize> {
    choice.columns.ends().into_iter().chain(choice.columns.weight).collect()
}

/// Whether pandas has noted a column as a level of its frame's index.
fn is_in_index(notes: &str, name: &str) -> bool {
    let levels = notes.split_once("\"index_columns\":").and_then(|(_, rest)| rest.split([']', '{']).next());
    levels.is_some_and(|levels| levels.contains(&format!("\"{name}\"")))
}
