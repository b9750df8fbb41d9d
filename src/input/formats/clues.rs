//! What can be told of an input before it is read: its name and its first bytes.

use std::borrow::Cow;
use std::path::PathBuf;

use encoding_rs::Encoding;

use crate::base::{KIB, Result};
use crate::input::encoding::unmarked_utf16;
use crate::input::source::Source;

pub(crate) struct Clues<'a> {
    /// As `plain_name` gives it.
    pub name: String,
    #[cfg_attr(not(feature = "webgraph"), expect(dead_code))]
    pub path: Option<PathBuf>,
    pub bytes: &'a [u8],
    /// Whether `bytes` is the whole input.
    pub is_whole: bool,
    /// The bytes as text, with whatever is not understood replaced. Nothing of the graph is taken from it.
    pub text: Cow<'a, str>,
}

/// The last part of `path` in lower case, without the endings of compression.
pub(crate) fn plain_name(path: &str) -> String {
    let mut name = path.rsplit('/').next().unwrap_or(path).to_lowercase();
    while let Some((stem, "gz" | "gzip" | "bgz" | "bz2" | "xz" | "zst" | "zstd")) = name.rsplit_once('.') {
        name.truncate(stem.len());
    }
    name
}

impl<'a> Clues<'a> {
    pub fn of(source: &'a mut Source) -> Result<Self> {
        let (name, path) = (plain_name(&source.name), source.path.clone());
        let (bytes, is_whole) = source.head()?;
        let (text, ..) = unmarked_utf16(bytes).unwrap_or(encoding_rs::UTF_8).decode(bytes);
        Ok(Self { name, path, bytes, is_whole, text })
    }

    pub fn has_extension(&self, extensions: &[&str]) -> bool {
        self.name.rsplit_once('.').is_some_and(|(_, extension)| extensions.contains(&extension))
    }

    pub fn is_binary(&self) -> bool {
        let start = &self.bytes[..self.bytes.len().min(KIB)];
        // Hive separates cells by the first control character, and others by the last four.
        let controls = start.iter().filter(|byte| matches!(byte, 0 | 2..=8 | 14..=25)).count();
        let is_wide = Encoding::for_bom(start).is_some() || start.starts_with(b"\0\0\xfe\xff");
        !is_wide && unmarked_utf16(start).is_none() && controls > 1 && 50 * controls > start.len()
    }

    /// The whole lines, trimmed.
    pub fn lines(&self) -> impl Iterator<Item = &str> {
        let end = if self.text.contains('\n') { '\n' } else { '\r' };
        let whole = if self.is_whole { &self.text } else { self.text.rsplit_once(end).map_or("", |(whole, _)| whole) };
        whole.split_terminator(end).map(str::trim)
    }

    /// The lines that are not empty, and start with none of the `comments`.
    pub fn rows(&self, comments: &[&str]) -> impl Iterator<Item = &str> {
        self.lines().filter(|line| !line.is_empty() && !comments.iter().any(|mark| line.starts_with(mark)))
    }

    /// The name of the first element, without its prefix, if the input starts as XML does.
    pub fn root_element(&self) -> Option<&str> {
        let mut rest = self.text.trim_start().strip_prefix('<')?;
        while rest.starts_with(['?', '!']) {
            let has_subset = rest.split('>').next().is_some_and(|declaration| declaration.contains('['));
            let end = match rest.starts_with("!--") {
                true => "-->",
                false if has_subset => "]",
                false => ">",
            };
            rest = rest.split_once(end)?.1.split_once('<')?.1;
        }
        let name = rest.split([' ', '\t', '\r', '\n', '>', '/']).next()?;
        name.rsplit(':').next().filter(|name| !name.is_empty())
    }
}

/// The numbers of a line that has nothing else.
pub(super) fn numbers(line: &str) -> Option<Vec<u64>> {
    line.split_ascii_whitespace().map(|word| word.parse().ok()).collect()
}

pub(super) fn starts_ignoring_case(text: &str, start: &str) -> bool {
    text.as_bytes().get(..start.len()).is_some_and(|found| found.eq_ignore_ascii_case(start.as_bytes()))
}
