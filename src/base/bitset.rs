//! A set of vertices that finds its next member without scanning, so that a sparse set costs what it holds.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::budget::Budget;
use super::buffer::Buffer;
use super::cpu::vectorized;
use super::error::{Error, Result};

const LEVELS: usize = 3;

/// A bit per vertex, under two levels of summaries: a bit of a summary tells whether a word below it has any set.
///
/// Threads may `insert` together. Nothing may be looked up meanwhile.
pub(crate) struct VertexSet {
    levels: [Buffer<AtomicU64>; LEVELS],
    vertices: u32,
    /// Whether `admits` has turned a number away.
    has_refused: AtomicBool,
}

fn words(vertices: u32, level: usize) -> usize {
    (vertices as usize).div_ceil(64 << (6 * level))
}

/// `64 * word + i` for each bit `i` of `bits`, in ascending order.
#[inline(always)]
pub(crate) fn ones(word: usize, mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let one = (bits != 0).then(|| 64 * word + bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        one
    })
}

/// A bit for each of up to 64 `values`, set where it meets `condition`.
#[inline(always)]
pub(crate) fn bits_where<T: Copy>(values: &[T], condition: impl Fn(T) -> bool) -> u64 {
    // One flag in each byte, which the compiler vectorises; a multiplication then gathers eight into a byte.
    let mut flags = [0; 64];
    flags.iter_mut().zip(values).for_each(|(flag, &value)| *flag = u8::from(condition(value)));
    if flags.iter().fold(0, |any, flag| any | flag) == 0 {
        return 0;
    }
    let byte = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rfold(0, |bits, eight| bits << 8 | byte(eight))
}

impl VertexSet {
    pub fn bytes(vertices: u32) -> usize {
        (0..LEVELS).map(|level| Buffer::<u64>::bytes(words(vertices, level))).sum()
    }

    pub fn new(budget: &Arc<Budget>, vertices: u32) -> Result<Self> {
        let level = |level| Buffer::new(budget, words(vertices, level));
        Ok(Self { levels: [level(0)?, level(1)?, level(2)?], vertices, has_refused: false.into() })
    }

    /// Whether a number that a program gave is that of a vertex here. If not, `check` fails from then on.
    #[inline]
    pub fn admits(&self, vertex: u32) -> bool {
        if vertex >= self.vertices {
            self.has_refused.store(true, Relaxed);
        }
        vertex < self.vertices
    }

    /// Refuses the run of a program that gave a number which was not admitted.
    pub fn check(&self) -> Result<()> {
        match self.has_refused.load(Relaxed) {
            true => Err(Error::Usage("the program scheduled a vertex of another graph".into())),
            false => Ok(()),
        }
    }

    #[inline]
    pub fn insert(&self, vertex: u32) {
        let mut at = vertex as usize;
        for level in &self.levels {
            let (word, bit) = (&level[at / 64], 1 << (at % 64));
            if word.load(Relaxed) & bit != 0 || word.fetch_or(bit, Relaxed) != 0 {
                return;
            }
            at /= 64;
        }
    }

    /// `insert` for a sole owner, which needs no atomic instruction.
    #[inline]
    pub fn add(&mut self, vertex: u32) {
        self.add_word(vertex as usize / 64, 1 << (vertex % 64));
    }

    /// Adds the vertices `64 * word + i` for each bit `i` of `bits`.
    #[inline]
    pub fn add_word(&mut self, mut word: usize, mut bits: u64) {
        if bits == 0 {
            return;
        }
        for level in &mut self.levels {
            let slot = level[word].get_mut();
            if std::mem::replace(slot, *slot | bits) != 0 {
                return;
            }
            (word, bits) = (word / 64, 1 << (word % 64));
        }
    }

    pub fn fill(&mut self) {
        self.add_all(0..self.vertices);
    }

    pub fn add_all(&mut self, Range { mut start, end }: Range<u32>) {
        while start < end {
            let count = (64 - start % 64).min(end - start);
            self.add_word(start as usize / 64, u64::MAX >> (64 - count) << (start % 64));
            start += count;
        }
    }

    /// Removes and returns the members among the vertices `64 * word..64 * (word + 1)`, as bits.
    #[inline]
    pub fn take_word(&mut self, mut word: usize) -> u64 {
        let bits = std::mem::take(self.levels[0][word].get_mut());
        for level in &mut self.levels[1..] {
            let summary = level[word / 64].get_mut();
            *summary &= !(1 << (word % 64));
            if *summary != 0 {
                break;
            }
            word /= 64;
        }
        bits
    }

