//! What a program sees of a walk when it chooses the next step.

use std::sync::Arc;

use crate::programs::prelude::*;

/// A walk that stands at a vertex, and is about to step on.
#[derive(Debug)]
pub struct Walker<'a> {
    pub(super) walk: u64,
    step: u32,
    vertex: u32,
    targets: &'a [u32],
    /// For each target, the weights up to and including its own, in some unit. Empty in a graph without weights.
    sums: &'a [f64],
}

impl Walker<'_> {
    /// The number of the walk, from 0. Walks are numbered by the id of their first vertex.
    pub fn walk(&self) -> u64 {
        self.walk
    }

    /// The number of the step that is being chosen, from 1.
    pub fn step(&self) -> u32 {
        self.step
    }

    /// The vertex at which it stands.
    pub fn vertex(&self) -> VertexNumber {
        VertexNumber(self.vertex)
    }

    /// The vertices to which that one has an edge, in ascending order.
    pub fn out_neighbors(&self) -> impl ExactSizeIterator<Item = VertexNumber> + Clone {
        self.targets.iter().map(|&target| VertexNumber(target))
    }

    /// The out-neighbour on which `fraction` falls, when they divide the range from 0 to below 1 in proportion to the
    /// weights of their edges. An edge without a weight weighs 1, and a negative weight counts as 0. There is none if
    /// nothing has any weight.
    #[inline]
    pub fn choose(&self, fraction: f64) -> Option<VertexNumber> {
        let at = match self.sums.last() {
            Some(total) => self.sums.partition_point(|&sum| sum <= fraction * total),
            None => (fraction * self.targets.len() as f64) as usize,
        };
        self.targets.get(at).map(|&target| VertexNumber(target))
    }
}

const READING: Reading = Reading::Edges { weighted: true };

/// Reads the ways out of a vertex.
pub(super) struct Crossing<'a> {
    source: ListReader<'a>,
    targets: Buffer<u32>,
    sums: Stack<f64>,
}

impl<'a> Crossing<'a> {
    /// The room for targets, and for sums.
    fn rooms(store: &Store) -> [usize; 2] {
        [store.manifest.directed, store.manifest.weighted].map(|is_used| usize::from(is_used) * list_room(store))
    }

    pub fn bytes(store: &Store) -> usize {
        let [targets, sums] = Self::rooms(store);
        READING.bytes(store) + Buffer::<u32>::bytes(targets) + Buffer::<f64>::bytes(sums)
    }

    pub fn new(Engine { context, store, .. }: &'a Engine, lists: &'a Arc<Lists>) -> Result<Self> {
        let [targets, sums] = Self::rooms(store);
        Ok(Self {
            source: READING.of(context, store, lists)?,
            targets: context.buffer(targets)?,
            sums: context.stack(sums)?,
        })
    }

    /// A walker at `vertex`, which has yet to be told its walk.
    #[inline]
    pub fn enter(&mut self, vertex: u32, step: u32, wanted: Wanted) -> Result<Walker<'_>> {
        let Self { source, targets, sums } = self;
        let len = source.neighbors(vertex, wanted)?.len();
        let around = source.held.around(vertex, 0..len);
        let mut count = 0;
        for (&neighbor, direction) in around.neighbors.iter().zip(around.directions) {
            (targets[count], count) = (neighbor, count + usize::from(direction & OUT != 0));
        }
        sums.clear();
        if !around.weights.is_empty() {
            around.running(OUT).for_each(|(at, _)| sums.push(around.weight(at, OUT).max(0.0)));
            // In units of the heaviest, the sums cannot overflow.
            let (unit, mut sum) = (sums.iter().copied().fold(f64::MIN_POSITIVE, f64::max), 0.0);
            for weight in sums.iter_mut() {
                sum += *weight / unit;
                *weight = sum;
            }
        }
        let targets = if around.directions.is_empty() { around.neighbors } else { &targets[..count] };
        Ok(Walker { walk: 0, step, vertex, targets, sums })
    }
}
