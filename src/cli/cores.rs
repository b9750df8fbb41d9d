//! `corewise cores`

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::figures::{counted, grouped};
use super::flags::InputFlags;
use super::histogram::Histogram;
use super::session::Session;
use crate::base::error::Result;
use crate::output::table::{self, Layout};
use crate::programs::cores::{ALGORITHMS, CoreAlgorithm};
use crate::values::Values;

/// A terminal gets a digest of a result with more rows than this.
const SCREENFUL: u64 = 40;
const TOP_ROWS: usize = 5;

#[derive(Args)]
#[command(
    after_help = "Examples:\n  corewise cores edges.txt.gz -o cores.csv\n  corewise cores shards/web --algorithm psw --memory 256M"
)]
pub(super) struct Arguments {
    /// A store, or edge lists as `corewise shard` takes them; - is standard input
    #[arg(required = true)]
    graph: Vec<PathBuf>,
    /// All give the same, exact result
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = algorithms())]
    algorithm: CoreAlgorithm,
    #[command(flatten)]
    input: InputFlags,
}

fn algorithms() -> impl TypedValueParser<Value = CoreAlgorithm> {
    let named = ALGORITHMS.iter().map(|entry| PossibleValue::new(entry.name).help(entry.about));
    let auto = PossibleValue::new("auto").help("The fastest that fits the budget");
    PossibleValuesParser::new([auto].into_iter().chain(named)).try_map(|name| name.parse::<CoreAlgorithm>())
}

pub(super) fn run(arguments: &Arguments, session: &mut Session) -> Result<()> {
    let layout = Layout::for_path(session.flags.output.as_deref(), ["vertex", "core"])?;
    session.prepare(&arguments.graph)?;
    let mut destination = session.destination()?;
    let graph = session.graph(&arguments.graph, &arguments.input)?;
    let cores = graph.cores_by(arguments.algorithm)?;

    let (mut highest, mut sum) = (0, 0);
    for_each_run(&cores, |run| {
        highest = run.iter().copied().fold(highest, u32::max);
        sum += run.iter().copied().map(u64::from).sum::<u64>();
    })?;
    let mean = sum as f64 / graph.vertices().max(1) as f64;
    let stats = cores.stats();
    let algorithm = stats.algorithm.unwrap_or_default();
    session.record("algorithm", algorithm);
    session.record("iterations", stats.iterations);
    session.record("updates", stats.updates);
    session.record("highest_core", highest);
    session.record("mean_core", mean);

    let headline = format!("highest core {}, mean {mean:.2}", grouped(highest.into()));
    let is_digest = session.prints_to_terminal() && graph.vertices() > SCREENFUL;
    if is_digest {
        let digest = digest(&cores, highest)?;
        session.clear_progress();
        destination.write(format!("{headline}\n\n{digest}").as_bytes())?;
    } else {
        session.clear_progress();
        table::write_values(&cores, layout, &mut destination)?;
    }
    destination.finish()?;

    let (one, several) = if algorithm == "peel" { ("level", "levels") } else { ("iteration", "iterations") };
    let cost = format!("{algorithm}, {}, {}", counted(stats.iterations, one, several), session.cost());
    session.summarize(&if is_digest { cost } else { format!("{headline} ({cost})") });
    Ok(())
}

/// Hands `visit` all core numbers, in the store's order, which needs no ids.
fn for_each_run(cores: &Values<u32>, mut visit: impl FnMut(&[u32])) -> Result<()> {
    let (vertices, mut run) = (cores.engine.store.vertices(), [0; 4096]);
    for first in (0..vertices).step_by(run.len()) {
        let count = run.len().min((vertices - first) as usize);
        cores.column.read(first, &mut run[..count])?;
        visit(&run[..count]);
    }
    Ok(())
}

fn digest(cores: &Values<u32>, highest: u32) -> Result<String> {
    let mut histogram = Histogram::new(highest);
    for_each_run(cores, |run| run.iter().for_each(|&core| histogram.add(core)))?;

    // The heap's top is the row that would be dropped first: the lowest core, and of those the highest id.
    let mut top = BinaryHeap::new();
    for row in cores.iter() {
        let (id, core) = row?;
        if top.len() < TOP_ROWS || top.peek().is_some_and(|&(Reverse(lowest), _)| core > lowest) {
            top.push((Reverse(core), id));
            if top.len() > TOP_ROWS {
                top.pop();
            }
        }
    }
    let top = top.into_sorted_vec();
    let width = top.iter().map(|(_, id)| id.to_string().len()).fold("vertex".len(), usize::max);
    let rows: String = top.iter().map(|(Reverse(core), id)| format!("{id:>width$}  {core:>4}\n")).collect();
    let more = grouped(u64::from(cores.engine.store.vertices()) - top.len() as u64);
    let hint = format!("... and {more} more; for all of them, add -o cores.tsv or use a pipe");
    Ok(format!("{}\n{:>width$}  core\n{rows}{hint}\n", histogram.draw("core"), "vertex"))
}
