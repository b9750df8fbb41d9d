//! The ids of vertices that come in any order, a batch at a time. Each batch is one pass over the store's ids, or if it
//! is small, a search for each of its vertices.

use std::ops::Range;

use crate::access::engine::Engine;
use crate::base::sort::quick;
use crate::base::{Buffer, File, Result, Stack};
use crate::store::format::groups::GROUPS;
use crate::store::format::id::{Id, IdKind, IdRef, LONGEST_ID};
use crate::store::format::ids::{IdBlock, MOST_IDS};
use crate::store::format::pages::PAGE;

/// What a text id is expected to take.
const USUAL_TEXT: usize = 32;
/// Both ends of any edge have room.
const LEAST_TEXT: usize = 2 * LONGEST_ID;
const LEAST_BATCH: usize = 1 << 12;
/// What a lookup leaves free if it can, so that a caller who is reading rows can still ask for one vertex.
pub(super) const FOR_ONE_ID: usize = IdBlock::BYTES + Buffer::<u8>::bytes(2 * PAGE);

/// The id that `rank` lower ones come before.
pub(crate) fn id_of_rank(engine: &Engine, rank: u32) -> Result<Option<Id>> {
    let (ids, mut block) = (&engine.store.ids, IdBlock::new(&engine.context)?);
    if rank >= ids.vertices() {
        return Ok(None);
    }
    ids.turn_to(rank, true, &mut block)?;
    Ok(Some(Id::on(ids.side(block.side), block.id((rank - ids.rank_of(&block)) as usize))))
}

pub(crate) struct IdLookup<'a> {
    pub(super) engine: &'a Engine,
    block: IdBlock,
    /// For each place in `block`, its row.
    rows: Buffer<u16>,
    /// Each vertex of the batch above its position there, in ascending order.
    wanted: Stack<u64>,
    /// By position: the bits of a number, or where a text starts above its length.
    found: Buffer<u64>,
    text: Stack<u8>,
    /// Whether vertices are given by the rank of their id, and not by their number.
    pub by_rank: bool,
}

impl<'a> IdLookup<'a> {
    fn text_per_vertex(engine: &Engine) -> usize {
        if engine.store.ids.kind == IdKind::Text { USUAL_TEXT } else { 0 }
    }

    fn bytes(engine: &Engine, batch: usize) -> usize {
        let text = Buffer::<u8>::bytes(batch * Self::text_per_vertex(engine) + LEAST_TEXT);
        IdBlock::BYTES + Buffer::<u16>::bytes(MOST_IDS) + 2 * Buffer::<u64>::bytes(batch) + text
    }

    /// The caller keeps `own` bytes for each vertex of a batch, in one buffer.
    pub fn least_bytes(engine: &Engine, own: usize) -> usize {
        Self::bytes(engine, LEAST_BATCH) + Buffer::<u8>::bytes(own * LEAST_BATCH)
    }

    /// The capacity that `new` would give it.
    pub(super) fn batch(engine: &Engine, own: usize) -> usize {
        let spare = engine.context.budget.free().saturating_sub(Self::least_bytes(engine, own) + FOR_ONE_ID);
        // Whole multiples fill whole pages.
        let batch = LEAST_BATCH * (1 + spare / (16 + Self::text_per_vertex(engine) + own) / LEAST_BATCH);
        batch.min(engine.store.vertices() as usize)
    }

    /// Takes the memory that is free, but for `own` bytes for each vertex of a batch.
    pub fn new(engine: &'a Engine, own: usize) -> Result<Self> {
        let (context, text, batch) = (&engine.context, Self::text_per_vertex(engine), Self::batch(engine, own));
        Ok(Self {
            engine,
            block: IdBlock::new(context)?,
            rows: context.buffer(MOST_IDS)?,
            wanted: context.stack(batch)?,
            found: context.buffer(batch)?,
            by_rank: false,
            text: context.stack(batch * text + LEAST_TEXT)?,
        })
    }

    /// The most vertices in a batch.
    pub fn capacity(&self) -> usize {
        self.found.len()
    }

    /// Finds the ids of `vertices`, or of as many of the first as have room for their text. Returns how many.
    pub fn load(&mut self, vertices: impl Iterator<Item = u32>) -> Result<usize> {
        self.wanted.clear();
        vertices
            .take(self.capacity())
            .zip(0..)
            .for_each(|(vertex, position)| self.wanted.push(u64::from(vertex) << 32 | position));
        self.find(0..self.engine.store.ids.pages.len())
    }

    /// The same for the vertices in some `bytes` of a file, whose ids are in these `pages`.
    pub(super) fn load_from(&mut self, file: &File, bytes: Range<u64>, pages: Range<usize>) -> Result<usize> {
        let count = ((bytes.end - bytes.start) / size_of::<u32>() as u64).min(self.capacity() as u64) as usize;
        let vertices = &mut bytemuck::cast_slice_mut::<u64, u32>(&mut self.found)[..count];
        file.read(bytes.start, bytemuck::cast_slice_mut(vertices))?;
        self.wanted.clear();
        vertices.iter().zip(0..).for_each(|(&vertex, position)| self.wanted.push(u64::from(vertex) << 32 | position));
        self.find(pages)
    }

