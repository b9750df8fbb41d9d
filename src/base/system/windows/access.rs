//! Who may use a file or a folder, so that what replaces it is open to nobody else.
#![allow(unsafe_code)]

use std::fs::{self, File};
use std::io;
use std::path::Path;

use windows_sys::Win32::Security::{DACL_SECURITY_INFORMATION, GetFileSecurityW, SetFileSecurityW};

use super::paths::{path_of, resolved, succeeded, wide};
use crate::base::system::terms::At;

/// A security descriptor that has just the access control list. Some file systems keep none.
#[derive(Clone, Debug)]
pub(crate) struct Access(Option<Vec<u64>>);

fn descriptor_of(path: &Path) -> Option<Vec<u64>> {
    let (path, mut needed) = (wide(path), 0);
    // SAFETY: the path ends with a zero, and a call writes no more bytes than it is told that there is room for.
    unsafe {
        GetFileSecurityW(path.as_ptr(), DACL_SECURITY_INFORMATION, std::ptr::null_mut(), 0, &mut needed);
        let mut words = vec![0u64; needed.div_ceil(8) as usize];
        let status =
            GetFileSecurityW(path.as_ptr(), DACL_SECURITY_INFORMATION, words.as_mut_ptr().cast(), needed, &mut needed);
        (status != 0).then_some(words)
    }
}

impl Access {
    pub fn of(at: At) -> io::Result<Self> {
        let path = fs::canonicalize(resolved(at)?)?;
        Ok(Self(descriptor_of(&path)))
    }

    /// A new file inherits from its folder by itself.
    pub fn for_file(self) -> Self {
        Self(None)
    }

    /// An owner may always change a list, and moving a folder goes by the one above it.
    pub fn writable(self) -> Self {
        self
    }

    /// Lists cannot be compared, so all count alike.
    pub fn openness(&self) -> u32 {
        0
    }

    /// It changes nothing if the file has inherited the same.
    pub fn give(&self, file: &File) -> io::Result<()> {
        let path = path_of(file)?;
        let Some(mut words) =
            self.0.clone().filter(|wanted| descriptor_of(&path).is_some_and(|found| found != *wanted))
        else {
            return Ok(());
        };
        // SAFETY: the path ends with a zero, and the words are a descriptor as the system gave it.
        succeeded(unsafe {
            SetFileSecurityW(wide(&path).as_ptr(), DACL_SECURITY_INFORMATION, words.as_mut_ptr().cast())
        })
    }
}
