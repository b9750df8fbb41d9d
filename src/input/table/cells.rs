//! The definition of a table's syntax: where lines, cells and quotes end.
//!
//! A line ends with LF, CRLF or a bare CR. Spaces and tabs around a cell are padding. A quote counts only at the start
//! of a cell, and is escaped by another or by a backslash. All text given to this module ends with a line end.

use std::borrow::Cow;
use std::ops::Range;

use memchr::{memchr, memchr2};

/// The separator that stands for any run of spaces and tabs.
pub(crate) const BLANKS: u8 = b' ';
/// The separator that stands for `::`.
pub(crate) const COLONS: u8 = b':' | 0x80;
/// The separator of a table with one column.
pub(super) const NO_SEPARATOR: u8 = b'\n';
const MARK: &[u8] = "\u{feff}".as_bytes();

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Dialect {
    pub separator: u8,
    pub quote: u8,
}

/// The content of a cell, without its padding and its quotes.
#[derive(Clone, Default)]
pub(crate) struct RawCell {
    pub bytes: Range<usize>,
    /// The byte that stands before each quote in it, if it has any.
    escape: Option<u8>,
}

/// Why a row cannot be split.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SplitFault {
    /// The text ends inside quotes.
    Open,
    /// Something follows a closing quote.
    Junk,
}

/// Where a row ends.
#[derive(Clone, Copy)]
pub(crate) struct RowEnd {
    pub next: usize,
    /// The line breaks inside its quotes.
    pub breaks: u64,
}

#[inline(always)]
fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

#[inline(always)]
fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// The start of the line after the line end at `at`. Python's `csv` on Windows ends lines with CR CR LF.
#[inline(always)]
pub(super) fn after_line_end(text: &[u8], at: usize) -> usize {
    match text[at..] {
        [b'\r', b'\n', ..] => at + 2,
        [b'\r', b'\r', b'\n', ..] => at + 3,
        _ => at + 1,
    }
}

/// The line at `at` without its end, and the start of the next.
pub(super) fn line_at(text: &[u8], at: usize) -> (&[u8], usize) {
    let end = memchr2(b'\n', b'\r', &text[at..]).map_or(text.len() - 1, |len| at + len);
    (&text[at..end], after_line_end(text, end))
}

/// How much of `text` is whole lines, given that more may follow.
pub(super) fn whole_lines(text: &[u8]) -> usize {
    let settled = &text[..text.len() - text.iter().rev().take(2).take_while(|&&byte| byte == b'\r').count()];
    memchr::memrchr2(b'\n', b'\r', settled).map_or(0, |at| at + 1)
}

/// Skips the mark of a file that was appended to another.
#[inline(always)]
pub(crate) fn after_mark(text: &[u8], at: usize) -> usize {
    if text[at..].starts_with(MARK) { at + MARK.len() } else { at }
}

/// What a line is, judged by its start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Line<'a> {
    /// Also a rule, as in `---+---`, or one of Markdown's fences.
    Empty,
    /// What follows `#`, `%` or `//`.
    Marked(&'a [u8]),
    Other,
}

impl<'a> Line<'a> {
    pub fn of(line: &'a [u8]) -> Self {
        /// A spreadsheet's error in the first cell looks like a comment, but is a row that has lost its id.
        const ERRORS: [&str; 7] = ["#N/A", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];

        /// How psql and sqlcmd end the line that counts their rows.
        const FOOTERS: [&str; 5] = [" rows)", "(1 row)", " rows affected)", " row affected)", " row(s) affected)"];

        let line = line.trim_ascii();
        let is_rule = || {
            line.iter().all(|byte| b"-=+|:,; \t".contains(byte))
                && line.windows(3).any(|run| run == b"---" || run == b"===")
        };
        match line {
            // DOS ends a file with this byte.
            [] | [0x1a] => Self::Empty,
            [b'`', b'`', b'`', language @ ..] if language.iter().all(u8::is_ascii_alphabetic) => Self::Empty,
            _ if ERRORS.iter().any(|error| line.starts_with(error.as_bytes())) => Self::Other,
            [b'#' | b'%', rest @ ..] | [b'/', b'/', rest @ ..] => Self::Marked(rest),
            [b'(', b'0'..=b'9', ..] if FOOTERS.iter().any(|end| line.ends_with(end.as_bytes())) => Self::Empty,
            _ if is_rule() => Self::Empty,
            _ => Self::Other,
        }
    }

    /// Whether a line that starts with this byte is `Other` for certain.
    #[inline(always)]
    pub fn is_ordinary(first: u8) -> bool {
        first.is_ascii_alphanumeric() || first == b'"'
    }

    /// Whether it is marked, and so that no id would start this way.
    pub fn is_plain_comment(self) -> bool {
        matches!(self, Self::Marked(rest) if rest.first().is_none_or(|byte| b" #%/".contains(byte)))
    }
}

