//! What a power cut can leave of a folder.
//!
//! A write is safe once its file has been synced, and a change of names once its folder has. Of the others, any may be
//! lost, whatever their order, and a write may be torn at any sector. A rename is whole or absent.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use super::operation::Operation;
use crate::base::hash::mix;

const SECTOR: usize = 512;
/// How many random choices of the unsynced operations are tried at each moment.
const DRAWS: u64 = 16;

/// A file or a folder, by whatever name.
#[derive(Clone, Default)]
struct Node {
    is_folder: bool,
    bytes: Vec<u8>,
    names: BTreeMap<OsString, usize>,
}

#[derive(Clone)]
enum DiskEvent {
    Write(usize, Vec<u8>),
    SetLen(usize),
    /// In each of these folders, a name now leads to that node, or to none.
    Names(Vec<(usize, OsString, Option<usize>)>),
    Sync,
    Acknowledgement,
}

/// The files in or at a path, by their paths from it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Image(BTreeMap<PathBuf, Option<Vec<u8>>>);

impl Image {
    /// Puts the files at `path`, where there is nothing.
    pub fn write(&self, path: &Path) {
        for (name, content) in &self.0 {
            let path: PathBuf = path.iter().chain(name).collect();
            content.as_ref().map_or_else(|| fs::create_dir(&path), |bytes| fs::write(&path, bytes)).unwrap();
        }
    }
}

#[derive(Clone)]
pub(crate) struct History {
    root: PathBuf,
    /// The nodes at the start, when those made since were empty and had no name. The first is the root.
    first: Vec<Node>,
    now: Vec<Node>,
    /// Each with the node whose sync makes it safe.
    events: Vec<(usize, DiskEvent)>,
}

impl History {
    pub(super) fn new(root: &Path) -> Self {
        fn load(path: &Path, nodes: &mut Vec<Node>) -> usize {
            let (number, is_folder) = (nodes.len(), path.is_dir());
            nodes.push(Node { is_folder, bytes: fs::read(path).unwrap_or_default(), names: BTreeMap::new() });
            for entry in fs::read_dir(path).into_iter().flatten().flatten() {
                let child = load(&entry.path(), nodes);
                nodes[number].names.insert(entry.file_name(), child);
            }
            number
        }

        let mut first = Vec::new();
        load(root, &mut first);
        Self { root: root.into(), now: first.clone(), first, events: Vec::new() }
    }

    fn find(&self, nodes: &[Node], path: &Path) -> Option<usize> {
        path.strip_prefix(&self.root).ok()?.iter().try_fold(0, |node, name| nodes[node].names.get(name).copied())
    }

    fn naming(&self, path: &Path, node: Option<usize>) -> Option<(usize, OsString, Option<usize>)> {
        Some((self.find(&self.now, path.parent()?)?, path.file_name()?.into(), node))
    }

    pub(super) fn acknowledge(&mut self) {
        self.events.push((0, DiskEvent::Acknowledgement));
    }

    pub(super) fn record(&mut self, path: &Path, operation: Operation) {
        if let Some(event) = self.event(path, operation) {
            apply(&mut self.now, &event, |_| true);
            self.events.push(event);
        }
    }

    fn event(&mut self, path: &Path, operation: Operation) -> Option<(usize, DiskEvent)> {
        let node = self.find(&self.now, path);
        let names = match operation {
            Operation::Read | Operation::SetAccess => return None,
            Operation::Create | Operation::CreateFolder if node.is_none() => {
                let new = Node { is_folder: matches!(operation, Operation::CreateFolder), ..Node::default() };
                self.first.push(new.clone());
                self.now.push(new);
                vec![self.naming(path, Some(self.now.len() - 1))?]
            }
            Operation::Create | Operation::CreateFolder => return None,
            Operation::Write(offset, bytes) => return Some((node?, DiskEvent::Write(offset as usize, bytes.into()))),
            Operation::SetLen(len) => return Some((node?, DiskEvent::SetLen(len as usize))),
            Operation::Sync => return Some((node?, DiskEvent::Sync)),
            Operation::Remove => vec![self.naming(path, None)?],
            Operation::ReplaceBy(other) => {
                vec![self.naming(path, self.find(&self.now, other))?, self.naming(other, None)?]
            }
            Operation::ExchangeWith(other) => {
                vec![self.naming(path, self.find(&self.now, other))?, self.naming(other, node)?]
            }
        };
        Some((names[0].0, DiskEvent::Names(names)))
    }

