//! A whole number for each two neighbours, as a table.

use super::cell::{Cell, Kind};
use super::destination::Destination;
use super::layout::TableLayout;
use super::table::{RowBlock, Table};
use super::text::Text;
use crate::access::Engine;
use crate::access::rows::numbers::NumberIds;
use crate::access::rows::pairs::{PairBlock, PairNumbers};
use crate::base::{Buffer, KIB, Result, Unit};
use crate::store::format::id::IdKind;

/// The rows are made on all threads if memory holds the ids as numbers. Returns a note for the user if ids were changed.
pub(crate) fn write_pairs(
    engine @ Engine { context, store, .. }: &Engine,
    numbers: &PairNumbers,
    layout: TableLayout,
    destination: &mut Destination,
) -> Result<Option<String>> {
    let id = Kind::of_ids(engine)?;
    let mut table = Table::new(context, layout, &[id, id, Kind::Integer], destination)?;
    let least = store.lists_bytes() + PairBlock::bytes(store) + Buffer::<u8>::bytes(PairRows::TEXT);
    if let Some(ids) = &NumberIds::new(engine, context.budget.free().saturating_sub(least))? {
        let lists = store.lists(context)?;
        let block = || Ok(PairRows { block: PairBlock::new(engine, &lists, numbers)?, ids, kind: store.ids.kind });
        context.progress.begin("writing", Some(numbers.count), Unit::Edges);
        table.push_blocks(lists.pages.len().div_ceil(PairBlock::PAGES) as u64, PairBlock::bytes(store), block)?;
    } else {
        numbers.named(engine)?.write_all(context, |edge, [a, b]| {
            let [low, high] = if a < b { [a, b] } else { [b, a] };
            table.push(&[Cell::Id(low), Cell::Id(high), Cell::Integer(edge.weight as u64)])
        })?;
    }
    table.finish()
}

struct PairRows<'a> {
    block: PairBlock<'a>,
    ids: &'a NumberIds,
    kind: IdKind,
}

impl RowBlock for PairRows<'_> {
    const TEXT: usize = 768 * KIB;

    fn load(&mut self, number: u64) -> Result<usize> {
        self.block.load(number as usize).map(|()| self.block.pairs.len())
    }

    #[inline(always)]
    fn row<R>(&self, row: usize, take: impl FnOnce(&[Cell]) -> R) -> R {
        let pair = self.block.pairs[row];
        let (a, b) = (self.ids.key(pair.ends[0]), self.ids.key(pair.ends[1]));
        take(&[Cell::Id(self.kind.id(a.min(b))), Cell::Id(self.kind.id(a.max(b))), Cell::Integer(pair.value.into())])
    }

    fn format_whole(&self, text: &mut Text) -> bool {
        let rows = self.block.pairs.iter().map(|pair| {
            let (a, b) = (self.ids.key(pair.ends[0]), self.ids.key(pair.ends[1]));
            [a.min(b), a.max(b), pair.value.into()]
        });
        self.kind == IdKind::Unsigned && text.push_integers(rows)
    }
}
