//! Gathers changes into batches, commits them, and has the moves printed once they are durable.
//!
//! A batch is read whole before it is applied. So a malformed line costs no work, and `auto` knows the batch's size. Each
//! batch is a transaction with moves of its own, but those that follow each other closely share one sync.

use std::time::{Duration, Instant};

use byteorder::{ByteOrder, LE};

use super::printer::Printer;
use crate::base::backlog::Backlog;
use crate::base::budget::Lease;
use crate::base::{KIB, Result};
use crate::cli::session::Session;
use crate::input::raw::NamedChange;
use crate::store::format::id::IdKind;
use crate::update::{Commit, Folding, Transaction, Updater, files};

/// While more changes are at hand, a batch waits this long for its sync, or four times as long as the last sync took.
const PATIENCE: Duration = Duration::from_millis(8);
/// The moves that wait for a sync take about this much memory at most.
const MOST_WAITING: usize = 128 * KIB;

#[derive(Clone, Default)]
pub(super) struct UpdateTotals {
    pub commits: u64,
    pub inserted: u64,
    pub deleted: u64,
    pub ignored: u64,
    pub changed: u64,
    pub visited: u64,
    pub updates: u64,
    pub iterations: u64,
    pub algorithms: Vec<&'static str>,
    pub syncs: u64,
}

impl UpdateTotals {
    fn add(&mut self, commit: &Commit) {
        let stats = commit.stats();
        self.commits += 1;
        self.inserted += commit.inserted;
        self.deleted += commit.deleted;
        self.ignored += commit.ignored;
        self.changed += commit.changed;
        self.visited += commit.visited;
        self.updates += stats.updates;
        self.iterations += stats.iterations;
        let algorithm = stats.algorithm.filter(|algorithm| !self.algorithms.contains(algorithm));
        self.algorithms.extend(algorithm);
    }
}

/// What becomes of the changes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Committing {
    Once,
    /// After so many each time.
    InBatches(u64),
    Never,
}

/// The batches that are complete, and not yet durable.
struct Unsynced {
    since: Instant,
    /// Those that have moved a vertex, each with the kind of the ids after it, and the memory that they take.
    moving: Vec<(Commit, IdKind)>,
    bytes: usize,
    /// With these batches.
    totals: UpdateTotals,
}

pub(super) struct Batcher<'a, 'p> {
    pub updater: &'a mut Updater,
    pub session: &'a Session,
    /// Of what is durable.
    totals: UpdateTotals,
    printer: Printer<'p>,
    committing: Committing,
    /// The input that is being read.
    file: String,
    waiting: Backlog,
    unsynced: Option<Unsynced>,
    patience: Duration,
    _lease: Lease,
}

impl<'a, 'p> Batcher<'a, 'p> {
    pub fn new(
        updater: &'a mut Updater,
        printer: Printer<'p>,
        session: &'a Session,
        committing: Committing,
    ) -> Result<Self> {
        let _lease = updater.transaction.context.budget.lease(if committing == Committing::Once {
            0
        } else {
            2 * MOST_WAITING
        })?;
        updater.transaction.is_live = matches!(committing, Committing::InBatches(_));
        let (totals, file, waiting) = Default::default();
        Ok(Self {
            updater,
            session,
            totals,
            printer,
            committing,
            file,
            waiting,
            unsynced: None,
            patience: PATIENCE,
            _lease,
        })
    }

    pub fn begin(&mut self, file: String) {
        self.file = file;
    }

    pub fn push(&mut self, change: NamedChange) -> Result<()> {
        let (transaction, NamedChange { inserts, sides, ends, weight, line }) = (&self.updater.transaction, change);
        files::check(transaction, &self.file, &change)?;
        let mut head = [0; HEAD];
        head[..3].copy_from_slice(&[inserts.into(), sides[0] as u8, sides[1] as u8]);
        LE::write_u16(&mut head[3..], ends[0].len() as u16);
        LE::write_u64(&mut head[5..], line);
        LE::write_f64(&mut head[13..], weight.unwrap_or(f64::NAN));
        self.waiting.push(&transaction.context, &[&head, ends[0].as_bytes(), ends[1].as_bytes()])?;
        if self.committing == Committing::InBatches(self.waiting.len()) { self.seal(Folding::WhenFull) } else { Ok(()) }
    }

