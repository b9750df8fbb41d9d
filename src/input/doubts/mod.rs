//! The clues that an input may mean another graph than the one that is read, each with its message.
//!
//! A clue only ever speaks. It changes no reading, so it refuses only what cannot have been meant as a list of edges. What
//! each clue looks for is in the files beside this one.

mod ends;
mod first_rows;
mod whole;

pub(crate) use self::first_rows::FirstRows;
pub(super) use self::whole::{Ratings, Signs, WholeInput};
use super::raw::{FLOAT, HUGE, MARK, NEGATIVE, TEXT};
use crate::base::wording::{
    COLUMNS, FORMAT_ADJLIST, FORMAT_MATRIX, IDS_NUMBERS, LABELS, MISSING_SKIP, TWO_MODE, WEIGHT,
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Severity {
    Refusal,
    Warning,
}

type TableClue = fn(&FirstRows) -> Option<String>;

const ALL_TEXT: &str = "so all ids are text, and are listed in the order of their bytes";

/// That a table has another layout. The first that fits speaks, unless the user has named the columns.
const LAYOUTS: [(Severity, TableClue); 10] = [
    (Severity::Refusal, |table| {
        let advice = format!("write a row of two ids for each edge, or pass {COLUMNS}");
        table.has_bracketed_rows().then(|| format!("these rows are lists, tuples or JSON; {advice}"))
    }),
    (Severity::Refusal, |table| {
        table
            .has_multiline_lists()
            .then(|| format!("this is NetworkX's multiline adjacency list; pass {FORMAT_ADJLIST}"))
    }),
    (Severity::Refusal, |table| {
        table.is_of_bits().then(|| format!("this is an adjacency or incidence matrix; pass {FORMAT_MATRIX}"))
    }),
    (Severity::Warning, |table| {
        let advice = format!("if it is an adjacency or incidence matrix, pass {FORMAT_MATRIX}");
        table.looks_like_matrix().then(|| format!("only two cells of each row are read, as an edge; {advice}"))
    }),
    (Severity::Refusal, |table| table.lies_on_its_side(200).then(two_rows)),
    (Severity::Warning, |table| table.lies_on_its_side(5).then(two_rows)),
    (Severity::Warning, |table| {
        let list = table.list_in_a_cell()?;
        Some(format!("{list} is read as one id; {}", if_lists(table, "if it lists neighbours")))
    }),
    (Severity::Warning, |table| {
        let advice = if_lists(table, "if each is a vertex and its neighbours");
        table
            .is_ragged()
            .then(|| format!("the rows differ in length, and only their first two cells are ids; {advice}"))
    }),
    (Severity::Warning, |table| {
        let (ends, reason) = table.likelier_ends()?;
        let (read, others) = (table.read_from(), table.columns(ends));
        Some(format!("{read}, but {reason}; for the likelier ends, pass {}", COLUMNS.of(&others)))
    }),
    (Severity::Warning, |table| {
        let (read, own) = (table.read_from(), table.columns(table.choice.columns.ends()));
        table.has_rivals().then(|| format!("{read}; {} confirms that, and {COLUMNS} picks others", COLUMNS.of(&own)))
    }),
];

/// That its columns mean something else. All that fit speak.
const MEANINGS: [TableClue; 4] = [
    |table| {
        let [first, second] = table.two_kinds()?;
        Some(format!("{first} and {second} seem to be different kinds of thing; {}", if_two_mode()))
    },
    |table| table.has_timed_stars().then(like_ratings),
    |table| {
        let (column, kind) = table.unlikely_weight()?;
        Some(format!("read weights from {column}, which seems to hold {kind}; {WEIGHT} names the weights' column"))
    },
    |table| table.contested_weight().map(|column| format!("read weights from {column}; {WEIGHT} picks another")),
];

/// What only shows once all is read. All that fit speak.
const TOTALS: [fn(&WholeInput) -> Option<String>; 7] = [
    |whole| {
        let advice = format!("if the rows are those of an incidence matrix, pass {FORMAT_MATRIX}");
        whole.has_only_bits().then(|| format!("all {} rows have only the ids 0 and 1; {advice}", whole.tally.rows))
    },
    |whole| {
        let (place, id) = whole.oddity(MARK).filter(|_| !whole.has_marks_as_names())?;
        Some(format!("{place}: {}", mark_as_vertex(&id, whole.tally.marks)))
    },
    |whole| {
        let (place, id) = whole.oddity(FLOAT).filter(|_| whole.has_many_floats())?;
        let advice = format!("if it is the same id as the whole number, pass {IDS_NUMBERS}");
        Some(format!("{place}: the id {id} is no plain number{}, {ALL_TEXT}; {advice}", first_of(whole.tally.floats)))
    },
    |whole| {
        let (place, id) = whole.oddity(TEXT).filter(|_| whole.has_stray_text())?;
        let advice = if whole.is_first_text_a_number() { format!("; see {IDS_NUMBERS}") } else { String::new() };
        Some(format!("{place}: the id {id} is no plain number{}, {ALL_TEXT}{advice}", first_of(whole.tally.texts)))
    },
    |whole| {
        let ((place, id), (signed, _)) =
            whole.oddity(HUGE).zip(whole.oddity(NEGATIVE)).filter(|_| whole.tally.texts == 0)?;
        Some(format!("{place}: the id {} needs 64 bits and one at {signed} a sign, {ALL_TEXT}", id.trim_matches('"')))
    },
    |whole| whole.table_of_ratings().map(|name| format!("{name}: {}", like_ratings())),
    |whole| {
        let (place, [id, label]) = whole.signs.other_number_as_label()?;
        Some(format!("{place}: the vertex {id} has the label {label}; results show the ids, unless you pass {LABELS}"))
    },
];

/// The other layout that a table may have, or as an error the one that it has.
pub(crate) fn of_layout(table: &FirstRows) -> Result<Option<String>, String> {
    let mut clues = LAYOUTS.iter().filter(|_| table.options.columns.is_none());
    match clues.find_map(|(severity, clue)| Some((*severity, clue(table)?))) {
        Some((Severity::Refusal, message)) => Err(message),
        found => Ok(found.map(|(_, message)| message)),
    }
}

pub(crate) fn of_columns<'a>(table: &'a FirstRows) -> impl Iterator<Item = String> + 'a {
    MEANINGS.iter().filter_map(|clue| clue(table))
}

