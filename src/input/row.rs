//! What a cell of any text format may stand for, and how a message shows it.

use crate::base::numerals::whole_number;

/// Some of the user's text, as a message shows it.
pub(crate) fn quoted(text: &[u8]) -> String {
    const SHOWN: usize = 60;
    let more = if text.len() > SHOWN { "..." } else { "" };
    format!("{:?}{more}", String::from_utf8_lossy(&text[..text.len().min(SHOWN)]))
}

/// Whether a cell is empty, or what R, pandas, a database or a spreadsheet writes for a missing value.
#[inline]
pub(crate) fn is_missing(cell: &[u8]) -> bool {
    matches!(
        cell,
        b"" | b"NA"
            | b"N/A"
            | b"n/a"
            | b"#N/A"
            | b"<NA>"
            | b"NaN"
            | b"nan"
            | b"NULL"
            | b"null"
            | b"(null)"
            | b"None"
            | b"\\N"
            | b"?"
            | b"-"
    )
}

/// Whether a cell is a whole number in the spelling of a float, as `7.0` and `1e+05` are.
#[inline]
pub(crate) fn is_float_of_whole(cell: &[u8]) -> bool {
    let may_be = match cell {
        [b'0'..=b'9' | b'-', .., b'+', _, _] | [b'0'..=b'9' | b'-', .., b'+', _] => true,
        [b'0'..=b'9' | b'-', .., b'0'] => cell.contains(&b'.'),
        _ => false,
    };
    may_be && whole_number(cell).is_some()
}
