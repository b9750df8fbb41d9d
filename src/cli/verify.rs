//! `corewise verify`

use std::path::PathBuf;

use clap::Args;

use super::figures::size;
use super::session::Session;
use crate::api::graph::Graph;
use crate::base::{Error, Result};

#[derive(Args)]
#[command(after_help = "Example:\n  corewise verify shards/web")]
pub(super) struct VerifyCommand {
    /// A folder that `corewise shard` made
    store: PathBuf,
}

pub(super) fn run(arguments: &VerifyCommand, session: &mut Session) -> Result<()> {
    if session.flags.output.is_some() {
        return Err(Error::Usage(
            "verify has no result for -o; its exit status tells whether the store is intact".into(),
        ));
    }
    session.prepare(std::slice::from_ref(&arguments.store))?;
    let graph = Graph::open(&arguments.store, &session.resources)?;
    session.record_graph(&graph);
    graph.verify()?;
    let (store, bytes) = (arguments.store.display(), size(graph.bytes()));
    session.summarize(&format!("{store} is intact: checked {bytes} ({})", session.cost()));
    Ok(())
}
