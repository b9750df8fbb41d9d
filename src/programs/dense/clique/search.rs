//! Branch and bound for a clique in one neighbourhood, on a matrix of bits (San Segundo et al., 2011; Chang, 2019).
//!
//! A clique has at most one vertex of each colour. So if it needs k more, one of them is left when k - 1 colours have been given
//! out, and only those are branched on. Before that, vertices with too few neighbours go, and those that lack at most one are taken.

use crate::base::bitset::ones;
use crate::programs::prelude::*;

pub(super) struct CliqueSearch {
    len: usize,
    words: usize,
    /// A row of `words` for each vertex.
    matrix: Buffer<u64>,
    /// For each depth, the candidates and those of them that are left to branch on. One more row follows.
    rows: Buffer<u64>,
    taken: Stack<u32>,
    /// The largest clique that this search has found.
    pub found: Stack<u32>,
    /// How many vertices would make a larger one than is known.
    goal: usize,
}

#[inline(always)]
fn size(set: impl Iterator<Item = u64>) -> usize {
    set.map(|bits| bits.count_ones() as usize).sum()
}

impl CliqueSearch {
    /// For neighbourhoods of up to `most` vertices.
    pub fn bytes(most: usize) -> usize {
        let row = most.div_ceil(64);
        Buffer::<u64>::bytes(most * row) + Buffer::<u64>::bytes((2 * most + 3) * row) + 2 * Buffer::<u32>::bytes(most)
    }

    pub fn new(context: &Context, most: usize) -> Result<Self> {
        let (matrix, rows) =
            (context.buffer(most * most.div_ceil(64))?, context.buffer((2 * most + 3) * most.div_ceil(64))?);
        Ok(Self { len: 0, words: 0, matrix, rows, taken: context.stack(most)?, found: context.stack(most)?, goal: 0 })
    }

    /// Starts on so many vertices, which have no edges yet.
    pub fn clear(&mut self, len: usize) {
        (self.len, self.words) = (len, len.div_ceil(64));
        self.matrix[..len * self.words].fill(0);
    }

    #[inline(always)]
    pub fn join(&mut self, a: usize, b: usize) {
        self.matrix[a * self.words + b / 64] |= 1 << (b % 64);
        self.matrix[b * self.words + a / 64] |= 1 << (a % 64);
    }

    /// Seeks the largest clique that has `goal` vertices or more, for as long as `goes_on` says so at each step. If it is stopped, it
    /// returns a size that no clique exceeds.
    pub fn run(&mut self, goal: usize, goes_on: &mut dyn FnMut() -> Result<bool>) -> Result<Option<usize>> {
        self.goal = goal;
        self.found.clear();
        self.taken.clear();
        self.start();
        if self.expand(0, goes_on)? {
            return Ok(None);
        }
        self.start();
        Ok(Some(vectorized!(|_| self.color(0, usize::MAX))))
    }

    fn start(&mut self) {
        let all = |word: usize| u64::MAX >> (64 * (word + 1)).saturating_sub(self.len);
        self.rows[..self.words].iter_mut().enumerate().for_each(|(word, bits)| *bits = all(word));
    }

    /// Returns whether it has tried all cliques of the vertices taken with the candidates at `depth`.
    fn expand(&mut self, depth: usize, goes_on: &mut dyn FnMut() -> Result<bool>) -> Result<bool> {
        let (words, at) = (self.words, 2 * depth * self.words);
        let left = vectorized!(|_| self.reduce(at));
        if self.taken.len() + left < self.goal {
            return Ok(true);
        }
        if left == 0 {
            self.found.clear();
            self.found.extend(&self.taken);
            self.goal = self.taken.len() + 1;
            return Ok(true);
        }
        let taken = self.taken.len();
        vectorized!(|_| self.color(at, self.goal.saturating_sub(taken + 1)));
        while let Some(word) = self.rows[at + words..][..words].iter().rposition(|&bits| bits != 0) {
            let bit = self.rows[at + words + word].ilog2() as usize;
            [at, at + words].into_iter().for_each(|row| self.rows[row + word] &= !(1 << bit));
            let (vertex, (own, next)) = (64 * word + bit, self.rows[at..].split_at_mut(2 * words));
            let row = &self.matrix[vertex * words..][..words];
            next.iter_mut().zip(own.iter().zip(row)).for_each(|(slot, (own, row))| *slot = own & row);
            self.taken.truncate(taken);
            self.taken.push(vertex as u32);
            if !(goes_on()? && self.expand(depth + 1, goes_on)?) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Settles what it can of the candidates in the row `at`, and returns how many are left.
    #[inline(always)]
    fn reduce(&mut self, at: usize) -> usize {
        let (set, words) = (&mut self.rows[at..][..self.words], self.words);
        let mut count = size(set.iter().copied());
        loop {
            let before = count;
            for word in 0..words {
                for vertex in ones(word, set[word]) {
                    if self.taken.len() + count < self.goal {
                        return count;
                    } else if set[word] >> (vertex % 64) & 1 == 0 {
                        continue;
                    }
                    let row = &self.matrix[vertex * words..][..words];
                    let degree = size(set.iter().zip(row).map(|(own, row)| own & row));
                    if self.taken.len() + 1 + degree < self.goal {
                        (set[word], count) = (set[word] & !(1 << (vertex % 64)), count - 1);
                    } else if degree + 2 >= count {
                        // It can stand in for the one vertex that it is not joined to.
                        set.iter_mut().zip(row).for_each(|(own, row)| *own &= row);
                        self.taken.push(vertex as u32);
                        count = degree;
                    }
                }
            }
            if count == before {
                return count;
            }
        }
    }

    /// Gives out up to `most` colours among the candidates in the row `at`, and leaves those without one in the next row. Returns how
    /// many it gave out.
    #[inline(always)]
    fn color(&mut self, at: usize, most: usize) -> usize {
        let words = self.words;
        self.rows.copy_within(at..at + words, at + words);
        let (left, free) = self.rows[at + words..][..2 * words].split_at_mut(words);
        for colors in 0..most {
            if left.iter().all(|&bits| bits == 0) {
                return colors;
            }
            free.copy_from_slice(left);
            for word in 0..words {
                while free[word] != 0 {
                    let bit = free[word].trailing_zeros() as usize;
                    (left[word], free[word]) = (left[word] & !(1 << bit), free[word] & !(1 << bit));
                    let row = &self.matrix[(64 * word + bit) * words..][word..words];
                    free[word..].iter_mut().zip(row).for_each(|(free, row)| *free &= !row);
                }
            }
        }
        most
    }
}
