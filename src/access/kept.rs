//! The kept state as results: core numbers and a degeneracy order that are read, and not computed.

use std::sync::Arc;

use super::column::Column;
use super::engine::Engine;
use super::rows::file::{Ranked, Sequence, SequenceWriter};
use crate::base::sort::{self, Sorter};
use crate::base::{Buffer, Result};
use crate::store::changes::kept::{CELLS, NewerCells};
use crate::store::format::family::{Family, Field};
use crate::store::read::snapshot::Snapshot;

/// What a result that was read has in the place of its algorithm.
pub(crate) const KEPT: &str = "kept";

/// The families of the kept state that hold an order. An order that the user asked to have kept comes first.
pub(crate) const ORDERS: [Family; 3] = [Family::Levels, Family::Ranks, Family::KOrder];

/// The core numbers, by the numbers that the overlaid store has.
pub(crate) struct KeptCores {
    snapshot: Arc<Snapshot>,
    newer: NewerCells,
    /// Those of the vertices after the stored ones.
    added: Buffer<u32>,
}

impl KeptCores {
    pub fn new(Engine { context, store, .. }: &Engine, snapshot: &Arc<Snapshot>) -> Result<Self> {
        let (first, count) = (snapshot.manifest.vertices(), snapshot.manifest.log.added as usize);
        context
            .budget
            .require("reading the kept cores", NewerCells::bytes(store.vertices()) + 2 * Buffer::<u32>::bytes(count))?;
        let newer = NewerCells::load(context, &snapshot.journal, &snapshot.kept, &[Family::Cores])?;
        let (mut by_arrival, mut added) = (context.buffer(count)?, context.buffer(count)?);
        snapshot.kept.read(&newer, Field::Core, first, &mut by_arrival)?;
        for (&core, vertex) in by_arrival.iter().zip(first..) {
            added[(store.renumbering().in_store(vertex) - first) as usize] = core;
        }
        Ok(Self { snapshot: snapshot.clone(), newer, added })
    }
}

impl Column<u32> for KeptCores {
    fn read(&self, first: u32, out: &mut [u32]) -> Result<()> {
        let stored = self.snapshot.manifest.vertices();
        let (old, new) = out.split_at_mut(out.len().min(stored.saturating_sub(first) as usize));
        new.copy_from_slice(&self.added[first.saturating_sub(stored) as usize..][..new.len()]);
        self.snapshot.kept.read(&self.newer, Field::Core, first, old)
    }
}

/// The order that `family` holds. It sorts the vertices by their fields, so it needs no array.
pub(crate) fn order(Engine { context, store, .. }: &Engine, snapshot: &Snapshot, family: Family) -> Result<Sequence> {
    let fields: &[Field] = match family {
        Family::Levels => &[Field::Level],
        Family::Ranks => &[Field::Rank],
        _ => &[Field::Core, Field::High, Field::Low],
    };
    let least = 2 * NewerCells::bytes(store.vertices()) + sort::LEAST_BYTES + SequenceWriter::BYTES;
    context.budget.require("reading the kept order", least)?;
    let newer = NewerCells::load(context, &snapshot.journal, &snapshot.kept, &[Family::Cores, family])?;
    let (sorter, mut order) = (Sorter::<u128>::new(context, 1)?, SequenceWriter::new(context)?);
    let mut feeder = sorter.feeder(context.budget.free())?;
    for first in (0..store.vertices()).step_by(CELLS as usize) {
        let (mut keys, mut cells) = ([0u128; CELLS as usize], [0; CELLS as usize]);
        for &field in fields {
            snapshot.kept.read(&newer, field, first, &mut cells)?;
            keys.iter_mut().zip(cells).for_each(|(key, cell)| *key = (*key | u128::from(cell)) << 32);
        }
        let mut numbered = keys.into_iter().zip(first..store.vertices());
        numbered
            .try_for_each(|(key, vertex)| feeder.push(0, key | u128::from(store.renumbering().in_store(vertex))))?;
    }
    feeder.finish()?;
    drop(newer);
    let level = |key: u128| if family == Family::Levels { (key >> 32) as u32 } else { 0 };
    sorter.drain(&mut |keys| {
        keys.iter().try_for_each(|&key| order.push(Ranked { vertex: key as u32, level: level(key) }))
    })?;
    order.finish()
}
