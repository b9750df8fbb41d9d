//! What updates add to a store: the journal, the kept state, and the overlay that lets readers see both.

pub(crate) mod added;
pub(crate) mod delta;
pub(crate) mod journal;
pub(crate) mod kept;
pub(crate) mod overlaid;
pub(crate) mod overlay;
