//! The library's front door: a graph on disk. `runs` has what can be asked of it.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use crate::access::Engine;
use crate::base::context::Resources;
use crate::base::folder::Folder;
use crate::base::staging::Staging;
use crate::base::{Context, Result};
#[cfg(feature = "cluster")]
use crate::cluster;
#[cfg(feature = "cluster")]
use crate::cluster::settings::Cluster;
use crate::engine::checkpoint::Keeping;
#[cfg(feature = "cluster")]
use crate::engine::stats::Traffic;
use crate::programs::maintain;
use crate::shard::{self, ShardOptions, ShardReport};
use crate::store::format::sides::Sides;
use crate::store::read::snapshot::Snapshot;
use crate::store::write::target::Target;
use crate::store::{self, StoreFolder};

/// A graph in a store on disk, with the resources for working on it.
///
/// It is the graph as it was committed when it was opened, whatever an [`Updater`](crate::Updater) does afterwards,
/// and also if its folder is moved or replaced.
///
/// Runs only read the store, so any number of them, in any number of processes, can share it. Runs on one `Graph` share
/// its budget, and one may take all that is free: open the store once for each thread that is to run at the same time.
pub struct Graph {
    pub(crate) context: Arc<Context>,
    pub(crate) snapshot: Arc<Snapshot>,
    /// Made when it is first needed, since overlaying a journal takes time that an answer from the kept state can save.
    engine: OnceLock<Arc<Engine>>,
    report: Option<ShardReport>,
    pub(crate) checkpoints: Option<Keeping>,
    #[cfg(feature = "cluster")]
    pub(crate) cluster: Option<Cluster>,
}

impl Graph {
    /// Reads graph files, plain or compressed, and writes them as a store in `folder`. The input `-` is standard input.
    ///
    /// The store appears whole or not at all.
    pub fn shard(
        inputs: &[impl AsRef<Path>],
        folder: impl AsRef<Path>,
        options: &ShardOptions,
        resources: &Resources,
    ) -> Result<Self> {
        let build = |context: &Context, staged: &StoreFolder| shard::shard(context, &paths(inputs), staged, options);
        Self::publish(Context::new(resources)?, folder.as_ref(), options, build)
    }

    /// [`shard`](Self::shard) as one rank of a `cluster`. Every rank must ask for the same inputs and options.
    ///
    /// Each file is read by one of the ranks that have it. A rank's `folder` gets the shards that it will run on, and ranks that
    /// name the same folder leave all of theirs in it. The graph's runs are [on that cluster](Self::use_cluster).
    #[cfg(feature = "cluster")]
    pub fn shard_on(
        cluster: Cluster,
        inputs: &[impl AsRef<Path>],
        folder: impl AsRef<Path>,
        options: &ShardOptions,
        resources: &Resources,
    ) -> Result<Self> {
        Self::shard_as_rank(cluster, (&paths(inputs), folder.as_ref()), options, resources, None)
            .map(|(graph, _)| graph)
    }

    /// The same with a folder for `checkpoints`, and with what the ranks have sent.
    #[cfg(feature = "cluster")]
    pub(crate) fn shard_as_rank(
        cluster: Cluster,
        (inputs, folder): (&[&Path], &Path),
        options: &ShardOptions,
        resources: &Resources,
        checkpoints: Option<&Path>,
    ) -> Result<(Self, Traffic)> {
        let (context, keeping) =
            (Context::new(resources)?, checkpoints.map(|it| Keeping { folder: it.into(), outlives_run: false }));
        let (report, traffic) = cluster.shard(&context, (inputs, folder), options, keeping.as_ref())?;
        Ok((Self { report: Some(report), cluster: Some(cluster), ..Self::open_in(context, folder)? }, traffic))
    }

    /// Has `build` make a store out of sight, and then puts it in `folder`.
    pub(crate) fn publish(
        context: Arc<Context>,
        folder: &Path,
        options: &ShardOptions,
        build: impl FnOnce(&Context, &StoreFolder) -> Result<ShardReport>,
    ) -> Result<Self> {
        let target = Target::claim(&context, folder, options.replace)?;
        let staging = target.staging()?;
        let built = staging.create_folder()?;
        let report = build(&context, &built.clone().into())?;
        // This is the graph that was built, whatever takes its place later. Windows could not move it once it is open.
        let open = || Snapshot::in_folder(&context, &built.known_as(folder).into());
        let early = (!crate::base::system::OPEN_FILES_PIN_FOLDERS).then(open).transpose()?;
        target.publish(&context, staging, built)?;
        let snapshot = early.map_or_else(|| Snapshot::open(&context, folder), Ok)?;
        Ok(Self::of(context, snapshot, None, Some(report)))
    }

    /// Reads graph files into a store in scratch space, which is removed when the graph and its results are dropped.
    pub fn load(inputs: &[impl AsRef<Path>], options: &ShardOptions, resources: &Resources) -> Result<Self> {
        let context = Context::new(resources)?;
        let (staging, report) = stage(&context, |folder| shard::shard(&context, &paths(inputs), folder, options))?;
        Self::staged(context, staging, Some(report))
    }

    /// The graph of a store in scratch space, which goes when the graph does.
    pub(crate) fn staged(context: Arc<Context>, staging: Staging, report: Option<ShardReport>) -> Result<Self> {
        let snapshot = Snapshot::in_folder(&context, &Folder::open(staging.item().path())?.into())?;
        Ok(Self::of(context, snapshot, Some(staging), report))
    }

    /// Opens a store. It may have been made under any budget, and may be read-only.
    pub fn open(folder: impl AsRef<Path>, resources: &Resources) -> Result<Self> {
        Self::open_in(Context::new(resources)?, folder.as_ref())
    }

