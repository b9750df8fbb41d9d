//! A store with the resources to work on it, which every primitive and executor is given.

use std::sync::Arc;

use crate::base::staging::Staging;
use crate::base::{Context, Result};
use crate::store::Store;

/// A store, with the resources to work on it.
pub(crate) struct Engine {
    pub context: Arc<Context>,
    pub store: Store,
    /// Holds the store, if it is a temporary one.
    pub _temporary: Option<Staging>,
}

impl Engine {
    /// Refuses work that will keep so many `files` with a `T` for each vertex in scratch space.
    pub fn require_scratch<T>(&self, files: u64) -> Result<()> {
        let bytes = u64::from(self.store.vertices()) * size_of::<T>() as u64;
        self.context.require_scratch(files * bytes, bytes)
    }
}
