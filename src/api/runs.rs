//! What can be asked of a graph.

use std::sync::Arc;

use bytemuck::Pod;

use super::graph::Graph;
use super::order::Order;
use super::values::{Labels, Values};
use crate::access::column::{for_each_run_in, require_known, spill_some};
use crate::access::kept::{self, KEPT};
use crate::access::{Engine, Outcome};
use crate::base::{Error, File, Result, VertexRanges};
use crate::engine::checkpoint::Checkpoints;
use crate::engine::tally::Trace;
use crate::engine::{Executor, Runner, Stats, Tally};
use crate::model::{EdgeProgram, VertexNumber, VertexProgram, name_of};
use crate::programs::cores::options::{CoreAlgorithm, CoreOptions};
use crate::programs::cores::{CORES, CoreTable, ONION, WEIGHTED};
use crate::programs::order::{self, OrderAlgorithm};
use crate::programs::pagerank::{self, PageRankOptions};
use crate::programs::triangles::passes::TriangleCredit;
use crate::programs::{bfs, coloring, communities, lcc, scc, sssp, triangles, wcc};
use crate::store::format::family::Family;

/// How to run a [`VertexProgram`].
#[derive(Clone, Debug, Default)]
pub struct RunOptions {
    executor: Executor,
}

impl RunOptions {
    /// Lets the budget choose the executor.
    pub fn new() -> Self {
        Self::default()
    }

    /// Where to keep the values.
    #[must_use]
    pub fn executor(mut self, executor: Executor) -> Self {
        self.executor = executor;
        self
    }
}

impl Graph {
    /// The core number of every vertex, ignoring direction, as updates have kept it, or else by the fastest algorithm
    /// that fits the budget.
    pub fn cores(&self) -> Result<Values<u32>> {
        self.cores_by(CoreAlgorithm::Auto)
    }

    /// The core number of every vertex, ignoring direction, by the given algorithm.
    pub fn cores_by(&self, algorithm: CoreAlgorithm) -> Result<Values<u32>> {
        self.cores_with(&CoreOptions::new().algorithm(algorithm))
    }

    /// The core number of every vertex, as the options say. [`Stats::accuracy`](crate::Stats::accuracy) tells whether
    /// they are exact.
    pub fn cores_with(&self, options: &CoreOptions) -> Result<Values<u32>> {
        self.decompose(&CORES, options, None)
    }

    /// Core numbers by the sum of a vertex's edge weights, whichever way the edges run. No weight may be negative.
    pub fn weighted_cores(&self, options: &CoreOptions) -> Result<Values<f64>> {
        self.decompose(&WEIGHTED, options, None)
    }

    /// The core number and the onion layer of every vertex. Layers count from 1, as in NetworkX.
    pub fn onion_layers(&self, options: &CoreOptions) -> Result<Values<[u32; 2]>> {
        self.decompose(&ONION, options, None)
    }

    /// A degeneracy order, ignoring direction: no vertex has more neighbours after it than the highest core number.
    pub fn order(&self, algorithm: OrderAlgorithm) -> Result<Order> {
        self.traced_order(algorithm, None)
    }

    /// The number of neighbours of every vertex, whichever way its edges run.
    pub fn degrees(&self) -> Result<Values<u32>> {
        self.built_in("degree", None, |graph, _| crate::programs::degree::run(graph.alone()?))
    }

    /// The PageRank of every vertex, following the weights if the graph has any. The ranks sum to 1.
    /// [`Stats::accuracy`](crate::Stats::accuracy) tells whether they converged.
    pub fn pagerank(&self, options: &PageRankOptions) -> Result<Values<f64>> {
        self.built_in("pagerank", None, |graph, tally| pagerank::run(graph, options, tally))
    }

    /// For every vertex, the smallest id in its component, ignoring direction.
    pub fn wcc(&self) -> Result<Labels> {
        self.built_in("wcc", None, wcc::run).map(Labels)
    }

    /// For every vertex, the smallest id in its strongly connected component. The graph must be directed.
    pub fn scc(&self) -> Result<Labels> {
        self.built_in("scc", None, |graph, tally| scc::run(graph.alone()?, tally)).map(Labels)
    }

    /// The hops to every vertex from the one with the id `source`, or `u32::MAX` where no path leads.
    pub fn bfs(&self, source: impl ToString) -> Result<Values<u32>> {
        self.built_in("bfs", None, |graph, tally| bfs::run(graph, &[&source.to_string()], tally))
    }

    /// The least sum of weights on a path to every vertex from the one with the id `source`, or infinity where none
    /// leads. The graph must have weights, and none may be negative.
    pub fn sssp(&self, source: impl ToString) -> Result<Values<f64>> {
        self.built_in("sssp", None, |graph, tally| sssp::run(graph, &[&source.to_string()], tally))
    }

