//! The values of a column with the ids of their vertices, in order of id.

use std::ops::Range;

use bytemuck::Pod;

use super::stream;
use crate::access::column::Column;
use crate::access::engine::Engine;
use crate::base::{Buffer, Context, Result};
use crate::store::format::id::{Id, IdRef};
use crate::store::format::ids::{IdBlock, MOST_IDS};

/// The vertices of one page of ids with their values, in order of id.
pub(crate) struct Rows<T> {
    pub ids: IdBlock,
    pub values: Buffer<T>,
}

impl<T: Pod> Rows<T> {
    pub const BYTES: usize = IdBlock::BYTES + Buffer::<T>::bytes(MOST_IDS);

    pub fn new(context: &Context) -> Result<Self> {
        Ok(Self { ids: IdBlock::new(context)?, values: context.buffer(MOST_IDS)? })
    }

    #[inline(never)]
    pub fn load(&mut self, engine: &Engine, column: &dyn Column<T>, page: usize) -> Result<()> {
        engine.store.ids.read(page, &mut self.ids)?;
        self.ids.runs().try_for_each(|(first, places)| column.read(first, &mut self.values[places]))
    }

    pub fn len(&self) -> usize {
        self.ids.keys.len()
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (u64, T)> {
        let values = &self.values[..];
        self.ids.keys.iter().zip(&self.ids.places).map(|(&key, &place)| (key, values[place as usize]))
    }

    #[inline]
    pub fn get(&self, row: usize) -> (IdRef<'_>, T) {
        (self.ids.id(row), self.values[self.ids.places[row] as usize])
    }
}

/// Goes through all pages of ids.
pub(crate) struct RowCursor<'a, T> {
    engine: &'a Engine,
    column: &'a dyn Column<T>,
    pub rows: Rows<T>,
    /// How many pages it has turned to, and what is left of the last.
    pub(super) pages: usize,
    pub(super) unread: Range<usize>,
}

impl<'a, T: Pod> RowCursor<'a, T> {
    pub fn new(engine: &'a Engine, column: &'a dyn Column<T>) -> Result<Self> {
        Ok(Self { engine, column, rows: Rows::new(&engine.context)?, pages: 0, unread: 0..0 })
    }

    /// Where the next vertex is in `rows`.
    #[inline(always)]
    pub fn next(&mut self) -> Result<Option<usize>> {
        if self.unread.is_empty() && self.pages < self.engine.store.ids.pages.len() {
            self.rows.load(self.engine, self.column, self.pages)?;
            (self.pages, self.unread) = (self.pages + 1, 0..self.rows.len());
        }
        Ok(self.unread.next())
    }
}

/// Every vertex with its value, in ascending order of id. It ends after an error.
pub(crate) fn in_order_of_id<'a, T: Pod>(
    engine: &'a Engine,
    column: &'a dyn Column<T>,
) -> impl Iterator<Item = Result<(Id, T)>> + 'a {
    let next = |cursor: &mut RowCursor<T>| {
        let (row, side) = (cursor.next()?, engine.store.ids.side(cursor.rows.ids.side));
        Ok(row.map(|row| cursor.rows.get(row)).map(|(id, value)| (Id::on(side, id), value)))
    };
    stream(move || RowCursor::new(engine, column), next)
}
