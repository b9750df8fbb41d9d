//! Turns the bytes of a text file into UTF-8, and never replaces one that it does not understand.
//!
//! A mark at the start decides, and then `--encoding`. Otherwise the text is UTF-16 if every other byte is zero, and
//! else UTF-8 until a byte says that it is not. If all before that byte was ASCII, the file is taken as Windows-1252.

use std::io;
use std::ops::Range;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::memchr_iter;

use super::options::InputOptions;
use super::sink::Sink;
use super::source::Source;
use crate::base::wording::ENCODING;
use crate::base::{Buffer, Context, Error, KIB, Result, Stack};

const RAW: usize = 128 * KIB + LONGEST;
const DECODED: usize = 32 * KIB - 1;
/// The bytes in the longest character of UTF-8.
const LONGEST: usize = 4;

pub(crate) struct Decoder<'s, 'a> {
    source: &'s mut Source<'a>,
    /// The bytes from `raw_at` on have been read but not decoded.
    raw: Stack<u8>,
    raw_at: usize,
    ended: bool,
    decoded: Buffer<u8>,
    unread: Range<usize>,
    /// `None` while the text is UTF-8, which only needs checking.
    decoder: Option<encoding_rs::Decoder>,
    /// Whether a mark, the flag or a character has shown what the encoding is.
    certain: bool,
    /// The line from which Windows-1252 was guessed, and the first after it that looks like UTF-8.
    guessed: Option<u64>,
    mixed: Option<u64>,
    /// Whether whole words since then are not ASCII, which is rare in the languages of Windows-1252.
    foreign: bool,
    /// Whether the input starts with a byte-order mark.
    pub is_marked: bool,
    line_feeds: u64,
    returns: u64,
}

/// The encoding that `--encoding` names, as the web or Python would.
pub(crate) fn named(label: &str) -> Result<&'static Encoding> {
    let dashed = label.to_ascii_lowercase().replace('_', "-");
    let usual = match &*dashed {
        "utf-8-sig" | "utf-8-bom" => "utf-8",
        "utf16" | "utf16le" | "utf-16-le" => "utf-16le",
        "utf16be" | "utf-16-be" => "utf-16be",
        "latin-1" | "ansi" => "windows-1252",
        "mac-roman" | "macroman" => "macintosh",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        other => other,
    };
    let found = [label, usual].into_iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
    let examples = "utf-8, utf-16le, windows-1252, windows-1251, macintosh, shift_jis or gbk";
    found.ok_or_else(|| Error::Usage(format!("{ENCODING} does not know {label:?}; it takes names such as {examples}")))
}

/// UTF-16 without a mark shows by the zeros in its ASCII.
pub(super) fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let units = start[..start.len().min(512)].as_chunks::<2>().0;
    let is_ascii = |[low, high]: [u8; 2]| high == 0 && (low.is_ascii_graphic() || low.is_ascii_whitespace());
    let little = units.iter().filter(|unit| is_ascii(**unit)).count();
    let big = units.iter().filter(|&&[high, low]| is_ascii([low, high])).count();
    (3 * little.max(big) > units.len() && !units.contains(&[0, 0])).then_some(if little > big {
        UTF_16LE
    } else {
        UTF_16BE
    })
}

impl<'s, 'a> Decoder<'s, 'a> {
    pub const BYTES: usize = Buffer::<u8>::bytes(RAW) + Buffer::<u8>::bytes(DECODED);

