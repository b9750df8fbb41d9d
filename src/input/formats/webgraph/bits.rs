//! WebGraph's codes for whole numbers, in a stream whose bytes are read from their highest bit.

use crate::base::{Error, Result};
use crate::input::source::{Source, damaged};

#[derive(Clone, Copy)]
pub(super) enum Code {
    Unary,
    Gamma,
    Delta,
    Zeta(u32),
}

/// No number in a graph that a store can hold has more bits.
const WIDEST: u64 = 48;

pub(super) struct Bits<'a> {
    source: Source<'a>,
    /// The next `count` bits are the highest of `word`, and the others are zero.
    word: u64,
    count: u32,
}

impl<'a> Bits<'a> {
    pub fn new(source: Source<'a>) -> Self {
        Self { source, word: 0, count: 0 }
    }

    #[inline]
    pub fn read(&mut self, code: Code) -> Result<u64> {
        match code {
            Code::Unary => self.unary(),
            Code::Gamma => self.unary().and_then(|width| self.with_leading_one(width)),
            Code::Delta => self.read(Code::Gamma).and_then(|width| self.with_leading_one(width)),
            Code::Zeta(k) => {
                // The number and one lies from 2^hk to below 2^(h+1)k, and the first 2^hk of those take a bit less.
                let low_bits = self.unary()?.saturating_mul(k.into());
                let short = self.take(low_bits.saturating_add(u64::from(k) - 1))?;
                let least = 1 << low_bits;
                Ok(if short < least { least + short } else { short << 1 | self.take(1)? } - 1)
            }
        }
    }

    fn with_leading_one(&mut self, width: u64) -> Result<u64> {
        self.take(width).map(|rest| (1 << width | rest) - 1)
    }

    #[inline]
    fn unary(&mut self) -> Result<u64> {
        let mut zeros = 0;
        while self.word == 0 {
            zeros += u64::from(std::mem::take(&mut self.count));
            self.refill(1)?;
        }
        let more = self.word.leading_zeros();
        (self.word, self.count) = (self.word << more << 1, self.count - more - 1);
        Ok(zeros + u64::from(more))
    }

    #[inline]
    fn take(&mut self, width: u64) -> Result<u64> {
        if width > WIDEST {
            return Err(self.damage("a number is too large"));
        }
        let width = width as u32;
        if self.count < width {
            self.refill(width)?;
        }
        let bits = self.word >> 1 >> (63 - width);
        (self.word, self.count) = (self.word << width, self.count - width);
        Ok(bits)
    }

    fn refill(&mut self, wanted: u32) -> Result<()> {
        let bytes = self.source.peek(8)?;
        let fit = bytes.len().min((64 - self.count as usize) / 8);
        for &byte in &bytes[..fit] {
            self.count += 8;
            self.word |= u64::from(byte) << (64 - self.count);
        }
        self.source.consume(fit);
        if self.count < wanted { Err(self.damage("it ends too soon")) } else { Ok(()) }
    }

    /// Makes sure that only padding is left.
    pub fn finish(mut self) -> Result<()> {
        while self.word == 0 && !self.source.peek(1)?.is_empty() {
            self.count = 0;
            self.refill(1)?;
        }
        if self.word == 0 { Ok(()) } else { Err(self.damage("it has more vertices than are declared")) }
    }

    #[cold]
    pub fn damage(&self, cause: impl std::fmt::Display) -> Error {
        damaged(&self.source.name, "the WebGraph", cause)
    }
}
