//! Puts a store together from drafts, each of which has the lists of some of the shards and empty lists in the others.
//!
//! A shard's own files are right as they are in its draft. The files that span all shards are written anew, from what each draft
//! has in them for its own.

use std::ops::Range;

use byteorder::{ByteOrder, LE};

use crate::base::{Context, Result};
use crate::store::format::degrees::DegreeWriter;
use crate::store::format::lists::INDEX_RECORD;
use crate::store::format::manifest::{Manifest, Shard, StorePart, part_pages};
use crate::store::format::pages::{RecordWriter, read_records, record_pages};
use crate::store::format::weights::{OFFSET, OffsetWriter, VERTICES_PER_PAGE, WEIGHTS_PER_PAGE};
use crate::store::{Store, StoreFolder};

/// A file that spans all shards. It is read and written as a number for each vertex or page.
#[derive(Clone, Copy)]
pub(crate) enum Spanning {
    Degrees,
    Index,
    /// Where the weights of each vertex end, from the start of its shard's.
    Offsets,
}

fn before(manifest: &Manifest, shard: usize, size: impl Fn(&Shard) -> usize) -> usize {
    manifest.shards[..shard].iter().map(size).sum()
}

fn first_offset(manifest: &Manifest, shard: usize) -> u64 {
    before(manifest, shard, |it| it.weight_pages) as u64 * WEIGHTS_PER_PAGE
}

impl Spanning {
    pub fn all(manifest: &Manifest) -> &'static [Self] {
        &[Self::Degrees, Self::Index, Self::Offsets][..2 + usize::from(manifest.weighted)]
    }

    /// How many numbers it has for a shard.
    pub fn count(self, shard: &Shard) -> usize {
        if matches!(self, Self::Index) { shard.pages } else { shard.vertices.len() }
    }

    /// Hands `visit` some of the numbers that a `draft` has for a shard, counted from the first of those.
    pub fn read(
        self,
        context: &Context,
        draft: &Store,
        (shard, some): (usize, Range<usize>),
        mut visit: impl FnMut(u64),
    ) -> Result<()> {
        let Store { folder, manifest, degrees, weights, .. } = draft;
        let vertices = [some.start, some.end].map(|at| manifest.shards[shard].vertices.start as usize + at);
        match self {
            Self::Degrees => degrees.for_each(vertices[0] as u32..vertices[1] as u32, |_, degree| {
                visit(degree.into());
                Ok(())
            }),
            Self::Index => {
                let index = [(StorePart::Index, record_pages(manifest.list_pages(), INDEX_RECORD))];
                let (index, first) =
                    (part_pages(context, folder, manifest, index), before(manifest, shard, |it| it.pages));
                read_records::<INDEX_RECORD>(&index, 0, first + some.start..first + some.end, |_, records| {
                    records.iter().for_each(|record| visit(LE::read_uint(record, INDEX_RECORD)));
                })
            }
            Self::Offsets => {
                // Each page starts with the end of the last vertex of the page before.
                let (each, first) = (VERTICES_PER_PAGE as usize, first_offset(manifest, shard));
                let [start, last] = [vertices[0], vertices[1] - 1].map(|vertex| vertex + vertex / each + 1);
                read_records::<OFFSET>(&weights.offsets, 0, start..last + 1, |at, records| {
                    let ends = records.iter().skip(usize::from(at % (each + 1) == 0));
                    ends.for_each(|record| visit(LE::read_uint(record, OFFSET) - first));
                })
            }
        }
    }
}

pub(crate) struct Assembly<'a> {
    manifest: &'a Manifest,
    degrees: DegreeWriter,
    index: RecordWriter,
    offsets: Option<OffsetWriter>,
}

impl<'a> Assembly<'a> {
    /// `manifest` is that of the whole store.
    pub fn new(context: &Context, folder: &StoreFolder, manifest: &'a Manifest) -> Result<Self> {
        let create = |part| manifest.create(context, folder, part);
        Ok(Self {
            manifest,
            degrees: DegreeWriter::new(create(StorePart::Degrees)?, manifest.small_vertices()),
            index: RecordWriter::new(create(StorePart::Index)?),
            offsets: manifest.weighted.then(|| create(StorePart::Offsets).map(OffsetWriter::new)).transpose()?,
        })
    }

    /// Adds the `numbers` of a file for a shard, from its `first` on. The shards come in order.
    pub fn write(&mut self, file: Spanning, (shard, first): (usize, usize), numbers: &[u64]) -> Result<()> {
        let (start, offset) = (self.manifest.shards[shard].vertices.start, first_offset(self.manifest, shard));
        numbers.iter().zip(first..).try_for_each(|(&number, at)| match file {
            Spanning::Degrees => self.degrees.push(start + at as u32, number as u32),
            Spanning::Index => self.index.push::<INDEX_RECORD>(std::array::from_fn(|byte| number.to_le_bytes()[byte])),
            Spanning::Offsets => self.offsets.iter_mut().try_for_each(|it| it.push(start + at as u32, offset + number)),
        })
    }

    /// Ends the files, and writes the manifest.
    pub fn finish(self, context: &Context, folder: &StoreFolder) -> Result<()> {
        self.degrees.finish(context)?;
        self.index.finish(&context.meter)?;
        self.offsets.map(|offsets| offsets.finish(context)).transpose()?;
        self.manifest.write(context, folder)
    }
}
