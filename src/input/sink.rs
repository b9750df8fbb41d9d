//! What every reader writes to: edges, declared vertices and labels, and what it has to tell the user.
//!
//! A `line` counts from 1, and is 0 in a format that has no lines.

use super::batch::RowBatch;
use super::options::InputOptions;
use super::raw::{self, RawEdges, RowTally, spell};
use super::row::quoted;
use crate::base::sort::spool::Spool;
use crate::base::wording::{COLUMNS, DIRECTED, DUPLICATES, LABELS, UNDIRECTED};
use crate::base::{Context, Error, Result};
use crate::store::format::id::{IdKind, IdRef};

/// A folder of thousands of parts may have something to say about each.
const MOST_REMARKS: usize = 8;

pub(crate) struct Sink<'a> {
    pub context: &'a Context,
    pub options: &'a InputOptions,
    edges: Spooler,
    /// With `--labels`: each id with its label, as if they were an edge.
    labels: Option<Spooler>,
    input: Input,
    /// The first input that declared a direction, and that direction.
    declared: Option<(String, bool)>,
    /// The header of the last table that had one, if it moved the edges from their usual columns.
    names: Option<Vec<String>>,
    /// The last first row that could have been a header.
    doubtful_row: Vec<u8>,
    notes: Remarks,
    warnings: Remarks,
}

/// What is known of the input that is being read.
#[derive(Default)]
struct Input {
    name: String,
    directed: Option<bool>,
    with_weight: u64,
    without_weight: u64,
    first_without_weight: u64,
}

/// A point in the rows that have been read.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub rows: u64,
    offset: u64,
}

/// A spool, and the rows that are on their way into it.
struct Spooler {
    spool: Spool,
    tally: RowTally,
    batch: RowBatch,
    /// Where the oddities of `tally` are.
    places: [String; 3],
}

#[derive(Default)]
struct Remarks {
    kept: Vec<String>,
    more: usize,
}

impl<'a> Sink<'a> {
    /// The memory of a sink. `--labels` doubles it.
    pub const BYTES: usize = RowBatch::bytes(RowBatch::LEAST_ROOM);

    pub fn new(context: &'a Context, options: &'a InputOptions) -> Result<Self> {
        Ok(Self {
            context,
            options,
            edges: Spooler::new(context, options.reads_weights())?,
            labels: options.labels.then(|| Spooler::new(context, false)).transpose()?,
            input: Input::default(),
            declared: None,
            names: None,
            doubtful_row: Vec::new(),
            notes: Remarks::default(),
            warnings: Remarks::default(),
        })
    }

    /// Starts the next input, which messages call `name`.
    pub fn begin(&mut self, name: &str) -> Result<()> {
        self.end_input()?;
        self.input.name = name.into();
        Ok(())
    }

    /// Whether the weights that `edge` is given are kept. If not, a reader need not parse them.
    pub fn wants_weights(&self) -> bool {
        self.edges.batch.is_weighted()
    }

    /// Adds an edge. An `IdRef::Text` is an id as it was spelled, which may well be a number.
    ///
    /// Where weights are wanted, an edge without one weighs 1, with a warning; an input without any is an error.
    #[inline]
    pub fn edge(&mut self, source: IdRef, target: IdRef, weight: Option<f64>, line: u64) -> Result<()> {
        if weight.is_none() && self.input.without_weight == 0 {
            self.input.first_without_weight = line;
        }
        self.input.with_weight += u64::from(weight.is_some());
        self.input.without_weight += u64::from(weight.is_none());
        self.edges.push([source, target], weight.unwrap_or(1.0), &self.input.name, line)
    }

    /// Adds a vertex, whether or not it has edges.
    pub fn vertex(&mut self, id: IdRef, line: u64) -> Result<()> {
        self.edges.tally.declared += 1;
        self.edges.push([id, id], 1.0, &self.input.name, line)
    }

    /// Gives a vertex the name that it has under `--labels`. Without that flag, or if `label` is empty, does nothing.
    pub fn label(&mut self, id: IdRef, label: &str, line: u64) -> Result<()> {
        let Some(labels) = self.labels.as_mut().filter(|_| !label.is_empty()) else { return Ok(()) };
        labels.push([id, IdRef::Text(label)], 1.0, &self.input.name, line)
    }

