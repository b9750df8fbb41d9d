//! A run's checkpoints: whose they are, when the next is due, and how they come and go.
//!
//! A run has one or more stages, each a loop of iterations with a file of its own. A run that starts again goes through the
//! same stages, and each goes on from its own file. So none needs to know what the ones before it have left.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::stats::Stats;
use crate::base::folder::{self, Folder, Place};
use crate::base::lock::FolderLock;
use crate::base::staging::Staging;
use crate::base::transfer::{self, foreign};
use crate::base::{Error, File, Meter, Result, Transfer, space};

/// The release that last changed what a checkpoint holds. Later ones go on from its checkpoints.
const LAYOUT: &str = "0.1.0";
const EXTENSION: &str = "corewise-checkpoint";
/// The work between two checkpoints lasts at least this many times as long as saving one,
const WORK_PER_SAVE: u32 = 20;
/// and a tenth of the run so far, up to this.
const PAUSE: Duration = Duration::from_secs(60);

pub(crate) type TransferState<'a> = &'a mut dyn FnMut(&mut Transfer) -> Result<()>;

/// Where the runs on a graph keep their checkpoints.
#[derive(Clone)]
pub(crate) struct Keeping {
    pub folder: PathBuf,
    /// Whether the caller removes them, once the result is safe.
    pub outlives_run: bool,
}

pub(crate) struct Checkpoints {
    folder: Folder,
    outlives_run: bool,
    _lock: Option<FolderLock>,
    meter: Arc<Meter>,
    /// The layout, the graph and the job.
    identity: [Vec<u8>; 3],
    /// It ends the name of each file, so that files with another are passed over.
    pub variant: String,
    /// How many stages of each name have begun.
    begun: HashMap<String, u32>,
    stage: Option<Stage>,
    began: Instant,
    due: Instant,
}

struct Stage {
    place: Place,
    setting: u64,
    /// The checkpoint to go on from, and where its state starts.
    saved: Option<(File, u64)>,
    /// The run's iterations when the state was last saved or loaded. Absent before the stage has shown its state.
    iterations: Option<u64>,
}

impl Checkpoints {
    /// Refuses a folder that another run is using, or that holds a checkpoint of anything else. The bytes of `graph` set that
    /// apart from any other.
    pub fn open(keeping: &Keeping, meter: &Arc<Meter>, graph: Vec<u8>, job: &str) -> Result<Self> {
        folder::create_folders(&keeping.folder)?;
        let folder = Folder::open(&keeping.folder)?;
        // Where locks do not work, the run goes on without one.
        let _lock = match FolderLock::acquire(&folder) {
            Ok(None) => return Err(Error::path(folder.path(), "holds the checkpoints of a run that is still going")),
            lock => lock.ok().flatten(),
        };
        // It shows that the folder can be written, and clears away what a killed run was saving.
        Staging::within(&folder)?;
        let (identity, now) = ([LAYOUT.into(), graph, job.into()], Instant::now());
        let (outlives_run, meter, begun) = (keeping.outlives_run, meter.clone(), HashMap::new());
        let this = Self {
            folder,
            outlives_run,
            _lock,
            meter,
            identity,
            variant: String::new(),
            begun,
            stage: None,
            began: now,
            due: now,
        };
        for place in files_in(&this.folder)? {
            let file = File::open(&place, &this.meter)?;
            transfer::check(&file)?;
            this.identify(&mut Transfer::loading(&file, 0))?;
        }
        Ok(this)
    }

    fn identify(&self, transfer: &mut Transfer) -> Result<()> {
        for (part, own) in self.identity.iter().enumerate() {
            let Some((found, file)) = transfer.differing(own)?.zip(transfer.source()) else { continue };
            let whose = match (part, String::from_utf8_lossy(&found)) {
                (0, release) => format!("Corewise {release}"),
                (1, _) => "another graph, or of this one in other shards".into(),
                (_, job) => format!("another program, {job}"),
            };
            return Err(foreign(file.path(), &whose));
        }
        Ok(())
    }

    /// The file of the next stage with this name.
    pub fn next_place(&mut self, name: &str) -> Place {
        let count = *self.begun.entry(name.into()).and_modify(|count| *count += 1).or_default();
        self.place(name, count)
    }

    /// The file of the stage with this name that comes after `count` others.
    pub fn place(&self, name: &str, count: u32) -> Place {
        self.folder.place(format!("{:08x}-{count}{}.{EXTENSION}", crc32fast::hash(name.as_bytes()), self.variant))
    }

