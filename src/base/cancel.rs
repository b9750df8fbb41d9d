//! Asking work to stop, from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::error::{Error, Result};

/// Stops the work of every [`Resources`](crate::Resources) that holds a clone of it, with [`Error::Cancelled`].
///
/// Work looks at it before each read or write, and between the lists or chunks that it takes from memory. It then ends
/// as after any error: scratch files go, and a store stays as it was last committed.
///
/// ```
/// use corewise::{CancelToken, Error, Graph, Resources, ShardOptions};
///
/// let token = CancelToken::new();
/// let resources = Resources::new().cancel_token(token.clone());
/// let graph = Graph::load(&["examples/sample.txt"], &ShardOptions::new(), &resources)?;
/// token.cancel();
/// assert!(matches!(graph.cores(), Err(Error::Cancelled)));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct CancelToken(Arc<AtomicBool>);

impl CancelToken {
    /// One that is not cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks the work to stop, and returns at once. It cannot be taken back.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        if self.0.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }
}
