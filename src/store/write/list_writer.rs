//! Writes the lists of vertices 0, 1, 2 and so on into pages, and their index.

use std::sync::Arc;

use byteorder::{ByteOrder, LE};

use crate::base::{Buffer, Context, File, Result, Stack, vectorized};
use crate::store::format::codec::{self, MOST_ENTRIES, OVERRUN};
use crate::store::format::lists::{INDEX_RECORD, Lists};
use crate::store::format::pages::{PAGE, PAYLOAD, PageWriter, Pages, RecordWriter};

/// Lists up to this long are never split, so that they cost one page to fetch.
const WHOLE: usize = 32;

pub(crate) struct ListWriter {
    page: Filling,
    /// The part of an unfinished list that is not yet in a page.
    entries: Stack<u32>,
    directions: Stack<u8>,
}

/// The page being filled.
struct Filling {
    pages: PageWriter,
    index: RecordWriter,
    vertex: u32,
    /// Whether the list of `vertex` has a piece already.
    begun: bool,
    pieces: usize,
    end: usize,
}

impl ListWriter {
    pub const BYTES: usize =
        2 * PageWriter::BYTES + Buffer::<u32>::bytes(2 * MOST_ENTRIES) + Buffer::<u8>::bytes(2 * MOST_ENTRIES);

    pub fn new(context: &Context, pages: PageWriter, index: PageWriter) -> Result<Self> {
        let page = Filling { pages, index: RecordWriter::new(index), vertex: 0, begun: false, pieces: 0, end: 0 };
        Ok(Self { page, entries: context.stack(2 * MOST_ENTRIES)?, directions: context.stack(2 * MOST_ENTRIES)? })
    }

    /// Writes to scratch space.
    pub fn scratch(context: &Context) -> Result<Self> {
        Self::new(context, PageWriter::scratch(context)?, PageWriter::scratch(context)?)
    }

    /// The most pages that lists without directions can take.
    pub fn most_pages(vertices: u32, entries: u64) -> usize {
        let used_at_least = (PAGE - 64 - codec::most_bytes(WHOLE)) as u64;
        ((entries * 33 / 8 + 10 * u64::from(vertices)) / used_at_least + 1) as usize
    }

    /// The vertex whose list is being written.
    pub fn vertex(&self) -> u32 {
        self.page.vertex
    }

    /// Adds to the current list. `directions` is as long as `entries`, or always empty.
    ///
    /// The pages do not depend on how a list is divided among calls.
    pub fn extend(&mut self, mut entries: &[u32], mut directions: &[u8]) -> Result<()> {
        while !entries.is_empty() {
            let count = entries.len().min(self.entries.room());
            self.entries.extend(entries.split_off(..count).unwrap_or_default());
            self.directions.extend(directions.split_off(..count).unwrap_or_default());
            let written = self.page.write(&self.entries, &self.directions, MOST_ENTRIES)?;
            self.entries.drop_front(written);
            self.directions.drop_front(written.min(self.directions.len()));
        }
        Ok(())
    }

    /// Adds the rest of the current list, and moves on to the next vertex.
    #[inline]
    pub fn end_list(&mut self, entries: &[u32], directions: &[u8]) -> Result<()> {
        if self.entries.is_empty() {
            return self.page.end_list(entries, directions);
        }
        self.extend(entries, directions)?;
        self.page.end_list(&self.entries, &self.directions)?;
        self.entries.clear();
        self.directions.clear();
        Ok(())
    }

    /// Between two lists, starts a page whose first piece is one of `vertex`, and may not be its first. Returns how many
    /// pages have been written.
    pub fn start_page(&mut self, vertex: u32, is_continued: bool) -> Result<usize> {
        self.page.end_page()?;
        (self.page.vertex, self.page.begun) = (vertex, is_continued);
        Ok(self.page.pages.len())
    }

    /// Enters the page that has just been started in the index alone, since it lies elsewhere.
    pub fn skip_page(&mut self) -> Result<()> {
        self.page.push_index()
    }

    /// Between two lists, goes on in another file. Returns the pages of the old one.
    pub fn switch(&mut self, file: File, seed: u32) -> Result<usize> {
        self.page.end_page()?;
        self.page.pages.switch(file, seed)
    }

