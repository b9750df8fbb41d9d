//! What a table holds.

use bytemuck::Pod;

use crate::access::Engine;
use crate::base::Result;
use crate::store::format::id::{IdKind, IdRef};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Cell<'a> {
    Id(IdRef<'a>),
    /// A count or the like, below 2^63.
    Integer(u64),
    Float(f64),
    Missing,
}

impl From<f64> for Cell<'_> {
    /// A NaN is a missing value, as in pandas.
    #[inline(always)]
    fn from(value: f64) -> Self {
        if value.is_nan() { Self::Missing } else { Self::Float(value) }
    }
}

/// The type of a column, for the formats that declare one. Any column may have missing cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Integer,
    /// Ids of which some need all 64 bits.
    Unsigned,
    Float,
    Text,
    /// A date, as microseconds since 1970 in a signed id. Only Parquet has it.
    #[cfg_attr(not(feature = "parquet"), allow(dead_code))]
    Time,
}

impl Kind {
    /// The type of a column of the graph's ids. It is signed if they allow it, because that is the type which the
    /// user's other tables have, and the only one that Spark knows.
    pub fn of_ids(engine: &Engine) -> Result<Self> {
        let ids = &engine.store.ids;
        Ok(Self::of_id_kind(ids.kind, ids.has_wide_id(&engine.context)?))
    }

    pub fn of_id_kind(kind: IdKind, has_wide_id: bool) -> Self {
        match kind {
            IdKind::Text => Self::Text,
            _ if has_wide_id => Self::Unsigned,
            _ => Self::Integer,
        }
    }
}

/// A vertex's value, as the columns after its id.
pub(crate) trait Cells: Pod + Send + Sync {
    const KINDS: &[Kind];

    /// `column` counts from the first of `KINDS`. Only numbers and missing cells are allowed.
    fn cell(&self, column: usize) -> Cell<'static>;
}

impl Cells for u32 {
    const KINDS: &[Kind] = &[Kind::Integer];

    #[inline(always)]
    fn cell(&self, _: usize) -> Cell<'static> {
        Cell::Integer((*self).into())
    }
}

impl Cells for u64 {
    const KINDS: &[Kind] = &[Kind::Integer];

    #[inline(always)]
    fn cell(&self, _: usize) -> Cell<'static> {
        Cell::Integer(*self)
    }
}

impl Cells for [u32; 2] {
    const KINDS: &[Kind] = &[Kind::Integer; 2];

    #[inline(always)]
    fn cell(&self, column: usize) -> Cell<'static> {
        Cell::Integer(self[column].into())
    }
}

impl Cells for f64 {
    const KINDS: &[Kind] = &[Kind::Float];

    #[inline(always)]
    fn cell(&self, _: usize) -> Cell<'static> {
        (*self).into()
    }
}
