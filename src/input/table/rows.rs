//! Parses the rows of a chunk of text by a plan, into a batch.

use memchr::memchr;

use super::cells::{BLANKS, Dialect, Line, RawCell, RowEnd, SplitFault, after_mark, line_at};
use super::plan::TablePlan;
use super::shortcut::Shortcut;
use super::weight::{self, is_number};
use crate::base::moment::Moment;
use crate::base::numerals::plain_number;
use crate::base::wording::{COLUMNS, FORMAT, MISSING_SKIP, SEPARATOR};
use crate::base::{Stack, vectorized};
use crate::input::batch::RowBatch;
use crate::input::condition::no_time;
use crate::input::row::{is_missing, quoted};
use crate::input::sieve::Sifted;
use crate::input::sieve::ids::IdSet;

/// The most cells in a row with a time that the shortcut takes.
const MOST_PLAIN: usize = 8;

/// What may be a misreading, though the row was read or skipped by the rules.
#[derive(Clone, Copy)]
pub(super) enum RowDoubt {
    /// A row has more cells than the others.
    Surplus,
    /// A comment has the form of a row.
    Hashtag,
    /// Quotes enclose what looks like several rows.
    Swallowed,
    /// A row has the form of a comment.
    Remark,
    /// The attributes in braces have no weight.
    Weightless,
}

/// What some rows held besides their edges. Lines count from their start.
#[derive(Default)]
pub(super) struct RowFindings {
    pub lines: u64,
    pub skipped: u64,
    /// For each `RowDoubt`: how often it arose, and the first line.
    pub doubts: [(u64, u64); 5],
}

/// Why parsing stopped at a row before the end.
pub(super) enum Stop {
    /// The batch must be drained.
    Full,
    /// The row goes on in the next chunk, if there is one.
    Open,
    Problem(String),
}

pub(super) struct RowParser<'a> {
    pub plan: &'a TablePlan,
    /// Whole lines, parsed as far as `at`.
    pub text: &'a [u8],
    pub at: usize,
    pub batch: &'a mut RowBatch,
    pub found: &'a mut RowFindings,
    /// If the rows are sifted, and not spooled: the ids that they are judged by, and where the verdicts go.
    pub sifting: Option<(&'a IdSet, &'a mut Stack<Sifted>)>,
}

/// The cells of a row that matter.
#[derive(Default)]
struct Picked {
    source: RawCell,
    target: RawCell,
    weight: RawCell,
    width: usize,
    filled: bool,
    /// Whether there are cells beyond the plan's width, and whether any of them is no number.
    surplus: bool,
    wordy_surplus: bool,
}

