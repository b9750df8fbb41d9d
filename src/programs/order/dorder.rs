//! Dorder, Algorithm 8 of Wen et al.: each sweep removes the vertices whose degree is at most a level, which rises to the
//! least degree when none is. That takes a sweep or more for every core number.

use super::removal::Removal;
use super::{OrderAlgorithm, OrderEntry};
use crate::access::engine::Engine;
use crate::access::sequence::SequenceWriter;
use crate::base::error::Result;
use crate::engine::tally::Tally;

pub(super) const ENTRY: OrderEntry = OrderEntry {
    algorithm: OrderAlgorithm::Dorder,
    name: "dorder",
    about: "Dorder: sweeps that remove the vertices by ascending core number; about a byte per vertex",
    least_bytes: |engine| Removal::least_bytes(engine),
    run,
};

fn run(engine: &Engine, tally: &mut Tally, order: &mut SequenceWriter) -> Result<()> {
    let lists = engine.store.lists(&engine.context)?;
    let mut removal = Removal::new(engine, &lists)?;
    tally.begin_stage("dorder")?;
    removal.checkpoint(tally, order, &mut 0)?;
    while !removal.queued.is_empty() || removal.degrees.next_level(&mut removal.queued) {
        removal.sweep(tally, order, 0, None)?;
        removal.checkpoint(tally, order, &mut 0)?;
    }
    Ok(())
}
