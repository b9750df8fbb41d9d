//! What the algorithms work on: the changing lists, the state, and the counts of their work.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use super::entry::UpdateAlgorithm;
use crate::access::live::lists::{self, LiveLists};
use crate::access::live::state::{Array, Pile, State};
use crate::base::MIB;
use crate::programs::prelude::*;
use crate::store::format::family::{Family, Field};
use crate::store::read::snapshot::Snapshot;

pub(crate) const CORE: Array = Array::kept(Field::Core);
pub(super) const SIZE: Array = Array::kept(Field::Size);
pub(super) const SUPPORT: Array = Array::kept(Field::Support);
/// For one change. `MARK` and `COUNT` are zeros before and after it.
pub(super) const MARK: Array = Array::spare(0);
pub(super) const COUNT: Array = Array::spare(1);
pub(super) const PILES: [Array; 3] = [Array::spare(2), Array::spare(3), Array::spare(4)];
/// For a vertex whose core number has moved in this transaction: the one that it had before, plus 1.
pub(crate) const BEFORE: Array = Array::spare(5);
const MOVED: Array = Array::spare(6);
/// The pure-core degrees of the traversal algorithm, which last from change to change.
pub(super) const PURE: Array = Array::spare(7);

/// Left free, for saving the state and listing what moved.
const SPARED: usize = 512 * KIB;
const MOST_CACHED: usize = 256 * MIB;
/// Progress advances by this many vertices at a time.
const REPORTED: u32 = 1 << 12;

/// The work of the algorithms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Work {
    /// Candidates: the vertices whose core number was in question.
    pub visited: u64,
    /// Vertex computations, and the sweeps or passes in which they were made.
    pub updates: u64,
    pub iterations: u64,
}

pub(crate) struct Upkeep {
    pub lists: LiveLists,
    pub state: Cores,
    /// The vertices that a sweep has yet to take.
    pub(super) pending: VertexSet,
    /// A number for each entry of a list.
    pub(super) theirs: Stack<u32>,
    pub work: Work,
}

/// The state, with what follows from its core numbers.
pub(crate) struct Cores {
    state: State,
    pub degeneracy: u32,
    /// The vertices that have a number in `BEFORE`.
    moved: Pile,
}

impl Upkeep {
    pub const BYTES_PER_CHANGE: usize = LiveLists::BYTES_PER_CHANGE + 4;

    /// Without the changes, for up to `vertices` vertices.
    pub fn least_bytes(entry: &UpdateEntry, shards: &Store, vertices: u32, families: &[Family]) -> usize {
        let whole =
            entry.in_memory.map_or(0, |_| LiveLists::whole_bytes(shards) + State::whole_bytes(vertices, families));
        let own = VertexSet::bytes(vertices) + Buffer::<u32>::bytes(lists::room(shards, 0));
        LiveLists::least_bytes(shards) + State::least_bytes(vertices, families.len()) + own + whole + SPARED
    }

    /// For up to `vertices` vertices and a journal of `changes` changes. It takes the memory that is free.
    pub fn new(
        context: &Arc<Context>,
        entry: &UpdateEntry,
        snapshot: Snapshot,
        vertices: u32,
        changes: usize,
    ) -> Result<Self> {
        let (shards, log) = (snapshot.shards(context), &snapshot.manifest.log);
        let (families, present) =
            (Vec::from_iter(log.families().map(|(family, _)| family)), snapshot.manifest.current_vertices());
        let least = Self::least_bytes(entry, &shards, vertices, &families) + changes * Self::BYTES_PER_CHANGE;
        context.budget.require("updating this store", least)?;
        let cached = ((context.budget.free() - least) / 3).min(MOST_CACHED);
        let lists = LiveLists::new(context, &snapshot, changes, cached, entry.in_memory.is_some())?;
        let (pending, theirs) = (context.vertex_set(vertices)?, context.stack(lists::room(&shards, changes))?);
        let (degeneracy, state) = (log.degeneracy, State::new(context, Arc::new(snapshot), vertices, SPARED)?);
        let mut upkeep = Self {
            lists,
            state: Cores { state, degeneracy, moved: Pile::new(MOVED) },
            pending,
            theirs,
            work: Work::default(),
        };
        if let Some(start) = entry.in_memory {
            upkeep.state.load_whole(&families)?;
            context.progress.begin("preparing", Some(present.into()), Unit::Vertices);
            for first in (0..present).step_by(REPORTED as usize) {
                let count = REPORTED.min(present - first);
                (first..first + count).try_for_each(|vertex| start(&mut upkeep, vertex))?;
                context.progress.advance(count.into());
            }
        }
        Ok(upkeep)
    }

