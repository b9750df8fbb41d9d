//! Greedy programs: they see the edges from the lightest up, keep a value for each vertex, and choose some of the edges.

use bytemuck::{Pod, bytes_of, bytes_of_mut};

use super::tally::Tally;
use crate::access::cached_file::PooledFile;
use crate::access::edges::{EdgeRow, EdgeScan, NamedEdges};
use crate::access::engine::Engine;
use crate::base::KIB;
use crate::base::bitset::VertexSet;
use crate::base::buffer::{Buffer, Stack};
use crate::base::error::{Error, Result};
use crate::base::file::File;
use crate::base::progress::{EntryReporter, Unit};
use crate::base::sort::{self, Sorter};
use crate::model::vertex::VertexNumber;
use crate::store::read::list_reader::Reading;

/// The chosen edges that are written at once.
const PENDING: usize = 1 << 12;
const SORTING_BYTES: usize = sort::LEAST_BYTES + 256 * KIB;

/// A value for each vertex, by [`VertexNumber::get`]. They start as zeros, and lie on disk behind a cache if they do not
/// fit the budget.
pub struct VertexArray<T> {
    place: ArrayHome<T>,
    len: u32,
}

enum ArrayHome<T> {
    Memory(Buffer<T>),
    Disk(Box<PooledFile>),
}

impl<T: Pod> VertexArray<T> {
    fn new(Engine { context, store, .. }: &Engine, bytes: usize) -> Result<Self> {
        let place = match Buffer::<T>::bytes(store.vertices() as usize) <= bytes {
            true => ArrayHome::Memory(context.buffer(store.vertices() as usize)?),
            false => ArrayHome::Disk(
                PooledFile::new(
                    context,
                    context.scratch_file()?,
                    u64::from(store.vertices()) * size_of::<T>() as u64,
                    bytes,
                )?
                .into(),
            ),
        };
        Ok(Self { place, len: store.vertices() })
    }

    #[inline]
    fn place_of(&mut self, vertex: u32) -> Result<&mut ArrayHome<T>> {
        match vertex < self.len {
            true => Ok(&mut self.place),
            false => Err(Error::Usage(format!("no vertex has the number {vertex}"))),
        }
    }

    /// The value of a vertex.
    #[inline]
    pub fn get(&mut self, vertex: u32) -> Result<T> {
        let mut value = T::zeroed();
        match self.place_of(vertex)? {
            ArrayHome::Memory(values) => value = values[vertex as usize],
            ArrayHome::Disk(file) => file.read(u64::from(vertex) * size_of::<T>() as u64, bytes_of_mut(&mut value))?,
        }
        Ok(value)
    }

    /// Changes the value of a vertex.
    #[inline]
    pub fn set(&mut self, vertex: u32, value: T) -> Result<()> {
        match self.place_of(vertex)? {
            ArrayHome::Memory(values) => values[vertex as usize] = value,
            ArrayHome::Disk(file) => file.write(u64::from(vertex) * size_of::<T>() as u64, bytes_of(&value))?,
        }
        Ok(())
    }
}

/// Edges in scratch space.
pub(crate) struct Chosen {
    file: File,
    pub len: u64,
    pub weight: f64,
}

impl Chosen {
    fn append(&mut self, edges: &mut Stack<EdgeRow>) -> Result<()> {
        self.file.write(self.len * size_of::<EdgeRow>() as u64, bytemuck::cast_slice(edges))?;
        self.len += edges.len() as u64;
        self.weight = edges.iter().fold(self.weight, |sum, edge| sum + edge.weight);
        edges.clear();
        Ok(())
    }

    /// Takes the memory that is free.
    pub fn reader<'a>(&'a self, engine: &'a Engine) -> Result<NamedEdges<'a>> {
        let mut done = 0;
        NamedEdges::new(engine, self.len, move |out| {
            let edges = out.grow((self.len - done).min(out.room() as u64) as usize);
            self.file.read(done * size_of::<EdgeRow>() as u64, bytemuck::cast_slice_mut(edges))?;
            done += edges.len() as u64;
            Ok(())
        })
    }
}

impl Engine {
    /// Asks `keep` about each edge, in ascending order of weight and then of ends. `name` is how a refusal calls it.
    pub fn choose_edges<T: Pod + Send>(
        &self,
        name: &str,
        mut keep: impl FnMut(&mut VertexArray<T>, [VertexNumber; 2], f64) -> Result<bool> + Send,
        tally: &mut Tally,
    ) -> Result<Chosen> {
        let Self { context, store, .. } = self;
        let scanning = store.lists_bytes() + VertexSet::bytes(store.vertices()) + Reading::WeightedPieces.bytes(store);
        let choosing = Buffer::<EdgeRow>::bytes(PENDING) + 2 * PooledFile::LEAST_BYTES;
        context.budget.require(name, (scanning.max(choosing) + SORTING_BYTES).max(NamedEdges::least_bytes(self)))?;
        let sorter = self.edges_by_weight()?;

        let (mut pending, file) = (context.stack(PENDING)?, context.scratch_file()?);
        // A value that is not in memory costs far more than a further pass of the sort.
        let spare = context.budget.free() - SORTING_BYTES;
        let (mut values, mut chosen) =
            (VertexArray::new(self, spare - spare / 16)?, Chosen { file, len: 0, weight: 0.0 });
        context.progress.begin("choosing", Some(store.manifest.edges), Unit::Edges);
        sorter.drain(&mut |keys| {
            for edge in keys.iter().map(|&key| edge_of(key)) {
                if keep(&mut values, edge.ends.map(VertexNumber), edge.weight)? {
                    pending.push(edge);
                    if pending.room() == 0 {
                        chosen.append(&mut pending)?;
                    }
                }
            }
            context.progress.advance(keys.len() as u64);
            Ok(())
        })?;
        chosen.append(&mut pending)?;
        tally.end_iteration(store.manifest.edges, chosen.len).map(|()| chosen)
    }

    fn edges_by_weight(&self) -> Result<Sorter<'_, u128>> {
        let Self { context, store, .. } = self;
        let (lists, mut all) = (store.lists(context)?, context.vertex_set(store.vertices())?);
        all.fill();
        let (mut scan, sorter) = (EdgeScan::new(self, &lists, &all)?, Sorter::new(context, 1)?);
        let (mut feeder, mut reporter) = (sorter.feeder(sort::LEAST_BYTES)?, EntryReporter::new(&*context.progress));
        context.progress.begin("sorting", Some(store.manifest.edges), Unit::Edges);
        for source in 0..store.vertices() {
            scan.edges_from(source, |edge| {
                reporter.add(2);
                feeder.push(0, key_of(edge))
            })?;
        }
        feeder.finish()?;
        Ok(sorter)
    }
}

const SIGN: u64 = 1 << 63;

/// A number that compares as the weight does, and then as the ends do.
#[inline]
fn key_of(EdgeRow { ends: [source, target], weight }: EdgeRow) -> u128 {
    let bits = if weight.is_sign_negative() { !weight.to_bits() } else { weight.to_bits() | SIGN };
    u128::from(bits) << 64 | u128::from(source) << 32 | u128::from(target)
}

#[inline]
fn edge_of(key: u128) -> EdgeRow {
    let bits = (key >> 64) as u64;
    EdgeRow {
        ends: [(key >> 32) as u32, key as u32],
        weight: f64::from_bits(if bits < SIGN { !bits } else { bits ^ SIGN }),
    }
}
