//! What the caller asks of sharding, and what it reports back.

use std::path::PathBuf;

use crate::base::{Error, Result};
use crate::input::options::{Duplicates, InputOptions};
use crate::input::raw::RawEdges;
use crate::store::format::manifest::MOST_SHARDS;

/// How to read graph files and split them into shards. Ordinary files need none of these.
///
/// ```
/// let options = corewise::ShardOptions::new().directed(true).shards(8);
/// ```
#[derive(Clone, Debug, Default)]
pub struct ShardOptions {
    pub(crate) input: InputOptions,
    pub(crate) shards: Option<usize>,
    pub(crate) replace: bool,
}

impl ShardOptions {
    /// A graph without weights, read as its files suggest, in as many shards as the memory budget calls for.
    pub fn new() -> Self {
        Self::default()
    }

    /// The format of the files, as `--format` names it. By default it is found from their content and their names.
    #[must_use]
    pub fn format(mut self, name: impl Into<String>) -> Self {
        self.input.format = Some(name.into());
        self
    }

    /// The file to read in an archive that holds several graphs.
    #[must_use]
    pub fn member(mut self, name: impl Into<String>) -> Self {
        self.input.member = Some(name.into());
        self
    }

    /// Whether each edge runs from its first id to its second, and not both ways. By default it does only where the
    /// format says so.
    #[must_use]
    pub fn directed(mut self, directed: bool) -> Self {
        self.input.directed = Some(directed);
        self
    }

    /// Whether to keep the weights: the format's own, or those in the third column.
    #[must_use]
    pub fn weighted(mut self, weighted: bool) -> Self {
        self.input.weighted = weighted;
        self
    }

    /// Keeps weights, which are in the column or the attribute of this name.
    #[must_use]
    pub fn weight(mut self, name: impl Into<String>) -> Self {
        self.input.weight = Some(name.into());
        self
    }

    /// Whether the two ends of an edge are different kinds of thing, so that user 1 is not item 1. The vertices are then
    /// [`Id::Sided`](crate::Id::Sided), in order of side and then of id.
    #[must_use]
    pub fn two_mode(mut self, two_mode: bool) -> Self {
        self.input.two_mode = two_mode;
        self
    }

    /// Whether to drop, and count, the rows with an end that is empty, `NA`, `NULL`, `\N` or the like.
    #[must_use]
    pub fn skip_missing(mut self, skips: bool) -> Self {
        self.input.skips_missing = skips;
        self
    }

    /// Whether `7`, `7.0` and `7e+00` are one id.
    #[must_use]
    pub fn ids_as_numbers(mut self, are_numbers: bool) -> Self {
        self.input.reads_numbers = are_numbers;
        self
    }

    /// Keeps weights, and merges those of a repeated edge by this rule. Without one, they must be equal.
    #[must_use]
    pub fn duplicates(mut self, rule: Duplicates) -> Self {
        self.input.duplicates = Some(rule);
        self
    }

    /// The columns of the source, the target and maybe the weight, by name or by number from 1.
    #[must_use]
    pub fn columns(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.input.columns = Some(columns.into_iter().map(Into::into).collect());
        self
    }

    /// Keeps only the rows of a table for which a condition such as `amount >= 100` holds. With several, all must.
    ///
    /// It is a column, one of `=`, `!=`, `<`, `<=`, `>` and `>=`, and a value. The value decides whether cells are compared as
    /// numbers, as ISO dates, or else as text. A value in quotes is text.
    #[must_use]
    pub fn condition(mut self, condition: impl Into<String>) -> Self {
        self.input.conditions.push(condition.into());
        self
    }

    /// Whether the first row of each table is something other than an edge. By default that is guessed.
    #[must_use]
    pub fn header(mut self, header: bool) -> Self {
        self.input.header = Some(header);
        self
    }

    /// The ASCII character between the cells of a table. A space stands for any run of spaces and tabs.
    #[must_use]
    pub fn separator(self, separator: char) -> Self {
        self.separator_text(separator)
    }

    /// The same, or `::`.
    #[must_use]
    pub fn separator_text(mut self, separator: impl Into<String>) -> Self {
        self.input.separator = Some(separator.into());
        self
    }

    /// The encoding of text files, such as `windows-1251`. By default it is UTF-8, UTF-16 or Windows-1252.
    #[must_use]
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.input.encoding = Some(label.into());
        self
    }

    /// A file of further vertices, one on each line.
    #[must_use]
    pub fn vertex_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.input.vertex_file = Some(path.into());
        self
    }

    /// Whether to name the vertices by the file's labels, and not by the ids that its edges use.
    #[must_use]
    pub fn labels(mut self, labels: bool) -> Self {
        self.input.labels = labels;
        self
    }

    /// The number of shards, from 1 to 4,096.
    #[must_use]
    pub fn shards(mut self, shards: usize) -> Self {
        self.shards = Some(shards);
        self
    }

    /// Whether to replace a store that is there already. Nothing but a store is ever replaced.
    #[must_use]
    pub fn replace(mut self, replace: bool) -> Self {
        self.replace = replace;
        self
    }

    pub(crate) fn check(&self) -> Result<()> {
        match self.shards.is_none_or(|shards| (1..=MOST_SHARDS).contains(&shards)) {
            true => self.input.check(),
            false => Err(Error::Usage(format!("the number of shards must be from 1 to {MOST_SHARDS}"))),
        }
    }
}

/// What sharding left out of the input, and what it had to guess.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShardReport {
    /// Rows whose two ids were the same. Their vertex is kept.
    pub loops_dropped: u64,
    /// Rows that repeated an edge; in an undirected graph, either way round.
    pub duplicates_dropped: u64,
    /// Rows that [`ShardOptions::skip_missing`] left out.
    pub missing_dropped: u64,
    /// Rows that failed a [`ShardOptions::condition`].
    pub rows_filtered: u64,
    /// Sentences for the user, such as that a row was taken as a header.
    pub notes: Vec<String>,
    /// Sentences that the user should not miss, such as that one stray cell has made all ids text.
    pub warnings: Vec<String>,
    /// Whether the graph is undirected only because neither the options nor the input said which it is.
    pub direction_assumed: bool,
}

impl ShardReport {
    /// All but the repeats, which only show in a store. It takes the remarks out of `edges`.
    pub(crate) fn of_input(edges: &mut RawEdges) -> Self {
        Self {
            loops_dropped: edges.tally.loops - edges.tally.declared,
            duplicates_dropped: 0,
            missing_dropped: edges.tally.missing,
            rows_filtered: edges.tally.filtered,
            notes: std::mem::take(&mut edges.notes),
            warnings: std::mem::take(&mut edges.warnings),
            direction_assumed: edges.directed.is_none(),
        }
    }
}
