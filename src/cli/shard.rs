//! `corewise shard`

use std::path::PathBuf;

use clap::Args;

use super::figures::{counted, size};
use super::flags::InputFlags;
use super::session::Session;
use crate::api::graph::Graph;
use crate::base::{Error, Result};

#[derive(Args)]
#[command(
    override_usage = "corewise shard [OPTIONS] <INPUT>... -o <STORE>",
    after_help = "Example:\n  corewise shard edges.txt.gz -o shards/web --memory 1G"
)]
pub(super) struct ShardCommand {
    /// Graph files in any usual format, plain or compressed, or a folder of parts; - is standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// Replace the store if there is one already
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    input: InputFlags,
}

pub(super) fn run(arguments: &ShardCommand, session: &mut Session) -> Result<()> {
    let store = session.flags.output.clone().filter(|store| store.as_os_str() != "-");
    let store = store.ok_or_else(|| Error::Usage("shard needs -o STORE, the folder to make".into()))?;
    session.prepare(&arguments.inputs)?;
    session.spare(&arguments.input)?;
    let options = arguments.input.options().replace(arguments.force);
    let graph = Graph::shard(&arguments.inputs, &store, &options, &session.resources)?;
    session.introduce(&graph);
    let (shards, bytes) = (counted(graph.shards() as u64, "shard", "shards"), size(graph.bytes()));
    session.summarize(&format!("wrote {}: {shards}, {bytes} ({})", store.display(), session.cost()));
    Ok(())
}
