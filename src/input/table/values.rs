//! What the first values of a column say about its content.

use std::collections::BTreeSet;

use super::sample::SampleRow;

/// So many rows that are numbered in turn, or that all differ, are hardly a coincidence.
pub(crate) const MANY: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ValueKind {
    Integer,
    Real,
    Text,
}

pub(crate) struct ColumnSample<'a> {
    cells: Vec<&'a str>,
    pub distinct: BTreeSet<&'a str>,
    pub kind: ValueKind,
    /// Of the cells that are numbers.
    pub numbers: Vec<f64>,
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

    pub fn greatest(&self) -> f64 {
        self.numbers.iter().fold(1.0, |greatest, number| number.abs().max(greatest))
    }

    pub fn is_key(&self) -> bool {
        self.cells.len() >= MANY && self.distinct.len() == self.cells.len()
    }

    pub fn may_be_end(&self) -> bool {
        self.kind != ValueKind::Real && self.distinct.len() > 1 && !self.cells.iter().any(|cell| cell.starts_with('{'))
    }

    /// Whether the two are of one kind, and if they are numbers, of one size within this `factor`.
    pub fn is_like(&self, other: &Self, factor: f64) -> bool {
        let [ours, theirs] = [self, other].map(Self::greatest);
        self.kind == other.kind && (self.kind == ValueKind::Text || ours.max(theirs) <= factor * ours.min(theirs))
    }

    /// The share of the values of the column with fewer that the other has too.
    pub fn overlap(&self, other: &Self) -> f64 {
        self.distinct.intersection(&other.distinct).count() as f64
            / self.distinct.len().min(other.distinct.len()).max(1) as f64
    }
}

/// The columns of `rows` that hold dates, or times since 1970.
pub(crate) fn dates(rows: &[SampleRow]) -> Vec<usize> {
    let width = rows.first().map_or(0, |row| row.cells.len());
    (0..width).filter(|&column| ColumnSample::new(rows, column).is_time()).collect()
}
