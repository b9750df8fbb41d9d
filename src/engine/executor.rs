//! Chooses the executor for a program, and refuses a run that no executor can fit.

use super::array::{self, Holding};
use super::psw;
use super::psw::broadcast::Broadcast;
use super::psw::plan::Plan;
use super::stats::Executor;
use super::tally::Tally;
use crate::access::column::heap::Handle;
use crate::access::rows::saved::{Saved, SavedEdge, Saver};
use crate::access::{Engine, Named, Outcome, Reading, Wanted};
use crate::base::{Error, File, Result};
use crate::model::{EdgeProgram, VertexNumber, VertexProgram, name_of};

/// Where vertex programs run: on an engine alone, or on those of several processes.
pub(crate) trait Runner {
    fn engine(&self) -> Result<&Engine>;

    /// The engine, for work that a cluster cannot do.
    fn alone(&self) -> Result<&Engine> {
        self.engine()
    }

    /// Whether it is one process. The ranks of a cluster refuse a run together, once they have met.
    fn is_alone(&self) -> bool {
        true
    }

    fn run<P: VertexProgram>(&self, work: &str, program: &mut P, tally: &mut Tally) -> Result<Outcome<P::Value>>;

    /// The engine, if a program may leave its vertex-program form for a quicker one on a column of `bytes`. It may not on a
    /// cluster, on an executor that was asked for, or with checkpoints. A search wants a cache for its frontier's pages too.
    fn with_column(&self, bytes: usize, is_search: bool, tally: &mut Tally) -> Result<Option<&Engine>> {
        let engine = self.engine()?;
        let (free, is_open) =
            (engine.context.budget.free(), tally.executor == Executor::Auto && tally.checkpoints.is_none());
        if !self.is_alone() || !is_open || bytes > free || is_search && bytes > free / 3 * 2 && engine.is_local()? {
            return Ok(None);
        }
        (tally.stats.executor, tally.stats.can_resume) = (Some(Executor::Array), true);
        Ok(Some(engine))
    }
}

type ValuesAndEdges<P> = (Outcome<<P as EdgeProgram>::Value>, Saved<<P as EdgeProgram>::Edge>);

impl Runner for Engine {
    fn engine(&self) -> Result<&Engine> {
        Ok(self)
    }

    fn run<P: VertexProgram>(&self, work: &str, program: &mut P, tally: &mut Tally) -> Result<Outcome<P::Value>> {
        self.run_vertices(work, program, None, tally)
    }
}

impl Engine {
    /// The least memory in which `run_vertices` works.
    pub fn least_for_vertices<P: VertexProgram>(&self, executor: Executor) -> usize {
        let least = |executor| self.least_for_vertices::<P>(executor);
        match executor {
            Executor::Auto => least(Executor::Array).min(least(Executor::Windows)),
            Executor::Array => Holding::All.least_bytes::<P>(&self.store),
            Executor::Windows => self.least_for_edges::<Broadcast<P>>(),
            Executor::Paged => Holding::Paged.least_bytes::<P>(&self.store),
        }
    }

    /// Refuses `work` if it does not fit on the executor that was asked for.
    pub fn require_for_vertices<P: VertexProgram>(&self, work: &str, executor: Executor) -> Result<()> {
        let place = match executor {
            Executor::Auto => "",
            Executor::Array | Executor::Paged => ", with its values in an array,",
            Executor::Windows => ", on sliding windows,",
        };
        self.context.budget.require(&format!("{work}{place}"), self.least_for_vertices::<P>(executor))
    }

    /// The vertex whose id is spelled as `name`. `role` is how a refusal calls it.
    pub fn vertex_named(&self, role: &str, name: &str) -> Result<VertexNumber> {
        let advice = "spell its id as the input does";
        let unknown = || Error::Usage(format!("{role} {name:?} is not a vertex of this graph; {advice}"));
        self.find_vertex(name)?.map(VertexNumber).ok_or_else(unknown)
    }

    /// The least memory in which `run_edges` works.
    pub fn least_for_edges<P: EdgeProgram>(&self) -> usize {
        Plan::least_bytes::<P>(&self.store)
    }

