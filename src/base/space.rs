//! Room on a disk: refusing early what cannot fit, and saying how much is needed.

use std::io::{self, ErrorKind};
use std::path::Path;

use super::error::{Error, Result};
use super::system::{free_space, longest_file};

/// Bytes as people read them.
pub(crate) fn size(bytes: u64) -> String {
    match bytes {
        ..0x10_0000 => format!("{} KiB", bytes.div_ceil(1 << 10)),
        0x10_0000..0x4000_0000 => format!("{:.1} MiB", bytes as f64 / f64::from(1 << 20)),
        _ => format!("{:.2} GiB", bytes as f64 / f64::from(1 << 30)),
    }
}

fn is_lacking(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge)
}

/// Refuses to start on files in `folder` that take `bytes` in all, and `longest` in one. Messages call them `name`.
pub(crate) fn require(name: &Path, folder: &Path, bytes: u64, longest: u64) -> Result<()> {
    let refuse = |kind, why: String| Err(Error::io("write", name)(io::Error::new(kind, why)));
    match (longest_file().filter(|&limit| limit < longest), free_space(folder).filter(|&free| free < bytes)) {
        (Some(limit), _) => refuse(ErrorKind::FileTooLarge, beyond_limit(longest, limit)),
        (_, Some(free)) => refuse(
            ErrorKind::StorageFull,
            format!("it needs at least {}, and the disk has {} free", size(bytes), size(free)),
        ),
        _ => Ok(()),
    }
}

fn beyond_limit(bytes: u64, limit: u64) -> String {
    format!("it needs at least {}, and the limit on a file's size is {} (see ulimit -f)", size(bytes), size(limit))
}

/// For `map_err`: if a file could not grow to `bytes` for lack of room, says so.
pub(super) fn growing_to(bytes: u64) -> impl FnOnce(io::Error) -> io::Error {
    move |error| match longest_file().filter(|&limit| limit < bytes && error.kind() == ErrorKind::FileTooLarge) {
        Some(limit) => io::Error::new(error.kind(), beyond_limit(bytes, limit)),
        None if is_lacking(&error) => {
            io::Error::new(error.kind(), format!("{error}; it needs at least {}", size(bytes)))
        }
        None => error,
    }
}

/// For `map_err`: if room was lacking, adds what the whole work needs.
pub(crate) fn in_all(needs: impl FnOnce() -> String) -> impl FnOnce(Error) -> Error {
    |error| match error {
        Error::Io { action, path, source } if is_lacking(&source) => {
            Error::Io { action, path, source: io::Error::new(source.kind(), format!("{source}. {}", needs())) }
        }
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_no_disk_holds_is_refused_with_its_size() {
        let folder = tempfile::tempdir().unwrap();
        require("out.tsv".as_ref(), folder.path(), 1, 1).unwrap();
        let refusal = require("out.tsv".as_ref(), folder.path(), 1 << 60, 1).unwrap_err().to_string();
        assert!(refusal.starts_with("cannot write out.tsv: it needs at least 1073741824.00 GiB, and the disk has"));
    }
}
