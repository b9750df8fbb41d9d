//! Text as lines of words, for the formats that are no tables. A line may be of any length: only a word must fit.

use memchr::memchr2;

use crate::base::{Buffer, Error, KIB, Result};
use crate::input::encoding::Decoder;
use crate::input::row::quoted;
use crate::input::sink::Sink;
use crate::input::source::Source;

const BUFFER: usize = 128 * KIB - 2;
/// The limit for a word. It is above that for an id, which the sink checks.
pub(super) const LONGEST: usize = 4 * KIB;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Letter,
    Gap,
    /// Ends a word, and is left for `byte`.
    Stop,
}

pub(super) struct Words<'s, 'a> {
    text: Decoder<'s, 'a>,
    name: String,
    /// What lies from `at` to `end` is unread. A line feed follows it, so that no scan runs past.
    buffer: Buffer<u8>,
    at: usize,
    end: usize,
    /// From here on, a word may reach beyond `end`.
    low: usize,
    classes: [Class; 256],
    /// From 1, and 0 before the first `next_line`.
    pub line: u64,
}

impl<'s, 'a> Words<'s, 'a> {
    pub fn new(source: &'s mut Source<'a>, sink: &Sink) -> Result<Self> {
        let (name, buffer) = (source.name.clone(), sink.context.buffer(BUFFER + 1)?);
        let text = Decoder::new(sink.context, source, sink.options)?;
        let mut words = Self { text, name, buffer, at: 0, end: 0, low: 0, classes: [Class::Letter; 256], line: 0 };
        // DOS ends a file with the last of these.
        words.part_at(b" \t\x0c\x1a");
        words.stop_at(b"\n\r");
        Ok(words)
    }

    /// Makes these bytes, which are ASCII, stand between words as blanks do.
    pub fn part_at(&mut self, gaps: &[u8]) {
        gaps.iter().for_each(|&byte| self.classes[byte as usize] = Class::Gap);
    }

    pub fn stop_at(&mut self, stops: &[u8]) {
        stops.iter().for_each(|&byte| self.classes[byte as usize] = Class::Stop);
    }

    /// Makes a space part of a word.
    pub fn join_at_spaces(&mut self) {
        self.classes[b' ' as usize] = Class::Letter;
    }

    /// Makes sure that a whole word is in the buffer.
    #[inline(always)]
    fn top_up(&mut self) -> Result<()> {
        if self.at >= self.low { self.refill() } else { Ok(()) }
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        self.buffer.copy_within(self.at..self.end, 0);
        (self.at, self.end) = (0, self.end - self.at);
        self.end += self.text.fill(&mut self.buffer[self.end..BUFFER])?;
        self.buffer[self.end] = b'\n';
        self.low = if self.end < BUFFER { usize::MAX } else { BUFFER - LONGEST - 1 };
        Ok(())
    }

    /// Passes over what is left of this line. Returns whether another follows.
    #[inline]
    pub fn next_line(&mut self) -> Result<bool> {
        self.top_up()?;
        if self.line > 0 {
            while !matches!(self.buffer[self.at], b'\n' | b'\r') {
                self.at += memchr2(b'\n', b'\r', &self.buffer[self.at..self.end]).unwrap_or(self.end - self.at);
                self.top_up()?;
            }
            let len = if self.buffer[self.at..self.end].starts_with(b"\r\n") { 2 } else { 1 };
            self.at = self.end.min(self.at + len);
        }
        self.line += u64::from(self.at < self.end);
        Ok(self.at < self.end)
    }

