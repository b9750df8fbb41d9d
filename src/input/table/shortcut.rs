//! The shortcut for the rows that nearly all large tables consist of: two numbers with one separator between them.
//!
//! It takes only rows that the general parser would read the same way, and leaves all others to that.

use memchr::memchr3;

use super::cells::Dialect;
use crate::base::numerals::{digits, value};

/// A row is read through a window of this many bytes, whatever its length.
const WINDOW: usize = 48;

#[derive(Clone, Copy)]
pub(super) struct Shortcut {
    separators: [u8; 2],
    /// How often the separator stands between two cells, less 1.
    repeats: usize,
    quote: u8,
    /// Whether further cells may follow the ids.
    has_more: bool,
}

impl Shortcut {
    /// A space as the separator also stands for a tab.
    pub fn new(dialect: Dialect, has_more: bool) -> Self {
        let (separator, repeats) = (dialect.separator_byte(), dialect.separator_len() - 1);
        let separators = [separator, if separator == b' ' { b'\t' } else { separator }];
        Self { separators, repeats, quote: dialect.quote, has_more }
    }

    /// Fills `edges` from the start of `text`, for as long as its rows are plain. Returns the rows and their bytes.
    #[inline(always)]
    pub fn parse(self, text: &[u8], edges: &mut [[u64; 2]]) -> (usize, usize) {
        let (mut rest, mut count) = (text, 0);
        while let Some(slot) = edges.get_mut(count)
            && let Some((edge, len)) = self.row(rest)
        {
            (*slot, rest, count) = (edge, &rest[len..], count + 1);
        }
        (count, text.len() - rest.len())
    }

    /// The edge at the start of `text`, and the length of its line.
    #[inline(always)]
    pub fn row(self, text: &[u8]) -> Option<([u64; 2], usize)> {
        let window = text.first_chunk()?;
        let (source, middle) = number(window, 0)?;
        let last = middle + self.repeats % 2;
        if window[middle] != self.separators[0] && window[middle] != self.separators[1]
            || window[last] != window[middle]
        {
            return None;
        }
        let (target, mut end) = number(window, last + 1)?;
        if window[end] != b'\n' {
            if self.has_more && self.separators.contains(&window[end]) && window[end + self.repeats % 2] == window[end]
            {
                end += memchr3(b'\n', b'\r', self.quote, &text[end..])?;
            }
            end += match text[end..] {
                [b'\n', ..] => 0,
                [b'\r', b'\n', ..] => 1,
                [b'\r', b'0'..=b'9', ..] => 0,
                _ => return None,
            };
        }
        Some(([source, target], end + 1))
    }

    /// Fills `cells` from a row of just so many numbers at the start of `text`. Returns the length of its line.
    #[inline(always)]
    pub fn numbers(self, text: &[u8], cells: &mut [u64]) -> Option<usize> {
        let (mut at, mut follows) = (0, self.separators[0]);
        for cell in cells {
            let (window, is_apart) = (text.get(at..)?.first_chunk()?, self.separators.contains(&follows));
            let (found, len) = number(window, 0).filter(|_| is_apart && self.repeats == 0)?;
            (*cell, follows, at) = (found, window[len], at + len + 1);
        }
        match (follows, text.get(at)) {
            (b'\n', _) => Some(at),
            (b'\r', Some(b'\n')) => Some(at + 1),
            _ => None,
        }
    }
}

/// Reads a number below 2^63, eight digits at a time. Returns it, and the place of the byte after it.
#[inline(always)]
fn number(window: &[u8; WINDOW], at: usize) -> Option<(u64, usize)> {
    const POWERS: [u64; 9] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

    let append =
        |number: u64, (word, len): (u64, usize)| number * POWERS[len] + if len > 0 { value(word, len) } else { 0 };
    let (word, len) = digits(&window[at..at + 8]);
    if len == 0 || (window[at] == b'0' && len > 1) {
        return None;
    }
    if len < 8 {
        return Some((value(word, len), at + len));
    }
    let second = digits(&window[at + 8..at + 16]);
    let number = append(value(word, 8), second);
    if second.1 < 8 {
        return Some((number, at + 8 + second.1));
    }
    let third = Some(digits(&window[at + 16..at + 24])).filter(|&(_, len)| len <= 3)?;
    Some((append(number, third), at + 16 + third.1)).filter(|&(number, _)| number >> 63 == 0)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::base::numerals::plain_number;

    fn row(line: &str, separator: u8) -> Option<([u64; 2], usize)> {
        Shortcut::new(Dialect { separator, quote: b'"' }, true)
            .row(format!("{line}\n{}", "7".repeat(WINDOW)).as_bytes())
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::with_cases(20_000) })]

        #[test]
        fn the_shortcut_agrees_with_splitting(
            line in "[0-9]{0,21}[ \t,;]{1,2}[0-9]{0,21}([ \t,.:/é][ \t0-9x,\"]{0,3})?\r?", separator in "[ \t,]",
        ) {
            if let Some((edge, len)) = row(&line, separator.as_bytes()[0]) {
                let cells = line.trim_end_matches('\r').split(|c| separator.contains(c) || c == '\t' && separator == " ");
                let ids: Vec<_> = cells.take(2).map(|cell| plain_number(cell.as_bytes())).collect();
                prop_assert_eq!(ids, edge.map(|id| Some(id.into())));
                prop_assert!(len == line.len() + 1 && !line.contains('"'));
            }
        }

        #[test]
        fn the_shortcut_takes_plain_rows(line in "[1-9][0-9]{0,17}\t(0|[1-9][0-9]{0,17})(\t-1)?\r?") {
            prop_assert!(row(&line, b'\t').is_some() && row(&line, b' ').is_some());
        }
    }
}
