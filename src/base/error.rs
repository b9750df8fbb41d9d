//! The one error type of the library.

use std::io;
use std::path::{Path, PathBuf};

use super::wording::Setting;

/// The result of everything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong and where. Its `Display` is a sentence fit to show to a user.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused something.
    #[error("cannot {action} {}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// What was tried, such as `read`.
        action: &'static str,
        /// The file or folder.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },

    /// An input file is not a graph that can be read.
    #[error("{file}{}: {problem}", line.map(|line| format!(":{line}")).unwrap_or_default())]
    #[non_exhaustive]
    Input {
        /// The file, as the caller named it.
        file: String,
        /// The line, from 1, where there is one.
        line: Option<u64>,
        /// What is wrong there.
        problem: String,
    },

    /// A file of a store is not as it was written.
    #[error("{} is damaged: {problem}; {advice}", path.display())]
    #[non_exhaustive]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        problem: String,
        /// What can be done about it.
        advice: &'static str,
    },

    /// A path cannot be opened as a store, or cannot take what was to be written there.
    #[error("{} {problem}", path.display())]
    #[non_exhaustive]
    Path {
        /// The path.
        path: PathBuf,
        /// Why not, as the rest of a sentence that starts with the path.
        problem: String,
    },

    /// Another writer has the store. The same call may succeed later.
    #[error("{} is being changed by another writer; try again when that has finished", path.display())]
    #[non_exhaustive]
    Busy {
        /// The store.
        path: PathBuf,
    },

    /// The work does not fit the memory budget.
    #[error("{work} does not fit the memory budget: it needs {}", Setting::memory(*needed))]
    #[non_exhaustive]
    Budget {
        /// What was refused.
        work: String,
        /// A budget that serves, in bytes.
        needed: u64,
    },

    /// Another process of a cluster did not start, disagreed, failed or was lost.
    #[error("rank {rank} at {address} {problem}")]
    #[non_exhaustive]
    Peer {
        /// Its place in the list of hosts, from 0.
        rank: usize,
        /// Its entry there.
        address: String,
        /// What happened, as the rest of a sentence that starts with the process.
        problem: String,
    },

    /// A [`CancelToken`](crate::CancelToken) has stopped the work.
    #[error("the work was cancelled")]
    Cancelled,

    /// Algorithms that the command line ran side by side failed, or disagreed.
    #[cfg(feature = "cli")]
    #[doc(hidden)]
    #[error("{0}")]
    Comparison(String),

    /// The request makes no sense, whatever the files hold.
    #[error("{0}")]
    Usage(String),
}

impl Error {
    /// For `map_err`: names the action and the path of a failed system call.
    pub(crate) fn io<E: Into<io::Error>>(action: &'static str, path: &Path) -> impl FnOnce(E) -> Self {
        move |source| Self::failed_call(action, path, source.into())
    }

    #[cold]
    #[inline(never)]
    fn failed_call(action: &'static str, path: &Path, source: io::Error) -> Self {
        Self::Io { action, path: path.into(), source }
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn damaged(path: &Path, problem: impl Into<String>) -> Self {
        let advice = "restore it from a copy, or shard the graph again";
        Self::Damaged { path: path.into(), problem: problem.into(), advice }
    }

    /// For damage that has a better remedy than the usual one.
    pub(crate) fn advising(mut self, remedy: &'static str) -> Self {
        if let Self::Damaged { advice, .. } = &mut self {
            *advice = remedy;
        }
        self
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn path(path: &Path, problem: impl Into<String>) -> Self {
        Self::Path { path: path.into(), problem: problem.into() }
    }
}
