//! The rows of a table that lie in a core.
//!
//! The table is sharded into scratch space and peeled. Then it is read once more, with the ids of the core in memory.

use std::io::Write;
use std::path::Path;

use super::graph::{Graph, paths, stage};
use crate::access::column::for_each_value;
use crate::base::context::Resources;
use crate::base::wording::VERTEX_FILE;
use crate::base::{Context, Error, Result, VertexSet};
use crate::engine::Stats;
use crate::input::options::{Duplicates, InputOptions, RowForm};
use crate::input::sieve::ids::{IdSet, IdSpace};
use crate::input::sieve::marks::RowMarks;
use crate::input::sieve::{Outlet, Sieve};
use crate::input::{self, InputFiles};
use crate::programs::sided_core::{self, GONE};
use crate::shard::{self, ShardOptions, ShardReport};

/// Which core [`filter`] keeps.
#[derive(Clone, Debug)]
pub struct FilterOptions {
    least: [u32; 2],
    has_sides: bool,
    counts_rows: bool,
    pub(crate) form: RowForm,
}

impl FilterOptions {
    /// The k-core, in which every vertex has `k` neighbours or more.
    pub fn core(k: u32) -> Self {
        Self { least: [k; 2], has_sides: false, counts_rows: false, form: RowForm::Either }
    }

    /// The core of a two-mode table in which each vertex of the first side has `first` neighbours, and each of the other `second`.
    pub fn sided_core(first: u32, second: u32) -> Self {
        Self { least: [first, second], has_sides: true, ..Self::core(0) }
    }

    /// Whether a pair that has several rows counts once for each, and not once in all.
    #[must_use]
    pub fn count_rows(mut self, counts_rows: bool) -> Self {
        self.counts_rows = counts_rows;
        self
    }

    fn reading(&self, given: &InputOptions) -> Result<InputOptions> {
        given.check()?;
        if given.vertex_file.is_some() {
            return Err(Error::Usage(format!("a filter keeps rows, to which {VERTEX_FILE} adds none; leave it out")));
        }
        let (duplicates, two_mode) = (self.counts_rows.then_some(Duplicates::Count), given.two_mode || self.has_sides);
        Ok(InputOptions { duplicates, two_mode, row_form: Some(self.form), ..given.for_neighbors() })
    }
}

/// What [`filter`] found and kept.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FilterReport {
    /// The rows of the table that satisfy the conditions.
    pub rows: u64,
    /// Those of them that were written.
    pub rows_kept: u64,
    /// The vertices of the first side and of the second. A one-mode graph has only the first.
    pub vertices: [u64; 2],
    /// Those of them that are in the core.
    pub vertices_kept: [u64; 2],
    /// The names of the sides, if there are two.
    pub sides: Option<[String; 2]>,
    /// What reading the table left out, and had to guess.
    pub input: ShardReport,
    /// What finding the core took.
    pub stats: Stats,
}

/// Writes those rows of a table whose two ends are both in a core: with every column, in their order, and under the header.
///
/// A table of text is written byte for byte as it came, without its compression. Parquet is written as Parquet, with its schema.
/// Direction and weights are ignored.
///
/// ```
/// use corewise::{FilterOptions, Resources, ShardOptions};
///
/// let (core, mut kept) = (FilterOptions::core(2), Vec::new());
/// let report = corewise::filter(&["examples/sample.txt"], &mut kept, &core, &ShardOptions::new(), &Resources::new())?;
/// assert!(0 < report.rows_kept && report.rows_kept < report.rows);
/// # Ok::<(), corewise::Error>(())
/// ```
pub fn filter(
    inputs: &[impl AsRef<Path>],
    out: &mut (impl Write + Send),
    core: &FilterOptions,
    options: &ShardOptions,
    resources: &Resources,
) -> Result<FilterReport> {
    filter_watched(&paths(inputs), out, core, options, resources, (0, &mut |_| ()))
}

