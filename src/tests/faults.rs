//! Whatever operation on a file fails, and whenever the power goes, what is left is the last state that was acknowledged,
//! or the next.

use std::fs;
use std::path::{Path, PathBuf};

use crate::base::faults::disk::{Disk, Failure};
use crate::output::destination::Destination;
use crate::shard::tests::read_back;
use crate::{CancelToken, Error, Graph, Resources, Result, ShardOptions, UpdateAlgorithm, UpdateOptions, Updater};

/// A folder with two edge files, scratch space, and the `target` that is written.
struct FaultSite {
    root: tempfile::TempDir,
    target: PathBuf,
    resources: Resources,
}

impl FaultSite {
    fn new(scenario: &Scenario) -> Self {
        // A result is written under its canonical path, which the watched folder must be the start of.
        let root = tempfile::tempdir_in(fs::canonicalize(std::env::temp_dir()).unwrap()).unwrap();
        fs::write(root.path().join("old.txt"), "1 2 1\n2 3 2\n3 1 3\n3 4 4\n").unwrap();
        fs::write(root.path().join("new.txt"), "a b 1\nb c 2\nc d 3\nd a 4\na c 5\n").unwrap();
        fs::create_dir(root.path().join("scratch")).unwrap();
        let resources = Resources::new().memory(24 << 20).threads(1).scratch(root.path().join("scratch"));
        let site = Self { target: root.path().join(scenario.target), root, resources };
        let _unsynced = Disk::watch(site.root.path(), None);
        (scenario.prepare)(&site).unwrap();
        site
    }

    fn shard(&self, input: &str, replace: bool) -> Result<()> {
        let options = ShardOptions::new().shards(2).weighted(true).replace(replace);
        Graph::shard(&[self.root.path().join(input)], &self.target, &options, &self.resources).map(drop)
    }

    fn updater(&self, algorithm: UpdateAlgorithm) -> Result<Updater> {
        Updater::open(&self.target, &UpdateOptions::new().algorithm(algorithm), &self.resources)
    }

    /// Commits a transaction for each of `ends`, which joins that vertex to a triangle and takes an edge away.
    fn update(&self, algorithm: UpdateAlgorithm, ends: &[&str], done: &mut dyn FnMut()) -> Result<()> {
        let mut updater = self.updater(algorithm)?;
        ends.iter().try_for_each(|end| {
            (1..=3).try_for_each(|other| updater.insert_weighted(end, other, 0.5))?;
            updater.delete(end, 1)?;
            updater.commit().map(|_| done())
        })
    }

    fn write(&self, done: &mut dyn FnMut()) -> Result<()> {
        let mut destination = Destination::open(Some(&self.target))?;
        (0..3).try_for_each(|row| destination.write(format!("{row}\n").repeat(400).as_bytes()))?;
        destination.finish().map(|()| done())
    }

    /// All that a user can see of the store or the file at `path`. A store must be sound.
    fn view(&self, path: &Path) -> String {
        if !path.is_dir() {
            return format!("{:?}", fs::read(path).ok());
        }
        let graph = Graph::open(path, &Resources::new().memory(24 << 20).threads(1)).unwrap();

        let cores: Vec<_> = graph.cores().unwrap().iter().map(Result::unwrap).collect();

        format!("{cores:?} {:?}", read_back(&graph))
    }

    fn leftovers(&self) -> Vec<PathBuf> {
        let folders =
            [self.root.path().into(), self.root.path().join("scratch"), self.target.parent().unwrap().to_owned()];
        let entries = folders.into_iter().flat_map(fs::read_dir).flatten().map(|entry| entry.unwrap().path());
        entries.filter(|path| path.to_string_lossy().contains("staging")).collect()
    }
}

struct Scenario {
    target: &'static str,
    prepare: fn(&FaultSite) -> Result<()>,
    /// Calls its second argument after each success that it is told of.
    act: fn(&FaultSite, &mut dyn FnMut()) -> Result<()>,
}

impl Scenario {
    /// The views at the start and after each acknowledgement.
    fn views(&self) -> Vec<String> {
        let site = FaultSite::new(self);
        let mut views = vec![site.view(&site.target)];
        (self.act)(&site, &mut || views.push(site.view(&site.target))).unwrap();
        views
    }

    fn survives_any_failure(&self, views: &[String]) {
        for kind in [Failure::Once, Failure::AfterEffect, Failure::Lasting] {
            for number in 0.. {
                let (site, mut acknowledged) = (FaultSite::new(self), 0);
                let disk = Disk::watch(site.root.path(), Some((number, kind)));
                let outcome = (self.act)(&site, &mut || acknowledged += 1);
                if disk.operations() <= number {
                    assert!(outcome.is_ok() && number > 4);
                    break;
                }
                drop(disk);
                let place = format!("{kind:?} at operation {number}: {outcome:?}");
                if let Err(error) = outcome {
                    let root = site.root.path().to_str().unwrap();
                    assert!(matches!(error, Error::Io { .. }) && error.to_string().contains(root), "{place}");
                }
                assert!(views[acknowledged..].iter().take(2).any(|view| *view == site.view(&site.target)), "{place}");
                assert!(site.leftovers().is_empty(), "{place}");
                if acknowledged == 0 && site.view(&site.target) == views[0] {
                    let _unsynced = Disk::watch(site.root.path(), None);
                    (self.act)(&site, &mut || ()).unwrap();
                    assert_eq!(Some(&site.view(&site.target)), views.last(), "trying again after {place}");
                }
            }
        }
    }

