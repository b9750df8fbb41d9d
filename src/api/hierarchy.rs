//! The tree of connected cores, as the caller reads it.

use std::fmt;

use bytemuck::Zeroable;

use super::graph::Graph;
use super::values::Values;
use crate::access::Column;
use crate::access::column::run_len;
use crate::access::rows::stream;
use crate::base::{File, Result};
use crate::engine::tally::Trace;
use crate::programs::hierarchy;
use crate::programs::structure::tree::{CoreTree, NO_NODE, TreeNode};

/// A node for each distinct connected component of any k-core. It lies on disk, so it is read as a stream.
pub struct Hierarchy {
    nodes: File,
    pub(crate) len: u32,
    vertices: Values<u32>,
}

/// A connected component of some k-core.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CoreNode {
    /// Its number, from 0.
    pub node: u32,
    /// The node that it lies in, whose number is lower. A component of the whole graph has none.
    pub parent: Option<u32>,
    /// The highest k of whose core it is a component.
    pub core: u32,
    /// Its vertices, with those of the nodes within it.
    pub vertices: u32,
    /// The edges among them. Two vertices with an edge each way have one.
    pub edges: u64,
}

impl Graph {
    /// The tree of connected cores, ignoring direction.
    ///
    /// ```
    /// # use corewise::{Graph, Resources, ShardOptions};
    /// # let graph = Graph::load(&["examples/sample.txt"], &ShardOptions::new(), &Resources::new())?;
    /// for node in graph.hierarchy()?.nodes() {
    ///     let node = node?;
    ///     println!("{} vertices are a connected {}-core", node.vertices, node.core);
    /// }
    /// # Ok::<(), corewise::Error>(())
    /// ```
    pub fn hierarchy(&self) -> Result<Hierarchy> {
        self.traced_hierarchy(None)
    }

    pub(crate) fn traced_hierarchy(&self, trace: Option<Trace>) -> Result<Hierarchy> {
        let (engine, CoreTree { nodes, len, node_of }, stats) =
            self.tallied(Some("hierarchy"), trace, hierarchy::run)?;
        Ok(Hierarchy { nodes, len, vertices: Values { engine, column: hierarchy::numbered(node_of, len), stats } })
    }
}

impl Hierarchy {
    /// The nodes in ascending order of their number, and so of their core number. It ends after an error.
    pub fn nodes(&self) -> impl Iterator<Item = Result<CoreNode>> {
        let mut left = self.len;
        stream(
            || Ok(Vec::new()),
            move |run: &mut Vec<TreeNode>| {
                if run.is_empty() {
                    run.resize(run_len::<TreeNode>().min(left as usize), TreeNode::zeroed());
                    Column::read(&self.nodes, left - run.len() as u32, run)?;
                }
                let Some(TreeNode { parent, core, edges, vertices, .. }) = run.pop() else { return Ok(None) };
                left -= 1;
                let parent = (parent != NO_NODE).then(|| self.len - 1 - parent);
                Ok(Some(CoreNode { node: self.len - 1 - left, parent, core, vertices, edges }))
            },
        )
    }

    /// For each vertex, the deepest node that holds it. These have what the run took.
    pub fn vertices(&self) -> &Values<u32> {
        &self.vertices
    }
}

impl fmt::Debug for Hierarchy {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Hierarchy").field("nodes", &self.len).finish_non_exhaustive()
    }
}
