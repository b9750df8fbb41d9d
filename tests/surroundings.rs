//! What happens around a store: it is moved, replaced, locked, shared with a user's files, or kept private.

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::common::{Edges, MIB, Shell, brute_force, fan, files, rows, skewed, write_edges};
use corewise::{CoreAlgorithm, Error, Graph, Resources, Result, ShardOptions, UpdateOptions, Updater};

fn resources() -> Resources {
    Resources::new().memory(32 * MIB).threads(1)
}

fn shard(edges: &Edges, store: &Path, shards: usize) -> Result<Graph> {
    let input = tempfile::tempdir().unwrap();
    let options = ShardOptions::new().shards(shards).replace(true);
    Graph::shard(&[write_edges(input.path(), edges)], store, &options, &resources())
}

/// A folder, and in it a store of `fan(5)` that has been updated. Some of its shards are empty.
fn updated_store() -> (tempfile::TempDir, PathBuf, Edges) {
    let folder = tempfile::tempdir().unwrap();
    let (store, mut edges) = (folder.path().join("store"), fan(5));
    shard(&edges, &store, 9).unwrap();
    insert(&mut updater(&store).unwrap(), &mut edges, (1, 3));
    (folder, store, edges)
}

fn updater(store: &Path) -> Result<Updater> {
    Updater::open(store, &UpdateOptions::new(), &resources())
}

fn insert(updater: &mut Updater, edges: &mut Edges, edge: (i128, i128)) {
    updater.insert(edge.0, edge.1).and_then(|()| updater.commit()).unwrap();
    edges.push(edge);
}

fn assert_is(graph: &Graph, edges: &Edges) {
    graph.verify().unwrap();
    assert_eq!(rows(&graph.cores_by(CoreAlgorithm::Peel).unwrap()), brute_force(edges));
}

fn assert_holds(store: &Path, edges: &Edges) {
    assert_is(&Graph::open(store, &resources()).unwrap(), edges);
}

fn names(folder: &Path) -> BTreeSet<String> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn readers_and_writers_stay_with_the_folder_that_they_opened() {
    for is_link in [false, true] {
        let ((_own, own, mut edges), (_other, other, _)) = (updated_store(), updated_store());
        let (path, before, others) = (own.with_file_name("current"), edges.clone(), files(&other));
        let put = |store: &Path| if is_link { symlink(store, &path) } else { fs::rename(store, &path) }.unwrap();
        put(&own);
        let (reader, mut writer) = (Graph::open(&path, &resources()).unwrap(), updater(&path).unwrap());
        if is_link { fs::remove_file(&path) } else { fs::rename(&path, &own) }.unwrap();
        put(&other);

        insert(&mut writer, &mut edges, (2, 4));
        writer.compact().unwrap();
        insert(&mut writer, &mut edges, (9, 4));
        writer.insert(7, 8).unwrap();
        drop(writer);
        assert_is(&reader, &before);
        assert_holds(&own, &edges);
        assert!(files(&path) == others);
    }
}

#[test]
fn a_writer_whose_store_was_removed_fails_and_spares_the_next() {
    let (_folder, store, _) = updated_store();
    let mut writer = updater(&store).unwrap();
    fs::remove_dir_all(&store).unwrap();
    shard(&fan(3), &store, 1).unwrap();
    let next = files(&store);
    assert!(writer.insert(2, 4).and_then(|()| writer.commit()).is_err());
    drop(writer);
    assert!(files(&store) == next);
}

#[test]
fn a_replaced_store_stays_until_its_last_reader_has_gone() {
    let folder = tempfile::tempdir().unwrap();
    let (store, old) = (folder.path().join("store"), skewed(500, 3000, 1));
    // More shards than a reader keeps open.
    let readers = [shard(&old, &store, 60).unwrap(), Graph::open(&store, &resources()).unwrap()];
    for leaves in [4, 7] {
        assert_is(&shard(&fan(leaves), &store, 2).unwrap(), &fan(leaves));
    }
    for reader in readers {
        assert_is(&reader, &old);
    }
    assert_eq!(names(folder.path()), ["store".into()].into());
}