    fn survives_any_power_cut(&self, views: &[String]) {
        let site = FaultSite::new(self);
        let disk = Disk::watch(site.root.path(), None);
        (self.act)(&site, &mut || disk.acknowledge()).unwrap();
        let cuts = disk.history().cuts(&site.target);
        assert!(cuts.len() > views.len());
        for (acknowledged, image) in cuts {
            let folder = tempfile::tempdir().unwrap();
            let left = folder.path().join("left");
            image.write(&left);
            let seen = site.view(&left);
            assert!(views[acknowledged..].iter().take(2).any(|view| *view == seen), "after {acknowledged}: {seen}");
            if left.is_dir() {
                // Nothing that the cut has left stands in the next writer's way.
                let _unsynced = Disk::watch(folder.path(), None);
                let mut updater = Updater::open(&left, &UpdateOptions::new(), &site.resources).unwrap();
                updater.insert_weighted(1, 77, 1.0).and_then(|()| updater.commit()).unwrap();
            }
        }
    }

    fn survives(&self) {
        let views = self.views();
        self.survives_any_failure(&views);
        self.survives_any_power_cut(&views);
    }
}

#[test]
fn sharding_into_new_folders() {
    let act = |site: &FaultSite, done: &mut dyn FnMut()| site.shard("new.txt", false).map(|()| done());
    Scenario { target: "shards/of/today", prepare: |_| Ok(()), act }.survives();
}

/// Windows cannot swap folders, so it has only the test of that case.
#[cfg(unix)]
#[test]
fn replacing_a_store() {
    let act = |site: &FaultSite, done: &mut dyn FnMut()| site.shard("new.txt", true).map(|()| done());
    Scenario { target: "store", prepare: |site| site.shard("old.txt", false), act }.survives();
}

#[test]
fn following_changes() {
    let act = |site: &FaultSite, done: &mut dyn FnMut()| site.update(UpdateAlgorithm::Auto, &["4", "5"], done);
    Scenario { target: "store", prepare: |site| site.shard("old.txt", false), act }.survives();
}

#[test]
fn recomputing_and_turning_ids_into_text() {
    let act = |site: &FaultSite, done: &mut dyn FnMut()| site.update(UpdateAlgorithm::Recompute, &["x"], done);
    Scenario { target: "store", prepare: |site| site.shard("old.txt", false), act }.survives();
}

#[test]
fn compacting() {
    let prepare =
        |site: &FaultSite| site.shard("old.txt", false).and(site.update(UpdateAlgorithm::Auto, &["5"], &mut || ()));
    let act = |site: &FaultSite, done: &mut dyn FnMut()| site.updater(UpdateAlgorithm::Auto)?.compact().map(|_| done());
    Scenario { target: "store", prepare, act }.survives();
}

#[test]
fn writing_a_result() {
    let earlier = |site: &FaultSite| fs::write(&site.target, "earlier").map_err(Error::io("write", &site.target));
    Scenario { target: "out.tsv", prepare: earlier, act: FaultSite::write }.survives();
    Scenario { target: "out.tsv.gz", prepare: |_| Ok(()), act: FaultSite::write }.survives();
}

#[test]
fn a_cancelled_transaction_leaves_no_file_behind() {
    let mut site = FaultSite::new(&Scenario {
        target: "store",
        prepare: |site| site.shard("old.txt", false),
        act: FaultSite::write,
    });
    let token = CancelToken::new();
    site.resources = site.resources.cancel_token(token.clone());
    let state = |site: &FaultSite| (site.view(&site.target), fs::read_dir(&site.target).unwrap().count());
    let (before, mut updater) = (state(&site), site.updater(UpdateAlgorithm::Auto).unwrap());
    updater.insert_weighted("x", 1, 1.0).unwrap();
    assert!(state(&site).1 > before.1);
    token.cancel();
    assert!(matches!(updater.commit(), Err(Error::Cancelled)));
    drop(updater);
    assert!(matches!(site.shard("new.txt", true), Err(Error::Cancelled)));
    assert_eq!((state(&site), site.leftovers()), (before, vec![]));
}

/// The two renames are not one step, so the old store may be left beside its place. It is never lost.
#[test]
fn replacing_a_store_where_folders_cannot_be_swapped() {
    let act = |site: &FaultSite, done: &mut dyn FnMut()| site.shard("new.txt", true).map(|()| done());
    let scenario = Scenario { target: "store", prepare: |site| site.shard("old.txt", false), act };
    let (views, mut stranded) = (scenario.views(), 0);
    for kind in [Failure::Once, Failure::AfterEffect, Failure::Lasting] {
        for number in 0.. {
            let site = FaultSite::new(&scenario);
            let disk = Disk::watch(site.root.path(), Some((number, kind))).without_exchange();
            let outcome = site.shard("new.txt", true);
            let (is_past_the_end, aside) = (disk.operations() <= number, site.target.with_extension("corewise-old"));
            drop(disk);
            if is_past_the_end {
                assert!(outcome.is_ok() && site.view(&site.target) == views[1] && !aside.exists());
                break;
            }
            if site.target.exists() {
                assert!(views.contains(&site.view(&site.target)));
                continue;
            }
            stranded += 1;
            let refusal = Graph::open(&site.target, &site.resources).unwrap_err();
            assert!(
                [outcome.unwrap_err(), refusal].iter().all(|error| error.to_string().contains("store.corewise-old"))
            );
            site.shard("new.txt", false).unwrap();
            assert_eq!(site.view(&aside), views[0]);
        }
    }
    assert!(stranded > 0);
}
