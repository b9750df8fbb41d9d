//! Edge tables as text: a row for each edge, in any usual spelling.
//!
//! The first rows decide on a plan. The text is then cut into chunks of whole lines, which are parsed on all threads as
//! if each started a row. Where one turns out to have ended inside quotes, the next is parsed again, in its turn.

pub(crate) mod cells;
mod chunks;
pub(crate) mod columns;
mod layout;
mod plan;
pub(super) mod preamble;
mod rows;
pub(crate) mod sample;
mod shortcut;
pub(super) mod top;
pub(crate) mod values;
mod vertices;
pub(super) mod vocabulary;
pub(super) mod weight;

use self::cells::{line_at, whole_lines};
use self::chunks::{ChunkedText, TEXT};
use self::plan::TablePlan;
use self::preamble::stated_edges;
use self::rows::{RowDoubt, RowFindings, RowParser, Stop};
use self::sample::TableSample;
use super::batch::{RowBatch, RowRules};
use super::doubts::two_rows;
use super::encoding::Decoder;
use super::row::quoted;
use super::sieve::ids::IdSet;
use super::sieve::{ChunkOrigin, Sifted, TableForm};
use super::sink::{Mark, Sink};
use super::source::Source;
use crate::base::pipeline::in_order;
use crate::base::wording::{ENCODING, FORMAT, FORMAT_ADJLIST, HEADER, NO_HEADER};
use crate::base::{Buffer, Context, KIB, Result, Stack};

/// The verdicts on rows of eight bytes or more fit where the frames would be.
const VERDICTS: usize = TEXT / 8;
/// Rows seldom take more room in the spool than as text. The rest of a chunk that does is parsed in its turn.
const FRAMES: usize = TEXT * 3 / 2 + RowBatch::LEAST_ROOM;
/// A first row of counts is no coincidence above this many rows.
const COUNTED_ROWS: u64 = 100;

const WORKER_BYTES: usize = Buffer::<u8>::bytes(TEXT + 1) + RowBatch::bytes(FRAMES) + Buffer::<Sifted>::bytes(0);
/// The least memory in which a table can be read, beside its source and the sink.
pub(crate) const LEAST_BYTES: usize =
    Decoder::BYTES + Buffer::<u8>::bytes(TEXT + 1) + Buffer::<u8>::bytes(2 * TEXT + 1) + WORKER_BYTES;
const _: () = assert!(TableSample::BYTES <= WORKER_BYTES);