    /// Sweeps from the lowest pending vertex to the highest until none is left, as Wen et al. do.
    pub(super) fn sweep(&mut self, mut update: impl FnMut(&mut Self, u32) -> Result<()>) -> Result<()> {
        while !self.pending.is_empty() {
            self.work.iterations += 1;
            let mut ahead = 0..u32::MAX;
            while let Some(vertex) = self.pending.pop_from(&mut ahead) {
                self.work.updates += 1;
                update(self, vertex)?;
            }
        }
        Ok(())
    }
}

impl Cores {
    #[inline(always)]
    pub fn core(&mut self, vertex: u32) -> Result<u32> {
        self.state.get(CORE, vertex)
    }

    pub(super) fn set_core(&mut self, vertex: u32, core: u32) -> Result<()> {
        let Self { state, degeneracy, moved } = self;
        let old = state.get(CORE, vertex)?;
        if state.get(BEFORE, vertex)? == 0 {
            state.set(BEFORE, vertex, old + 1)?;
            moved.push(state, vertex)?;
        }
        state.set(CORE, vertex, core)?;
        for (level, step) in [(old, -1), (core, 1)].into_iter().filter(|&(level, _)| level > 0) {
            state.add(SIZE, level, step)?;
        }
        *degeneracy = core.max(*degeneracy);
        while *degeneracy > 0 && state.get(SIZE, *degeneracy)? == 0 {
            *degeneracy -= 1;
        }
        Ok(())
    }

    /// Counts an edge in the support of its ends, or takes it off. Returns them, with one of the lower core number first.
    pub(super) fn support_by(&mut self, u: u32, v: u32, step: i32) -> Result<[u32; 2]> {
        let (of_u, of_v) = (self.core(u)?, self.core(v)?);
        for (end, _) in [(u, of_u), (v, of_v)].into_iter().filter(|&(_, core)| core == of_u.min(of_v)) {
            self.add(SUPPORT, end, step)?;
        }
        Ok(if of_u <= of_v { [u, v] } else { [v, u] })
    }

    /// Starts the next transaction.
    pub fn forget_moves(&mut self) -> Result<()> {
        while let Some(vertex) = self.moved.pop(&mut self.state)? {
            self.state.set(BEFORE, vertex, 0)?;
        }
        Ok(())
    }

    /// The vertex that was the `at`th to move.
    pub fn moved_at(&mut self, at: u32) -> Result<Option<u32>> {
        self.moved.at(&mut self.state, at)
    }
}

impl Deref for Cores {
    type Target = State;

    fn deref(&self) -> &State {
        &self.state
    }
}

impl DerefMut for Cores {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut State {
        &mut self.state
    }
}

/// Follows the insertion or the deletion of the edge between two vertices.
pub(crate) type ChangeStep = fn(&mut Upkeep, u32, u32) -> Result<()>;

/// Works out what an algorithm holds for a vertex beyond the kept state.
pub(crate) type VertexStart = fn(&mut Upkeep, u32) -> Result<()>;

pub(crate) struct UpdateEntry {
    pub algorithm: UpdateAlgorithm,
    pub name: &'static str,
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub about: &'static str,
    /// What it needs of the kept state, and leaves current.
    pub keeps: &'static [Family],
    /// For an insertion and for a deletion, unless it recomputes.
    pub steps: Option<[ChangeStep; 2]>,
    /// For one that holds all the lists and the state in memory: what it does for each vertex once they are loaded.
    pub in_memory: Option<VertexStart>,
}
