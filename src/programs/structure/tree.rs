//! The tree of connected cores, by union-find over the shells from the innermost out (Sarıyüce and Pınar, 2016).
//!
//! Each list is read once. Most neighbours of an outer vertex are known to be in the largest component, so only the others cost
//! a search of the forest. All arrays are paged if they do not fit.

use crate::access::VertexArray;
use crate::access::column::pooled_file::PooledFile;
use crate::access::column::{for_each_value, highest_value, spill, spill_some};
use crate::base::File;
use crate::programs::prelude::*;

/// A connected component of some k-core.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct TreeNode {
    /// `NO_NODE` for a component of the whole graph.
    pub parent: u32,
    /// The highest k of whose core it is a component.
    pub core: u32,
    /// With those of its descendants. Two vertices with an edge each way have one edge.
    pub edges: u64,
    pub vertices: u32,
    /// One of its vertices that no child has.
    pub member: u32,
    /// The leaf of highest core number below it, and that number.
    pub leaf: u32,
    pub peak: u32,
}

pub(crate) const NO_NODE: u32 = u32::MAX;

/// It lies in scratch space. The nodes are in descending order of core number, so each comes before its parent.
pub(crate) struct CoreTree {
    pub nodes: File,
    pub len: u32,
    /// For each vertex, the deepest node that holds it.
    pub node_of: File,
}

impl CoreTree {
    pub fn least_bytes(store: &Store) -> usize {
        let levels = store.manifest.entries().isqrt() as usize + 2;
        let sets = 5 * VertexSet::bytes(store.vertices());
        sets + 3 * PooledFile::LEAST_BYTES + Buffer::<u32>::bytes(levels) + Reading::Pieces.opening_bytes(store)
    }

    pub fn new(engine @ Engine { context, store, .. }: &Engine, cores: &dyn Column<u32>) -> Result<Self> {
        context.budget.require("the tree of cores", Self::least_bytes(store))?;
        let spare = context.budget.free() - Self::least_bytes(store);
        let share = |eighths: usize| PooledFile::LEAST_BYTES + spare / 8 * eighths;
        let set = || context.vertex_set(store.vertices());
        let mut growth = Growth {
            links: VertexArray::zeros(engine, share(4))?,
            cells: VertexArray::zeros(engine, share(3))?,
            nodes: VertexArray::zeros(engine, share(1).min(4 << 20))?,
            len: 0,
            has_node: set()?,
            absorbed: set()?,
            inner: set()?,
            in_largest: set()?,
            largest: None,
        };

        // Until its turn, the cell of a vertex leads to the one before it in its shell.
        let (mut shell, mut lasts) = (set()?, context.buffer::<u32>(highest_value(engine, cores)? as usize + 1)?);
        for_each_value(cores, store.vertices(), |vertex, core| {
            growth.cells.set(vertex, std::mem::replace(&mut lasts[core as usize], vertex + 1))
        })?;
        let mut reader = Reading::Pieces.open(context, store)?;
        reader.lists().pin(context, context.budget.free())?;
        context.progress.begin("joining cores", Some(store.vertices().into()), Unit::Vertices);
        for (core, &last) in lasts.iter().enumerate().rev().filter(|&(_, &last)| last > 0) {
            let mut link = last;
            while let Some(vertex) = link.checked_sub(1) {
                shell.add(vertex);
                growth.inner.add(vertex);
                link = growth.cells.get(vertex)?;
            }
            growth.join(&shell, &mut reader, context)?;
            growth.make_nodes(&shell, core as u32)?;
            shell.clear();
        }
        let nodes = spill_some(engine, &*growth.nodes.finish()?, &VertexRanges::below(growth.len))?;
        Ok(Self { nodes, len: growth.len, node_of: spill(engine, growth.cells.finish()?)? })
    }

    pub fn node(&self, number: u32) -> Result<TreeNode> {
        let mut node = [TreeNode::zeroed()];
        Column::read(&self.nodes, number, &mut node).map(|()| node[0])
    }
}

/// The components of the core that has been reached.
struct Growth {
    /// For a vertex that `has_node`, that node. For any other, its parent in the forest plus 1, or 0 for a root.
    links: VertexArray<u32>,
    /// For a vertex of the current shell, the edges that come with it. For one further in, its node.
    cells: VertexArray<u32>,
    nodes: VertexArray<TreeNode>,
    len: u32,
    /// The roots of the components that the current shell has not touched, and the nodes of those that it has.
    has_node: VertexSet,
    absorbed: VertexSet,
    inner: VertexSet,
    /// Some of the vertices of the largest component, and its size and a member.
    in_largest: VertexSet,
    largest: Option<(u32, u32)>,
}

