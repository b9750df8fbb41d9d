//! What the centralities by power iteration share: when to stop, and what to say if they never converge.

use crate::model::total::FloatSum;
use crate::programs::common;
use crate::programs::entry::ParameterKind::{Count, Real};
use crate::programs::prelude::*;

pub(super) const TOLERANCE: Parameter = Parameter::new(
    "tolerance",
    Real,
    "T",
    "Stop once a round changes the values by at most this share of their whole [default: 1e-9]",
);
pub(super) const MAX_ITERATIONS: Parameter = Parameter::new(
    "max_iterations",
    Count(u64::MAX),
    "N",
    "Give up converging after this many rounds, with a warning [default: 1000]",
);
pub(super) const TRAITS: &[Trait] = &[Trait::FollowsDirection, Trait::OnExecutors, Trait::RunsOnCluster];

/// The size of the new values and that of their change.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Norms {
    pub size: FloatSum,
    pub change: FloatSum,
}

impl Norms {
    #[inline(always)]
    pub fn of(size: f64, change: f64) -> Self {
        Self { size: FloatSum::of(size), change: FloatSum::of(change) }
    }
}

impl Aggregate for Norms {
    #[inline(always)]
    fn merge(&mut self, part: Self) {
        self.size.merge(part.size);
        self.change.merge(part.change);
    }
}

/// A run ends with a round that only scales the values.
#[derive(Clone, Copy)]
pub(super) struct PowerLimits {
    tolerance: f64,
    most_rounds: u64,
    pub last_round: u64,
    pub change: f64,
    /// Whether the changes grow, so that a small one proves nothing.
    pub grows: bool,
}

impl PowerLimits {
    pub fn new(given: &Arguments) -> Self {
        let most_rounds = most_rounds(given);
        Self {
            tolerance: given.real(&TOLERANCE).unwrap_or(1e-9),
            most_rounds,
            last_round: most_rounds,
            change: 1.0,
            grows: false,
        }
    }

    /// Comes after a round that made this `change`. If another such `is_futile`, the run ends unconverged.
    pub fn go_on(&mut self, iteration: &mut Iteration, change: f64, is_futile: bool) {
        if iteration.number() < self.last_round {
            self.change = change;
            if change <= self.tolerance && !self.grows || is_futile {
                self.last_round = iteration.number() + 1;
            }
            iteration.schedule_all();
        }
    }

    pub fn checkpoint(&mut self, state: &mut ProgramState) {
        state.setting([self.tolerance.to_bits(), self.most_rounds]);
        state.progress(&mut self.last_round);
        state.progress(&mut self.change);
        let mut grows = u8::from(self.grows);
        state.progress(&mut grows);
        self.grows = grows != 0;
    }

    pub fn report(&self, store: &Store, stats: &mut Stats) {
        let change = if store.manifest.entries() == 0 { 0.0 } else { self.change };
        stats.change = Some(change);
        if change > self.tolerance || self.grows {
            stats.accuracy = Accuracy::Unconverged;
        }
    }
}

pub(super) fn most_rounds(given: &Arguments) -> u64 {
    given.count(&MAX_ITERATIONS).unwrap_or(1000)
}

pub(super) fn check(given: &Arguments) -> Result<()> {
    common::check_amount(given, &TOLERANCE).and(common::check_count(given, &MAX_ITERATIONS))
}

/// `advice` goes on from that of raising the limit.
pub(super) fn doubt(stats: &Stats, advice: &str) -> Option<String> {
    let change = decimal(stats.change.filter(|_| stats.accuracy == Accuracy::Unconverged)?);
    let (name, rounds) = (stats.algorithm?, counted(stats.iterations, "round", "rounds"));
    Some(format!(
        "{name} did not converge in {rounds}: the last changed the values by {change} of their whole; raise {MAX_ITERATIONS} or {TOLERANCE}{advice}"
    ))
}

pub(super) fn summarize(found: &Findings) -> Summary {
    let (weighted, change) =
        (if found.is_weighted { "by the weights, " } else { "" }, found.stats.change.unwrap_or(0.0));
    let highest = if found.totals.count > 0 {
        format!("highest value {}, ", decimal(found.totals.highest))
    } else {
        String::new()
    };
    Summary::new(format!("{weighted}{highest}last change {}", decimal(change))).with("change", Scalar::Real(change))
}
