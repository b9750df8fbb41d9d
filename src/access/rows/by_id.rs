//! The values of a column with the ids of their vertices, in order of id.

use bytemuck::Pod;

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

    pub fn load(&mut self, engine: &Engine, column: &dyn Column<T>, page: usize) -> Result<()> {
        engine.store.ids.read(page, &mut self.ids)?;
        self.ids.runs().try_for_each(|(first, places)| column.read(first, &mut self.values[places]))
    }

    pub fn len(&self) -> usize {
        self.ids.keys.len()
    }

    #[cfg(feature = "cli")]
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

/// Every vertex with its value, in ascending order of id. It ends after an error.
pub(crate) fn in_order_of_id<T: Pod>(engine: &Engine, column: &dyn Column<T>) -> impl Iterator<Item = Result<(Id, T)>> {
    let ids = &engine.store.ids;
    let (mut pages, mut rows, mut unread) = (0..ids.pages.len(), None::<Rows<T>>, 0..0);
    std::iter::from_fn(move || {
        if unread.is_empty() {
            let page = pages.next()?;
            let spare = rows.take().map_or_else(|| Rows::new(&engine.context), Ok);
            match spare.and_then(|mut rows| rows.load(engine, column, page).map(|()| rows)) {
                Ok(loaded) => unread = 0..rows.insert(loaded).len(),
                Err(error) => {
                    pages = 0..0;
                    return Some(Err(error));
                }
            }
        }
        let (id, value) = rows.as_ref()?.get(unread.next()?);
        Some(Ok((id.into(), value)))
    })
}
