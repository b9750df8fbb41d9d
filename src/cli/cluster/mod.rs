//! The flags that make a command one rank of a cluster.

pub(crate) mod children;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use clap::{ArgGroup, Args};

use self::children::Child;
use super::analysis::ResultFlags;
use super::flags::InputFlags;
use super::session::Session;
use crate::api::graph::Graph;
use crate::base::context::LEAST_MEMORY;
use crate::base::{Error, Result, machine};
use crate::cluster::settings::{Cluster, MOST_RANKS};
use crate::{cluster, store};

const SECRET: &str = "COREWISE_SECRET";
/// Files are cut into so many shards for each process.
const SHARDS_EACH: usize = 4;

#[derive(Args)]
#[command(next_help_heading = "On several machines", group(ArgGroup::new("cluster").args(["hosts", "processes"])))]
pub(super) struct ClusterFlags {
    /// A host:port on each line. Run the same command on each, with the same secret in COREWISE_SECRET
    #[arg(long, value_name = "FILE", requires = "rank")]
    hosts: Option<PathBuf>,
    /// Which of the hosts this is, from 0. Rank 0 writes the result
    #[arg(long, value_name = "I", requires = "hosts", conflicts_with = "processes")]
    rank: Option<usize>,
    /// Start a cluster of this many processes on this machine; --memory is for each
    #[arg(long, value_name = "N", value_parser = rank_count())]
    processes: Option<usize>,
    /// How long to wait for a peer that has not started or has fallen silent [default: 60]
    #[arg(long, value_name = "SECONDS", requires = "cluster", value_parser = parse_timeout)]
    timeout: Option<Duration>,
}

pub(super) fn rank_count() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=MOST_RANKS as u64)
}

fn parse_timeout(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).ok_or("expected seconds, such as 30".into())
}

/// How a command takes part.
pub(super) enum ClusterRole {
    Alone,
    Listed(Cluster, usize),
    /// Rank 0 of so many processes, which starts the others.
    Parent(usize),
    Child(Child),
}

impl ClusterFlags {
    pub fn is_asked(&self) -> bool {
        self.hosts.is_some() || self.processes.is_some()
    }

    /// Comes before anything is written, since only rank 0 writes. Unless the `paths` are a store, it shards them by itself.
    pub fn role(&self, session: &mut Session, paths: &[PathBuf]) -> Result<ClusterRole> {
        self.role_if(session, !matches!(paths, [only] if store::is_store(only)))
    }

    /// The cluster of a command in which all ranks shard, if one is asked for.
    pub fn for_sharding(&self, session: &mut Session, inputs: &[PathBuf], store: &Path) -> Result<Option<Cluster>> {
        let role = self.role_if(session, false)?;
        session.prepare(inputs)?;
        let cluster = match role {
            ClusterRole::Alone => return Ok(None),
            ClusterRole::Listed(cluster, _) => cluster,
            ClusterRole::Parent(ranks) => session.children.start(ranks, store)?,
            ClusterRole::Child(child) => child.enlist()?,
        };
        Ok(Some(self.timeout.into_iter().fold(cluster, Cluster::timeout)))
    }

    fn role_if(&self, session: &mut Session, shards_alone: bool) -> Result<ClusterRole> {
        let child = self.processes.and_then(|_| Child::from_environment());
        session.is_follower = child.is_some() || self.rank.is_some_and(|rank| rank > 0);
        if session.is_follower {
            (session.flags.output, session.flags.stats) = (None, None);
        }
        if let Some(count) = self.processes {
            share_machine(session, count, child.is_none() && shards_alone);
            return Ok(child.map_or(ClusterRole::Parent(count), ClusterRole::Child));
        }
        let (Some(file), Some(rank)) = (&self.hosts, self.rank) else { return Ok(ClusterRole::Alone) };
        session.spare_file(file)?;
        let secret = std::env::var_os(SECRET).unwrap_or_default().into_encoded_bytes();
        if secret.is_empty() {
            let advice = "set it to the same long random text on every machine";
            return Err(Error::Usage(format!("--hosts needs a shared secret in {SECRET}; {advice}")));
        }
        if secret.len() < 16 {
            session.tell(&format!("warning: {SECRET} is short enough to be guessed; use 16 random characters or more"));
        }
        let hosts = read_hosts(file)?;
        Ok(ClusterRole::Listed(Cluster::new(&hosts, rank, secret)?, hosts.len()))
    }

    /// `ResultFlags::graph`, as a rank.
    pub fn graph(
        &self,
        role: ClusterRole,
        session: &mut Session,
        result: &ResultFlags,
        paths: &[PathBuf],
        input: &InputFlags,
    ) -> Result<Graph> {
        let is_child = matches!(role, ClusterRole::Child(_));
        let mut open = |ranks: usize| {
            // Each machine must cut the same shards, whatever its memory.
            let default = Some(SHARDS_EACH * ranks).filter(|_| !matches!(paths, [only] if store::is_store(only)));
            result.graph(session, paths, &InputFlags { shards: input.shards.or(default), ..input.clone() })
        };
        let (mut graph, cluster) = match role {
            ClusterRole::Alone => return result.graph(session, paths, input),
            ClusterRole::Listed(cluster, ranks) => (open(ranks)?, cluster),
            ClusterRole::Parent(ranks) => {
                let graph = open(ranks)?;
                let cluster = session.children.start(ranks, graph.snapshot.folder.path())?;
                (graph, cluster)
            }
            ClusterRole::Child(child) => {
                (result.graph(session, std::slice::from_ref(&child.store), &InputFlags::default())?, child.enlist()?)
            }
        };
        let all = session.checkpoints.take().filter(|_| !is_child).and_then(|all| all.open_folder().ok());
        session.checkpoints = all.map(|all| all.place(cluster.own_folder()));
        graph.use_cluster(Some(self.timeout.into_iter().fold(cluster, Cluster::timeout)));
        Ok(graph)
    }
}

/// By default, the processes share the cores, and half of the memory at most.
fn share_machine(session: &mut Session, count: usize, is_sharding: bool) {
    let mut resources = std::mem::take(&mut session.resources);
    if session.flags.memory.is_none() {
        resources = resources.memory((machine::available_memory() / (2 * count as u64).max(4)).max(LEAST_MEMORY));
    }
    if session.flags.threads.is_none() && !is_sharding {
        resources = resources.threads(std::thread::available_parallelism().map_or(1, usize::from).div_ceil(count));
    }
    session.resources = resources;
}

fn read_hosts(path: &Path) -> Result<Vec<String>> {
    let (mut bytes, mut hosts) = (Vec::new(), Vec::new());
    let read = std::fs::File::open(path).and_then(|file| file.take(1 << 20).read_to_end(&mut bytes));
    read.map_err(Error::io("read", path))?;
    let problem = |line, problem| Error::Input { file: path.display().to_string(), line, problem };
    let (text, ..) = encoding_rs::UTF_8.decode(&bytes);
    for (line, number) in text.lines().zip(1..) {
        let host = line.split('#').next().unwrap_or_default().trim();
        if !host.is_empty() {
            cluster::settings::check_host(host, &hosts).map_err(|what| problem(Some(number), what))?;
            hosts.push(host.into());
        }
        if hosts.len() > MOST_RANKS {
            return Err(problem(Some(number), format!("a cluster has at most {MOST_RANKS} hosts")));
        }
    }
    if hosts.is_empty() {
        Err(problem(None, "it lists no host; give a host:port on each line".into()))
    } else {
        Ok(hosts)
    }
}
