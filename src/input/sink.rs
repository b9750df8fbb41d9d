//! What every reader writes to: edges, declared vertices and labels, and what it has to tell the user.
//!
//! A `line` counts from 1, and is 0 in a format that has no lines.

use std::collections::HashSet;

use super::batch::{RowBatch, RowRules};
use super::clues::InputClues;
use super::doubts::{self, FirstRows, Ratings};
use super::options::{InputOptions, PlainReading};
use super::raw::{self, RawEdges, spell};
use super::remarks::{Remarks, error, place};
use super::row::is_missing;
use super::sieve::Sieve;
use super::spooler::Spooler;
use super::table::columns::no_weights;
use crate::base::hash::hash;
use crate::base::numerals::plain_number;
use crate::base::wording::{COLUMNS, DIRECTED, TIME, UNDIRECTED, WHERE};
use crate::base::{Context, Error, Result};
use crate::store::format::id::{IdKind, IdRef};
use crate::store::format::sides::LONGEST_SIDE;

pub(crate) struct Sink<'a> {
    pub context: &'a Context,
    pub options: &'a InputOptions,
    /// The keys and values in the names of the folders that the next input lies in, such as `day=7`.
    pub(super) partitions: Vec<(String, String)>,
    pub(super) clues: InputClues,
    /// On a cluster: the place of the current file or folder among all, and the hashes of the names that this rank reads in it.
    pub(super) share: Option<&'a (u64, HashSet<u64>)>,
    /// Present in a pass that writes the rows again, and spools none.
    pub(super) sieve: Option<Sieve<'a>>,
    header: Option<String>,
    /// The inputs whose first row held the numbers of vertices and edges.
    counted: Vec<String>,
    edges: Spooler,
    /// Where labels name the vertices: each id with its label, as if they were an edge.
    labels: Option<Spooler>,
    /// The input whose labels were taken unasked.
    renamed: Option<String>,
    input: Input,
    /// How many inputs have had rows.
    inputs: u64,
    /// The first input that declared a direction, and that direction.
    declared: Option<(String, bool)>,
    /// The names of the two ends in the first input that had any.
    sides: Option<[String; 2]>,
    /// The header of the last table that had one, if it moved the edges from their usual columns.
    names: Option<Vec<String>>,
    notes: Remarks,
    warnings: Remarks,
}

/// What is known of the input that is being read.
#[derive(Default)]
struct Input {
    name: String,
    rows_before: u64,
    directed: Option<bool>,
    /// The other layout that it may have.
    doubt: Option<String>,
    /// Whether it is read as a table, and so by the conditions.
    has_columns: bool,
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

impl<'a> Sink<'a> {
    /// The memory of a sink. Labels double it.
    pub const BYTES: usize = RowBatch::bytes(RowBatch::LEAST_ROOM);

    pub fn new(context: &'a Context, options: &'a InputOptions) -> Result<Self> {
        let mut sink = Self {
            context,
            options,
            partitions: Vec::new(),
            clues: InputClues::default(),
            share: None,
            sieve: None,
            header: None,
            counted: Vec::new(),
            edges: Spooler::new(context, RowRules::of(options))?,
            labels: None,
            renamed: None,
            input: Input::default(),
            inputs: 0,
            declared: None,
            sides: options.sides.clone(),
            names: None,
            notes: Remarks::default(),
            warnings: Remarks::default(),
        };
        if options.labels {
            sink.keep_labels()?;
        }
        Ok(sink)
    }

    /// Starts the next input, which messages call `name`.
    pub fn begin(&mut self, name: &str) -> Result<()> {
        self.end_input()?;
        (self.input.name, self.input.rows_before) = (name.into(), self.rows());
        Ok(())
    }

    /// Whether the file with this name in a folder of parts is to be read here.
    pub(super) fn reads_member(&self, name: &str) -> bool {
        self.share.is_none_or(|(_, members)| members.contains(&hash(name.as_bytes())))
    }

