//! The list of hosts, this process's place in it, and their secret.

use std::fmt;
use std::net::TcpListener;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::link::Fault;
use crate::base::{Error, Result};
use crate::engine::checkpoint::Keeping;

pub(crate) const MOST_RANKS: usize = 256;

/// One process's place among several that share the work on a graph. See [`Graph::use_cluster`](crate::Graph::use_cluster).
///
/// ```no_run
/// use corewise::{Cluster, Graph, Resources};
///
/// # let (rank, secret) = (0, "");
/// let mut graph = Graph::open("shards/web", &Resources::new().memory(8 << 30))?;
/// graph.use_cluster(Some(Cluster::new(["10.0.0.1:7600", "10.0.0.2:7600"], rank, secret)?));
/// let cores = graph.cores()?;
/// if rank == 0 {
///     println!("{:?}", cores.iter().next());
/// }
/// # Ok::<(), corewise::Error>(())
/// ```
#[derive(Clone)]
pub struct Cluster {
    pub(super) hosts: Arc<[String]>,
    pub(super) rank: usize,
    pub(super) secret: Arc<[u8]>,
    pub(super) timeout: Duration,
    /// For the first run, if the caller has opened this rank's port already.
    pub(super) listener: Arc<Mutex<Option<TcpListener>>>,
    /// Whether all ranks have, so that one who refuses a connection is gone.
    pub(super) is_listening: bool,
}

impl Cluster {
    /// `hosts` has a `host:port` for each process, and `rank` is this one's place there, from 0. All must know the `secret`.
    ///
    /// The traffic between them is not encrypted.
    pub fn new(hosts: impl IntoIterator<Item = impl ToString>, rank: usize, secret: impl AsRef<[u8]>) -> Result<Self> {
        let hosts: Arc<[String]> = hosts.into_iter().map(|host| host.to_string()).collect();
        let (count, secret) = (hosts.len(), secret.as_ref());
        if !(1..=MOST_RANKS).contains(&count) {
            return Err(Error::Usage(format!("a cluster has 1 to {MOST_RANKS} hosts, and not {count}")));
        }
        (0..count).try_for_each(|at| check_host(&hosts[at], &hosts[..at])).map_err(Error::Usage)?;
        if rank >= count {
            return Err(Error::Usage(format!("there is no rank {rank}; these hosts have 0 to {}", count - 1)));
        }
        if secret.is_empty() {
            return Err(Error::Usage("the secret of a cluster must not be empty".into()));
        }
        let (secret, timeout) = (secret.into(), Duration::from_secs(60));
        Ok(Self { hosts, rank, secret, timeout, listener: Arc::default(), is_listening: false })
    }

    /// How long to wait for a peer that has not started or has fallen silent. A minute by default.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: timeout.clamp(Duration::from_millis(10), Duration::from_secs(u32::MAX.into())), ..self }
    }

    /// For ranks that all have their port open.
    #[cfg(any(feature = "cli", test))]
    pub(crate) fn listening(self, listener: TcpListener) -> Self {
        Self { listener: Arc::new(Mutex::new(Some(listener))), is_listening: true, ..self }
    }

    /// Where this rank keeps its checkpoints, and what they are of.
    pub(crate) fn keeping(&self, keeping: &Keeping, job: &str) -> (Keeping, String) {
        let folder = keeping.folder.join(self.own_folder());
        (Keeping { folder, ..keeping.clone() }, format!("{job} on {} processes", self.hosts.len()))
    }

    /// The name of this rank's folder among the checkpoints.
    pub(crate) fn own_folder(&self) -> String {
        rank_folder(self.rank)
    }
}

impl Cluster {
    pub(super) fn error(&self, Fault { rank, problem }: Fault) -> Error {
        Error::Peer { rank, address: self.hosts.get(rank).cloned().unwrap_or_default(), problem }
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Cluster").field("hosts", &self.hosts).field("rank", &self.rank).finish_non_exhaustive()
    }
}

/// The name of a rank's own folder among the checkpoints.
pub(crate) fn rank_folder(rank: usize) -> String {
    format!("rank-{rank}")
}

/// What is wrong with an entry of a list of hosts, which comes after the `earlier` ones.
pub(crate) fn check_host(host: &str, earlier: &[String]) -> Result<(), String> {
    let is_name = |name: &str| !name.is_empty() && !name.contains([' ', '\t', '/', '@', ',', ':']);
    let is_named =
        host.rsplit_once(':').is_some_and(|(name, port)| is_name(name) && port.parse().is_ok_and(|port: u16| port > 0));
    match host.parse::<std::net::SocketAddr>() {
        Ok(address) if address.ip().is_unspecified() => Err(format!("{host} is every address of a machine; name one")),
        Ok(address) if address.port() == 0 => Err(format!("{host} has the port 0; name one that the others can know")),
        Err(_) if !is_named => Err(format!("{host:?} is not a host:port, such as node1:7600 or [fd00::1]:7600")),
        _ if earlier.iter().any(|other| other == host) => {
            Err(format!("{host} is listed twice; give each process a port"))
        }
        _ => Ok(()),
    }
}
