//! The algorithms that keep core numbers current, as a caller names them.

/// How an [`Updater`](crate::Updater) keeps the core numbers current. All are exact, and they may take turns on a store.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum UpdateAlgorithm {
    /// `KOrder`, or recomputing for a transaction so large that this is faster.
    #[default]
    Auto,
    /// The order-based method, which visits the fewest vertices and keeps a degeneracy order too.
    KOrder,
    /// SemiInsert and SemiDelete*.
    Semi,
    /// SemiInsert* and SemiDelete*.
    SemiStar,
    /// Colouring and recolouring, with no pruning.
    ColorN,
    /// The same with X-pruning.
    ColorX,
    /// The same with Y-pruning.
    ColorY,
    /// The same with both.
    ColorXy,
    /// Peels the whole graph again for each transaction.
    Recompute,
    /// IMInsert and IMDelete: the traversal algorithm, with the compressed graph and the state in memory.
    Traversal,
}