    /// Whether the weights that `edge` is given are kept. If not, a reader need not parse them.
    pub fn wants_weights(&self) -> bool {
        self.edges.batch.rules.weighted
    }

    /// Whether an edge that a file calls undirected is to be added each way.
    pub fn wants_both_ways(&self) -> bool {
        self.options.directed == Some(true) && !self.options.two_mode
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
        let sides = self.edges.batch.rules.edge_sides();
        self.edges.push(sides, [source, target], weight.unwrap_or(1.0), &self.input.name, line)
    }

    /// Adds a vertex, whether or not it has edges. In a two-mode graph, it is on the first side.
    pub fn vertex(&mut self, id: IdRef, line: u64) -> Result<()> {
        self.vertex_on(0, id, line)
    }

    pub fn vertex_on(&mut self, side: usize, id: IdRef, line: u64) -> Result<()> {
        if self.options.time.is_some() {
            return Err(self
                .error(line, format!("this lists vertices, which have no time; {TIME} needs a table of edges alone")));
        }
        if matches!(id, IdRef::Text(id) if is_missing(id.as_bytes())) {
            if self.options.skips_missing {
                self.count_missing(1);
                return Ok(());
            }
            self.clues.signs.declares_mark = true;
        }
        self.edges.tally.declared += 1;
        self.edges.push([side; 2], [id, id], 1.0, &self.input.name, line)
    }

    /// Tells that so many rows were left out for a missing end.
    pub fn count_missing(&mut self, rows: u64) {
        self.edges.tally.missing += rows;
    }

    /// Where the next edge goes, for a reader that has a condition or a time to tell of.
    pub(super) fn batch(&mut self) -> &mut RowBatch {
        &mut self.edges.batch
    }

    /// Has the current input read as a plain list of edges, and not as the store's own table was.
    pub(super) fn read_plainly(&mut self, plain: &'a PlainReading) {
        if self.options.conditions != plain.options.conditions {
            self.note(format!("this is no table like the store's own, so the {WHERE} of that does not apply"));
        }
        self.options = &plain.options;
    }

    pub(super) fn tell_header(&mut self, row: &[u8]) {
        self.header.get_or_insert_with(|| String::from_utf8_lossy(row).into());
    }

    /// Tells that the first row of the current input held the numbers of vertices and edges.
    pub(super) fn tell_counts(&mut self) {
        self.counted.push(self.input.name.clone());
    }

    /// Refuses an input whose edges came from no columns, if there are conditions on those.
    pub(super) fn require_columns(&self) -> Result<()> {
        let Input { has_columns, with_weight, without_weight, .. } = self.input;
        let setting = if self.options.time.is_some() { TIME } else { WHERE };
        match self.options.reads_further() && !has_columns && with_weight + without_weight > 0 {
            true => Err(self.error(0, format!("{setting} picks from a table, and this is a matrix"))),
            false => Ok(()),
        }
    }

    /// Gives a vertex the name that it has where labels are used. An empty `label` is none.
    pub fn label(&mut self, id: IdRef, label: &str, line: u64) -> Result<()> {
        self.label_on(0, id, label, line)
    }

    pub fn label_on(&mut self, side: usize, id: IdRef, label: &str, line: u64) -> Result<()> {
        match &mut self.labels {
            _ if label.is_empty() => {}
            Some(labels) => labels.push([side; 2], [id, IdRef::Text(label)], 1.0, &self.input.name, line)?,
            None => {
                let [id, label] = [spell(id, &mut [0; 20]), label.as_bytes()].map(plain_number);
                self.clues.signs.count_label(id.zip(label), || place(&self.input.name, line));
            }
        }
        Ok(())
    }

    pub fn uses_labels(&self) -> bool {
        self.labels.is_some()
    }

    /// Has the labels of the current input name the vertices unasked, since its numbers are not their ids.
    pub fn use_labels(&mut self) -> Result<()> {
        if self.labels.is_none() {
            self.renamed = Some(self.input.name.clone());
            self.keep_labels()?;
        }
        Ok(())
    }

