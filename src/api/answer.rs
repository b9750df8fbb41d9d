//! Runs a program of the table by its entry, for the front ends that know programs only by name.

use super::edge_list::EdgeList;
use super::graph::Graph;
use super::values::{Labels, Values};
use super::walks::Walks;
use crate::base::Result;
use crate::engine::tally::Trace;
use crate::engine::{Executor, Stats, Tally};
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
    /// Some of the edges.
    Edges(EdgeList),
    /// Walks from every vertex.
    Walks(Walks),
}

impl Answer {
    /// What the run took.
    pub fn stats(&self) -> &Stats {
        match self {
            Self::Integers(values) | Self::Hops(values) => values.stats(),
            Self::Counts(values) => values.stats(),
            Self::Reals(values) => values.stats(),
            Self::Labels(labels) => labels.stats(),
            Self::Edges(edges) => edges.stats(),
            Self::Walks(walks) => walks.stats(),
        }
    }
}

impl Graph {
    pub(crate) fn answer(
        &self,
        program: &Program<Self>,
        arguments: &Arguments,
        executor: Executor,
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
            Compute::Edges(run) => self
                .tallied(Some(name), trace, |_, tally| bound(run, arguments, executor)(self, tally))
                .map(EdgeList::new)
                .map(Answer::Edges),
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
    executor: Executor,
) -> impl FnOnce(&Graph, &mut Tally) -> Result<R> {
    move |graph, tally| {
        tally.executor = executor;
        run(graph, arguments, tally)
    }
}
