//! Sharding, peeling and vertex programs on several processes, with timely dataflow between them.
//!
//! | Part | Files |
//! | --- | --- |
//! | The ranks `join`, each pair after a `handshake`, and swap parcels through a `link` | `settings`, `meeting`, `exchange` |
//! | They share out the vertices of a store, and bring the result to rank 0 | `owners`, `rank`, `checkpoint`, `gather` |
//! | Core numbers | `cores`, `peel`, `divide` |
//! | Synchronous programs | `programs`, `executor`, `rounds`, `borrowed` |
//! | Asynchronous programs | `programs`, `executor`, `turns`, `halo`, `changes` |
//! | Making a store | `sharding` |

mod borrowed;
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
mod meeting;
pub(crate) mod owners;
mod peel;
mod programs;
mod rank;
mod rounds;
pub(crate) mod settings;
mod sharding;
#[cfg(test)]
mod tests;
mod turns;

#[cfg(feature = "cli")]
pub(crate) use self::cores::check as check_cores;
#[cfg(feature = "cli")]
pub(crate) use self::handshake::random;