#[test]
fn readers_see_the_old_graph_or_the_new() {
    let (folder, is_done) = (tempfile::tempdir().unwrap(), AtomicBool::new(false));
    let (store, graphs) = (folder.path().join("store"), [fan(6), skewed(20, 60, 2)]);
    shard(&graphs[0], &store, 3).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let outcome = graphs.iter().cycle().take(60).try_for_each(|edges| shard(edges, &store, 3).map(drop));
            is_done.store(true, Relaxed);
            outcome.unwrap();
        });
        while !is_done.load(Relaxed) {
            let cores = rows(&Graph::open(&store, &resources()).unwrap().cores().unwrap());
            assert!(graphs.iter().any(|edges| brute_force(edges) == cores));
        }
    });
}

#[test]
fn a_users_files_survive_whatever_their_names() {
    let (_folder, store, mut edges) = updated_store();
    let (_other, other, _) = updated_store();
    shard(&fan(9), &other, 1).unwrap();
    let kinds = ["cores", "support", "korder", "ids", "degrees", "index", "journal"];
    let mut theirs =
        Vec::from_iter(kinds.iter().flat_map(|kind| (1..9).chain([2024]).map(move |n| format!("{kind}-{n}"))));
    theirs.retain(|name| !store.join(name).exists());
    let page = fs::read(other.join("degrees-0")).unwrap();
    for (name, content) in theirs.iter().zip([&b"mine"[..], &page, &[0; 4096]].iter().cycle()) {
        fs::write(store.join(name), content).unwrap();
    }
    theirs.extend(["ranks-1", "degrees-77"].map(String::from));
    theirs.iter().rev().take(2).for_each(|name| fs::write(store.join(name), "").unwrap());
    let content = || Vec::from_iter(theirs.iter().map(|name| fs::read(store.join(name)).unwrap()));
    let before = content();

    let mut writer = updater(&store).unwrap();
    for edge in [(2, 4), (2, 5), (8, 9)] {
        insert(&mut writer, &mut edges, edge);
        writer.compact().unwrap();
    }
    drop(writer);
    assert!(shard(&fan(2), &store, 1).unwrap_err().to_string().contains("would be lost"));
    assert!(content() == before);
    assert_holds(&store, &edges);
    // All else is the store's.
    theirs.iter().for_each(|name| fs::remove_file(store.join(name)).unwrap());
    shard(&fan(2), &store, 1).unwrap();
}

#[test]
fn a_users_file_with_a_name_that_the_store_needs_is_an_error() {
    for name in ["journal-0", "manifest.next"] {
        let folder = tempfile::tempdir().unwrap();
        let store = folder.path().join("store");
        shard(&fan(5), &store, 1).unwrap();
        fs::write(store.join(name), "my own notes").unwrap();
        let (before, mut writer) = (files(&store), updater(&store).unwrap());
        let refusal = writer.insert(1, 3).and_then(|()| writer.commit()).unwrap_err().to_string();
        drop(writer);
        assert!(refusal.contains(name) && refusal.ends_with("move it away") && files(&store) == before, "{refusal}");
    }
}

/// A copy of the folder in the middle of a transaction is what a killed writer leaves. Without the lock file, it is what
/// the released version leaves, or a power cut.
#[test]
fn what_a_killed_writer_left_is_known_and_removed() {
    for (has_lock_file, replaces) in [(true, false), (false, false), (true, true), (false, true)] {
        let (folder, store, edges) = updated_store();
        let (clean, mut writer, copy) = (names(&store), updater(&store).unwrap(), folder.path().join("copy"));
        writer.insert("text", 1).unwrap();
        fs::create_dir(&copy).unwrap();
        for name in names(&store).iter().filter(|name| has_lock_file || !name.starts_with('.')) {
            // Only the lock file can tell of a file that was torn.
            let is_torn = has_lock_file && !clean.contains(name) && !name.starts_with('.');
            fs::write(copy.join(name), if is_torn { b"torn".into() } else { fs::read(store.join(name)).unwrap() })
                .unwrap();
        }
        assert!(names(&copy).len() > clean.len() + 10);
        if replaces {
            assert_is(&shard(&fan(2), &copy, 1).unwrap(), &fan(2));
        } else {
            drop(updater(&copy).unwrap());
            assert_eq!(names(&copy), clean);
            assert_holds(&copy, &edges);
        }
    }
}

