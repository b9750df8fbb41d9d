//! What the semi-external orders of Wen, Qin, Zhang, Lin and Yu share: a degree for each vertex, and sweeps over the disk
//! that remove the queued vertices.

use crate::programs::cores::semicore_star;
use crate::programs::prelude::*;

/// Which vertices the sweeps remove.
#[derive(Clone, Copy)]
pub(super) enum Removal {
    /// Those whose degree is at most a level, which rises to the least degree when none is.
    ByLevel,
    /// Those whose degree is at most this. One that gets there ahead of the sweep goes in the same sweep.
    UpTo(u32),
    /// The same, but such a vertex waits for the next sweep. The order then has the number of each vertex's sweep.
    InRoundsUpTo(u32),
}

pub(super) fn least_bytes(Engine { store, .. }: &Engine) -> usize {
    DegreeArray::bytes(store) + VertexSet::bytes(store.vertices()) + Reading::Neighbors.opening_bytes(store)
}

impl Removal {
    /// Each sweep is an iteration. `name` is that of the stage in checkpoints.
    pub fn run(self, name: &str, engine: &Engine, tally: &mut Tally, order: &mut SequenceWriter) -> Result<()> {
        let Engine { context, store, .. } = engine;
        let (mut degrees, set) =
            (Counters::new(DegreeArray::degrees(context, store)?), || context.vertex_set(store.vertices()));
        let (mut reader, mut queued) = (Reading::Neighbors.open(context, store)?, set()?);
        let mut later = matches!(self, Self::InRoundsUpTo(_)).then(set).transpose()?;
        let mut round = u32::from(later.is_some());
        if let Self::UpTo(degeneracy) | Self::InRoundsUpTo(degeneracy) = self {
            degrees.jump_to(degeneracy, &mut queued);
        }
        tally.begin_stage(name)?;
        loop {
            tally.checkpoint(|transfer| {
                transfer.value(&mut round).and_then(|()| transfer.parts([&mut degrees, &mut queued, order]))
            })?;
            if queued.is_empty() && !(matches!(self, Self::ByLevel) && degrees.next_level(&mut queued)) {
                return Ok(());
            }
            let removed = reader.sweep(&tally.stage(), &mut queued, |vertex, list, queued| {
                degrees.count_down_list(list, later.as_mut().unwrap_or(queued));
                order.push(Ranked { vertex, level: round })
            })?;
            tally.end_iteration(removed, removed)?;
            if let Some(later) = &mut later {
                std::mem::swap(&mut queued, later);
                round += 1;
            }
        }
    }
}

/// The highest core number, by SemiCore*. Its iterations count as the run's.
pub(super) fn degeneracy(engine: &Engine, tally: &mut Tally) -> Result<u32> {
    Ok(semicore_star::decompose(engine, tally)?.highest())
}
