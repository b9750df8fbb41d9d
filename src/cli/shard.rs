//! `corewise shard`

use std::path::PathBuf;

use clap::Args;

use super::analysis::{check_checkpoints, record_traffic};
use super::cluster::ClusterFlags;
use super::figures::{counted, size};
use super::flags::InputFlags;
use super::session::Session;
use crate::api::graph::{Graph, paths};
use crate::base::{Error, Result};

#[derive(Args)]
#[command(
    override_usage = "corewise shard [OPTIONS] <INPUT>... -o <STORE>",
    after_help = "Examples:\n  corewise shard edges.txt.gz -o shards/web --memory 1G\n  corewise shard edges.txt.gz -o shards/spread --processes 2"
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
    #[command(flatten)]
    cluster: ClusterFlags,
    /// Save the rows that each rank has read in this folder, and go on from what is there
    #[arg(long, value_name = "DIR", requires = "cluster", help_heading = "On several machines")]
    checkpoint: Option<PathBuf>,
}

pub(super) fn run(arguments: &ShardCommand, session: &mut Session) -> Result<()> {
    let store = session.flags.output.clone().filter(|store| store.as_os_str() != "-");
    let store = store.ok_or_else(|| Error::Usage("shard needs -o STORE, the folder to make".into()))?;
    session.spare(&arguments.input)?;
    arguments.checkpoint.iter().try_for_each(|folder| check_checkpoints(folder))?;
    let cluster = arguments.cluster.for_sharding(session, &arguments.inputs, &store)?;
    let options = arguments.input.options().replace(arguments.force);
    let (inputs, resources, checkpoints) =
        (&paths(&arguments.inputs), &session.resources, arguments.checkpoint.as_deref());
    let (graph, traffic) = match cluster {
        Some(cluster) => Graph::shard_as_rank(cluster, (inputs, &store), &options, resources, checkpoints)
            .map(|(graph, sent)| (graph, Some(sent)))?,
        None => (Graph::shard(inputs, &store, &options, resources)?, None),
    };
    session.introduce(&graph);
    traffic.inspect(|traffic| record_traffic(session, traffic, ""));
    let (all, here) = (counted(graph.shards() as u64, "shard", "shards"), graph.engine()?.store.shards_here());
    let shards = if here < graph.shards() { format!("{here} of the {all} of a store of") } else { format!("{all},") };
    session.summarize(&format!("wrote {}: {shards} {} ({})", store.display(), size(graph.bytes()), session.cost()));
    Ok(())
}