    /// What a cut at any moment can leave at `path`, with the number of acknowledgements before that moment.
    pub fn cuts(&self, path: &Path) -> BTreeSet<(usize, Image)> {
        let mut cuts = BTreeSet::new();
        for moment in 0..=self.events.len() {
            let past = &self.events[..moment];
            let acknowledged = past.iter().filter(|(_, event)| matches!(event, DiskEvent::Acknowledgement)).count();
            let syncs = past.iter().enumerate().filter(|(_, (_, event))| matches!(event, DiskEvent::Sync));
            let last_sync: BTreeMap<usize, usize> = syncs.map(|(at, &(node, _))| (node, at)).collect();
            for draw in 0..DRAWS {
                let mut nodes = self.first.clone();
                for (at, event) in past.iter().enumerate() {
                    let is_safe = last_sync.get(&event.0).is_some_and(|&sync| sync > at);
                    let seed = mix(draw << 40 | (moment as u64) << 20 | at as u64);
                    apply(&mut nodes, event, |sector| match draw {
                        _ if is_safe => true,
                        0 | 1 => draw == 1,
                        _ if draw % 2 == 0 => seed & 1 == 0,
                        _ => !mix(seed ^ sector as u64).is_multiple_of(4),
                    });
                }
                let mut image = Image::default();
                self.find(&nodes, path)
                    .into_iter()
                    .for_each(|node| draw_image(&nodes, node, PathBuf::new(), &mut image));
                cuts.insert((acknowledged, image));
            }
        }
        cuts
    }
}

/// `survives` is asked of each sector of a write, and once of any other event.
fn apply(nodes: &mut [Node], (node, event): &(usize, DiskEvent), survives: impl Fn(usize) -> bool) {
    match event {
        DiskEvent::Write(offset, bytes) => {
            let (file, mut at, end) = (&mut nodes[*node].bytes, *offset, offset + bytes.len());
            while at < end {
                let next = (at + 1).next_multiple_of(SECTOR).min(end);
                if survives(at / SECTOR) {
                    file.resize(file.len().max(next), 0);
                    file[at..next].copy_from_slice(&bytes[at - offset..next - offset]);
                }
                at = next;
            }
        }
        DiskEvent::SetLen(len) if survives(0) => nodes[*node].bytes.resize(*len, 0),
        DiskEvent::Names(names) if survives(0) => {
            for (folder, name, node) in names {
                match node {
                    Some(node) => nodes[*folder].names.insert(name.clone(), *node),
                    None => nodes[*folder].names.remove(name),
                };
            }
        }
        _ => {}
    }
}

fn draw_image(nodes: &[Node], node: usize, path: PathBuf, image: &mut Image) {
    let Node { is_folder, bytes, names } = &nodes[node];
    names.iter().for_each(|(name, &child)| draw_image(nodes, child, path.join(name), image));
    image.0.insert(path, (!is_folder).then(|| bytes.clone()));
}

#[test]
fn a_missing_sync_shows() {
    use crate::base::file::File;
    use crate::base::folder::Folder;

    let outcomes = |syncs_file: bool, syncs_folder: bool| {
        let root = tempfile::tempdir().unwrap();
        let folder = Folder::open(root.path()).unwrap();
        let (target, next) = (folder.place("file"), folder.place("next"));
        fs::write(target.path(), "old").unwrap();
        let disk = super::disk::Disk::watch(root.path(), None);
        File::create(&next, None, &Default::default()).unwrap().write(0, b"new").unwrap();
        syncs_file.then(|| next.sync().unwrap());
        target.replace_by(&next).unwrap();
        syncs_folder.then(|| folder.sync().unwrap());
        disk.acknowledge();
        let cuts = disk.history().cuts(target.path()).into_iter().filter(|&(acknowledged, _)| acknowledged == 1);
        cuts.map(|(_, image)| String::from_utf8(image.0[Path::new("")].clone().unwrap()).unwrap()).collect::<Vec<_>>()
    };
    assert_eq!(outcomes(true, true), ["new"]);
    assert_eq!(outcomes(true, false), ["new", "old"]);
    assert_eq!(outcomes(false, true), ["", "new"]);
}
