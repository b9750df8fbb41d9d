//! `corewise hierarchy`

use clap::{Args, ValueEnum};

use super::run::job::{Flags, Job};
use super::run::rows::print_nodes;
use super::run::run_programs;
use super::session::Session;
use crate::base::{Error, Result};
use crate::programs::entry::Arguments;
use crate::programs::table;

const EXAMPLES: &str = "\
Examples:
  corewise hierarchy edges.txt.gz -o tree.tsv
  corewise hierarchy shards/web --list vertices --only 7
  corewise report shards/web --figure tree -o tree.svg    # as a picture";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct HierarchyCommand {
    /// What the rows are
    #[arg(long, value_name = "WHAT", default_value = "nodes")]
    list: TreeRows,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Clone, Copy, ValueEnum)]
enum TreeRows {
    /// node, parent, core, vertices, edges
    Nodes,
    /// vertex, and the deepest node that holds it
    Vertices,
}

pub(super) fn run(HierarchyCommand { list, flags }: &HierarchyCommand, session: &mut Session) -> Result<()> {
    let (programs, arguments) = ([table::find("hierarchy")?], Arguments::default());
    match list {
        TreeRows::Vertices => run_programs(("hierarchy", &programs), &arguments, flags, session),
        TreeRows::Nodes if flags.rows.wanted().is_all() => {
            print_nodes(Job::open(session, &programs, &arguments, flags)?)
        }
        TreeRows::Nodes => Err(Error::Usage("--only and --top pick vertices; add --list vertices".into())),
    }
}