impl Growth {
    #[inline]
    fn above(&mut self, vertex: u32) -> Result<Option<u32>> {
        Ok(if self.has_node.contains(vertex) { None } else { self.links.get(vertex)?.checked_sub(1) })
    }

    #[inline]
    fn root(&mut self, mut vertex: u32) -> Result<u32> {
        while let Some(parent) = self.above(vertex)? {
            let Some(higher) = self.above(parent)? else { return Ok(parent) };
            self.links.set(vertex, higher + 1)?;
            vertex = higher;
        }
        Ok(vertex)
    }

    /// Puts the root `own` below that of `other`, which it returns.
    #[inline]
    fn unite(&mut self, own: u32, other: u32) -> Result<u32> {
        let theirs = self.root(other)?;
        if self.has_node.contains(theirs) {
            self.has_node.remove(theirs);
            self.absorbed.add(self.links.get(theirs)?);
            self.links.set(theirs, 0)?;
        }
        if own == theirs { Ok(own) } else { self.links.set(own, theirs + 1).map(|()| theirs) }
    }

    /// Unites each vertex of the shell with its neighbours that are further in, or before it in the shell.
    fn join(&mut self, shell: &VertexSet, reader: &mut ListReader, context: &Context) -> Result<()> {
        const REPORTED: usize = 1 << 12;

        let mut earlier = Vec::new();
        for (at, vertex) in shell.iter().enumerate() {
            let (mut own, mut edges) = (vertex, 0);
            reader.pieces(vertex, Wanted::Members(shell), |neighbors, _, _| {
                earlier.clear();
                earlier.extend_from_slice(neighbors);
                let inner = self.inner.keep_in(&mut earlier);
                let (count, others) = (inner.len(), self.in_largest.drop_from(inner));
                edges += (count - others.len()) as u32;
                if let Some((_, member)) = self.largest.filter(|_| others.len() < count) {
                    own = self.unite(own, member)?;
                }
                for &other in others.iter().filter(|&&other| other < vertex || !shell.contains(other)) {
                    (own, edges) = (self.unite(own, other)?, edges + 1);
                }
                Ok(())
            })?;
            self.cells.set(vertex, edges)?;
            if at % REPORTED == REPORTED - 1 {
                context.meter.check().map(|()| context.progress.advance(REPORTED as u64))?;
            }
        }
        Ok(())
    }

    /// Makes a node of each component that has a vertex of the shell.
    fn make_nodes(&mut self, shell: &VertexSet, core: u32) -> Result<()> {
        let first = self.len;
        for vertex in shell.iter() {
            let root = self.root(vertex)?;
            if !self.has_node.contains(root) {
                self.has_node.add(root);
                self.links.set(root, self.len)?;
                self.nodes.set(
                    self.len,
                    TreeNode { parent: NO_NODE, core, leaf: self.len, peak: core, ..TreeNode::zeroed() },
                )?;
                self.len += 1;
            }
            let number = self.links.get(root)?;
            let node = self.nodes.get(number)?;
            let edges = node.edges + u64::from(self.cells.get(vertex)?);
            self.nodes.set(number, TreeNode { vertices: node.vertices + 1, edges, member: vertex, ..node })?;
            self.cells.set(vertex, number)?;
        }
        while let Some(number) = self.absorbed.pop_from(&mut (0..first)) {
            let child = self.nodes.get(number)?;
            let parent = self.root(child.member).and_then(|root| self.links.get(root))?;
            let node = self.nodes.get(parent)?;
            let (vertices, edges) = (node.vertices + child.vertices, node.edges + child.edges);
            self.nodes.set(
                parent,
                TreeNode { vertices, edges, leaf: node.leaf.min(child.leaf), peak: node.peak.max(child.peak), ..node },
            )?;
            self.nodes.set(number, TreeNode { parent, ..child })?;
        }
        self.note_largest(shell, first)
    }

    /// Looks for a larger component among the nodes from `first` on, and marks the vertices that the shell adds to the largest.
    fn note_largest(&mut self, shell: &VertexSet, first: u32) -> Result<()> {
        let before = self.largest;
        for number in first..self.len {
            let TreeNode { vertices, member, .. } = self.nodes.get(number)?;
            self.largest = self.largest.max(Some((vertices, member)));
        }
        let Some((_, member)) = self.largest else { return Ok(()) };
        if before.map(|(_, earlier)| self.root(earlier)).transpose()? != Some(self.root(member)?) {
            self.in_largest.clear();
        }
        let number = self.cells.get(member)?;
        for vertex in shell.iter() {
            self.in_largest.extend((self.cells.get(vertex)? == number).then_some(vertex));
        }
        Ok(())
    }
}
