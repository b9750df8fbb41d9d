//! `corewise cores`

use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::analysis::{self, ResultFlags, SCREENFUL, Tuning};
use super::cluster::ClusterFlags;
use super::digest::{self, Extremes, Shown};
use super::flags::{DegreeFlag, InputFlags, RowFlags};
use super::session::Session;
use super::timeline::{self, TimeFlags};
use crate::access::rows::gathered::Gathered;
use crate::access::rows::measured::CoreValue;
use crate::api::timeline::options::{CoreKind, TimeOptions};
use crate::base::{Error, Result};
use crate::cluster;
use crate::output::measures::write_measures;
use crate::output::table::Table;
use crate::output::values::write_values;
use crate::programs::cores::options::{CoreAlgorithm, CoreOptions, Feature};
use crate::programs::cores::{CORES, CoreTable, ONION, WEIGHTED};

const EXAMPLES: &str = "\
Examples:
  corewise cores edges.txt.gz -o cores.csv
  corewise cores votes.txt --degree in --top 10
  corewise cores pay.csv --columns payer,payee --time time --every 7d --window 30d
  corewise cores shards/web --algorithm emcore --memory 256M";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct CoresCommand {
    /// A store, or graph files as `corewise shard` takes them; - is standard input
    #[arg(required = true)]
    graph: Vec<PathBuf>,
    /// All but the estimates nimble and egonet give the same, exact result
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = algorithms())]
    algorithm: CoreAlgorithm,
    /// What a vertex's degree is [default: its number of neighbours]
    #[arg(long, value_name = "KIND")]
    degree: Option<DegreeFlag>,
    /// Add the column layer: the round of peeling in which a vertex goes, from 1
    #[arg(long)]
    onion: bool,
    #[command(flatten)]
    rows: RowFlags,
    #[command(flatten)]
    time: TimeFlags,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    result: ResultFlags,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    cluster: ClusterFlags,
}

fn algorithms() -> impl TypedValueParser<Value = CoreAlgorithm> {
    let named = CORES.entries.iter().map(|entry| PossibleValue::new(entry.name).help(entry.about));
    let auto = PossibleValue::new("auto").help("The fastest that fits the budget");
    PossibleValuesParser::new([auto].into_iter().chain(named)).try_map(|name| name.parse::<CoreAlgorithm>())
}

pub(super) fn run(arguments: &CoresCommand, session: &mut Session) -> Result<()> {
    let degree = DegreeFlag::counted(arguments.degree);
    let mut options = arguments.tuning.apply(CoreOptions::new().algorithm(arguments.algorithm).degree(degree));
    options.measures_errors = arguments.result.is_traced();
    let kind = match (arguments.degree == Some(DegreeFlag::Weighted), arguments.onion) {
        (false, false) => CoreKind::Plain,
        (true, false) => CoreKind::Weighted,
        (false, true) => CoreKind::Onion,
        (true, true) => {
            return Err(Error::Usage("--onion works with --degree in, out and total, but not weighted".into()));
        }
    };
    match (arguments.time.options(), kind) {
        (Some(mut time), _) => {
            (time.kind, time.rows) = (kind, arguments.rows.wanted());
            over_time(&time.cores(options), arguments, session)
        }
        (None, CoreKind::Plain) => decompose(&CORES, &options, arguments, session),
        (None, CoreKind::Weighted) => decompose(&WEIGHTED, &options, arguments, session),
        (None, CoreKind::Onion) => decompose(&ONION, &options, arguments, session),
    }
}

fn over_time(time: &TimeOptions, arguments: &CoresCommand, session: &mut Session) -> Result<()> {
    if let Some(flag) = arguments.result.for_one_run().or(arguments.cluster.is_asked().then_some("a cluster")) {
        return Err(Error::Usage(format!("{flag} is for a single graph, and cannot be used with --time")));
    }
    let layout = arguments.result.layout(session, &[])?;
    session.prepare(&arguments.graph)?;
    let destination = session.destination()?;
    let timeline = timeline::read(session, &arguments.graph, &arguments.input, time)?;
    timeline::print(session, timeline, layout, destination)
}

fn decompose<T: Shown + CoreValue>(
    table: &CoreTable<T>,
    options: &CoreOptions,
    arguments: &CoresCommand,
    session: &mut Session,
) -> Result<()> {
    table.allowed(options)?;
    if arguments.cluster.is_asked() {
        cluster::check_cores(table, options)?;
    } else if arguments.algorithm != CoreAlgorithm::Auto && !table.has(arguments.algorithm, Feature::StopsEarly) {
        let able = CORES.entries.iter().filter(|entry| entry.features.contains(&Feature::StopsEarly));
        arguments
            .result
            .refuse_checkpoint(arguments.algorithm, &Vec::from_iter(able.map(|entry| entry.name)).join(", "))?;
    }
    let role = arguments.cluster.role(session, &arguments.graph)?;
    let (layout, input) = (
        arguments.result.layout(session, T::COLUMNS)?,
        arguments.input.for_degree(arguments.degree, &arguments.graph)?,
    );
    session.prepare(&arguments.graph)?;
    let mut destination = session.destination()?;
    let trace = arguments.result.open_trace_with(Some(T::KINDS[0]), session, &arguments.graph)?;
    let graph = arguments.cluster.graph(role, session, &arguments.result, &arguments.graph, &input)?;
    let layout = layout.with_sides(graph.sides().is_some());
    let wanted = arguments.rows.wanted();
    let reserved = if wanted.is_all() {
        analysis::require_room(&graph, &layout, &destination).map(|()| layout.least_bytes::<T>())?
    } else {
        graph.require_rows(&wanted).map(|()| Table::bytes(&layout) + Gathered::least_bytes(&graph.shards_alone()))?
    };
    let cores = trace.record(&graph.context, reserved, |trace| graph.decompose(table, options, trace))?;

    analysis::record(session, cores.stats());
    if session.is_follower {
        return analysis::follow(session, cores.stats());
    }
    let spread = Extremes::of(&cores)?;
    session.record("highest_core", T::figure(spread.highest));
    session.record("mean_core", spread.mean);

    let is_digest = session.prints_to_terminal() && wanted.is_all() && graph.vertices() > SCREENFUL;
    let digest = is_digest.then(|| digest::digest(&cores, &spread)).transpose()?;
    session.clear_progress();
    let stats = cores.stats().clone();
    let note = match digest {
        Some(digest) => destination.write(format!("{spread}\n\n{digest}").as_bytes()).map(|()| None),
        None if wanted.is_all() => write_values(&cores, layout, &mut destination),
        None => cores.pick(&wanted).and_then(|rows| write_measures(&graph.context, &rows, layout, &mut destination)),
    };
    // A reader that closes the pipe early must still learn that it got estimates.
    analysis::explain(session, &stats, table.has(arguments.algorithm, Feature::Estimate));
    note?.inspect(|note| session.summarize(note));
    destination.finish()?;
    let cost = analysis::cost(session, &stats);
    session.summarize(&if is_digest { cost } else { format!("{spread} ({cost})") });
    Ok(())
}
