//! The table of programs: those of `corewise run`, and of the same names in Python.

use super::prelude::*;

/// In the order of the help.
pub(crate) fn all<R: Runner>() -> Vec<Program<R>> {
    vec![
        super::degree::program(),
        super::pagerank::program(),
        super::wcc::program(),
        super::scc::program(),
        super::bfs::program(),
        super::sssp::program(),
        super::communities::program(),
        super::triangles::program(),
        super::lcc::program(),
        super::coloring::program(),
        super::msf::program(),
        super::walks::program(),
    ]
}

pub(crate) fn find<R: Runner>(name: &str) -> Result<Program<R>> {
    let unknown = || Error::Usage(format!("there is no program {name:?}; choose from {}", names::<R>(None)));
    all().into_iter().find(|program| program.name == name).ok_or_else(unknown)
}

/// The names of the programs that have a trait, or of all, as a list for a message.
pub(crate) fn names<R: Runner>(having: Option<Trait>) -> String {
    let programs = all::<R>().into_iter().filter(|program| having.is_none_or(|wanted| program.has(wanted)));
    Vec::from_iter(programs.map(|program| program.name)).join(", ")
}
