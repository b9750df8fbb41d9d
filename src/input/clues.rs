//! What a sink learns on the way that can only be judged once all inputs are read, on a cluster by all ranks.

use super::doubts::{self, Signs, WholeInput};
use super::options::InputOptions;
use super::raw::{ODDITIES, RowTally};
use crate::base::wording::LABELS;
use crate::base::{Checkpointed, Result, Transfer};

#[derive(Default)]
pub(crate) struct InputClues {
    /// Where the oddities of the tally are.
    pub(super) places: [String; ODDITIES],
    pub(super) signs: Signs,
    /// Whether an input has told text from numbers by their types, and not by their spelling.
    pub(super) has_typed_ids: bool,
    pub(super) has_labels: bool,
    /// The first input that has named the two ends: the place of its file or folder among all, and its name.
    pub(super) names_sides: Option<(u64, String)>,
    /// The last input whose first row could have been a header, and that row.
    pub(super) doubtful_row: Option<(String, String)>,
    /// For each folder: its name, what the names of its parts have in common, and the first of them.
    pub(super) folders: Vec<[String; 3]>,
    /// The first table whose header moved the edges from their usual columns, and the first that had no header.
    pub(super) moving_header: Option<String>,
    pub(super) headerless: Option<String>,
}

impl InputClues {
    /// The warnings that the clues and the `tally` of all inputs give.
    pub(super) fn doubts(&self, tally: &RowTally, options: &InputOptions) -> Vec<String> {
        let Self { places, signs, has_typed_ids, has_labels, .. } = self;
        let is_idle = options.labels && !has_labels && options.plain.is_none();
        let idle = is_idle.then(|| format!("{LABELS} changes nothing, since the input has no labels"));
        let whole = WholeInput { tally, places, signs, has_typed_ids: *has_typed_ids };
        idle.into_iter()
            .chain(doubts::of_whole(&whole).take_while(|_| !has_labels && !options.lists_vertices))
            .collect()
    }

    /// Takes in those of further inputs.
    pub(super) fn add(&mut self, later: Self) {
        self.places
            .iter_mut()
            .zip(later.places)
            .filter(|(first, _)| first.is_empty())
            .for_each(|(first, later)| *first = later);
        self.signs.add(later.signs);
        self.has_typed_ids |= later.has_typed_ids;
        self.has_labels |= later.has_labels;
        self.names_sides = self.names_sides.take().into_iter().chain(later.names_sides).min();
        self.doubtful_row = later.doubtful_row.or(self.doubtful_row.take());
        self.folders.extend(later.folders);
        self.moving_header = self.moving_header.take().or(later.moving_header);
        self.headerless = self.headerless.take().or(later.headerless);
    }
}

impl Checkpointed for InputClues {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        let Self {
            places,
            signs,
            has_typed_ids,
            has_labels,
            names_sides,
            doubtful_row,
            folders,
            moving_header,
            headerless,
        } = self;
        places.iter_mut().try_for_each(|place| transfer.text(place))?;
        [has_typed_ids, has_labels].into_iter().try_for_each(|flag| transfer.flag(flag))?;
        transfer.maybe(names_sides, |it, (place, name)| it.value(place).and(it.text(name)))?;
        transfer.maybe(doubtful_row, |it, (name, row)| it.text(name).and(it.text(row)))?;
        transfer.list(folders, |it, texts| texts.iter_mut().try_for_each(|text| it.text(text)))?;
        [moving_header, headerless].into_iter().try_for_each(|name| transfer.maybe(name, Transfer::text))?;
        signs.transfer(transfer)
    }
}
