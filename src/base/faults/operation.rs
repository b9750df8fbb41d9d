//! What the file layer can be asked to do.

use std::path::Path;

/// What is about to be done to a path.
#[derive(Clone, Copy)]
#[cfg_attr(not(test), allow(dead_code))]
pub(crate) enum Operation<'a> {
    /// Also opening it.
    Read,
    Create,
    CreateFolder,
    Write(u64, &'a [u8]),
    SetLen(u64),
    SetAccess,
    Sync,
    ReplaceBy(&'a Path),
    ExchangeWith(&'a Path),
    Remove,
}
