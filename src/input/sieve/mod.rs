//! Reads a table again, and writes those of its rows whose ends are among some ids.
//!
//! It goes through the same readers as the first reading, so it sees the same rows. If the ids do not fit the memory, there is a
//! pass for each part of them, and only the last writes.

pub(crate) mod ids;
pub(crate) mod marks;
mod outlet;
#[cfg(feature = "parquet")]
pub(super) mod parquet;

use std::ops::Range;

use bytemuck::Zeroable;
use encoding_rs::Encoding;

use self::ids::IdSet;
use self::marks::RowMarks;
pub(crate) use self::outlet::Outlet;
use self::outlet::TextRows;
use super::raw::spell;
use super::remarks::error;
use crate::base::{Context, Result};
use crate::store::format::id::IdRef;

/// Where a row lies in its chunk of text, and whether it is kept.
#[derive(Clone, Copy, Zeroable)]
pub(crate) struct Sifted {
    start: u32,
    /// Twice its end, and 1 more if it is kept.
    end: u32,
}

impl Sifted {
    #[inline(always)]
    pub fn new(row: Range<usize>, is_kept: bool) -> Self {
        Self { start: row.start as u32, end: 2 * row.end as u32 + u32::from(is_kept) }
    }
}

/// What the tables must have in common for their rows to stand under one header.
#[derive(PartialEq, Eq)]
pub(super) struct TableForm {
    pub separator: u8,
    pub ends: [usize; 2],
    pub width: usize,
    pub header: Option<Vec<String>>,
    /// The encoding, unless it has ASCII as it is.
    pub wide: Option<&'static Encoding>,
}

/// How a chunk of text came to be.
#[derive(Clone, Copy)]
pub(super) struct ChunkOrigin {
    pub encoding: &'static Encoding,
    /// Whether its last line end was added by the reader.
    pub is_padded: bool,
}

