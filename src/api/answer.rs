//! Runs a program of the table by its entry, for the front ends that know programs only by name.

use std::sync::Arc;

use super::edge_list::EdgeList;
use super::graph::Graph;
use super::measures::{Measures, MeasuresBuilder, WantedRows};
use super::trusses::Trusses;
use super::values::{Labels, Values};
use super::walks::Walks;
use crate::access::Engine;
use crate::access::rows::measured::{MeasureKind, Measured};
use crate::base::Result;
use crate::engine::tally::{SharedPasses, Trace};
use crate::engine::{Executor, Stats, Tally};
use crate::programs::cores::CORES;
use crate::programs::cores::options::CoreOptions;
use crate::programs::entry::{Arguments, Compute, Function, Program};

/// The result of any built-in program.
#[derive(Debug)]
pub enum Answer {
    /// A whole number for each vertex.
    Integers(Values<u32>),
    /// The same, of which `u32::MAX` stands for none.
    Hops(Values<u32>),
    /// A count for each vertex.
    Counts(Values<u64>),
    /// A number for each vertex, of which infinity stands for none.
    Reals(Values<f64>),
    /// A group for each vertex.
    Labels(Labels),
    /// Several numbers for each vertex.
    Columns(ColumnSet),
    /// Some of the edges.
    Edges(EdgeList),
    /// A whole number for each two neighbours.
    Pairs(Trusses),
    /// Walks from every vertex.
    Walks(Walks),
}

/// Columns that are still to be gathered into a table.
pub struct ColumnSet(Arc<Engine>, Vec<Measured>, Stats);

impl std::fmt::Debug for ColumnSet {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_tuple("ColumnSet").field(&self.2).finish_non_exhaustive()
    }
}

impl ColumnSet {
    /// All their rows.
    pub fn into_measures(self) -> Result<Measures> {
        MeasuresBuilder::of(&self.0, &WantedRows::default(), None, self.1, self.2)
    }
}

impl Answer {
    /// What the run took.
    pub fn stats(&self) -> &Stats {
        match self {
            Self::Integers(values) | Self::Hops(values) => values.stats(),
            Self::Counts(values) => values.stats(),
            Self::Reals(values) => values.stats(),
            Self::Labels(labels) => labels.stats(),
            Self::Columns(ColumnSet(.., stats)) => stats,
            Self::Edges(edges) => edges.stats(),
            Self::Pairs(pairs) => pairs.stats(),
            Self::Walks(walks) => walks.stats(),
        }
    }

    /// Its columns with the engine that can read them, if it has values for each vertex. A single one is called `name`.
    pub(super) fn into_measured(self, name: &'static str) -> Option<(Arc<Engine>, Vec<Measured>)> {
        let (engine, column) = match self {
            Self::Columns(ColumnSet(engine, columns, _)) => return Some((engine, columns)),
            Self::Integers(it) => (it.engine, Measured::narrow(name, MeasureKind::Count, it.column)),
            Self::Hops(it) => (it.engine, Measured::narrow(name, MeasureKind::Hops, it.column)),
            Self::Labels(Labels(it)) => (it.engine, Measured::narrow(name, MeasureKind::Label, it.column)),
            Self::Counts(it) => (it.engine, Measured { name, kind: MeasureKind::Count, column: it.column }),
            Self::Reals(it) => (it.engine, Measured::real(name, it.column)),
            Self::Edges(_) | Self::Pairs(_) | Self::Walks(_) => return None,
        };
        Some((engine, vec![column]))
    }
}

/// The executor of a run, and the passes that it may share.
pub(super) type RunPlace = (Executor, Option<SharedPasses>);

impl Graph {
    pub(crate) fn answer(
        &self,
        program: &Program<Self>,
        arguments: &Arguments,
        executor: Executor,
        trace: Option<Trace>,
    ) -> Result<Answer> {
        self.answer_in(program, arguments, (executor, None), trace)
    }

    /// The same for a program that may share passes with others.
    pub(super) fn answer_in(
        &self,
        program: &Program<Self>,
        arguments: &Arguments,
        executor: RunPlace,
        trace: Option<Trace>,
    ) -> Result<Answer> {
        program.admit(arguments)?;
        let name = program.name;
        match program.compute {
            Compute::Integers(run) => self.built_in(name, trace, bound(run, arguments, executor)).map(Answer::Integers),
            Compute::Hops(run) => self.built_in(name, trace, bound(run, arguments, executor)).map(Answer::Hops),
            Compute::Counts(run) => self.built_in(name, trace, bound(run, arguments, executor)).map(Answer::Counts),
            Compute::Reals(run) => self.built_in(name, trace, bound(run, arguments, executor)).map(Answer::Reals),
            Compute::Labels(run) => {
                self.built_in(name, trace, bound(run, arguments, executor)).map(Labels).map(Answer::Labels)
            }
            Compute::Columns(_, run) => {
                let mut tally = self.tally(name, trace)?;
                let columns = bound(run, arguments, executor)(self, &mut tally)?;
                tally.stats.algorithm = Some(name);
                Ok(Answer::Columns(ColumnSet(self.engine()?.clone(), columns, tally.finish())))
            }
            Compute::Cores => self.decompose(&CORES, &CoreOptions::new(), trace).map(Answer::Integers),
            Compute::Edges(run) => self
                .tallied(Some(name), trace, |_, tally| bound(run, arguments, executor)(self, tally))
                .map(EdgeList::new)
                .map(Answer::Edges),
            Compute::Pairs(run) => self
                .tallied(Some(name), trace, |_, tally| bound(run, arguments, executor)(self, tally))
                .map(Trusses::new)
                .map(Answer::Pairs),
            Compute::Walks(run) => self
                .tallied(Some(name), trace, |_, tally| bound(run, arguments, executor)(self, tally))
                .map(Walks::new)
                .map(Answer::Walks),
        }
    }
}

/// A program's function with its arguments and its executor given.
fn bound<R>(
    run: Function<Graph, R>,
    arguments: &Arguments,
    (executor, passes): RunPlace,
) -> impl FnOnce(&Graph, &mut Tally) -> Result<R> {
    move |graph, tally| {
        (tally.executor, tally.passes) = (executor, passes);
        run(graph, arguments, tally)
    }
}
