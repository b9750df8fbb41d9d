//! Tests of whole operations that need the crate's insides.

mod checkpoints;
mod faults;
mod large_pages;
