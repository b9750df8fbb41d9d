//! One run of a command: its resources, what it tells the user, and its `--stats`.

use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use serde_json::{Map, Value};

use super::bars::{Bars, Console};
use super::cluster::children::Children;
use super::figures::{counted, grouped, size};
use super::flags::{Common, InputFlags};
use crate::api::graph::Graph;
use crate::base::context::Resources;
use crate::base::folder::{self, Place};
use crate::base::{Error, KIB, Meter, Result, system};
use crate::engine::checkpoint;
use crate::output::destination::Destination;
use crate::shard::ShardReport;
use crate::store::format::manifest::Manifest;
use crate::{input, store};

/// The resident size of the binary and the C library, with some to spare. It is a constant, not a measurement, so that
/// the budget which one run names also serves the next. An unoptimised binary is larger.
const RESIDENT: usize = if cfg!(debug_assertions) { 8192 * KIB } else { system::RESIDENT_CODE };

pub(super) const NO_ROW_PASSES: &str =
    "warning: no row meets the conditions of --where; a date without a time means its midnight";
pub(super) const MISSING_ROWS: [&str; 2] = ["row with a missing end", "rows with a missing end"];
pub(super) const FILTERED_ROWS: [&str; 2] = ["row that fails a condition", "rows that fail a condition"];

pub(super) struct Session {
    pub flags: Common,
    pub resources: Resources,
    began: Instant,
    console: Arc<Console>,
    stats: Map<String, Value>,
    stats_file: Option<Destination>,
    /// The folder whose checkpoints go once the command has done all else.
    pub checkpoints: Option<Place>,
    /// That of the graph at work.
    pub meter: Arc<Meter>,
    /// Whether this is a rank of a cluster other than 0, which writes nothing.
    pub is_follower: bool,
    pub children: Children,
    /// The facts of the first failure of a process that `compare` started.
    pub cause: Option<Value>,
}

impl Session {
    pub fn new(flags: Common) -> Self {
        let bars = (!flags.quiet && io::stderr().is_terminal()).then(Bars::new);
        let console = Arc::new(Console { bars, is_quiet: flags.quiet });
        let mut resources = Resources::new().threads(flags.threads.unwrap_or(0));
        resources = flags.memory.into_iter().fold(resources, Resources::memory);
        resources = flags.tmp.iter().fold(resources, Resources::scratch);
        resources.resident = RESIDENT;
        resources.progress = Some(console.clone());
        Self {
            flags,
            resources,
            began: Instant::now(),
            console,
            stats: Map::new(),
            stats_file: None,
            checkpoints: None,
            meter: Arc::default(),
            is_follower: false,
            cause: None,
            children: Children::default(),
        }
    }

    /// Makes sure, before the long work, that what the command writes can be written and is none of its `inputs`.
    pub fn prepare(&mut self, inputs: &[PathBuf]) -> Result<()> {
        let Common { output, stats, tmp, .. } = &self.flags;
        [output, stats].into_iter().flatten().try_for_each(|path| check_written(path, inputs))?;
        if let Some(output) = output.as_deref().and_then(place) {
            for (flag, path) in [("--stats", stats), ("--tmp", tmp)] {
                if path.as_deref().and_then(place).is_some_and(|path| path.starts_with(&output)) {
                    return Err(Error::Usage(format!("{flag} must name a place apart from that of -o")));
                }
            }
        }
        if let Some(tmp) = tmp {
            fs::create_dir_all(tmp).map_err(Error::io("create", tmp))?;
        }
        self.stats_file = stats.as_deref().map(|path| Destination::open(Some(path))).transpose()?;
        Ok(())
    }

    /// Opens the file that `flag` names for a further result, with the checks of `prepare`.
    pub fn side_file(&self, flag: &str, path: &Path, inputs: &[PathBuf]) -> Result<Destination> {
        check_written(path, inputs)?;
        let output = self.flags.output.clone().or(Some("-".into()));
        for (other, taken) in [("the result", &output), ("--stats", &self.flags.stats)] {
            if taken.as_deref().is_some_and(|taken| place(taken) == place(path)) {
                return Err(Error::Usage(format!("{flag} must name a place apart from that of {other}")));
            }
        }
        Destination::open(Some(path))
    }

