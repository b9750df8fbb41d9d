//! What the Python binding needs beyond the public API. It is no part of that API, and may change in any release.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

pub use super::answer::Answer;
use super::edge_values::EdgeValues;
use super::graph::{Graph, stage};
use super::measures::{Measures, WantedRows};
use super::measuring::MeasureOptions;
use super::subgraph::Subgraph;
use super::timeline::Timeline;
use super::values::Values;
use crate::access::rows::gathered::Gathered;
pub use crate::access::rows::measured::MeasureKind;
use crate::base::context::Resources;
pub use crate::base::fork::ThisProcess;
pub use crate::base::panics::hide_expected_panics;
use crate::base::progress::Progress;
use crate::base::staging::Staging;
use crate::base::threads::lock;
use crate::base::wording::{Setting, SettingValue, Wording};
use crate::base::{Context, Error, Remark, Result, Unit};
use crate::engine::{Accuracy, Executor};
use crate::input::doubts::{self, FirstRows};
use crate::input::memory;
pub use crate::input::memory::Feed;
use crate::input::table::columns::{self, NamedColumns};
use crate::input::table::sample::SampleRow;
use crate::input::table::values;
pub use crate::model::batch_program::{BatchProgram, Newcomers, Sequel, Sight, Spread, Tray, Verdict};
use crate::programs::cores::options::CoreOptions;
use crate::programs::cores::{CORES, ONION, WEIGHTED};
use crate::programs::entry::{Arguments, Program};
pub use crate::programs::entry::{ParameterKind, Scalar};
use crate::programs::structure::selection::Selection;
use crate::programs::table;
use crate::shard::{self, ShardOptions, ShardReport};
pub use crate::store::format::id::IdRef;
use crate::store::format::id::{Id, IdKind};
use crate::store::{self, StoreFolder};
use crate::update::Updater;

/// The library's advice in the words of the Python package. The command uses them too, when that package runs it.
pub const KEYWORDS: Wording = Wording { setting: as_keyword, shard: "`corewise.shard`", compact: "`graph.compact()`" };

fn as_keyword(Setting { name, value }: Setting) -> String {
    match value {
        SettingValue::Any => format!("`{name}`"),
        SettingValue::Switch(is_on) => format!("{name}={}", if is_on { "True" } else { "False" }),
        SettingValue::Word(word) => format!("{name}={word:?}"),
        SettingValue::Columns(columns) => format!("{name}={columns:?}"),
        SettingValue::Number(number) => format!("{name}={number}"),
        SettingValue::Mebibytes(size) => format!("{name}=\"{size}M\""),
    }
}

/// The least budget that a user may name.
pub const LEAST_MEMORY: u64 = crate::base::context::LEAST_MEMORY;
/// The most bytes in a text id.
pub const LONGEST_ID: usize = store::format::id::LONGEST_ID;

/// Where a graph's edges come from.
pub enum EdgeSource<'a> {
    Files(&'a [PathBuf]),
    /// The number of edges, if it is known, and a function that brings them.
    Memory(Option<u64>, &'a mut (dyn FnMut(&mut Feed) -> Result<()> + Send)),
}

/// A store in scratch space, which is removed when this is dropped. Until then it can be opened and updated as any other.
pub struct Temporary(Staging);

impl Temporary {
    pub fn folder(&self) -> PathBuf {
        self.0.item().path().into()
    }
}

/// Makes a store in `folder`, as [`Graph::shard`] does, or without one in scratch space.
pub fn shard(
    source: EdgeSource,
    folder: Option<&Path>,
    options: &ShardOptions,
    resources: &Resources,
) -> Result<(Option<Temporary>, Option<ShardReport>)> {
    let build = |context: &Context, staged: &StoreFolder| match source {
        EdgeSource::Files(files) => {
            shard::shard(context, &Vec::from_iter(files.iter().map(PathBuf::as_path)), staged, options)
        }
        EdgeSource::Memory(expected, fill) => {
            let read = || memory::read(context, &options.input, expected, fill);
            shard::shard_from(context, memory::NAME.into(), read, staged, options)
        }
    };
    let context = Context::new(resources)?;
    if let Some(folder) = folder {
        return Ok((None, Graph::publish(context, folder, options, build)?.shard_report().cloned()));
    }
    let (staging, report) = stage(&context, |folder| build(&context, folder))?;
    Ok((Some(Temporary(staging)), Some(report)))
}

/// The places of the source, the target and maybe the weight among columns with these names, picked as in a file's header, and the
/// doubts about them. The columns from `first_level` on are the levels of a frame's index. `first_cells` are those of the first columns, if they
/// are at hand.
pub fn choose_columns(
    names: &[String],
    first_cells: &[Vec<String>],
    first_level: usize,
    sides: Option<&[String; 2]>,
    options: &ShardOptions,
) -> Result<(Vec<usize>, Vec<String>)> {
    let (options, levels, rows) =
        (&options.input, &Vec::from_iter(first_level..names.len()), &SampleRow::across(first_cells));
    let choice =
        columns::choose(NamedColumns { names, levels, keys: &[], dates: &values::dates(rows), sides }, options)
            .map_err(Error::Usage)?;
    let first = FirstRows { options, names: Some(names), choice: &choice, rows, is_whole: false };
    let doubts = doubts::of_layout(&first).map_err(Error::Usage)?.into_iter().chain(doubts::of_columns(&first));
    Ok((choice.columns.ends().into_iter().chain(choice.columns.weight).collect(), doubts.collect()))
}

/// The result of a program of the table, the names of its columns, and a doubt about it.
pub type Reply = (Answer, &'static [&'static str], Option<String>);