    #[inline]
    pub fn remove(&mut self, vertex: u32) {
        let word = self.levels[0][vertex as usize / 64].get_mut();
        *word &= !(1 << (vertex % 64));
        if *word == 0 {
            self.take_word(vertex as usize / 64);
        }
    }

    /// Removes and returns the least member among `vertices`, which then start after it.
    #[inline]
    pub fn pop_from(&mut self, vertices: &mut Range<u32>) -> Option<u32> {
        let vertex = self.next(vertices.start).filter(|&vertex| vertex < vertices.end)?;
        self.remove(vertex);
        vertices.start = vertex + 1;
        Some(vertex)
    }

    /// Removes the members for which `keep` returns `false`.
    #[inline]
    pub fn retain(&mut self, mut keep: impl FnMut(u32) -> bool) {
        let mut from = 0;
        while let Some(word) = self.next_at(1, from) {
            let kept = ones(word, self.word(word))
                .fold(0, |bits, vertex| bits | u64::from(keep(vertex as u32)) << (vertex % 64));
            if kept == 0 {
                _ = self.take_word(word)
            } else {
                *self.levels[0][word].get_mut() = kept
            }
            from = word + 1;
        }
    }

    /// Makes this set hold what `other` does.
    pub fn copy_from(&mut self, other: &Self) {
        self.clear();
        other.words().for_each(|(word, bits)| self.add_word(word, bits));
    }

    /// Adds the members of `other` that are in a range.
    pub fn add_from(&mut self, other: &Self, range: Range<u32>) {
        other.each_word(range, |word, bits| {
            self.add_word(word, bits);
            true
        });
    }

    pub fn clear(&mut self) {
        let [words, summaries, top] = &mut self.levels;
        for (at, bits) in top.iter_mut().enumerate() {
            for at in ones(at, std::mem::take(bits.get_mut())) {
                ones(at, std::mem::take(summaries[at].get_mut())).for_each(|at| *words[at].get_mut() = 0);
            }
        }
    }

    #[inline]
    pub fn contains(&self, vertex: u32) -> bool {
        self.levels[0][vertex as usize / 64].load(Relaxed) >> (vertex % 64) & 1 != 0
    }

    /// How many of `vertices` are members.
    #[inline]
    pub fn count_among(&self, vertices: &[u32]) -> u32 {
        vertices.iter().map(|&vertex| u32::from(self.contains(vertex))).sum()
    }

