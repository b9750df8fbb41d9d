//! A result that labels each vertex with an id, as a table in order of id.

use super::cell::{Cell, Kind};
use super::destination::Destination;
use super::layout::TableLayout;
use super::table::{RowBlock, Table};
use super::text::{NUMBER, Text};
use crate::access::Engine;
use crate::access::rows::by_id::Rows;
use crate::access::rows::labels::{LabelIds, LabelReader};
use crate::api::values::Values;
use crate::base::{Buffer, Result, Unit};
use crate::store::format::id::{IdKind, IdRef};
use crate::store::format::ids::MOST_IDS;
use crate::store::format::sides::Side;

/// Returns a note for the user if ids were changed.
pub(crate) fn write_labels(
    labels: &Values<u32>,
    layout: TableLayout,
    destination: &mut Destination,
) -> Result<Option<String>> {
    const REPORTED: u64 = 1 << 16;

    let engine @ Engine { context, store, .. } = &*labels.engine;
    let id = Kind::of_ids(engine)?;
    let mut table =
        Table::new(context, layout, &[id, if store.ids.sides.is_some() { Kind::Text } else { id }], destination)?;
    let writers = context.budget.lease(context.threads() * (Rows::<u32>::BYTES + Buffer::<u8>::bytes(LabelRows::TEXT)));
    let ids = writers.ok().map(|_spared| LabelIds::new(engine, &*labels.column)).transpose()?.flatten();
    context.progress.begin("writing", Some(store.vertices().into()), Unit::Vertices);
    if let Some(ids) = &ids {
        let page = || Ok(LabelRows { labels, ids, rows: Rows::new(context)? });
        table.push_blocks(store.ids.pages.len() as u64, Rows::<u32>::BYTES, page)?;
    } else {
        let mut reader = LabelReader::new(engine, &*labels.column)?;
        while let Some([(side, id), label]) = reader.next()? {
            with_label(id, label, |cells| table.push_on(side, cells))?;
            if table.rows() % REPORTED == 0 {
                context.progress.advance(REPORTED);
            }
        }
    }
    drop(ids);
    table.finish()
}

/// Hands `take` a row. In a two-mode graph, the label is spelled with its side, since it may be on either.
#[inline(always)]
fn with_label<R>(id: IdRef, (side, label): (Option<&Side>, IdRef), take: impl FnOnce(&[Cell]) -> R) -> R {
    let sided = side.map(|side| format!("{}:{label}", side.name()));
    take(&[Cell::Id(id), Cell::Id(sided.as_deref().map_or(label, IdRef::Text))])
}

/// The rows of one page of ids.
struct LabelRows<'a> {
    labels: &'a Values<u32>,
    ids: &'a LabelIds<'a>,
    rows: Rows<u32>,
}

impl RowBlock for LabelRows<'_> {
    const TEXT: usize = MOST_IDS * NUMBER * 2;

    fn load(&mut self, number: u64) -> Result<usize> {
        self.rows.load(&self.labels.engine, &*self.labels.column, number as usize).map(|()| self.rows.len())
    }

    #[inline(always)]
    fn row<R>(&self, row: usize, take: impl FnOnce(&[Cell]) -> R) -> R {
        let (id, label) = self.rows.get(row);
        with_label(id, (self.labels.engine.store.ids.side_of_rank(label), self.ids.get(label)), take)
    }

    fn side(&self) -> Option<&Side> {
        self.labels.engine.store.ids.side(self.rows.ids.side)
    }

    fn format_whole(&self, text: &mut Text) -> bool {
        let number = |(id, label)| (id, if let IdRef::Unsigned(number) = self.ids.get(label) { number } else { 0 });
        self.labels.engine.store.ids.kind == IdKind::Unsigned && text.push_ascending(self.rows.iter().map(number))
    }
}
