//! Runs programs on a store, under one budget and one I/O meter.
//!
//! Vertex programs implement a trait of `program`, and run on the executor `array`, `rounds`, `paged` or `psw`, under the
//! scheduler of `iteration`. Whole-graph programs ask for lists through
//! `neighbors` or `fetch`, and keep what they write in `partitions` or a `sequence`. Every run counts in a `tally`.

mod array;
pub(crate) mod batch;
mod broadcast;
pub(crate) mod checkpoint;
pub(crate) mod executor;
pub(crate) mod greedy;
mod paged;
mod psw;
pub(crate) mod reader;
mod rounds;
pub(crate) mod scheduler;
pub(crate) mod start;
pub(crate) mod stats;
pub(crate) mod tally;
#[cfg(test)]
mod tests;
pub(crate) mod triangles;
pub(crate) mod truth;
pub(crate) mod walks;
mod waves;
