//! The algorithms, one to a file. They reach the disk only through the engine.

pub(crate) mod cores;
