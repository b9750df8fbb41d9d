//! A profile as SVG figures, and as one HTML page.
//!
//! The markup is written directly: the page must stay small, give each vertex a tooltip, and need no plotting crate.
//! Every figure has a bounded number of marks, and every text of the user's goes through `Escaped`.

pub(crate) mod chart;
mod degrees;
mod discs;
pub(crate) mod figure;
mod icicle;
pub(crate) mod markup;
mod over_time;
mod page;
pub(crate) mod public;
mod rings;
mod shells;
mod sizes;
