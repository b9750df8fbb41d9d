//! What Windows does. The functions are described in `unix` and `linux`.

mod access;
mod files;
mod paths;
mod process;

pub(crate) use self::access::*;
pub(crate) use self::files::*;
pub(crate) use self::process::*;
