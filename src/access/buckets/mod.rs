//! Buckets: vertices by a key that only falls, from which an algorithm keeps taking the lowest.
//!
//! | Form | Keys | Suits |
//! | --- | --- | --- |
//! | `peeling`, over `counters` | Counts, in about a byte each | A graph on disk; a whole bucket goes at once |
//! | `sorted` | Counts | A graph in memory; the vertices go one by one |
//! | `least` | Real numbers | Weights |
//! | `nearest` | Distances | A search that settles one vertex at a time |

pub(crate) mod counters;
pub(crate) mod distances;
mod frontier;
mod job;
pub(crate) mod least;
pub(crate) mod nearest;
pub(crate) mod peeling;
mod remaining;
pub(crate) mod sieve;
pub(crate) mod sorted;
mod source;
