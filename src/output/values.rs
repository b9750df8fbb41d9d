//! The result of a run as a table: a row for each vertex, in order of id.

use super::cell::{Cell, Cells, Kind};
use super::destination::Destination;
use super::layout::{MOST_COLUMNS, TableLayout};
use super::table::{RowBlock, Table};
use super::text::{NUMBER, Text};
use crate::access::Engine;
use crate::access::rows::by_id::Rows;
use crate::api::values::Values;
use crate::base::{Result, Unit};
use crate::store::format::id::IdKind;
use crate::store::format::ids::MOST_IDS;
use crate::store::format::sides::Side;

impl TableLayout {
    /// The least memory in which `write_values` writes a result of `engine`.
    pub fn least_bytes<T: Cells>(&self) -> usize {
        Table::bytes_with::<IdPageRows<T>>(self, Rows::<T>::BYTES)
    }
}

/// Returns a note for the user if ids were changed.
pub(crate) fn write_values<T: Cells>(
    values: &Values<T>,
    layout: TableLayout,
    destination: &mut Destination,
) -> Result<Option<String>> {
    let Engine { context, store, .. } = &*values.engine;
    context.budget.require("writing the result", layout.least_bytes::<T>())?;
    context.progress.begin("writing", Some(store.vertices().into()), Unit::Vertices);
    let kinds = [&[Kind::of_ids(&values.engine)?], T::KINDS].concat();
    let mut table = Table::new(context, layout, &kinds, destination)?;
    let page = || Ok(IdPageRows { values, rows: Rows::new(context)? });
    table.push_blocks(store.ids.pages.len() as u64, Rows::<T>::BYTES, page)?;
    table.finish()
}

/// The rows of one page of ids.
struct IdPageRows<'a, T> {
    values: &'a Values<T>,
    rows: Rows<T>,
}

impl<T: Cells> RowBlock for IdPageRows<'_, T> {
    const TEXT: usize = MOST_IDS * NUMBER * (1 + T::KINDS.len());

    fn load(&mut self, number: u64) -> Result<usize> {
        self.rows.load(&self.values.engine, &*self.values.column, number as usize)?;
        Ok(self.rows.len())
    }

    #[inline(always)]
    fn row<R>(&self, row: usize, take: impl FnOnce(&[Cell]) -> R) -> R {
        let (id, value) = self.rows.get(row);
        let mut cells = [Cell::Id(id); MOST_COLUMNS];
        (0..T::KINDS.len()).for_each(|column| cells[1 + column] = value.cell(column));
        take(&cells[..1 + T::KINDS.len()])
    }

    fn side(&self) -> Option<&Side> {
        self.values.engine.store.ids.side(self.rows.ids.side)
    }

    fn format_whole(&self, text: &mut Text) -> bool {
        self.values.engine.store.ids.kind == IdKind::Unsigned && text.push_ascending(self.rows.iter())
    }
}
