//! A core, a truss, a clique, a neighbourhood or another subgraph, as the caller reads it.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use super::graph::Graph;
use super::values::Values;
use crate::access::column::{for_each_run, members_where};
use crate::access::derive;
use crate::access::rows::by_id::{Rows, in_order_of_id};
use crate::access::rows::edges::{EdgeScan, NamedEdges};
use crate::access::rows::stream;
use crate::access::{Column, Degree, Engine, Lists, Mapped, Outcome, Reading};
use crate::base::wording::DEGREE;
use crate::base::{Error, Result, VertexSet};
use crate::engine::Stats;
use crate::programs::cores::options::CoreOptions;
use crate::programs::cores::{CORES, CoreTable, WEIGHTED};
use crate::programs::dense;
use crate::programs::structure::around;
use crate::programs::structure::selection::{Selected, Selection};
use crate::store::format::id::Id;

/// Some vertices of a graph, and the edges among them: all, or those of a truss. It is read from the store as a stream.
pub struct Subgraph {
    pub(crate) engine: Arc<Engine>,
    pub(crate) selected: Arc<Selected>,
    /// Whether the core numbers are sums of weights.
    pub(crate) is_by_weight: bool,
    /// NaN for the other vertices. If the selection did not need them, they are computed when they are first read.
    cores: OnceLock<Masked>,
    graph: Graph,
    lists: Arc<Lists>,
    stats: Stats,
}

/// What reading a subgraph takes, with `reserved` bytes for the reader's own use.
fn reading_bytes(engine: &Engine, reserved: usize) -> usize {
    let reading = Reading::WeightedPieces.bytes(&engine.store) + NamedEdges::least_bytes(engine);
    reserved + engine.store.lists_bytes() + reading.max(Rows::<f64>::BYTES)
}

impl Graph {
    /// The subgraph of a selection, by core numbers that are computed as the options say. A truss, a clique and the densest
    /// of all subgraphs ignore direction and weights, and take no options.
    ///
    /// ```
    /// use corewise::{CoreOptions, Graph, Resources, Selection, ShardOptions};
    ///
    /// let graph = Graph::load(&["examples/sample.txt"], &ShardOptions::new(), &Resources::new())?;
    /// let innermost = graph.extract(Selection::Core(None), &CoreOptions::new())?;
    /// for edge in innermost.edges() {
    ///     let (source, target, _weight) = edge?;
    ///     println!("{source} and {target} are neighbours in the {}-core", innermost.k());
    /// }
    /// # Ok::<(), corewise::Error>(())
    /// ```
    pub fn extract(&self, selection: Selection, options: &CoreOptions) -> Result<Subgraph> {
        self.extract_leaving(0, selection, options)
    }

    /// The subgraph of the vertices whose core number by weight lies in a range. `range` gets the highest such number, so
    /// `|highest| highest..=highest` gives the innermost core.
    pub fn extract_by_weight(&self, range: impl FnOnce(f64) -> RangeInclusive<f64>) -> Result<Subgraph> {
        self.extract_by_weight_leaving(0, range)
    }

    /// The subgraph of the vertices within so many `hops` of the one with this id, whichever way the edges run. It reads only
    /// their lists, and no core numbers until its vertices are asked for.
    pub fn around(&self, id: impl ToString, hops: u32) -> Result<Subgraph> {
        self.around_leaving(0, &id.to_string(), hops)
    }

    /// `reserved` bytes stay free while the subgraph is read.
    pub(crate) fn extract_leaving(
        &self,
        reserved: usize,
        selection: Selection,
        options: &CoreOptions,
    ) -> Result<Subgraph> {
        let engine = self.engine()?;
        if let Some(least) = dense::least_bytes(engine, selection) {
            if options.degree != Degree::Neighbors {
                return Err(Error::Usage(format!("{DEGREE} works with cores, and not with this selection")));
            }
            let store = &engine.store;
            let sieving = derive::bytes(store) + EdgeScan::sieve_bytes(store);
            let kept =
                VertexSet::bytes(store.vertices()) + if matches!(selection, Selection::Truss(_)) { sieving } else { 0 };
            engine.context.budget.require("this graph", least.max(kept + reading_bytes(engine, reserved)))?;
            let (_, (selected, lists), stats) =
                self.tallied(None, None, |engine, tally| dense::select(engine, selection, tally))?;
            return self.subgraph(selected, lists, stats);
        }
        let room = |engine: &Engine| reading_bytes(engine, reserved) + selection.least_bytes(&engine.store);
        let Values { engine, column, stats } = self.cores_leaving(&CORES, options, room)?;
        let lists = engine.store.lists(&engine.context)?;
        let selected = selection.select(&engine, &lists, &*column, options.degree)?;
        self.subgraph(selected, lists, stats).map(|it| it.with_cores(Box::new(Mapped(column, f64::from))))
    }

