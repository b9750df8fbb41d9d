//! The table of programs: those of `corewise run`, and of the same names in Python.

use super::prelude::*;
use crate::base::wording::Setting;

/// In the order of the help.
pub(crate) fn all<R: Runner>() -> Vec<Program<R>> {
    vec![
        super::degree::program(),
        super::cores::program(),
        super::pagerank::program(),
        super::centrality::eigenvector::eigenvector(),
        super::centrality::eigenvector::katz(),
        super::centrality::hits::program(),
        super::centrality::closeness::closeness(),
        super::centrality::closeness::harmonic(),
        super::centrality::betweenness::program(),
        super::wcc::program(),
        super::scc::program(),
        super::bfs::program(),
        super::sssp::program(),
        super::leiden::program(),
        super::communities::program(),
        super::triangles::program(),
        super::lcc::program(),
        super::dense::truss::program(),
        super::hierarchy::program(),
        super::dense::clique::program(),
        super::dense::densest::program(),
        super::coloring::program(),
        super::msf::program(),
        super::walks::program(),
        super::als::program(),
    ]
}

/// What other tools call the programs, with the words joined by nothing.
const OTHER_NAMES: &[(&str, &str)] = &[
    ("degree", "degrees indegree outdegree strength degreecentrality"),
    ("cores", "core kcore kcores coreness corenumber corenumbers"),
    ("pagerank", "pr rank ranks ppr"),
    ("eigenvector", "eigen eigenvectorcentrality eigencentrality"),
    ("katz", "katzcentrality"),
    ("hits", "hubs authorities hubscore authorityscore"),
    ("closeness", "closenesscentrality"),
    ("harmonic", "harmoniccentrality harmoniccloseness"),
    ("betweenness", "betweennesscentrality betweeness brandes bc"),
    ("leiden", "louvain modularity leidencommunities louvaincommunities multilevel"),
    ("als", "mf matrixfactorization matrixfactorisation alternatingleastsquares wals"),
    ("wcc", "components component cc connected connectedcomponents weaklyconnectedcomponents"),
    ("scc", "strong strongcomponents stronglyconnectedcomponents"),
    ("bfs", "hops distances distance breadthfirst"),
    ("sssp", "dijkstra shortestpath shortestpaths paths path"),
    ("communities", "community cdlp lpa labelpropagation"),
    ("triangles", "triangle trianglecount tc"),
    ("lcc", "clustering clusteringcoefficient coefficient transitivity"),
    ("truss", "trusses ktruss trussness"),
    ("hierarchy", "tree coretree"),
    ("clique", "cliques maxclique maximumclique largestclique"),
    ("densest", "densestsubgraph"),
    ("coloring", "colouring color colour colors colours"),
    ("msf", "mst spanningtree minimumspanningtree kruskal prim"),
];

/// The program that a word is the name of, here or in another tool.
pub(crate) fn meant_by(word: &str) -> Option<&'static str> {
    let word = word.to_lowercase().replace(['-', '_'], "");
    let own = all::<Nowhere>().into_iter().map(|program| program.name).find(|name| *name == word);
    own.or_else(|| {
        OTHER_NAMES.iter().find_map(|&(name, others)| others.split(' ').any(|other| other == word).then_some(name))
    })
}

pub(crate) fn find<R: Runner>(name: &str) -> Result<Program<R>> {
    let unknown = || {
        let advice = meant_by(name)
            .map_or_else(|| format!("choose from {}", names(None)), |meant| format!("it is called {meant} here"));
        Error::Usage(format!("there is no program {name:?}; {advice}"))
    };
    all().into_iter().find(|program| program.name == name).ok_or_else(unknown)
}

/// The programs of a list such as `degree,cores`, whose results can stand in one table.
pub(crate) fn find_all<R: Runner>(list: &str) -> Result<Vec<Program<R>>> {
    let programs = list.split(',').map(|name| find(name.trim())).collect::<Result<Vec<Program<R>>>>()?;
    for (at, program) in programs.iter().enumerate().filter(|_| programs.len() > 1) {
        if !program.is_of_vertices() {
            return Err(Error::Usage(format!(
                "the rows of {} are not vertices, so it cannot stand in a list",
                program.name
            )));
        }
        if programs[..at].iter().any(|earlier| earlier.name == program.name) {
            return Err(Error::Usage(format!("the list has {} twice", program.name)));
        }
    }
    Ok(programs)
}

/// Refuses arguments that none of the `programs` takes, and those that one lacks or cannot use.
pub(crate) fn admit_all<R>(programs: &[Program<R>], arguments: &Arguments) -> Result<()> {
    let is_taken =
        |name: &str| programs.iter().flat_map(|program| program.parameters).any(|parameter| parameter.name == name);
    if let Some((name, _)) = arguments.0.iter().find(|(name, _)| !is_taken(name)) {
        let list = Vec::from_iter(programs.iter().map(|program| program.name)).join(",");
        return Err(Error::Usage(format!("{list} takes no {}", Setting::new(name))));
    }
    programs.iter().try_for_each(|program| program.admit(&program.share_of(arguments)))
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
