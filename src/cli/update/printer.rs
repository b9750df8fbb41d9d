//! Prints the vertices that each commit has moved.

use std::io::ErrorKind;

use crate::base::budget::Lease;
use crate::base::{Context, Error, Result};
use crate::cli::analysis::SCREENFUL;
use crate::cli::digest::{aligned, printable};
use crate::cli::figures::grouped;
use crate::output::destination::Destination;
use crate::output::table::{Cell, Kind, Table, TableLayout};
use crate::store::format::id::{Id, IdKind, IdRef};
use crate::update::Commit;

/// The rows of a digest.
const TOP_ROWS: usize = 10;

pub(super) struct Printer<'a> {
    context: &'a Context,
    layout: TableLayout,
    /// Nothing is written before the first commit, but the memory for it is set aside.
    unopened: Option<(&'a mut Destination, Lease)>,
    /// Absent again once the reader has closed the pipe. The changes go on.
    table: Option<Table<'a>>,
    /// Whether a long result is cut down to what a person can read. There is then one commit.
    is_digest: bool,
}

impl<'a> Printer<'a> {
    pub fn new(
        context: &'a Context,
        layout: TableLayout,
        destination: &'a mut Destination,
        is_digest: bool,
    ) -> Result<Self> {
        context.budget.require("writing the result", Table::bytes(&layout))?;
        let unopened = Some((destination, context.budget.lease(Table::bytes(&layout))?));
        Ok(Self { context, layout, unopened, table: None, is_digest })
    }

    pub fn print<'c>(&mut self, mut commits: impl Iterator<Item = (&'c Commit, IdKind)>) -> Result<()> {
        let written = commits.try_for_each(|(commit, ids)| self.write(commit, ids));
        match written.and_then(|()| self.table.iter_mut().try_for_each(Table::flush)) {
            Err(Error::Io { source, .. }) if source.kind() == ErrorKind::BrokenPipe => {
                self.table = None;
                Ok(())
            }
            outcome => outcome.inspect_err(|_| self.table = None),
        }
    }

    fn write(&mut self, commit: &Commit, ids: IdKind) -> Result<()> {
        if let Some((destination, lease)) = self.unopened.take() {
            drop(lease);
            if self.is_digest && commit.changed > SCREENFUL {
                return destination.write(digest(commit)?.as_bytes());
            }
            let is_wide = |row: Result<(Id, u32, u32)>| {
                row.is_ok_and(|(id, ..)| matches!(id.borrowed(), IdRef::Unsigned(id) if id > i64::MAX as u64))
            };
            let kind = match ids {
                IdKind::Text => Kind::Text,
                _ if !self.layout.is_text() && commit.iter().any(is_wide) => Kind::Unsigned,
                _ => Kind::Integer,
            };
            self.table =
                Some(Table::new(self.context, self.layout, &[kind, Kind::Integer, Kind::Integer], destination)?);
        }
        let Some(table) = &mut self.table else { return Ok(()) };
        for row in commit.iter() {
            let (id, old, new) = row?;
            table
                .push_on(id.side(), &[Cell::Id(id.borrowed()), Cell::Integer(old.into()), Cell::Integer(new.into())])?;
        }
        Ok(())
    }

    /// Returns the table's note.
    pub fn finish(self) -> Result<Option<String>> {
        self.table.map_or(Ok(None), Table::finish)
    }
}

/// How many rose and fell, and those that moved furthest.
fn digest(commit: &Commit) -> Result<String> {
    let (mut top, mut risen) = (Vec::new(), 0);
    for row in commit.iter() {
        let (id, old, new) = row?;
        risen += u64::from(new > old);
        let rank = |&(_, old, new): &(Id, u32, u32)| std::cmp::Reverse((old.abs_diff(new), new));
        let row = (id, old, new);
        top.insert(top.partition_point(|other| rank(other) <= rank(&row)), row);
        top.truncate(TOP_ROWS);
    }
    let rows = top.iter().map(|(id, old, new)| vec![printable(id), old.to_string(), new.to_string()]).collect();
    let ([risen, fallen, all], table) =
        ([risen, commit.changed - risen, commit.changed].map(grouped), aligned(&["vertex", "old", "new"], rows));
    Ok(format!(
        "{risen} rose and {fallen} fell; these moved furthest:\n{table}with -o moved.tsv or a pipe, an update lists all {all}\n"
    ))
}
