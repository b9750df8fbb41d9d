//! What every other layer stands on: errors, the memory budget, metered files, scratch space and external sorting.

pub(crate) mod access;
pub(crate) mod backlog;
pub(crate) mod bitset;
pub(crate) mod budget;
pub(crate) mod buffer;
pub(crate) mod bytes;
pub(crate) mod cancel;
mod cold;
pub(crate) mod context;
pub(crate) mod cpu;
pub(crate) mod error;
pub(crate) mod faults;
pub(crate) mod figures;
pub(crate) mod file;
pub(crate) mod folder;
pub(crate) mod fork;
pub(crate) mod hash;
pub(crate) mod interruption;
pub(crate) mod lock;
pub(crate) mod machine;
pub(crate) mod numerals;
pub(crate) mod panics;
pub(crate) mod pipeline;
pub(crate) mod pool;
pub(crate) mod progress;
pub(crate) mod resident;
pub(crate) mod sort;
pub(crate) mod space;
pub(crate) mod staging;
pub(crate) mod transfer;

pub(crate) const KIB: usize = 1 << 10;
pub(crate) const MIB: usize = 1 << 20;
