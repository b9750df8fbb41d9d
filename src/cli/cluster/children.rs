//! `--processes`: the command is rank 0, and starts itself again for each other rank.
//!
//! A child opens a port on loopback and prints it. It then reads the secret and all ports from standard input, which closes
//! when the parent ends, however it does.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::process::{self, Stdio};
use std::time::{Duration, Instant};

use crate::base::folder::Place;
use crate::base::{Error, Result, interruption, system};
use crate::cluster;
use crate::cluster::settings::Cluster;
use crate::engine::checkpoint;

const RANK: &str = "COREWISE_CHILD_RANK";
const STORE: &str = "COREWISE_CHILD_STORE";
/// How long a child has to end by itself.
const GRACE: Duration = Duration::from_secs(2);

fn open_port() -> Result<(TcpListener, u16)> {
    let open =
        || TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).and_then(|it| it.local_addr().map(|own| (it, own.port())));
    open().map_err(Error::io("listen on", Path::new("loopback")))
}

fn cluster_on(
    ports: impl Iterator<Item = impl std::fmt::Display>,
    rank: usize,
    secret: &[u8],
    own: TcpListener,
) -> Result<Cluster> {
    Ok(Cluster::new(ports.map(|port| format!("{}:{port}", Ipv4Addr::LOCALHOST)), rank, secret)?.listening(own))
}

/// Ranks 1 and up. None outlives this.
#[derive(Default)]
pub(in crate::cli) struct Children(Vec<process::Child>);

impl Children {
    pub(super) fn start(&mut self, ranks: usize, store: &Path) -> Result<Cluster> {
        let failure = || Error::io("start", Path::new("the other processes"));
        let ((listener, port), secret) = (open_port()?, cluster::random().map_err(failure())?);
        for rank in 1..ranks {
            let mut command = process::Command::new(system::own_program());
            command.args(std::env::args_os().skip(1)).env(RANK, rank.to_string()).env(STORE, store);
            self.0.push(
                command
                    .stdin(Stdio::piped())
                    .stdout(Stdio::piped())
                    .stderr(Stdio::piped())
                    .spawn()
                    .map_err(failure())?,
            );
        }
        let mut ports = vec![port];
        for (child, rank) in self.0.iter_mut().zip(1..) {
            let mut line = String::new();
            child.stdout.take().map(|out| BufReader::new(out).read_line(&mut line)).transpose().map_err(failure())?;
            let problem = |child| format!("failed: {}", last_words(child).unwrap_or("it ended at once".into()));
            ports.push(line.trim().parse().map_err(|_| Error::Peer {
                rank,
                address: "loopback".into(),
                problem: problem(child),
            })?);
        }
        let line = Vec::from_iter(ports.iter().map(u16::to_string)).join(" ") + "\n";
        for input in self.0.iter_mut().filter_map(|child| child.stdin.as_mut()) {
            // One that has ended is found missing when the ranks join.
            let _ = input.write_all(&[&secret, line.as_bytes()].concat());
        }
        cluster_on(ports.iter(), 0, &secret, listener)
    }

    /// A child that failed before it joined could tell only its standard error.
    pub fn explain(&mut self, error: Error) -> Error {
        let Error::Peer { rank, address, problem } = error else { return error };
        let child =
            rank.checked_sub(1).and_then(|at| self.0.get_mut(at)).filter(|_| problem.contains("before it joined"));
        Error::Peer {
            rank,
            address,
            problem: child.and_then(last_words).map_or(problem, |said| format!("failed: {said}")),
        }
    }

    /// After a run that succeeded. Their checkpoints lie beside the parent's `own`, and go only once the result is safe.
    pub fn finish(&mut self, own: Option<&Place>) {
        let deadline = Instant::now() + 5 * GRACE;
        for (child, rank) in self.0.iter_mut().zip(1..) {
            wait_until(child, deadline);
            let above = own.and_then(|own| own.folder().ok());
            above.inspect(|above| checkpoint::remove_all(&above.place(cluster::settings::rank_folder(rank))));
        }
    }
}

impl Drop for Children {
    fn drop(&mut self) {
        self.0.iter_mut().for_each(|child| child.stdin = None);
        let deadline = Instant::now() + GRACE / 4;
        self.0.iter_mut().for_each(|child| wait_until(child, deadline));
    }
}

fn wait_until(child: &mut process::Child, deadline: Instant) {
    while matches!(child.try_wait(), Ok(None)) && Instant::now() < deadline {
        std::thread::sleep(Duration::from_millis(1));
    }
    let _lifeline = child.stdin.take();
    let _ = child.kill().and_then(|()| child.wait());
}

/// The error with which a child ended.
fn last_words(child: &mut process::Child) -> Option<String> {
    wait_until(child, Instant::now() + GRACE);
    let said = io::read_to_string(child.stderr.take()?).ok()?;
    console::strip_ansi_codes(&said).split_once("error: ").map(|(_, error)| error.trim().into())
}

/// What the parent has told a child before it started.
pub(in crate::cli) struct Child {
    rank: usize,
    pub store: PathBuf,
}

impl Child {
    pub(super) fn from_environment() -> Option<Self> {
        Some(Self { rank: std::env::var(RANK).ok()?.parse().ok()?, store: std::env::var_os(STORE)?.into() })
    }

    pub(super) fn enlist(&self) -> Result<Cluster> {
        let ((listener, port), mut secret, mut ports) = (open_port()?, [0; 32], String::new());
        let told = writeln!(io::stdout(), "{port}").and_then(|()| io::stdin().read_exact(&mut secret));
        told.and_then(|()| io::stdin().read_line(&mut ports)).map_err(Error::io("hear from", Path::new("rank 0")))?;
        std::thread::spawn(|| {
            let _ = io::stdin().read(&mut [0]);
            interruption::clean_up_and(|| process::exit(1));
        });
        cluster_on(ports.split_whitespace(), self.rank, &secret, listener)
    }
}
