//! Runs programs on a store, under one budget and one I/O meter.
//!
//! `executor` picks where a program's values live: `array`, `rounds`, `paged` or `psw`. All of them iterate under the
//! `scheduler`, and every run counts its work in a `tally`.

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
