//! What only Linux does.

mod cache;
mod figures;
mod resident;

pub(crate) use self::cache::*;
pub(crate) use self::figures::*;
pub(crate) use self::resident::*;
