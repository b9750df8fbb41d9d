//! gzip, bzip2, xz and zstd. A file may be any number of members end to end, with zeros between and after them.

use std::io::{self, Read};

use lzma_rust2::{Action, XzStream};
use zstd::stream::raw::{DParameter, Operation};

use super::window::FileSlice;
use crate::base::{Error, KIB, MIB, Result};
use crate::input::formats;
use crate::input::sink::Sink;
use crate::input::source::{Source, damaged};
use crate::input::zstd_frame::{ZSTD_STATE, zstd_window};

/// The memory of gzip's decompressor, which is the least of them.
const INFLATE: usize = 128 * KIB;
pub(crate) const GZIP_BYTES: usize = INFLATE + Source::BYTES;
/// The most that is decompressed between two looks at the budget.
const STEP: usize = 256 * KIB;
/// A browser may compress a compressed file once more. Only one that holds itself goes on much longer.
const MOST_LAYERS: usize = 3;
/// Enough to know a member by, and to hold the header of a zstd frame.
const HEADER: usize = 18;

/// What `source` holds: itself, unless it is compressed.
pub(crate) fn decompress<'a, 'c: 'a>(mut source: Source<'a>, sink: &Sink<'c>) -> Result<Source<'a>> {
    let is_binary = formats::stated(sink.options)?.is_some_and(|format| format.name() == "binary");
    for _ in 0..=MOST_LAYERS {
        let (head, _) = source.head()?;
        let Some(codec) = Codec::of(head) else { return Ok(source) };
        // Three bytes of gzip's mark are also a vertex number.
        if codec == Codec::Gzip && is_binary && !inflates(head) {
            return Ok(source);
        }
        let (name, path, window) =
            (source.name.clone(), source.path.clone(), FileSlice::new(sink.context, &source.name));
        source =
            Source::new(sink.context, name, Decompressor { packed: source, codec, member: None, produced: 0, window })?;
        source.path = path;
    }
    Err(source.error(format!("this file is compressed more than {MOST_LAYERS} times over; unpack it first")))
}

/// The memory for decompressing a long stream that starts with `head`, if it is compressed.
pub(super) fn first_window(head: &[u8]) -> Option<usize> {
    Some(match Codec::of(head)? {
        Codec::Gzip => INFLATE,
        // Four bytes for each of a block's, which the header gives in hundreds of thousands.
        Codec::Bzip2 => usize::from(head[3] - b'0') * 400_000 + 2 * INFLATE,
        Codec::Xz => {
            let mut stream = XzStream::new_mem_limit(false, 0);
            let _refused = stream.process(head, &mut [0], Action::Run);
            stream.memory_usage().unwrap_or(0) as usize * KIB + INFLATE
        }
        Codec::Zstd => zstd_window(head).min(WIDEST_ZSTD) as usize + ZSTD_STATE,
    })
}

fn inflates(head: &[u8]) -> bool {
    let outcome = flate2::bufread::GzDecoder::new(head).read_exact(&mut [0; 4 * KIB]);
    outcome.err().is_none_or(|error| error.kind() == io::ErrorKind::UnexpectedEof)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Codec {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Codec {
    fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, 8, ..] => Some(Self::Gzip),
            // The first block, or the end of an empty stream.
            [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', b'&', ..]
            | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, 0x45, 0x38, ..] => Some(Self::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // A frame, or one that is to be skipped, as pzstd writes them.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }
}

enum CompressedMember {
    Gzip(flate2::Decompress),
    Bzip2(bzip2::Decompress),
    Xz(Box<XzStream>),
    Zstd(zstd::stream::raw::Decoder<'static>),
}

struct Decompressor<'a> {
    packed: Source<'a>,
    codec: Codec,
    member: Option<CompressedMember>,
    /// The output of this member so far.
    produced: usize,
    window: FileSlice<'a>,
}

/// What one call of a decompressor did.
struct Decompressed {
    read: usize,
    written: usize,
    ended: bool,
}

impl Read for Decompressor<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = out.len().min(STEP);
        self.next(&mut out[..len]).map_err(io::Error::other)
    }
}

