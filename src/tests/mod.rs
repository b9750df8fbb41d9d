//! Tests of whole operations that need the crate's insides.

mod cancellation;
mod checkpoints;
mod dense;
mod faults;
mod forged;
mod large_pages;
mod table;
mod toolkit;
