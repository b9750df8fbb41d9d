//! A graph file as changes to a store.

use std::path::Path;
use std::sync::Arc;

use super::transaction::Transaction;
use crate::base::wording::DUPLICATES;
use crate::base::{Context, Error, Result};
use crate::input::options::InputOptions;
use crate::input::raw::{NamedChange, RawEdges};
use crate::input::{self, recall};
use crate::shard::ShardReport;

pub(crate) struct ChangeFile {
    context: Arc<Context>,
    pub edges: RawEdges,
    pub report: ShardReport,
    inserts: bool,
}

impl ChangeFile {
    /// Reads it as the store remembers, but for the options that are `given`.
    pub fn read(transaction: &mut Transaction, path: &Path, given: &InputOptions, inserts: bool) -> Result<Self> {
        if given.duplicates.is_some_and(|rule| Some(rule) != transaction.duplicates) {
            return Err(Error::Usage(format!("{DUPLICATES} holds for a whole update; give it when that is opened")));
        }
        let given = InputOptions { duplicates: transaction.duplicates, ..given.clone() };
        transaction.make_room();
        let (context, options) =
            (transaction.context.clone(), recall::options(&transaction.committed, &given, inserts));
        let mut edges = input::read(&context, &[path], &options)?;
        Ok(Self { context, report: ShardReport::of_input(&mut edges), edges, inserts })
    }

    pub fn for_each(&mut self, mut visit: impl FnMut(NamedChange) -> Result<()>) -> Result<()> {
        let inserts = self.inserts;
        self.edges.for_each_row(&self.context, |sides, ends, weight| {
            visit(NamedChange { inserts, sides, ends, weight, line: 0 })
        })
    }
}

/// Refuses a change from the input `file` that makes no sense.
pub(crate) fn check(
    transaction: &Transaction,
    file: &str,
    &NamedChange { inserts, ends, weight, line, .. }: &NamedChange,
) -> Result<()> {
    let error = |problem| Error::Input { file: file.into(), line: Some(line).filter(|&line| line > 0), problem };
    if line == 0 && matches!(ends[0], "+" | "-") && ends[0] != ends[1] {
        return Err(error("this is a list of changes, and no graph file; give it as the changes themselves".into()));
    }
    transaction.check(inserts, ends, weight).map_err(error)
}
