//! Arrays of records of one size in a file of pages.

use std::ops::Range;
use std::sync::Arc;

use super::page::{PAGE, PAYLOAD};
use super::reader::Pages;
use super::writer::PageWriter;
use crate::base::{Meter, Result};

/// Writes an array of records of one size, none of which straddles two pages.
pub(crate) struct RecordWriter {
    pages: PageWriter,
    at: usize,
}

impl RecordWriter {
    pub fn new(pages: PageWriter) -> Self {
        Self { pages, at: 0 }
    }

    #[inline]
    pub fn push<const N: usize>(&mut self, record: [u8; N]) -> Result<()> {
        if self.at + N > PAYLOAD {
            self.end_array()?;
        }
        self.pages.page()[self.at..self.at + N].copy_from_slice(&record);
        self.at += N;
        Ok(())
    }

    /// The next record starts a page.
    pub fn end_array(&mut self) -> Result<()> {
        if std::mem::take(&mut self.at) > 0 { self.pages.end_page() } else { Ok(()) }
    }

    pub fn finish(mut self, meter: &Arc<Meter>) -> Result<Pages> {
        self.end_array()?;
        self.pages.finish(meter)
    }
}

/// The pages that an array of `count` records of `size` bytes takes.
pub(crate) const fn record_pages(count: usize, size: usize) -> usize {
    count.div_ceil(PAYLOAD / size)
}

/// Hands `visit` the `records` of the array that starts at `first_page`, some at a time, with the number of the first.
pub(crate) fn read_records<const N: usize>(
    pages: &Pages,
    first_page: usize,
    records: Range<usize>,
    mut visit: impl FnMut(usize, &[[u8; N]]),
) -> Result<()> {
    let (per_page, mut page) = (PAYLOAD / N, [[0; PAGE]]);
    let mut next = records.start;
    while next < records.end {
        pages.read(first_page + next / per_page, &mut page)?;
        let count = (per_page - next % per_page).min(records.end - next);
        visit(next, &page[0].as_chunks().0[next % per_page..][..count]);
        next += count;
    }
    Ok(())
}