/// Reads the edges of `source`, for which `Sink::begin` has been called. It decodes the text by itself.
pub(crate) fn read(source: &mut Source, sink: &mut Sink) -> Result<()> {
    let (context, vertices, name) = (sink.context, sink.options.lists_vertices, source.name.clone());
    let mut text = ChunkedText {
        decoder: Decoder::new(context, source, sink.options)?,
        carry: context.stack(TEXT + 1)?,
        ended: false,
        is_padded: false,
    };
    if let Some(sieve) = sink.sieve.as_mut().filter(|_| text.decoder.is_marked) {
        sieve.top(context, &name, "\u{feff}".as_bytes(), text.origin())?;
    }
    // A comment that states the number of edges would no longer be true.
    let preamble = text.skip_preamble(vertices, |comments, origin| {
        let Some(sieve) = &mut sink.sieve else { return Ok(()) };
        let mut lines = comments.split_inclusive(|&byte| byte == b'\n').filter(|line| stated_edges(line).is_none());
        lines.try_for_each(|line| sieve.top(context, &name, line, origin))
    })?;
    let mut found = RowFindings { lines: preamble.lines, skipped: preamble.lines, ..RowFindings::default() };
    let whole = if text.ended { text.carry.len() } else { whole_lines(&text.carry) };
    if whole == 0 && !text.ended {
        let is_of_numbers = text.carry.iter().all(|byte| b"0123456789.,;\t ".contains(byte));
        let hint = if is_of_numbers { format!(". Unless it is a matrix, {}", two_rows()) } else { String::new() };
        return Err(sink.error(found.lines + 1, too_long() + &hint));
    }
    if text.carry[..whole.min(4 * KIB)].contains(&0) {
        return Err(sink
            .error(0, format!("this is binary data, and no table of edges; {FORMAT} or {ENCODING} says what it is")));
    }
    let lease = context.budget.lease(TableSample::BYTES)?;
    let mut plan = match vertices {
        true => TablePlan::for_vertices(&text.carry[..whole], &preamble, sink),
        false => TablePlan::for_edges(&text.carry[..whole], text.ended, &preamble, sink)?,
    };
    drop(lease);
    if let Some((_, line)) = preamble.hashtag.filter(|(comment, _)| whole == 0 || plan.could_be_row(comment)) {
        found.doubts[RowDoubt::Hashtag as usize] = (1, line);
    }

    if let Some(sieve) = &mut sink.sieve {
        sieve.top(context, &name, &text.carry[..plan.start.0], text.origin())?;
        if whole > 0 {
            let wide = Some(text.origin().encoding).filter(|encoding| !encoding.is_ascii_compatible());
            let (separator, ends, header) = (plan.dialect.separator, plan.columns.ends(), plan.header_cells.clone());
            sieve.begin_rows(&name, TableForm { separator, ends, width: plan.width, header, wide })?;
        }
        plan.start = plan.counts.take().filter(|_| sieve.has_counts(&name)).map_or(plan.start, |counts| counts.next);
    }

    let (start, lines) = plan.counts.map_or(plan.start, |counts| counts.next);
    let counts_row = plan.counts.map(|counts| [line_at(&text.carry, counts.start).0, b"\n"].concat());
    let counts_line = found.lines + lines;
    text.carry.drop_front(start);
    found.lines += lines;
    let mark = sink.mark()?;
    let mut reader =
        ChunkReader { plan: &plan, sink, found, open: context.stack(2 * TEXT + 1)?, origin: text.origin() };
    let mut workers = reader.read(&mut text)?;
    if let (Some(counts), Some(row)) = (plan.counts, counts_row) {
        let mut batch = workers.swap_remove(0).parsed;
        drop(workers);
        if reader.is_edge_after_all(counts.figures, &row, counts_line, mark)? {
            let lines = std::mem::replace(&mut reader.found.lines, counts_line - 1);
            reader.parse_rest(&row, 0, &mut batch, Err(Stop::Full))?;
            reader.found.lines = lines;
        } else {
            reader.sink.tell_counts();
        }
    }
    reader.report();
    let rows = sink.rows() - mark.rows;
    if let Some(stated) = preamble.edges.filter(|&stated| stated > rows && !vertices) {
        sink.warn(format!("a comment states {stated} edges, but the rows are {rows}; the file may be cut short"));
    }
    text.decoder.finish(sink);
    Ok(())
}

fn too_long() -> String {
    format!("this line is over {} KiB long, which no row of edges is; {FORMAT} says what the file is", TEXT / KIB)
}

/// What becomes of parsed rows: edges in a batch, or else verdicts.
struct ParsedRows {
    batch: RowBatch,
    verdicts: Stack<Sifted>,
}

impl ParsedRows {
    /// Parses `text` from `at` on. Returns how far it got, and why no further.
    fn parse(
        &mut self,
        plan: &TablePlan,
        ids: Option<&IdSet>,
        text: &[u8],
        at: usize,
        found: &mut RowFindings,
    ) -> (Result<(), Stop>, usize) {
        let sifting = ids.map(|ids| (ids, &mut self.verdicts));
        let mut parser = RowParser { plan, text, at, batch: &mut self.batch, found, sifting };
        (parser.parse(), parser.at)
    }
}

struct TableWorker {
    text: Stack<u8>,
    origin: Option<ChunkOrigin>,
    parsed: ParsedRows,
    found: RowFindings,
    /// How far it got, and why no further.
    at: usize,
    outcome: Result<(), Stop>,
}

