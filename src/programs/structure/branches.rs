//! What a picture has room for of the tree of cores: its most prominent branches, and the nodes that hold a sample.

use std::collections::BTreeMap;

use super::sample::Sample;
use super::tree::{CoreTree, NO_NODE, TreeNode};
use crate::access::column::for_each_value;
use crate::programs::prelude::*;

const MOST_BRANCHES: usize = 12;
/// A branch keeps a node for each of so many ranges of core numbers.
const STEPS: u64 = 100;

/// A dense group that stands apart.
pub(crate) struct Branch {
    pub number: u32,
    pub leaf: TreeNode,
    /// The highest k for which the k-core connects it to a group of as high a core number.
    pub joins_at: Option<u32>,
}

pub(crate) struct Branches {
    /// Those that rise highest above where they branch off, the highest first.
    pub prominent: Vec<Branch>,
    /// The leaves of the tree that are more than a lone vertex.
    pub all: u32,
    /// Nodes on the way from those to their roots, by number. The `parent` of each is among them.
    pub nodes: BTreeMap<u32, TreeNode>,
}

impl Branches {
    pub fn new(tree: &CoreTree) -> Result<Self> {
        let (mut tops, mut all) = (Vec::<([u32; 2], TreeNode, Option<u32>)>::new(), 0);
        for_each_value(&tree.nodes, tree.len, |_, top: TreeNode| {
            let parent = (top.parent != NO_NODE).then(|| tree.node(top.parent)).transpose()?;
            if top.core > 0 && parent.is_none_or(|parent| parent.leaf != top.leaf) {
                let (joins_at, size) = (parent.map(|parent| parent.core), top.vertices);
                let rank = [top.peak - joins_at.unwrap_or(0), size];
                tops.insert(tops.partition_point(|other| other.0 >= rank), (rank, top, joins_at));
                tops.truncate(MOST_BRANCHES);
                all += 1;
            }
            Ok(())
        })?;
        tops.sort_unstable_by_key(|(_, top, _)| top.leaf);

        let (mut nodes, mut prominent) = (BTreeMap::new(), Vec::new());
        let step = |node: &TreeNode| u64::from(node.core) * STEPS / u64::from(tops[0].1.peak);
        for &(_, TreeNode { leaf: mut number, .. }, joins_at) in &tops {
            let mut node = tree.node(number)?;
            prominent.push(Branch { number, leaf: node, joins_at });
            while node.parent != NO_NODE && !nodes.contains_key(&number) {
                let parent = tree.node(node.parent)?;
                let is_fork = tops.iter().any(|(_, top, _)| top.parent == node.parent);
                if is_fork || parent.parent == NO_NODE || step(&parent) < step(&node) {
                    nodes.insert(number, node);
                    (number, node) = (node.parent, parent);
                } else {
                    node.parent = parent.parent;
                }
            }
            nodes.entry(number).or_insert(node);
        }
        Ok(Self { prominent, all, nodes })
    }
}

/// The vertices of a sample that have one node as their deepest.
pub(crate) struct SampledNode {
    /// Places in the sample.
    pub members: Vec<usize>,
    /// The places of the nearest such groups further in.
    pub children: Vec<usize>,
}

impl SampledNode {
    /// Each comes after its children. The last stands for the whole graph, and has the vertices without neighbours.
    pub fn all(tree: &CoreTree, sample: &Sample) -> Result<Vec<Self>> {
        let mut members = BTreeMap::from([(NO_NODE, Vec::new())]);
        for (place, point) in sample.points.iter().enumerate() {
            let mut number = [NO_NODE];
            if point.core > 0 {
                Column::read(&tree.node_of, point.vertex, &mut number)?;
            }
            members.entry(number[0]).or_default().push(place);
        }
        let numbers = Vec::from_iter(members.keys().copied());
        let mut groups = Vec::from_iter(members.into_values().map(|members| Self { members, children: Vec::new() }));
        for (at, &(mut number)) in numbers[..numbers.len() - 1].iter().enumerate() {
            let parent = loop {
                number = tree.node(number)?.parent;
                if let Ok(parent) = numbers.binary_search(&number) {
                    break parent;
                }
            };
            groups[parent].children.push(at);
        }
        Ok(groups)
    }
}
