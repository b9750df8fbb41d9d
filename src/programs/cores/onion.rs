//! Core numbers with onion layers (Hébert-Dufresne, Grochow and Allard, 2016): a vertex's layer is the round of peeling
//! in which it goes, where a round takes all that are at or below the level when it starts.

use super::{CoreAlgorithm, CoreEntry, CoreOptions, Feature, peel};
use crate::access::buckets::peeling;
use crate::programs::prelude::*;

pub(super) const ENTRY: CoreEntry<[u32; 2]> = CoreEntry {
    algorithm: CoreAlgorithm::Peel,
    name: "peel",
    about: "Remove vertices round by round; needs about five bytes per vertex",
    features: &[Feature::Automatic, Feature::Directions],
    least_bytes,
    run,
};

fn least_bytes(engine: &Engine) -> usize {
    let vertices = engine.store.vertices();
    peel::least_bytes(engine) + VertexSet::bytes(vertices) + Buffer::<u32>::bytes(vertices as usize)
}

fn run(engine: &Engine, options: &CoreOptions, tally: &mut Tally) -> Result<Outcome<[u32; 2]>> {
    let (context, vertices) = (&engine.context, engine.store.vertices());
    let counters = Counters::new(options.degree.of_all(engine)?);
    let (mut layers, mut spare) = (context.buffer(vertices as usize)?, context.vertex_set(vertices)?);
    let cores = peeling::run(engine, counters, options.degree, |peeling| {
        let mut layer = 1;
        while peeling.next_level() {
            let mut count = 0;
            while let removed @ 1.. = peeling.round(&mut spare, &mut |removed| {
                removed.iter().for_each(|&vertex| layers[vertex as usize] = layer);
                Ok(())
            })? {
                (layer, count) = (layer + 1, count + removed);
            }
            tally.end_iteration(count, count)?;
        }
        Ok(())
    })?;
    Ok(Box::new(Onion { cores, layers }))
}

struct Onion {
    cores: DegreeArray,
    layers: Buffer<u32>,
}

impl Column<[u32; 2]> for Onion {
    fn read(&self, first: u32, out: &mut [[u32; 2]]) -> Result<()> {
        for (pair, vertex) in out.iter_mut().zip(first..) {
            *pair = [self.cores.get(vertex), self.layers[vertex as usize]];
        }
        Ok(())
    }
}