    /// Commits the last batch. An input without changes is one too.
    pub fn end(&mut self) -> Result<()> {
        let is_first = self.totals.commits == 0 && self.unsynced.is_none();
        if self.waiting.len() > 0 || is_first {
            self.seal(match self.committing {
                Committing::Once => Folding::WhenLarge,
                Committing::InBatches(_) => Folding::WhenFull,
                Committing::Never => Folding::Never,
            })?;
        }
        self.sync()?;
        // No answer waits for this any more.
        if let Committing::InBatches(_) = self.committing {
            self.updater.attempt(Transaction::catch_up)
        } else {
            Ok(())
        }
    }

    /// Applies the changes that wait, as one transaction.
    fn seal(&mut self, folding: Folding) -> Result<()> {
        let waiting = std::mem::take(&mut self.waiting);
        let (mut reader, mut turning_line, since) =
            (waiting.reader(), None, self.unsynced.is_none().then(Instant::now));
        self.updater.transaction.expect(waiting.len());
        while let Some(record) = reader.next()? {
            let NamedChange { inserts, sides, ends, weight, line } = unpack(record);
            self.updater.change_on(sides, inserts, ends, weight)?;
            if self.updater.transaction.id_kind() == IdKind::Text {
                turning_line.get_or_insert(line);
            }
        }
        let commit = self.updater.attempt(|transaction| transaction.seal(folding))?;
        for note in &commit.stats().notes {
            let line = turning_line.filter(|&line| line > 0).map(|line| format!(":{line}")).unwrap_or_default();
            self.session.tell(&format!("warning: {}{line}: {note}", self.file));
        }
        let fresh = || Unsynced {
            since: since.unwrap_or_else(Instant::now),
            moving: Vec::new(),
            bytes: 0,
            totals: self.totals.clone(),
        };
        let unsynced = self.unsynced.get_or_insert_with(fresh);
        unsynced.totals.add(&commit);
        // The first is printed in any case, for the header.
        if commit.changed > 0 || unsynced.totals.commits == 1 {
            unsynced.bytes += commit.bytes();
            unsynced.moving.push((commit, self.updater.transaction.id_kind()));
        }
        if unsynced.bytes > MOST_WAITING || unsynced.since.elapsed() > self.patience { self.sync() } else { Ok(()) }
    }

    /// Makes the complete batches durable, and then prints their moves.
    pub fn sync(&mut self) -> Result<()> {
        let (Some(Unsynced { moving, totals, .. }), began) = (self.unsynced.take(), Instant::now()) else {
            return Ok(());
        };
        if self.committing != Committing::Never {
            self.updater.attempt(Transaction::persist)?;
        }
        (self.totals, self.patience) =
            (UpdateTotals { syncs: totals.syncs + 1, ..totals }, PATIENCE.max(4 * began.elapsed()).min(10 * PATIENCE));
        self.session.clear_progress();
        self.printer.print(moving.iter().map(|(commit, ids)| (commit, *ids)))
    }

    pub fn finish(self) -> (UpdateTotals, Printer<'p>) {
        (self.totals, self.printer)
    }
}

/// The bytes of a change that waits, before its ids: whether it inserts, its sides, the length of its first id, its line and
/// its weight.
const HEAD: usize = 3 + 2 + 8 + 8;

fn unpack(record: &[u8]) -> NamedChange<'_> {
    let ends = <[_; 2]>::from(record[HEAD..].split_at(LE::read_u16(&record[3..]).into()));
    NamedChange {
        inserts: record[0] != 0,
        sides: [record[1].into(), record[2].into()],
        ends: ends.map(|end| str::from_utf8(end).unwrap_or_default()),
        weight: Some(LE::read_f64(&record[13..])).filter(|weight| !weight.is_nan()),
        line: LE::read_u64(&record[5..]),
    }
}
