//! A whole number for each pair of neighbours, of which most may have the same.

use super::edges::{EdgeScan, NamedEdges};
use super::file::{RowFile, RowWriter};
use crate::access::derive::edge_file::Pair;
use crate::access::engine::Engine;
use crate::base::sort::Sorter;
use crate::base::{Result, Unit};
use crate::store::read::list_reader::Reading;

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
