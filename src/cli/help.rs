//! Parses the command line, with a short help for `-h`, and with advice for a command or a program that does not exist.

use std::ffi::OsString;

use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, ArgMatches, Command};

use super::run;
use crate::api::graph::Graph;
use crate::programs::table;

/// Of the flags under a heading, `-h` shows these. Of a command's own, it leaves out the `RARE`.
const USUAL: [&str; 2] = ["output", "memory"];
const RARE: [&str; 12] = [
    "crust",
    "corona",
    "time_limit",
    "trace",
    "checkpoint",
    "raw_ids",
    "executor",
    "max_iterations",
    "parts",
    "thresholds",
    "order",
    "help",
];
const RARE_COMMANDS: [&str; 2] = ["completions", "man"];
/// Of more subcommands, it shows only the names.
const MOST_LISTED: usize = 20;
const SHORT: &str = "{before-help}{about}\n{usage-heading} {usage}\n\n{all-args}\n\n--help lists every flag, with its values and its default.\n";
const SHORT_LEAF: &str = "{before-help}{about}\n{usage-heading} {usage}\n\n{options}\n\n--help lists every flag, with its values and its default.\n";

/// Ends the process if the arguments are wrong or ask for help.
pub(super) fn parse(command: fn() -> Command) -> ArgMatches {
    let words = Vec::from_iter(std::env::args_os());
    let brief = |command| if words.iter().any(|word| word == "-h") { shortened(command) } else { command };
    let error = match brief(command()).try_get_matches_from(&words) {
        Ok(matches) => return matches,
        Err(error) => error,
    };
    let unknown = error.get(ContextKind::InvalidSubcommand).filter(|_| error.kind() == ErrorKind::InvalidSubcommand);
    let Some(unknown) = unknown.map(|word| &*word.to_string().leak()) else { error.exit() };
    let is_program = words.iter().take_while(|word| *word != unknown).any(|word: &OsString| word == "run");
    let is_command = command().find_subcommand(unknown).is_some();
    let advice = match (is_program, table::find_all::<Graph>(unknown), table::meant_by(unknown)) {
        (true, Ok(programs), _) => {
            return brief(command().mut_subcommand("run", |it| it.subcommand(run::subcommand(unknown, &programs))))
                .get_matches_from(&words);
        }
        (true, ..) if is_command => format!("{unknown} is a command of its own; use `corewise {unknown}`"),
        (true, Err(refusal), meant) if meant.is_some() || unknown.contains(',') => refusal.to_string(),
        (false, _, Some(own)) if command().find_subcommand(own).is_some() => {
            format!("there is no command {unknown:?}; use `corewise {own}`")
        }
        (false, _, Some(program)) => format!("there is no command {unknown:?}; use `corewise run {program}`"),
        (false, Ok(_), _) => format!("there is no command {unknown:?}; use `corewise run {unknown}`"),
        _ => error.exit(),
    };
    let mut command = command().override_usage(if is_program {
        "corewise run <PROGRAM[,PROGRAM]> <GRAPH>..."
    } else {
        "corewise <COMMAND>"
    });
    command.error(ErrorKind::InvalidSubcommand, advice).exit()
}

/// The same command with a help that fits a screen: its examples, and then the usual flags, each in a few words.
fn shortened(command: Command) -> Command {
    let (examples, is_leaf) = (command.get_after_help().cloned().unwrap_or_default(), !command.has_subcommands());
    let names = Vec::from_iter(command.get_subcommands().map(Command::get_name));
    let template = match names.len() {
        0 => SHORT_LEAF.into(),
        1..=MOST_LISTED => SHORT.into(),
        _ => {
            let lines = Vec::from_iter(names.chunks(9).map(|line| line.join(", ")));
            SHORT.replace("{all-args}", &format!("Programs, each of which has a -h too:\n  {}", lines.join(",\n  ")))
        }
    };
    let is_rare = RARE_COMMANDS.contains(&command.get_name());
    let command = if is_rare { command.hide(true) } else { command };
    let command = command.before_help(examples).help_template(template);
    command.mut_args(|flag| short_flag(flag, is_leaf)).mut_subcommands(shortened)
}

fn short_flag(flag: Arg, is_shown: bool) -> Arg {
    let (id, help) = (flag.get_id().as_str(), flag.get_help().map(ToString::to_string).unwrap_or_default());
    let is_usual =
        if flag.get_help_heading().is_some() { USUAL.contains(&id) } else { is_shown && !RARE.contains(&id) };
    let end = ["; ", " ["].iter().filter_map(|mark| help.find(mark)).min().unwrap_or(help.len());
    let flag = flag.hide_short_help(!is_usual).help(help[..end].to_owned());
    if flag.get_action().takes_values() && flag.get_num_args().is_none_or(|count| count.takes_values()) {
        flag.hide_default_value(true).hide_possible_values(true)
    } else {
        flag
    }
}