impl Decompressor<'_> {
    fn next(&mut self, out: &mut [u8]) -> Result<usize> {
        while !out.is_empty() {
            let Some(member) = &mut self.member else {
                if !self.begin_member()? {
                    break;
                }
                continue;
            };
            self.window.admit(member.touches(self.produced.saturating_add(out.len())))?;
            let limit = member.limit();
            let step = member.step(self.packed.peek(1)?, out).map_err(|cause| self.damage(cause))?;
            self.packed.consume(step.read);
            self.produced = self.produced.saturating_add(step.written);
            match self.member.as_ref().map(CompressedMember::limit) {
                _ if step.ended => self.member = None,
                Some(raised) if raised > limit => self.window.expect(raised + INFLATE)?,
                _ if step.read + step.written == 0 => return Err(self.damage("it ends too soon")),
                _ => {}
            }
            if step.written > 0 {
                return Ok(step.written);
            }
        }
        Ok(0)
    }

    /// Returns false at the end of the input.
    fn begin_member(&mut self) -> Result<bool> {
        while let zeros @ 1.. = self.packed.peek(1)?.iter().take_while(|&&byte| byte == 0).count() {
            self.packed.consume(zeros);
        }
        let head = self.packed.peek(HEADER)?;
        if head.is_empty() {
            return Ok(false);
        }
        if Codec::of(head) != Some(self.codec) {
            return Err(self.damage("something else follows it"));
        }
        // Each block of xz declares its own window.
        let bytes = if self.codec == Codec::Xz { 0 } else { first_window(head).unwrap_or(0) };
        let member = match self.codec {
            Codec::Gzip => CompressedMember::Gzip(flate2::Decompress::new_gzip(15)),
            Codec::Bzip2 => CompressedMember::Bzip2(bzip2::Decompress::new(false)),
            Codec::Xz => CompressedMember::Xz(XzStream::new_mem_limit(false, 0).into()),
            Codec::Zstd if zstd_window(head) > WIDEST_ZSTD => {
                return Err(self.packed.error("this zstd stream has a window of over 2 GiB, which is the limit"));
            }
            Codec::Zstd => {
                let mut decoder = zstd::stream::raw::Decoder::new().map_err(|cause| self.damage(cause))?;
                decoder
                    .set_parameter(DParameter::WindowLogMax(WIDEST_ZSTD.ilog2()))
                    .map_err(|cause| self.damage(cause))?;
                CompressedMember::Zstd(decoder)
            }
        };
        (self.member, self.produced) = (Some(member), 0);
        self.window.expect(bytes).map(|()| true)
    }

    fn damage(&self, cause: impl std::fmt::Display) -> Error {
        damaged(&self.packed.name, "the compressed data", cause)
    }
}

const WIDEST_ZSTD: u64 = 1 << 31;

impl CompressedMember {
    /// The most memory that is in use once the output has this length.
    fn touches(&self, output: usize) -> usize {
        match self {
            Self::Gzip(_) | Self::Bzip2(_) => usize::MAX,
            // The window doubles as it fills, and is filled a chunk ahead of the output.
            Self::Xz(_) => output.saturating_add(2 * MIB).saturating_mul(2),
            Self::Zstd(_) => output.saturating_add(ZSTD_STATE),
        }
    }

    /// In xz each block declares a window, and the decompressor stops at one that is larger than this.
    fn limit(&self) -> usize {
        if let Self::Xz(stream) = self { stream.mem_limit() as usize * KIB } else { 0 }
    }

    fn step(&mut self, input: &[u8], out: &mut [u8]) -> io::Result<Decompressed> {
        let step = |before: [u64; 2], after: [u64; 2], ended| Decompressed {
            read: (after[0] - before[0]) as usize,
            written: (after[1] - before[1]) as usize,
            ended,
        };
        match self {
            Self::Gzip(stream) => {
                let before = [stream.total_in(), stream.total_out()];
                let status = stream.decompress(input, out, flate2::FlushDecompress::None)?;
                Ok(step(before, [stream.total_in(), stream.total_out()], status == flate2::Status::StreamEnd))
            }
            Self::Bzip2(stream) => {
                let before = [stream.total_in(), stream.total_out()];
                let status = stream.decompress(input, out)?;
                Ok(step(before, [stream.total_in(), stream.total_out()], status == bzip2::Status::StreamEnd))
            }
            Self::Xz(stream) => {
                let before = stream.total_in();
                match (stream.process(input, out, Action::Run), stream.memory_usage()) {
                    (Ok(done), _) => Ok(Decompressed {
                        read: done.bytes_consumed,
                        written: done.bytes_produced,
                        ended: done.status == lzma_rust2::Status::StreamEnd,
                    }),
                    (Err(_), Some(needed)) if needed > stream.mem_limit() => {
                        stream.set_mem_limit(needed);
                        Ok(step([before, 0], [stream.total_in(), 0], false))
                    }
                    (Err(error), _) => Err(error),
                }
            }
            Self::Zstd(stream) => {
                let done = stream.run_on_buffers(input, out)?;
                Ok(Decompressed { read: done.bytes_read, written: done.bytes_written, ended: done.remaining == 0 })
            }
        }
    }
}