    /// Communities after this many rounds of label propagation, as LDBC Graphalytics defines it.
    pub fn communities(&self, rounds: u64) -> Result<Labels> {
        self.built_in("communities", None, |graph, tally| communities::run(graph, rounds, tally)).map(Labels)
    }

    /// The number of triangles at every vertex, ignoring direction.
    pub fn triangles(&self) -> Result<Values<u64>> {
        self.built_in("triangles", None, |graph, tally| triangles::run(graph.alone()?, tally))
    }

    /// The local clustering coefficient of every vertex, as LDBC Graphalytics defines it.
    pub fn lcc(&self) -> Result<Values<f64>> {
        self.built_in("lcc", None, |graph, tally| lcc::run(graph.alone()?, tally))
    }

    /// Finds every triangle, and adds up for each vertex what its triangles are worth. Measures of clustering start here.
    ///
    /// ```
    /// use corewise::{Graph, Resources, ShardOptions, TriangleCredit};
    ///
    /// let graph = Graph::load(&["examples/sample.txt"], &ShardOptions::new(), &Resources::new())?;
    /// let pairs = |degree: u32| f64::from(degree) * (f64::from(degree) - 1.0) / 2.0;
    /// let edges = graph.sum_triangles(TriangleCredit::OppositeEdges)?;
    /// let shares = edges.with_degrees(|edges, degree| edges as f64 / pairs(degree).max(1.0))?;
    /// assert!(shares.iter().flatten().eq(graph.lcc()?.iter().flatten()));
    /// # Ok::<(), corewise::Error>(())
    /// ```
    pub fn sum_triangles(&self, credit: TriangleCredit) -> Result<Values<u64>> {
        self.metered("triangles", None, |tally| self.alone()?.sum_triangles("this program", credit, tally))
    }

    /// A colour for every vertex, from 0, that none of its neighbours has. None exceeds the vertex's core number.
    pub fn coloring(&self) -> Result<Values<u32>> {
        self.built_in("coloring", None, |graph, tally| coloring::run(graph.alone()?, tally))
    }

    /// The vertex whose id is spelled as `id`, such as the source of a search.
    pub fn vertex_number(&self, id: impl ToString) -> Result<VertexNumber> {
        self.engine()?.vertex_named("the id", &id.to_string())
    }

    /// Runs a program whose vertices read their neighbours' values, and returns the vertices' last values.
    pub fn run_vertex_program<P: VertexProgram>(
        &self,
        program: &mut P,
        options: &RunOptions,
    ) -> Result<Values<P::Value>> {
        self.metered(name_of::<P>(P::STABLE_NAME), None, |tally| {
            tally.executor = options.executor;
            self.run_vertices("this program", program, None, tally)
        })
    }

    /// [`run_vertex_program`](Self::run_vertex_program) from the values that an earlier run on this graph left, in place
    /// of those that `start` gives. [`Values::map`] changes their type.
    pub fn run_vertex_program_from<P: VertexProgram>(
        &self,
        earlier: Values<P::Value>,
        program: &mut P,
        options: &RunOptions,
    ) -> Result<Values<P::Value>> {
        if !Arc::ptr_eq(&earlier.engine.context, &self.context) {
            return Err(Error::Usage("the values to start from are those of another graph".into()));
        }
        let mut start = crc32fast::Hasher::new();
        let known = earlier.column.limited_to().cloned().unwrap_or_else(|| VertexRanges::below(self.vertices() as u32));
        for range in known.ranges().filter(|_| self.checkpoints.is_some()) {
            for_each_run_in(range, &*earlier.column, |_, run| {
                start.update(bytemuck::cast_slice(run));
                Ok(())
            })?;
        }
        let job = format!("{} from the values {:08x}", name_of::<P>(P::STABLE_NAME), start.finalize());
        self.metered(&job, None, |tally| {
            let file = spill_some(&earlier.engine, &*earlier.column, &known)?;
            drop(earlier);
            tally.executor = options.executor;
            self.run_vertices("this program", program, Some((file, known)), tally)
        })
    }

    /// Runs a program with values on the edges, by parallel sliding windows, and returns the vertices' last values.
    pub fn run_edge_program<P: EdgeProgram>(&self, program: &mut P) -> Result<Values<P::Value>> {
        self.metered(name_of::<P>(P::STABLE_NAME), None, |tally| {
            self.alone()?.run_edges("this program", program, false, tally)
        })
    }

    pub(crate) fn decompose<T: Pod>(
        &self,
        table: &CoreTable<T>,
        options: &CoreOptions,
        trace: Option<Trace>,
    ) -> Result<Values<T>> {
        #[cfg(feature = "cluster")]
        if let Some(cluster) = &self.cluster {
            let run = |tally: &mut Tally| cluster.decompose(self.engine()?, table, options, tally);
            return self.metered(&table.job(options), trace, run);
        }
        let is_default = options.algorithm == CoreAlgorithm::Auto && options.asked()?.is_empty();
        let Some(read) = table.kept.filter(|_| is_default && self.snapshot.manifest.log.keeps(Family::Cores)) else {
            return self.metered(&table.job(options), trace, |tally| table.run(self.engine()?, options, tally));
        };
        let (mut tally, engine) = (Tally::new(&self.context.meter, trace), self.engine_for_ids()?);
        tally.stats.algorithm = Some(KEPT);
        Ok(Values { column: read(&engine, &self.snapshot)?, engine, stats: tally.finish() })
    }

