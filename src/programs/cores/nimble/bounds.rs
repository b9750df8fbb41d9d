//! Every vertex's upper and lower bound, and what a pass does to one vertex's.

use super::bins::{Amount, Bins};
use crate::programs::cores::ties::Ties;
use crate::programs::prelude::*;

/// A shorter list is cheaper to read again than to work out the slack of.
const WORTH_SLACK: usize = 32;

pub(super) struct Bounds<'a, A: Amount> {
    pub ties: Ties<'a, A>,
    vertices: u32,
    pub upper: A::Array,
    lower: A::Array,
    /// No lower bound rises above the highest that it started with. Hubs soon reach that.
    highest_lower: A,
    /// The upper bounds after this pass.
    next: A::Array,
    /// How much a vertex's top bin can lose before its bound falls. It spares a hub a pass for each leaf.
    slack: A::Array,
    /// The vertices for the next pass.
    woken: VertexSet,
    /// The sum of all vertices' estimated errors.
    errors: f64,
}

impl<'a, A: Amount> Bounds<'a, A> {
    pub fn new(engine: &Engine, ties: Ties<'a, A>, [upper, lower]: [A::Array; 2]) -> Result<Self> {
        let (context, vertices) = (&engine.context, engine.store.vertices());
        let (mut next, mut highest_lower, mut errors) = (A::zeros(engine)?, A::default(), 0.0);
        for vertex in 0..vertices {
            let (high, low) = (A::get(&upper, vertex), A::get(&lower, vertex));
            A::set(&mut next, vertex, high);
            (highest_lower, errors) = (highest_lower.greatest(low), errors + relative_error(high, low));
        }
        let (slack, woken) = (A::zeros(engine)?, context.vertex_set(vertices)?);
        Ok(Self { ties, vertices, upper, lower, highest_lower, next, slack, woken, errors })
    }

    pub fn estimated_error(&self) -> f64 {
        self.errors.max(0.0) / f64::from(self.vertices.max(1))
    }

    /// Bins the bounds of the neighbours of `vertex`, which is among the `pending` of this pass. Returns whether its upper
    /// bound fell, unless that had met the lower already.
    pub fn tighten(&mut self, vertex: u32, pending: &VertexSet) -> Result<Option<bool>> {
        let (high, low, wanted) = (A::get(&self.upper, vertex), A::get(&self.lower, vertex), Wanted::Members(pending));
        if low >= high {
            return Ok(None);
        }
        let (mut below, mut above, mut len) = (Bins::new(high), Bins::new(high), 0);
        self.ties.of(vertex, wanted, |neighbors, amounts| {
            vectorized!(|_| {
                for (&neighbor, &amount) in neighbors.iter().zip(amounts) {
                    below.count(high.above(A::get(&self.upper, neighbor)), amount);
                }
                if low < self.highest_lower {
                    for (&neighbor, &amount) in neighbors.iter().zip(amounts) {
                        above.count(A::get(&self.lower, neighbor).least(high).above(low), amount);
                    }
                }
            });
            len += neighbors.len();
        })?;

        // Sums of weights are rounded, which must not let the bounds cross.
        let fallen = below.h_index_below(high).greatest(low);
        let risen = above.h_index_above(low).least(fallen).greatest(low);
        self.errors += relative_error(fallen, risen) - relative_error(high, low);
        if risen > low {
            self.raise(vertex, risen, wanted)?;
        }
        if fallen < high {
            self.fall(vertex, high, fallen, wanted)?;
        } else if len >= WORTH_SLACK {
            self.measure_slack(vertex, high, wanted)?;
        }
        Ok(Some(fallen < high))
    }

    fn raise(&mut self, vertex: u32, new: A, wanted: Wanted) -> Result<()> {
        A::set(&mut self.lower, vertex, new);
        self.woken.add(vertex);
        self.ties.of(vertex, wanted, |neighbors, _| {
            self.woken.extend(neighbors.iter().copied().filter(|&other| A::get(&self.lower, other) < new));
        })
    }

    fn fall(&mut self, vertex: u32, old: A, new: A, wanted: Wanted) -> Result<()> {
        A::set(&mut self.next, vertex, new);
        self.woken.add(vertex);
        self.ties.of(vertex, wanted, |neighbors, amounts| {
            for (&neighbor, &amount) in neighbors.iter().zip(amounts) {
                let theirs = A::get(&self.upper, neighbor);
                if old.supports(theirs) & !new.supports(theirs) {
                    let (slack, lost) = (A::get(&self.slack, neighbor), amount.greatest(A::LEAST_MIRRORED));
                    A::set(&mut self.slack, neighbor, slack.above(lost));
                    self.woken.extend((lost > slack).then_some(neighbor));
                }
            }
        })
    }

    /// It goes by the bounds after this pass, since the neighbours that have fallen in it will not say so again.
    fn measure_slack(&mut self, vertex: u32, bound: A, wanted: Wanted) -> Result<()> {
        let mut support = A::default();
        self.ties.of(vertex, wanted, |neighbors, amounts| {
            for (&neighbor, &amount) in neighbors.iter().zip(amounts) {
                support += if A::get(&self.next, neighbor).supports(bound) { amount } else { A::default() };
            }
        })?;
        A::set(&mut self.slack, vertex, support.above(bound));
        self.woken.extend((support < bound).then_some(vertex));
        Ok(())
    }

    /// Lets the new upper bounds take effect, and replaces `pending` with the vertices of the next pass.
    pub fn end_pass(&mut self, pending: &mut VertexSet) {
        self.woken.iter().for_each(|vertex| A::set(&mut self.upper, vertex, A::get(&self.next, vertex)));
        pending.clear();
        std::mem::swap(pending, &mut self.woken);
    }
}

impl<A: Amount> Checkpointed for Bounds<'_, A> {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        transfer.value(&mut self.errors)?;
        transfer.value(&mut self.highest_lower)?;
        transfer.parts([&mut self.upper, &mut self.lower, &mut self.next, &mut self.slack])
    }
}

/// The paper's equation 2. A lower bound of 0 divides as 1.
fn relative_error<A: Amount>(high: A, low: A) -> f64 {
    high.above(low).into() / if low > A::default() { low.into() } else { 1.0 }
}
