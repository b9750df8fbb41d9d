//! Paths as the system's calls take them.
//!
//! No documented call takes a name within an open folder. So each asks where that folder is now, which follows it wherever it has been moved.
#![allow(unsafe_code)]

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::os::windows::ffi::{OsStrExt, OsStringExt};
use std::os::windows::io::AsRawHandle;
use std::path::{Path, PathBuf};

use windows_sys::Win32::Storage::FileSystem::{GetFinalPathNameByHandleW, VOLUME_NAME_DOS, VOLUME_NAME_NT};

use crate::base::system::terms::At;

pub(super) fn succeeded(status: i32) -> io::Result<()> {
    if status != 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

pub(super) fn path_of(file: &File) -> io::Result<PathBuf> {
    let named = |kind| {
        let mut letters = vec![0; 256];
        loop {
            // SAFETY: the call writes no more letters than it is told that there is room for.
            match unsafe {
                GetFinalPathNameByHandleW(file.as_raw_handle(), letters.as_mut_ptr(), letters.len() as u32, kind)
            } as usize
            {
                0 => return Err(io::Error::last_os_error()),
                len if len < letters.len() => return Ok(OsString::from_wide(&letters[..len])),
                needed => letters.resize(needed + 1, 0),
            }
        }
    };
    // Some drivers give their volume no letter that the system can find.
    let by_device =
        |_| named(VOLUME_NAME_NT).map(|name| [r"\\?\GLOBALROOT".into(), name].into_iter().collect::<OsString>());
    named(VOLUME_NAME_DOS).or_else(by_device).map(PathBuf::from)
}

/// Joining resolves `.` and `..` in a path of the kind that `path_of` gives.
pub(super) fn resolved((folder, name): At) -> io::Result<PathBuf> {
    folder.map_or_else(|| Ok(name.into()), |folder| Ok(path_of(folder)?.join(name)))
}

pub(super) fn wide(path: &Path) -> Vec<u16> {
    path.as_os_str().encode_wide().chain([0]).collect()
}
