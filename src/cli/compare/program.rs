//! `compare --program`: its flags, which come from the table of programs.

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

use crate::api::graph::Graph;
use crate::base::wording::{MAX_ITERATIONS, Setting};
use crate::base::{Error, Result};
use crate::cli::analysis::Tuning;
use crate::cli::executors::require_executors;
use crate::cli::run::{flag, given};
use crate::cli::wording::flag_name;
use crate::programs::entry::{Arguments, Parameter, ParameterKind, Program, Scalar, Trait};
use crate::programs::table;

/// A program's name, and the flags of all programs that have executors.
pub(super) struct ProgramFlags {
    name: Option<String>,
    arguments: Arguments,
}

/// Each name once, with the programs that take it. The algorithms have a limit on iterations too, so that flag is theirs.
/// A switch only adds a column, which is no work of an executor.
fn parameters() -> Vec<(&'static Parameter, Vec<&'static str>)> {
    let mut found: Vec<(&Parameter, Vec<&str>)> = Vec::new();
    for program in table::all::<Graph>().into_iter().filter(|program| program.has(Trait::OnExecutors)) {
        for parameter in program
            .parameters
            .iter()
            .filter(|it| it.name != MAX_ITERATIONS.name && !matches!(it.kind, ParameterKind::Switch))
        {
            match found.iter_mut().find(|(earlier, _)| earlier.name == parameter.name) {
                Some((_, takers)) => takers.push(program.name),
                None => found.push((parameter, vec![program.name])),
            }
        }
    }
    found
}

impl ProgramFlags {
    /// The program, if one was named, with its arguments.
    pub fn chosen(&self, tuning: &Tuning) -> Result<Option<(Program<Graph>, Arguments)>> {
        let Some(name) = &self.name else { return Ok(None) };
        let names = table::names(Some(Trait::OnExecutors));
        let unknown = |_| Error::Usage(format!("there is no program {name:?}; choose from {names}"));
        let (program, mut arguments) = (table::find::<Graph>(name).map_err(unknown)?, self.arguments.clone());
        require_executors(&program, Setting::new("program"))?;
        arguments.0.extend(tuning.max_iterations.map(|limit| (MAX_ITERATIONS.name.into(), Scalar::Count(limit))));
        program.admit(&arguments).map(|()| Some((program, arguments)))
    }

    /// As they were given.
    pub fn spelled(&self) -> impl Iterator<Item = String> {
        let arguments = self.arguments.0.iter().map(|(name, value)| match value {
            Scalar::Id(id) => format!("--{}={id}", flag_name(name)),
            number => format!("--{}={number}", flag_name(name)),
        });
        self.name.iter().map(|name| format!("--program={name}")).chain(arguments)
    }
}

impl Args for ProgramFlags {
    fn augment_args(command: Command) -> Command {
        let names = table::names(Some(Trait::OnExecutors));
        let program =
            Arg::new("program").long("program").value_name("NAME").conflicts_with_all(["parts", "thresholds"]);
        let program = program.help(format!("Compare the executors on this program of `run` instead: {names}"));
        command.arg(program).args(parameters().into_iter().map(|(parameter, takers)| {
            let help = format!("As for `run`, with --program {}", takers.join(", "));
            flag(parameter).required(false).requires("program").help(help)
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for ProgramFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let arguments = given(parameters().into_iter().map(|(parameter, _)| parameter), matches);
        Ok(Self { name: matches.get_one("program").cloned(), arguments })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