/// The same, with so many bytes kept free for `out`, and a function that is shown the graph once it is known.
pub(crate) fn filter_watched(
    inputs: &[&Path],
    out: Outlet,
    core: &FilterOptions,
    options: &ShardOptions,
    resources: &Resources,
    (reserved, show): (usize, &mut dyn FnMut(&Graph)),
) -> Result<FilterReport> {
    let (context, options) =
        (Context::new(resources)?, ShardOptions { input: core.reading(&options.input)?, ..options.clone() });
    let (_reserved, mut files) = (context.budget.lease(reserved)?, InputFiles::new(inputs, &options.input)?);
    files.copy_pipes(&context)?;
    let mut known = None;
    let read = || {
        files.edges(&context).inspect(|edges| known = Some((edges.slots(), edges.tally.clone(), edges.counted.clone())))
    };
    let (staging, input) =
        stage(&context, |folder| shard::shard_from(&context, files.name.clone(), read, folder, &options))?;
    let ((slots, tally, counted), graph) =
        (known.expect("it was read"), Graph::staged(context.clone(), staging, Some(input.clone()))?);
    show(&graph);

    let run = if core.counts_rows { sided_core::run::<true> } else { sided_core::run::<false> };
    let sides = graph.built_in("filter", None, |graph, tally| run(graph.alone()?, core.least, tally))?;
    let (mut members, mut vertices_kept) = (context.vertex_set(graph.vertices() as u32)?, [0; 2]);
    for_each_value(&*sides.column, graph.vertices() as u32, |vertex, side| {
        if side != GONE {
            members.add(vertex);
            vertices_kept[usize::from(side - 1)] += 1;
        }
        Ok(())
    })?;
    let (stats, sizes) =
        (sides.stats.clone(), sides.engine.store.ids.side_sizes().map(|sizes| sizes.map(|(_, size)| size.into())));
    drop(sides);

    let InputOptions { two_mode, reads_numbers, .. } = options.input;
    let space = IdSpace { kind: tally.id_kind(), slots, two_mode, reads_numbers };
    let id_bytes = (tally.name_bytes / (2 * tally.rows).max(1)).max(8) as usize;
    let [rows, rows_kept] = sift(&graph, &members, (space, id_bytes), &files, &counted, out)?;
    if rows != tally.rows {
        return Err(Error::Input {
            file: files.name,
            line: None,
            problem: "it changed while it was being filtered".into(),
        });
    }
    let (vertices, sides) =
        (sizes.unwrap_or([graph.vertices(), 0]), graph.sides().map(|names| names.map(String::from)));
    Ok(FilterReport { rows, rows_kept, vertices, vertices_kept, sides, input, stats })
}

/// Writes the rows among the `members`, whose ids have about so many bytes. Returns all the rows, and those that it wrote.
fn sift(
    graph: &Graph,
    members: &VertexSet,
    (space, id_bytes): (IdSpace, usize),
    files: &InputFiles,
    counted: &[String],
    out: Outlet,
) -> Result<[u64; 2]> {
    let (context, ids) = (&graph.context, &graph.engine()?.store.ids);
    let (mut marks, kept, dropped) = (RowMarks::new(context)?, members.count(), graph.vertices() - members.count());
    // The rest is for the readers, of which some need much.
    let room = if cfg!(test) { 600 } else { context.budget.free().saturating_sub(input::LEAST_BYTES) / 2 };
    let mut set = IdSet::new(context, space, room, kept.min(dropped), id_bytes)?;
    if kept < dropped {
        let mut fit = true;
        ids.for_each(context, |id, vertex| {
            fit = fit && (!members.contains(vertex) || set.insert(id));
            Ok(())
        })?;
        set.holds_kept = fit;
    }
    // A row goes if any part of the other ids has one of its ends, so those can be taken a part at a time.
    let mut is_first = true;
    if !set.holds_kept {
        drop(set);
        set = IdSet::new(context, space, room, dropped, id_bytes)?;
        ids.for_each(context, |id, vertex| {
            if !members.contains(vertex) && !set.insert(id) {
                files.sift(context, Sieve::new(&set, &mut marks, std::mem::take(&mut is_first), None, counted)?)?;
                set.clear();
                set.insert(id);
            }
            Ok(())
        })?;
    }
    files.sift(context, Sieve::new(&set, &mut marks, is_first, Some(out), counted)?)
}