impl RowParser<'_> {
    #[inline(never)]
    pub fn parse(&mut self) -> Result<(), Stop> {
        let TablePlan { dialect, columns, width, numeric, .. } = *self.plan;
        // The cells up to the last that is read for a condition or a time.
        let mut further = vec![RawCell::default(); self.plan.further.all().max().map_or(0, |last| last + 1)];
        let is_plain = numeric && columns.ends() == [0, 1] && !self.batch.rules.weighted && further.is_empty();
        let shortcut = is_plain.then(|| Shortcut::new(dialect, width > 2));
        let has_only_time = numeric && !self.batch.rules.weighted && self.plan.further.tested.is_empty();
        let timed = self.plan.further.time.filter(|&time| {
            has_only_time && width <= MOST_PLAIN && columns.ends().into_iter().chain([time]).all(|at| at < width)
        });
        let mut first_zero = None;
        while self.at < self.text.len() {
            if self.batch.is_full() || self.sifting.as_ref().is_some_and(|(_, verdicts)| verdicts.room() == 0) {
                return Err(Stop::Full);
            }
            if let Some(shortcut) = shortcut {
                let (rows, len) = match &mut self.sifting {
                    Some((ids, verdicts)) => sift_plain_rows(shortcut, self.text, self.at, ids, verdicts),
                    None => vectorized!(|_| shortcut.parse(&self.text[self.at..], self.batch.spare())),
                };
                if rows > 0 {
                    self.batch.grow(if self.sifting.is_some() { 0 } else { rows });
                    (self.at, self.found.lines) = (self.at + len, self.found.lines + rows as u64);
                    continue;
                }
            }
            if let Some(time) = timed
                && self.plain_timed_rows(time)?
            {
                continue;
            }
            let zero = *first_zero.get_or_insert_with(|| memchr(0, &self.text[self.at..]).map(|len| self.at + len));
            if zero.is_some_and(|zero| zero < line_at(self.text, self.at).1) {
                return Err(Stop::Problem("this line holds a zero byte, so the file is damaged or is no text".into()));
            }
            let end = self.row(&mut further)?;
            (self.at, self.found.lines) = (end.next, self.found.lines + 1 + end.breaks);
        }
        Ok(())
    }

    /// Takes rows that are all plain numbers, with a time in the column `time`. Returns whether there were any.
    #[inline(never)]
    fn plain_timed_rows(&mut self, time: usize) -> Result<bool, Stop> {
        let (&TablePlan { dialect, columns, width, .. }, start) = (self.plan, self.at);
        let (shortcut, mut cells) = (Shortcut::new(dialect, true), [0; MOST_PLAIN]);
        // A header may be made of numbers too.
        let is_header = |rest: &[u8]| {
            self.plan.header.as_ref().is_some_and(|header| header[0] == rest[0] && rest.starts_with(header))
        };
        while !self.batch.is_full()
            && let Some(len) = shortcut
                .numbers(&self.text[self.at..], &mut cells[..width])
                .filter(|_| !is_header(&self.text[self.at..]))
        {
            self.batch.set_time(Moment::whole(cells[time].into())).map_err(Stop::Problem)?;
            self.batch
                .push_numbers(columns.ends().map(|end| cells[end].into()), 1.0, self.found.lines + 1)
                .map_err(Stop::Problem)?;
            (self.at, self.found.lines) = (self.at + len, self.found.lines + 1);
        }
        Ok(self.at > start)
    }

    #[inline(always)]
    fn pick(&self, dialect: Dialect, at: usize, further: &mut [RawCell]) -> Result<(Picked, RowEnd), SplitFault> {
        let (TablePlan { columns, width, .. }, mut picked) = (self.plan, Picked::default());
        let end = dialect.split(
            self.text,
            at,
            #[inline(always)]
            |column, cell| {
                (picked.width, picked.filled) = (column + 1, picked.filled || !cell.bytes.is_empty());
                if let Some(slot) = further.get_mut(column) {
                    *slot = cell.clone();
                }
                if column == columns.source {
                    picked.source = cell;
                } else if column == columns.target {
                    picked.target = cell;
                } else if Some(column) == columns.weight {
                    picked.weight = cell;
                } else if column >= *width && !cell.bytes.is_empty() && self.text[cell.bytes.start] != b'{' {
                    (picked.surplus, picked.wordy_surplus) =
                        (true, picked.wordy_surplus || !is_number(&self.text[cell.bytes]));
                }
            },
        )?;
        if columns.source == columns.target {
            picked.target = picked.source.clone();
        }
        Ok((picked, end))
    }

    #[inline(always)]
    fn row(&mut self, further: &mut [RawCell]) -> Result<RowEnd, Stop> {
        let (plan, text, mut at) = (self.plan, self.text, self.at);
        let may_be_header = |at: usize| plan.header.as_ref().is_some_and(|header| text[at..].starts_with(header));
        if !Line::is_ordinary(text[at])
            || plan.header.as_ref().is_some_and(|header| header[0] == text[at]) && may_be_header(at)
        {
            at = after_mark(text, at);
            let (line, next) = line_at(text, at);
            if plan.header.as_deref() == Some(line) || self.is_no_row(line, at) {
                self.found.skipped += 1;
                return Ok(RowEnd { next, breaks: 0 });
            }
        }
        let (mut row, mut end) = self.pick(plan.dialect, at, further).map_err(|fault| match fault {
            SplitFault::Open => Stop::Open,
            SplitFault::Junk => Stop::Problem(format!("the quotes of this row do not pair up: {}", self.shown(at))),
        })?;
        if row.width == 1 && plan.numeric && plan.dialect.separator == b'\t' {
            (row, end) = self.pick(Dialect { separator: BLANKS, ..plan.dialect }, at, further).unwrap_or((row, end));
        }
        if !row.filled {
            self.found.skipped += 1;
            return Ok(end);
        }
        let ids = [row.source.text(text, plan.dialect), row.target.text(text, plan.dialect)];
        let ids = [&*ids[0], &*ids[1]];
        let further = &further[..further.len().min(row.width)];
        // A row that is left out needs no ids.
        let lacks_id = (ids[0].is_empty() || ids[1].is_empty()) && row.width == plan.width;
        if self.batch.skips(ids) || lacks_id && !self.passes(further)? {
            return Ok(end);
        }
        if ids[0].is_empty() || ids[1].is_empty() || row.width != plan.width || end.breaks > 0 {
            self.check(&row, ids, at, end).map_err(Stop::Problem)?;
        }
        if let Some([source, target]) = &plan.names {
            // Where vertices have the names of columns, the numbers beside them tell an edge from a header.
            let has_number = || {
                text[at..end.next]
                    .split(|&byte| byte == plan.dialect.separator_byte())
                    .any(|cell| is_number(cell.trim_ascii()))
            };
            let are = |names: [&String; 2]| {
                (0..2).all(|end| ids[end].eq_ignore_ascii_case(names[end].as_bytes())) && !has_number()
            };
            if are([source, target]) {
                self.found.skipped += 1;
                return Ok(end);
            }
            if are([target, source]) && !plan.vouched {
                let advice = format!("give each table a file of its own, or pass {COLUMNS} if it is an edge");
                return Err(Stop::Problem(format!("this is the header again, in another order; {advice}")));
            }
        }
        if self.batch.rules.reads_further && !self.passes(further)? {
            return Ok(end);
        }
        if let Some((set, verdicts)) = &mut self.sifting {
            verdicts.push(Sifted::new(at..end.next, set.admits_cells(ids)));
            return Ok(end);
        }
        let weight = match plan.columns.weight {
            Some(_) if weight::is_left_out(&text[row.weight.bytes.clone()]) => {
                self.doubt(RowDoubt::Weightless);
                1.0
            }
            Some(_) => weight::parse(&text[row.weight.bytes], plan.decimal).map_err(Stop::Problem)?,
            None => 1.0,
        };
        self.batch.push_cells(ids, weight, self.found.lines + 1).map_err(Stop::Problem)?;
        Ok(end)
    }

    /// Whether a row with these first `cells` satisfies the conditions. If it does, the batch gets its time.
    fn passes(&mut self, cells: &[RawCell]) -> Result<bool, Stop> {
        let (TablePlan { dialect, further, .. }, skips) = (self.plan, self.batch.rules.skips_missing);
        let cell = |column: usize| cells.get(column).map(|cell| cell.text(self.text, *dialect)).unwrap_or_default();
        for (column, condition) in &further.tested {
            let cell = cell(*column);
            let decimal = (dialect.separator == b';' && cell.contains(&b',')).then_some(b',');
            match condition.holds(&cell, decimal) {
                Some(true) => {}
                None if !(skips && is_missing(&cell)) => return Err(Stop::Problem(condition.refusal(&cell))),
                _ => return Ok(self.batch.leave_out()),
            }
        }
        let Some(cell) = further.time.map(cell) else { return Ok(true) };
        match Moment::parse(&cell) {
            Some(time) => self.batch.set_time(time).map(|()| true).map_err(Stop::Problem),
            None if self.batch.skips([&cell; 2]) => Ok(false),
            None => Err(Stop::Problem(no_time(&cell))),
        }
    }

    /// Whether a line is empty or a comment.
    fn is_no_row(&mut self, line: &[u8], at: usize) -> bool {
        let (plan, kind) = (self.plan, Line::of(line));
        if !matches!(kind, Line::Marked(_)) {
            return kind == Line::Empty;
        }
        let is_whole = self
            .pick(plan.dialect, at, &mut [])
            .is_ok_and(|(row, _)| row.width == plan.width && !row.target.bytes.is_empty());
        if plan.marks_are_ids {
            let is_alone = plan.numeric || plan.width == 1;
            if kind.is_plain_comment() && is_whole && !is_alone {
                self.doubt(RowDoubt::Remark);
            }
            return if kind.is_plain_comment() { is_alone || !is_whole } else { plan.numeric && !is_whole };
        }
        if is_whole && !plan.numeric && !kind.is_plain_comment() {
            self.doubt(RowDoubt::Hashtag);
        }
        true
    }

    /// Judges a row that is not like the others.
    #[cold]
    fn check(&mut self, row: &Picked, ids: [&[u8]; 2], at: usize, end: RowEnd) -> Result<(), String> {
        let TablePlan { dialect, columns, width, vouched, .. } = *self.plan;
        let (shown, separators) = (|| self.shown(at), || dialect.separators());
        if ids.iter().any(|id| id.is_empty()) {
            return Err(match row.width {
                _ if columns.source == columns.target => format!("expected a vertex id, but found {}", shown()),
                1 => format!(
                    "expected two vertex ids apart by {}, but found {}; see {SEPARATOR} and {FORMAT}",
                    separators(),
                    shown()
                ),
                _ => {
                    let column = if ids[0].is_empty() { columns.source } else { columns.target };
                    let state = if column < row.width { "empty" } else { "missing" };
                    format!(
                        "expected two vertex ids, but column {} is {state} in {}; {MISSING_SKIP} drops such rows, and {COLUMNS} picks other columns",
                        column + 1,
                        shown()
                    )
                }
            });
        }
        // A separator inside a cell, or a missing cell between blanks, moves the cells after it.
        let leads = self.plan.further.all().chain(columns.ends()).all(|column| column < 2);
        let has_moved = match row.surplus {
            true if columns.weight.is_some() && (dialect.separator == b',' || columns.weight > Some(2)) => true,
            // Hardly any id holds a tab.
            true if dialect.separator == b'\t' => !leads,
            true => !leads || row.wordy_surplus && ids.iter().any(|id| plain_number(id).is_none()),
            false => row.width < width && !leads && dialect.separator == BLANKS,
        };
        if has_moved && !vouched {
            return Err(format!(
                "this row has {} cells and not {width}: {}; put quotes around cells that hold {}, or pass {COLUMNS} to read it as it is",
                row.width,
                shown(),
                separators()
            ));
        }
        let spans_rows =
            |id: &&[u8]| id.contains(&dialect.separator_byte()) && id.iter().any(|byte| b"\r\n".contains(byte));
        let tabs = self.text[at..end.next].iter().filter(|&&byte| byte == b'\t');
        if end.breaks > 0 && (ids.iter().any(spans_rows) || dialect.separator == b'\t' && tabs.count() >= row.width) {
            self.doubt(RowDoubt::Swallowed);
        }
        if row.surplus && !vouched {
            self.doubt(RowDoubt::Surplus);
        }
        Ok(())
    }

    fn doubt(&mut self, doubt: RowDoubt) {
        let (count, first) = &mut self.found.doubts[doubt as usize];
        (*count, *first) = (*count + 1, if *count == 0 { self.found.lines + 1 } else { *first });
    }

    fn shown(&self, at: usize) -> String {
        quoted(line_at(self.text, at).0)
    }
}

/// Judges the rows from `start` on, for as long as they are plain and there is room. Returns the rows and their bytes.
#[inline(never)]
fn sift_plain_rows(
    shortcut: Shortcut,
    text: &[u8],
    start: usize,
    ids: &IdSet,
    verdicts: &mut Stack<Sifted>,
) -> (usize, usize) {
    vectorized!(|_| {
        let (mut at, mut count) = (start, 0);
        for slot in verdicts.spare() {
            let Some((edge, len)) = shortcut.row(&text[at..]) else { break };
            (*slot, at, count) = (Sifted::new(at..at + len, ids.admits_numbers(edge)), at + len, count + 1);
        }
        verdicts.grow(count);
        (count, at - start)
    })
}

impl RowFindings {
    /// Adds what the rows after these held.
    pub fn add(&mut self, later: Self) {
        for ((count, first), (more, line)) in self.doubts.iter_mut().zip(later.doubts) {
            (*count, *first) = (*count + more, if *count == 0 { self.lines + line } else { *first });
        }
        self.lines += later.lines;
        self.skipped += later.skipped;
    }
}