impl TableWorker {
    fn new(context: &Context, rules: RowRules, sifts: bool) -> Result<Self> {
        let (room, verdicts) = if sifts { (RowBatch::LEAST_ROOM, VERDICTS) } else { (FRAMES, 0) };
        let parsed = ParsedRows { batch: RowBatch::new(context, rules, room)?, verdicts: context.stack(verdicts)? };
        Ok(Self {
            text: context.stack(TEXT + 1)?,
            origin: None,
            parsed,
            found: RowFindings::default(),
            at: 0,
            outcome: Ok(()),
        })
    }

    fn parse(&mut self, plan: &TablePlan, ids: Option<&IdSet>) {
        (self.outcome, self.at) = self.parsed.parse(plan, ids, &self.text, 0, &mut self.found);
        self.parsed.batch.seal();
    }
}

/// Takes in the parsed chunks in order.
struct ChunkReader<'r, 'a> {
    plan: &'r TablePlan,
    sink: &'r mut Sink<'a>,
    found: RowFindings,
    /// A row whose quotes were open at the end of the last chunk.
    open: Stack<u8>,
    /// That of the chunk whose turn it is.
    origin: ChunkOrigin,
}

impl ChunkReader<'_, '_> {
    fn read(&mut self, text: &mut ChunkedText) -> Result<Vec<TableWorker>> {
        const UNCLOSED: &str = "a quote opens in this row and is never closed";

        let (context, plan, rules) = (self.sink.context, self.plan, RowRules::of(self.sink.options));
        let ids = self.sink.sieve.as_ref().map(|sieve| sieve.ids);
        let count = if text.ended { 1 } else { context.budget.workers(context.budget.free(), WORKER_BYTES) };
        let mut workers =
            (0..count).map(|_| TableWorker::new(context, rules, ids.is_some())).collect::<Result<Vec<_>>>()?;
        let parse = |worker: &mut TableWorker| {
            worker.parse(plan, ids);
            Ok(())
        };
        // It stands in for `open` while that is being parsed.
        let mut joined = context.stack(0)?;
        let finish = |worker: &mut TableWorker| {
            let (found, outcome) = (std::mem::take(&mut worker.found), std::mem::replace(&mut worker.outcome, Ok(())));
            self.origin = worker.origin.unwrap_or(self.origin);
            if self.open.len() > TEXT {
                return Err(self.sink.error(self.found.lines + 1, format!("{UNCLOSED} within {} KiB", TEXT / KIB)));
            }
            if worker.text.is_empty() {
                return Err(self.sink.error(self.found.lines + 1, too_long()));
            }
            if self.open.is_empty() {
                self.absorb(&worker.text, &mut worker.parsed)?;
                self.found.add(found);
                let end = self.parse_rest(&worker.text, worker.at, &mut worker.parsed, outcome)?;
                self.open.extend(&worker.text[end..]);
                return Ok(());
            }
            worker.parsed.batch.discard();
            worker.parsed.verdicts.clear();
            std::mem::swap(&mut self.open, &mut joined);
            joined.extend(&worker.text);
            let end = self.parse_rest(&joined, 0, &mut worker.parsed, Err(Stop::Full))?;
            joined.drop_front(end);
            std::mem::swap(&mut self.open, &mut joined);
            Ok(())
        };
        let load =
            |worker: &mut TableWorker| text.load(&mut worker.text).inspect(|_| worker.origin = Some(text.origin()));
        in_order(&context.pool, &mut workers, load, parse, finish)?;
        if self.open.is_empty() { Ok(workers) } else { Err(self.sink.error(self.found.lines + 1, UNCLOSED)) }
    }

    /// Hands on the rows that have been parsed from `text`.
    fn absorb(&mut self, text: &[u8], parsed: &mut ParsedRows) -> Result<()> {
        self.sink.sieve.iter_mut().try_for_each(|sieve| sieve.rows(text, &parsed.verdicts, self.origin))?;
        parsed.verdicts.clear();
        self.sink.absorb(&mut parsed.batch, self.found.lines)
    }

