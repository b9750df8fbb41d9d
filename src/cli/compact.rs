//! `corewise compact`

use std::path::PathBuf;

use clap::Args;

use super::figures::{counted, size};
use super::session::Session;
use crate::base::{Error, Result};
use crate::store::read::snapshot::Snapshot;
use crate::update::Updater;
use crate::update::options::UpdateOptions;

#[derive(Args)]
#[command(after_help = "Example:\n  corewise compact shards/web")]
pub(super) struct CompactCommand {
    /// A folder that `corewise update` has changed
    store: PathBuf,
}

pub(super) fn run(arguments: &CompactCommand, session: &mut Session) -> Result<()> {
    if session.flags.output.is_some() {
        return Err(Error::Usage("compact has no result for -o; it changes the store in place".into()));
    }
    session.prepare(std::slice::from_ref(&arguments.store))?;
    let mut updater = Updater::open(&arguments.store, &UpdateOptions::new(), &session.resources)?;
    let (context, log) = (updater.transaction.context.clone(), updater.transaction.committed.log.clone());
    session.meter = context.meter.clone();
    updater.compact()?;

    let (store, manifest) = (arguments.store.display(), &updater.transaction.committed);
    session.record_counts(manifest);
    let bytes = size(Snapshot::of(&context, updater.transaction.folder(), manifest)?.bytes(&context));
    let done = match log.has_changes() {
        true => {
            format!("folded {} into the shards of {store}", counted(log.inserted + log.deleted, "change", "changes"))
        }
        false => format!("{store} has no changes to fold"),
    };
    session.summarize(&format!("{done}; it takes {bytes} ({})", session.cost()));
    Ok(())
}
