//! When NimbleCore stops.
//!
//! The paper's rule is met by the first pass that lowers the estimated error by less than 0.01. It takes a slow fall for
//! a finished one, which leaves an error of 0.027 on a Gnutella network and of 0.5 on a lattice. So once it is met, the
//! run waits for the changes to die down too. Those passes read little, since few vertices change in them.

use crate::programs::prelude::*;

const LEAST_GAIN: f64 = 0.01;
/// The changes of a pass must fall by this factor, or by the passes waited if those are more: what has gone on for long
/// is likely to go on.
const DYING_DOWN: u64 = 10;

#[derive(Default)]
pub(super) struct Stopping {
    passes: u64,
    /// The first pass that met the paper's rule.
    pub rule_met: Option<u64>,
    /// The most upper bounds that have fallen in one of the latest passes that all met it.
    busiest: Option<u64>,
}

impl Stopping {
    /// After a pass that lowered the estimated error by `gain`, and `changed` upper bounds.
    pub fn is_due(&mut self, gain: f64, changed: u64) -> bool {
        self.passes += 1;
        self.busiest = (gain < LEAST_GAIN).then(|| self.busiest.unwrap_or(0).max(changed));
        let Some(busiest) = self.busiest else { return false };
        let waited = self.passes - *self.rule_met.get_or_insert(self.passes);
        waited.max(DYING_DOWN).saturating_mul(changed) <= busiest
    }
}

impl Checkpointed for Stopping {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        transfer.value(&mut self.passes)?;
        transfer.option(&mut self.rule_met)?;
        transfer.option(&mut self.busiest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passes(history: &[(f64, u64)]) -> Option<usize> {
        let mut stopping = Stopping::default();
        history.iter().position(|&(gain, changed)| stopping.is_due(gain, changed)).map(|at| at + 1)
    }

    #[test]
    fn a_run_stops_when_it_gains_little_and_is_dying_down() {
        assert_eq!(passes(&[(2.0, 9000), (0.011, 800), (0.009, 500), (0.002, 51), (0.001, 50)]), Some(5));
        assert_eq!(passes(&[(2.0, 9000), (0.02, 0), (0.009, 0)]), Some(3));
        assert_eq!(passes(&[(0.001, 4); 1000]), None);
    }
}