/// Runs the program of the table that has this name.
pub fn run(graph: &Graph, name: &str, arguments: Vec<(String, Scalar)>) -> Result<Reply> {
    let (program, arguments) = (table::find::<Graph>(name)?, Arguments(arguments));
    let answer = graph.answer(&program, &arguments, Executor::Auto, None)?;
    let doubt = (program.doubt)(&arguments, answer.stats());
    Ok((answer, program.columns, doubt))
}

/// The source, the target and the value of each edge.
pub type EdgeBits<'a> = &'a mut dyn Iterator<Item = Result<(Id, Id, u64)>>;

/// Runs a program for at most `limit` iterations, and hands `read` the values of the vertices and of any edges.
pub fn run_batches<R>(
    graph: &Graph,
    (program, sight): (&dyn BatchProgram, Sight),
    (executor, limit): (Executor, Option<u64>),
    read: impl FnOnce(&Values<u64>, Option<EdgeBits>) -> Result<R>,
) -> Result<R> {
    let (engine, (column, saved), mut stats) = graph.tallied(None, None, |engine, tally| {
        (tally.executor, tally.limit) = (executor, limit);
        engine.run_batches(program, sight, tally)
    })?;
    stats.accuracy = if stats.is_unfinished { Accuracy::Unconverged } else { Accuracy::Exact };
    let edges = saved.map(|saved| EdgeValues { engine: engine.clone(), saved });
    let mut bits =
        edges.as_ref().map(|edges| edges.iter().map(|row| row.map(|(source, target, it)| (source, target, it.value))));
    read(&Values { engine, column, stats }, bits.as_mut().map(|bits| bits as _))
}

/// The name and the kind of each parameter of the programs in a list.
pub fn parameters(list: &str) -> Result<Vec<(&'static str, ParameterKind)>> {
    Ok(table::find_all::<Graph>(list)?
        .iter()
        .flat_map(|program| program.parameters)
        .map(|it| (it.name, it.kind))
        .collect())
}

/// The ids whose rows are wanted, and the number of the highest rows that are.
pub type Picking = (Vec<String>, Option<u64>);

/// The table of a list of programs and the doubts about it, unless that is all of the one column of a single program.
pub fn measure(
    graph: &Graph,
    list: &str,
    arguments: &[(String, Scalar)],
    (only, top): Picking,
) -> Result<Option<(Measures, Vec<String>)>> {
    let options = MeasureOptions {
        programs: list.into(),
        arguments: Arguments(arguments.into()),
        rows: WantedRows { only, top },
    };
    let mut doubts = Vec::new();
    let mut watch = |program: &Program<Graph>, arguments: &Arguments, answer: &Answer| {
        doubts.extend((program.doubt)(arguments, answer.stats()));
        Ok(true)
    };
    if graph.is_plain_run(&options)? {
        return Ok(None);
    }
    Ok(graph.measure_watched(&options, Executor::Auto, None, &mut watch)?.map(|measures| (measures, doubts)))
}

/// Some rows of the core numbers: by weight, with the onion layers, or plain.
pub fn some_cores(
    graph: &Graph,
    options: &CoreOptions,
    [by_weight, onion]: [bool; 2],
    (only, top): Picking,
) -> Result<Measures> {
    let wanted = WantedRows { only, top };
    graph.require_rows(&wanted)?;
    let room = Gathered::least_bytes;
    match (by_weight, onion) {
        (true, _) => graph.cores_leaving(&WEIGHTED, options, room)?.pick(&wanted),
        (_, true) => graph.cores_leaving(&ONION, options, room)?.pick(&wanted),
        _ => graph.cores_leaving(&CORES, options, room)?.pick(&wanted),
    }
}

/// What the cells of each measure are, and whether the ids are text.
pub fn kinds(measures: &Measures) -> (Vec<MeasureKind>, bool) {
    (measures.kinds().collect(), measures.id_kind == IdKind::Text)
}

/// The core numbers of the vertices that a selection with this `k` may hold.
pub fn range_of(selection: Selection, k: f64) -> RangeInclusive<f64> {
    selection.range(k)
}

/// A time limit for the search for a clique.
pub fn time_limit(seconds: Option<f64>) -> Result<Option<std::time::Duration>> {
    crate::programs::dense::clique::time_limit(seconds)
}

