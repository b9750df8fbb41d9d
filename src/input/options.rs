//! What the user has said about the input. Whatever is `None` is left to the readers to find out.

use std::path::PathBuf;

use super::table::cells::COLONS;
use crate::base::wording::{COLUMNS, DUPLICATES, SEPARATOR, WEIGHT};
use crate::base::{Error, Result};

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
        } else {
            return Ok(());
        };
        Err(Error::Usage(problem))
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