    /// Tells what the current input says of its edges. The last call holds, and the flags override it.
    pub fn declare_direction(&mut self, directed: bool) {
        self.input.directed = Some(directed);
    }

    /// Adds a sentence about the current input to the summary. The input's name is put before it.
    pub fn note(&mut self, note: String) {
        self.notes.push(format!("{}: {note}", self.input.name));
    }

    /// The same for a sentence that shows even under `--quiet`.
    pub fn warn(&mut self, warning: String) {
        self.warn_at(0, warning);
    }

    pub fn warn_at(&mut self, line: u64, warning: String) {
        self.warnings.push(format!("{}: {warning}", place(&self.input.name, line)));
    }

    /// The error for a `problem` at `line` of the current input.
    pub fn error(&self, line: u64, problem: impl Into<String>) -> Error {
        error(&self.input.name, line, problem.into())
    }

    /// Takes the rows that a thread has parsed. Their lines count from `after`.
    pub(super) fn absorb(&mut self, batch: &mut RowBatch, after: u64) -> Result<()> {
        let Spooler { spool, tally, places, .. } = &mut self.edges;
        absorb(batch, spool, tally, places, &self.input.name, after)
    }

    /// The rows that have been absorbed.
    pub(super) fn rows(&self) -> u64 {
        self.edges.tally.rows
    }

    /// Tells that so many of those were no loops, but vertices.
    pub(super) fn count_as_declared(&mut self, rows: u64) {
        self.edges.tally.declared += rows;
    }

    pub(super) fn mark(&mut self) -> Result<Mark> {
        self.edges.flush(&self.input.name)?;
        Ok(Mark { rows: self.rows(), offset: self.edges.spool.end() })
    }

    /// Whether the rows since `mark` have so many vertices: as distinct ids, or as the range of ids from 0 or 1.
    pub(super) fn has_vertices(&mut self, mark: Mark, vertices: u64) -> Result<bool> {
        let Spooler { spool, tally, .. } = &mut self.edges;
        if vertices == 0 || tally.rows == mark.rows {
            return Ok(false);
        }
        if mark.rows == 0 && tally.id_kind() == IdKind::Unsigned {
            let range = tally.greatest.saturating_add(tally.has_zero.into());
            if vertices >= range {
                return Ok(vertices == range);
            }
        }
        Ok(vertices <= 2 * (tally.rows - mark.rows) && raw::count_ids(self.context, spool, mark.offset)? == vertices)
    }

    /// Whether a first row that could be a header has started the table before, too.
    pub(super) fn starts_again(&mut self, row: &[u8]) -> bool {
        std::mem::replace(&mut self.doubtful_row, row.into()) == row
    }

    pub(super) fn leave_names(&mut self, names: Option<Vec<String>>) {
        self.names = names;
    }

    /// The names for a table of this `width` that has no header, as when `split` has cut a file into parts.
    pub(super) fn inherited_names(&mut self, width: usize, line: u64) -> Option<Vec<String>> {
        let names = self.names.clone().filter(|names| names.len() == width)?;
        self.warn_at(line, format!("this table has no header, so it is read by that of the one before; see {COLUMNS}"));
        Some(names)
    }

