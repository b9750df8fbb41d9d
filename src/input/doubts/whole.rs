//! What all the rows of an input show together.

use super::first_rows::FirstRows;
use crate::base::numerals::whole_number;
use crate::base::{Checkpointed, Result, Transfer};
use crate::input::raw::{FLOAT, NEGATIVE, ODDITIES, RowTally, TEXT};
use crate::input::row::quoted;
use crate::input::table::sample::usual_width;
use crate::input::table::values::ValueKind;
use crate::input::table::vocabulary::Heading;

pub(crate) struct WholeInput<'a> {
    pub tally: &'a RowTally,
    /// Where the oddities of `tally` are.
    pub places: &'a [String; ODDITIES],
    pub signs: &'a Signs,
    pub has_typed_ids: bool,
}

/// What is gathered on the way, beside the tally of the rows.
#[derive(Default)]
pub(crate) struct Signs {
    /// Whether a mark for a missing value was declared as a vertex, which shows that it is one.
    pub declares_mark: bool,
    pub ratings: Option<Ratings>,
    /// The labels that were not used, those of them that are another number than their id, and the first such.
    labels: u64,
    other_numbers: u64,
    first_other: Option<(String, [i128; 2])>,
}

/// A table whose ends are followed by a mark or a count.
#[derive(Default)]
pub(crate) struct Ratings {
    name: String,
    /// How many times as high as in the other column the ids must go in one, to be those of another kind of thing.
    least_ratio: f64,
}

impl Ratings {
    pub fn of(table: &FirstRows, name: &str) -> Option<Self> {
        let (next, [marks, _]) =
            (table.choice.columns.source.max(table.choice.columns.target) + 1, table.further_columns());
        let is_silent = !table.options.two_mode && table.two_kinds().is_none() && !table.has_timed_stars();
        let is_rated = table.rows.is_empty()
            && table.names.and_then(|names| names.get(next)).is_some_and(|name| Heading::new(name).is_rating());
        let is_counted =
            table.is_nameless() && marks.kind == ValueKind::Integer && marks.distinct.len() > 2 && !marks.is_time();
        let least_ratio = if is_rated || marks.is_of_marks(10.0) { Some(1.25) } else { is_counted.then_some(2.0) };
        least_ratio
            .filter(|_| is_silent && usual_width(table.rows) <= next + 2)
            .map(|least_ratio| Self { name: name.into(), least_ratio })
    }
}

impl Signs {
    /// Takes in a label that is not used, with its id and itself as `numbers` if both are.
    pub fn count_label(&mut self, numbers: Option<(i128, i128)>, place: impl FnOnce() -> String) {
        self.labels += 1;
        if let Some(numbers) = numbers.filter(|(id, label)| id != label) {
            self.other_numbers += 1;
            self.first_other.get_or_insert_with(|| (place(), numbers.into()));
        }
    }

    /// Takes in those of further inputs.
    pub fn add(&mut self, later: Self) {
        self.declares_mark |= later.declares_mark;
        (self.labels, self.other_numbers) = (self.labels + later.labels, self.other_numbers + later.other_numbers);
        (self.ratings, self.first_other) =
            (self.ratings.take().or(later.ratings), self.first_other.take().or(later.first_other));
    }

    /// The place, the id and the label of a vertex, if many are labelled with another number than their id.
    pub(super) fn other_number_as_label(&self) -> Option<&(String, [i128; 2])> {
        self.first_other.as_ref().filter(|_| 4 * self.other_numbers >= self.labels)
    }
}

impl Checkpointed for Signs {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        transfer.flag(&mut self.declares_mark)?;
        transfer.maybe(&mut self.ratings, |it, ratings| {
            it.text(&mut ratings.name).and(it.value(&mut ratings.least_ratio))
        })?;
        transfer.maybe(&mut self.first_other, |it, (place, numbers)| it.text(place).and(it.value(numbers)))?;
        transfer.value(&mut self.labels).and(transfer.value(&mut self.other_numbers))
    }
}

impl WholeInput<'_> {
    /// The place and the spelling of the first id of a kind.
    pub(super) fn oddity(&self, kind: usize) -> Option<(&str, String)> {
        self.tally.oddities[kind].as_ref().map(|(_, id)| (&*self.places[kind], quoted(id.as_bytes())))
    }

    fn spelling(&self, kind: usize) -> &str {
        self.tally.oddities[kind].as_ref().map_or("", |(_, id)| id)
    }

    /// Whether the input lists a mark for a missing value among vertices that have other words as names, as Namibia's is `NA`.
    pub(super) fn has_marks_as_names(&self) -> bool {
        self.signs.declares_mark && self.tally.texts > self.tally.marks
    }

    pub(super) fn has_only_bits(&self) -> bool {
        let RowTally { rows, declared, texts, greatest, has_zero, .. } = *self.tally;
        rows > 8 && has_zero && declared == 0 && texts == 0 && self.oddity(NEGATIVE).is_none() && greatest == [1, 1]
    }

    /// Among words, one such as `2.0` is a word too.
    pub(super) fn has_many_floats(&self) -> bool {
        let RowTally { floats, texts, marks, .. } = *self.tally;
        floats > 0 && !self.has_typed_ids && (20 * floats >= texts - marks || self.spelling(FLOAT).contains('+'))
    }

    /// Whether a few cells, or the spelling of one column, are all that keeps the ids from being numbers.
    pub(super) fn has_stray_text(&self) -> bool {
        let RowTally { rows, texts, marks, .. } = *self.tally;
        // Pasted cells carry no-break spaces.
        let is_spoilt_number =
            self.spelling(TEXT).starts_with(|first: char| first.is_ascii_digit() || "[-\u{a0}".contains(first));
        let is_told = self.has_typed_ids || texts == marks || self.has_many_floats();
        !is_told && (texts <= rows / 2 || texts <= rows && is_spoilt_number)
    }

    pub(super) fn is_first_text_a_number(&self) -> bool {
        whole_number(self.spelling(TEXT).as_bytes()).is_some()
    }

    /// The name of a table that seems to hold the marks that users gave to items.
    ///
    /// In one graph both ends reach about the same highest id, or else every edge is listed from its lower end or from its
    /// higher one. Users and items are numbered apart, and so are not bound to either.
    pub(super) fn table_of_ratings(&self) -> Option<&str> {
        let (Ratings { name, least_ratio }, tally) = (self.signs.ratings.as_ref()?, self.tally);
        let [low, high] = [tally.greatest[0].min(tally.greatest[1]), tally.greatest[0].max(tally.greatest[1])];
        let edges = tally.rows - tally.loops;
        let are_apart =
            high as f64 > least_ratio * low as f64 && tally.rows >= 100 && (1..edges).contains(&tally.ascending);
        (tally.texts == 0 && are_apart).then_some(name)
    }
}