    pub(crate) fn extract_by_weight_leaving(
        &self,
        reserved: usize,
        range: impl FnOnce(f64) -> RangeInclusive<f64>,
    ) -> Result<Subgraph> {
        let room = |engine: &Engine| reading_bytes(engine, reserved) + Selection::Core(None).least_bytes(&engine.store);
        let Values { engine, column, stats } = self.cores_leaving(&WEIGHTED, &CoreOptions::new(), room)?;
        let (Engine { context, store, .. }, mut highest) = (&*engine, 0.0);
        for_each_run(&engine, &*column, |_, run| {
            highest = run.iter().copied().fold(highest, f64::max);
            Ok(())
        })?;
        let (range, lists) = (range(highest), store.lists(context)?);
        let members = members_where(&engine, &*column, |core| range.contains(&core))?;
        let k = if range.start().is_finite() { *range.start() } else { *range.end() };
        let selected = Selected::of(&engine, &lists, (members, None), k, Some(highest))?;
        self.subgraph(selected, lists, stats).map(|it| Subgraph { is_by_weight: true, ..it.with_cores(column) })
    }

    pub(crate) fn around_leaving(&self, reserved: usize, id: &str, hops: u32) -> Result<Subgraph> {
        let engine @ Engine { context, store, .. } = &**self.alone()?;
        context.budget.require("this graph", reading_bytes(engine, reserved) + around::least_bytes(store))?;
        let (center, lists, tally) =
            (engine.vertex_named("the center", id)?, store.lists(context)?, self.tally("around", None)?);
        let members =
            around::within_hops(engine, &mut Reading::Pieces.of(context, store, &lists)?, center.get(), hops)?;
        self.subgraph(Selected::of(engine, &lists, (members, None), 0.0, None)?, lists, tally.finish())
    }

    pub(super) fn subgraph(&self, selected: Selected, lists: Arc<Lists>, stats: Stats) -> Result<Subgraph> {
        let (engine, selected) = (self.engine()?.clone(), Arc::new(selected));
        Ok(Subgraph { engine, selected, is_by_weight: false, cores: OnceLock::new(), graph: self.twin(), lists, stats })
    }

    /// Core numbers that leave room for the work on them, so that one refusal names the budget for both.
    pub(crate) fn cores_leaving<T: bytemuck::Pod>(
        &self,
        table: &CoreTable<T>,
        options: &CoreOptions,
        room: impl FnOnce(&Engine) -> usize,
    ) -> Result<Values<T>> {
        let engine = self.engine()?;
        let (room, least) =
            (room(engine), table.allowed(options)?.iter().map(|entry| (entry.least_bytes)(engine)).min());
        engine.context.budget.require("this graph", room + least.unwrap_or(0))?;
        let _room = engine.context.budget.lease(room)?;
        self.decompose(table, options, None)
    }
}

impl Subgraph {
    pub(super) fn with_cores(self, column: Outcome<f64>) -> Self {
        Self { cores: Masked { column, selected: self.selected.clone() }.into(), ..self }
    }

    /// The core number of each vertex in the whole graph, or NaN for one that is left out.
    pub(crate) fn cores(&self) -> Result<&dyn Column<f64>> {
        if self.cores.get().is_none() {
            let cores = self.graph.cores_leaving(&CORES, &CoreOptions::new(), |engine| reading_bytes(engine, 0))?;
            self.cores.get_or_init(|| Masked {
                column: Box::new(Mapped(cores.column, f64::from)),
                selected: self.selected.clone(),
            });
        }
        Ok(self.cores.get().expect("they have been computed"))
    }

