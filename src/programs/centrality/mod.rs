//! Centralities, as NetworkX defines and scales them. `power` serves those that are the limit of an iteration, and `sources`
//! those that add up the searches from many vertices.

pub(super) mod betweenness;
pub(super) mod closeness;
pub(super) mod eigenvector;
pub(super) mod hits;
mod power;
mod sources;
