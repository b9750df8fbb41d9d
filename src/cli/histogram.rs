//! A histogram of whole numbers, drawn in text.

use super::figures::grouped;

/// Up to this, each value has a row. Above, the rows double in width, since most vertices have low values.
const MOST_SINGLE_ROWS: u32 = 15;
const BAR: usize = 40;

pub(super) struct Histogram {
    highest: u32,
    counts: Vec<u64>,
}

impl Histogram {
    pub fn new(highest: u32) -> Self {
        let mut histogram = Self { highest, counts: Vec::new() };
        histogram.counts.resize(histogram.row_of(highest) + 1, 0);
        histogram
    }

    fn row_of(&self, value: u32) -> usize {
        (if self.highest <= MOST_SINGLE_ROWS { value } else { u32::BITS - value.leading_zeros() }) as usize
    }

    fn label(&self, row: usize) -> String {
        if self.highest <= MOST_SINGLE_ROWS || row <= 1 {
            return row.to_string();
        }
        match (1u64 << (row - 1), ((1u64 << row) - 1).min(self.highest.into())) {
            (low, high) if low == high => low.to_string(),
            (low, high) => format!("{low}-{high}"),
        }
    }

    pub fn add(&mut self, value: u32) {
        let row = self.row_of(value);
        self.counts[row] += 1;
    }

    /// `name` heads the column of values.
    pub fn draw(&self, name: &str) -> String {
        let most = self.counts.iter().copied().max().unwrap_or(0);
        let rows = || self.counts.iter().enumerate().skip_while(|&(_, &count)| count == 0);
        let labels = rows().map(|(row, _)| self.label(row).len()).fold(name.len(), usize::max);
        let figures = grouped(most).len().max("vertices".len());
        let mut text = format!("{name:>labels$}  {:>figures$}\n", "vertices");
        for (row, &count) in rows() {
            let eighths = (count * 8 * BAR as u64).div_ceil(most) as usize;
            let bar = "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8];
            text += format!("{:>labels$}  {:>figures$}  {bar}", self.label(row), grouped(count)).trim_end();
            text.push('\n');
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_double_and_no_count_is_invisible() {
        let mut histogram = Histogram::new(20);
        [1; 1000].into_iter().chain([3; 500]).chain([20]).for_each(|value| histogram.add(value));
        let wanted = [
            " core  vertices".into(),
            format!("    1     1,000  {}", "█".repeat(40)),
            format!("  2-3       500  {}", "█".repeat(20)),
            "  4-7         0".into(),
            " 8-15         0".into(),
            "16-20         1  ▏".into(),
        ];
        assert_eq!(histogram.draw("core").lines().collect::<Vec<_>>(), wanted);
    }
}
