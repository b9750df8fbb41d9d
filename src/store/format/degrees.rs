//! Every vertex's number of neighbours, so that a program can start without reading the lists.
//!
//! The vertices of the small groups come first and take a byte each; the others take four.

use std::ops::Range;

use super::pages::{PAYLOAD, PageWriter, Pages, RecordWriter, read_records, record_pages};
use crate::base::{Context, Result};

pub(crate) struct Degrees {
    pub pages: Pages,
    /// The vertices below this are those of the small groups.
    pub small: u32,
}

impl Degrees {
    pub fn pages_for(small: u32, vertices: u32) -> usize {
        record_pages(small as usize, 1) + record_pages((vertices - small) as usize, 4)
    }

    /// The degrees of the vertices from `first` on, which must all be small.
    pub fn read_small(&self, first: u32, out: &mut [u8]) -> Result<()> {
        let (first, len) = (first as usize, out.len());
        let copy = |at, bytes: &[[u8; 1]]| out[at - first..][..bytes.len()].copy_from_slice(bytes.as_flattened());
        read_records(&self.pages, 0, first..first + len, copy)
    }

    /// The degrees of the vertices from `first` on.
    pub fn read(&self, first: u32, out: &mut [u32]) -> Result<()> {
        let (first, small) = (first as usize, self.small as usize);
        let end = first + out.len();
        read_records(&self.pages, 0, first..end.min(small), |at, records| {
            out[at - first..].iter_mut().zip(records).for_each(|(degree, &[byte])| *degree = byte.into());
        })?;
        let large = first.max(small) - small..end.max(small) - small;
        read_records(&self.pages, record_pages(small, 1), large, |at, records| {
            let out = out[small + at - first..].iter_mut();
            out.zip(records).for_each(|(degree, &bytes)| *degree = u32::from_le_bytes(bytes));
        })
    }

    /// Hands `visit` each of `vertices` with its degree.
    pub fn for_each(&self, vertices: Range<u32>, mut visit: impl FnMut(u32, u32) -> Result<()>) -> Result<()> {
        let mut degrees = [0; 4 * PAYLOAD];
        for first in vertices.clone().step_by(degrees.len()) {
            let count = degrees.len().min((vertices.end - first) as usize);
            self.read(first, &mut degrees[..count])?;
            degrees[..count].iter().zip(first..).try_for_each(|(&degree, vertex)| visit(vertex, degree))?;
        }
        Ok(())
    }
}

pub(crate) struct DegreeWriter {
    records: RecordWriter,
    small: u32,
}

impl DegreeWriter {
    pub fn new(pages: PageWriter, small: u32) -> Self {
        Self { records: RecordWriter::new(pages), small }
    }

    #[inline]
    pub fn push(&mut self, vertex: u32, degree: u32) -> Result<()> {
        if vertex < self.small {
            return self.records.push([degree as u8]);
        }
        if vertex == self.small {
            self.records.end_array()?;
        }
        self.records.push(degree.to_le_bytes())
    }

    pub fn finish(self, context: &Context) -> Result<Degrees> {
        Ok(Degrees { pages: self.records.finish(&context.meter)?, small: self.small })
    }
}
