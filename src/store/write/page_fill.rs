//! The rule by which the pieces of lists fill a page.

use byteorder::{ByteOrder, LE};

use crate::store::format::codec::{self, OVERRUN};
use crate::store::format::pages::{PAYLOAD, Page};

/// Lists up to this long are never split, so that they cost one page to fetch.
pub(super) const NEVER_SPLIT: usize = 32;

/// How much of a page is in use.
#[derive(Default)]
pub(super) struct PageFill {
    pieces: usize,
    end: usize,
}

impl PageFill {
    pub fn is_empty(&self) -> bool {
        self.pieces == 0
    }

    /// The encoder may write zeros a little past its piece, which must not reach the directory.
    fn limit(&self) -> usize {
        PAYLOAD - 2 * (self.pieces + 1) - OVERRUN
    }

    /// Whether the page takes a piece of a list that has `len` entries left. The rest of a list that `is_begun` starts a page.
    #[inline(always)]
    pub fn takes(&self, len: usize, is_begun: bool) -> bool {
        self.is_empty() || !is_begun && self.end + codec::most_bytes(len.min(NEVER_SPLIT)) <= self.limit()
    }

    /// Adds a piece, and returns how many entries it has. Without `WRITES`, it only measures.
    #[inline(always)]
    pub fn put<const WRITES: bool>(
        &mut self,
        vertex: u32,
        entries: &[u32],
        directions: &[u8],
        page: &mut Page,
    ) -> usize {
        let (count, end) = codec::lay_out::<WRITES>(vertex, entries, directions, page, self.end, self.limit());
        self.pieces += 1;
        LE::write_u16(&mut page[PAYLOAD - 2 * self.pieces..], std::mem::replace(&mut self.end, end) as u16);
        count
    }
}
