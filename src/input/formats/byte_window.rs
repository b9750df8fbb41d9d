//! A part of a file that is read in any order, through a buffer of fixed size.

use std::ops::Range;

use crate::base::{Buffer, Context, KIB, Result};
use crate::input::source::Seekable;

pub(super) struct ByteWindow {
    buffer: Buffer<u8>,
    /// What the buffer has of the file.
    held: Range<u64>,
}

impl ByteWindow {
    /// The least capacity, and the most that can be asked for at once.
    pub const LEAST: usize = 64 * KIB - 1;

    pub fn new(context: &Context, capacity: usize) -> Result<Self> {
        Ok(Self { buffer: context.buffer(capacity.max(Self::LEAST))?, held: 0..0 })
    }

    /// Forgets what it holds, because the file has changed.
    pub fn clear(&mut self) {
        self.held = 0..0;
    }

    /// `len` bytes from `offset` on in a `part` of the file, if the part and the file have them.
    #[inline]
    pub fn get(&mut self, file: &Seekable, part: &Range<u64>, offset: u64, len: usize) -> Result<Option<&[u8]>> {
        let start = part.start.saturating_add(offset);
        let end = start.saturating_add(len as u64);
        if end > part.end || (start < self.held.start || end > self.held.end) && !self.load(file, part, start..end)? {
            return Ok(None);
        }
        Ok(Some(&self.buffer[(start - self.held.start) as usize..][..len]))
    }

    /// Reads all of a part that fits. Of another, it reads far ahead only if it is being read in order.
    #[cold]
    fn load(&mut self, file: &Seekable, part: &Range<u64>, wanted: Range<u64>) -> Result<bool> {
        const PAGE: u64 = 4 << 10;

        let (capacity, end) = (self.buffer.len() as u64, part.end.min(file.len));
        let is_in_order = (self.held.start..self.held.end + PAGE).contains(&wanted.start);
        let ahead = if is_in_order { Self::LEAST as u64 } else { PAGE.max(wanted.end - wanted.start) };
        let next = match end.saturating_sub(part.start) <= capacity {
            true => part.start..end,
            false => wanted.start..end.min(wanted.start.saturating_add(ahead.min(capacity))),
        };
        self.clear();
        let is_read =
            wanted.end <= next.end && file.read_at(next.start, &mut self.buffer[..(next.end - next.start) as usize])?;
        self.held = if is_read { next } else { 0..0 };
        Ok(is_read)
    }
}