    fn end_input(&mut self) -> Result<()> {
        let Input { name, directed, with_weight, without_weight, first_without_weight } =
            std::mem::take(&mut self.input);
        [Some(&mut self.edges), self.labels.as_mut()].into_iter().flatten().try_for_each(|pile| pile.flush(&name))?;
        if self.wants_weights() && without_weight > 0 {
            if with_weight == 0 {
                return Err(error(&name, 0, no_weights()));
            }
            let place = place(&name, first_without_weight);
            self.warnings.push(format!("{place}: an edge has no weight, and gets 1 ({without_weight} in all)"));
        }
        if let (Some(directed), None) = (directed, self.options.directed) {
            let (first, theirs) = self.declared.get_or_insert_with(|| (name.clone(), directed));
            if *theirs != directed {
                let problem = format!("of this and {first}, only one is directed; pass {DIRECTED} or {UNDIRECTED}");
                return Err(error(&name, 0, problem));
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<RawEdges> {
        self.end_input()?;
        let labels = self.labels.take().filter(|labels| labels.tally.rows > 0);
        if self.options.labels && labels.is_none() {
            self.warnings.push(format!("{LABELS} changes nothing, since the input has no labels"));
        }
        if let Some(warning) = self.edges.why_text().filter(|_| labels.is_none()) {
            self.warnings.push(warning);
        }
        let stated = self.options.directed.or(self.declared.map(|(_, directed)| directed));
        Ok(RawEdges {
            weighted: self.edges.batch.is_weighted(),
            spool: self.edges.spool,
            tally: self.edges.tally,
            labels: labels.map(|labels| labels.spool),
            directed: stated,
            notes: self.notes.finish("notes"),
            warnings: self.warnings.finish("warnings"),
        })
    }
}

pub(super) const ALL_TEXT: &str = "so all ids are text, and are listed in the order of their bytes";

pub(super) fn no_weights() -> String {
    format!(
        "weights are wanted, but the edges have none; {} weighs each by how often it occurs",
        DUPLICATES.to("count")
    )
}

fn place(name: &str, line: u64) -> String {
    if line == 0 { name.into() } else { format!("{name}:{line}") }
}

#[cold]
fn error(name: &str, line: u64, problem: String) -> Error {
    Error::Input { file: name.into(), line: (line > 0).then_some(line), problem }
}

impl Spooler {
    fn new(context: &Context, weighted: bool) -> Result<Self> {
        let batch = RowBatch::new(context, weighted, RowBatch::LEAST_ROOM)?;
        Ok(Self { spool: Spool::new(context)?, tally: RowTally::default(), batch, places: Default::default() })
    }

    #[inline]
    fn push(&mut self, ids: [IdRef; 2], weight: f64, name: &str, line: u64) -> Result<()> {
        let pushed = match ids {
            [IdRef::Unsigned(source), IdRef::Unsigned(target)] => {
                self.batch.push_numbers([source.into(), target.into()], weight, line)
            }
            [source, target] => {
                self.batch.push_cells([spell(source, &mut [0; 20]), spell(target, &mut [0; 20])], weight, line)
            }
        };
        pushed.map_err(|problem| error(name, line, problem))?;
        if self.batch.has_frames() { self.flush(name) } else { Ok(()) }
    }

    fn flush(&mut self, name: &str) -> Result<()> {
        absorb(&mut self.batch, &mut self.spool, &mut self.tally, &mut self.places, name, 0)
    }

    /// Says why ids that look like numbers are text.
    fn why_text(&self) -> Option<String> {
        let (RowTally { rows, texts, oddities, .. }, [text_at, negative_at, huge_at]) = (&self.tally, &self.places);
        // A whole column may be off: pandas writes floats unasked, and pasted cells carry no-break spaces.
        let is_spoilt_number = |text: &str| {
            *texts <= *rows && text.starts_with(|first: char| first.is_ascii_digit() || "[-\u{a0}".contains(first))
                || text.contains('.') && text.parse::<f64>().is_ok_and(|number| number.fract() == 0.0)
        };
        match oddities {
            [Some((_, text)), ..] if *texts <= rows / 2 || is_spoilt_number(text) => {
                let others = if *texts > 1 { format!(" (the first of {texts})") } else { String::new() };
                Some(format!("{text_at}: the id {} is no plain number{others}, {ALL_TEXT}", quoted(text.as_bytes())))
            }
            [None, Some(_), Some((_, huge))] => {
                Some(format!("{huge_at}: the id {huge} needs 64 bits and one at {negative_at} a sign, {ALL_TEXT}"))
            }
            _ => None,
        }
    }
}

fn absorb(
    batch: &mut RowBatch,
    spool: &mut Spool,
    total: &mut RowTally,
    places: &mut [String; 3],
    name: &str,
    after: u64,
) -> Result<()> {
    let tally = batch.drain(spool)?;
    for ((at, known), found) in places.iter_mut().zip(&total.oddities).zip(&tally.oddities) {
        if let (None, Some((line, _))) = (known, found) {
            *at = place(name, after + line);
        }
    }
    total.add(tally);
    Ok(())
}

impl Remarks {
    fn push(&mut self, remark: String) {
        if self.kept.len() < MOST_REMARKS { self.kept.push(remark) } else { self.more += 1 }
    }

    fn finish(mut self, kind: &str) -> Vec<String> {
        self.kept.extend((self.more > 0).then(|| format!("further {kind} are not shown ({})", self.more)));
        self.kept
    }
}
