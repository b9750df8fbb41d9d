//! Who may use a file or a folder, so that what replaces it is open to nobody else.

use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::{fs, io};

use rustix::fs::{OFlags, XattrFlags};

use super::files::open_with;
use crate::base::system::terms::At;

/// The attributes in which Linux keeps an access control list, and the list that a folder hands to new files. macOS has
/// neither, so there only the owner, the group and the mode are passed on.
const LISTS: [&str; 2] = ["system.posix_acl_access", "system.posix_acl_default"];

#[derive(Clone, Debug)]
pub(crate) struct Access {
    mode: u32,
    owner: u32,
    group: u32,
    lists: [Option<Vec<u8>>; 2],
}

impl Access {
    pub fn of(at: At) -> io::Result<Self> {
        // A file may be open to writing only.
        let file = open_with(at, OFlags::RDONLY, 0).or_else(|error| open_with(at, OFlags::WRONLY, 0).or(Err(error)))?;
        let found = file.metadata()?;
        Ok(Self { mode: found.mode() & 0o7777, owner: found.uid(), group: found.gid(), lists: lists_of(&file) })
    }

    /// From a folder's: the same rights to read and to write, for a file.
    pub fn for_file(self) -> Self {
        Self { mode: self.mode & 0o666, lists: [self.lists[0].clone(), None], ..self }
    }

    /// The same, but the owner may write.
    pub fn writable(self) -> Self {
        Self { mode: self.mode | 0o200, ..self }
    }

    /// The members of a group that the original did not have get no more than everybody does.
    fn for_another_group(mut self) -> Self {
        /// In a list, an entry is a tag and rights of two bytes each, and an id of four. This tag is the file's group's.
        const GROUP: u8 = 4;

        let everybody = self.mode & 0o007;
        match &mut self.lists[0] {
            // With a list, the group's bits of the mode are a limit for all whom it names.
            Some(list) => {
                let entries = list.get_mut(4..).unwrap_or_default().as_chunks_mut::<8>().0.iter_mut();
                entries.filter(|entry| entry[..2] == [GROUP, 0]).for_each(|entry| entry[2] &= everybody as u8);
            }
            None => self.mode &= !0o070 | everybody << 3,
        }
        self
    }

    /// The more it allows, the higher.
    pub fn openness(&self) -> u32 {
        self.mode.count_ones()
    }

    /// It changes only what differs, since some file systems have fixed permissions and refuse any change.
    pub fn give(&self, file: &fs::File) -> io::Result<()> {
        let found = file.metadata()?;
        // Only root can give a file away. Anyone else stays its owner.
        if found.uid() != self.owner {
            let _ = fchown(file, Some(self.owner), None);
        }
        let stays_in_group = found.gid() != self.group && fchown(file, None, Some(self.group)).is_err();
        let Self { mode, lists, .. } = if stays_in_group { self.clone().for_another_group() } else { self.clone() };
        for ((name, wanted), found) in LISTS.into_iter().zip(&lists).zip(lists_of(file)) {
            match wanted {
                _ if *wanted == found => {}
                Some(list) => rustix::fs::fsetxattr(file, name, list, XattrFlags::empty())?,
                None => rustix::fs::fremovexattr(file, name)?,
            }
        }
        if file.metadata()?.mode() & 0o7777 != mode {
            file.set_permissions(fs::Permissions::from_mode(mode))?;
        }
        Ok(())
    }
}

fn lists_of(file: &fs::File) -> [Option<Vec<u8>>; 2] {
    LISTS.map(|name| {
        let mut list = vec![0; rustix::fs::fgetxattr(file, name, &mut [0u8; 0][..]).ok()?];
        let len = rustix::fs::fgetxattr(file, name, &mut list[..]).ok()?;
        list.truncate(len);
        Some(list)
    })
}

#[test]
fn another_group_gets_no_more_than_everybody_and_named_users_keep_their_rights() {
    let entry = |tag: u8, rights: u8| [tag, 0, rights, 0, 255, 255, 255, 255];
    let list = |group| {
        [&[2, 0, 0, 0][..], &entry(1, 6), &entry(2, 6), &entry(4, group), &entry(16, 6), &entry(32, 4)].concat()
    };
    let access = |list| Access { mode: 0o664, owner: 1, group: 1, lists: [list, None] }.for_another_group();
    assert_eq!(access(None).mode, 0o644);
    let Access { mode, lists: [kept, _], .. } = access(Some(list(6)));
    assert_eq!((mode, kept), (0o664, Some(list(4))));
}
