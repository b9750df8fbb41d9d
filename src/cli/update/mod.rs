//! `corewise update`

mod feed;
mod printer;

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use clap::{ArgGroup, Args};

use self::feed::{Batcher, UpdateTotals};
use self::printer::Printer;
use super::figures::{counted, grouped};
use super::flags::InputFlags;
use super::session::{MISSING_ROWS, Session};
use crate::base::{Error, Result};
use crate::input::options::InputOptions;
use crate::input::raw::RawEdges;
use crate::input::{self, changes};
use crate::output::table::TableLayout;
use crate::programs::maintain::UPDATES;
use crate::programs::maintain::entry::UpdateAlgorithm;
use crate::programs::order::OrderAlgorithm;
use crate::update::Updater;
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
    /// Insert the edges of a graph file
    #[arg(long, value_name = "FILE", group = "what")]
    insert: Option<PathBuf>,
    /// Delete the edges of a graph file, before any are inserted
    #[arg(long, value_name = "FILE", group = "what")]
    delete: Option<PathBuf>,
    /// Commit after every N changes [default: all are one transaction]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<u64>::new().range(1..))]
    batch: Option<u64>,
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
    let is_unused = ["directed", "undirected", "weighted", "two_mode", "duplicates", "labels", "shards"]
        .contains(&flag.get_id().as_str());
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
    let (mut destination, mut updater) =
        (session.destination()?, Updater::open(&arguments.store, &options, &session.resources)?);
    let context = updater.transaction.context.clone();
    session.meter = context.meter.clone();
    check_flags(arguments, &updater)?;

    let is_digest = session.prints_to_terminal() && arguments.batch.is_none();
    let layout = layout.with_sides(updater.transaction.committed.sides.is_some());
    let printer = Printer::new(&context, layout, &mut destination, is_digest)?;
    let mut feed = Batcher::new(&mut updater, printer, session, arguments.batch);
    let outcome = apply(arguments, &mut feed);
    let (totals, printer) = feed.finish();
    if let (Err(_), 1..) = (&outcome, totals.commits) {
        let changes = counted(totals.inserted + totals.deleted + totals.ignored, "change", "changes");
        session.tell(&format!("note: {changes} had been committed before this error"));
    }
    // What was committed is told even if a later batch failed.
    let written = printer.finish().map(|note| note.inspect(|note| session.summarize(note)));
    let written = written.and_then(|_| if totals.commits > 0 { destination.finish() } else { Ok(()) });
    outcome?;
    record(session, &updater, &totals);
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
        ("--duplicates", flags.duplicates.is_some()),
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
        ("--header", flags.header),
        ("--separator", flags.separator.is_some()),
        ("--vertex-file", flags.vertex_file.is_some()),
    ];
    match for_graphs.iter().find(|(_, is_given)| *is_given && changes.is_some()) {
        Some((flag, _)) => Err(Error::Usage(format!("{flag} applies to the files of --insert and --delete"))),
        None => Ok(()),
    }
}

fn apply(arguments: &UpdateCommand, feed: &mut Batcher) -> Result<()> {
    let (context, store) = (feed.updater.transaction.context.clone(), &feed.updater.transaction.committed);
    let options = InputOptions {
        directed: Some(store.directed),
        weighted: false,
        two_mode: store.sides.is_some(),
        sides: store.sides.as_ref().map(|sides| sides.names().map(String::from)),
        ..arguments.input.options().input
    };
    if let Some(path) = &arguments.changes {
        feed.begin(changes::name(path));
        let is_live = arguments.batch.is_some();
        let (remarks, missing) = changes::read(&context, path, &options, is_live, |change| feed.push(change))?;
        feed.totals.missing = missing;
        remarks.iter().for_each(|remark| feed.session.tell(&format!("warning: {remark}")));
        return feed.end();
    }
    // Both files are read first, while the memory is free.
    let (weighted, mut files) = (store.weighted, Vec::<(String, bool, RawEdges)>::new());
    for (path, inserts) in [(&arguments.delete, false), (&arguments.insert, true)] {
        let Some(path) = path else { continue };
        let mut options = InputOptions { weighted: weighted && inserts, ..options.clone() };
        if !inserts {
            (options.vertex_file, options.weight) = (None, None);
            options.columns.iter_mut().for_each(|columns| columns.truncate(2));
        }
        let edges = input::read(&context, &[path], &options).map_err(without_duplicates)?;
        edges.notes.iter().for_each(|note| feed.session.summarize(note));
        edges.warnings.iter().for_each(|warning| feed.session.tell(&format!("warning: {warning}")));
        feed.totals.missing += edges.tally.missing;
        files.push((changes::name(path), inserts, edges));
    }
    for (name, inserts, mut edges) in files {
        feed.begin(name);
        changes::replay(&context, &mut edges, inserts, |change| feed.push(change))?;
        feed.totals.declared += edges.tally.declared;
    }
    feed.end()
}

/// Takes back the advice to use `--duplicates`, which is for sharding.
fn without_duplicates(mut error: Error) -> Error {
    if let Error::Input { problem, .. } = &mut error {
        problem.truncate(problem.find("; --duplicates").unwrap_or(problem.len()));
    }
    error
}

fn record(session: &mut Session, updater: &Updater, totals: &UpdateTotals) {
    let (store, ignored) = (&updater.transaction.committed, totals.ignored - totals.declared);
    session.record_counts(store);
    session.record("algorithm", totals.algorithms.join(", "));
    let UpdateTotals { inserted, deleted, changed, visited, updates, iterations, commits, .. } = *totals;
    let names = ["inserted", "deleted", "ignored", "changed", "visited", "updates", "iterations", "commits"];
    let figures = [inserted, deleted, ignored, changed, visited, updates, iterations, commits];
    names.into_iter().zip(figures).for_each(|(name, figure)| session.record(name, figure));
    session.record("missing_dropped", totals.missing);
    session.record("highest_core", store.log.degeneracy);

    let [inserted, deleted, ignored] = [inserted, deleted, ignored].map(grouped);
    let changed = counted(changed, "core number", "core numbers");
    if totals.missing > 0 {
        session.summarize(&format!("dropped {}", counted(totals.missing, MISSING_ROWS[0], MISSING_ROWS[1])));
    }
    session.summarize(&format!("inserted {inserted}, deleted {deleted}, ignored {ignored}; {changed} changed"));
    let vertices = counted(store.current_vertices().into(), "vertex", "vertices");
    let (edges, core) = (counted(store.current_edges(), "edge", "edges"), grouped(store.log.degeneracy.into()));
    let (algorithms, cost) = (totals.algorithms.join(" and "), session.cost());
    session.summarize(&format!("now {vertices}, {edges}, highest core {core} ({algorithms}, {cost})"));
}
