//! Rows as TSV, CSV or JSON Lines.

use super::cell::{Cell, Cells};
use super::destination::Destination;
use super::digits::{PAIRS, digits};
use super::layout::TableLayout;
use crate::base::{Context, Result, Stack};
use crate::store::format::id::IdRef;

/// Room for any number, the byte after it, and the slack for writing eight bytes at a time.
pub(super) const NUMBER: usize = 32;

/// Formatted rows that wait to be written.
pub(crate) struct Text {
    layout: TableLayout,
    bytes: Stack<u8>,
    /// The room for the names and the punctuation of a row.
    frame: usize,
    /// How many ids got an apostrophe.
    pub(super) guarded: u64,
}

impl Text {
    pub(super) fn new(context: &Context, layout: TableLayout, capacity: usize) -> Result<Self> {
        let frame = layout.columns().iter().map(|name| name.len() + 4).sum::<usize>() + 2;
        Ok(Self { layout, bytes: context.stack(capacity)?, frame, guarded: 0 })
    }

    /// The most room that `push` needs.
    #[inline(always)]
    pub(super) fn room_for(&self, cells: &[Cell]) -> usize {
        // JSON spells a control character in six bytes.
        let text = |cell: &Cell| if let Cell::Id(IdRef::Text(id)) = cell { 6 * id.len() } else { 0 };
        self.frame + cells.iter().map(|cell| NUMBER + text(cell)).sum::<usize>()
    }

    /// Adds a row, if there is room for it.
    #[inline(always)]
    pub(super) fn push(&mut self, cells: &[Cell]) -> bool {
        if self.bytes.room() < self.room_for(cells) {
            return false;
        }
        let (out, mut at) = (self.bytes.spare(), 0);
        if let Some(separator) = self.layout.separator() {
            for cell in cells {
                at += match *cell {
                    Cell::Id(IdRef::Text(id)) => {
                        let guard = self.layout.guards_ids && id.starts_with(['=', '+', '-', '@', '\t', '\r']);
                        self.guarded += u64::from(guard);
                        quoted(id.as_bytes(), separator, guard, &mut out[at..])
                    }
                    _ => number(cell, &mut out[at..]),
                };
                out[at] = separator;
                at += 1;
            }
            out[at - 1] = b'\n';
        } else {
            at = object(self.layout.columns(), cells, out);
        }
        self.bytes.grow(at);
        true
    }

    /// `push` for ids that ascend, and so mostly differ from the one before in their last two digits only. There must
    /// be room for a `NUMBER` in every cell. Returns false if this format has no such shortcut.
    #[inline(never)]
    pub(super) fn push_ascending<T: Cells>(&mut self, rows: impl Iterator<Item = (u64, T)>) -> bool {
        let Some(separator) = self.layout.separator() else { return false };
        let (spare, mut len) = (self.bytes.spare(), 0);
        let (mut hundreds, mut prefix, mut prefix_len) = (0, [0; NUMBER], 0);
        for (id, value) in rows {
            let out = &mut spare[len..len + NUMBER * (1 + T::KINDS.len())];
            if id.wrapping_sub(hundreds) >= 100 {
                (hundreds, prefix_len) = (id / 100 * 100, digits(id / 100, &mut prefix));
            }
            let mut at = prefix_len % prefix.len();
            if at == 0 {
                at = digits(id, out);
            } else {
                out[..NUMBER].copy_from_slice(&prefix);
                out[at..at + 2].copy_from_slice(&PAIRS[(id - hundreds) as usize]);
                at += 2;
            }
            for column in 0..T::KINDS.len() {
                out[at] = separator;
                at += 1 + match value.cell(column) {
                    Cell::Integer(digit @ ..10) => copy(&[b'0' + digit as u8], &mut out[at + 1..]),
                    Cell::Integer(pair @ ..100) => copy(&PAIRS[pair as usize], &mut out[at + 1..]),
                    _ => longer_number(&value, column, &mut out[at + 1..]),
                };
            }
            out[at] = b'\n';
            len += at + 1;
        }
        self.bytes.grow(len);
        true
    }

