//! Text as whole lines, each of which is handed over as soon as it has come.

use memchr::memchr2;

use super::remarks::error;
use super::table::cells::{Line, after_mark};
use crate::base::{Context, Result};

/// Hands `visit` each line of `file` that holds data, with its line end and its number. `fill` returns 0 only at the end.
pub(super) fn each_row(
    context: &Context,
    file: &str,
    longest: usize,
    mut fill: impl FnMut(&mut [u8]) -> Result<usize>,
    mut visit: impl FnMut(&[u8], u64) -> Result<()>,
) -> Result<()> {
    /// Only as much of the buffer is touched as the lines need.
    const STEP: usize = 32 << 10;

    let (mut text, mut line, mut after_return) = (context.stack::<u8>(longest + STEP)?, 0, false);
    loop {
        let (mut at, mut searched) = (0, text.len());
        let count = fill(&mut text.spare()[..STEP])?;
        text.grow(count);
        if count == 0 && !text.is_empty() {
            text.push(b'\n');
        }
        while let Some(len) = memchr2(b'\n', b'\r', &text[searched..]) {
            let row = &text[at..=searched + len];
            at += row.len();
            searched = at;
            if std::mem::replace(&mut after_return, row.ends_with(b"\r")) && row == b"\n" {
                continue;
            }
            line += 1;
            let row = &row[after_mark(row, 0)..];
            if Line::of(row) == Line::Other && !row.iter().all(|byte| b",;|\t \r\n".contains(byte)) {
                visit(row, line)?;
            }
        }
        text.drop_front(at);
        if text.len() >= longest {
            return Err(error(file, line + 1, format!("this line is longer than {longest} bytes")));
        }
        if count == 0 {
            return Ok(());
        }
    }
}
