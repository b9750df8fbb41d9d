//! The command line, one file to a command. Only this module prints, exits and draws progress.

mod analysis;
mod bars;
mod cluster;
mod compact;
mod compare;
mod cores;
mod digest;
mod executors;
mod extract;
mod figures;
mod filter;
mod flags;
mod generate;
mod help;
mod hierarchy;
mod histogram;
mod info;
mod manual;
mod order;
mod report;
mod run;
mod session;
mod shard;
mod timeline;
mod truss;
mod update;
mod verify;
mod wording;

use std::io::ErrorKind;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use self::flags::Common;
use self::session::Session;
use crate::api::binding::KEYWORDS;
use crate::base::interruption;
use crate::base::panics::hide_expected_panics;
use crate::base::{Error, Result};
use crate::programs::table;

const EXAMPLES: &str = "\
Examples:
  corewise cores edges.txt.gz                       # core numbers, straight from a file
  corewise shard edges.txt.gz -o web --memory 1G    # shard once ...
  corewise cores web -o cores.tsv                   # ... and run as often as you like";

/// Exact core numbers of graphs that are larger than memory.
#[derive(Parser)]
#[command(name = "corewise", version, after_help = EXAMPLES, max_term_width = 110)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

#[derive(Subcommand)]
enum Command {
    /// Split a graph into interval shards on disk
    Shard(shard::ShardCommand),
    /// Compute the core number of every vertex
    Cores(cores::CoresCommand),
    /// Compute a degeneracy order
    Order(order::OrderCommand),
    /// Compute the truss number of every edge
    Truss(truss::TrussCommand),
    /// Compute the tree of connected cores
    Hierarchy(hierarchy::HierarchyCommand),
    /// Run a built-in program, such as PageRank or connected components
    Run(run::RunCommand),
    /// Run algorithms side by side on one graph, disk and budget
    Compare(compare::CompareCommand),
    #[command(hide = true)]
    Contestant(compare::contestant::ContestantCommand),
    /// Print a core, a truss, a clique or a vertex's surroundings, as a graph
    Extract(extract::ExtractCommand),
    /// Keep the rows of a table that lie in a core
    Filter(filter::FilterCommand),
    /// Draw the core structure on one HTML page
    Report(report::ReportCommand),
    /// Insert and delete edges; the core numbers stay current
    Update(update::UpdateCommand),
    /// Fold the changes of a store into its shards
    Compact(compact::CompactCommand),
    /// Show what a store holds
    Info(info::InfoCommand),
    /// Check every byte of a store
    Verify(verify::VerifyCommand),
    /// Write a seeded synthetic graph
    Generate(generate::GenerateCommand),
    /// Print completions for a shell
    Completions(manual::Completions),
    /// Print the man page
    Man(manual::ManCommand),
}

/// The commands that are programs of `run` too have its flags, and show those that they can follow.
fn definition() -> clap::Command {
    let programs = ["truss", "hierarchy"].into_iter().filter_map(|name| table::find(name).ok());
    programs.fold(CommandLine::command(), |all, program| {
        all.mut_subcommand(program.name, |it| run::hide_unusable(it, &[program]))
    })
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    crate::base::system::prepare_process();
    let CommandLine { command, common } =
        CommandLine::from_arg_matches(&help::parse(definition)).unwrap_or_else(|error| error.exit());
    interruption::expect();
    hide_expected_panics();
    if wording::serves_python() { KEYWORDS } else { wording::FLAGS }.install();
    let has_caller = wording::serves_python() || matches!(command, Command::Contestant(_));
    let mut session = Session::new(common);
    let outcome = match run(command, &mut session) {
        Err(Error::Io { source, .. }) if source.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.map_err(|error| session.children.explain(error)),
    };
    match outcome.and_then(|()| session.finish()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            if has_caller {
                let mut facts = session.cause.take().unwrap_or_else(|| wording::facts_of(&error));
                facts["message"] = error.to_string().into();
                session.tell(&facts.to_string());
            } else {
                session.tell(&format!("{} {error}", console::style("error:").for_stderr().red().bold()));
            }
            ExitCode::from(if matches!(error, Error::Usage(_)) { 2 } else { 1 })
        }
    }
}

fn run(command: Command, session: &mut Session) -> Result<()> {
    match command {
        Command::Shard(arguments) => shard::run(&arguments, session),
        Command::Cores(arguments) => cores::run(&arguments, session),
        Command::Order(arguments) => order::run(&arguments, session),
        Command::Truss(arguments) => truss::run(&arguments, session),
        Command::Hierarchy(arguments) => hierarchy::run(&arguments, session),
        Command::Run(arguments) => run::run(&arguments, session),
        Command::Compare(arguments) => compare::run(&arguments, session),
        Command::Contestant(arguments) => compare::contestant::run(&arguments, session),
        Command::Extract(arguments) => extract::run(&arguments, session),
        Command::Filter(arguments) => filter::run(&arguments, session),
        Command::Report(arguments) => report::run(&arguments, session),
        Command::Update(arguments) => update::run(&arguments, session),
        Command::Compact(arguments) => compact::run(&arguments, session),
        Command::Info(arguments) => info::run(&arguments, session),
        Command::Verify(arguments) => verify::run(&arguments, session),
        Command::Generate(arguments) => generate::run(&arguments, session),
        Command::Completions(arguments) => manual::completions(&arguments, definition(), session),
        Command::Man(_) => manual::page(definition(), session),
    }
}