    pub fn destination(&self) -> Result<Destination> {
        Destination::open(self.flags.output.as_deref())
    }

    /// Whether the result goes to a person, who is better served by a digest of it.
    pub fn prints_to_terminal(&self) -> bool {
        self.flags.output.is_none() && io::stdout().is_terminal()
    }

    /// Opens a store, or shards edge files into a temporary one.
    pub fn graph(&mut self, paths: &[PathBuf], flags: &InputFlags) -> Result<Graph> {
        self.spare(flags)?;
        let graph = match paths {
            [store] if store::is_store(store) => {
                let graph = Graph::open(store, &self.resources)?;
                if let Some(flag) = flags.conflict(&graph) {
                    let advice = "it applies to edge files, so shard them again with it";
                    return Err(Error::Usage(format!("{flag} cannot change the store {}; {advice}", store.display())));
                }
                graph
            }
            files => Graph::load(files, &flags.options(), &self.resources)?,
        };
        self.introduce(&graph);
        Ok(graph)
    }

    /// Makes sure that the command writes no file that `flags` name as an input.
    pub fn spare(&self, flags: &InputFlags) -> Result<()> {
        flags.vertex_file.iter().try_for_each(|file| self.spare_file(file))
    }

    pub fn spare_file(&self, input: &Path) -> Result<()> {
        let mut written = [&self.flags.output, &self.flags.stats].into_iter().flatten();
        written.try_for_each(|path| check_written(path, &[input.into()]))
    }

    /// Records the graph's figures, and sums them up for the user.
    pub fn introduce(&mut self, graph: &Graph) {
        self.record_graph(graph);
        let direction = if graph.is_directed() { "directed" } else { "undirected" };
        let kind = if graph.is_weighted() { format!("weighted {direction}") } else { direction.into() };
        let edges = counted(graph.edges(), &format!("{kind} edge"), &format!("{kind} edges"));
        let mut line = format!("{}{}, {edges}", counted(graph.vertices(), "vertex", "vertices"), sides(graph));
        line += &graph.shard_report().map(|report| self.account_for_input(report)).unwrap_or_default();
        self.summarize(&line);
        if let Some(report) = graph.shard_report().filter(|_| graph.vertices() == 0) {
            self.warn_of_no_rows(report);
        }
    }

    pub fn warn_of_no_rows(&self, report: &ShardReport) {
        self.tell(if report.rows_filtered > 0 { NO_ROW_PASSES } else { "warning: the input holds no edges" });
    }

    /// Tells what the readers have remarked, records what they have dropped, and returns that as the end of a line.
    pub fn account_for_input(&mut self, report: &ShardReport) -> String {
        report.notes.iter().for_each(|note| self.summarize(note));
        report.warnings.iter().for_each(|warning| self.tell(&format!("warning: {warning}")));
        let dropped = [
            ("rows_filtered", report.rows_filtered, FILTERED_ROWS),
            ("loops_dropped", report.loops_dropped, ["loop", "loops"]),
            ("duplicates_dropped", report.duplicates_dropped, ["repeat", "repeats"]),
            ("missing_dropped", report.missing_dropped, MISSING_ROWS),
        ];
        dropped.iter().for_each(|&(name, count, _)| self.record(name, count));
        let some = dropped.iter().filter(|(_, count, _)| *count > 0);
        let some = Vec::from_iter(some.map(|&(_, count, [one, several])| counted(count, one, several)));
        if some.is_empty() { String::new() } else { format!("; dropped {}", some.join(" and ")) }
    }

    pub fn record_graph(&mut self, graph: &Graph) {
        self.meter = graph.context.meter.clone();
        self.record_counts(&graph.snapshot.manifest);
    }

