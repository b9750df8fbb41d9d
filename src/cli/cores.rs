//! `corewise cores`

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::analysis::{self, ResultFlags, SCREENFUL, Tuning};
use super::cluster::ClusterFlags;
use super::digest::{self, Shown, Spread};
use super::flags::InputFlags;
use super::session::Session;
use crate::access::Degree;
use crate::base::{Error, Result};
use crate::output::values::write_values;
use crate::programs::cores::options::{CoreAlgorithm, CoreOptions, Feature};
use crate::programs::cores::{CORES, CoreTable, ONION, WEIGHTED};
use crate::{cluster, store};

const EXAMPLES: &str = "\
Examples:
  corewise cores edges.txt.gz -o cores.csv
  corewise cores votes.txt --degree in
  corewise cores shards/web --algorithm emcore --memory 256M --trace rounds.tsv
  corewise cores shards/web --hosts hosts.txt --rank 0 -o cores.tsv";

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
    tuning: Tuning,
    #[command(flatten)]
    result: ResultFlags,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    cluster: ClusterFlags,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum DegreeFlag {
    /// The edges into it; implies --directed
    In,
    /// The edges out of it; implies --directed
    Out,
    /// Both; implies --directed
    Total,
    /// The sum of its edges' weights; implies --weighted
    Weighted,
}

fn algorithms() -> impl TypedValueParser<Value = CoreAlgorithm> {
    let named = CORES.entries.iter().map(|entry| PossibleValue::new(entry.name).help(entry.about));
    let auto = PossibleValue::new("auto").help("The fastest that fits the budget");
    PossibleValuesParser::new([auto].into_iter().chain(named)).try_map(|name| name.parse::<CoreAlgorithm>())
}

pub(super) fn run(arguments: &CoresCommand, session: &mut Session) -> Result<()> {
    let degree = match arguments.degree {
        Some(DegreeFlag::In) => Degree::In,
        Some(DegreeFlag::Out) => Degree::Out,
        Some(DegreeFlag::Total) => Degree::Total,
        Some(DegreeFlag::Weighted) | None => Degree::Neighbors,
    };
    let mut options = arguments.tuning.apply(CoreOptions::new().algorithm(arguments.algorithm).degree(degree));
    options.measures_errors = arguments.result.is_traced();
    match (arguments.degree == Some(DegreeFlag::Weighted), arguments.onion) {
        (false, false) => decompose(&CORES, &options, arguments, session),
        (true, false) => decompose(&WEIGHTED, &options, arguments, session),
        (false, true) => decompose(&ONION, &options, arguments, session),
        (true, true) => Err(Error::Usage("--onion works with --degree in, out and total, but not weighted".into())),
    }
}

/// The input flags, with those that `--degree` implies for files.
fn input_flags(arguments: &CoresCommand) -> Result<InputFlags> {
    let mut flags = arguments.input.clone();
    match arguments.degree {
        None => {}
        Some(_) if matches!(&arguments.graph[..], [only] if store::is_store(only)) => {}
        Some(DegreeFlag::Weighted) => flags.weighted = true,
        Some(_) => flags.imply_directed()?,
    }
    Ok(flags)
}

fn decompose<T: Shown>(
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
    let (layout, input) = (arguments.result.layout(session, T::COLUMNS)?, input_flags(arguments)?);
    session.prepare(&arguments.graph)?;
    let mut destination = session.destination()?;
    let trace = arguments.result.open_trace_with(Some(T::KINDS[0]), session, &arguments.graph)?;
    let graph = arguments.cluster.graph(role, session, &arguments.result, &arguments.graph, &input)?;
    let layout = layout.with_sides(graph.sides().is_some());
    analysis::require_room(&graph, &layout, &destination)?;
    let reserved = layout.least_bytes::<T>();
    let cores = trace.record(&graph.context, reserved, |trace| graph.decompose(table, options, trace))?;

    analysis::record(session, cores.stats());
    if session.is_follower {
        return analysis::follow(session, cores.stats());
    }
    let spread = Spread::of(&cores)?;
    session.record("highest_core", T::figure(spread.highest));
    session.record("mean_core", spread.mean);

    let is_digest = session.prints_to_terminal() && graph.vertices() > SCREENFUL;
    let digest = is_digest.then(|| digest::digest(&cores, &spread)).transpose()?;
    session.clear_progress();
    let note = match digest {
        Some(digest) => destination.write(format!("{spread}\n\n{digest}").as_bytes()).map(|()| None),
        None => write_values(&cores, layout, &mut destination),
    };
    // A reader that closes the pipe early must still learn that it got estimates.
    analysis::explain(session, cores.stats(), table.has(arguments.algorithm, Feature::Estimate));
    note?.inspect(|note| session.summarize(note));
    destination.finish()?;
    let cost = analysis::cost(session, cores.stats());
    session.summarize(&if is_digest { cost } else { format!("{spread} ({cost})") });
    Ok(())
}