    /// The part of this subgraph that is connected to the vertex with this id. Of a core, that is the vertex's own community. It
    /// is empty if the vertex is not in the subgraph.
    pub fn component_of(mut self, id: impl ToString) -> Result<Self> {
        let engine @ Engine { context, store, .. } = &*self.engine;
        context.budget.require("this graph", 2 * VertexSet::bytes(store.vertices()) + Reading::Pieces.bytes(store))?;
        let (center, within) = (engine.vertex_named("the center", &id.to_string())?, self.selected.within.clone());
        let mut scan = Reading::Pieces.of(context, store, within.as_ref().unwrap_or(&self.lists))?;
        scan.cache(context, context.budget.free().saturating_sub(2 * VertexSet::bytes(store.vertices())) / 2)?;
        let members = around::connected(engine, &mut scan, center.get(), &self.selected.members)?;
        drop(scan);
        let Selected { k, highest_core, .. } = *self.selected;
        self.selected = Arc::new(Selected::of(engine, &self.lists, (members, within), k, highest_core)?);
        self.cores.get_mut().into_iter().for_each(|cores| cores.selected = self.selected.clone());
        Ok(self)
    }

    /// The k of the selection, which for [`Selection::Densest`] is the lowest core number in the subgraph. For a clique it is
    /// the number of its vertices. It is 0 for [`Graph::around`] and [`Selection::DensestOfAll`], and rounded down for core numbers by weight.
    pub fn k(&self) -> u32 {
        self.selected.k as u32
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> u64 {
        self.selected.members.count()
    }

    /// The number of edges.
    pub fn edge_count(&self) -> u64 {
        self.selected.edges
    }

    /// Every vertex with its core number in the whole graph, in ascending order of id. It ends after an error.
    pub fn vertices(&self) -> impl Iterator<Item = Result<(Id, u32)>> {
        self.vertices_by_weight().map(|row| row.map(|(id, core)| (id, core as u32)))
    }

    /// The same with core numbers that need not be whole, as those of [`Graph::extract_by_weight`] are not.
    pub fn vertices_by_weight(&self) -> impl Iterator<Item = Result<(Id, f64)>> {
        let rows = stream(|| Ok(in_order_of_id(&self.engine, self.cores()?)), |rows| rows.next().transpose());
        rows.filter(|row| !matches!(row, Ok((_, core)) if core.is_nan()))
    }

    /// Every edge once, as its source, its target, and its weight if the store has weights. An edge without direction has
    /// the lower id first. In a two-mode graph the source is on the first side, and the ids are bare, as an
    /// [`Updater`](crate::Updater) takes them. It takes the graph's free memory while it lasts, and ends after an error.
    pub fn edges(&self) -> impl Iterator<Item = Result<(Id, Id, Option<f64>)>> {
        let store = &self.engine.store;
        NamedEdges::iter(
            || self.edge_reader(),
            |edge, ends| {
                let (_, [source, target]) = edge.shown(store, ends);
                (source.into(), target.into(), store.manifest.weighted.then_some(edge.weight))
            },
        )
    }

    /// What finding it took.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    pub(crate) fn edge_reader(&self) -> Result<NamedEdges<'_>> {
        let mut scan = self.edge_scan()?;
        NamedEdges::new(&self.engine, self.edge_count(), move |out| scan.fill(out))
    }

    pub(crate) fn edge_scan(&self) -> Result<EdgeScan<'_>> {
        EdgeScan::new(&self.engine, &self.lists, &self.selected.members)?
            .within(&self.engine, self.selected.within.as_ref())
    }
}

impl fmt::Debug for Subgraph {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Selected { k, highest_core, edges, isolated, .. } = &*self.selected;
        let mut shown = f.debug_struct("Subgraph");
        shown.field("k", k).field("highest_core", highest_core).field("vertices", &self.vertex_count());
        shown.field("isolated", isolated).field("edges", edges).finish_non_exhaustive()
    }
}

struct Masked {
    column: Outcome<f64>,
    selected: Arc<Selected>,
}

impl Column<f64> for Masked {
    fn read(&self, first: u32, out: &mut [f64]) -> Result<()> {
        self.column.read(first, out)?;
        let outside = out.iter_mut().zip(first..).filter(|(_, vertex)| !self.selected.members.contains(*vertex));
        outside.for_each(|(core, _)| *core = f64::NAN);
        Ok(())
    }
}
