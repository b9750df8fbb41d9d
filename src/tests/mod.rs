//! Tests of whole operations that need the crate's insides.

mod cancellation;
mod checkpoints;
mod faults;
mod forged;
mod large_pages;
mod table;