    /// `name` is how a refusal calls the program. It starts from the values that an `earlier` run left, if there was one.
    pub fn run_vertices<P: VertexProgram>(
        &self,
        name: &str,
        program: &mut P,
        earlier: Option<File>,
        tally: &mut Tally,
    ) -> Result<Outcome<P::Value>> {
        self.require_for_vertices::<P>(name, tally.executor)?;
        let executor = if tally.executor == Executor::Auto { self.choose_executor::<P>()? } else { tally.executor };
        let _ahead = self.context.read_ahead(self.least_for_vertices::<P>(executor))?;
        tally.stats.executor = Some(executor);
        tally.begin_stage(name_of::<P>(P::STABLE_NAME))?;
        self.context.pool.install(|| match executor {
            Executor::Windows => {
                let plan = Plan::fitting::<Broadcast<P>>(&self.store, self.context.budget.free());
                let manner =
                    psw::Manner { plan, earlier, copies_values: true, publishes: P::SYNCHRONOUS, writes_blindly: true };
                psw::run(self, &mut Broadcast(program), manner, None, tally).map(|(values, _)| values)
            }
            Executor::Paged if P::SYNCHRONOUS => Err(Error::Usage("a synchronous program cannot run paged".into())),
            _ => array::run(
                self,
                program,
                if executor == Executor::Paged { Holding::Paged } else { Holding::All },
                earlier,
                tally,
            ),
        })
    }

    fn choose_executor<P: VertexProgram>(&self) -> Result<Executor> {
        let (least, free) = (|executor| self.least_for_vertices::<P>(executor), self.context.budget.free());
        // An array that barely fits would leave a traversal no cache for the lists.
        let is_tight = least(Executor::Array) > free / 2;
        if P::SPARSE && !P::SYNCHRONOUS && is_tight && least(Executor::Paged) <= free && self.is_local()? {
            return Ok(Executor::Paged);
        }
        Ok(if least(Executor::Array) <= free { Executor::Array } else { Executor::Windows })
    }

    /// Whether nearly all edges join vertices with close numbers, judging by a sample of the lists.
    fn is_local(&self) -> Result<bool> {
        const SAMPLES: usize = 128;

        let (Self { context, store, .. }, mut near, mut all) = (self, 0, 0);
        let lists = store.lists(context)?;
        let mut reader = Reading::Neighbors.of(context, store, &lists)?;
        for page in (0..lists.pages.len()).step_by(lists.pages.len().div_ceil(SAMPLES).max(1)) {
            let vertex = lists.vertices_in(page).start;
            let list = reader.neighbors(vertex, Wanted::NONE)?;
            let close = list.iter().filter(|neighbor| neighbor.abs_diff(vertex) <= store.vertices() / 64).count();
            (near, all) = (near + usize::from(2 * close >= list.len()), all + 1);
        }
        Ok(10 * near >= 9 * all)
    }

    /// `name` is how a refusal calls the program. One that `writes_blindly` never reads its out-edges.
    pub fn run_edges<P: EdgeProgram>(
        &self,
        name: &str,
        program: &mut P,
        writes_blindly: bool,
        tally: &mut Tally,
    ) -> Result<Outcome<P::Value>> {
        self.context.budget.require(name, self.least_for_edges::<P>())?;
        let (plan, _ahead) = Plan::begin::<P>(self, tally)?;
        let manner = psw::Manner { writes_blindly, ..plan.into() };
        self.context.pool.install(|| psw::run(self, program, manner, None, tally)).map(|(values, _)| values)
    }

    /// `run_edges`, which also keeps the edges as the program left them.
    pub fn run_and_save_edges<P: EdgeProgram>(
        &self,
        name: &str,
        program: &mut P,
        tally: &mut Tally,
    ) -> Result<ValuesAndEdges<P>> {
        let least = self.least_for_edges::<P>() + Saver::<P::Edge>::BYTES;
        self.context.budget.require(name, least.max(Named::<SavedEdge<P::Edge>, 2>::least_bytes(self)))?;
        let width = size_of::<SavedEdge<P::Edge>>() - if P::EDGE_LISTS { 0 } else { size_of::<Handle>() };
        let (mut saver, (plan, _ahead)) = (Saver::narrow(&self.context, width)?, Plan::begin::<P>(self, tally)?);
        let (values, lists) =
            self.context.pool.install(|| psw::run(self, program, plan.into(), Some(&mut saver), tally))?;
        Ok((values, Saved { rows: saver.finish()?, lists }))
    }
}
