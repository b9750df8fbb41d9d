//! The weights of a store, apart from its lists, so that a run which ignores them never reads them.
//!
//! A file beside each shard holds a weight for each arc, in the order of the lists. The offsets tell where those of each
//! vertex start, so finding them takes no memory.

use byteorder::{ByteOrder, LE};

use super::lists::{IN, OUT};
use super::pages::{PAYLOAD, Page, PageWriter, Pages, RecordWriter, SkippedPages};
use crate::base::{Context, File, Result};

pub(crate) const WEIGHTS_PER_PAGE: u64 = PAYLOAD as u64 / 8;
pub(crate) const OFFSET: usize = 6;
/// A page of offsets also tells where the weights of its last vertex end.
pub(crate) const VERTICES_PER_PAGE: u32 = (PAYLOAD / OFFSET - 1) as u32;

/// In a store without weights, both have no pages.
pub(crate) struct Weights {
    /// Those of all shards. An offset counts their slots, the unused ones at the end of a shard too.
    pub values: Pages,
    pub offsets: Pages,
    /// In scratch space: the weights of the vertices that the journal touches. The others have none there.
    pub patch: Option<Box<Self>>,
}

impl Weights {
    pub fn offset_pages(vertices: u32) -> usize {
        vertices.div_ceil(VERTICES_PER_PAGE) as usize
    }
}

pub(crate) struct OffsetWriter {
    records: RecordWriter,
    /// That of the current list.
    start: u64,
}

impl OffsetWriter {
    pub fn new(pages: PageWriter) -> Self {
        Self { records: RecordWriter::new(pages), start: 0 }
    }

    /// Takes down where the weights of the next vertex end.
    #[inline]
    pub fn push(&mut self, vertex: u32, end: u64) -> Result<()> {
        let record = |offset: u64| std::array::from_fn::<u8, OFFSET, _>(|at| offset.to_le_bytes()[at]);
        if vertex.is_multiple_of(VERTICES_PER_PAGE) {
            self.records.push(record(self.start))?;
        }
        self.start = end;
        self.records.push(record(end))
    }

    pub fn finish(self, context: &Context) -> Result<Pages> {
        self.records.finish(&context.meter)
    }
}

pub(crate) struct WeightWriter {
    values: PageWriter,
    offsets: OffsetWriter,
    /// The offset of the next weight.
    next: u64,
    pub least: f64,
}

impl WeightWriter {
    pub const BYTES: usize = 2 * PageWriter::BYTES;

    pub fn new(values: PageWriter, offsets: PageWriter) -> Self {
        Self { values, offsets: OffsetWriter::new(offsets), next: 0, least: f64::INFINITY }
    }

    #[inline]
    pub fn push(&mut self, weight: f64) -> Result<()> {
        LE::write_f64(&mut self.values.page()[8 * (self.next % WEIGHTS_PER_PAGE) as usize..], weight);
        (self.next, self.least) = (self.next + 1, self.least.min(weight));
        if self.next.is_multiple_of(WEIGHTS_PER_PAGE) { self.values.end_page() } else { Ok(()) }
    }

    /// Pushes the weights that a list reader gives with these directions.
    #[inline]
    pub fn push_scanned(&mut self, directions: &[u8], weights: &[f64]) -> Result<()> {
        let is_arc = |&slot: &usize| directions.get(slot / 2).is_none_or(|found| found & [OUT, IN][slot % 2] != 0);
        (0..weights.len()).filter(is_arc).try_for_each(|slot| self.push(weights[slot]))
    }

    /// Pushes `weights`, but leaves those that fill whole pages for another thread to write, and out of `least`.
    pub fn push_many<'w>(&mut self, mut weights: &'w [f64]) -> Result<SkippedWeights<'w>> {
        let open = (self.next.next_multiple_of(WEIGHTS_PER_PAGE) - self.next).min(weights.len() as u64);
        weights.split_off(..open as usize).unwrap_or_default().iter().try_for_each(|&weight| self.push(weight))?;
        let (whole, rest) = weights.as_chunks();
        let pages = self.values.skip(whole.len())?;
        self.next += whole.as_flattened().len() as u64;
        rest.iter().try_for_each(|&weight| self.push(weight)).map(|()| SkippedWeights { pages, weights: whole })
    }

    /// The last `unpushed` weights up to the end of this list are still to come. If a shard ends with `vertex`, there are
    /// none, and `switch` comes first.
    #[inline]
    pub fn end_list(&mut self, vertex: u32, unpushed: usize) -> Result<()> {
        self.offsets.push(vertex, self.next + unpushed as u64)
    }

    fn end_page(&mut self) -> Result<()> {
        let end = self.next.next_multiple_of(WEIGHTS_PER_PAGE);
        if std::mem::replace(&mut self.next, end) < end { self.values.end_page() } else { Ok(()) }
    }

    /// Goes on in the file of the next shard. Returns the pages of the old one.
    pub fn switch(&mut self, file: File, seed: u32) -> Result<usize> {
        self.end_page()?;
        self.values.switch(file, seed)
    }

    /// The values that it returns are those of the last shard.
    pub fn finish(mut self, context: &Context) -> Result<Weights> {
        self.end_page()?;
        Ok(Weights { values: self.values.finish(&context.meter)?, offsets: self.offsets.finish(context)?, patch: None })
    }
}

/// Weights that a `WeightWriter` has left out.
pub(crate) struct SkippedWeights<'w> {
    pages: SkippedPages,
    weights: &'w [[f64; WEIGHTS_PER_PAGE as usize]],
}

impl SkippedWeights<'_> {
    pub fn write(self, room: &mut [Page]) -> Result<()> {
        let mut weights = self.weights.iter();
        self.pages.write(room, |page| {
            weights
                .next()
                .into_iter()
                .for_each(|weights| LE::write_f64_into(weights, &mut page[..size_of_val(weights)]));
        })
    }
}
