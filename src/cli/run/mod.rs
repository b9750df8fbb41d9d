//! `corewise run`. Its subcommands, their flags and their help come from the table of programs.

pub(super) mod job;
mod labels;
mod measures;
mod numbers;
pub(super) mod rows;

use std::convert::Infallible;

use clap::builder::{RangedU64ValueParser, TypedValueParser as _};
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, Subcommand};

use self::job::{Flags, Job};
use super::session::Session;
use super::wording::flag_name;
use crate::api::answer::Answer;
use crate::api::graph::Graph;
use crate::api::measuring::MeasureOptions;
use crate::base::Result;
use crate::programs::entry::{self, Parameter, ParameterKind, Program, Scalar, Trait};
use crate::programs::table;

const EXAMPLES: &str = "\
Examples:
  corewise run pagerank links.csv --directed -o ranks.csv
  corewise run degree,cores,pagerank shards/web --top 20    # one table
  corewise run sssp roads.gr --source 1 --parents";

#[derive(Args)]
#[command(after_help = EXAMPLES, subcommand_value_name = "PROGRAM", subcommand_help_heading = "Programs")]
#[command(disable_help_subcommand = true)]
pub(super) struct RunCommand {
    #[command(subcommand)]
    request: Request,
}

/// A program or a list of them, and all that was given after that.
struct Request {
    list: String,
    programs: Vec<Program<Graph>>,
    arguments: entry::Arguments,
    flags: Flags,
}

pub(super) fn flag(parameter: &Parameter) -> Arg {
    let flag = Arg::new(parameter.name).long(flag_name(parameter.name)).value_name(parameter.placeholder);
    let flag = flag.help(parameter.help).required(parameter.is_required);
    let flag = flag.conflicts_with_all(parameter.excludes.map(|other| other.name));
    let flag = flag.action(if parameter.is_repeatable { ArgAction::Append } else { ArgAction::Set });
    match parameter.kind {
        ParameterKind::Switch => flag
            .value_names([""; 0])
            .num_args(0)
            .default_missing_value("")
            .value_parser(|_: &str| Ok::<_, Infallible>(Scalar::Count(1))),
        ParameterKind::Count(most) => {
            flag.value_parser(RangedU64ValueParser::<u64>::new().range(..=most).map(Scalar::Count))
        }
        ParameterKind::Real => {
            flag.value_parser(|text: &str| text.parse().map(Scalar::Real)).allow_negative_numbers(true)
        }
        ParameterKind::Id => {
            flag.value_parser(clap::builder::StringValueParser::new().map(Scalar::Id)).allow_negative_numbers(true)
        }
    }
}

/// The values of those of the parameters that were given.
pub(super) fn given<'a>(parameters: impl IntoIterator<Item = &'a Parameter>, matches: &ArgMatches) -> entry::Arguments {
    let values = |it: &'a Parameter| {
        matches.get_many::<Scalar>(it.name).into_iter().flatten().map(|value| (it.name.to_owned(), value.clone()))
    };
    entry::Arguments(parameters.into_iter().flat_map(values).collect())
}

/// The parameters of some programs, each name once.
fn parameters_of(programs: &[Program<Graph>]) -> Vec<&'static Parameter> {
    let mut found: Vec<&Parameter> = Vec::new();
    for parameter in programs.iter().flat_map(|program| program.parameters) {
        if found.iter().all(|earlier| earlier.name != parameter.name) {
            found.push(parameter);
        }
    }
    found
}

/// The subcommand for one program, or for a list of them.
pub(super) fn subcommand(name: &'static str, programs: &[Program<Graph>]) -> Command {
    // The common flags go last, since they set a heading in the help.
    let command = Flags::augment_args(Command::new(name).args(parameters_of(programs).into_iter().map(flag)));
    let command = hide_unusable(command, programs);
    let (about, example) = match programs {
        [program] => (program.about, program.example),
        _ => ("One table with the columns of each program", "edges.csv -o measures.csv"),
    };
    command.about(about).long_about(None).after_help(format!("Example:\n  corewise run {name} {example}"))
}

/// Hides the common flags that the programs cannot follow.
pub(super) fn hide_unusable(command: Command, programs: &[Program<Graph>]) -> Command {
    let (has_executors, has_vertices) =
        (programs.iter().all(|it| it.has(Trait::OnExecutors)), programs[0].is_of_vertices());
    let offered =
        [("executor", has_executors), ("checkpoint", has_executors), ("only", has_vertices), ("top", has_vertices)];
    let on_cluster = ["hosts", "rank", "processes", "timeout"]
        .map(|id| (id, programs.iter().all(|it| it.has(Trait::RunsOnCluster))));
    offered
        .into_iter()
        .chain(on_cluster)
        .fold(command, |it, (id, is_offered)| it.mut_arg(id, |flag| flag.hide(!is_offered)))
}

impl Subcommand for Request {
    fn augment_subcommands(run: Command) -> Command {
        run.subcommands(table::all::<Graph>().into_iter().map(|program| subcommand(program.name, &[program])))
    }

    fn augment_subcommands_for_update(run: Command) -> Command {
        Self::augment_subcommands(run)
    }

    fn has_subcommand(name: &str) -> bool {
        table::find::<Graph>(name).is_ok()
    }
}

impl FromArgMatches for Request {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let named = matches
            .subcommand()
            .and_then(|(list, matches)| Some((list, table::find_all::<Graph>(list).ok()?, matches)));
        let (list, programs, matches) = named.ok_or_else(|| clap::Error::new(ErrorKind::MissingSubcommand))?;
        let (arguments, flags) = (given(parameters_of(&programs), matches), Flags::from_arg_matches(matches)?);
        Ok(Self { list: list.into(), programs, arguments, flags })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|request| *self = request)
    }
}

pub(super) fn run(RunCommand { request }: &RunCommand, session: &mut Session) -> Result<()> {
    let Request { list, programs, arguments, flags } = request;
    run_programs((list, programs), arguments, flags, session)
}

pub(super) fn run_programs(
    (list, programs): (&str, &[Program<Graph>]),
    arguments: &entry::Arguments,
    flags: &Flags,
    session: &mut Session,
) -> Result<()> {
    table::admit_all(programs, arguments)?;
    let mut job = Job::open(session, programs, arguments, flags)?;
    let options = MeasureOptions { programs: list.into(), arguments: arguments.clone(), rows: flags.rows.wanted() };
    if !job.graph.is_plain_run(&options)? {
        return measures::print(job, options);
    }
    let answer = job.compute()?;
    if job.session.is_follower {
        return super::analysis::follow(job.session, answer.stats());
    }
    match answer {
        Answer::Integers(values) => numbers::print(job, &values),
        Answer::Hops(values) => numbers::print(job, &values.map(numbers::Optional)),
        Answer::Counts(values) => numbers::print(job, &values),
        Answer::Reals(values) => {
            numbers::print(job, &values.map(|real| if real.is_finite() { real } else { f64::NAN }))
        }
        Answer::Labels(labels) => labels::print(job, &labels.0),
        Answer::Columns(_) => unreachable!("a run with several columns is not plain"),
        Answer::Edges(edges) => rows::print_edges(job, &edges),
        Answer::Pairs(pairs) => rows::print_pairs(job, &pairs),
        Answer::Walks(walks) => rows::print_walks(job, &walks),
    }
}
