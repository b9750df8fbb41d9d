//! Some ranges of vertices, whose members are numbered from 0 in ascending order.

use std::ops::Range;

use super::bitset::VertexSet;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct VertexRanges {
    /// In ascending order. None is empty, and no two touch.
    ranges: Vec<Range<u32>>,
    /// The number of the first member of each, and then the number of members.
    firsts: Vec<u32>,
}

/// The ranges must ascend.
impl FromIterator<Range<u32>> for VertexRanges {
    fn from_iter<I: IntoIterator<Item = Range<u32>>>(given: I) -> Self {
        let mut ranges: Vec<Range<u32>> = Vec::new();
        for range in given.into_iter().filter(|range| !range.is_empty()) {
            match ranges.last_mut() {
                Some(last) if last.end == range.start => last.end = range.end,
                _ => ranges.push(range),
            }
        }
        let mut firsts = vec![0];
        ranges.iter().for_each(|range| firsts.push(firsts[firsts.len() - 1] + range.len() as u32));
        Self { ranges, firsts }
    }
}

impl VertexRanges {
    pub fn below(end: u32) -> Self {
        std::iter::once(0..end).collect()
    }

    pub fn len(&self) -> usize {
        self.firsts[self.ranges.len()] as usize
    }

    pub fn ranges(&self) -> impl Iterator<Item = Range<u32>> + Clone {
        self.ranges.iter().cloned()
    }

    /// The parts of the ranges that lie in `bounds`, each with the number of its first member.
    pub fn within(&self, bounds: Range<u32>) -> impl Iterator<Item = (Range<u32>, usize)> {
        (self.reaching(bounds.start)..self.ranges.len()).map_while(move |at| {
            let range = &self.ranges[at];
            let part = range.start.max(bounds.start)..range.end.min(bounds.end);
            (!part.is_empty()).then(|| (part.clone(), (self.firsts[at] + (part.start - range.start)) as usize))
        })
    }

    /// The first range that ends above `vertex`.
    #[inline]
    fn reaching(&self, vertex: u32) -> usize {
        self.ranges.partition_point(|range| range.end <= vertex)
    }

    /// The number of `vertex`, if it is a member.
    #[inline]
    pub fn number(&self, vertex: u32) -> Option<u32> {
        let at = self.reaching(vertex);
        Some(self.firsts[at] + vertex.checked_sub(self.ranges.get(at)?.start)?)
    }

    /// How many members are below `vertex`, which is its number if it is one.
    #[inline]
    pub fn before(&self, vertex: u32) -> u32 {
        let at = self.reaching(vertex);
        self.firsts[at] + self.ranges.get(at).map_or(0, |range| vertex.saturating_sub(range.start))
    }

    /// The member with this number, if there are so many.
    #[inline]
    pub fn vertex(&self, number: u32) -> Option<u32> {
        let at = self.firsts[1..].partition_point(|&end| end <= number);
        Some(self.ranges.get(at)?.start + (number - self.firsts[at]))
    }

    /// Replaces the ascending numbers of members by those members.
    pub fn look_up(&self, mut numbers: &mut [u32]) {
        for (range, ends) in self.ranges.iter().zip(self.firsts.windows(2)) {
            let count = numbers.partition_point(|&number| number < ends[1]);
            let here = numbers.split_off_mut(..count).unwrap_or_default();
            here.iter_mut().for_each(|number| *number += range.start - ends[0]);
        }
    }

    /// Whether all of `range` are members.
    pub fn covers(&self, range: Range<u32>) -> bool {
        range.is_empty() || (self.before(range.end) - self.before(range.start)) as usize == range.len()
    }

    /// Takes the least member that is not below `from` out of `set`, and moves `from` past it.
    #[inline]
    pub fn pop_from(&self, set: &mut VertexSet, from: &mut u32) -> Option<u32> {
        loop {
            let vertex = set.next(*from)?;
            *from = self.ranges.get(self.reaching(vertex))?.start;
            if *from <= vertex {
                set.remove(vertex);
                *from = vertex + 1;
                return Some(vertex);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::budget::Budget;

    #[test]
    fn agrees_with_a_list_of_its_members() {
        let ranges = VertexRanges::from_iter([3..5, 5..9, 11..11, 70..140, 141..142]);
        let members = Vec::from_iter((3..9).chain(70..140).chain([141]));
        assert_eq!((ranges.len(), ranges.ranges().count()), (members.len(), 3));
        for vertex in 0..150 {
            let before = members.partition_point(|&member| member < vertex);
            assert_eq!(ranges.before(vertex) as usize, before);
            assert_eq!(ranges.number(vertex), members.contains(&vertex).then_some(before as u32));
            assert_eq!(ranges.vertex(vertex), members.get(vertex as usize).copied());
            assert_eq!(ranges.covers(vertex..vertex + 3), (vertex..vertex + 3).all(|it| members.contains(&it)));
            let part = ranges.within(vertex..vertex + 66).flat_map(|(range, first)| range.zip(first..));
            assert!(part.eq(members.iter().copied().zip(0..).filter(|(it, _)| (vertex..vertex + 66).contains(it))));
        }
        let mut numbers = Vec::from_iter(0..members.len() as u32);
        ranges.look_up(&mut numbers);
        assert_eq!(numbers, members);

        let (mut set, mut from) = (VertexSet::new(&Budget::new(16 << 20, 0, 1), 150).unwrap(), 0);
        set.fill();
        assert!(std::iter::from_fn(|| ranges.pop_from(&mut set, &mut from)).eq(members.iter().copied()));
        assert_eq!(set.count(), 150 - members.len() as u64);
    }
}
