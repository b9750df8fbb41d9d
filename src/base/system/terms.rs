//! The terms in which every system is asked about files.

use std::fs::File;
use std::path::Path;

/// A path, within an open folder if there is one.
pub(crate) type At<'a> = (Option<&'a File>, &'a Path);

/// The device of a file, and its number there.
pub(crate) type Identity = (u64, u64);

/// What a file is opened for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Opening {
    Read,
    Amend,
    /// As those two, but a link is refused.
    ReadItself,
    AmendItself,
    /// To make it where nothing is. A private one is open to its owner alone.
    Create {
        is_private: bool,
    },
}

/// What a name in a folder stands for.
pub(crate) struct FolderEntry {
    pub is_file: bool,
    pub is_folder: bool,
    pub len: u64,
    /// Whether it is a file that has another name too.
    pub is_shared: bool,
}
