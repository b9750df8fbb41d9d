//! All numeric ids in memory, in four bytes each. That serves if they lie within 2³² of the first.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::by_id::Rows;
use crate::access::engine::Engine;
use crate::base::pipeline::in_any_order;
use crate::base::{Buffer, Result};
use crate::store::format::id::IdKind;
use crate::store::format::ids::IdBlock;

pub(crate) struct NumberIds {
    first: u64,
    /// By vertex, how far its id is from the first.
    gaps: Buffer<AtomicU32>,
}

impl NumberIds {
    /// It is `None` if the ids are of another kind, or if they do not fit in so many `bytes`.
    pub fn new(Engine { context, store, .. }: &Engine, bytes: usize) -> Result<Option<Self>> {
        let (ids, whole) = (&store.ids, Buffer::<u32>::bytes(store.vertices() as usize));
        if ids.kind == IdKind::Text || ids.vertices() == 0 || whole + Rows::<u32>::BYTES > bytes {
            return Ok(None);
        }
        let workers = 0..context.budget.workers(bytes - whole, Rows::<u32>::BYTES);
        let mut workers = workers.map(|_| Ok((Rows::<u32>::new(context)?, 0))).collect::<Result<Vec<_>>>()?;
        let (mut first, mut last, block) = (u64::MAX, 0, &mut workers[0].0.ids);
        let ends = |block: &IdBlock| block.keys.first().copied().zip(block.keys.last().copied()).unwrap_or_default();
        for page in
            (0..2).map(|side| ids.pages_of(side)).flat_map(|pages| [pages.clone().next(), pages.last()]).flatten()
        {
            ids.read(page, block)?;
            (first, last) = (first.min(ends(block).0), last.max(ends(block).1));
        }
        if last.wrapping_sub(first) > u32::MAX.into() {
            return Ok(None);
        }
        let (gaps, mut pages) = (context.buffer::<AtomicU32>(store.vertices() as usize)?, 0..ids.pages.len());
        let take = |(_, page): &mut (_, usize)| Ok(pages.next().map(|next| *page = next).is_some());
        in_any_order(&context.pool, &mut workers, take, |(Rows { ids: block, values }, page)| {
            ids.read(*page, block)?;
            for (&key, &place) in block.keys.iter().zip(&block.places) {
                values[usize::from(place)] = key.wrapping_sub(first) as u32;
            }
            for (vertex, places) in block.runs() {
                gaps[vertex as usize..].iter().zip(&values[places]).for_each(|(slot, &gap)| slot.store(gap, Relaxed));
            }
            Ok(())
        })?;
        Ok(Some(Self { first, gaps }))
    }

    /// The id of a vertex, as a page of ids has it. Keys sort as their ids do.
    #[inline(always)]
    pub fn key(&self, vertex: u32) -> u64 {
        self.first.wrapping_add(self.gaps[vertex as usize].load(Relaxed).into())
    }
}