    /// Moves the members among `vertices` to the front, in their order, and returns them.
    #[inline]
    pub fn keep_in<'a>(&self, vertices: &'a mut [u32]) -> &'a mut [u32] {
        self.sift(vertices, true)
    }

    /// The same for those that are no members.
    #[inline]
    pub fn drop_from<'a>(&self, vertices: &'a mut [u32]) -> &'a mut [u32] {
        self.sift(vertices, false)
    }

    #[inline(always)]
    fn sift<'a>(&self, vertices: &'a mut [u32], members: bool) -> &'a mut [u32] {
        let mut kept = 0;
        for at in 0..vertices.len() {
            let vertex = vertices[at];
            vertices[kept] = vertex;
            kept += usize::from(self.contains(vertex) == members);
        }
        &mut vertices[..kept]
    }

    /// The least member that is not below `from`.
    #[inline]
    pub fn next(&self, from: u32) -> Option<u32> {
        let bits = self.levels[0].get(from as usize / 64)?.load(Relaxed) >> (from % 64);
        if bits != 0 {
            return Some(from + bits.trailing_zeros());
        }
        self.next_at(0, from as usize).map(|vertex| vertex as u32)
    }

    fn next_at(&self, level: usize, from: usize) -> Option<usize> {
        let words = &self.levels[level];
        let bits = words.get(from / 64)?.load(Relaxed) >> (from % 64);
        if bits != 0 {
            return Some(from + bits.trailing_zeros() as usize);
        }
        let word = if level + 1 < LEVELS {
            self.next_at(level + 1, from / 64 + 1)?
        } else {
            (from / 64 + 1..words.len()).find(|&word| words[word].load(Relaxed) != 0)?
        };
        Some(64 * word + words[word].load(Relaxed).trailing_zeros() as usize)
    }

    pub fn word_count(&self) -> usize {
        self.levels[0].len()
    }

    pub fn is_empty(&self) -> bool {
        self.next(0).is_none()
    }

    /// Each word that is not empty, with its members as bits.
    pub fn words(&self) -> impl Iterator<Item = (usize, u64)> {
        std::iter::successors(self.next_at(1, 0), |word| self.next_at(1, word + 1)).map(|word| (word, self.word(word)))
    }

    /// Hands `visit` those of them that have members in a range, with just those, until it returns `false`.
    #[inline(always)]
    fn each_word(&self, Range { start, end }: Range<u32>, mut visit: impl FnMut(usize, u64) -> bool) {
        let Some(last) = end.min(self.vertices).checked_sub(1).filter(|&last| last >= start) else { return };
        let word = |level: usize, at: usize| {
            let [first, last] = [start, last].map(|vertex| vertex as usize >> (6 * level));
            let from = if at == first / 64 { u64::MAX << (first % 64) } else { u64::MAX };
            self.levels[level][at].load(Relaxed)
                & from
                & if at == last / 64 { u64::MAX >> (63 - last % 64) } else { u64::MAX }
        };
        for at in start as usize >> 18..=last as usize >> 18 {
            for at in ones(at, word(2, at)) {
                for at in ones(at, word(1, at)) {
                    if !visit(at, word(0, at)) {
                        return;
                    }
                }
            }
        }
    }

    /// Lists the first members of a range, as many as have `room`. The range then starts after them.
    pub fn list<'a>(&self, range: &mut Range<u32>, room: &'a mut [u32]) -> &'a [u32] {
        let (mut len, mut next) = (0, range.end);
        self.each_word(range.clone(), |word, bits| {
            ones(word, bits).all(|vertex| {
                let slot = room.get_mut(len).map(|slot| (*slot, len) = (vertex as u32, len + 1));
                slot.is_some() || {
                    next = vertex as u32;
                    false
                }
            })
        });
        range.start = next;
        &room[..len]
    }

    pub fn count_within(&self, range: Range<u32>) -> usize {
        self.end_of(range, usize::MAX).1
    }

    /// The members among the vertices `64 * word..64 * (word + 1)`, as bits.
    #[inline]
    pub fn word(&self, word: usize) -> u64 {
        self.levels[0][word].load(Relaxed)
    }

    /// The members, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = u32> {
        std::iter::successors(self.next(0), |vertex| self.next(vertex + 1))
    }

    /// Shortens a range until it has `most` members at most. Returns its end, and how many it has.
    pub fn end_of(&self, range: Range<u32>, most: usize) -> (u32, usize) {
        let (mut end, mut count) = (range.end, 0);
        vectorized!(|_| self.each_word(range, |word, bits| {
            let (fit, more) = (most - count, bits.count_ones() as usize);
            count += more.min(fit);
            if more > fit {
                end = ones(word, bits).nth(fit).unwrap_or_default() as u32;
            }
            more <= fit
        }));
        (end, count)
    }

    pub fn count(&self) -> u64 {
        self.count_within(0..self.vertices) as u64
    }
}

impl Extend<u32> for VertexSet {
    fn extend<I: IntoIterator<Item = u32>>(&mut self, vertices: I) {
        vertices.into_iter().for_each(|vertex| self.add(vertex));
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn behaves_like_a_sorted_set() {
        let budget = Budget::new(16 << 20, 0, 1);
        let mut set = VertexSet::new(&budget, 3_000_001).unwrap();
        let mut model: BTreeSet<u32> = (0..300).map(|i| i * i * 31).chain([63, 64, 4095, 3_000_000]).collect();
        for &vertex in &model {
            if vertex % 2 == 0 { set.insert(vertex) } else { set.add(vertex) }
        }
        assert_eq!(set.take_word(0), 1 | 1 << 31 | 1 << 63);
        model.retain(|&vertex| vertex >= 64);
        for vertex in [64, 65, 3_000_000] {
            set.remove(vertex);
            model.remove(&vertex);
        }
        assert!(set.iter().eq(model.iter().copied()));
        assert_eq!(set.count(), model.len() as u64);
        for from in (0..3_100_000).step_by(9973) {
            assert_eq!(set.next(from), model.range(from..).next().copied());
        }
        for (range, most) in [(0..3_000_001, 40), (100..5000, 3), (4095..4096, 1), (70..90, 5), (124..40_000, 99)] {
            let (end, count) = set.end_of(range.clone(), most);
            let (mut rest, wanted) = (range.clone(), Vec::from_iter(model.range(range.clone()).copied().take(most)));
            assert_eq!((set.list(&mut rest, &mut vec![0; most]), rest.start), (&wanted[..], end));
            assert_eq!(count, model.range(range).count().min(most));
        }
        set.fill();
        assert_eq!((set.count(), set.end_of(5..900, 100)), (3_000_001, (105, 100)));
        set.clear();
        assert!(set.is_empty());
    }
}
