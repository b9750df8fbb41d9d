//! The files of a store, as `docs/format.md` describes them.

pub(crate) mod codec;
pub(crate) mod degrees;
pub(crate) mod family;
pub(crate) mod groups;
pub(crate) mod id;
pub(crate) mod ids;
pub(crate) mod lists;
pub(crate) mod log;
pub(crate) mod manifest;
pub(crate) mod pages;
pub(crate) mod pinned;
pub(crate) mod recipe;
pub(crate) mod records;
pub(crate) mod sides;
pub(crate) mod weights;
