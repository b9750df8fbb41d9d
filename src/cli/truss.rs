//! `corewise truss`

use clap::Args;

use super::run::job::Flags;
use super::run::run_programs;
use super::session::Session;
use crate::base::Result;
use crate::programs::entry::Arguments;
use crate::programs::table;

const EXAMPLES: &str = "\
Examples:
  corewise truss edges.txt.gz -o trusses.tsv
  corewise extract edges.txt.gz --truss max    # one truss, which costs less";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct TrussCommand {
    #[command(flatten)]
    flags: Flags,
}

pub(super) fn run(TrussCommand { flags }: &TrussCommand, session: &mut Session) -> Result<()> {
    run_programs(("truss", &[table::find("truss")?]), &Arguments::default(), flags, session)
}
