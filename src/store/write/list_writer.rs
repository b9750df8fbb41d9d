//! Writes the lists of vertices 0, 1, 2 and so on into pages, and their index.

use std::ops::Range;
use std::sync::Arc;

use byteorder::{ByteOrder, LE};

use super::page_fill::{NEVER_SPLIT, PageFill};
use super::whole_lists::{SkippedLists, WholeLists};
use crate::base::{Buffer, Context, File, Result, Stack, vectorized};
use crate::store::format::codec::{self, MOST_ENTRIES};
use crate::store::format::lists::{INDEX_RECORD, Lists};
use crate::store::format::pages::{PAGE, PageWriter, Pages, RecordWriter};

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
    fill: PageFill,
}

impl ListWriter {
    pub const BYTES: usize =
        2 * PageWriter::BYTES + Buffer::<u32>::bytes(2 * MOST_ENTRIES) + Buffer::<u8>::bytes(2 * MOST_ENTRIES);

    pub fn new(context: &Context, pages: PageWriter, index: PageWriter) -> Result<Self> {
        let page =
            Filling { pages, index: RecordWriter::new(index), vertex: 0, begun: false, fill: PageFill::default() };
        Ok(Self { page, entries: context.stack(2 * MOST_ENTRIES)?, directions: context.stack(2 * MOST_ENTRIES)? })
    }

    /// Writes to scratch space.
    pub fn scratch(context: &Context) -> Result<Self> {
        Self::new(context, PageWriter::scratch(context)?, PageWriter::scratch(context)?)
    }

    /// The most pages that lists without directions can take.
    pub fn most_pages(vertices: u32, entries: u64) -> usize {
        let used_at_least = (PAGE - 64 - codec::most_bytes(NEVER_SPLIT)) as u64;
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

    /// Ends the lists before that of `vertex`.
    #[inline]
    pub fn skip_to(&mut self, vertex: u32) -> Result<()> {
        (self.vertex()..vertex).try_for_each(|_| self.end_list(&[], &[]))
    }

    /// Between two lists, adds `some` of the `lists`. The pages that they fill alone are only measured, and are left for
    /// another thread to write. So the pages are the same as those of `end_list`.
    pub fn add_whole<'l>(&mut self, lists: &'l WholeLists, some: Range<usize>) -> Result<SkippedLists<'l>> {
        let (page, mut mark) = (&mut self.page, lists.mark(some.start));
        if !page.fill.is_empty() && lists.fill::<true>(&mut mark, some.end, &mut page.fill, page.pages.page()) {
            page.end_page()?;
        }
        let (first, mut count, mut unused) = (mark, 0, [0; PAGE]);
        while mark.list < some.end {
            (page.vertex, page.begun) = (lists.first + mark.list as u32, mark.is_begun);
            page.push_index()?;
            let mut after = mark;
            if !lists.fill::<false>(&mut after, some.end, &mut PageFill::default(), &mut unused) {
                break;
            }
            (mark, count) = (after, count + 1);
        }
        let pages = page.pages.skip(count)?;
        lists.fill::<true>(&mut mark, some.end, &mut page.fill, page.pages.page());
        (page.vertex, page.begun) = (lists.first + some.end as u32, false);
        Ok(SkippedLists { pages, lists, first })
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
        self.into_lists_with(context, limit, false)
    }

    /// The same for lists that may have been given directions.
    pub fn into_lists_with(self, context: &Context, limit: u32, directed: bool) -> Result<Arc<Lists>> {
        let vertices = self.vertex();
        let (pages, index) = self.finish(context)?;
        Lists::load(context, pages, &index, vertices, limit, directed)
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
        if !self.fill.takes(entries.len(), self.begun) {
            self.end_page()?;
        }
        if self.fill.is_empty() {
            self.push_index()?;
        }
        self.begun = true;
        Ok(vectorized!(|_| self.fill.put::<true>(self.vertex, entries, directions, self.pages.page())))
    }

    fn push_index(&mut self) -> Result<()> {
        let mut record = [u8::from(self.begun); INDEX_RECORD];
        LE::write_u32(&mut record, self.vertex);
        self.index.push(record)
    }

    fn end_page(&mut self) -> Result<()> {
        if std::mem::take(&mut self.fill).is_empty() { Ok(()) } else { self.pages.end_page() }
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
