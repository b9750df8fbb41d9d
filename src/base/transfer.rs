//! Moves a run's state into a checkpoint or out of one. One function lists the parts, and serves both ways.

use std::path::Path;

use bytemuck::Pod;

use super::bitset::VertexSet;
use super::buffer::Buffer;
use super::error::{Error, Result};
use super::file::File;

/// What is copied at once without a lease, in words.
const WORDS: usize = 4 << 10;
/// Between two pieces, the work can be cancelled.
const PIECE: usize = 8 << 20;
const REMEDY: &str = "remove it, and the run starts again";

/// A part of a run's state.
pub(crate) trait Checkpointed {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()>;
}

enum Way<'a> {
    Measuring,
    Saving(&'a File, crc32fast::Hasher),
    Loading(&'a File),
    /// The same in memory, for another rank of a cluster.
    Packing(&'a mut Vec<u8>),
    Unpacking(&'a [u8]),
}

pub(crate) struct Transfer<'a> {
    way: Way<'a>,
    /// The bytes so far.
    pub at: u64,
}

impl<'a> Transfer<'a> {
    /// Only counts the bytes.
    pub fn measuring() -> Self {
        Self { way: Way::Measuring, at: 0 }
    }

    pub fn saving(file: &'a File) -> Self {
        Self { way: Way::Saving(file, crc32fast::Hasher::new()), at: 0 }
    }

    /// The file must have passed `check`.
    pub fn loading(file: &'a File, at: u64) -> Self {
        Self { way: Way::Loading(file), at }
    }

    pub fn packing(bytes: &'a mut Vec<u8>) -> Self {
        Self { way: Way::Packing(bytes), at: 0 }
    }

    pub fn unpacking(bytes: &'a [u8]) -> Self {
        Self { way: Way::Unpacking(bytes), at: 0 }
    }

    /// The file that is being loaded, if one is.
    pub fn source(&self) -> Option<&'a File> {
        if let Way::Loading(file) = self.way { Some(file) } else { None }
    }

    /// What is left of the file that is being loaded, if one is.
    #[cfg(feature = "cluster")]
    pub fn bytes_left(&self) -> Result<Option<u64>> {
        self.source().map(|file| Ok(file.len()?.saturating_sub(self.at + 4))).transpose()
    }

    pub fn slice<T: Pod>(&mut self, values: &mut [T]) -> Result<()> {
        if size_of::<T>() == 0 {
            return Ok(());
        }
        for piece in bytemuck::cast_slice_mut::<T, u8>(values).chunks_mut(PIECE) {
            match &mut self.way {
                Way::Measuring => {}
                Way::Saving(file, hasher) => file.write(self.at, piece).map(|()| hasher.update(piece))?,
                Way::Loading(file) => file.read(self.at, piece).map_err(|error| error.advising(REMEDY))?,
                Way::Packing(bytes) => bytes.extend_from_slice(piece),
                Way::Unpacking(bytes) => {
                    let short = || Error::Usage("a message from another rank is cut short".into());
                    piece.copy_from_slice(bytes.split_off(..piece.len()).ok_or_else(short)?);
                }
            }
            self.at += piece.len() as u64;
        }
        Ok(())
    }

    pub fn value<T: Pod>(&mut self, value: &mut T) -> Result<()> {
        self.slice(std::slice::from_mut(value))
    }

    pub fn option<T: Pod>(&mut self, option: &mut Option<T>) -> Result<()> {
        let (mut is_some, mut value) = (u8::from(option.is_some()), option.unwrap_or_else(T::zeroed));
        self.value(&mut is_some)?;
        self.value(&mut value).map(|()| *option = (is_some != 0).then_some(value))
    }

    pub fn flag(&mut self, flag: &mut bool) -> Result<()> {
        let mut byte = u8::from(*flag);
        self.value(&mut byte).map(|()| *flag = byte != 0)
    }

    /// Up to 65,535 items, each of which `each` moves.
    pub fn list<T: Default>(
        &mut self,
        items: &mut Vec<T>,
        mut each: impl FnMut(&mut Self, &mut T) -> Result<()>,
    ) -> Result<()> {
        let mut len = items.len().min(u16::MAX.into()) as u16;
        self.value(&mut len)?;
        items.resize_with(len.into(), T::default);
        items.iter_mut().try_for_each(|item| each(self, item))
    }

    /// `list` for one item or none.
    pub fn maybe<T: Default>(
        &mut self,
        option: &mut Option<T>,
        each: impl FnMut(&mut Self, &mut T) -> Result<()>,
    ) -> Result<()> {
        let mut items = Vec::from_iter(option.take());
        self.list(&mut items, each).map(|()| *option = items.pop())
    }

    pub fn text(&mut self, text: &mut String) -> Result<()> {
        let mut bytes = std::mem::take(text).into_bytes();
        self.list(&mut bytes, Self::value).map(|()| *text = String::from_utf8_lossy(&bytes).into())
    }

    /// Bytes that describe the run. Returns those of the checkpoint if they are others.
    pub fn differing(&mut self, own: &[u8]) -> Result<Option<Vec<u8>>> {
        let (mut len, mut bytes) = (own.len() as u64, own.to_vec());
        self.value(&mut len)?;
        bytes.resize(len.min(own.len().max(1 << 18) as u64) as usize, 0);
        self.slice(&mut bytes).map(|()| (bytes != own).then_some(bytes))
    }

    pub fn parts<const N: usize>(&mut self, parts: [&mut dyn Checkpointed; N]) -> Result<()> {
        parts.into_iter().try_for_each(|part| part.transfer(self))
    }

    /// The first `bytes` of a scratch file.
    pub fn file(&mut self, file: &File, bytes: u64) -> Result<()> {
        if matches!(self.way, Way::Measuring) {
            self.at += bytes;
            return Ok(());
        }
        let mut buffer = vec![0u8; 8 * WORDS];
        (0..bytes).step_by(8 * WORDS).try_for_each(|at| {
            let piece = &mut buffer[..(bytes - at).min(8 * WORDS as u64) as usize];
            match self.source() {
                Some(_) => self.slice(piece).and_then(|()| file.write(at, piece)),
                None => file.read(at, piece).and_then(|()| self.slice(piece)),
            }
        })
    }

    /// Ends what was saved with its checksum.
    pub fn finish(self) -> Result<()> {
        let Way::Saving(file, hasher) = self.way else { return Ok(()) };
        file.write(self.at, &hasher.finalize().to_le_bytes())
    }
}

/// Reads a checkpoint whole, and compares its checksum.
pub(crate) fn check(file: &File) -> Result<()> {
    let damage = || Error::damaged(file.path(), "it fails its checksum").advising(REMEDY);
    let (bytes, mut buffer) = (file.len()?.checked_sub(4).ok_or_else(damage)?, vec![0u8; 8 * WORDS]);
    let (mut hasher, mut sum) = (crc32fast::Hasher::new(), [0; 4]);
    for at in (0..bytes).step_by(buffer.len()) {
        let piece = &mut buffer[..(bytes - at).min(8 * WORDS as u64) as usize];
        file.read(at, piece).map(|()| hasher.update(piece))?;
    }
    file.read(bytes, &mut sum)?;
    if hasher.finalize().to_le_bytes() == sum { Ok(()) } else { Err(damage()) }
}

impl<T: Pod> Checkpointed for Buffer<T> {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        transfer.slice(&mut self[..])
    }
}

impl Checkpointed for VertexSet {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        let (count, mut buffer) = (self.word_count(), vec![0u64; WORDS]);
        (0..count).step_by(WORDS).try_for_each(|first| {
            let words = &mut buffer[..WORDS.min(count - first)];
            words.iter_mut().zip(first..).for_each(|(bits, word)| *bits = self.take_word(word));
            let outcome = transfer.slice(words);
            words.iter().zip(first..).for_each(|(&bits, word)| self.add_word(word, bits));
            outcome
        })
    }
}

/// The refusal of a checkpoint that belongs to something else.
pub(crate) fn foreign(path: &Path, whose: &str) -> Error {
    Error::path(path, format!("is a checkpoint of {whose}; name another folder for checkpoints, or remove the file"))
}
