//! A condition on the rows of a table: `COLUMN OP VALUE`. The value decides how a cell is compared.

use std::cmp::Ordering;

use super::row::{is_missing, quoted};
use super::table::weight;
use crate::base::moment::Moment;
use crate::base::numerals::plain_number;
use crate::base::wording::{MISSING_SKIP, WHERE};

/// Each with whether it holds for a cell that is less than the value, equal to it, and greater. The longer come first.
const OPERATORS: [(&str, [bool; 3]); 8] = [
    ("<=", [true, true, false]),
    (">=", [false, true, true]),
    ("!=", [true, false, true]),
    ("<>", [true, false, true]),
    ("==", [false, true, false]),
    ("=", [false, true, false]),
    ("<", [true, false, false]),
    (">", [false, false, true]),
];

#[derive(Clone, Debug)]
pub(crate) enum Comparand {
    /// With the same as an integer, if it is one, since floats do not tell large ids apart.
    Number(f64, Option<i128>),
    Date(Moment),
    Text(String),
}

#[derive(Clone, Debug)]
pub(crate) struct Condition {
    /// A name, or a number from 1.
    pub column: String,
    outcomes: [bool; 3],
    pub value: Comparand,
    /// A warning, if the value is compared as text and may be meant as a number or a date.
    pub doubt: Option<String>,
}

fn unquoted(text: &str) -> Option<&str> {
    ['"', '\'', '`'].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote))
}

impl Condition {
    pub fn parse(text: &str) -> Result<Self, String> {
        let malformed = || {
            format!("{WHERE} takes a column, one of = != < <= > >=, and a value, as in amount>=100; this is {text:?}")
        };
        let at =
            text.find(['<', '>', '=']).map(|at| at - usize::from(text[..at].ends_with('!'))).ok_or_else(malformed)?;
        let (column, rest) = (text[..at].trim(), &text[at..]);
        let (sign, outcomes) = OPERATORS.into_iter().find(|(sign, _)| rest.starts_with(sign)).ok_or_else(malformed)?;
        let value = rest[sign.len()..].trim();
        let joins = |word| {
            unquoted(value).is_none()
                && value.to_lowercase().split_once(word).is_some_and(|(_, it)| it.contains(['<', '>', '=']))
        };
        if [" and ", " or ", "&", "|"].into_iter().any(joins) {
            return Err(format!("{WHERE} takes one comparison; give it again for another, and all must hold"));
        }
        if column.is_empty() || value.starts_with(['<', '>', '=']) {
            return Err(malformed());
        }
        let looks_like_date = value.len() >= 10
            && value
                .bytes()
                .take(10)
                .enumerate()
                .all(|(at, byte)| if at == 4 || at == 7 { byte == b'-' } else { byte.is_ascii_digit() });
        let (spelled, is_ordered) = (value, outcomes[0] != outcomes[2]);
        let value = match (unquoted(value), value.parse::<f64>().ok().filter(|number| number.is_finite())) {
            (Some(text), _) => Comparand::Text(text.into()),
            (_, Some(number)) => Comparand::Number(number, plain_number(value.as_bytes())),
            _ if looks_like_date => Comparand::Date(Moment::parse_date(value.as_bytes()).ok_or_else(|| {
                format!("{value:?} is no valid date or time; to have {WHERE} compare it as text, put it in quotes")
            })?),
            _ => Comparand::Text(value.into()),
        };
        let looks_like_number =
            spelled.trim_start_matches(['$', '€', '£', '+', '-']).starts_with(|first: char| first.is_ascii_digit());
        let doubt = (is_ordered && looks_like_number && matches!(value, Comparand::Text(_))).then(|| {
            format!("{WHERE} compares with {spelled:?} as text, letter by letter; write a number as 1000 and a date as 2026-03-09, or put text in quotes")
        });
        Ok(Self { column: unquoted(column).unwrap_or(column).into(), outcomes, value, doubt })
    }

    /// Whether it holds for a cell that stands in this `order` to the value.
    #[inline]
    pub fn allows(&self, order: Ordering) -> bool {
        self.outcomes[(order as i8 + 1) as usize]
    }

    /// Whether it holds for a cell of text, whose `decimal` mark may be known. `None` if the cell is not of the value's kind.
    #[inline]
    pub fn holds(&self, cell: &[u8], decimal: Option<u8>) -> Option<bool> {
        let order = match &self.value {
            Comparand::Text(value) => cell.cmp(value.as_bytes()),
            Comparand::Date(value) => Moment::parse_date(cell)?.cmp(value),
            Comparand::Number(value, whole) => match whole.and_then(|whole| Some(plain_number(cell)?.cmp(&whole))) {
                Some(order) => order,
                None => weight::parse(cell, decimal).ok()?.partial_cmp(value)?,
            },
        };
        Some(self.allows(order))
    }

    /// What is wrong with a cell for which `holds` has no answer.
    #[cold]
    pub fn refusal(&self, cell: &[u8]) -> String {
        let (kind, other) = match self.value {
            Comparand::Date(_) => ("an ISO date", "if the column holds numbers, give it a number"),
            _ => ("a number", "to compare text, put the value in quotes"),
        };
        let advice = if is_missing(cell) { format!("{MISSING_SKIP} drops such rows") } else { other.into() };
        format!("{WHERE} compares {} with {kind}, but found {}; {advice}", quoted(self.column.as_bytes()), quoted(cell))
    }
}

/// What is wrong with a cell that holds no time.
#[cold]
pub(super) fn no_time(cell: &[u8]) -> String {
    let advice = if is_missing(cell) { format!("; {MISSING_SKIP} drops such rows") } else { String::new() };
    format!("expected a time, such as 2026-03-09, 2026-03-09T14:00:00 or a number, but found {}{advice}", quoted(cell))
}
