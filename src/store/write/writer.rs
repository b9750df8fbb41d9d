//! Writes a store's lists and degrees, and cuts the lists into shards as they come.

use std::ops::Range;

use super::list_writer::ListWriter;
use super::whole_lists::{Unwritten, WholeLists};
use crate::base::{Context, Result};
use crate::store::folder::StoreFolder;
use crate::store::format::degrees::DegreeWriter;
use crate::store::format::groups::GROUPS;
use crate::store::format::lists::{IN, OUT};
use crate::store::format::manifest::{Manifest, Shard, StorePart};
use crate::store::format::pages::{Page, PageWriter};
use crate::store::format::weights::WeightWriter;

pub(crate) struct StoreWriter<'a> {
    context: &'a Context,
    folder: &'a StoreFolder,
    manifest: Manifest,
    lists: ListWriter,
    degrees: DegreeWriter,
    weights: Option<WeightWriter>,
    group_starts: [u32; GROUPS + 1],
    group: usize,
    /// The entries so far of the current list, and the figures so far of the current shard.
    degree: usize,
    shard: Shard,
    shards: usize,
    /// Shards are cut at equal parts of this load, of which `loaded` has come.
    load: u64,
    loaded: u64,
    next_cut: u64,
    /// If they are given, shards end at these vertices instead.
    ends: Option<&'a [u32]>,
}

impl<'a> StoreWriter<'a> {
    pub const fn bytes(weighted: bool) -> usize {
        ListWriter::BYTES + PageWriter::BYTES + if weighted { WeightWriter::BYTES } else { 0 }
    }

    /// `load` is the sum of the loads that the lists will be given.
    pub fn new(context: &'a Context, folder: &'a StoreFolder, of: &Manifest, shards: usize, load: u64) -> Result<Self> {
        let manifest = Manifest { edges: 0, highest_degrees: [0; GROUPS], shards: Vec::new(), ..of.clone() };
        let create = |part| manifest.create(context, folder, part);
        let weights = || Ok(WeightWriter::new(create(StorePart::Weights(0))?, create(StorePart::Offsets)?));
        Ok(Self {
            context,
            folder,
            lists: ListWriter::new(context, create(StorePart::Shard(0))?, create(StorePart::Index)?)?,
            degrees: DegreeWriter::new(create(StorePart::Degrees)?, manifest.small_vertices()),
            weights: manifest.weighted.then(weights).transpose()?,
            group_starts: manifest.group_starts(),
            manifest,
            group: 0,
            degree: 0,
            shard: Shard::default(),
            shards,
            load,
            loaded: 0,
            next_cut: load.div_ceil(shards as u64),
            ends: None,
        })
    }