    pub fn new(context: &Context, source: &'s mut Source<'a>, options: &InputOptions) -> Result<Self> {
        let stated = options.encoding.as_deref().map(named).transpose()?;
        let mut this = Self {
            source,
            raw: context.stack(RAW)?,
            raw_at: 0,
            ended: false,
            decoded: context.buffer(DECODED)?,
            unread: 0..0,
            decoder: None,
            certain: false,
            guessed: None,
            mixed: None,
            foreign: false,
            is_marked: false,
            line_feeds: 0,
            returns: 0,
        };
        this.refill()?;
        if [b"\xff\xfe\0\0", b"\0\0\xfe\xff"].iter().any(|mark| this.raw.starts_with(*mark)) {
            return Err(this.error("this file is in UTF-32, which is not read; save it as UTF-8".into()));
        }
        let marked = Encoding::for_bom(&this.raw);
        let unmarked = unmarked_utf16(&this.raw).filter(|_| stated.is_none_or(|stated| stated == UTF_16LE));
        let encoding = marked.map(|(encoding, _)| encoding).or(unmarked).or(stated);
        this.raw_at = marked.map_or(0, |(_, len)| len);
        this.is_marked = marked.is_some();
        this.certain = encoding.is_some();
        this.decoder = encoding.filter(|&found| found != UTF_8).map(Encoding::new_decoder_without_bom_handling);
        Ok(this)
    }

    /// Fills `out`, unless the text ends first. Returns the bytes read, which may end inside a character.
    pub fn fill(&mut self, out: &mut [u8]) -> Result<usize> {
        let (mut filled, is_large) = (0, out.len() >= 4 * KIB);
        while filled < out.len() {
            let out = &mut out[filled..];
            if !self.unread.is_empty() {
                let count = out.len().min(self.unread.len());
                out[..count].copy_from_slice(&self.decoded[self.unread.start..][..count]);
                (self.unread.start, filled) = (self.unread.start + count, filled + count);
            } else if self.raw_at < self.raw.len() {
                self.decode()?;
            } else if self.ended {
                break;
            } else if self.decoder.is_none() && is_large {
                filled += self.pass_through(out)?;
            } else {
                self.refill()?;
            }
        }
        Ok(filled)
    }

