//! Where kept rows go, and how rows of text get there in the encoding that they came in.

use std::io::{self, Write};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::base::{Context, Error, KIB, Result, Stack};

pub(crate) type Outlet<'a> = &'a mut (dyn Write + Send + 'a);

const BUFFER: usize = 256 * KIB;

/// An outlet may pass on an error of this crate, which names its file.
pub(super) fn output_failure(error: io::Error) -> Error {
    error.downcast().unwrap_or_else(Error::io("write", "the filtered rows".as_ref()))
}

pub(super) struct TextRows<'a> {
    out: Outlet<'a>,
    waiting: Stack<u8>,
    encoding: &'static Encoding,
    /// Whether the last row had no line end, as the last of a file may not.
    pub is_open: bool,
}

impl<'a> TextRows<'a> {
    pub fn new(context: &Context, out: Outlet<'a>) -> Result<Self> {
        Ok(Self { out, waiting: context.stack(BUFFER)?, encoding: UTF_8, is_open: false })
    }

    /// An encoding may only be found at the first byte that is not ASCII. What came before is the same in both.
    pub fn encode_as(&mut self, encoding: &'static Encoding) -> Result<()> {
        if encoding != self.encoding {
            self.flush()?;
            self.encoding = encoding;
        }
        Ok(())
    }

    /// Adds whole lines of UTF-8.
    #[inline]
    pub fn push(&mut self, lines: &[u8]) -> Result<()> {
        if self.waiting.room() <= lines.len() {
            self.flush()?;
        }
        if std::mem::take(&mut self.is_open) {
            self.waiting.push(b'\n');
        }
        if self.waiting.room() < lines.len() {
            return self.flush().and_then(|()| write(self.out, lines, self.encoding));
        }
        self.waiting.extend(lines);
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        write(self.out, &self.waiting, self.encoding).map(|()| self.waiting.clear())
    }
}

fn write(out: &mut dyn Write, text: &[u8], encoding: &'static Encoding) -> Result<()> {
    if encoding == UTF_8 {
        return out.write_all(text).map_err(output_failure);
    }
    let text = String::from_utf8_lossy(text);
    let mut rest = &*text;
    while !rest.is_empty() {
        let part;
        (part, rest) =
            rest.split_at((16 * KIB..rest.len()).find(|&at| rest.is_char_boundary(at)).unwrap_or(rest.len()));
        let bytes = match encoding {
            _ if encoding == UTF_16LE => part.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ if encoding == UTF_16BE => part.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => encoding.encode(part).0.into_owned(),
        };
        out.write_all(&bytes).map_err(output_failure)?;
    }
    Ok(())
}
