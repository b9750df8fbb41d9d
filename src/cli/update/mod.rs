//! `corewise update`

mod feed;
mod printer;

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use clap::{ArgGroup, Args};

use self::feed::{Batcher, Committing, UpdateTotals};
use self::printer::Printer;
use super::figures::{counted, grouped};
use super::flags::InputFlags;
use super::session::{FILTERED_ROWS, MISSING_ROWS, Session};
use crate::base::{Error, Result};
use crate::input::raw::NamedChange;
use crate::input::{self, changes, recall};
use crate::output::table::TableLayout;
use crate::programs::maintain::UPDATES;
use crate::programs::maintain::entry::UpdateAlgorithm;
use crate::programs::order::OrderAlgorithm;
use crate::update::Updater;
use crate::update::files::ChangeFile;
use crate::update::options::UpdateOptions;

const EXAMPLES: &str = "\
Examples:
  corewise update shards/web changes.txt
  corewise update shards/web --delete expired.csv --insert today.csv
  tail -f changes.log | corewise update shards/web - --batch 1";

#[derive(Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("what").required(true).multiple(true))]
#[command(override_usage = "corewise update [OPTIONS] <STORE> <CHANGES | --insert FILE | --delete FILE>")]
#[command(mut_args = hide_unused)]
pub(super) struct UpdateCommand {
    /// A folder that `corewise shard` made
    store: PathBuf,
    /// A change on each line: `+ U V`, `- U V`, or `+ U V W` in a weighted store; - is standard input
    #[arg(group = "what", conflicts_with_all = ["insert", "delete"])]
    changes: Option<PathBuf>,
    /// Insert the edges of a graph file; it is read as the store's own input was
    #[arg(long, value_name = "FILE", group = "what")]
    insert: Option<PathBuf>,
    /// Delete the edges of a graph file, before any are inserted
    #[arg(long, value_name = "FILE", group = "what")]
    delete: Option<PathBuf>,
    /// Commit after every N changes [default: all are one transaction]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<u64>::new().range(1..))]
    batch: Option<u64>,
    /// Print the moves, and commit nothing
    #[arg(long, conflicts_with = "batch")]
    dry_run: bool,
    /// All give the same, exact result
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = algorithms())]
    algorithm: UpdateAlgorithm,
    /// Keep this degeneracy order too
    #[arg(long, value_name = "NAME", value_parser = orders())]
    order: Option<OrderAlgorithm>,
    /// In a .csv, leave ids that a spreadsheet would run as formulas as they are
    #[arg(long)]
    raw_ids: bool,
    #[command(flatten)]
    input: InputFlags,
}

/// The store has settled these.
fn hide_unused(flag: clap::Arg) -> clap::Arg {
    let is_unused =
        ["directed", "undirected", "weighted", "two_mode", "labels", "shards"].contains(&flag.get_id().as_str());
    flag.hide(is_unused)
}

fn algorithms() -> impl TypedValueParser<Value = UpdateAlgorithm> {
    let names = UPDATES.iter().map(|entry| PossibleValue::new(entry.name).help(entry.about));
    PossibleValuesParser::new(names).try_map(|name| name.parse::<UpdateAlgorithm>())
}

fn orders() -> impl TypedValueParser<Value = OrderAlgorithm> {
    let levels = PossibleValue::new("levels").help("The Level-Index, by DInsert*");
    let baseline = PossibleValue::new("dorder-star").help("Its baseline, which runs Dorder* again for each batch");
    PossibleValuesParser::new([levels, baseline]).try_map(|name| name.parse::<OrderAlgorithm>())
}

pub(super) fn run(arguments: &UpdateCommand, session: &mut Session) -> Result<()> {
    let layout =
        TableLayout::for_path(session.flags.output.as_deref(), ["vertex", "old", "new"])?.raw_ids(arguments.raw_ids);
    if arguments.batch.is_some() && !layout.is_text() {
        return Err(Error::Usage(
            "--batch writes its rows as they come, which Parquet cannot; choose a text format".into(),
        ));
    }
    let inputs = [&arguments.changes, &arguments.delete, &arguments.insert].into_iter().flatten().cloned();
    session.prepare(&inputs.chain([arguments.store.clone()]).collect::<Vec<_>>())?;
    session.spare(&arguments.input)?;
    let options = UpdateOptions::new().algorithm(arguments.algorithm).order(arguments.order.unwrap_or_default());
    let options = arguments.input.duplicates.into_iter().fold(options, UpdateOptions::duplicates);
    let (mut destination, mut updater) =
        (session.destination()?, Updater::open(&arguments.store, &options, &session.resources)?);
    let context = updater.transaction.context.clone();
    session.meter = context.meter.clone();
    check_flags(arguments, &updater)?;

    let is_digest = session.prints_to_terminal() && arguments.batch.is_none();
    let layout = layout.with_sides(updater.transaction.committed.sides.is_some());
    let printer = Printer::new(&context, layout, &mut destination, is_digest)?;
    let committing = if arguments.dry_run {
        Committing::Never
    } else {
        arguments.batch.map_or(Committing::Once, Committing::InBatches)
    };
    let mut feed = Batcher::new(&mut updater, printer, session, committing)?;
    // The batches that were complete before an error are committed all the same.
    let outcome = apply(arguments, &mut feed).inspect_err(|_| drop(feed.sync()));
    let (totals, printer) = feed.finish();
    if let (Err(_), 1..) = (&outcome, totals.commits) {
        let changes = counted(totals.inserted + totals.deleted + totals.ignored, "change", "changes");
        session.tell(&format!("note: {changes} had been committed before this error"));
    }
    // What was committed is told even if a later batch failed.
    let written = printer.finish().map(|note| note.inspect(|note| session.summarize(note)));
    let written = written.and_then(|_| if totals.commits > 0 { destination.finish() } else { Ok(()) });
    record(session, &updater, &totals, &outcome?, arguments.dry_run);
    written
}

