//! Gathers changes into batches and commits each.
//!
//! A batch is read whole before it is applied. So a malformed line costs no work, and `auto` knows the batch's size.

use byteorder::{ByteOrder, LE};

use super::printer::Printer;
use crate::base::backlog::Backlog;
use crate::base::{Error, Result};
use crate::cli::session::Session;
use crate::input::changes::NamedChange;
use crate::store::format::id::IdKind;
use crate::update::{Commit, Updater};

#[derive(Default)]
pub(super) struct UpdateTotals {
    pub commits: u64,
    pub inserted: u64,
    pub deleted: u64,
    pub ignored: u64,
    /// The vertices that graph files declared. They come as loops, and so are among the ignored.
    pub declared: u64,
    /// The rows that `--missing skip` dropped.
    pub missing: u64,
    pub changed: u64,
    pub visited: u64,
    pub updates: u64,
    pub iterations: u64,
    pub algorithms: Vec<&'static str>,
}

pub(super) struct Batcher<'a, 'p> {
    pub updater: &'a mut Updater,
    pub session: &'a Session,
    pub totals: UpdateTotals,
    printer: Printer<'p>,
    batch: Option<u64>,
    /// The input that is being read.
    file: String,
    waiting: Backlog,
}

impl<'a, 'p> Batcher<'a, 'p> {
    pub fn new(updater: &'a mut Updater, printer: Printer<'p>, session: &'a Session, batch: Option<u64>) -> Self {
        Self {
            updater,
            session,
            totals: UpdateTotals::default(),
            printer,
            batch,
            file: String::new(),
            waiting: Backlog::default(),
        }
    }

    pub fn begin(&mut self, file: String) {
        self.file = file;
    }

    pub fn push(&mut self, NamedChange { inserts, sides, ends, weight, line }: NamedChange) -> Result<()> {
        let transaction = &self.updater.transaction;
        let error =
            |problem| Error::Input { file: self.file.clone(), line: Some(line).filter(|&line| line > 0), problem };
        if line == 0 && matches!(ends[0], "+" | "-") && ends[0] != ends[1] {
            return Err(error("this is a list of changes; name it without --insert or --delete".into()));
        }
        transaction.check(inserts, ends, weight).map_err(error)?;
        let switches = u64::from(inserts) << 63 | (sides[1] as u64) << 62 | (sides[0] as u64) << 61;
        let head = [switches | line << 16 | ends[0].len() as u64, weight.unwrap_or(f64::NAN).to_bits()];
        let head = head.map(u64::to_le_bytes);
        self.waiting.push(&transaction.context, &[head.as_flattened(), ends[0].as_bytes(), ends[1].as_bytes()])?;
        if Some(self.waiting.len()) == self.batch { self.commit() } else { Ok(()) }
    }

    /// Commits the last batch. An input without changes is one too.
    pub fn end(&mut self) -> Result<()> {
        if self.waiting.len() > 0 || self.totals.commits == 0 { self.commit() } else { Ok(()) }
    }

    fn commit(&mut self) -> Result<()> {
        let waiting = std::mem::take(&mut self.waiting);
        let (mut reader, mut turning_line) = (waiting.reader(), None);
        self.updater.transaction.expect(waiting.len());
        while let Some(record) = reader.next()? {
            let (head, weight) =
                (LE::read_u64(record), Some(LE::read_f64(&record[8..])).filter(|weight| !weight.is_nan()));
            let ends = <[_; 2]>::from(record[16..].split_at(usize::from(head as u16)));
            let (sides, ends) = (
                [61, 62].map(|bit| (head >> bit & 1) as usize),
                ends.map(|end| str::from_utf8(end).unwrap_or_default()),
            );
            self.updater.change_on(sides, head >> 63 != 0, ends, weight)?;
            if self.updater.transaction.id_kind() == IdKind::Text {
                turning_line.get_or_insert(head << 3 >> 19);
            }
        }
        let commit = self.updater.commit()?;
        self.count(&commit);
        self.session.clear_progress();
        let line = turning_line.filter(|&line| line > 0).map(|line| format!(":{line}")).unwrap_or_default();
        commit
            .stats()
            .notes
            .iter()
            .for_each(|note| self.session.tell(&format!("warning: {}{line}: {note}", self.file)));
        self.printer.print(&commit, self.updater.transaction.id_kind())
    }

    fn count(&mut self, commit: &Commit) {
        let (totals, stats) = (&mut self.totals, commit.stats());
        totals.commits += 1;
        totals.inserted += commit.inserted;
        totals.deleted += commit.deleted;
        totals.ignored += commit.ignored;
        totals.changed += commit.changed;
        totals.visited += commit.visited;
        totals.updates += stats.updates;
        totals.iterations += stats.iterations;
        let algorithm = stats.algorithm.filter(|algorithm| !totals.algorithms.contains(algorithm));
        totals.algorithms.extend(algorithm);
    }

    pub fn finish(self) -> (UpdateTotals, Printer<'p>) {
        (self.totals, self.printer)
    }
}
