//! How an updater keeps its results current.

use crate::programs::maintain::entry::UpdateAlgorithm;
use crate::programs::order::OrderAlgorithm;

/// How an [`Updater`](crate::Updater) keeps its results current.
#[derive(Clone, Debug, Default)]
pub struct UpdateOptions {
    pub(super) algorithm: UpdateAlgorithm,
    pub(super) order: OrderAlgorithm,
}

impl UpdateOptions {
    /// The fastest way for each transaction, which keeps a degeneracy order too.
    pub fn new() -> Self {
        Self::default()
    }

    /// How to keep the core numbers.
    #[must_use]
    pub fn algorithm(mut self, algorithm: UpdateAlgorithm) -> Self {
        self.algorithm = algorithm;
        self
    }

    /// Keeps the Level-Index too, with [`OrderAlgorithm::Levels`]; or, with [`OrderAlgorithm::DorderStar`], an order that
    /// is computed again for each transaction that inserts an edge.
    #[must_use]
    pub fn order(mut self, order: OrderAlgorithm) -> Self {
        self.order = order;
        self
    }
}
