//! What Linux and macOS do alike.

mod access;
mod files;
mod process;

pub(crate) use self::access::*;
pub(crate) use self::files::*;
pub(crate) use self::process::*;