    fn keep_labels(&mut self) -> Result<()> {
        let rules = RowRules { weighted: false, skips_missing: false, timed: false, ..self.edges.batch.rules };
        Spooler::new(self.context, rules).map(|labels| self.labels = Some(labels))
    }

    /// Tells what the current input says of its edges. The last call holds, and the flags override it.
    pub fn declare_direction(&mut self, directed: bool) {
        self.input.directed = Some(directed).filter(|_| !self.options.two_mode);
    }

    /// Tells what the current input calls the two ends. The first that does names the sides of a two-mode graph.
    pub fn name_sides(&mut self, names: [&str; 2]) {
        self.sides.get_or_insert_with(|| names.map(String::from));
        self.clues
            .names_sides
            .get_or_insert_with(|| (self.share.map_or(0, |&(place, _)| place), self.input.name.clone()));
    }

    pub fn sides(&self) -> Option<&[String; 2]> {
        self.sides.as_ref().filter(|_| self.options.two_mode)
    }

    /// What the sides of a two-mode graph are called. Names that could not tell them apart in a message are not used.
    pub(super) fn side_names(&self) -> [String; 2] {
        let is_fit = |name: &String| (1..=LONGEST_SIDE).contains(&name.len()) && !name.contains(char::is_control);
        let names = self.sides.clone().filter(|names| names[0] != names[1] && names.iter().all(is_fit));
        names.unwrap_or_else(|| ["source".into(), "target".into()])
    }

    /// Names the sides after the columns of a table, and tells the user what was guessed and what is in doubt.
    pub(super) fn judge(&mut self, first: &FirstRows, line: u64) -> Result<()> {
        if let Some(names) = first.names {
            self.name_sides(first.choice.columns.ends().map(|column| &*names[column]));
        }
        self.input.has_columns = true;
        self.input.doubt = doubts::of_layout(first).map_err(|refusal| self.error(line, refusal))?;
        match self.input.doubt.clone() {
            Some(doubt) => self.warn(doubt),
            None => first.choice.describe(first.names).into_iter().for_each(|guess| self.note(guess)),
        }
        doubts::of_columns(first).for_each(|doubt| self.warn(doubt));
        if self.input.doubt.is_none() && self.clues.signs.ratings.is_none() {
            self.clues.signs.ratings = Ratings::of(first, &self.input.name);
        }
        Ok(())
    }