    /// Goes on with `text` from where parsing stopped with this `outcome`. Returns where its last whole row ends.
    fn parse_rest(
        &mut self,
        text: &[u8],
        mut at: usize,
        parsed: &mut ParsedRows,
        mut outcome: Result<(), Stop>,
    ) -> Result<usize> {
        loop {
            match outcome {
                Ok(()) | Err(Stop::Open) => return Ok(at),
                Err(Stop::Problem(problem)) => return Err(self.sink.error(self.found.lines + 1, problem)),
                Err(Stop::Full) => {}
            }
            let mut found = RowFindings::default();
            (outcome, at) =
                parsed.parse(self.plan, self.sink.sieve.as_ref().map(|sieve| sieve.ids), text, at, &mut found);
            self.absorb(text, parsed)?;
            self.found.add(found);
        }
    }

    /// Judges a first row that could hold the numbers of vertices and edges of the rows since `mark`.
    fn is_edge_after_all(&mut self, [vertices, edges]: [u64; 2], row: &[u8], line: u64, mark: Mark) -> Result<bool> {
        if self.sink.rows() - mark.rows != edges {
            return Ok(true);
        }
        let (row, told) = (quoted(row.trim_ascii()), self.sink.options.header == Some(true));
        if !self.sink.has_vertices(mark, vertices)? {
            // The count may include vertices without edges.
            if edges >= COUNTED_ROWS && vertices > edges.isqrt() {
                let advice =
                    format!("although as many rows follow as its last number says; if it is none, pass {HEADER}");
                self.sink.warn_at(line, format!("read {row} as an edge, {advice}"));
            }
            return Ok(true);
        }
        if edges < COUNTED_ROWS && !told {
            let advice = format!("but in so short a file it is read as an edge; if it is none, pass {HEADER}");
            self.sink.warn_at(line, format!("{row} could be the numbers of vertices and edges, {advice}"));
        } else if !told {
            let advice = format!("if it is an edge, pass {NO_HEADER}");
            self.sink
                .warn_at(line, format!("took {row} as the numbers of vertices and edges, which it matches; {advice}"));
        }
        Ok(edges < COUNTED_ROWS && !told)
    }

    fn report(&mut self) {
        let RowFindings { skipped, doubts, .. } = self.found;
        match skipped {
            0 => {}
            1 => self.sink.note("skipped 1 line that holds no data".into()),
            _ => self.sink.note(format!("skipped {skipped} lines that hold no data")),
        }
        let width = self.plan.width;
        let warnings = [
            format!(
                "this row has over {width} cells, and the rest are ignored; if all are neighbours, pass {FORMAT_ADJLIST}"
            ),
            "skipped this line as a comment; if it is an edge, put the id in quotes, or use CSV with a header".into(),
            "quotes in this row enclose line breaks and separators; if those are further rows, a quote is missing"
                .into(),
            "read this line as a row, although it looks like a comment; if it is one, take it out".into(),
            "this edge has no weight, and gets 1".into(),
        ];
        for (warning, (count, line)) in warnings.into_iter().zip(doubts).filter(|(_, (count, _))| *count > 0) {
            let more = if count > 1 { format!(" ({count} lines in all)") } else { String::new() };
            self.sink.warn_at(line, warning + &more);
        }
    }
}

/// Parses one chunk of `text` each time that it is called.
#[cfg(feature = "kernels")]
pub(crate) fn kernel(context: &Context, text: &[u8]) -> Result<impl FnMut() -> u64 + use<>> {
    let plan = TablePlan::for_edges(text, false, &Default::default(), &mut Sink::new(context, &Default::default())?)?;
    let mut worker = TableWorker::new(context, RowRules::default(), false)?;
    worker.text.extend(text);
    Ok(move || {
        worker.parsed.batch.discard();
        worker.parse(&plan, None);
        worker.found.lines
    })
}
