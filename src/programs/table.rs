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
    let unknown = || Error::Usage(format!("there is no program {name:?}; choose from {}", names(None)));
    all().into_iter().find(|program| program.name == name).ok_or_else(unknown)
}

/// The names of the programs that have a trait, or of all, as a list for a message.
pub(crate) fn names(having: Option<Trait>) -> String {
    let programs = all::<Nowhere>().into_iter().filter(|program| having.is_none_or(|wanted| program.has(wanted)));
    Vec::from_iter(programs.map(|program| program.name)).join(", ")
}

/// Stands in where the table is only read, so that no executor is compiled for it.
enum Nowhere {}

impl Runner for Nowhere {
    fn engine(&self) -> Result<&Engine> {
        match *self {}
    }

    fn run<P: VertexProgram>(&self, _: &str, _: &mut P, _: &mut Tally) -> Result<Outcome<P::Value>> {
        match *self {}
    }
}
