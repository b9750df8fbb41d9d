//! Vertex programs on several processes, with timely dataflow between them.
//!
//! For each run the ranks `join`: each pair shakes hands (`handshake`), and hands its socket to timely behind a `link`. An
//! `exchange` then moves parcels in step. A rank updates the vertices of its intervals (`owners`) in the `executor`, keeps
//! its neighbours' values in a `halo`, sends its `changes`, and at the end its values go to rank 0 (`gather`).

mod changes;
mod checkpoint;
pub(crate) mod cores;
mod divide;
mod exchange;
mod executor;
mod gather;
mod halo;
mod handshake;
mod join;
mod link;
pub(crate) mod owners;
mod rank;
pub(crate) mod settings;
#[cfg(test)]
mod tests;

#[cfg(feature = "cli")]
pub(crate) use self::cores::check as check_cores;
#[cfg(feature = "cli")]
pub(crate) use self::handshake::random;