    /// `push` for rows of whole numbers. Returns false, with none added, if this format has no such shortcut or they have no room.
    #[inline(always)]
    pub(super) fn push_integers<const N: usize>(&mut self, rows: impl Iterator<Item = [u64; N]>) -> bool {
        let Some(separator) = self.layout.separator() else { return false };
        let (spare, mut len) = (self.bytes.spare(), 0);
        for row in rows {
            let (Some(out), mut at) = (spare.get_mut(len..len + NUMBER * N), 0) else { return false };
            for number in row {
                at += digits(number, &mut out[at..]) + 1;
                out[at - 1] = separator;
            }
            out[at - 1] = b'\n';
            len += at;
        }
        self.bytes.grow(len);
        true
    }

    pub(super) fn flush(&mut self, destination: &mut Destination) -> Result<()> {
        destination.write(&self.bytes).map(|()| self.bytes.clear())
    }
}

/// Writes a cell that is not text. Like the functions below, it returns the length.
#[inline(always)]
pub(super) fn number(cell: &Cell, out: &mut [u8]) -> usize {
    match *cell {
        Cell::Integer(number) | Cell::Id(IdRef::Unsigned(number)) => digits(number, out),
        Cell::Id(IdRef::Signed(id)) => {
            out[0] = b'-';
            usize::from(id < 0) + digits(id.unsigned_abs(), &mut out[usize::from(id < 0)..])
        }
        // A whole number keeps its ".0", so that a reader takes the column for floats whatever its values.
        Cell::Float(value) if (value as u32 as f64).to_bits() == value.to_bits() => {
            let len = digits((value as u32).into(), out);
            len + copy(b".0", &mut out[len..])
        }
        Cell::Float(value) => copy(zmij::Buffer::new().format(value).as_bytes(), out),
        Cell::Missing | Cell::Id(IdRef::Text(_)) => 0,
    }
}

/// Inlined, its arithmetic would be done ahead of the test for a single digit, which most core numbers are.
#[inline(never)]
fn longer_number(value: &impl Cells, column: usize, out: &mut [u8]) -> usize {
    number(&value.cell(column), out)
}

#[inline(always)]
fn copy(bytes: &[u8], out: &mut [u8]) -> usize {
    out[..bytes.len()].copy_from_slice(bytes);
    bytes.len()
}

/// An id as a cell of CSV. Blanks at its ends are quoted too, or a reader could take them for padding.
fn quoted(id: &[u8], separator: u8, guard: bool, out: &mut [u8]) -> usize {
    let is_special = |byte: u8| (byte == separator) | matches!(byte, b'\t' | b'\n' | b'\r' | b'"');
    let has_special = id.iter().fold(false, |found, &byte| found | is_special(byte));
    let guard = &b"'"[..guard.into()];
    if !has_special && !id.is_empty() && id.trim_ascii().len() == id.len() {
        let at = copy(guard, out);
        return at + copy(id, &mut out[at..]);
    }
    let mut at = copy(b"\"", out);
    for &byte in guard.iter().chain(id) {
        at += copy(&[byte; 2][..1 + usize::from(byte == b'"')], &mut out[at..]);
    }
    at + copy(b"\"", &mut out[at..])
}

/// A row as a line of JSON.
fn object(names: &[&str], cells: &[Cell], out: &mut [u8]) -> usize {
    let mut at = 0;
    for (name, cell) in names.iter().zip(cells) {
        at += copy(if at == 0 { b"{\"" } else { b",\"" }, &mut out[at..]);
        at += copy(name.as_bytes(), &mut out[at..]);
        at += copy(b"\":", &mut out[at..]);
        at += match *cell {
            Cell::Id(IdRef::Text(id)) => string(id.as_bytes(), &mut out[at..]),
            Cell::Missing => copy(b"null", &mut out[at..]),
            Cell::Float(value) if !value.is_finite() => copy(b"null", &mut out[at..]),
            _ => number(cell, &mut out[at..]),
        };
    }
    at + copy(b"}\n", &mut out[at..])
}

fn string(text: &[u8], out: &mut [u8]) -> usize {
    let mut at = copy(b"\"", out);
    for &byte in text {
        let out = &mut out[at..];
        at += match byte {
            b'"' | b'\\' => copy(&[b'\\', byte], out),
            b'\n' => copy(b"\\n", out),
            b'\r' => copy(b"\\r", out),
            b'\t' => copy(b"\\t", out),
            ..0x20 => copy(format!("\\u{byte:04x}").as_bytes(), out),
            _ => copy(&[byte], out),
        };
    }
    at + copy(b"\"", &mut out[at..])
}