impl RawCell {
    #[inline(always)]
    pub fn text<'a>(&self, text: &'a [u8], dialect: Dialect) -> Cow<'a, [u8]> {
        let bytes = &text[self.bytes.clone()];
        self.escape.map_or(Cow::Borrowed(bytes), |escape| unescape(bytes, escape, dialect.quote).into())
    }
}

fn unescape(bytes: &[u8], escape: u8, quote: u8) -> Vec<u8> {
    let (mut plain, mut rest) = (Vec::with_capacity(bytes.len()), bytes.iter().copied().peekable());
    while let Some(byte) = rest.next() {
        plain.push(rest.next_if(|&next| byte == escape && (next == quote || next == escape)).unwrap_or(byte));
    }
    plain
}

impl Dialect {
    /// Hands `visit` each cell of the row at `at`, with its column.
    ///
    /// From the third column on, the attributes that NetworkX writes in braces are one cell. Between blanks, a `#` there
    /// starts a comment.
    #[inline(always)]
    pub fn split(
        self,
        text: &[u8],
        mut at: usize,
        mut visit: impl FnMut(usize, RawCell),
    ) -> Result<RowEnd, SplitFault> {
        let (blanks, mut breaks) = (self.separator == BLANKS, 0);
        for column in 0.. {
            at = self.after_padding(text, at);
            let first = text[at];
            if blanks && column > 0 && is_line_end(first) {
                break;
            }
            if column >= 2 && (first == b'{' && self.separator != b'\t' || first == b'#' && blanks) {
                let line = line_at(text, at).0;
                if first == b'#' && line.get(1).is_none_or(|&byte| is_blank(byte)) {
                    at += line.len();
                    break;
                }
                if first == b'{' && line.trim_ascii_end().ends_with(b"}") {
                    visit(column, RawCell { bytes: at..at + line.trim_ascii_end().len(), escape: None });
                    at += line.len();
                    break;
                }
            }
            let quoted = if first == self.quote { self.quoted(text, at)? } else { None };
            let cell;
            (cell, at) = quoted.unwrap_or_else(|| self.unquoted(text, at));
            if first == self.quote && memchr2(b'\n', b'\r', &text[cell.bytes.clone()]).is_some() {
                breaks += count_lines(&text[cell.bytes.clone()]);
            }
            visit(column, cell);
            if is_line_end(text[at]) {
                break;
            }
            at += self.separator_len();
        }
        Ok(RowEnd { next: after_line_end(text, at), breaks })
    }

    #[inline(always)]
    fn after_padding(self, text: &[u8], mut at: usize) -> usize {
        while is_blank(text[at]) && (text[at] != self.separator || self.separator == BLANKS) {
            at += 1;
        }
        at
    }

    #[inline(always)]
    fn ends_cell(self, text: &[u8], at: usize) -> bool {
        let byte = text[at];
        byte == self.separator_byte() && (self.separator != COLONS || text[at + 1] == byte)
            || is_line_end(byte)
            || byte == b'\t' && self.separator == BLANKS
    }

    /// The byte that the separator consists of, and how often.
    #[inline(always)]
    pub fn separator_byte(self) -> u8 {
        self.separator & 0x7f
    }

    #[inline(always)]
    pub fn separator_len(self) -> usize {
        1 + usize::from(self.separator == COLONS)
    }

    /// The cell at `start`, and the place of the byte that ends it.
    #[inline(always)]
    fn unquoted(self, text: &[u8], start: usize) -> (RawCell, usize) {
        const EACH: u64 = 0x0101_0101_0101_0101;

        let mut at = start;
        loop {
            // Eight bytes at a time, to the first that is the separator or not above a carriage return.
            while let Some(word) = text[at..].first_chunk().copied().map(u64::from_le_bytes) {
                let same = word ^ (EACH * u64::from(self.separator_byte()));
                let found = (word.wrapping_sub(EACH * 0x0e) & !word | same.wrapping_sub(EACH) & !same) & (EACH * 0x80);
                at += found.trailing_zeros() as usize / 8;
                if found != 0 {
                    break;
                }
            }
            if self.ends_cell(text, at) {
                break;
            }
            at += 1;
        }
        let mut end = at;
        while end > start && is_blank(text[end - 1]) {
            end -= 1;
        }
        (RawCell { bytes: start..end, escape: None }, at)
    }

