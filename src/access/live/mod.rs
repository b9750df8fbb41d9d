//! What an algorithm needs to follow a graph change by change: the current `lists`, through a `cache`, and the kept
//! `state`, page by page. Both start empty and fetch what they are asked for, so their cost is that of the changes. An
//! in-memory algorithm has both loaded whole instead.

mod cache;
pub(crate) mod lists;
pub(crate) mod state;
