//! `corewise run`. Its subcommands, their flags and their help come from the table of programs.

pub(super) mod job;
mod labels;
mod numbers;
mod rows;

use clap::builder::{RangedU64ValueParser, TypedValueParser as _};
use clap::error::ErrorKind;
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, Subcommand};

use self::job::{Flags, Job};
use super::session::Session;
use super::wording::flag_name;
use crate::api::answer::Answer;
use crate::api::graph::Graph;
use crate::base::Result;
use crate::programs::entry::{self, Parameter, ParameterKind, Program, Scalar, Trait};
use crate::programs::table;

const EXAMPLES: &str = "\
Examples:
  corewise run pagerank links.csv --directed -o ranks.csv
  corewise run wcc shards/web --memory 256M
  corewise run sssp roads.gr --source 1
  corewise run pagerank --help";

#[derive(Args)]
#[command(after_help = EXAMPLES, subcommand_value_name = "PROGRAM", subcommand_help_heading = "Programs")]
#[command(disable_help_subcommand = true)]
pub(super) struct RunCommand {
    #[command(subcommand)]
    request: Request,
}

/// A program, and all that was given after its name.
struct Request {
    program: Program<Graph>,
    arguments: entry::Arguments,
    flags: Flags,
}

pub(super) fn flag(parameter: &Parameter) -> Arg {
    let flag = Arg::new(parameter.name).long(flag_name(parameter.name)).value_name(parameter.placeholder);
    let flag = flag.help(parameter.help).required(parameter.is_required);
    let flag = flag.conflicts_with_all(parameter.excludes.map(|other| other.name));
    match parameter.kind {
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
    let value = |it: &Parameter| Some((it.name.to_owned(), matches.get_one::<Scalar>(it.name)?.clone()));
    entry::Arguments(parameters.into_iter().filter_map(value).collect())
}

impl Subcommand for Request {
    fn augment_subcommands(run: Command) -> Command {
        run.subcommands(table::all::<Graph>().into_iter().map(|program| {
            // The common flags go last, since they set a heading in the help.
            let command = Flags::augment_args(Command::new(program.name).args(program.parameters.iter().map(flag)));
            let is_refused = !program.has(Trait::OnExecutors);
            let command = ["executor", "checkpoint"]
                .into_iter()
                .fold(command, |it, id| it.mut_arg(id, |flag| flag.hide(is_refused)));
            let example = format!("Example:\n  corewise run {} {}", program.name, program.example);
            command.about(program.about).long_about(None).after_help(example)
        }))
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
        let named = matches.subcommand().and_then(|(name, matches)| Some((table::find::<Graph>(name).ok()?, matches)));
        let (program, matches) = named.ok_or_else(|| clap::Error::new(ErrorKind::MissingSubcommand))?;
        Ok(Self { arguments: given(program.parameters, matches), program, flags: Flags::from_arg_matches(matches)? })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|request| *self = request)
    }
}

pub(super) fn run(RunCommand { request }: &RunCommand, session: &mut Session) -> Result<()> {
    let Request { program, arguments, flags } = request;
    program.admit(arguments)?;
    let mut job = Job::open(session, program, arguments, flags)?;
    let answer = job.compute()?;
    if let Some(doubt) = (program.doubt)(arguments, answer.stats()) {
        job.session.tell(&format!("warning: {doubt}"));
    }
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
        Answer::Edges(edges) => rows::print_edges(job, &edges),
        Answer::Walks(walks) => rows::print_walks(job, &walks),
    }
}