    /// The same for a cell that starts with a quote, unless that is just its first character, as in `"Weird" Al`.
    #[inline]
    fn quoted(self, text: &[u8], opening: usize) -> Result<Option<(RawCell, usize)>, SplitFault> {
        let start = opening + 1;
        let next_quote = |at: usize| memchr(self.quote, &text[at..]).map(|len| at + len).ok_or(SplitFault::Open);
        let cell = |closing: usize, escape: Option<u8>| {
            let end = if self.separator == BLANKS { closing + 1 } else { self.after_padding(text, closing + 1) };
            self.ends_cell(text, end).then_some((RawCell { bytes: start..closing, escape }, end))
        };
        let first = next_quote(start)?;
        if let Some(found) = cell(first, None) {
            return Ok(Some(found));
        }
        let after_doubles = || {
            let mut closing = first;
            while text[closing + 1] == self.quote {
                closing = next_quote(closing + 2)?;
            }
            Ok(closing)
        };
        // A backslash escapes nothing in a cell that makes sense on its line without that.
        let is_doubled =
            |closing| cell(closing, None).is_some() && memchr2(b'\n', b'\r', &text[first..closing]).is_none();
        if text[first - 1] == b'\\' && !after_doubles().is_ok_and(is_doubled) {
            let mut at = start;
            while !is_line_end(text[at]) && text[at] != self.quote {
                at += 1 + usize::from(text[at] == b'\\' && !is_line_end(text[at + 1]));
            }
            if let Some(found) = Some(at).filter(|&at| text[at] == self.quote).and_then(|at| cell(at, Some(b'\\'))) {
                return Ok(Some(found));
            }
        }
        let closing = after_doubles()?;
        match cell(closing, Some(self.quote)) {
            None if (start..closing).any(|at| self.ends_cell(text, at)) => Err(SplitFault::Junk),
            found => Ok(found),
        }
    }

    /// The separator, as a message names it.
    pub fn separators(self) -> String {
        match self.separator {
            BLANKS => "blanks".into(),
            b'\t' => "tabs".into(),
            b',' => "commas".into(),
            b';' => "semicolons".into(),
            COLONS => "double colons".into(),
            other => format!("{:?}", char::from(other)),
        }
    }
}

fn count_lines(text: &[u8]) -> u64 {
    let next = |&at: &usize| memchr2(b'\n', b'\r', &text[at..]).map(|len| after_line_end(text, at + len));
    std::iter::successors(Some(0), next).count() as u64 - 1
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cells(separator: u8, row: &str) -> Result<Vec<String>, SplitFault> {
        let (dialect, text, mut cells) = (Dialect { separator, quote: b'"' }, format!("{row}\n"), Vec::new());
        let keep =
            |_, cell: RawCell| cells.push(String::from_utf8(cell.text(text.as_bytes(), dialect).into()).unwrap());
        assert_eq!(dialect.split(text.as_bytes(), 0, keep)?.next, text.len(), "{row}");
        Ok(cells)
    }

    #[test]
    fn cells_as_people_write_them() {
        let cases: [(u8, &str, &[&str]); 14] = [
            (b',', " a , New York\t,,\r", &["a", "New York", "", ""]),
            (b',', r#""Doe, Jo" , " b ","The ""Fox""","""#, &["Doe, Jo", " b ", "The \"Fox\"", ""]),
            (b',', r#""The \"Fox\"","C:\","a\""""#, &["The \"Fox\"", "C:\\", "a\\\""]),
            (b',', "\"two\r\nlines\",5'11\"", &["two\r\nlines", "5'11\""]),
            (b',', "a,b,{'weight': 2, 'kind': 'x'}", &["a", "b", "{'weight': 2, 'kind': 'x'}"]),
            (b',', "{a},{b},{c},d", &["{a}", "{b}", "{c}", "d"]),
            (b'\t', "\t\"Weird\" Al \t#1", &["", "\"Weird\" Al", "#1"]),
            (BLANKS, "  a \t b  \r\r", &["a", "b"]),
            (BLANKS, "\"New York\" C# 7 # a note", &["New York", "C#", "7"]),
            (BLANKS, "a #b #c", &["a", "#b", "#c"]),
            (b';', "a-long-name-with-é\x01;0,5", &["a-long-name-with-é\x01", "0,5"]),
            (COLONS, "Alien: 3::\"a::b\":::c", &["Alien: 3", "a::b", ":c"]),
            (b',', r#""a\"",""b","c\"",d"#, &["a\\\",\"b", "c\"", "d"]),
            (NO_SEPARATOR, " Doe, Jo ", &["Doe, Jo"]),
        ];
        for (separator, row, wanted) in cases {
            assert_eq!(cells(separator, row).unwrap(), wanted, "{row}");
        }
        assert_eq!(cells(b',', "\"5,6\n7,8"), Err(SplitFault::Open));
        assert_eq!(cells(b',', "\"5,6\n\"7\",8"), Err(SplitFault::Junk));
    }

    #[test]
    fn a_chunk_never_ends_inside_a_line_end() {
        for (text, whole) in [("a\nb", 2), ("a\rb\r", 2), ("a\r\nb\r\r", 3), ("a\rb\rc", 4), ("ab", 0)] {
            assert_eq!(whole_lines(text.as_bytes()), whole, "{text:?}");
        }
    }
}