    /// That of the text so far.
    pub fn encoding(&self) -> &'static Encoding {
        self.decoder.as_ref().map_or(UTF_8, encoding_rs::Decoder::encoding)
    }

    /// Tells the user what was guessed.
    pub fn finish(self, sink: &mut Sink) {
        let Some(line) = self.guessed else { return };
        let guess = format!("line {line} is not UTF-8, so the text was read as Windows-1252");
        match self.mixed {
            None if self.foreign => sink.warn(format!("{guess}, although it looks like another; see {ENCODING}")),
            None => sink.note(format!("{guess}; {ENCODING} names another")),
            Some(mixed) => sink.warn(format!("{guess}, although line {mixed} looks like UTF-8; see {ENCODING}")),
        }
    }

    /// Reads straight into `out`, and keeps back whatever follows the valid UTF-8.
    fn pass_through(&mut self, out: &mut [u8]) -> Result<usize> {
        let wanted = out.len().min(RAW - LONGEST);
        let count = self.source.fill(&mut out[..wanted])?;
        let valid = self.check(&out[..count]);
        self.count_lines(&out[..valid]);
        self.raw.clear();
        self.raw.extend(&out[valid..count]);
        (self.raw_at, self.ended) = (0, count < wanted);
        Ok(valid)
    }

    /// The length of the valid UTF-8 at the start of `bytes`.
    fn check(&mut self, bytes: &[u8]) -> usize {
        let ascii = if bytes.is_ascii() { bytes.len() } else { Encoding::ascii_valid_up_to(bytes) };
        let more = Encoding::utf8_valid_up_to(&bytes[ascii..]);
        self.certain |= more > 0;
        ascii + more
    }

    fn refill(&mut self) -> Result<()> {
        self.raw.drop_front(std::mem::take(&mut self.raw_at));
        let count = self.source.fill(self.raw.spare())?;
        self.raw.grow(count);
        self.ended = self.raw.room() > 0;
        Ok(())
    }

    /// Decodes some of `raw`. Unless the input has ended, it leaves some, so that the decoder is told of the end.
    fn decode(&mut self) -> Result<()> {
        if self.raw.len() - self.raw_at <= LONGEST && !self.ended {
            self.refill()?;
        }
        let raw = &self.raw[self.raw_at..];
        let Some(decoder) = &mut self.decoder else {
            let valid = Encoding::utf8_valid_up_to(&raw[..raw.len().min(DECODED)]);
            self.certain |= !raw[..valid].is_ascii();
            self.decoded[..valid].copy_from_slice(&raw[..valid]);
            self.take(valid, valid);
            return if valid > 0 { Ok(()) } else { self.guess() };
        };
        let given = &raw[..raw.len() - usize::from(!self.ended)];
        let (result, read, written) = decoder.decode_to_utf8_without_replacement(given, &mut self.decoded, self.ended);
        let name = decoder.encoding().name();
        if self.guessed.is_some() {
            // The web's Windows-1252 passes these on as control characters, but no such file holds them.
            if let Some(at) = raw[..read].iter().position(|byte| b"\x81\x8d\x8f\x90\x9d".contains(byte)) {
                let problem = format!("the byte {:#04x} is neither UTF-8 nor Windows-1252; {}", raw[at], advice());
                return Err(Error::Input { file: self.source.name.clone(), line: Some(self.line_of(at)), problem });
            }
            let is_utf8 =
                |&at: &usize| raw[at] >= 0xc2 && Encoding::utf8_valid_up_to(&raw[at..raw.len().min(at + 4)]) > 0;
            self.foreign |= raw[..read].windows(4).any(|bytes| bytes.iter().all(|byte| !byte.is_ascii()));
            self.mixed = self.mixed.or_else(|| (0..read).find(is_utf8).map(|at| self.line_of(at)));
        }
        self.take(read, written);
        match result {
            DecoderResult::Malformed(..) => Err(self.error(format!("this is not valid {name}; {}", advice()))),
            _ => Ok(()),
        }
    }

    /// Goes on at a byte that is not UTF-8.
    fn guess(&mut self) -> Result<()> {
        if self.certain {
            let byte = self.raw[self.raw_at];
            return Err(self.error(format!("the byte {byte:#04x} is not valid in this UTF-8 text; {}", advice())));
        }
        self.guessed = Some(self.line());
        self.decoder = Some(WINDOWS_1252.new_decoder_without_bom_handling());
        Ok(())
    }

    fn take(&mut self, read: usize, written: usize) {
        (self.raw_at, self.unread) = (self.raw_at + read, 0..written);
        (self.line_feeds, self.returns) = self.ends_after(&self.decoded[..written]);
    }

    fn count_lines(&mut self, text: &[u8]) {
        (self.line_feeds, self.returns) = self.ends_after(text);
    }

    /// The line feeds so far and in `text`, and the carriage returns as long as there is no line feed.
    fn ends_after(&self, text: &[u8]) -> (u64, u64) {
        match self.line_feeds + memchr_iter(b'\n', text).count() as u64 {
            0 => (0, self.returns + memchr_iter(b'\r', text).count() as u64),
            line_feeds => (line_feeds, 0),
        }
    }

    fn line(&self) -> u64 {
        self.line_feeds + self.returns + 1
    }

    /// The line of the byte that is `ahead` of the next, in an encoding that keeps ASCII as it is.
    fn line_of(&self, ahead: usize) -> u64 {
        let (line_feeds, returns) = self.ends_after(&self.raw[self.raw_at..][..ahead]);
        line_feeds + returns + 1
    }

    fn error(&self, problem: String) -> Error {
        Error::Input { file: self.source.name.clone(), line: Some(self.line()), problem }
    }
}

fn advice() -> String {
    format!("name the file's encoding with {ENCODING}, or save it as UTF-8")
}

/// An error holds the crate's own, which `io::Error::downcast` gives back.
impl io::Read for Decoder<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.fill(out).map_err(io::Error::other)
    }
}
