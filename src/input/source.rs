//! The bytes of one input: a file, a pipe, a member of an archive, or what a decompressor makes of any of them.
//!
//! Layers are joined by `io::Read`. Their errors hold this crate's own, which the outermost gives back.

use std::fs;
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::{Buffer, Context, Error, File, KIB, Meter, Result, Stack};

/// How much of an input can be seen without reading it.
const AHEAD: usize = 64 * KIB - 1;

pub(super) fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// As messages name an input.
pub(crate) fn name(path: &Path) -> String {
    if is_standard_input(path) { "standard input".into() } else { path.display().to_string() }
}

pub(crate) struct Source<'a> {
    /// As messages name it.
    pub name: String,
    /// The file on disk that this is, or that it was decompressed from.
    pub(super) path: Option<PathBuf>,
    /// Whether the bytes are those of `path`, and can be read there in any order.
    is_plain_file: bool,
    bytes: Box<dyn Read + Send + 'a>,
    meter: Arc<Meter>,
    /// What has been read ahead, and how much of that has been taken.
    ahead: Stack<u8>,
    taken: usize,
    ended: bool,
}

impl<'a> Source<'a> {
    pub const BYTES: usize = Buffer::<u8>::bytes(AHEAD);

    pub(super) fn new(context: &Context, name: String, bytes: impl Read + Send + 'a) -> Result<Self> {
        let (bytes, ahead) = (Box::new(bytes), context.stack(AHEAD)?);
        Ok(Self {
            name,
            path: None,
            is_plain_file: false,
            bytes,
            meter: context.meter.clone(),
            ahead,
            taken: 0,
            ended: false,
        })
    }

    /// A file as it is, or standard input if `path` is `-`.
    pub(super) fn open(context: &'a Context, path: &Path) -> Result<Self> {
        if is_standard_input(path) {
            return Self::new(context, name(path), Metered { file: io::stdin(), context });
        }
        let file = fs::File::open(path).map_err(Error::io("open", path))?;
        let is_plain_file = file.metadata().is_ok_and(|found| found.is_file());
        let source = Self::new(context, name(path), Metered { file, context })?;
        Ok(Self { path: Some(path.into()), is_plain_file, ..source })
    }

    /// The next bytes, which stay unread: at least `count` unless the input ends first.
    pub(super) fn peek(&mut self, count: usize) -> Result<&[u8]> {
        if self.ahead.len() - self.taken < count.min(AHEAD) && !self.ended {
            self.ahead.drop_front(std::mem::take(&mut self.taken));
            let read = fill(&mut self.bytes, self.ahead.spare(), &self.name, &self.meter)?;
            self.ahead.grow(read);
            self.ended = self.ahead.room() > 0;
        }
        Ok(&self.ahead[self.taken..])
    }

    /// As much as can be peeked at, and whether that is all.
    pub(super) fn head(&mut self) -> Result<(&[u8], bool)> {
        self.peek(AHEAD)?;
        Ok((&self.ahead[self.taken..], self.ended))
    }

    /// Takes bytes that `peek` has shown.
    pub(super) fn consume(&mut self, count: usize) {
        self.taken += count;
    }

    /// Fills `out`, unless the input ends first. Returns the bytes read.
    pub fn fill(&mut self, out: &mut [u8]) -> Result<usize> {
        let count = out.len().min(self.ahead.len() - self.taken);
        out[..count].copy_from_slice(&self.ahead[self.taken..][..count]);
        self.taken += count;
        if self.ended {
            return Ok(count);
        }
        let count = count + fill(&mut self.bytes, &mut out[count..], &self.name, &self.meter)?;
        self.ended = count < out.len();
        Ok(count)
    }

    /// Passes over `count` bytes, unless the input ends first. Returns how many there were.
    pub(super) fn skip(&mut self, count: u64) -> Result<u64> {
        let mut left = count;
        while left > 0 {
            let step = left.min(self.peek(1)?.len() as u64);
            if step == 0 {
                break;
            }
            self.consume(step as usize);
            left -= step;
        }
        Ok(count - left)
    }

