//! What the kernel tells of the machine and of this process.

use std::fs;
use std::path::Path;

/// The memory that is available, or the limit of the process's container if that is less.
pub(crate) fn available_memory() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    kibibytes_in("/proc/meminfo", "MemAvailable:")
        .into_iter()
        .chain(container_limit(Path::new("/sys/fs/cgroup"), &groups))
        .min()
}

/// The highest resident size that this process has had.
#[cfg(feature = "cluster")]
pub(crate) fn peak_memory() -> Option<u64> {
    kibibytes_in("/proc/self/status", "VmHWM:")
}

/// What starts this program again, although its file may have been replaced since.
#[cfg(feature = "cli")]
pub(crate) fn own_program() -> std::path::PathBuf {
    std::env::current_exe().ok().filter(|path| path.is_file()).unwrap_or_else(|| "/proc/self/exe".into())
}

/// The bytes that this process has had read from a disk, and not from the page cache.
#[cfg(feature = "cli")]
pub(crate) fn bytes_from_disk() -> Option<u64> {
    figure_in("/proc/self/io", "read_bytes:")
}

/// Whether the files in a folder are backed by memory.
pub(crate) fn is_in_memory(folder: &Path) -> bool {
    const TMPFS: u32 = 0x0102_1994;
    const RAMFS: u32 = 0x8584_58f6;
    rustix::fs::statfs(folder).is_ok_and(|system| matches!(system.f_type as u32, TMPFS | RAMFS))
}

fn kibibytes_in(file: &str, label: &str) -> Option<u64> {
    Some(figure_in(file, label)? << 10)
}

fn figure_in(file: &str, label: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// The least limit on the control groups in `groups` and on their ancestors, in either version of the interface.
/// Past `memory.high` a process is not killed, but it is slowed down to a crawl, so that counts as a limit too.
fn container_limit(root: &Path, groups: &str) -> Option<u64> {
    let limits = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, files): (_, &[_]) = match controllers {
            "" => (root.to_owned(), &["memory.max", "memory.high"]),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (root.join("memory"), &["memory.limit_in_bytes"])
            }
            _ => return None,
        };
        let folders = Path::new(group.trim_start_matches('/')).ancestors().map(|group| root.join(group));
        let paths = folders.flat_map(|folder| files.iter().map(move |file| folder.join(file)));
        paths.filter_map(|path| fs::read_to_string(path).ok()?.trim().parse::<u64>().ok()).min()
    });
    limits.min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_ancestor_limits_a_container() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("a/b/memory.max", "max\n"),
            ("a/b/memory.high", "max\n"),
            ("a/memory.max", "5000\n"),
            ("a/memory.high", "6000\n"),
            ("a/d/memory.high", "3000\n"),
            ("a/d/e/memory.max", "4000\n"),
            ("memory/c/memory.limit_in_bytes", "700\n"),
        ] {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, limit).unwrap();
        }
        assert_eq!(container_limit(root.path(), "0::/a/b\n"), Some(5000));
        assert_eq!(container_limit(root.path(), "0::/a/d/e\n"), Some(3000));
        assert_eq!(container_limit(root.path(), "3:cpu:/a\n4:memory:/c\n"), Some(700));
        assert_eq!(container_limit(root.path(), "0::/\n"), None);
    }
}
