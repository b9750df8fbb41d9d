//! What the caller asks of sharding, and what it reports back.

use std::path::PathBuf;

use crate::base::wording::{COLUMNS, SEPARATOR};
use crate::base::{Error, Result};
use crate::input::options::{Duplicates, InputOptions};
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

    /// Whether the first row of each table is something other than an edge. By default that is guessed.
    #[must_use]
    pub fn header(mut self, header: bool) -> Self {
        self.input.header = Some(header);
        self
    }

    /// The ASCII character between the cells of a table. A space stands for any run of spaces and tabs.
    #[must_use]
    pub fn separator(mut self, separator: char) -> Self {
        self.input.separator = Some(separator);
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

    pub(super) fn check(&self) -> Result<()> {
        let InputOptions { columns, separator, .. } = &self.input;
        let problem = if self.shards.is_some_and(|shards| !(1..=MOST_SHARDS).contains(&shards)) {
            format!("the number of shards must be from 1 to {MOST_SHARDS}")
        } else if columns.as_ref().is_some_and(|columns| !(2..=3).contains(&columns.len())) {
            format!("{COLUMNS} takes two or three columns, as in source,target,weight or 2,3")
        } else if separator.is_some_and(|byte| !byte.is_ascii() || byte.is_alphanumeric() || "\"\n\r\0".contains(byte))
        {
            format!("{SEPARATOR} takes one ASCII character other than a letter, a digit, a quote or a line end")
        } else {
            return Ok(());
        };
        Err(Error::Usage(problem))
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
    /// Sentences for the user, such as that a row was taken as a header.
    pub notes: Vec<String>,
    /// Sentences that the user should not miss, such as that one stray cell has made all ids text.
    pub warnings: Vec<String>,
    /// Whether the graph is undirected only because neither the options nor the input said which it is.
    pub direction_assumed: bool,
}
