//! How an updater keeps its results current.

use crate::input::options::Duplicates;
use crate::programs::maintain::entry::UpdateAlgorithm;
use crate::programs::order::OrderAlgorithm;

/// How an [`Updater`](crate::Updater) keeps its results current.
#[derive(Clone, Debug, Default)]
pub struct UpdateOptions {
    pub(super) algorithm: UpdateAlgorithm,
    pub(super) order: OrderAlgorithm,
    pub(super) duplicates: Option<Duplicates>,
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

    /// What inserting an edge that exists does to its weight. By default that is the rule which the store was made with, and
    /// without one the weight stays.
    #[must_use]
    pub fn duplicates(mut self, rule: Duplicates) -> Self {
        self.duplicates = Some(rule);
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