    /// Whether there is a file whose name has no variant.
    #[cfg(feature = "cluster")]
    pub fn has_plain_file(&self) -> Result<bool> {
        let is_plain =
            |file: &Place| file.path().file_stem().is_some_and(|name| name.to_string_lossy().split('-').count() == 2);
        Ok(files_in(&self.folder)?.iter().any(is_plain))
    }

    /// The checkpoint at `place` if there is one, and where its state starts. It also reads the `mark` that it was saved with.
    pub fn find(&self, place: &Place, mark: &mut u64) -> Result<Option<(File, u64)>> {
        if !place.exists() {
            return Ok(None);
        }
        let file = File::open(place, &self.meter)?;
        let mut transfer = Transfer::loading(&file, 0);
        self.identify(&mut transfer)?;
        transfer.value(mark)?;
        let at = transfer.at;
        Ok(Some((file, at)))
    }

    /// Returns `setting`, or the one with which the stage began before, if it is to go on from a checkpoint.
    pub fn begin_stage(&mut self, name: &str, mut setting: u64) -> Result<u64> {
        let place = self.next_place(name);
        let saved = self.find(&place, &mut setting)?;
        self.stage = Some(Stage { place, setting, saved, iterations: None });
        Ok(setting)
    }

    /// Refuses a run that has no room for `copies` checkpoints of its state.
    pub fn require_room(&self, place: &Place, copies: u64, state: TransferState) -> Result<()> {
        let mut measure = Transfer::measuring();
        state(&mut measure)?;
        space::require(place.path(), self.folder.path(), copies * measure.at, measure.at)
    }

    pub fn is_due(&self) -> bool {
        cfg!(test) || Instant::now() >= self.due
    }

    /// At a stage's first call, loads its state if there is a checkpoint, and returns whether there was. Later calls save
    /// it when that is due, or if the run `is_stopping` unfinished.
    pub fn pass(&mut self, stats: &mut Stats, is_stopping: bool, state: TransferState) -> Result<bool> {
        let Some(mut stage) = self.stage.take() else { return Ok(false) };
        let mut whole = |transfer: &mut Transfer, stats: &mut Stats| {
            transfer.value(&mut stats.iterations)?;
            transfer.value(&mut stats.updates)?;
            state(transfer)
        };
        let saved = stage.saved.take();
        match (&saved, stage.iterations) {
            (Some((file, at)), _) => whole(&mut Transfer::loading(file, *at), stats)?,
            (None, None) => self.require_room(&stage.place, 1, &mut |transfer| whole(transfer, stats))?,
            (None, Some(last)) if last < stats.iterations && (is_stopping || self.is_due()) => {
                self.save(&stage.place, stage.setting, &mut |transfer| whole(transfer, stats))?;
            }
            _ => {
                self.stage = Some(stage);
                return Ok(false);
            }
        }
        self.stage = Some(Stage { iterations: Some(stats.iterations), ..stage });
        Ok(saved.is_some())
    }

    pub fn save(&mut self, place: &Place, mut mark: u64, state: TransferState) -> Result<()> {
        let (started, staging) = (Instant::now(), Staging::within(&self.folder)?);
        let file = File::create(&staging.item(), None, &self.meter)?;
        let mut transfer = Transfer::saving(&file);
        self.identify(&mut transfer)?;
        transfer.value(&mut mark)?;
        state(&mut transfer)?;
        transfer.finish()?;
        staging.publish(place)?;
        self.due = Instant::now() + (WORK_PER_SAVE * started.elapsed()).max((self.began.elapsed() / 10).min(PAUSE));
        Ok(())
    }

    /// The run has its result.
    pub fn finish(self) {
        if !self.outlives_run {
            remove_all(&self.folder.itself());
        }
    }
}

fn files_in(folder: &Folder) -> Result<Vec<Place>> {
    let names = folder.names().map_err(Error::io("open", folder.path()))?.flatten();
    let names = names.filter(|name| Path::new(name).extension().is_some_and(|extension| extension == EXTENSION));
    Ok(names.map(|name| folder.place(name)).collect())
}

/// One that stays is harmless: the same run goes on from it, and any other is told of it.
pub(crate) fn remove_all(folder: &Place) {
    let files = folder.open_folder().ok().and_then(|folder| files_in(&folder).ok());
    files.iter().flatten().for_each(|file| drop(file.remove()));
}