    /// Returns the pages of the last file, and those of the index.
    pub fn finish(mut self, context: &Context) -> Result<(Pages, Pages)> {
        self.page.end_page()?;
        Ok((self.page.pages.finish(&context.meter)?, self.page.index.finish(&context.meter)?))
    }

    /// Opens what a `scratch` writer wrote. All entries are below `limit`.
    pub fn into_lists(self, context: &Context, limit: u32) -> Result<Arc<Lists>> {
        let vertices = self.vertex();
        let (pages, index) = self.finish(context)?;
        Lists::load(context, pages, &index, vertices, limit, false)
    }
}

impl Filling {
    #[inline]
    fn end_list(&mut self, entries: &[u32], directions: &[u8]) -> Result<()> {
        if entries.is_empty() {
            self.write_piece(&[], &[])?;
        }
        self.write(entries, directions, 0)?;
        (self.vertex, self.begun) = (self.vertex + 1, false);
        Ok(())
    }

    /// Writes pieces until at most `keep` entries are left. Returns how many it wrote.
    #[inline]
    fn write(&mut self, entries: &[u32], directions: &[u8], keep: usize) -> Result<usize> {
        let mut done = 0;
        while entries.len() - done > keep {
            done += self.write_piece(&entries[done..], directions.get(done..).unwrap_or_default())?;
        }
        Ok(done)
    }

    #[inline]
    fn write_piece(&mut self, entries: &[u32], directions: &[u8]) -> Result<usize> {
        // The encoder may write zeros a little past its piece, which must not reach the directory.
        let limit = |pieces: usize| PAYLOAD - 2 * (pieces + 1) - OVERRUN;
        if self.begun || self.end + codec::most_bytes(entries.len().min(WHOLE)) > limit(self.pieces) {
            self.end_page()?;
        }
        if self.pieces == 0 {
            self.push_index()?;
        }
        let page = self.pages.page();
        let (vertex, at, end) = (self.vertex, self.end, limit(self.pieces));
        let (count, end) = vectorized!(|_| codec::encode(vertex, entries, directions, page, at, end));
        self.pieces += 1;
        LE::write_u16(&mut page[PAYLOAD - 2 * self.pieces..], self.end as u16);
        (self.end, self.begun) = (end, true);
        Ok(count)
    }

    fn push_index(&mut self) -> Result<()> {
        let mut record = [u8::from(self.begun); INDEX_RECORD];
        LE::write_u32(&mut record, self.vertex);
        self.index.push(record)
    }

    fn end_page(&mut self) -> Result<()> {
        if self.pieces == 0 {
            return Ok(());
        }

        (self.pieces, self.end) = (0, 0);
        self.pages.end_page()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::read::cursor::Cursor;
    use crate::store::read::cursor::Wanted;

    #[test]
    fn lists_of_every_length_come_back_however_they_were_fed() {
        let context = Context::for_tests(16 << 20, 1);
        let list = |vertex: u32| {
            let len = [0, 1, 9, 40, 62, 63, 700, 8192, 8193, 50_000][vertex as usize * 7 % 10];
            (0..len).map(|i| i * (1 + vertex * vertex)).collect::<Vec<u32>>()
        };
        let written = [usize::MAX, 1000, 20_000].map(|part| {
            let mut writer = ListWriter::scratch(&context).unwrap();
            for entries in (0..200).map(list) {
                let whole_parts = entries.len() / part * part;
                entries[..whole_parts].chunks(part).for_each(|part| writer.extend(part, &[]).unwrap());
                writer.end_list(&entries[whole_parts..], &[]).unwrap();
            }
            writer.into_lists(&context, u32::MAX).unwrap()
        });

        let entries: usize = (0..200).map(|vertex| list(vertex).len()).sum();
        assert!(written[0].pages.len() <= ListWriter::most_pages(200, entries as u64));
        for lists in &written {
            let (mut cursor, mut read) = (Cursor::new(&context, lists).unwrap(), context.stack(60_000).unwrap());
            for vertex in (0..200).rev() {
                read.clear();
                assert!(cursor.append(None, vertex, Wanted::NONE, &mut read, None).unwrap());
                assert!(read[..] == list(vertex));
                assert_eq!(lists.pages_of(vertex), written[0].pages_of(vertex));
            }
        }
    }
}
