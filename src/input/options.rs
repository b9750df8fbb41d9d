//! What the user has said about the input. Whatever is `None` is left to the readers to find out.

use std::path::PathBuf;

use super::condition::Condition;
use super::table::cells::COLONS;
use crate::base::wording::{COLUMNS, DUPLICATES, SEPARATOR, WEIGHT};
use crate::base::{Error, Result};
use crate::store::format::recipe::Recipe;

/// How the weights of a repeated edge become one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Duplicates {
    /// Their sum, added in ascending order, so that the order of the rows does not matter.
    Sum,
    /// The least.
    Min,
    /// The greatest.
    Max,
    /// The number of times that the edge occurs. The input needs no weights.
    Count,
}

impl Duplicates {
    pub(crate) const NAMED: [(&str, Self); 4] =
        [("sum", Self::Sum), ("min", Self::Min), ("max", Self::Max), ("count", Self::Count)];

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::NAMED.into_iter().find_map(|(known, rule)| (known == name).then_some(rule))
    }
}

/// The kind of table that a filter may get, since its rows are written as they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RowForm {
    Text,
    Parquet,
    Either,
}

/// How a plain list of edges is read into a store that remembers a table of another form.
#[derive(Clone, Debug)]
pub(crate) struct PlainReading {
    pub options: InputOptions,
    /// The row that the store's own table had above its edges, if the user had to say so.
    pub header: Option<String>,
    /// The most cells in a row of such a list.
    pub width: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct InputOptions {
    /// As `--format` spells it.
    pub format: Option<String>,
    /// The file to read in an archive.
    pub member: Option<String>,
    pub directed: Option<bool>,
    pub weighted: bool,
    pub duplicates: Option<Duplicates>,
    /// Of the source, the target and maybe the weight: names, or numbers from 1.
    pub columns: Option<Vec<String>>,
    /// The column or the attribute of the weight.
    pub weight: Option<String>,
    pub two_mode: bool,
    /// The names of the sides, where a store has settled them.
    pub sides: Option<[String; 2]>,
    pub skips_missing: bool,
    /// Whether all spellings of a whole number are one id.
    pub reads_numbers: bool,
    pub header: Option<bool>,
    pub separator: Option<String>,
    pub encoding: Option<String>,
    pub vertex_file: Option<PathBuf>,
    pub labels: bool,
    /// Whether the input is a file of vertices, and has no edges.
    pub lists_vertices: bool,
    /// What a row must satisfy, each as `COLUMN OP VALUE`.
    pub conditions: Vec<String>,
    /// The column of the times that are kept with the rows.
    pub time: Option<String>,
    /// Present if the rows are to be written again.
    pub row_form: Option<RowForm>,
    /// Present if some of these options are only remembered.
    pub plain: Option<Box<PlainReading>>,
}

impl InputOptions {
    pub fn check(&self) -> Result<()> {
        let is_fit = |text: &String| {
            matches!(text.as_bytes(), [b':', b':'])
                || matches!(text.as_bytes(), [byte] if !byte.is_ascii_alphanumeric() && !b"\"\n\r\0".contains(byte))
        };
        let columns = self.columns.as_ref().map_or(2, Vec::len);
        let problem = if !(2..=3).contains(&columns) {
            format!("{COLUMNS} takes two or three columns, as in source,target,weight or 2,3")
        } else if self.weight.is_some() && columns == 3 {
            format!("both {COLUMNS} and {WEIGHT} name the weight; leave out one")
        } else if self.weight.is_some() && self.duplicates == Some(Duplicates::Count) {
            format!("{} reads no weights; leave out {WEIGHT}", DUPLICATES.to("count"))
        } else if !self.separator.iter().all(is_fit) {
            format!("{SEPARATOR} takes :: or one ASCII character other than a letter, a digit, a quote or a line end")
        } else if self.conditions.len() > Recipe::MOST[0] / 2
            || self.wanted().chain(&self.conditions).any(|text| text.len() > Recipe::MOST[1])
        {
            format!(
                "there may be {} conditions, and a condition or a column may have {} bytes",
                Recipe::MOST[0] / 2,
                Recipe::MOST[1]
            )
        } else {
            return self.parsed_conditions().map(drop).map_err(Error::Usage);
        };
        Err(Error::Usage(problem))
    }

    pub fn parsed_conditions(&self) -> Result<Vec<Condition>, String> {
        self.conditions.iter().map(|text| Condition::parse(text)).collect()
    }

    /// The columns that are named for the ends, the weight and the time.
    fn wanted(&self) -> impl Iterator<Item = &String> {
        self.columns.iter().flatten().chain(&self.weight).chain(&self.time)
    }

    /// All the columns that are named, those of the conditions too.
    pub fn named_columns(&self) -> Vec<String> {
        self.wanted()
            .cloned()
            .chain(self.parsed_conditions().into_iter().flatten().map(|condition| condition.column))
            .collect()
    }

    /// Whether other cells of a row are read than its ends and its weight.
    pub fn reads_further(&self) -> bool {
        !self.conditions.is_empty() || self.time.is_some()
    }

    /// The same for work that needs neither the weights nor the directions.
    pub fn for_neighbors(&self) -> Self {
        Self { directed: Some(false), ..self.without_weights() }
    }

    pub fn without_weights(&self) -> Self {
        let columns = self.columns.as_ref().map(|columns| columns[..columns.len().min(2)].to_vec());
        Self { weighted: false, weight: None, duplicates: None, columns, ..self.clone() }
    }

    /// The separator, as a `Dialect` has it.
    pub fn separator(&self) -> Option<u8> {
        self.separator.as_ref().and_then(|text| if text == "::" { Some(COLONS) } else { text.bytes().next() })
    }

    /// Whether the store gets weights. Saying where they are, or how they merge, asks for them too.
    pub fn keeps_weights(&self) -> bool {
        self.weighted
            || self.weight.is_some()
            || self.duplicates.is_some()
            || self.columns.as_ref().is_some_and(|columns| columns.len() > 2)
    }

    /// Whether those weights come from the input.
    pub fn reads_weights(&self) -> bool {
        self.keeps_weights() && self.duplicates != Some(Duplicates::Count)
    }
}