    pub(super) fn error(&self, problem: impl Into<String>) -> Error {
        Error::Input { file: self.name.clone(), line: None, problem: problem.into() }
    }

    /// The whole input, for a format that is read from its end. Anything but a plain file is copied to scratch space.
    pub(super) fn into_seekable(mut self, context: &Context) -> Result<Seekable> {
        if let Some(path) = self.path.as_deref().filter(|_| self.is_plain_file) {
            let file = File::open(&path.into(), &context.meter)?;
            return Ok(Seekable { len: file.len()?, file: file.into(), at: 0 });
        }
        let mut copy = Seekable::scratch(context)?;
        while let bytes @ [_, ..] = self.peek(1)? {
            let count = bytes.len();
            copy.append(bytes)?;
            self.consume(count);
        }
        Ok(copy)
    }
}

impl Read for Source<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.fill(out).map_err(io::Error::other)
    }
}

/// Every layer asks the meter, since a parser may skip any amount, and a decompressor make any amount out of little.
fn fill(bytes: &mut dyn Read, out: &mut [u8], name: &str, meter: &Meter) -> Result<usize> {
    let mut filled = 0;
    while filled < out.len() {
        meter.check()?;
        match bytes.read(&mut out[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(recover(error, name)),
        }
    }
    Ok(filled)
}

/// The crate's error for one that was met in reading `name` through `io::Read`.
pub(super) fn recover(error: io::Error, name: &str) -> Error {
    match error.downcast() {
        Ok(own) => own,
        Err(error) if error.raw_os_error().is_some() => Error::io("read", name.as_ref())(error),
        Err(error) => damaged(name, "the compressed data", error),
    }
}

/// The error for `what` when a decoder gives up on it.
pub(super) fn damaged(name: &str, what: &str, cause: impl std::fmt::Display) -> Error {
    let problem = format!("{what} is cut short or damaged ({cause}); get the file again");
    Error::Input { file: name.into(), line: None, problem }
}

struct Metered<'a, R> {
    file: R,
    context: &'a Context,
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(out)?;
        self.context.meter.count_read(count);
        self.context.progress.advance(count as u64);
        Ok(count)
    }
}

/// A place in an input that can be read in any order. A clone has a place of its own.
#[derive(Clone)]
pub(super) struct Seekable {
    file: Arc<File>,
    pub len: u64,
    pub at: u64,
}

impl Seekable {
    /// An empty file in scratch space.
    pub fn scratch(context: &Context) -> Result<Self> {
        Ok(Self { file: context.scratch_file()?.into(), len: 0, at: 0 })
    }

    /// Adds `bytes` at `len`, to a file in scratch space.
    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write(self.len, bytes).map(|()| self.len += bytes.len() as u64)
    }

    /// Fills `out` from `at` on. Returns whether the input has that much.
    pub fn read_at(&self, at: u64, out: &mut [u8]) -> Result<bool> {
        let is_inside = at.checked_add(out.len() as u64).is_some_and(|end| end <= self.len);
        if is_inside { self.file.read(at, out).map(|()| true) } else { Ok(false) }
    }
}

impl Read for Seekable {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.len.saturating_sub(self.at).min(out.len() as u64) as usize;
        self.file.read(self.at, &mut out[..count]).map_err(io::Error::other)?;
        self.at += count as u64;
        Ok(count)
    }
}

impl io::Seek for Seekable {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        let at = match to {
            io::SeekFrom::Start(at) => Some(at),
            io::SeekFrom::End(offset) => self.len.checked_add_signed(offset),
            io::SeekFrom::Current(offset) => self.at.checked_add_signed(offset),
        };
        self.at = at.ok_or(ErrorKind::InvalidInput)?;
        Ok(self.at)
    }
}