#[test]
fn a_store_without_its_manifest_can_be_replaced_unless_it_holds_a_users_file() {
    let (_folder, store, _) = updated_store();
    fs::remove_file(store.join("manifest")).unwrap();
    fs::write(store.join("cores-2024"), [7; 4096]).unwrap();
    assert!(shard(&fan(2), &store, 1).unwrap_err().to_string().contains("holds cores-2024"));
    fs::remove_file(store.join("cores-2024")).unwrap();
    assert_is(&shard(&fan(2), &store, 1).unwrap(), &fan(2));
}

#[test]
fn new_files_get_the_permissions_of_the_old() {
    for (of_folder, of_files) in [(0o700, 0o600), (0o2770, 0o660), (0o750, 0o640)] {
        let (_folder, store, mut edges) = updated_store();
        let all = || Vec::from_iter([".".into()].into_iter().chain(names(&store)).map(|name| store.join(name)));
        let mode = |path: &Path| if path.is_dir() { of_folder } else { of_files };
        for path in all() {
            // Only root can do this, and for anyone else the group stays.
            let _ = std::os::unix::fs::chown(&path, None, Some(4242));
            fs::set_permissions(&path, fs::Permissions::from_mode(mode(&path))).unwrap();
        }
        let group = store.metadata().unwrap().gid();
        let check = || {
            for (path, found) in all().iter().map(|path| (path, path.metadata().unwrap())) {
                assert_eq!((found.mode() & 0o7777, found.gid()), (mode(path), group), "{}", path.display());
            }
        };
        updater(&store).unwrap().compact().unwrap();
        insert(&mut updater(&store).unwrap(), &mut edges, (2, 4));
        check();
        shard(&edges, &store, 2).unwrap();
        check();
    }
}

/// The released version locks the folder, and of a process on another machine only the lock on the file is seen.
#[test]
fn either_lock_keeps_a_writer_out_and_a_writer_holds_both() {
    let (_folder, store, _) = updated_store();
    let lock_file = store.join(".corewise-lock");
    let open =
        || [fs::File::open(&store), fs::File::options().append(true).create(true).open(&lock_file)].map(Result::unwrap);
    for which in 0..2 {
        let theirs = open();
        theirs[which].lock().unwrap();
        assert!(matches!(updater(&store), Err(Error::Busy { .. })));
        assert!(matches!(shard(&fan(2), &store, 1), Err(Error::Busy { .. })));
        theirs[which].unlock().unwrap();
    }
    let writer = updater(&store).unwrap();
    assert!(open().iter().all(|file| file.try_lock().is_err()));
    drop(writer);
    assert!(!lock_file.exists());
}

#[test]
fn a_copy_of_hard_links_does_not_share_the_lock() {
    let (folder, store, mut edges) = updated_store();
    let (mut writer, copy, mut copied) = (updater(&store).unwrap(), folder.path().join("copy"), edges.clone());
    fs::create_dir(&copy).unwrap();
    names(&store).iter().for_each(|name| fs::hard_link(store.join(name), copy.join(name)).unwrap());
    insert(&mut updater(&copy).unwrap(), &mut copied, (2, 4));
    insert(&mut writer, &mut edges, (7, 8));
    assert!(matches!(updater(&store), Err(Error::Busy { .. })));
    assert_holds(&copy, &copied);
    assert_holds(&store, &edges);
}

#[test]
fn a_slash_after_a_file_does_not_get_past_the_guards_of_a_result() {
    let shell = Shell::new();
    shell.write("edges.txt", "1 2\n");
    for result in ["edges.txt/", "edges.txt/.", "new/"] {
        shell.refusal(&format!("cores edges.txt -o {result}"), 1);
    }
    assert!(shell.read("edges.txt") == "1 2\n" && shell.names().len() == 1);
}

#[test]
fn a_cold_disk_delivers_what_is_asked_for() {
    let shell = Shell::new();
    shell.run("generate kronecker --scale 14 --seed 1 -o edges.txt");
    shell.run("shard edges.txt -o store --shards 4");
    shell.run("compare store --cold --algorithms psw,semicore,emcore --memory 24M --tmp . -o all.json");
    for row in shell.json("all.json").as_array().unwrap() {
        let [asked, delivered] = ["bytes_read", "bytes_from_disk"].map(|key| row[key].as_f64().unwrap_or(0.0));
        // A file system in memory delivers nothing.
        assert!(delivered < asked / 10.0 || (0.9 * asked..1.25 * asked + 1e5).contains(&delivered), "{row}");
    }
}
