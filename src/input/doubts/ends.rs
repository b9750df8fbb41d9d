//! Which columns of some rows are most like the two ends of edges, judged by their values alone.
//!
//! The ends of edges are of one kind and size, and tend to name the same vertices. Times, relations and keys do not.

use std::collections::BTreeSet;

use crate::input::table::sample::{SampleRow, usual_width};

/// Ends are looked for among so many columns.
const MOST_COLUMNS: usize = 12;
/// So many rows that are numbered in turn, or that all differ, are hardly a coincidence.
const MANY: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
enum ValueKind {
    Integer,
    Real,
    Text,
}

pub(crate) struct ColumnSample<'a> {
    cells: Vec<&'a str>,
    distinct: BTreeSet<&'a str>,
    kind: ValueKind,
    /// Of the cells that are numbers.
    numbers: Vec<f64>,
}

impl<'a> ColumnSample<'a> {
    pub fn new(rows: &'a [SampleRow], column: usize) -> Self {
        let cells: Vec<_> = rows.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty()).collect();
        let numbers: Vec<f64> =
            cells.iter().filter_map(|cell| cell.parse().ok().filter(|it: &f64| it.is_finite())).collect();
        let kind = match numbers.iter().all(|number| number.fract() == 0.0) {
            _ if 10 * numbers.len() < 9 * cells.len().max(1) => ValueKind::Text,
            true => ValueKind::Integer,
            false => ValueKind::Real,
        };
        Self { distinct: cells.iter().copied().collect(), cells, kind, numbers }
    }

    /// Whether it holds dates, or seconds or their fractions since 1970 that lie between 1985 and 2040.
    pub fn is_time(&self) -> bool {
        let is_date = |cell: &&str| {
            let day = cell.split([' ', 'T']).next().unwrap_or(cell);
            let parts = Vec::from_iter(day.split(['-', '/']).map(|part| part.parse::<u16>().map(|_| part.len())));
            matches!(parts[..], [Ok(4), Ok(1 | 2), Ok(1 | 2)] | [Ok(1 | 2), Ok(1 | 2), Ok(2 | 4)])
        };
        let counts_in = |unit: f64| self.numbers.iter().all(|number| (4.7e8..2.2e9).contains(&(number / unit)));
        match self.kind {
            ValueKind::Text => !self.cells.is_empty() && self.cells.iter().all(is_date),
            _ => [1.0, 1e3, 1e6, 1e9].into_iter().any(counts_in),
        }
    }

    /// Whether it counts the rows from 0 or 1.
    pub fn counts_rows(&self) -> bool {
        let counts_from =
            |first: f64| self.numbers.iter().zip(0..).all(|(&number, at)| number == first + f64::from(at));
        self.numbers.len() >= MANY && (counts_from(0.0) || counts_from(1.0))
    }

    /// Whether it holds a few marks on a scale up to `top`, in steps of a half.
    pub fn is_of_marks(&self, top: f64) -> bool {
        let is_mark = |number: &f64| (0.0..=top).contains(number) && (2.0 * number).fract() == 0.0;
        self.kind != ValueKind::Text && self.distinct.len() >= 3 && self.numbers.iter().all(is_mark)
    }

    fn greatest(&self) -> f64 {
        self.numbers.iter().fold(1.0, |greatest, number| number.abs().max(greatest))
    }

    fn is_key(&self) -> bool {
        self.cells.len() >= MANY && self.distinct.len() == self.cells.len()
    }

    fn may_be_end(&self) -> bool {
        self.kind != ValueKind::Real && self.distinct.len() > 1 && !self.cells.iter().any(|cell| cell.starts_with('{'))
    }

    /// Whether the two are of one kind, and if they are numbers, of one size within this `factor`.
    fn is_like(&self, other: &Self, factor: f64) -> bool {
        let [ours, theirs] = [self, other].map(Self::greatest);
        self.kind == other.kind && (self.kind == ValueKind::Text || ours.max(theirs) <= factor * ours.min(theirs))
    }

    /// The share of the values of the column with fewer that the other has too.
    fn overlap(&self, other: &Self) -> f64 {
        self.distinct.intersection(&other.distinct).count() as f64
            / self.distinct.len().min(other.distinct.len()).max(1) as f64
    }
}

/// Whether two columns share so many values that they must be the ends.
pub(super) fn are_alike(rows: &[SampleRow], ends: [usize; 2]) -> bool {
    let [source, target] = ends.map(|column| ColumnSample::new(rows, column));
    source.kind == ValueKind::Text && source.overlap(&target) >= 0.25
}

/// Two columns that are more like ends than those that are `read`, the one of those that is out of place, and what it holds.
pub(super) fn likelier(rows: &[SampleRow], read: [usize; 2]) -> Option<([usize; 2], usize, &'static str)> {
    let width = Some(usual_width(rows).min(MOST_COLUMNS)).filter(|&width| width > read[0].max(read[1]) + 1)?;
    let all: Vec<_> = (0..width).map(|column| ColumnSample::new(rows, column)).collect();
    let ([first, second], next) = (read, read[0].max(read[1]) + 1);
    let [source, target, third] = [first, second, next].map(|column| &all[column]);

    // Ids may be as large as times, but then both ends have such.
    if source.is_time() != target.is_time() {
        let (time, other) = if source.is_time() { (first, second) } else { (second, first) };
        let is_sure =
            all[time].kind == ValueKind::Text || all[time].numbers.is_sorted() || all[other].is_like(third, 4.0);
        if is_sure && !third.is_time() && third.kind != ValueKind::Real {
            return Some(([other, next], time, "times"));
        }
    }

    let is_apart = match target.kind {
        ValueKind::Text => source.overlap(target) == 0.0 && source.is_like(third, 1e3),
        _ => source.is_like(third, 2.0) && 4.0 * target.greatest() < third.greatest() && !target.numbers.is_sorted(),
    };
    let is_repeated =
        3 * target.distinct.len() <= 2 * third.distinct.len() && (target.kind == ValueKind::Text || rows.len() >= MANY);
    if is_apart && is_repeated && third.may_be_end() && third.is_time() == source.is_time() {
        return Some(([first, next], second, "the kinds of relation"));
    }

    let are_ends = |&[a, b]: &[usize; 2]| {
        let ([a, b], sizes) = ([&all[a], &all[b]], [a, b].map(|column| all[column].distinct.len()));
        let is_plenty = sizes[0].min(sizes[1]) >= 12 && sizes[0].max(sizes[1]) <= 3 * sizes[0].min(sizes[1]);
        is_plenty
            && a.may_be_end()
            && !a.is_time()
            && a.is_like(b, 2.0)
            && a.overlap(b) >= 0.25_f64.max(4.0 * source.overlap(target))
    };
    let mut pairs = (0..width).flat_map(|a| (a + 1..width).map(move |b| [a, b])).filter(|&pair| pair != read);
    if let Some(pair) = pairs.find(are_ends) {
        return Some((pair, if pair.contains(&first) { second } else { first }, "something else than vertices"));
    }

    let is_key = source.counts_rows() || source.is_key() && !source.is_like(target, 4.0) && target.is_like(third, 4.0);
    (is_key && target.may_be_end() && third.may_be_end() && !third.is_time() && !third.is_of_marks(10.0)).then_some((
        [second, next],
        first,
        "a key for each row",
    ))
}
