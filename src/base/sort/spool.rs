//! A scratch file of numbers, written once and read back chunk by chunk.
//!
//! Each chunk lies between two copies of its length, so the file can be walked from either end.

use byteorder::{ByteOrder, LE};

use super::chunk::{self, CHUNK};
use crate::base::buffer::{Buffer, Stack};
use crate::base::bytes::MIB;
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::file::File;
use crate::base::transfer::{Checkpointed, Transfer};

const LENGTH: usize = 4;
const MOST_BYTES: usize = Spool::framed_bytes(CHUNK);

pub(crate) struct Spool {
    file: File,
    /// What lies between these two has not been read.
    start: u64,
    end: u64,
    /// The size of the file, which `pop` cuts down as it goes.
    size: u64,
}

impl Spool {
    pub fn new(context: &Context) -> Result<Self> {
        Ok(Self { file: context.scratch_file()?, start: 0, end: 0, size: 0 })
    }

    /// The room that a frame of `bytes` takes.
    pub const fn framed(bytes: usize) -> usize {
        bytes + 2 * LENGTH
    }

    /// The most room that `frame` needs for `count` numbers.
    pub const fn framed_bytes(count: usize) -> usize {
        Self::framed(chunk::packed_bytes::<u64>(count))
    }

    /// Adds a chunk of `numbers` to `out`, ready for `append`.
    pub fn frame(numbers: &[u64], out: &mut Stack<u8>) {
        Self::frame_with(out, |out| chunk::pack(numbers, out).0);
    }

    /// The same for any bytes. `write` returns how many it wrote.
    pub fn frame_with(out: &mut Stack<u8>, write: impl FnOnce(&mut [u8]) -> usize) {
        let len = write(&mut out.spare()[LENGTH..]);
        let frame = out.grow(Self::framed(len));
        LE::write_u32(frame, len as u32);
        LE::write_u32(&mut frame[LENGTH + len..], len as u32);
    }

    pub fn append(&mut self, frames: &[u8]) -> Result<()> {
        self.file.write(self.size, frames)?;
        self.size += frames.len() as u64;
        self.end = self.size;
        Ok(())
    }

    /// Where the next frame will be appended.
    pub fn end(&self) -> u64 {
        self.end
    }

    /// Lets `next` go on from what was once the `end`.
    pub fn seek(&mut self, offset: u64) {
        self.start = offset;
    }

    /// Lets `next` start again from the first chunk.
    pub fn rewind(&mut self) {
        self.start = 0;
    }

    /// Loads the first unread chunk, if there is one.
    pub fn next(&mut self, reel: &mut Reel) -> Result<bool> {
        Ok(self.next_frame(&mut reel.bytes)?.is_some())
    }

    /// Loads the first unread frame, if there is one, and returns its length.
    pub fn next_frame(&mut self, out: &mut [u8]) -> Result<Option<usize>> {
        if self.start == self.end {
            return Ok(None);
        }
        let len = self.length_at(self.start)?;
        self.file.read(self.start + LENGTH as u64, &mut out[..len])?;
        self.start += (len + 2 * LENGTH) as u64;
        Ok(Some(len))
    }

    /// The same for the last unread frame, whose space goes back to the system.
    pub fn pop_frame(&mut self, out: &mut [u8]) -> Result<Option<usize>> {
        /// Cutting a file is slow, and reading backwards defeats the system's read-ahead: do both in strides.
        const STRIDE: u64 = 8 * MIB as u64;

        if self.start == self.end {
            return Ok(None);
        }
        let len = self.length_at(self.end - LENGTH as u64)?;
        self.end -= (len + 2 * LENGTH) as u64;
        self.file.read(self.end + LENGTH as u64, &mut out[..len])?;
        if self.size - self.end >= STRIDE {
            self.size = self.end;
            self.file.set_len(self.size)?;
            self.file.prefetch(self.size.saturating_sub(2 * STRIDE), STRIDE);
        }
        Ok(Some(len))
    }

    fn length_at(&self, offset: u64) -> Result<usize> {
        let mut length = [0; LENGTH];
        self.file.read(offset, &mut length)?;
        Ok(LE::read_u32(&length) as usize)
    }
}

/// For one that has not been read.
impl Checkpointed for Spool {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        transfer.value(&mut self.size)?;
        self.end = self.size;
        transfer.file(&self.file, self.size)
    }
}

/// Holds one chunk of a spool. Loading and unpacking are apart, so that threads can unpack in parallel.
pub(crate) struct Reel {
    bytes: Buffer<u8>,
    numbers: Buffer<u64>,
}

impl Reel {
    pub fn new(context: &Context) -> Result<Self> {
        Ok(Self { bytes: context.buffer(MOST_BYTES)?, numbers: context.buffer(CHUNK)? })
    }

    pub fn unpack(&mut self) -> &mut [u64] {
        let count = chunk::unpack(&self.bytes, &mut self.numbers);
        &mut self.numbers[..count]
    }
}

/// A spool that is written one number at a time and then read in the same order.
pub(crate) struct Tape {
    spool: Spool,
    pending: Stack<u64>,
    framed: Stack<u8>,
    reel: Reel,
    /// The unread part of the reel.
    unread: std::ops::Range<usize>,
}

impl Tape {
    pub fn new(context: &Context) -> Result<Self> {
        let (pending, framed) = (context.stack(CHUNK)?, context.stack(MOST_BYTES)?);
        Ok(Self { spool: Spool::new(context)?, pending, framed, reel: Reel::new(context)?, unread: 0..0 })
    }

    #[inline]
    pub fn push(&mut self, number: u64) -> Result<()> {
        self.pending.push(number);
        if self.pending.room() == 0 { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        self.framed.clear();
        Spool::frame(&self.pending, &mut self.framed);
        self.pending.clear();
        self.spool.append(&self.framed)
    }

    /// The oldest number not yet read.
    #[inline]
    pub fn next(&mut self) -> Result<Option<u64>> {
        if self.unread.is_empty() {
            if !self.pending.is_empty() {
                self.flush()?;
            }
            if self.spool.next(&mut self.reel)? {
                self.unread = 0..self.reel.unpack().len();
            }
        }
        Ok(self.unread.next().map(|at| self.reel.numbers[at]))
    }
}
