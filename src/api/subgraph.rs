//! A core, a shell, a crust or a corona, as the caller reads it.

use std::fmt;
use std::sync::Arc;

use super::graph::Graph;
use super::values::Values;
use crate::access::rows::by_id::Rows;
use crate::access::rows::edges::{EdgeScan, NamedEdges};
use crate::access::{Column, Engine, Lists, Reading};
use crate::base::Result;
use crate::engine::Stats;
use crate::programs::cores::CORES;
use crate::programs::cores::options::CoreOptions;
use crate::programs::structure::selection::{Selected, Selection};
use crate::store::format::id::Id;

/// In place of the core number of a vertex that is left out. No vertex has that many neighbours.
pub(crate) const OUTSIDE: u32 = u32::MAX;

/// Some vertices of a graph, and all edges among them. It is read from the store as a stream.
pub struct Subgraph {
    /// With `OUTSIDE` for the other vertices.
    pub(crate) cores: Values<u32>,
    pub(crate) selected: Arc<Selected>,
    lists: Arc<Lists>,
}

impl Graph {
    /// The subgraph of a selection, by core numbers that are computed as the options say.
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

    /// `reserved` bytes stay free while the subgraph is read.
    pub(crate) fn extract_leaving(
        &self,
        reserved: usize,
        selection: Selection,
        options: &CoreOptions,
    ) -> Result<Subgraph> {
        let Values { engine, column, stats } = self.cores_leaving(options, |engine| {
            let reading = (Reading::WeightedPieces.bytes(&engine.store) + NamedEdges::least_bytes(engine))
                .max(Rows::<u32>::BYTES);
            reserved + engine.store.lists_bytes() + selection.least_bytes(&engine.store) + reading
        })?;
        let lists = engine.store.lists(&engine.context)?;
        let selected = Arc::new(selection.select(&engine, &lists, &*column, options.degree)?);
        let column = Box::new(Masked { column, selected: selected.clone() });
        Ok(Subgraph { cores: Values { engine, column, stats }, selected, lists })
    }

    /// Core numbers that leave room for the work on them, so that one refusal names the budget for both.
    pub(crate) fn cores_leaving(
        &self,
        options: &CoreOptions,
        room: impl FnOnce(&Engine) -> usize,
    ) -> Result<Values<u32>> {
        let engine = self.engine()?;
        let (room, least) =
            (room(engine), CORES.allowed(options)?.iter().map(|entry| (entry.least_bytes)(engine)).min());
        engine.context.budget.require("this graph", room + least.unwrap_or(0))?;
        let _room = engine.context.budget.lease(room)?;
        self.cores_with(options)
    }
}

impl Subgraph {
    /// The k of the selection, which for [`Selection::Densest`] is the lowest core number in the subgraph.
    pub fn k(&self) -> u32 {
        self.selected.k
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
        self.cores.iter().filter(|row| !matches!(row, Ok((_, OUTSIDE))))
    }

    /// Every edge once, as its source, its target, and its weight if the store has weights. An edge without direction has
    /// the lower id first. In a two-mode graph the source is on the first side, and the ids are bare, as an
    /// [`Updater`](crate::Updater) takes them. It takes the graph's free memory while it lasts, and ends after an error.
    pub fn edges(&self) -> impl Iterator<Item = Result<(Id, Id, Option<f64>)>> {
        let store = &self.cores.engine.store;
        NamedEdges::iter(
            || self.edge_reader(),
            |edge, ends| {
                let (_, [source, target]) = edge.shown(store, ends);
                (source.into(), target.into(), store.manifest.weighted.then_some(edge.weight))
            },
        )
    }

    /// What computing the core numbers took.
    pub fn stats(&self) -> &Stats {
        self.cores.stats()
    }

    pub(crate) fn edge_reader(&self) -> Result<NamedEdges<'_>> {
        let mut scan = self.edge_scan()?;
        NamedEdges::new(&self.cores.engine, self.edge_count(), move |out| scan.fill(out))
    }

    pub(crate) fn edge_scan(&self) -> Result<EdgeScan<'_>> {
        EdgeScan::new(&self.cores.engine, &self.lists, &self.selected.members)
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
    column: Box<dyn Column<u32>>,
    selected: Arc<Selected>,
}

impl Column<u32> for Masked {
    fn read(&self, first: u32, out: &mut [u32]) -> Result<()> {
        self.column.read(first, out)?;
        let outside = out.iter_mut().zip(first..).filter(|(_, vertex)| !self.selected.members.contains(*vertex));
        outside.for_each(|(core, _)| *core = OUTSIDE);
        Ok(())
    }
}
