//! Writes files of pages, and seals each page with its checksum.

use std::ops::Range;
use std::sync::Arc;

use super::page::{PAGE, Page, RUN, seal};
use super::reader::Pages;
use crate::base::threads::lock;
use crate::base::{Buffer, Context, File, Meter, Result};

/// Writes a file of pages from start to end.
pub(crate) struct PageWriter {
    file: Arc<File>,
    seed: u32,
    run: Buffer<Page>,
    /// Finished pages: in the file, and in `run`.
    written: usize,
    waiting: usize,
}

impl PageWriter {
    pub const BYTES: usize = Buffer::<Page>::bytes(RUN);

    pub fn new(context: &Context, file: File, seed: u32) -> Result<Self> {
        Ok(Self { file: file.into(), seed, run: context.buffer(RUN)?, written: 0, waiting: 0 })
    }

    pub fn scratch(context: &Context) -> Result<Self> {
        Self::new(context, context.scratch_file()?, 0)
    }

    /// How many pages of the current file have been ended.
    pub fn len(&self) -> usize {
        self.written + self.waiting
    }

    /// The page being filled. It starts as zeros.
    #[inline]
    pub fn page(&mut self) -> &mut Page {
        &mut self.run[self.waiting]
    }

    pub fn end_page(&mut self) -> Result<()> {
        seal(&mut self.run[self.waiting], self.seed, self.written + self.waiting);
        self.waiting += 1;
        if self.waiting == RUN {
            self.flush()?;
        }
        self.page().fill(0);
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.file.write(self.written as u64 * PAGE as u64, self.run[..self.waiting].as_flattened())?;
        self.written += std::mem::take(&mut self.waiting);
        Ok(())
    }

    /// Leaves `count` pages for another thread to write. If there are any, the page being filled must be empty.
    pub fn skip(&mut self, count: usize) -> Result<SkippedPages> {
        if count > 0 {
            self.flush()?;
            self.page().fill(0);
        }
        self.written += count;
        Ok(SkippedPages { file: self.file.clone(), seed: self.seed, numbers: self.written - count..self.written })
    }

    /// Writes the pages that have been ended, and goes on in another file. Returns how many the old one has.
    pub fn switch(&mut self, file: File, seed: u32) -> Result<usize> {
        self.flush()?;
        self.page().fill(0);
        (self.file, self.seed) = (file.into(), seed);
        Ok(std::mem::take(&mut self.written))
    }

    /// Writes the pages that have been ended, and offers the file for reading.
    pub fn finish(mut self, meter: &Arc<Meter>) -> Result<Pages> {
        self.flush()?;
        let pages = Pages::new([(self.file.path().into(), self.seed, self.written)], meter);
        lock(&pages.open).push_back((0, self.file));
        Ok(pages)
    }
}

/// Pages that a `PageWriter` has left out.
#[must_use]
pub(crate) struct SkippedPages {
    file: Arc<File>,
    seed: u32,
    numbers: Range<usize>,
}

impl SkippedPages {
    /// `fill` gets each page as zeros. `room` holds one page at least.
    pub fn write(self, room: &mut [Page], mut fill: impl FnMut(&mut Page)) -> Result<()> {
        let Self { file, seed, numbers } = self;
        numbers.clone().step_by(room.len()).try_for_each(|first| {
            let count = room.len().min(numbers.end - first);
            for (page, number) in room[..count].iter_mut().zip(first..) {
                page.fill(0);
                fill(page);
                seal(page, seed, number);
            }
            file.write(first as u64 * PAGE as u64, room[..count].as_flattened())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::folder::Place;

    #[test]
    fn pages_past_4_gib_are_written_and_found() {
        let (context, folder) = (Context::for_tests(16 << 20, 1), tempfile::tempdir().unwrap());
        let far = (1 << 20) + 5;
        let files = [1, 2].map(|seed| {
            let path = Place::from(&*folder.path().join(seed.to_string()));
            let mut writer =
                PageWriter::new(&context, File::create(&path, None, &context.meter).unwrap(), seed).unwrap();
            // The file starts with a hole, which takes no space.
            writer.written = far;
            writer.page()[0] = seed as u8;
            writer.end_page().unwrap();
            (path, seed, writer.finish(&context.meter).unwrap().len())
        });
        let (pages, mut page) = (Pages::new(files, &context.meter), [[0; PAGE]]);
        for (number, mark) in [(far, 1), (2 * far + 1, 2)] {
            pages.read(number, &mut page).unwrap();
            assert_eq!(page[0][0], mark);
        }
        assert!(pages.read(5, &mut page).is_err());
    }
}