/// The k of a subgraph, which need not be whole.
pub fn exact_k(subgraph: &Subgraph) -> f64 {
    subgraph.selected.k
}

/// What a store remembers of how it was read.
pub fn remembered(graph: &Graph) -> Vec<(String, String)> {
    graph.snapshot.manifest.recipe.clone().unwrap_or_default().0
}

/// The names of the sides of a timeline, if it has two.
pub fn sides_over_time(timeline: &Timeline) -> Option<[String; 2]> {
    timeline.rows().sides.clone()
}

pub fn has_text_ids(graph: &Graph) -> bool {
    graph.snapshot.manifest.current_id_kind() == IdKind::Text
}

/// The same with the changes so far.
pub fn will_have_text_ids(updater: &Updater) -> bool {
    updater.transaction.id_kind() == IdKind::Text
}

/// Refuses a change as the updater would, without making it.
pub fn check_change(updater: &Updater, inserts: bool, ends: [&str; 2], weight: Option<f64>) -> Result<()> {
    updater.require_own()?;
    updater.transaction.check(inserts, ends, weight).map_err(Error::Usage)
}

/// Inserts a vertex on the side with this number, whether or not it has edges.
pub fn insert_vertex(updater: &mut Updater, side: usize, id: &str) -> Result<()> {
    let store = &updater.transaction.committed;
    let (side, weight) = (store.edge_sides()[usize::from(side > 0)], store.weighted.then_some(1.0));
    updater.change_on([side; 2], true, [id; 2], weight)
}

/// How far the work has come, for another thread to read.
#[derive(Default)]
pub struct Gauge {
    stage: Mutex<Option<(String, Option<u64>, Unit)>>,
    done: AtomicU64,
    remarks: Mutex<Vec<Remark>>,
}

impl Gauge {
    /// The same resources, whose work reports here.
    pub fn watch(self: &Arc<Self>, mut resources: Resources) -> Resources {
        resources.progress = Some(self.clone());
        resources
    }

    /// What the work has said since the last call, and of each line whether it is a warning.
    pub fn take_remarks(&self) -> Vec<(String, bool)> {
        let line = |remark| match remark {
            Remark::Note(line) => (line, false),
            Remark::Warning(line) => (line, true),
        };
        lock(&self.remarks).drain(..).map(line).collect()
    }

    /// The stage, its steps so far and in all, and what they are.
    pub fn read(&self) -> Option<(String, u64, Option<u64>, &'static str)> {
        let stage = lock(&self.stage);
        let (name, total, unit) = stage.clone()?;
        let unit = match unit {
            Unit::Bytes => "bytes",
            Unit::Edges => "edges",
            Unit::Vertices | Unit::Scheduled => "vertices",
        };
        Some((name, self.done.load(Relaxed), total, unit))
    }
}

impl Progress for Gauge {
    fn begin(&self, name: &str, total: Option<u64>, unit: Unit) {
        let mut stage = lock(&self.stage);
        self.done.store(0, Relaxed);
        *stage = Some((name.into(), total, unit));
    }

    fn advance(&self, steps: u64) {
        self.done.fetch_add(steps, Relaxed);
    }

    fn tell(&self, remark: Remark) {
        lock(&self.remarks).push(remark);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cores(edges: &[[IdRef; 2]], vertex: IdRef) -> Result<Vec<(Id, u32)>> {
        let mut fill = |feed: &mut Feed| {
            edges.iter().try_for_each(|&[source, target]| feed.edge(source, target, None))?;
            feed.vertex(0, vertex)
        };
        let resources = Resources::new().memory(LEAST_MEMORY);
        let (store, _) = shard(EdgeSource::Memory(None, &mut fill), None, &ShardOptions::new(), &resources)?;
        let graph = Graph::open(store.as_ref().unwrap().folder(), &resources)?;
        graph.verify()?;
        graph.cores()?.iter().collect()
    }

    #[test]
    fn text_stays_text_though_it_spells_numbers() {
        let found = cores(&[["10", "9"].map(IdRef::Text)], IdRef::Text("-1")).unwrap();
        assert_eq!(found, [("-1", 0), ("10", 1), ("9", 1)].map(|(id, core)| (Id::Text(id.into()), core)));
    }

    #[test]
    fn numbers_never_turn_into_text() {
        let edges = [[1, 2].map(IdRef::Unsigned), [IdRef::Signed(-1), IdRef::Unsigned(2)]];
        assert_eq!(cores(&edges, IdRef::Unsigned(3)).unwrap()[0], (Id::Signed(-1), 1));
        let refusal = |vertex| cores(&edges, vertex).unwrap_err().to_string();
        assert!(refusal(IdRef::Text("3")).starts_with("row 0 of the vertices: some ids are numbers"));
        assert!(refusal(IdRef::Unsigned(u64::MAX)).contains("some ids are negative"));
    }
}
