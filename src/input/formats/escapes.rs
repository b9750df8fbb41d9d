//! Text between marks, with the backslash escapes that JSON and N-Triples share.

use super::words::{LONGEST, Words};
use crate::base::Result;

/// Takes the rest of a text whose opening has been taken, and its `closing`. It adds the text to `out`, until that is longer
/// than a word may be.
pub(super) fn read(words: &mut Words, closing: u8, out: &mut Vec<u8>) -> Result<()> {
    loop {
        let ahead = words.ahead()?;
        let len = ahead.iter().position(|&byte| byte == closing || matches!(byte, b'\\' | b'\n' | b'\r'));
        let (plain, rest) = ahead.split_at(len.unwrap_or(ahead.len()));
        out.extend(&plain[..plain.len().min((LONGEST + 1).saturating_sub(out.len()))]);
        let (len, next) = (plain.len(), rest.first().copied());
        words.advance(len);
        match next {
            Some(b'\\') => {
                let Some((letter, len)) = escape(words.ahead()?) else {
                    return Err(words.error("a backslash here starts no escape that the format has"));
                };
                words.advance(len);
                match letter {
                    _ if out.len() > LONGEST => {}
                    Some(letter) => out.extend(letter.encode_utf8(&mut [0; 4]).bytes()),
                    // Half a pair of surrogates is no text, which matters only in an id.
                    None => out.push(0xff),
                }
            }
            Some(byte) if byte == closing => {
                words.advance(1);
                return Ok(());
            }
            None if len > 0 => {}
            _ => return Err(words.error(format!("the line ends before the closing {}", char::from(closing)))),
        }
    }
}

/// The character of the escape at the start of `text`, and the escape's length.
fn escape(text: &[u8]) -> Option<(Option<char>, usize)> {
    let hex = |at: usize, len: usize| {
        text.get(at..at + len)?.iter().try_fold(0, |sum, &byte| Some(sum << 4 | char::from(byte).to_digit(16)?))
    };
    let letter = match *text.get(1)? {
        b'U' => return Some((char::from_u32(hex(2, 8)?), 10)),
        b'u' => {
            let (first, second) = (hex(2, 4)?, hex(8, 4).filter(|_| text[6..].starts_with(b"\\u")));
            return Some(match (first, second) {
                (0xd800..0xdc00, Some(low @ 0xdc00..0xe000)) => {
                    (char::from_u32(0x1_0000 + ((first & 0x3ff) << 10 | low & 0x3ff)), 12)
                }
                _ => (char::from_u32(first), 6),
            });
        }
        b'b' => '\u{8}',
        b'f' => '\u{c}',
        b'n' => '\n',
        b'r' => '\r',
        b't' => '\t',
        byte @ (b'"' | b'\'' | b'/' | b'\\') => byte.into(),
        _ => return None,
    };
    Some((Some(letter), 2))
}
