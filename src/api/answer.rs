//! Runs a program of the table by its entry, for the front ends that know programs only by name.

use std::sync::Arc;

use super::edge_list::EdgeList;
use super::graph::Graph;
use super::values::{Labels, Values};
use super::walks::Walks;
use crate::access::{Engine, Outcome};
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
        let mut tally = self.tally(program.name, trace)?;
        tally.executor = executor;
        let job = Asked { graph: self, name: program.name, arguments, tally };
        match program.compute {
            Compute::Integers(run) => job.values(run).map(Answer::Integers),
            Compute::Hops(run) => job.values(run).map(Answer::Hops),
            Compute::Counts(run) => job.values(run).map(Answer::Counts),
            Compute::Reals(run) => job.values(run).map(Answer::Reals),
            Compute::Labels(run) => job.values(run).map(Labels).map(Answer::Labels),
            Compute::Edges(run) => job.run(run).map(EdgeList::new).map(Answer::Edges),
            Compute::Walks(run) => job.run(run).map(Walks::new).map(Answer::Walks),
        }
    }
}

struct Asked<'a, 't> {
    graph: &'a Graph,
    name: &'static str,
    arguments: &'a Arguments,
    tally: Tally<'t>,
}

impl Asked<'_, '_> {
    fn run<R>(mut self, run: Function<Graph, R>) -> Result<(Arc<Engine>, R, Stats)> {
        let result = run(self.graph, self.arguments, &mut self.tally)?;
        self.tally.stats.algorithm = Some(self.name);
        Ok((self.graph.engine()?.clone(), result, self.tally.finish()))
    }

    fn values<T>(self, run: Function<Graph, Outcome<T>>) -> Result<Values<T>> {
        self.run(run).map(|(engine, column, stats)| Values { engine, column, stats })
    }
}