pub(super) fn of_whole<'a>(whole: &'a WholeInput) -> impl Iterator<Item = String> + 'a {
    TOTALS.iter().filter_map(|clue| clue(whole))
}

/// That `id`, which is in quotes, is the first of so many marks for a missing value.
pub(super) fn mark_as_vertex(id: &str, count: u64) -> String {
    format!("{id} is read as a vertex{}; if it marks a missing value, pass {MISSING_SKIP}", first_of(count))
}

pub(super) fn two_rows() -> String {
    let advice = "transpose it, or save it as a NumPy array (.npy), which is read either way";
    format!("this seems to be two rows, of the sources and of the targets, and not a row for each edge; {advice}")
}

fn like_ratings() -> String {
    format!("these rows look like ratings; {}", if_two_mode())
}

fn if_two_mode() -> String {
    format!("if the same id in the two columns is not the same vertex, pass {TWO_MODE}")
}

fn if_lists(table: &FirstRows, condition: &str) -> String {
    match table.options.two_mode {
        true => format!("{condition}, pass {FORMAT_ADJLIST}"),
        false => format!("{condition}, pass {FORMAT_ADJLIST}, and for users with their items also {TWO_MODE}"),
    }
}

fn first_of(count: u64) -> String {
    if count > 1 { format!(" (the first of {count})") } else { String::new() }
}