    /// Has the shards end at the given vertices, which ascend. Any further shards are empty.
    pub fn cut_at(self, ends: Option<&'a [u32]>) -> Self {
        Self { ends, ..self }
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

    /// Adds the weight of the next arc of the current list: for each entry, that of the edge to it before that of the
    /// edge from it.
    #[inline]
    pub fn push_weight(&mut self, weight: f64) -> Result<()> {
        self.weights.as_mut().map_or(Ok(()), |weights| weights.push(weight))
    }

    /// The same for the weights that a list reader gives with these directions.
    pub fn push_weights(&mut self, directions: &[u8], weights: &[f64]) -> Result<()> {
        self.weights.as_mut().map_or(Ok(()), |writer| writer.push_scanned(directions, weights))
    }

    /// Adds the rest of the current list, whose share of the total load is `load`.
    #[inline]
    pub fn end_list(&mut self, neighbors: &[u32], directions: &[u8], load: u64) -> Result<()> {
        self.count(neighbors, directions);
        let vertex = self.vertex();
        self.lists.end_list(neighbors, directions)?;
        if self.note_list(vertex, load)? {
            self.cut()?;
        }
        self.weights.as_mut().map_or(Ok(()), |weights| weights.end_list(vertex, 0))
    }

    /// Between two lists, adds many with their weights. Most of their pages are left for the caller to write, while other
    /// threads go on with later lists. `room` holds one page at least.
    pub fn add_whole<'l>(&mut self, lists: &'l WholeLists, room: &mut [Page]) -> Result<Unwritten<'l>> {
        // The lists and the weights that have been noted, and not yet added.
        let (mut noted, mut weighed) = (0..0, 0..0);
        for (vertex, &[_, load]) in (lists.first..).zip(lists.records) {
            let (neighbors, directions) = lists.rest(lists.mark(noted.end));
            self.count(neighbors, directions);
            noted.end += 1;
            if self.weights.is_some() {
                weighed.end += neighbors.len() + directions.iter().filter(|&&ways| ways == IN | OUT).count();
            }
            if self.note_list(vertex, load.into())? {
                self.add_noted(lists, noted.clone(), weighed.clone())?.write(room)?;
                self.cut()?;
                (noted.start, weighed.start) = (noted.end, weighed.end);
            }
            self.weights.as_mut().map_or(Ok(()), |weights| weights.end_list(vertex, weighed.len()))?;
        }
        self.weights.iter_mut().for_each(|weights| weights.least = weights.least.min(lists.least_weight));
        self.add_noted(lists, noted, weighed)
    }

    fn add_noted<'l>(
        &mut self,
        lists: &'l WholeLists,
        some: Range<usize>,
        weighed: Range<usize>,
    ) -> Result<Unwritten<'l>> {
        let weights = self.weights.as_mut().map(|weights| weights.push_many(&lists.weights[weighed])).transpose()?;
        Ok(Unwritten(self.lists.add_whole(lists, some)?, weights))
    }

    /// Takes down the figures of a list that has been counted. Returns whether a shard ends with it.
    #[inline]
    fn note_list(&mut self, vertex: u32, load: u64) -> Result<bool> {
        let degree = std::mem::take(&mut self.degree) as u32;
        self.degrees.push(vertex, degree)?;
        while self.group_starts[self.group + 1] <= vertex {
            self.group += 1;
        }
        let highest = &mut self.manifest.highest_degrees[self.group];
        *highest = degree.max(*highest);
        self.shard.entries += u64::from(degree);
        self.loaded += load;
        let shard = self.manifest.shards.len();
        let is_full = self.ends.map_or(self.loaded >= self.next_cut, |ends| ends.get(shard) == Some(&(vertex + 1)));
        Ok(is_full && shard + 1 < self.shards)
    }

    #[inline]
    fn count(&mut self, neighbors: &[u32], directions: &[u8]) {
        self.degree += neighbors.len();
        self.manifest.edges += directions.iter().map(|&direction| u64::from(direction & OUT)).sum::<u64>();
    }

    fn cut(&mut self) -> Result<()> {
        let next = self.manifest.shards.len() + 1;
        let (file, seed) = self.manifest.create_file(&self.context.meter, self.folder, StorePart::Shard(next))?;
        let pages = self.lists.switch(file, seed)?;
        if let Some(weights) = &mut self.weights {
            let (file, seed) = self.manifest.create_file(&self.context.meter, self.folder, StorePart::Weights(next))?;
            self.shard.weight_pages = weights.switch(file, seed)?;
        }
        let end = self.vertex();
        let shard = std::mem::replace(&mut self.shard, Shard { vertices: end..end, ..Shard::default() });
        self.manifest.shards.push(Shard { vertices: shard.vertices.start..end, pages, ..shard });
        let shards_left = (self.shards - self.manifest.shards.len()) as u64;
        self.next_cut = self.loaded + self.load.saturating_sub(self.loaded).div_ceil(shards_left);
        Ok(())
    }

    /// Ends the lists; the vertices that got none have no neighbours. The caller writes the manifest.
    pub fn finish(mut self) -> Result<Manifest> {
        let vertices = self.manifest.vertices();
        while self.vertex() < vertices {
            self.end_list(&[], &[], 0)?;
        }
        while self.manifest.shards.len() + 1 < self.shards {
            self.cut()?;
        }
        let Self { context, mut manifest, lists, degrees, weights, mut shard, .. } = self;
        if let Some(weights) = weights {
            manifest.least_weight = weights.least;
            shard.weight_pages = weights.finish(context)?.values.len();
        }
        let pages = lists.finish(context)?.0.len();
        manifest.shards.push(Shard { vertices: shard.vertices.start..vertices, pages, ..shard });
        degrees.finish(context)?;
        if !manifest.directed {
            manifest.edges = manifest.entries() / 2;
        }

        Ok(manifest)
    }
}
