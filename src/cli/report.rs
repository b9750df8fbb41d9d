//! `corewise report`

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::analysis;
use super::figures::{grouped, size};
use super::flags::InputFlags;
use super::session::Session;
use super::timeline::{self, TimeFlags};
use crate::base::{Error, Result};
use crate::output::report::figure::Figure;

const EXAMPLES: &str = "\
Examples:
  corewise report edges.txt.gz -o report.html
  corewise report pay.csv --columns payer,payee --time time --every 7d -o weeks.html
  corewise report shards/web --figure degrees -o degrees.svg    # one figure, for a paper";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct ReportCommand {
    /// A store, or graph files as `corewise shard` takes them; - is standard input
    #[arg(required = true)]
    graph: Vec<PathBuf>,
    /// The heading of the page [default: the name of the graph]
    #[arg(long, value_name = "TEXT", conflicts_with = "figure")]
    title: Option<String>,
    /// Write one figure as SVG, in place of the page [default for -o FILE.svg: shells]
    #[arg(long, value_name = "NAME", value_parser = figures())]
    figure: Option<Figure>,
    #[command(flatten)]
    time: TimeFlags,
    #[command(flatten)]
    input: InputFlags,
}

fn figures() -> impl TypedValueParser<Value = Figure> {
    PossibleValuesParser::new(Figure::NAMED.map(|(_, name, about)| PossibleValue::new(name).help(about)))
        .map(|name| Figure::NAMED.iter().find(|figure| figure.1 == name).map_or(Figure::Shells, |figure| figure.0))
}

/// The figure that is asked for, or `None` for the page.
fn figure(arguments: &ReportCommand, session: &Session) -> Result<Option<Figure>> {
    let refuse = |problem: &str| Err(Error::Usage(problem.into()));
    if session.prints_to_terminal() {
        return refuse("a report is for a browser; name a file for it, as with -o report.html");
    }
    let extension = session.flags.output.as_deref().and_then(Path::extension);
    match (extension.map(|extension| extension.to_string_lossy().to_lowercase()).as_deref(), arguments.figure) {
        (Some("svg"), figure) => Ok(figure.or(Some(Figure::Shells))),
        (Some("html" | "htm"), Some(_)) => refuse("--figure writes SVG; end the name with .svg"),
        (Some("html" | "htm") | None, figure) => Ok(figure),
        (Some(other), _) => {
            refuse(&format!("cannot write a report as a .{other} file; end the name with .html or .svg"))
        }
    }
}

/// The names of the graph's files, without their folders.
fn title(paths: &[PathBuf]) -> String {
    let name = match paths[0].as_os_str() == "-" {
        true => None,
        false => {
            std::path::absolute(&paths[0]).ok().and_then(|path| Some(path.file_name()?.to_string_lossy().into_owned()))
        }
    };
    match (name, paths.len() as u64 - 1) {
        (None, _) => "The cores of a graph".into(),
        (Some(name), 0) => format!("The cores of {name}"),
        (Some(name), more) => format!("The cores of {name} and {} more", grouped(more)),
    }
}

pub(super) fn run(arguments: &ReportCommand, session: &mut Session) -> Result<()> {
    let figure = figure(arguments, session)?;
    session.prepare(&arguments.graph)?;
    let mut destination = session.destination()?;
    let report = match arguments.time.options() {
        Some(time) => timeline::read(session, &arguments.graph, &arguments.input, &time)?.report(),
        None if figure.is_some_and(Figure::needs_times) => {
            Err(Error::Usage("this figure needs --time and --every".into()))
        }
        None => session.graph(&arguments.graph, &arguments.input)?.report(),
    }?;
    session.record("vertices", report.profile.levels.at(0).vertices);
    session.record("edges", report.profile.edges);
    let highest = report.profile.levels.highest();
    analysis::record(session, report.stats());
    session.record("highest_core", highest);

    // The core numbers are gone by now, and have left room for the text.
    let (what, text) = match figure {
        Some(figure) => ("a figure", report.svg(figure)),
        None => ("a page", report.html(&arguments.title.clone().unwrap_or_else(|| title(&arguments.graph)))),
    };
    session.clear_progress();
    destination.write(text.as_bytes())?;
    destination.finish()?;
    let (highest, size) = (grouped(highest.into()), size(text.len() as u64));
    session.summarize(&format!("highest core {highest}; wrote {what} of {size} ({})", session.cost()));
    Ok(())
}