enum KeptRows<'a> {
    /// In a pass before the last.
    Nowhere,
    Unopened(Outlet<'a>),
    Text(TextRows<'a>),
    #[cfg(feature = "parquet")]
    Parquet(Box<parquet::ParquetRows<'a>>),
}

pub(crate) struct Sieve<'a> {
    pub(super) ids: &'a IdSet,
    marks: &'a mut RowMarks,
    /// Whether there are other passes, with which the rows of text must be marked.
    has_others: bool,
    out: KeptRows<'a>,
    /// The inputs whose first row holds the numbers of vertices and edges.
    counted: &'a [String],
    /// That of the first table of text.
    form: Option<TableForm>,
    /// The rows that satisfy the conditions, and those of them that are kept.
    counts: [u64; 2],
}

impl<'a> Sieve<'a> {
    /// Only the last pass has an `out`.
    pub fn new(
        ids: &'a IdSet,
        marks: &'a mut RowMarks,
        is_first: bool,
        out: Option<Outlet<'a>>,
        counted: &'a [String],
    ) -> Result<Self> {
        marks.seek(0)?;
        let has_others = !is_first || out.is_none();
        Ok(Self {
            ids,
            marks,
            has_others,
            out: out.map_or(KeptRows::Nowhere, KeptRows::Unopened),
            counted,
            form: None,
            counts: [0; 2],
        })
    }

    pub(super) fn has_counts(&self, input: &str) -> bool {
        self.counted.iter().any(|name| name == input)
    }

    /// Drops the next row of a table with types, unless this pass `keeps` it.
    pub(super) fn mark(&mut self, keeps: bool) -> Result<bool> {
        self.marks.and(keeps)
    }

    /// The same for a row that has these ends.
    #[inline]
    pub(super) fn judge(&mut self, ends: [IdRef; 2]) -> Result<()> {
        let keeps = match ends {
            [IdRef::Unsigned(source), IdRef::Unsigned(target)] => self.ids.admits_numbers([source, target]),
            [source, target] => self.ids.admits_cells([spell(source, &mut [0; 20]), spell(target, &mut [0; 20])]),
        };
        self.counts = [self.counts[0] + 1, self.counts[1] + u64::from(self.mark(keeps)?)];
        Ok(())
    }

    /// Writes some lines from above the rows, if this is the first table.
    pub(super) fn top(&mut self, context: &Context, name: &str, lines: &[u8], origin: ChunkOrigin) -> Result<()> {
        self.out = match std::mem::replace(&mut self.out, KeptRows::Nowhere) {
            KeptRows::Unopened(out) => KeptRows::Text(TextRows::new(context, out)?),
            open => open,
        };
        match &mut self.out {
            KeptRows::Text(out) if self.form.is_none() => out.encode_as(origin.encoding).and_then(|()| out.push(lines)),
            KeptRows::Nowhere | KeptRows::Text(_) => Ok(()),
            _ => Err(unlike(name)),
        }
    }

    /// Ends the top of a table of text that has rows or a header.
    pub(super) fn begin_rows(&mut self, name: &str, form: TableForm) -> Result<()> {
        let Some(first) = &self.form else {
            self.form = Some(form);
            return Ok(());
        };
        // The later parts of a table that was cut have no header.
        if *first == (TableForm { header: form.header.clone().or(first.header.clone()), ..form }) {
            Ok(())
        } else {
            Err(unlike(name))
        }
    }

    /// Takes the verdicts on the next rows, which lie in `text`.
    pub(super) fn rows(&mut self, text: &[u8], verdicts: &[Sifted], origin: ChunkOrigin) -> Result<()> {
        let mut out = if let KeptRows::Text(out) = &mut self.out { Some(out) } else { None };
        out.iter_mut().try_for_each(|out| out.encode_as(origin.encoding))?;
        let (mut run, mut kept) = (0..0, 0);
        for &Sifted { start, end } in verdicts {
            if if self.has_others { self.marks.and(end % 2 == 1)? } else { end % 2 == 1 } {
                if start as usize != run.end {
                    out.iter_mut().filter(|_| !run.is_empty()).try_for_each(|out| out.push(&text[run.clone()]))?;
                    run.start = start as usize;
                }
                (run.end, kept) = (end as usize / 2, kept + 1);
            }
        }
        self.counts = [self.counts[0] + verdicts.len() as u64, self.counts[1] + kept];
        let Some(out) = out.filter(|_| !run.is_empty()) else { return Ok(()) };
        let is_open = origin.is_padded && run.end == text.len();
        out.push(&text[run.start..run.end - usize::from(is_open)]).map(|()| out.is_open = is_open)
    }

    /// Returns the rows that satisfied the conditions, and those of them that were kept.
    pub fn finish(self) -> Result<[u64; 2]> {
        match self.out {
            KeptRows::Text(mut out) => out.flush()?,
            #[cfg(feature = "parquet")]
            KeptRows::Parquet(out) => out.finish()?,
            _ => {}
        }
        Ok(self.counts)
    }
}

#[cfg(feature = "parquet")]
impl<'a> Sieve<'a> {
    pub(super) fn writes(&self) -> bool {
        !matches!(self.out, KeptRows::Nowhere)
    }

    /// The writer for the rows of the Parquet file `name`, and the marks of those.
    pub(super) fn parquet(
        &mut self,
        context: &Context,
        name: &str,
        file: &::parquet::file::metadata::ParquetMetaData,
    ) -> Result<(&mut ::parquet::file::writer::SerializedFileWriter<Outlet<'a>>, &mut RowMarks)> {
        self.out = match std::mem::replace(&mut self.out, KeptRows::Nowhere) {
            KeptRows::Unopened(out) => KeptRows::Parquet(parquet::ParquetRows::new(out, file)?.into()),
            open => open,
        };
        let KeptRows::Parquet(out) = &mut self.out else { return Err(unlike(name)) };
        if out.admit(context, file)? { Ok((&mut out.writer, self.marks)) } else { Err(unlike(name)) }
    }
}

fn unlike(name: &str) -> crate::base::Error {
    error(
        name,
        0,
        "this table has another form or other columns than the first, so their rows cannot go into one file".into(),
    )
}
