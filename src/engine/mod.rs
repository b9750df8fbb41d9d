//! Runs vertex programs and edge programs on a store, under one budget and one I/O meter.
//!
//! `executor` picks where a program's values live: in an `array`, or on the sliding windows of `psw`. Both iterate under
//! the `scheduler`, and every run counts its work in a `tally`.

pub(crate) mod array;
pub(crate) mod batches;
pub(crate) mod checkpoint;
pub(crate) mod executor;
mod psw;
pub(crate) mod scheduler;
pub(crate) mod start;
pub(crate) mod stats;
pub(crate) mod tally;
#[cfg(test)]
mod tests;
pub(crate) mod truth;

pub(crate) use self::executor::Runner;
pub(crate) use self::stats::{Accuracy, Executor, Stats};
pub(crate) use self::tally::Tally;
