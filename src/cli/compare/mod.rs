//! `corewise compare`: algorithms side by side, each in a process of its own.

pub(super) mod contestant;
mod plot;
mod program;
mod table;
mod verdict;

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::RangedU64ValueParser;
use serde_json::{Map, Value};

use self::contestant::{Arena, Attempt, Contestant};
use self::program::ProgramFlags;
use self::verdict::Judge;
use super::analysis::Tuning;
use super::executors::EXECUTORS;
use super::flags::InputFlags;
use super::run::job::input_for;
use super::session::Session;
use crate::base::sort::quick::sort_stably;
use crate::base::wording::{MAX_ITERATIONS, PARTS, Setting, THRESHOLDS};
use crate::base::{Error, Result};
use crate::engine::Executor;
use crate::output::table::TableLayout;
use crate::programs::cores::CORES;
use crate::programs::cores::options::{CoreAlgorithm, CoreOptions, Feature};
use crate::programs::entry::Compute;

const EXAMPLES: &str = "\
Examples:
  corewise compare shards/web --memory 256M --cold --plot web.svg
  corewise compare edges.txt.gz --algorithms semicore,semicore-star,nimble --repeat 5
  corewise compare shards/web --algorithms dorder,dorder-star,levels,order:auto --json
  corewise compare shards/web --program bfs --source 30";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct CompareCommand {
    /// A store, or graph files as `corewise shard` takes them; - is standard input
    #[arg(required = true)]
    graph: Vec<PathBuf>,
    /// Those of `cores` or `order`, or all. auto and bz are of `cores` unless all others are of `order`; order:auto and
    /// order:bz always are
    #[arg(long, value_name = "A,B", value_delimiter = ',', default_value = "psw,emcore,semicore-star,peel")]
    #[arg(conflicts_with = "program")]
    algorithms: Vec<String>,
    /// Keep the page cache from serving reads, as if the machine had no memory beyond the budget. This also turns off
    /// the read-ahead of the system
    #[arg(long)]
    cold: bool,
    /// Run each algorithm this often, in turns, and report medians
    #[arg(long, value_name = "N", default_value = "1", value_parser = RangedU64ValueParser::<usize>::new().range(1..=1000))]
    repeat: usize,
    /// Print a list of --stats objects, each with agrees or refused
    #[arg(long)]
    json: bool,
    /// Draw time, memory, I/O and convergence here
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    program: ProgramFlags,
    #[command(flatten)]
    input: InputFlags,
}

/// One algorithm's runs.
struct Entrant {
    contestant: Contestant,
    /// The `--stats` of each run, with its verdict.
    runs: Vec<Map<String, Value>>,
    /// Some iterations of a run, each with the changes that were still to come.
    convergence: Vec<(f64, f64)>,
    /// `refused` or `failed`, and why.
    fault: Option<(&'static str, String)>,
}

impl Entrant {
    fn is_exact(&self) -> bool {
        self.runs.iter().all(|run| self.contestant.claims_exact(run))
    }

    fn is_wrong(&self) -> bool {
        self.is_exact() && self.runs.iter().any(|run| run["agrees"] != true)
    }

    /// Whether its runs ended well, and measured this figure.
    fn has(&self, key: &str) -> bool {
        self.fault.is_none() && self.runs.iter().any(|run| run.get(key).is_some_and(Value::is_number))
    }

    /// Of an even number of runs, the mean of the middle two.
    fn median(&self, key: &str) -> f64 {
        let mut figures: Vec<f64> = self.runs.iter().filter_map(|run| run.get(key)?.as_f64()).collect();
        sort_stably(&mut figures, f64::total_cmp);
        let middle = &figures[figures.len().saturating_sub(1) / 2..(figures.len() / 2 + 1).min(figures.len())];
        middle.iter().fold(0.0, |sum, figure| sum + figure) / middle.len().max(1) as f64
    }

