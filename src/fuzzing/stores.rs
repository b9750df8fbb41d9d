//! The targets for stores. The bytes are edits to a sound store. Its checksums are then made to fit, or they would catch
//! every edit before the reader behind them saw it.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use crate::store::format::manifest::{Manifest, NAME};
use crate::store::format::pages::{PAGE, PAYLOAD};
use crate::{CoreAlgorithm, Graph, OrderAlgorithm, Resources, Result, ShardOptions, UpdateOptions, Updater};

struct SampleStore {
    manifest: Manifest,
    files: BTreeMap<String, Vec<u8>>,
}

/// Plain, and with all features; then the same after updates.
static SAMPLES: LazyLock<[SampleStore; 4]> =
    LazyLock::new(|| [0, 1, 2, 3].map(|kind| sample(kind % 2 == 1, kind >= 2).unwrap()));

fn resources(folder: &Path) -> Resources {
    Resources::new().memory(16 << 20).threads(1).scratch(folder)
}

fn sample(is_rich: bool, is_updated: bool) -> Result<SampleStore> {
    let root = tempfile::tempdir().unwrap();
    let (file, store, resources) = (root.path().join("edges"), root.path().join("store"), resources(root.path()));
    let name = |vertex: u32| format!("{}{}", if is_rich { "v" } else { "" }, vertex * vertex);
    let rows = (1..24).flat_map(|a| [0, a / 2, a / 3].map(|b| format!("{} {} 1.5\n", name(a), name(b))));
    fs::write(&file, rows.collect::<String>()).unwrap();
    let options = ShardOptions::new().header(false).directed(is_rich).weighted(is_rich).shards(2);
    Graph::shard(&[file], &store, &options, &resources)?;
    if is_updated {
        let mut updater = Updater::open(&store, &UpdateOptions::new().order(OrderAlgorithm::Levels), &resources)?;
        for (a, b) in [(5, 7), (30, 1), (30, 2)] {
            updater.change(true, [&name(a), &name(b)], is_rich.then_some(2.0))?;
            updater.delete(name(a + 1), name(0))?;
            updater.commit()?;
        }
    }
    let entries = fs::read_dir(&store).unwrap().map(|entry| entry.unwrap());
    let files =
        entries.map(|entry| (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap())).collect();
    Ok(SampleStore { manifest: Graph::open(&store, &resources)?.snapshot.manifest.clone(), files })
}

fn checksum(seed: u32, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(seed);
    hasher.update(bytes);
    hasher.finalize()
}

/// An edit is four bytes: the file, a place near the start or the end of a page in two, and the value.
fn edit(content: &mut [u8], edits: &[[u8; 4]]) {
    if content.is_empty() {
        return;
    }
    for &[_, high, low, value] in edits {
        let within = usize::from(high & 3) << 8 | usize::from(low);
        let at = usize::from(high >> 3) * PAGE + if high & 4 == 0 { within } else { PAYLOAD - 1 - within };
        content[at % content.len()] = value;
    }
}

fn with_edits(
    SampleStore { manifest, files }: &SampleStore,
    bytes: &[u8],
    may_edit: impl Fn(&str) -> bool,
    folder: &Path,
) {
    let names: Vec<_> = files.keys().filter(|name| may_edit(name)).collect();
    let edits_of = |name: &str| -> Vec<[u8; 4]> {
        bytes
            .as_chunks()
            .0
            .iter()
            .copied()
            .filter(|edit: &[u8; 4]| names[usize::from(edit[0]) % names.len()] == name)
            .collect()
    };
    let mut manifest = manifest.clone();
    for (name, sound) in files.iter().filter(|(name, _)| *name != NAME) {
        let (mut content, seed) = (sound.clone(), manifest.salt ^ crc32fast::hash(name.as_bytes()));
        edit(&mut content, &edits_of(name));
        let (mut at, mut sum) = (0, 0);
        while at < content.len() {
            let (len, seed) = match name.starts_with("journal") {
                true => (4 + u32::from_le_bytes(*sound[at..].first_chunk().unwrap()) as usize, seed ^ sum),
                false => (PAYLOAD, seed ^ (at / PAGE) as u32),
            };
            sum = checksum(seed, &content[at..at + len]);
            content[at + len..][..4].copy_from_slice(&sum.to_le_bytes());
            at += len + 4;
        }
        if name.starts_with("journal") {
            manifest.log.journal.checksum = sum;
        }
        fs::write(folder.join(name), content).unwrap();
    }
    let mut content = manifest.to_bytes();
    let (body, sum) = content.split_last_chunk_mut().unwrap();
    edit(body, &edits_of(NAME));
    *sum = checksum(0, body).to_le_bytes();
    fs::write(folder.join(NAME), content).unwrap();
}

/// `verify` must cope with anything, and what it passes must be fit for all else.
fn examine(sample: &SampleStore, bytes: &[u8], may_edit: impl Fn(&str) -> bool) {
    let root = tempfile::tempdir().unwrap();
    let (folder, resources) = (root.path(), resources(root.path()));
    with_edits(sample, bytes, may_edit, folder);
    let Ok(graph) = Graph::open(folder, &resources) else { return };
    if graph.verify().is_err() {
        return;
    }
    let [kept, computed] = [CoreAlgorithm::Auto, CoreAlgorithm::SemiCoreStar]
        .map(|algorithm| graph.cores_by(algorithm).unwrap().iter().collect::<Result<Vec<_>>>().unwrap());
    assert_eq!(kept, computed);
    assert_eq!(graph.order(OrderAlgorithm::Auto).unwrap().iter().map(Result::unwrap).count(), kept.len());
}

pub(super) fn store(bytes: &[u8]) {
    if let Some((kind, edits)) = bytes.split_first() {
        examine(&SAMPLES[usize::from(kind % 2)], edits, |_| true);
    }
}

/// With the log and the kept state.
pub(super) fn journal(bytes: &[u8]) {
    let is_of_updates = |name: &str| {
        [NAME, "journal", "cores", "support", "korder", "levels"].iter().any(|part| name.starts_with(part))
    };
    if let Some((kind, edits)) = bytes.split_first() {
        examine(&SAMPLES[2 + usize::from(kind % 2)], edits, is_of_updates);
    }
}
