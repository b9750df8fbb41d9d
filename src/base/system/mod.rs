//! All that differs between Linux, macOS and Windows. Each offers the same functions, and no other folder names a system.
//!
//! | Need | Linux | macOS | Windows |
//! | --- | --- | --- | --- |
//! | Reads by position | `pread` | `pread` | `ReadFile` at an offset |
//! | Files without a name | `O_TMPFILE` | Unlinked at once | Deleted on close |
//! | Durable writes | `fdatasync` | `F_FULLFSYNC` | `FlushFileBuffers` |
//! | Swapping two folders | `renameat2` | `renameatx_np` | Not in one step |
//! | Locks | `flock` | `flock` | `LockFileEx`, on a byte beyond any data |
//! | Reading ahead | `posix_fadvise` | `F_RDADVISE` | The engine's own threads alone |
//! | Memory available | `/proc` and control groups | `sysctl` | `GlobalMemoryStatusEx` and the job |
//! | Interruptions | Signals | Signals | Console events |

mod terms;

#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "macos")]
mod macos;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(target_os = "linux")]
pub(crate) use self::linux::*;
#[cfg(target_os = "macos")]
pub(crate) use self::macos::*;
pub(crate) use self::terms::*;
#[cfg(unix)]
pub(crate) use self::unix::*;
#[cfg(windows)]
pub(crate) use self::windows::*;

#[cfg(not(any(target_os = "linux", target_os = "macos", windows)))]
compile_error!("Corewise runs on Linux, macOS and Windows");