    fn to_json(&self) -> Value {
        let mut row = self.runs.first().filter(|_| self.fault.is_none()).cloned().unwrap_or_default();
        for (key, figure) in &mut row {
            match figure.as_number() {
                Some(number) if number.is_f64() => *figure = self.median(key).into(),
                Some(_) => *figure = (self.median(key).round() as u64).into(),
                None => {}
            }
        }
        row.entry("algorithm").or_insert(self.contestant.algorithm().into());
        row.insert("command".into(), self.contestant.command().into());
        if let Contestant::Program(..) = self.contestant {
            row.insert("executor".into(), self.contestant.to_string().into());
        }
        match &self.fault {
            Some((kind, reason)) => row.insert((*kind).into(), reason.as_str().into()),
            None => row.insert("agrees".into(), self.runs.iter().all(|run| run["agrees"] == true).into()),
        };
        if self.runs.len() > 1 {
            row.insert("seconds_of_each_run".into(), self.runs.iter().map(|run| run["seconds"].clone()).collect());
        }
        row.into()
    }
}

pub(super) fn run(arguments: &CompareCommand, session: &mut Session) -> Result<()> {
    let program = arguments.program.chosen(&arguments.tuning)?.map(|(program, _)| program);
    let (reference, contestants, input) = match &program {
        Some(program) => {
            let on = |executor| Contestant::Program(program.name, executor);
            (on(Executor::Auto), EXECUTORS.map(on).into(), input_for(program, &arguments.graph, &arguments.input)?)
        }
        None => {
            let contestants = Contestant::parse_all(&arguments.algorithms)?;
            check_tuning(&contestants, &arguments.tuning)?;
            (Contestant::Cores(CoreAlgorithm::Auto), contestants, arguments.input.clone())
        }
    };
    let ends_with = |path: &Path, end: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(end));
    let output = session.flags.output.as_deref().filter(|path| path.extension().is_some() && !ends_with(path, "txt"));
    let is_json = arguments.json || output.is_some_and(|path| ends_with(path, "json"));
    let columns = table::COLUMNS.map(|column| if column == "algorithm" { reference.kind() } else { column });
    let layout = output.filter(|_| !is_json).map(|path| TableLayout::for_path(Some(path), columns)).transpose()?;
    if let Some(plot) = arguments.plot.as_ref().filter(|plot| plot.extension().is_some() && !ends_with(plot, "svg")) {
        return Err(Error::Usage(format!("{} draws SVG; end {} with .svg", Setting::new("plot"), plot.display())));
    }
    if arguments.cold && !crate::base::system::CAN_UNCACHE {
        return Err(Error::Usage(
            "--cold works on Linux only, since this system cannot drop one file from its cache".into(),
        ));
    }
    session.prepare(&arguments.graph)?;
    let mut destination = session.destination()?;
    let plot = arguments.plot.as_ref().map(|path| session.side_file("--plot", path, &arguments.graph)).transpose()?;
    let graph = session.graph(&arguments.graph, &input)?;
    let mut stage = Arena { graph: &graph, tuning: &arguments.tuning, program: &arguments.program, cold: false };

    let judge = match stage.run(reference)? {
        Attempt::Done { result, stats, .. } => {
            let degeneracy = stats.get("highest_core").and_then(Value::as_u64).unwrap_or(0);
            let is_real = program.is_some_and(|program| matches!(program.compute, Compute::Reals(_)));
            Judge { engine: graph.engine()?, reference: result, degeneracy, is_real }
        }
        Attempt::Failed(facts) => return Err(Error::Comparison(reason(session.cause.insert(facts)))),
    };
    stage.cold = arguments.cold;
    let row = |contestant| Entrant { contestant, runs: Vec::new(), convergence: Vec::new(), fault: None };
    let mut rows: Vec<Entrant> = contestants.into_iter().map(row).collect();
    for round in 1..=arguments.repeat {
        for row in rows.iter_mut().filter(|row| row.fault.is_none()) {
            let of = if arguments.repeat > 1 { format!(" ({round} of {})", arguments.repeat) } else { String::new() };
            session.summarize(&format!("running {}{of}", row.contestant));
            match stage.run(row.contestant)? {
                Attempt::Done { mut stats, result, convergence } => {
                    stats.extend(judge.verdict(row.contestant, row.contestant.claims_exact(&stats), &result)?);
                    row.runs.push(stats);
                    row.convergence = convergence;
                }
                Attempt::Failed(facts) if facts["kind"] == "budget" => row.fault = Some(("refused", reason(&facts))),
                Attempt::Failed(facts) => {
                    row.fault = Some(("failed", reason(&facts)));
                    session.cause.get_or_insert(facts);
                }
            }
        }
    }

    let mut setting = table::setting(&graph, arguments.cold, arguments.repeat);
    if let Contestant::Program(name, _) = reference {
        setting = format!("{name} on {setting}");
    }
    if let Some(mut file) = plot {
        file.write(plot::draw(&rows, &setting).as_bytes())?;
        file.finish()?;
    }
    table::wrapped(&setting).iter().for_each(|line| session.summarize(line));
    match layout {
        Some(layout) => table::write(&graph, &rows, layout, &mut destination)?,
        None if is_json => {
            destination.write(format!("{:#}\n", rows.iter().map(Entrant::to_json).collect::<Value>()).as_bytes())?
        }
        None => destination.write(table::text(&rows, arguments.cold).as_bytes())?,
    }
    destination.finish()?;
    faults(&rows).map_or(Ok(()), |faults| Err(Error::Comparison(faults)))
}