    /// Goes to the next line that is not empty, and does not start with one of `comments`.
    #[inline]
    pub fn next_row(&mut self, comments: &[u8]) -> Result<bool> {
        while self.next_line()? {
            if self.peek()?.is_some_and(|first| !comments.contains(&first)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The first byte of the next word, unless the line has none left.
    #[inline(always)]
    pub fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            self.top_up()?;
            match self.buffer[self.at] {
                b'\n' | b'\r' => return Ok(None),
                byte if self.classes[byte as usize] == Class::Gap => self.at += 1,
                byte => return Ok(Some(byte)),
            }
        }
    }

    /// The same on whichever line, unless the text has none left.
    #[inline]
    pub fn peek_any_line(&mut self) -> Result<Option<u8>> {
        loop {
            match self.peek()? {
                None if self.next_line()? => {}
                first => return Ok(first),
            }
        }
    }

    /// What has not been taken: at least the length of a word, unless the text ends first.
    #[inline]
    pub fn ahead(&mut self) -> Result<&[u8]> {
        self.top_up().map(|()| &self.buffer[self.at..self.end])
    }

    /// Takes bytes of this line that `ahead` or `peek` has shown.
    #[inline]
    pub fn advance(&mut self, count: usize) {
        self.at += count;
    }

    /// Takes the next byte of the line, even a blank.
    #[inline]
    pub fn byte(&mut self) -> Result<Option<u8>> {
        self.top_up()?;
        let byte = Some(self.buffer[self.at]).filter(|byte| !matches!(byte, b'\n' | b'\r'));
        self.at += usize::from(byte.is_some());
        Ok(byte)
    }

    /// Takes the rest of a quotation whose opening has been taken, as far as this line goes, and adds it to `out` until
    /// that is longer than a word may be. Returns whether it is closed.
    pub fn quotation(&mut self, out: &mut Vec<u8>) -> Result<bool> {
        while let Some(byte) = self.byte()? {
            if byte == b'"' {
                return Ok(true);
            }
            // A character is not cut in two.
            if out.len() <= LONGEST || byte & 0xc0 == 0x80 && out.len() < LONGEST + 4 {
                out.push(byte);
            }
        }
        Ok(false)
    }

    /// The next word of the line. It is empty at the line's end.
    #[inline]
    pub fn word(&mut self) -> Result<&str> {
        self.peek()?;
        let rest = &self.buffer[self.at..];
        let len = rest.iter().take_while(|&&byte| self.classes[byte as usize] == Class::Letter).count();
        if len > LONGEST {
            return Err(self.error(format!("the word {} is over {LONGEST} bytes long", quoted(&rest[..len]))));
        }
        self.at += len;
        str::from_utf8(&self.buffer[self.at - len..self.at]).map_err(|_| self.error("this is not valid text"))
    }

    /// The next word as a whole number, unless the line has none left. `what` says what it stands for.
    #[inline(always)]
    pub fn optional_number(&mut self, what: &str) -> Result<Option<u64>> {
        if self.peek()?.is_none() {
            return Ok(None);
        }
        let (mut at, mut number) = (self.at, 0u64);
        while let digit @ 0..10 = self.buffer[at].wrapping_sub(b'0') {
            (at, number) = (at + 1, number.wrapping_mul(10).wrapping_add(digit.into()));
        }
        if !(1..20).contains(&(at - self.at)) || self.classes[self.buffer[at] as usize] == Class::Letter {
            return self.unusual_number(what).map(Some);
        }
        self.at = at;
        Ok(Some(number))
    }

    /// R and MATLAB write whole numbers as `1e+05` and `1.0000000e+00`.
    #[cold]
    fn unusual_number(&mut self, what: &str) -> Result<u64> {
        let word = self.word()?;
        let is_exact = |number: &f64| (0.0..9e15).contains(number) && number.fract() == 0.0;
        let number = word.parse().ok().or_else(|| word.parse().ok().filter(is_exact).map(|number| number as u64));
        let found = quoted(word.as_bytes());
        number.ok_or_else(|| self.error(format!("expected {what}, but found {found}")))
    }

    #[inline(always)]
    pub fn number(&mut self, what: &str) -> Result<u64> {
        self.optional_number(what)?.ok_or_else(|| self.error(format!("expected {what}, but the line ends")))
    }

    /// The next word as the number of one of `count` vertices, which start at 1.
    #[inline(always)]
    pub fn vertex(&mut self, count: u64) -> Result<u64> {
        let vertex = self.number("a vertex")?;
        if vertex.wrapping_sub(1) < count { Ok(vertex) } else { Err(self.beyond(vertex, count)) }
    }

    #[cold]
    pub fn beyond(&self, vertex: u64, count: u64) -> Error {
        self.error(match vertex {
            0 => "there is no vertex 0, since this format counts from 1".into(),
            _ => format!("there is no vertex {vertex}, since the header declares {count}"),
        })
    }

    /// The next word as a number of any kind, unless the line has none left.
    #[inline]
    pub fn optional_real(&mut self) -> Result<Option<f64>> {
        match self.word()? {
            "" => Ok(None),
            word => real(word).map(Some).map_err(|problem| self.error(problem)),
        }
    }

    /// The same if the sink keeps weights.
    #[inline]
    pub fn weight(&mut self, sink: &Sink) -> Result<Option<f64>> {
        if sink.wants_weights() { self.optional_real() } else { Ok(None) }
    }

    #[cold]
    pub fn error(&self, problem: impl Into<String>) -> Error {
        Error::Input { file: self.name.clone(), line: (self.line > 0).then_some(self.line), problem: problem.into() }
    }

    /// The error for a file that has `found` of some `things`, and whose header says otherwise.
    pub fn miscount(&self, things: &str, declared: u64, found: u64) -> Error {
        self.error(match found < declared {
            true => format!("the file ends after {found} of the {declared} {things} that it declares; it is cut short"),
            false => format!("there are more {things} than the {declared} that the file declares"),
        })
    }

    pub fn finish(self, sink: &mut Sink) {
        self.text.finish(sink);
    }
}

/// Fortran writes its exponents with a `D`.
pub(super) fn real(word: &str) -> Result<f64, String> {
    let number = word.parse().or_else(|_| word.replace(['D', 'd'], "e").parse());
    number.map_err(|_| format!("expected a number, but found {}", quoted(word.as_bytes())))
}
