//! Seeded synthetic graphs, as streams of edges.
//!
//! All but the forest fire are made in independent blocks, each from the seed and its own number. So they take no memory
//! at any size, and are the same on any number of threads.

mod forest_fire;
pub(crate) mod random;
pub(crate) mod streams;

pub(crate) use self::forest_fire::ForestFire;
pub(crate) use self::streams::{BarabasiAlbert, ErdosRenyi, Kronecker, Mesh};