/// Refuses a flag that would be ignored, or that contradicts the store.
fn check_flags(UpdateCommand { input: flags, changes, .. }: &UpdateCommand, updater: &Updater) -> Result<()> {
    let store = &updater.transaction.committed;
    let settled = [
        ("--directed", flags.directed && !store.directed),
        ("--undirected", flags.undirected && store.directed),
        ("--weighted", flags.weighted && !store.weighted),
        ("--weight", flags.weight.is_some() && !store.weighted),
        ("--two-mode", flags.two_mode && store.sides.is_none()),
        ("--labels", flags.labels),
        ("--shards", flags.shards.is_some()),
    ];
    if let Some((flag, _)) = settled.iter().find(|(_, is_given)| *is_given) {
        return Err(Error::Usage(format!("{flag} cannot change a store; it applies when edge files are sharded")));
    }
    let for_graphs = [
        ("--format", flags.format.is_some()),
        ("--member", flags.member.is_some()),
        ("--columns", flags.columns.is_some()),
        ("--weight", flags.weight.is_some()),
        ("--where", !flags.conditions.is_empty()),
        ("--header", flags.header),
        ("--separator", flags.separator.is_some()),
        ("--vertex-file", flags.vertex_file.is_some()),
    ];
    match for_graphs.iter().find(|(_, is_given)| *is_given && changes.is_some()) {
        Some((flag, _)) => Err(Error::Usage(format!("{flag} applies to the files of --insert and --delete"))),
        None => Ok(()),
    }
}

/// What the inputs had that made no change.
#[derive(Default)]
struct Skipped {
    /// The vertices that graph files declared. They come as loops, and so are among the ignored.
    declared: u64,
    missing: u64,
    filtered: u64,
}

fn apply(arguments: &UpdateCommand, feed: &mut Batcher) -> Result<Skipped> {
    let (context, given, mut skipped) =
        (feed.updater.transaction.context.clone(), arguments.input.options().input, Skipped::default());
    if let Some(path) = &arguments.changes {
        feed.begin(input::named(&[path]));
        let (options, is_live) =
            (recall::for_changes(&feed.updater.transaction.committed, &given), arguments.batch.is_some());
        let take =
            |change: Option<NamedChange>| if let Some(change) = change { feed.push(change) } else { feed.sync() };
        let (remarks, missing) = changes::read(&context, path, &options, is_live, take)?;
        remarks.iter().for_each(|remark| feed.session.tell(&format!("warning: {remark}")));
        return feed.end().map(|()| Skipped { missing, ..skipped });
    }
    // Both files are read first, while the memory is free.
    let mut files = Vec::new();
    for (path, inserts) in [(&arguments.delete, false), (&arguments.insert, true)] {
        let Some(path) = path else { continue };
        let file = ChangeFile::read(&mut feed.updater.transaction, path, &given, inserts)?;
        file.report.notes.iter().for_each(|note| feed.session.summarize(note));
        file.report.warnings.iter().for_each(|warning| feed.session.tell(&format!("warning: {warning}")));
        let tally = &file.edges.tally;
        skipped = Skipped {
            declared: skipped.declared + tally.declared,
            missing: skipped.missing + tally.missing,
            filtered: skipped.filtered + tally.filtered,
        };
        files.push((input::named(&[path]), file));
    }
    for (name, mut file) in files {
        feed.begin(name);
        file.for_each(|change| feed.push(change))?;
    }
    feed.end().map(|()| skipped)
}

fn record(session: &mut Session, updater: &Updater, totals: &UpdateTotals, skipped: &Skipped, is_dry: bool) {
    let (store, ignored) = (updater.transaction.draft(), totals.ignored - skipped.declared);
    session.record_counts(store);
    session.record("algorithm", totals.algorithms.join(", "));
    let UpdateTotals { inserted, deleted, changed, visited, updates, iterations, commits, .. } = *totals;
    let names = ["inserted", "deleted", "ignored", "changed", "visited", "updates", "iterations", "commits"];
    let figures = [inserted, deleted, ignored, changed, visited, updates, iterations, commits];
    names.into_iter().zip(figures).for_each(|(name, figure)| session.record(name, figure));
    session.record("syncs", if is_dry { 0 } else { totals.syncs });
    session.record("highest_core", store.log.degeneracy);

    let [inserted, deleted, ignored] = [inserted, deleted, ignored].map(grouped);
    let changed = counted(changed, "core number", "core numbers");
    for (name, count, [one, several]) in
        [("rows_filtered", skipped.filtered, FILTERED_ROWS), ("missing_dropped", skipped.missing, MISSING_ROWS)]
    {
        session.record(name, count);
        if count > 0 {
            session.summarize(&format!("dropped {}", counted(count, one, several)));
        }
    }
    // Under a rule for repeated edges, an edge that exists is not simply ignored.
    let unchanged = if updater.transaction.duplicates.is_some() { "merged or ignored" } else { "ignored" };
    session.summarize(&format!("inserted {inserted}, deleted {deleted}, {unchanged} {ignored}; {changed} changed"));
    let vertices = counted(store.current_vertices().into(), "vertex", "vertices");
    let (edges, core) = (counted(store.current_edges(), "edge", "edges"), grouped(store.log.degeneracy.into()));
    let state = if is_dry { "nothing is committed; there would be" } else { "now" };
    let (algorithms, cost) = (totals.algorithms.join(" and "), session.cost());
    session.summarize(&format!("{state} {vertices}, {edges}, highest core {core} ({algorithms}, {cost})"));
}