    pub fn record_counts(&mut self, manifest: &Manifest) {
        self.record("vertices", manifest.current_vertices());
        self.record("edges", manifest.current_edges());
        self.record("shards", manifest.shards.len());
    }

    /// Adds a figure to `--stats`.
    #[inline(never)]
    pub fn record(&mut self, name: &str, value: impl Into<Value>) {
        self.stats.insert(name.into(), value.into());
    }

    pub fn clear_progress(&self) {
        self.console.bars.iter().for_each(Bars::clear);
    }

    /// Says something on standard error, even under `--quiet`.
    pub fn tell(&self, line: &str) {
        self.clear_progress();
        let _ = writeln!(io::stderr(), "{line}");
    }

    pub fn summarize(&self, line: &str) {
        if !self.flags.quiet {
            self.tell(line);
        }
    }

    /// The time and the peak memory so far, for the last line of a summary.
    pub fn cost(&self) -> String {
        let peak = system::peak_memory().map(|bytes| format!(", peak memory {}", size(bytes))).unwrap_or_default();
        format!("{:.2} s{peak}", self.began.elapsed().as_secs_f64())
    }

    /// Writes `--stats`, and removes the checkpoints.
    pub fn finish(&mut self) -> Result<()> {
        self.checkpoints.iter().for_each(checkpoint::remove_all);
        self.children.finish(self.checkpoints.as_ref());
        self.record("seconds", self.began.elapsed().as_micros() as f64 / 1e6);
        self.record("peak_memory", system::peak_memory());
        self.record("bytes_read", self.meter.bytes_read());
        self.record("bytes_written", self.meter.bytes_written());
        let Some(mut file) = self.stats_file.take() else { return Ok(()) };
        file.write(format!("{:#}\n", Value::from(self.stats.clone())).as_bytes())?;
        file.finish()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.clear_progress();
    }
}

/// The sides of a two-mode graph. The manifest knows their sizes only while the journal adds no vertex.
fn sides(graph: &Graph) -> String {
    let manifest = &graph.snapshot.manifest;
    let Some(sides) = &manifest.sides else { return String::new() };
    let ([first, second], size) = (sides.names(), sides.first_vertices());
    match manifest.log.added {
        0 => format!(
            " ({} of {first:?} and {} of {second:?})",
            grouped(size.into()),
            grouped(graph.vertices() - u64::from(size))
        ),
        _ => format!(" (of {first:?} and of {second:?})"),
    }
}

fn check_written(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    let mut read = inputs.iter().flat_map(|input| [input.clone()].into_iter().chain(input::companions(input)));
    if let Some(input) = read.find(|input| is_same_file(path, input)) {
        return Err(Error::path(&input, "is an input, and would be overwritten; choose another name"));
    }
    let is_inside = |folder: &&PathBuf| {
        folder.is_dir()
            && !store::is_store(folder)
            && place(path).zip(place(folder)).is_some_and(|(path, folder)| path.starts_with(folder))
    };
    if let Some(folder) = inputs.iter().find(is_inside).filter(|_| path.is_file()) {
        let problem = format!(
            "is in the input folder {}, and would be read and overwritten; choose another place",
            folder.display()
        );
        return Err(Error::path(path, problem));
    }
    if store::has_manifest(folder::parent(path)) {
        return Err(Error::path(path, "would be inside a store; choose another place"));
    }
    Ok(())
}

/// Where `path` leads, whether or not it exists.
fn place(path: &Path) -> Option<PathBuf> {
    let beside = || path.file_name().and_then(|name| Some(place(folder::parent(path))?.join(name)));
    fs::canonicalize(path).ok().or_else(beside).or_else(|| std::path::absolute(path).ok())
}

fn is_same_file(written: &Path, input: &Path) -> bool {
    let identity = |path: &Path| path.is_file().then(|| system::identity_at((None, path)).ok()).flatten();
    let redirected = || system::identity(&system::duplicate(io::stdin()).ok()?).ok();
    identity(written)
        .is_some_and(|written| Some(written) == if input.as_os_str() == "-" { redirected() } else { identity(input) })
}