    /// Holds the ids that `read` gives for `vertices`, or for as many `together` as are sure to have room. It sets the bits
    /// of a number, or adds a text. Returns how many it took.
    #[inline]
    pub(super) fn load_with(
        &mut self,
        vertices: impl ExactSizeIterator<Item = u32>,
        together: usize,
        mut read: impl FnMut(u32, &mut u64, &mut Stack<u8>) -> Result<()>,
    ) -> Result<usize> {
        let (Self { engine, found, text, .. }, count) = (self, vertices.len());
        text.clear();
        for (position, (vertex, found)) in vertices.zip(found.iter_mut()).enumerate() {
            if position % together == 0 && text.room() < together * engine.store.ids.longest_text {
                return Ok(position);
            }
            let start = text.len();
            read(vertex, found, text)?;
            if engine.store.ids.kind == IdKind::Text {
                *found = (start as u64) << 16 | (text.len() - start) as u64;
            }
        }
        Ok(count.min(found.len()))
    }

    /// The first vertex of each degree group from this page on.
    pub(super) fn firsts_of(&mut self, page: usize) -> Result<[u32; GROUPS]> {
        self.engine
            .store
            .ids
            .read(page, &mut self.block)
            .map(|()| self.block.runs_by_group().clone().map(|run| run.start))
    }

    fn find(&mut self, pages: Range<usize>) -> Result<usize> {
        let count = self.wanted.len();
        self.found[..count].fill(0);
        quick::sort_by_key(&self.engine.context.meter, &mut self.wanted, &|&pair| pair)?;
        self.find_wanted(pages.clone())?;
        let mut room = Some(self.text.capacity());
        let fits = |&&found: &&u64| {
            room = room.and_then(|room| room.checked_sub(found as u16 as usize));
            room.is_some() || self.engine.store.ids.kind != IdKind::Text
        };
        let fitting = self.found[..count].iter().take_while(fits).count();
        if fitting < count {
            let mut kept = 0;
            for at in 0..count {
                self.wanted[kept] = self.wanted[at];
                kept += usize::from((self.wanted[at] as u32 as usize) < fitting);
            }
            self.wanted.truncate(kept);
            self.find_wanted(pages)?;
        }
        Ok(fitting)
    }

    /// The pages that hold the wanted vertices, unless searching for them would read more than all the `pages`.
    fn search_pages(&mut self, pages: usize) -> Result<Option<Vec<usize>>> {
        let (ids, distinct) = (&self.engine.store.ids, || self.wanted.chunk_by(|a, b| a >> 32 == b >> 32));
        let most = (pages / (pages.max(2).ilog2() as usize + 1)).min(LEAST_BATCH);
        if distinct().nth(most).is_some() {
            return Ok(None);
        }
        let mut found = Vec::new();
        for vertex in distinct().map(|pairs| (pairs[0] >> 32) as u32) {
            if found.is_empty() || !ids.run_around(vertex, self.by_rank, &self.block).contains(&vertex) {
                found.push(ids.turn_to(vertex, self.by_rank, &mut self.block)?);
            }
        }
        found.sort_unstable();
        found.dedup();
        Ok(Some(found))
    }

    /// Of a text that has no room, only the length is found.
    fn find_wanted(&mut self, pages: Range<usize>) -> Result<()> {
        self.text.clear();
        match self.search_pages(pages.len())? {
            Some(few) => few.into_iter().try_for_each(|page| self.find_in(page..page + 1)),
            None => self.find_in(pages),
        }
    }

    fn find_in(&mut self, mut pages: Range<usize>) -> Result<()> {
        let Self { engine, block, rows, wanted, found, text, by_rank } = self;
        let ids = &engine.store.ids;
        while let Some(page) = pages.next() {
            ids.read(page, block)?;
            let rank = ids.rank_of(block);
            block
                .places
                .iter()
                .zip(0..)
                .for_each(|(&place, row)| rows[if *by_rank { row } else { place } as usize] = row);
            let whole = by_rank.then_some((rank, 0..block.keys.len()));
            for (first, places) in block.runs().filter(|_| !*by_rank).chain(whole) {
                let from = |vertex: u64| wanted.partition_point(|&pair| pair >> 32 < vertex);
                for &pair in &wanted[from(first.into())..from(u64::from(first) + places.len() as u64)] {
                    let row = rows[places.start + ((pair >> 32) as u32 - first) as usize];
                    found[pair as u32 as usize] = match block.id(row.into()) {
                        IdRef::Unsigned(id) => id,
                        IdRef::Signed(id) => id as u64,
                        IdRef::Text(id) => {
                            let start = text.len() as u64;
                            text.extend(if id.len() <= text.room() { id.as_bytes() } else { &[] });
                            start << 16 | id.len() as u64
                        }
                    };
                }
            }
            if *by_rank {
                // No page has more than `MOST_IDS`, so those before the next wanted rank can be left out.
                let end = u64::from(rank) + block.keys.len() as u64;
                let Some(next) = wanted.get(wanted.partition_point(|&pair| pair >> 32 < end)) else { break };
                pages.start += ((next >> 32) - end) as usize / MOST_IDS;
            }
        }
        Ok(())
    }

    /// Whether the work may go on. A batch can be so large that handing it out takes seconds.
    #[inline]
    pub fn check(&self) -> Result<()> {
        self.engine.context.meter.check()
    }

    /// The id of the vertex at `position` in the batch.
    #[inline]
    pub fn get(&self, position: usize) -> IdRef<'_> {
        let found = self.found[position];
        match self.engine.store.ids.kind {
            IdKind::Unsigned => IdRef::Unsigned(found),
            IdKind::Signed => IdRef::Signed(found as i64),
            // The bytes were copied from a `str`.
            IdKind::Text => IdRef::Text(
                str::from_utf8(&self.text[(found >> 16) as usize..][..found as u16 as usize]).unwrap_or_default(),
            ),
        }
    }
}
