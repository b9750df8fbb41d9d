//! The tokens of the DOT language.

use crate::base::Result;
use crate::input::formats::words::{LONGEST, Words};
use crate::input::row::quoted;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum DotToken {
    /// An id without quotes, which may be a keyword.
    Word,
    /// An id in quotes or in angle brackets.
    Quoted,
    /// `->` or `--`, by whether it has a direction.
    Link(bool),
    Mark(u8),
    End,
}

pub(super) struct DotLexer<'s, 'a> {
    pub words: Words<'s, 'a>,
    /// The token that is next, and its text. A text is cut where it is too long for an id.
    pub token: DotToken,
    pub text: Vec<u8>,
}

impl<'s, 'a> DotLexer<'s, 'a> {
    pub fn new(mut words: Words<'s, 'a>) -> Result<Self> {
        words.next_line()?;
        let mut lexer = Self { words, token: DotToken::End, text: Vec::new() };
        lexer.advance().map(|()| lexer)
    }

    pub fn advance(&mut self) -> Result<()> {
        self.text.clear();
        self.token = match self.after_comments()? {
            None => DotToken::End,
            Some(b'"') => self.quotations().map(|()| DotToken::Quoted)?,
            Some(b'<') => self.markup().map(|()| DotToken::Quoted)?,
            Some(first) => {
                let ahead = self.words.ahead()?;
                let is_letter = |byte: &&u8| byte.is_ascii_alphanumeric() || b"_.".contains(byte) || !byte.is_ascii();
                let (token, len) = match ahead {
                    [b'-', second @ (b'>' | b'-'), ..] => (DotToken::Link(*second == b'>'), 2),
                    [b'-', b'0'..=b'9' | b'.', ..] => {
                        (DotToken::Word, 1 + ahead[1..].iter().take_while(is_letter).count())
                    }
                    _ if is_letter(&&first) => (DotToken::Word, ahead.iter().take_while(is_letter).count()),
                    _ => (DotToken::Mark(first), 1),
                };
                self.text.extend(&ahead[..len.min(LONGEST)]);
                // `a-1` would be two vertices, which nobody means.
                if token == DotToken::Word && matches!(ahead[len..], [b'-', b'0'..=b'9', ..]) {
                    return Err(self
                        .words
                        .error(format!("a hyphen follows {}; put such a name in quotes", quoted(&self.text))));
                }
                self.words.advance(len);
                token
            }
        };
        Ok(())
    }

    /// Takes the next token if it is this mark.
    pub fn takes(&mut self, mark: u8) -> Result<bool> {
        if self.token == DotToken::Mark(mark) { self.advance().map(|()| true) } else { Ok(false) }
    }

    pub fn is_keyword(&self, keyword: &str) -> bool {
        self.token == DotToken::Word && self.text.eq_ignore_ascii_case(keyword.as_bytes())
    }

    pub fn is_id(&self) -> bool {
        matches!(self.token, DotToken::Word | DotToken::Quoted)
    }

    pub fn unexpected<T>(&self, what: &str) -> Result<T> {
        Err(self.words.error(match self.token {
            DotToken::End => format!("expected {what}, but the file ends; it is cut short"),
            _ => format!("expected {what}, but found {}", quoted(&self.text)),
        }))
    }

    fn after_comments(&mut self) -> Result<Option<u8>> {
        loop {
            let first = self.words.peek_any_line()?;
            match self.words.ahead()? {
                [b'#', ..] | [b'/', b'/', ..] => drop(self.words.next_line()?),
                [b'/', b'*', ..] => {
                    self.words.advance(2);
                    let mut previous = 0;
                    while let byte = self.byte("a comment")?
                        && [std::mem::replace(&mut previous, byte), byte] != *b"*/"
                    {}
                }
                _ => return Ok(first),
            }
        }
    }

    /// The next byte of something that must be closed, with a line feed for the end of a line.
    fn byte(&mut self, inside: &str) -> Result<u8> {
        match self.words.byte()? {
            Some(byte) => Ok(byte),
            None if self.words.next_line()? => Ok(b'\n'),
            None => Err(self.words.error(format!("the file ends inside {inside}; it is cut short"))),
        }
    }

    fn keep(&mut self, bytes: &[u8]) {
        self.text.extend(bytes.iter().take((LONGEST + 1).saturating_sub(self.text.len())));
    }

    /// Reads a quotation, and those that a `+` joins to it.
    fn quotations(&mut self) -> Result<()> {
        loop {
            self.words.advance(1);
            loop {
                match self.byte("quotes")? {
                    b'"' => break,
                    b'\\' => match self.byte("quotes")? {
                        b'"' => self.keep(b"\""),
                        b'\n' => {}
                        other => self.keep(&[b'\\', other]),
                    },
                    other => self.keep(&[other]),
                }
            }
            if self.after_comments()? != Some(b'+') {
                return Ok(());
            }
            self.words.advance(1);
            if self.after_comments()? != Some(b'"') {
                return Err(self.words.error("expected a quotation after the +"));
            }
        }
    }

    /// Reads what stands between angle brackets, which may hold more of them.
    fn markup(&mut self) -> Result<()> {
        self.words.advance(1);
        let mut depth = 1u64;
        loop {
            let byte = self.byte("angle brackets")?;
            depth = depth + u64::from(byte == b'<') - u64::from(byte == b'>');
            if depth == 0 {
                return Ok(());
            }
            self.keep(&[byte]);
        }
    }
}