    pub(crate) fn traced_order(&self, algorithm: OrderAlgorithm, trace: Option<Trace>) -> Result<Order> {
        let mut tally = self.tally(&format!("order --algorithm {algorithm}"), trace)?;
        let is_kept = |&family: &Family| algorithm == OrderAlgorithm::Auto && self.snapshot.manifest.log.keeps(family);
        let Some(family) = kept::ORDERS.into_iter().find(is_kept) else {
            let sequence = order::run(self.alone()?, algorithm, &mut tally)?;
            return Ok(Order { engine: self.engine()?.clone(), sequence, stats: tally.finish() });
        };
        let engine = self.engine_for_ids()?;
        tally.stats.algorithm = Some(KEPT);
        Ok(Order { sequence: kept::order(&engine, &self.snapshot, family)?, engine, stats: tally.finish() })
    }

    /// Runs one of the programs of `corewise run`.
    pub(crate) fn built_in<T: Pod>(
        &self,
        name: &'static str,
        trace: Option<Trace>,
        run: impl FnOnce(&Self, &mut Tally) -> Result<Outcome<T>>,
    ) -> Result<Values<T>> {
        self.metered(name, trace, |tally| run(self, tally).inspect(|_| tally.stats.algorithm = Some(name)))
    }

    /// `job` is what its checkpoints are of.
    pub(crate) fn tally<'a>(&self, job: &str, trace: Option<Trace<'a>>) -> Result<Tally<'a>> {
        let (mut tally, meter) = (Tally::new(&self.context.meter, trace), &self.context.meter);
        let Some(keeping) = &self.checkpoints else { return Ok(tally) };
        #[cfg(feature = "cluster")]
        let (keeping, job) =
            &self.cluster.as_ref().map_or_else(|| (keeping.clone(), job.into()), |it| it.keeping(keeping, job));
        tally.checkpoints = Some(Checkpoints::open(keeping, meter, self.snapshot.manifest.to_bytes(), job)?);
        Ok(tally)
    }

    fn metered<T: Pod>(
        &self,
        job: &str,
        trace: Option<Trace>,
        run: impl FnOnce(&mut Tally) -> Result<Outcome<T>>,
    ) -> Result<Values<T>> {
        let (mut tally, engine) = (self.tally(job, trace)?, self.engine()?.clone());
        Ok(Values { column: run(&mut tally)?, engine, stats: tally.finish() })
    }

    /// `earlier` has values to start from, with the vertices that they are known for.
    fn run_vertices<P: VertexProgram>(
        &self,
        work: &str,
        program: &mut P,
        earlier: Option<(File, VertexRanges)>,
        tally: &mut Tally,
    ) -> Result<Outcome<P::Value>> {
        #[cfg(feature = "cluster")]
        if let Some(cluster) = &self.cluster {
            return cluster.run(self.engine()?, work, program, earlier, tally);
        }
        let engine = self.engine()?;
        let earlier = earlier.map(|(file, known)| require_known(&known, 0..engine.store.vertices()).map(|()| file));
        engine.run_vertices(work, program, earlier.transpose()?, tally)
    }

    /// What `run` returns, with the engine that can read it and the figures of the run. A built-in program has a `name`.
    pub(crate) fn tallied<R>(
        &self,
        name: Option<&'static str>,
        trace: Option<Trace>,
        run: impl FnOnce(&Engine, &mut Tally) -> Result<R>,
    ) -> Result<(Arc<Engine>, R, Stats)> {
        let (mut tally, engine) = (self.tally(name.unwrap_or("one of your own"), trace)?, self.alone()?);
        let result = run(engine, &mut tally)?;
        tally.stats.algorithm = name.or(tally.stats.algorithm);
        Ok((engine.clone(), result, tally.finish()))
    }
}

impl Runner for Graph {
    fn engine(&self) -> Result<&Engine> {
        Graph::engine(self).map(|engine| &**engine)
    }

    fn alone(&self) -> Result<&Engine> {
        Graph::alone(self).map(|engine| &**engine)
    }

    #[cfg(feature = "cluster")]
    fn is_alone(&self) -> bool {
        self.cluster.is_none()
    }

    fn run<P: VertexProgram>(&self, work: &str, program: &mut P, tally: &mut Tally) -> Result<Outcome<P::Value>> {
        self.run_vertices(work, program, None, tally)
    }
}
