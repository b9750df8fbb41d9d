//! The forest-fire model of Leskovec, Kleinberg and Faloutsos.
//!
//! Each new vertex links to a random earlier one, and a fire spreads from there: from each vertex that it reaches, along
//! a geometric number of out-edges and of in-edges. The new vertex links to all that burn.

use super::random::Random;
use crate::base::{Buffer, Context, File, Result};

pub(crate) struct ForestFire {
    pub vertices: u64,
    pub forward: f64,
    pub backward: f64,
    pub seed: u64,
}

/// A vertex is five words: the start and the length of its out-list, the same for its in-list, and who burnt it last.
const WORDS: u64 = 5;
const OUT_LIST: u64 = 0;
const IN_LIST: u64 = 2;
const BURNT_BY: u64 = 4;

impl ForestFire {
    pub fn generate(&self, context: &Context, mut emit: impl FnMut(u64, u64) -> Result<()>) -> Result<()> {
        let mut random = Random::new(self.seed, 0);
        let mut heap = WordArray::new(context, WORDS * self.vertices)?;
        for new in 1..self.vertices {
            // The out-list of the new vertex is also the queue of the fire.
            let (start, mut spread) = (heap.end, heap.end);
            heap.burn(random.below(new), new)?;
            while spread < heap.end {
                let vertex = heap.get(spread)?;
                for (list, chance) in [(OUT_LIST, self.forward), (IN_LIST, self.backward)] {
                    let (wanted, list) = (random.geometric(chance.ln()), WORDS * vertex + list);
                    heap.burn_some(list, wanted, new, &mut random)?;
                }
                spread += 1;
            }
            heap.set(WORDS * new + OUT_LIST, start)?;
            heap.set(WORDS * new + OUT_LIST + 1, spread - start)?;
            for at in start..spread {
                let target = heap.get(at)?;
                heap.append(WORDS * target + IN_LIST, new)?;
                emit(new, target)?;
            }
            context.progress.advance(1);
        }
        Ok(())
    }
}

/// The graph so far, as an array of words that goes on in a scratch file where the budget ends.
struct WordArray {
    memory: Buffer<u64>,
    file: File,
    end: u64,
}

impl WordArray {
    fn new(context: &Context, reserved: u64) -> Result<Self> {
        let words = (context.budget.free().saturating_sub(Buffer::<u64>::bytes(0)) / 8).min(1 << 31);
        let (memory, file) = (context.buffer(words)?, context.scratch_file()?);
        file.set_len(8 * reserved.saturating_sub(words as u64))?;
        Ok(Self { memory, file, end: reserved })
    }

    fn get(&self, at: u64) -> Result<u64> {
        let Some(beyond) = at.checked_sub(self.memory.len() as u64) else { return Ok(self.memory[at as usize]) };
        let mut word = [0; 8];
        self.file.read(8 * beyond, &mut word).map(|()| u64::from_le_bytes(word))
    }

    fn set(&mut self, at: u64, word: u64) -> Result<()> {
        match at.checked_sub(self.memory.len() as u64) {
            Some(beyond) => self.file.write(8 * beyond, &word.to_le_bytes())?,
            None => self.memory[at as usize] = word,
        }
        Ok(())
    }

    /// Queues `vertex`, unless this fire has reached it before. Returns whether it did.
    fn burn(&mut self, vertex: u64, fire: u64) -> Result<bool> {
        let fresh = self.get(WORDS * vertex + BURNT_BY)? != fire;
        if fresh {
            self.set(WORDS * vertex + BURNT_BY, fire)?;
            self.set(self.end, vertex)?;
            self.end += 1;
        }
        Ok(fresh)
    }

    /// Burns `wanted` random vertices of a list that have not burnt yet, or all of them, by shuffling its front.
    fn burn_some(&mut self, list: u64, mut wanted: u64, fire: u64, random: &mut Random) -> Result<()> {
        let (mut at, len) = (self.get(list)?, self.get(list + 1)?);
        let end = at + len;
        while wanted > 0 && at < end {
            let other = at + random.below(end - at);
            let (picked, displaced) = (self.get(other)?, self.get(at)?);
            self.set(other, displaced)?;
            self.set(at, picked)?;
            wanted -= u64::from(self.burn(picked, fire)?);
            at += 1;
        }
        Ok(())
    }

    /// Adds to a list, which moves to twice the room whenever its length is a power of two.
    fn append(&mut self, list: u64, word: u64) -> Result<()> {
        let (mut start, len) = (self.get(list)?, self.get(list + 1)?);
        if len == 0 || len.is_power_of_two() {
            (0..len).try_for_each(|i| self.set(self.end + i, self.get(start + i)?))?;
            (start, self.end) = (self.end, self.end + (2 * len).max(1));
            self.set(list, start)?;
        }
        self.set(start + len, word)?;
        self.set(list + 1, len + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_graph_is_the_same_when_it_outgrows_the_memory() {
        let [roomy, tight] = [16 << 20, 1_250_000].map(|memory| {
            let (fire, mut edges) = (ForestFire { vertices: 2000, forward: 0.37, backward: 0.32, seed: 1 }, Vec::new());
            let context = Context::for_tests(memory, 1);
            let collect = |source, target| {
                edges.push((source, target));
                Ok(())
            };
            fire.generate(&context, collect).unwrap();
            (edges, context.meter.bytes_written())
        });
        assert!(roomy.0 == tight.0 && roomy.1 == 0 && tight.1 > 0);
    }
}
