//! The decoded text of a table, in chunks of whole lines.

use super::cells::whole_lines;
use super::preamble::Preamble;
use crate::base::{KIB, Result, Stack};
use crate::input::encoding::Decoder;
use crate::input::sieve::ChunkOrigin;

/// The size of a chunk, and so the longest row.
pub(super) const TEXT: usize = 256 * KIB;

pub(super) struct ChunkedText<'s, 'a> {
    pub decoder: Decoder<'s, 'a>,
    /// What has been read but not handed out. A line end is added where the text ends.
    pub carry: Stack<u8>,
    pub ended: bool,
    /// Whether such a line end was added.
    pub is_padded: bool,
}

impl ChunkedText<'_, '_> {
    /// Skips the comments at the top, however many, and leaves a whole chunk of what follows in `carry`. It shows them to `skipped`.
    pub fn skip_preamble(
        &mut self,
        marks_are_ids: bool,
        mut skipped: impl FnMut(&[u8], ChunkOrigin) -> Result<()>,
    ) -> Result<Preamble> {
        let mut preamble = Preamble::default();
        loop {
            if !self.ended {
                let wanted = TEXT - self.carry.len();
                let count = self.decoder.fill(&mut self.carry.spare()[..wanted])?;
                self.carry.grow(count);
                self.ended = count < wanted;
                if self.ended && self.carry.last().is_some_and(|last| !b"\r\n".contains(last)) {
                    self.carry.push(b'\n');
                    self.is_padded = true;
                }
            }
            let whole = if self.ended { self.carry.len() } else { whole_lines(&self.carry) };
            match preamble.skip(&self.carry[..whole], marks_are_ids) {
                0 => return Ok(preamble),
                len => skipped(&self.carry[..len], self.origin()).map(|()| self.carry.drop_front(len))?,
            }
        }
    }

    /// That of the chunk which was loaded last.
    pub fn origin(&self) -> ChunkOrigin {
        ChunkOrigin { encoding: self.decoder.encoding(), is_padded: self.is_padded }
    }

    /// Loads the next whole lines, which are none if one is too long. Returns whether any text was left.
    pub fn load(&mut self, out: &mut Stack<u8>) -> Result<bool> {
        out.clear();
        out.extend(&self.carry);
        self.carry.clear();
        if !self.ended {
            let wanted = TEXT - out.len();
            let count = self.decoder.fill(&mut out.spare()[..wanted])?;
            out.grow(count);
            self.ended = count < wanted;
        }
        if !self.ended {
            let whole = whole_lines(out);
            self.carry.extend(&out[whole..]);
            out.truncate(whole);
        } else if out.last().is_some_and(|last| !b"\r\n".contains(last)) {
            out.push(b'\n');
            self.is_padded = true;
        }
        Ok(!self.ended || !out.is_empty())
    }
}