    pub(crate) fn open_in(context: Arc<Context>, folder: &Path) -> Result<Self> {
        let snapshot = Snapshot::open(&context, folder)?;
        Ok(Self::of(context, snapshot, None, None))
    }

    /// The same graph on this machine alone, for a result that computes a part of itself later.
    pub(crate) fn twin(&self) -> Self {
        Self {
            context: self.context.clone(),
            snapshot: self.snapshot.clone(),
            engine: self.engine.clone(),
            report: None,
            checkpoints: None,
            #[cfg(feature = "cluster")]
            cluster: None,
        }
    }

    fn of(context: Arc<Context>, snapshot: Snapshot, temporary: Option<Staging>, report: Option<ShardReport>) -> Self {
        let (snapshot, engine) = (Arc::new(snapshot), OnceLock::new());
        if !snapshot.manifest.log.has_changes() {
            engine.get_or_init(|| {
                Arc::new(Engine { context: context.clone(), store: snapshot.shards(&context), _temporary: temporary })
            });
        }
        Self {
            context,
            snapshot,
            engine,
            report,
            checkpoints: None,
            #[cfg(feature = "cluster")]
            cluster: None,
        }
    }

    /// The engine on the graph, with the journal overlaid.
    pub(crate) fn engine(&self) -> Result<&Arc<Engine>> {
        if let Some(engine) = self.engine.get() {
            return Ok(engine);
        }
        let store = self.snapshot.graph(&self.context)?;
        Ok(self.engine.get_or_init(|| Arc::new(Engine { context: self.context.clone(), store, _temporary: None })))
    }

    /// The engine, for work that no cluster can do.
    pub(crate) fn alone(&self) -> Result<&Arc<Engine>> {
        #[cfg(feature = "cluster")]
        if self.cluster.is_some() {
            return Err(cluster::cores::unable("this"));
        }
        self.engine()
    }

    /// An engine on the shards without the journal. It costs nothing, and tells how much memory some work will take.
    pub(crate) fn shards_alone(&self) -> Engine {
        Engine { context: self.context.clone(), store: self.snapshot.shards(&self.context), _temporary: None }
    }

    /// An engine that has the vertices and their ids, and may lack the edges and the degrees.
    pub(crate) fn engine_for_ids(&self) -> Result<Arc<Engine>> {
        let Some(engine) = self.engine.get() else {
            let store = self.snapshot.vertices(&self.context)?;
            return Ok(Arc::new(Engine { context: self.context.clone(), store, _temporary: None }));
        };
        Ok(engine.clone())
    }

    /// Has the runs that follow save checkpoints in `folder`, and go on from those that they find there. `None` ends that.
    ///
    /// It serves the iterative algorithms and vertex programs. A run removes its checkpoints when it has finished, and
    /// refuses those of another graph or program, so give each of several runs a folder of its own.
    pub fn keep_checkpoints(&mut self, folder: Option<&Path>) {
        self.checkpoints = folder.map(|folder| Keeping { folder: folder.into(), outlives_run: false });
    }

    /// Has the runs that follow work as one rank of a cluster. `None` ends that.
    ///
    /// Every rank must then ask for the same runs, in the same order. Only rank 0 can read their results.
    #[cfg(feature = "cluster")]
    pub fn use_cluster(&mut self, cluster: Option<Cluster>) {
        self.cluster = cluster;
    }

    /// The number of vertices.
    pub fn vertices(&self) -> u64 {
        self.snapshot.manifest.current_vertices().into()
    }

    /// The number of edges. In a directed graph, two vertices can have one each way.
    pub fn edges(&self) -> u64 {
        self.snapshot.manifest.current_edges()
    }

    /// The number of shards in the store.
    pub fn shards(&self) -> usize {
        self.snapshot.manifest.shards.len()
    }

    /// Whether edges have a direction.
    pub fn is_directed(&self) -> bool {
        self.snapshot.manifest.directed
    }

    /// Whether the store holds a weight for each edge.
    pub fn is_weighted(&self) -> bool {
        self.snapshot.manifest.weighted
    }

    /// The names of the two sides, if the graph was read as [two-mode](ShardOptions::two_mode).
    pub fn sides(&self) -> Option<[&str; 2]> {
        self.snapshot.manifest.sides.as_ref().map(Sides::names)
    }

    #[cfg(feature = "cli")]
    pub(crate) fn bytes(&self) -> u64 {
        self.snapshot.bytes(&self.context)
    }

    /// What was dropped or guessed in making the store, unless the graph was merely opened.
    pub fn shard_report(&self) -> Option<&ShardReport> {
        self.report.as_ref()
    }

    /// Reads the whole store, and checks every checksum, that its files agree, and that the kept state is that of the graph.
    pub fn verify(&self) -> Result<()> {
        self.snapshot.kept.check_files()?;
        store::read::verify::verify(&self.context, &self.snapshot)?;
        maintain::check::check(self.engine()?, &self.snapshot)
    }
}

impl fmt::Debug for Graph {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let folder = self.snapshot.folder.path();
        f.debug_struct("Graph").field("folder", &folder).field("vertices", &self.vertices()).finish_non_exhaustive()
    }
}

/// Has `build` make a store in scratch space.
pub(super) fn stage<R>(context: &Context, build: impl FnOnce(&StoreFolder) -> Result<R>) -> Result<(Staging, R)> {
    let staging = Staging::inside(context.scratch_folder()?)?;
    // The folder is closed before a failure removes it.
    let built = build(&staging.create_folder()?.into())?;
    Ok((staging, built))
}

pub(crate) fn paths(inputs: &[impl AsRef<Path>]) -> Vec<&Path> {
    inputs.iter().map(AsRef::as_ref).collect()
}