    /// Adds to an error of the current input the other layout that it may have, which may well be the cause.
    pub(super) fn explain(&self, mut error: Error) -> Error {
        if let (Error::Input { problem, .. }, Some(doubt)) = (&mut error, &self.input.doubt) {
            *problem = format!("{problem}. Also, {doubt}");
        }
        error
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

    /// Passes on what was said of an input that another sink has read.
    pub(super) fn repeat(&mut self, notes: Vec<String>, warnings: Vec<String>) {
        notes.into_iter().for_each(|note| self.notes.push(note));
        warnings.into_iter().for_each(|warning| self.warnings.push(warning));
    }

    /// The error for a `problem` at `line` of the current input.
    pub fn error(&self, line: u64, problem: impl Into<String>) -> Error {
        error(&self.input.name, line, problem.into())
    }

    /// Takes the rows that a thread has parsed. Their lines count from `after`.
    pub(super) fn absorb(&mut self, batch: &mut RowBatch, after: u64) -> Result<()> {
        self.edges.absorb(batch, &self.input.name, after)
    }

    /// The rows that have been absorbed, with those that were left out.
    pub(super) fn rows(&self) -> u64 {
        self.edges.tally.rows + self.edges.tally.missing + self.edges.tally.filtered
    }

    pub(super) fn mark(&mut self) -> Result<Mark> {
        self.edges.flush(&self.input.name)?;
        Ok(Mark { rows: self.rows(), offset: self.edges.spool.end() })
    }

    /// Whether the rows since `mark` have so many vertices: as distinct ids, or as the range of ids from 0 or 1.
    pub(super) fn has_vertices(&mut self, mark: Mark, vertices: u64) -> Result<bool> {
        let (rows, Spooler { spool, tally, .. }) = (self.rows() - mark.rows, &mut self.edges);
        if vertices == 0 || rows == 0 {
            return Ok(false);
        }
        if mark.rows == 0 && tally.id_kind() == IdKind::Unsigned {
            let range = tally.greatest[0].max(tally.greatest[1]).saturating_add(tally.has_zero.into());
            if vertices >= range {
                return Ok(vertices == range);
            }
        }
        Ok(vertices <= 2 * rows && raw::count_ids(self.context, spool, mark.offset)? == vertices)
    }

    /// Whether there are edges, and none of their ends is a number.
    pub(super) fn has_only_words(&mut self) -> Result<bool> {
        self.edges.flush(&self.input.name)?;
        Ok(self.edges.tally.rows > 0 && self.edges.tally.texts >= 2 * self.edges.tally.rows)
    }

    /// Whether a first row that could be a header has started the table before, too.
    pub(super) fn starts_again(&mut self, row: &[u8]) -> bool {
        let row = (self.input.name.clone(), String::from_utf8_lossy(row).into());
        self.clues.doubtful_row.replace(row.clone()).is_some_and(|(_, earlier)| earlier == row.1)
    }

    pub(super) fn leave_names(&mut self, names: Option<Vec<String>>) {
        if names.is_some() {
            self.clues.moving_header.get_or_insert_with(|| self.input.name.clone());
        }
        self.names = names;
    }

    /// The names for a table of this `width` that has no header, as when `split` has cut a file into parts.
    pub(super) fn inherited_names(&mut self, width: usize, line: u64) -> Option<Vec<String>> {
        if width > 0 {
            self.clues.headerless.get_or_insert_with(|| self.input.name.clone());
        }
        let names = self.names.clone().filter(|names| names.len() == width)?;
        self.warn_at(line, format!("this table has no header, so it is read by that of the one before; see {COLUMNS}"));
        Some(names)
    }

    fn end_input(&mut self) -> Result<()> {
        let Input { name, rows_before, directed, with_weight, without_weight, first_without_weight, .. } =
            std::mem::take(&mut self.input);
        [Some(&mut self.edges), self.labels.as_mut()].into_iter().flatten().try_for_each(|pile| pile.flush(&name))?;
        self.inputs += u64::from(self.rows() > rows_before);
        if let Some(renamed) = self.renamed.as_ref().filter(|_| self.inputs > 1) {
            return Err(error(renamed, 0, "this file numbers its vertices anew, so it must be the only input".into()));
        }
        if self.wants_weights() && without_weight > 0 {
            if with_weight == 0 {
                return Err(error(&name, 0, no_weights(self.options)));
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

    pub fn finish(self) -> Result<RawEdges> {
        self.close(true).map(|(edges, _)| edges)
    }

    /// Unless its inputs `are_all` that there are, it leaves the doubts about the whole to the caller.
    pub(super) fn close(mut self, are_all: bool) -> Result<(RawEdges, InputClues)> {
        let doubts = self.options.parsed_conditions().into_iter().flatten().filter_map(|condition| condition.doubt);
        self.repeat(Vec::new(), doubts.collect());
        self.end_input()?;
        let labels = self.labels.take().filter(|labels| labels.tally.rows > 0);
        let (places, has_labels) = (self.edges.places.clone(), labels.is_some());
        let clues = InputClues { places, has_labels, ..std::mem::take(&mut self.clues) };
        if are_all {
            clues.doubts(&self.edges.tally, self.options).into_iter().for_each(|doubt| self.warnings.push(doubt));
        }
        let edges = RawEdges {
            sides: self.options.two_mode.then(|| self.side_names()),
            header: self.header,
            counted: self.counted,
            labels: labels.map(|labels| labels.spool),
            directed: self.options.directed.or(self.declared.map(|(_, directed)| directed)),
            notes: self.notes.finish("notes"),
            warnings: self.warnings.finish("warnings"),
            ..self.edges.into_edges()
        };
        Ok((edges, clues))
    }
}
