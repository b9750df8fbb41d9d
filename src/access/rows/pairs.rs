//! A whole number for each pair of neighbours, of which most may have the same.

use std::sync::Arc;

use super::edges::{EdgeScan, NamedEdges};
use super::file::{RowFile, RowWindow, RowWriter};
use crate::access::derive::edge_file::Pair;
use crate::access::engine::Engine;
use crate::base::sort::Sorter;
use crate::base::{Buffer, Result, Stack, Unit};
use crate::store::Store;
use crate::store::format::codec::MOST_ENTRIES;
use crate::store::format::lists::Lists;
use crate::store::read::cursor::Wanted;
use crate::store::read::entries::list_room;
use crate::store::read::list_reader::{ListReader, Reading};

pub(crate) struct PairNumbers {
    /// In ascending order, those that do not have the `usual` number.
    others: RowFile<Pair>,
    usual: u32,
    pub count: u64,
    pub highest: u32,
    pub sum: u64,
}

impl PairNumbers {
    /// The `others` come in any order.
    pub fn new(Engine { context, store, .. }: &Engine, others: &RowFile<Pair>, usual: u32) -> Result<Self> {
        context.progress.begin("sorting", Some(others.len), Unit::Edges);
        let (mut sorted, count) = (RowWriter::new(context)?, store.manifest.entries() / 2);
        let (mut highest, mut sum) = (if count > 0 { usual } else { 0 }, (count - others.len) * u64::from(usual));
        let sorter = Sorter::<u128>::new(context, 1)?;
        let mut feeder = sorter.feeder(context.budget.free())?;
        // The fewer bits a key has, the fewer passes sort it.
        let bits = u32::BITS - store.vertices().leading_zeros();
        for pair in others.iter() {
            let Pair { ends: [low, high], value } = pair?;
            (highest, sum) = (highest.max(value), sum + u64::from(value));
            feeder.push(0, (u128::from(low) << bits | u128::from(high)) << bits | u128::from(value))?;
        }
        feeder.finish()?;
        sorter.drain(&mut |keys| {
            context.progress.advance(keys.len() as u64);
            keys.iter().try_for_each(|&key| {
                let [low, high, value] = [2, 1, 0].map(|place| (key >> (place * bits) & ((1 << bits) - 1)) as u32);
                sorted.push(Pair { ends: [low, high], value })
            })
        })?;
        Ok(Self { others: sorted.finish()?, usual, count, highest, sum })
    }

    /// What `named` takes at least.
    pub fn reading_bytes(engine: &Engine) -> usize {
        Reading::Pieces.opening_bytes(&engine.store) + NamedEdges::least_bytes(engine)
    }

    /// All pairs in the store's order, with their numbers as weights. It takes the memory that is free.
    pub fn named<'a>(&'a self, engine: &'a Engine) -> Result<NamedEdges<'a>> {
        let (mut scan, mut others) = (EdgeScan::of_pairs(engine)?, self.others.iter());
        let mut next = others.next().transpose()?;
        NamedEdges::new(engine, self.count, move |out| {
            let first = out.len();
            scan.fill(out)?;
            for edge in &mut out[first..] {
                edge.weight = self.usual.into();
                if let Some(pair) = next.filter(|pair| pair.ends == edge.ends) {
                    (edge.weight, next) = (pair.value.into(), others.next().transpose()?);
                }
            }
            Ok(())
        })
    }
}

/// The pairs in some consecutive pages of the lists. Each thread can have one.
pub(crate) struct PairBlock<'a> {
    numbers: &'a PairNumbers,
    reader: ListReader<'a>,
    others: RowWindow<'a, Pair>,
    pub pairs: Stack<Pair>,
}

impl<'a> PairBlock<'a> {
    pub const PAGES: usize = 8;
    const READING: Reading = Reading::Batches { weighted: false, entries: MOST_ENTRIES };

    fn room(store: &Store) -> usize {
        Self::PAGES * MOST_ENTRIES + list_room(store)
    }

    pub fn bytes(store: &Store) -> usize {
        Self::READING.bytes(store) + RowWindow::<Pair>::BYTES + Buffer::<Pair>::bytes(Self::room(store))
    }

    pub fn new(
        Engine { context, store, .. }: &'a Engine,
        lists: &Arc<Lists>,
        numbers: &'a PairNumbers,
    ) -> Result<Self> {
        let (reader, others) = (Self::READING.of(context, store, lists)?, RowWindow::new(context, &numbers.others)?);
        Ok(Self { numbers, reader, others, pairs: context.stack(Self::room(store))? })
    }

    /// Takes the pairs whose lower end has its list end in the pages of the block with this number.
    pub fn load(&mut self, number: usize) -> Result<()> {
        let Self { numbers, reader, others, pairs } = self;
        let (lists, value) = (reader.lists(), numbers.usual);
        let first_of =
            |page: usize| if page < lists.pages.len() { lists.vertices_in(page).start } else { lists.vertices() };
        let vertices = first_of(number * Self::PAGES)..first_of((number + 1) * Self::PAGES);
        pairs.clear();
        reader.for_each(
            Wanted::Below(vertices.end),
            vertices.clone(),
            #[inline(always)]
            |_, low, held, span| {
                let (out, mut len) = (pairs.spare(), 0);
                for &high in &held.neighbors[span] {
                    out[len] = Pair { ends: [low, high], value };
                    len += usize::from(high > low);
                }
                pairs.grow(len);
            },
        )?;
        let mut place = numbers.others.search(|pair| pair.ends[0] < vertices.start)?;
        for pair in pairs.iter_mut() {
            if place == numbers.others.len {
                break;
            }
            let other = others.get(place)?;
            if other.ends == pair.ends {
                (*pair, place) = (other, place + 1);
            }
        }
        Ok(())
    }
}
