//! Tables whose cells have types. Their columns are picked as those of a CSV are.

use super::mirror::PendingEdge;
use super::plain::has_other_columns;
use super::typed::TypedCell;
use crate::base::Result;
use crate::input::condition::{Condition, no_time};
use crate::input::doubts::FirstRows;
use crate::input::row::quoted;
use crate::input::sink::Sink;
use crate::input::table::columns::{self, Basis, Choice, FurtherColumns, NamedColumns, no_weights};
use crate::input::table::sample::SampleRow;
use crate::input::table::values;

/// Where a cell comes from.
enum Pick {
    /// The place of its column among those that are read.
    Column(usize),
    /// The name of a folder.
    Constant(String),
}

pub(super) struct RecordReader {
    /// The columns that the format is to read, each once.
    pub columns: Vec<usize>,
    /// The source, the target and maybe the weight.
    picks: Vec<Pick>,
    tested: Vec<(Pick, Condition)>,
    time: Option<Pick>,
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
        allow_plain_list(Some(&all), all.len(), sink);
        let further = FurtherColumns::find(&all, all.len(), sink.options).map_err(|problem| sink.error(0, problem))?;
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
        Ok(Self::new(&picked, further, names.len(), &values, shown))
    }

    /// For a table whose columns have no names, with its first `rows`.
    pub fn unnamed(width: usize, rows: &[SampleRow], is_whole: bool, sink: &mut Sink) -> Result<Self> {
        allow_plain_list(None, width, sink);
        let further = FurtherColumns::find(&[], width, sink.options).map_err(|problem| sink.error(0, problem))?;
        let choice = columns::by_position(sink.options).map_err(|problem| sink.error(0, problem))?;
        let picked = picked(&choice);
        if let Some(beyond) = picked.iter().position(|&column| column >= width) {
            let problem = format!("there is no column {}, since there are only {width}", picked[beyond] + 1);
            return Err(sink.error(0, if beyond == 2 { no_weights(sink.options) } else { problem }));
        }
        sink.judge(&FirstRows { options: sink.options, names: None, choice: &choice, rows, is_whole }, 0)?;
        Ok(Self::new(&picked, further, width, &[], [0, 1].map(|end| format!("column {}", picked[end] + 1))))
    }

    /// For two columns of ends, and a third of weights that the caller has found.
    pub fn with_weights_apart() -> Self {
        Self::new(&[0, 1, 2], FurtherColumns::default(), 3, &[], ["column 1".into(), "column 2".into()])
    }

    /// The columns from `width` on are the `constants`.
    fn new(picked: &[usize], further: FurtherColumns, width: usize, constants: &[String], shown: [String; 2]) -> Self {
        let mut columns = Vec::new();
        let mut pick = |column: usize| match columns.iter().position(|&read| read == column) {
            _ if column >= width => Pick::Constant(constants[column - width].clone()),
            Some(place) => Pick::Column(place),
            None => {
                columns.push(column);
                Pick::Column(columns.len() - 1)
            }
        };
        let picks = picked.iter().copied().map(&mut pick).collect();
        let tested = further.tested.into_iter().map(|(column, condition)| (pick(column), condition)).collect();
        Self { picks, tested, time: further.time.map(pick), columns, shown, spelled: Default::default() }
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
        let Self { picks, tested, time, shown, spelled: [first_room, second_room], .. } = self;
        let (source, target) = (picks[0].get(&cell), picks[1].get(&cell));
        let is_missing = sink.options.skips_missing && (source.is_missing() || target.is_missing());
        if is_missing {
            sink.count_missing(1);
        }
        let has_further = !tested.is_empty() || time.is_some();
        if is_missing
            || has_further
                && !passes(tested, time.as_ref(), &cell, sink).map_err(|problem| sink.error(line, problem))?
        {
            return sink.sieve.as_mut().map_or(Ok(()), |sieve| sieve.mark(false).map(drop));
        }
        let weight = picks.get(2).map_or(Ok(None), |pick| pick.get(&cell).number());
        match (source.id(&shown[0], first_room), target.id(&shown[1], second_room), weight) {
            (Ok(source), Ok(target), Ok(weight)) => match &mut sink.sieve {
                Some(sieve) => sieve.judge([source, target]),
                None => add(PendingEdge { ends: [source, target], weight, line }, sink),
            },
            (Err(problem), ..) | (_, Err(problem), _) | (.., Err(problem)) => Err(sink.error(line, problem)),
        }
    }
}

impl Pick {
    #[inline(always)]
    fn get<'a, 'c: 'a>(&'a self, cell: &impl Fn(usize) -> TypedCell<'c>) -> TypedCell<'a> {
        match self {
            Self::Column(place) => cell(*place),
            Self::Constant(value) => TypedCell::Text(value.as_bytes()),
        }
    }
}

/// Whether a row satisfies the conditions. If it does, the sink gets its time.
#[inline(never)]
fn passes<'c>(
    tested: &[(Pick, Condition)],
    time: Option<&Pick>,
    cell: &impl Fn(usize) -> TypedCell<'c>,
    sink: &mut Sink,
) -> Result<bool, String> {
    let skips = sink.options.skips_missing;
    for (pick, condition) in tested {
        let cell = pick.get(cell);
        match cell.satisfies(condition) {
            Some(true) => {}
            None if !(skips && cell.is_missing()) => return Err(condition.refusal(cell.spelled().as_bytes())),
            _ => return Ok(sink.batch().leave_out()),
        }
    }
    let Some(cell) = time.map(|pick| pick.get(cell)) else { return Ok(true) };
    match cell.moment() {
        Some(time) => sink.batch().set_time(time).map(|()| true),
        None if skips && cell.is_missing() => {
            sink.count_missing(1);
            Ok(false)
        }
        None => Err(no_time(cell.spelled().as_bytes())),
    }
}

/// Has a plain list of edges read as one, if it lacks the columns that a store remembers.
fn allow_plain_list(names: Option<&[String]>, width: usize, sink: &mut Sink) {
    let options = sink.options;
    if let Some(plain) = options.plain.as_deref().filter(|plain| has_other_columns(names, width, options, plain)) {
        sink.read_plainly(plain);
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
