//! Writes a store's lists, degrees and manifest, and cuts the lists into shards as they come.

use std::path::Path;

use super::degrees::DegreeWriter;
use super::groups::GROUPS;
use super::list_writer::ListWriter;
use super::lists::OUT;
use super::manifest::{Manifest, Part, Shard};
use super::pages::PageWriter;
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::file::File;

pub(crate) struct StoreWriter<'a> {
    context: &'a Context,
    folder: &'a Path,
    manifest: Manifest,
    lists: ListWriter,
    degrees: DegreeWriter,
    group_starts: [u32; GROUPS + 1],
    group: usize,
    /// The entries so far of the current list, and the figures so far of the current shard.
    degree: usize,
    shard: Shard,
    shards: usize,
    /// Shards are cut at equal parts of this weight, of which `weighed` has come.
    weight: u64,
    weighed: u64,
    next_cut: u64,
}

impl<'a> StoreWriter<'a> {
    pub const BYTES: usize = ListWriter::BYTES + PageWriter::BYTES;

    /// `weight` is the sum of the weights that the lists will be given.
    pub fn new(context: &'a Context, folder: &'a Path, of: &Manifest, shards: usize, weight: u64) -> Result<Self> {
        let manifest = Manifest { edges: 0, highest_degrees: [0; GROUPS], shards: Vec::new(), ..of.clone() };
        let create = |part| manifest.create(context, folder, part);
        Ok(Self {
            context,
            folder,
            lists: ListWriter::new(context, create(Part::Shard(0))?, create(Part::Index)?)?,
            degrees: DegreeWriter::new(create(Part::Degrees)?, manifest.small_vertices()),
            group_starts: manifest.group_starts(),
            manifest,
            group: 0,
            degree: 0,
            shard: Shard::default(),
            shards,
            weight,
            weighed: 0,
            next_cut: weight.div_ceil(shards as u64),
        })
    }

    /// The vertex whose list is being written.
    #[inline]
    pub fn vertex(&self) -> u32 {
        self.lists.vertex()
    }

    /// Adds to the current list. `directions` is as long as `neighbors` in a directed store, and else empty.
    pub fn extend(&mut self, neighbors: &[u32], directions: &[u8]) -> Result<()> {
        self.count(neighbors, directions);
        self.lists.extend(neighbors, directions)
    }

    /// Adds the rest of the current list, whose share of the total weight is `weight`.
    #[inline]
    pub fn end_list(&mut self, neighbors: &[u32], directions: &[u8], weight: u64) -> Result<()> {
        self.count(neighbors, directions);
        let (vertex, degree) = (self.vertex(), std::mem::take(&mut self.degree) as u32);
        self.lists.end_list(neighbors, directions)?;
        self.degrees.push(vertex, degree)?;
        while self.group_starts[self.group + 1] <= vertex {
            self.group += 1;
        }
        let highest = &mut self.manifest.highest_degrees[self.group];
        *highest = degree.max(*highest);
        self.shard.entries += u64::from(degree);
        self.weighed += weight;
        if self.weighed >= self.next_cut && self.manifest.shards.len() + 1 < self.shards { self.cut() } else { Ok(()) }
    }

    #[inline]
    fn count(&mut self, neighbors: &[u32], directions: &[u8]) {
        self.degree += neighbors.len();
        self.manifest.edges += directions.iter().map(|&direction| u64::from(direction & OUT)).sum::<u64>();
    }

    fn cut(&mut self) -> Result<()> {
        let (path, seed) = self.manifest.locate(self.folder, Part::Shard(self.manifest.shards.len() + 1));
        let pages = self.lists.switch(File::create(&path, &self.context.meter)?, seed)?;
        let end = self.vertex();
        let shard = std::mem::replace(&mut self.shard, Shard { vertices: end..end, ..Shard::default() });
        self.manifest.shards.push(Shard { vertices: shard.vertices.start..end, pages, ..shard });
        let shards_left = (self.shards - self.manifest.shards.len()) as u64;
        self.next_cut = self.weighed + self.weight.saturating_sub(self.weighed).div_ceil(shards_left);
        Ok(())
    }

    /// Ends the store; the vertices that got no list have no neighbours.
    pub fn finish(mut self) -> Result<Manifest> {
        let vertices = self.manifest.vertices();
        while self.vertex() < vertices {
            self.end_list(&[], &[], 0)?;
        }
        while self.manifest.shards.len() + 1 < self.shards {
            self.cut()?;
        }
        let Self { context, folder, mut manifest, lists, degrees, shard, .. } = self;
        let pages = lists.finish(context)?.0.len();
        manifest.shards.push(Shard { vertices: shard.vertices.start..vertices, pages, ..shard });
        degrees.finish(context)?;
        if !manifest.directed {
            manifest.edges = manifest.entries() / 2;
        }
        manifest.write(context, folder)?;
        Ok(manifest)
    }
}
