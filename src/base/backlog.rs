//! Short records that wait their turn: in memory while they are few, and in scratch space after that.

use super::bytes::KIB;
use super::context::Context;
use super::error::Result;
use super::file::File;

/// A frame goes to scratch space once it has this many bytes. So little needs no lease.
const FRAME: usize = 32 * KIB;

#[derive(Default)]
pub(crate) struct Backlog {
    /// Frames, each after its length.
    file: Option<File>,
    written: u64,
    /// The last frame: records, each after its length.
    frame: Vec<u8>,
    len: u64,
}

impl Backlog {
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Adds the record that `parts` make up, which must be shorter than 64 KiB.
    #[inline]
    pub fn push(&mut self, context: &Context, parts: &[&[u8]]) -> Result<()> {
        self.frame.extend((parts.iter().map(|part| part.len()).sum::<usize>() as u16).to_le_bytes());
        parts.iter().for_each(|part| self.frame.extend_from_slice(part));
        self.len += 1;
        if self.frame.len() < FRAME {
            return Ok(());
        }
        let file = match &self.file {
            Some(file) => file,
            None => self.file.insert(context.scratch_file()?),
        };
        file.write(self.written, &self.frame.len().to_le_bytes())?;
        file.write(self.written + size_of::<usize>() as u64, &self.frame)?;
        self.written += (size_of::<usize>() + self.frame.len()) as u64;
        self.frame.clear();
        Ok(())
    }

    /// The most memory that it takes with one reader, for a caller that has many.
    pub const BYTES: usize = 4 * FRAME;

    /// The same as it is now.
    pub fn bytes(&self) -> usize {
        if self.file.is_some() { Self::BYTES } else { 2 * self.frame.capacity() }
    }

    pub fn reader(&self) -> BacklogReader<'_> {
        BacklogReader { backlog: self, read: 0, frame: Vec::new(), at: 0, left: self.len }
    }
}

pub(crate) struct BacklogReader<'a> {
    backlog: &'a Backlog,
    read: u64,
    frame: Vec<u8>,
    at: usize,
    left: u64,
}

impl BacklogReader<'_> {
    /// The oldest record not yet read. There is none after an error.
    #[inline]
    pub fn next(&mut self) -> Result<Option<&[u8]>> {
        let Some(left) = std::mem::take(&mut self.left).checked_sub(1) else { return Ok(None) };
        if self.at == self.frame.len() {
            self.at = 0;
            match self.backlog.file.as_ref().filter(|_| self.read < self.backlog.written) {
                Some(file) => {
                    let mut len = [0; size_of::<usize>()];
                    file.read(self.read, &mut len)?;
                    self.frame.resize(usize::from_le_bytes(len), 0);
                    file.read(self.read + len.len() as u64, &mut self.frame)?;
                    self.read += (len.len() + self.frame.len()) as u64;
                }
                None => self.frame.clone_from(&self.backlog.frame),
            }
        }
        let len = usize::from(u16::from_le_bytes([self.frame[self.at], self.frame[self.at + 1]]));
        (self.at, self.left) = (self.at + 2 + len, left);
        Ok(Some(&self.frame[self.at - len..self.at]))
    }
}
