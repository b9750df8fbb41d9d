//! How two ranks prove that they know the secret, and agree on the version, the graph and the job.
//!
//! Each sends a random challenge. The caller then sends its terms, with an HMAC-SHA-256 of its role, both challenges and
//! those terms. The other answers in kind only if that is right, so a stranger who calls learns nothing to test guesses on.

use std::io::{self, Read, Write};

use bytemuck::{Pod, Zeroable, bytes_of};
use hmac::{Hmac, KeyInit, Mac};
use sha2::{Digest, Sha256};

use crate::engine::Tally;
use crate::store::format::manifest::Manifest;

const MAGIC: [u8; 16] = *b"COREWISE CLUSTER";
/// It rises when the parcels change, so that builds with one version number can tell that they differ.
const PROTOCOL: u32 = 2;

/// What a run is, as far as its ranks must agree.
pub(super) struct JobDigest<'a> {
    pub name: &'a str,
    graph: [u8; 32],
    digest: [u8; 32],
}

impl<'a> JobDigest<'a> {
    /// For work that has no graph yet.
    pub fn new(name: &'a str, settings: &[u8]) -> Self {
        Self { name, graph: [0; 32], digest: Sha256::new().chain_update(name).chain_update(settings).finalize().into() }
    }

    pub fn of_run(name: &'a str, graph: &Manifest, settings: &[u8], tally: &Tally) -> Self {
        let manner = format!("{:?}", (tally.limit, tally.checkpoints.is_some()));
        Self {
            graph: Sha256::digest(graph.to_bytes()).into(),
            ..Self::new(name, &[manner.as_bytes(), settings].concat())
        }
    }
}

/// What a rank says of itself. Its layout is the same in every release, so that two can tell that they differ.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Terms {
    /// Big-endian: the sender's rank, the rank that it means to speak to, and the number of ranks.
    places: [[u8; 4]; 3],
    version: [u8; 52],
    graph: [u8; 32],
    job: [u8; 32],
    job_name: [u8; 64],
}

fn padded<const N: usize>(text: &str) -> [u8; N] {
    std::array::from_fn(|at| text.as_bytes().get(at).copied().unwrap_or(0))
}

fn unpadded(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).replace(char::is_control, "")
}

impl Terms {
    pub fn new(rank: usize, ranks: usize, job: &JobDigest) -> Self {
        // Values travel as they lie in memory.
        let order = if cfg!(target_endian = "little") { "" } else { ", big-endian" };
        Self {
            places: [rank, 0, ranks].map(|number| (number as u32).to_be_bytes()),
            version: padded(&format!("{} (protocol {PROTOCOL}){order}", env!("CARGO_PKG_VERSION"))),
            graph: job.graph,
            job: job.digest,
            job_name: padded(job.name),
        }
    }

    pub fn rank(&self) -> usize {
        self.place(0)
    }

    fn place(&self, which: usize) -> usize {
        u32::from_be_bytes(self.places[which]) as usize
    }

    fn to(mut self, peer: usize) -> Self {
        self.places[1] = (peer as u32).to_be_bytes();
        self
    }

    /// Why the rank with these terms cannot work with the one that has `theirs`.
    pub fn disagreement(&self, theirs: &Self) -> Option<String> {
        let (version, name) = (unpadded(&theirs.version), unpadded(&theirs.job_name));
        Some(if theirs.version != self.version {
            format!("is Corewise {version}, and rank {} is {}; use one release", self.rank(), unpadded(&self.version))
        } else if theirs.place(2) != self.place(2) || theirs.place(1) != self.rank() {
            "has another list of hosts, or a wrong rank".into()
        } else if theirs.job_name != self.job_name {
            format!("runs another job, {name}; run the same command on every rank")
        } else if theirs.graph != self.graph {
            "has another graph, or this one in other shards; give every rank a copy of one store".into()
        } else if theirs.job != self.job {
            "runs the job with other settings; run the same command on every rank".into()
        } else {
            return None;
        })
    }
}

pub(super) enum HandshakeFailure {
    /// The connection ended, or took too long.
    Cut(io::Error),
    /// The other end does not speak this protocol.
    Stranger,
    Secret,
}

impl From<io::Error> for HandshakeFailure {
    fn from(error: io::Error) -> Self {
        Self::Cut(error)
    }
}

/// Bytes that nobody can guess.
pub(crate) fn random() -> io::Result<[u8; 32]> {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes).map(|()| bytes).map_err(|error| io::Error::other(error.to_string()))
}

/// The challenges of one connection, the caller's first.
struct Challenges<'a> {
    secret: &'a [u8],
    challenges: [[u8; 32]; 2],
}

#[derive(Clone, Copy)]
enum HandshakeRole {
    Caller,
    Answerer,
}

fn read<T: Pod>(socket: &mut impl Read) -> io::Result<T> {
    let mut value = T::zeroed();
    socket.read_exact(bytemuck::bytes_of_mut(&mut value)).map(|()| value)
}

fn read_challenge(socket: &mut impl Read) -> Result<[u8; 32], HandshakeFailure> {
    if read::<[u8; 16]>(socket)? == MAGIC { Ok(read(socket)?) } else { Err(HandshakeFailure::Stranger) }
}

impl Challenges<'_> {
    fn mac(&self, role: HandshakeRole, terms: &Terms) -> io::Result<Hmac<Sha256>> {
        let mac = Hmac::<Sha256>::new_from_slice(self.secret).map_err(|error| io::Error::other(error.to_string()))?;
        Ok(mac.chain_update([role as u8]).chain_update(self.challenges.as_flattened()).chain_update(bytes_of(terms)))
    }

    fn prove(&self, socket: &mut impl Write, role: HandshakeRole, terms: &Terms) -> io::Result<()> {
        socket.write_all(&[bytes_of(terms), &self.mac(role, terms)?.finalize().into_bytes()[..]].concat())
    }

    fn verify(&self, socket: &mut impl Read, role: HandshakeRole) -> Result<Terms, HandshakeFailure> {
        let (terms, proof) = (read(socket)?, read::<[u8; 32]>(socket)?);
        self.mac(role, &terms)?.verify_slice(&proof).map(|()| terms).map_err(|_| HandshakeFailure::Secret)
    }
}

/// Returns the terms of the other end, which should be `peer`.
pub(super) fn call(
    socket: &mut (impl Read + Write),
    secret: &[u8],
    own: Terms,
    peer: usize,
) -> Result<Terms, HandshakeFailure> {
    let challenge = random()?;
    socket.write_all(&[&MAGIC[..], &challenge].concat())?;
    let session = Challenges { secret, challenges: [challenge, read_challenge(socket)?] };
    session.prove(socket, HandshakeRole::Caller, &own.to(peer))?;
    session.verify(socket, HandshakeRole::Answerer)
}

/// Returns the terms of the caller.
pub(super) fn answer(socket: &mut (impl Read + Write), secret: &[u8], own: Terms) -> Result<Terms, HandshakeFailure> {
    let session = Challenges { secret, challenges: [read_challenge(socket)?, random()?] };
    socket.write_all(&[&MAGIC[..], &session.challenges[1]].concat())?;
    let theirs = session.verify(socket, HandshakeRole::Caller);
    match &theirs {
        Ok(theirs) => session.prove(socket, HandshakeRole::Answerer, &own.to(theirs.rank()))?,
        // An answer that proves nothing tells the caller why it was turned away.
        Err(HandshakeFailure::Secret) => drop(socket.write_all(&[0; size_of::<Terms>() + 32])),
        Err(_) => {}
    }
    theirs
}