fn reason(facts: &Value) -> String {
    facts["message"].as_str().unwrap_or_default().into()
}

/// Each flag must serve one of the algorithms, and make sense.
fn check_tuning(contestants: &[Contestant], tuning: &Tuning) -> Result<()> {
    let flags = [
        (MAX_ITERATIONS, tuning.max_iterations.is_some(), Feature::StopsEarly),
        (PARTS, tuning.parts.is_some(), Feature::Divides),
        (THRESHOLDS, tuning.thresholds.is_some(), Feature::Divides),
    ];
    for (flag, _, feature) in flags.into_iter().filter(|&(_, is_given, _)| is_given) {
        let Some(&taker @ Contestant::Cores(algorithm)) = contestants.iter().find(|contestant| contestant.has(feature))
        else {
            let takers = CORES.entries.iter().filter(|entry| entry.features.contains(&feature)).map(|entry| entry.name);
            let takers = takers.collect::<Vec<_>>().join(", ");
            return Err(Error::Usage(format!("none of the algorithms takes {flag}; those that do are {takers}")));
        };
        CORES.allowed(&taker.share_of(tuning).apply(CoreOptions::new().algorithm(algorithm)))?;
    }
    Ok(())
}

fn faults(rows: &[Entrant]) -> Option<String> {
    let fault = |row: &Entrant| match &row.fault {
        Some(("failed", reason)) => Some(format!("{} failed: {reason}", row.contestant)),
        _ => row.is_wrong().then(|| format!("{} disagrees with the default {}", row.contestant, row.contestant.kind())),
    };
    Some(rows.iter().filter_map(fault).collect::<Vec<_>>().join("; ")).filter(|faults| !faults.is_empty())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn row(algorithm: CoreAlgorithm, runs: &[(f64, u64, bool)]) -> Entrant {
        let run = |&(seconds, bytes, agrees): &_| {
            let accuracy = if algorithm == CoreAlgorithm::Nimble { "upper bounds" } else { "exact" };
            serde_json::from_value(
                json!({"seconds": seconds, "bytes_read": bytes, "agrees": agrees, "accuracy": accuracy}),
            )
            .unwrap()
        };
        Entrant {
            contestant: Contestant::Cores(algorithm),
            runs: runs.iter().map(run).collect(),
            convergence: vec![],
            fault: None,
        }
    }

    #[test]
    fn figures_are_medians() {
        let odd = row(CoreAlgorithm::Bz, &[(9.0, 1, true), (1.0, 7, true), (2.0, 5, true)]).to_json();
        assert_eq!((&odd["seconds"], &odd["bytes_read"]), (&json!(2.0), &json!(5)));
        assert_eq!(row(CoreAlgorithm::Bz, &[(1.0, 1, true), (2.0, 1, true)]).median("seconds"), 1.5);
    }

    #[test]
    fn the_table_fits_80_columns_whatever_its_figures() {
        let keys = ["peak_memory", "bytes_read", "bytes_written", "iterations", "updates"];
        for figure in (0..50).map(|power| 1.9f64.powi(power)).flat_map(|figure| [figure, figure * 0.9996]) {
            let rows = Vec::from_iter(Contestant::parse_all(&["all".into()]).unwrap().into_iter().map(|contestant| {
                let mut row = Entrant { contestant, ..row(CoreAlgorithm::Bz, &[(figure.min(9e5), 1, true)]) };
                row.runs[0].extend(keys.map(|key| (key.into(), figure.into())));
                row.runs[0].insert("bytes_from_disk".into(), (figure / 3.0).into());
                row
            }));
            let text = table::text(&rows, true);
            assert!(text.lines().all(|line| line.len() <= 80) && text.contains("cold"), "{text}");
        }
    }

    #[test]
    fn one_wrong_run_of_an_exact_algorithm_is_a_fault() {
        let (right, estimate) =
            (row(CoreAlgorithm::Bz, &[(1.0, 1, true)]), row(CoreAlgorithm::Nimble, &[(1.0, 1, false)]));
        assert_eq!(faults(&[right, estimate]), None);
        let wrong = row(CoreAlgorithm::EmCore, &[(1.0, 1, true), (1.0, 1, false)]);
        assert_eq!(wrong.to_json()["agrees"], false);
        assert!(faults(&[wrong]).unwrap().starts_with("emcore disagrees"));
    }
}
