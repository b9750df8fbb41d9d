//! The tests through the public API and the binary. They are one program, which builds much sooner than twenty.

mod common;
#[cfg(feature = "cli")]
mod writers;

#[cfg(feature = "cli")]
mod analyses;
mod architecture;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod cluster;
#[cfg(feature = "cli")]
mod containers;
mod cores;
mod costs;
#[cfg(feature = "cli")]
mod doubts;
mod edge_programs;
#[cfg(feature = "cli")]
mod filter;
#[cfg(feature = "cli")]
mod formats;
#[cfg(all(feature = "cli", unix))]
mod manual;
#[cfg(feature = "cli")]
mod measures;
#[cfg(feature = "cli")]
mod over_time;
#[cfg(all(feature = "cli", feature = "parquet"))]
mod parquet;
mod programs;
mod released;
#[cfg(all(feature = "cli", unix))]
mod reliability;
#[cfg(feature = "cli")]
mod remembering;
mod results;
#[cfg(feature = "cli")]
mod round_trips;
mod rounds;
mod run;
mod store;
mod strangers;
#[cfg(feature = "cli")]
mod structure;
#[cfg(all(feature = "cli", unix))]
mod surroundings;
#[cfg(feature = "cli")]
mod tables;
#[cfg(feature = "cli")]
mod two_mode;
#[cfg(feature = "cli")]
mod updates;
mod variants;
mod weight_units;
