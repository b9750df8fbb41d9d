//! Matrix Market: a banner, comments, a line of sizes, and the entries.
//!
//! Entry (i, j) is an edge from i to j. A sparse matrix has an edge for every entry that it stores, even a zero; a
//! dense one for every entry but its zeros. A symmetric matrix stores one triangle and is undirected.

use super::clues::{Clues, numbers, starts_ignoring_case};
use super::mirror::PendingEdge;
use super::numbered::Numbered;
use super::own_labels::OwnLabels;
use super::words::Words;
use super::{Format, Quality};
use crate::base::Result;
use crate::base::wording::TWO_MODE;
use crate::input::sink::Sink;
use crate::input::source::Source;

pub(super) struct MatrixMarket;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
    /// The file has lost its banner.
    Unknown,
}

#[derive(Clone, Copy)]
struct Banner {
    is_dense: bool,
    /// The numbers in an entry's value: none in a pattern, two if it is complex.
    values: usize,
    symmetry: Symmetry,
}

fn is_banner(line: &str) -> bool {
    line.starts_with('%') && starts_ignoring_case(line.trim_start_matches(['%', ' ']), "MatrixMarket")
}

impl Format for MatrixMarket {
    fn name(&self) -> &'static str {
        "mtx"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::TwoMode]
    }

    fn recognizes(&self, clues: &Clues) -> bool {
        clues.rows(&[]).take_while(|row| row.starts_with('%')).any(is_banner)
    }

    /// Some collections drop the banner, and some give this name to a plain list of edges.
    fn is_suggested(&self, clues: &Clues) -> bool {
        let mut rows = clues.rows(&["%"]);
        let Some(&[height, width, entries]) = rows.next().and_then(numbers).as_deref() else { return false };
        let is_inside = |row: &str| {
            let mut ends = row.split_ascii_whitespace().map(|word| word.parse().unwrap_or(0));
            [height, width].iter().all(|&size| ends.next().is_some_and(|end| (1..=size).contains(&end)))
        };
        clues.has_extension(&["mtx", "mm"]) && (1..).zip(rows).all(|(count, row)| count <= entries && is_inside(row))
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        let mut words = Words::new(&mut source, sink)?;
        let mut own = OwnLabels::default();
        let banner = Banner::read(&mut words, &mut own, sink)?;
        let (rows, columns) = (words.number("the number of rows")?, words.number("the number of columns")?);
        let numbered = match banner.symmetry {
            Symmetry::Symmetric | Symmetry::Skew if rows != columns => {
                return Err(words.error("the banner says symmetric, but the matrix is not square"));
            }
            _ if own.sides.is_some() => Numbered::TwoSides(rows, columns),
            _ if own.is_own && sink.options.two_mode => {
                return Err(words.error(format!("the file says that its graph has one mode; leave out {TWO_MODE}")));
            }
            _ => Numbered::of_matrix(rows, columns, sink),
        };
        // The two halves of a skew matrix differ only in their weights.
        let is_directed = match banner.symmetry {
            Symmetry::General => Some(matches!(numbered, Numbered::OneSet(_))),
            Symmetry::Symmetric => Some(false),
            Symmetry::Skew => Some(sink.wants_weights()),
            Symmetry::Unknown => None,
        };
        is_directed.into_iter().for_each(|is_directed| sink.declare_direction(is_directed));
        if banner.values == 2 && sink.wants_weights() {
            return Err(words.error("the entries are complex numbers, which cannot be weights"));
        }
        let matrix =
            Matrix { banner, numbered: numbered.checked(&words)?, is_directed: sink.options.directed.or(is_directed) };
        if banner.is_dense { matrix.dense(&mut words, rows, columns, sink) } else { matrix.sparse(&mut words, sink) }?;
        words.finish(sink);
        numbered.declare(sink)
    }
}

impl Banner {
    /// Reads up to the line of sizes.
    fn read(words: &mut Words, own: &mut OwnLabels, sink: &mut Sink) -> Result<Self> {
        let mut banner = None;
        loop {
            if !words.next_row(b"")? {
                return Err(words.error("the file ends before the sizes of the matrix; it is cut short"));
            }
            if words.peek()? != Some(b'%') {
                break;
            }
            own.comment(words, sink)?;
            let mut line = Vec::new();
            words.quotation(&mut line)?;
            let line = String::from_utf8_lossy(&line).to_lowercase();
            if banner.is_none() && is_banner(&line) {
                banner = Some(Self::parse(&line).map_err(|problem| words.error(problem))?);
            }
        }
        Ok(banner.unwrap_or_else(|| {
            sink.note("there is no banner, so the first row was taken as the sizes of a sparse matrix".into());
            Self { is_dense: false, values: 1, symmetry: Symmetry::Unknown }
        }))
    }

    fn parse(line: &str) -> Result<Self, String> {
        let mut banner = Self { is_dense: false, values: 1, symmetry: Symmetry::General };
        for word in line.trim_start_matches(['%', ' ']).split_ascii_whitespace().skip(1).take(4) {
            match word {
                "matrix" | "coordinate" | "real" | "double" | "integer" | "unsigned-integer" | "general" => {}
                "array" => banner.is_dense = true,
                "pattern" => banner.values = 0,
                "complex" => banner.values = 2,
                "symmetric" | "hermitian" => banner.symmetry = Symmetry::Symmetric,
                "skew-symmetric" => banner.symmetry = Symmetry::Skew,
                other => return Err(format!("the banner says {other:?}, which is no kind of matrix")),
            }
        }
        if banner.is_dense && banner.values == 0 {
            Err("a dense matrix cannot be a pattern".into())
        } else {
            Ok(banner)
        }
    }
}

struct Matrix {
    banner: Banner,
    numbered: Numbered,
    is_directed: Option<bool>,
}

impl Matrix {
    fn sparse(&self, words: &mut Words, sink: &mut Sink) -> Result<()> {
        let (declared, mut found) = (words.number("the number of entries")?, 0);
        // Some patterns call themselves real, so the first entry says whether there are values.
        let mut has_values = None;
        while words.next_row(b"%")? {
            found += 1;
            if found > declared {
                break;
            }
            let (ends, mut weight) = (self.numbered.ends(words)?, None);
            if self.banner.values > 0 {
                let has_value = words.peek()?.is_some();
                if *has_values.get_or_insert(has_value) && !has_value {
                    return Err(words.error("expected a value, but the line ends"));
                }
                weight = words.weight(sink)?;
            }
            self.add(ends, weight, words.line, sink)?;
        }
        if found == declared { Ok(()) } else { Err(words.miscount("entries", declared, found)) }
    }

    fn dense(&self, words: &mut Words, rows: u64, columns: u64, sink: &mut Sink) -> Result<()> {
        let (first_row, declared): (fn(u64) -> u64, _) = match self.banner.symmetry {
            Symmetry::Symmetric => (|column| column, rows * (rows + 1) / 2),
            Symmetry::Skew => (|column| column + 1, rows * rows.saturating_sub(1) / 2),
            _ => (|_| 1, rows * columns),
        };
        let mut places = (1..=columns).flat_map(|column| (first_row(column)..=rows).map(move |row| [row, column]));
        let (mut found, mut parts) = (0, Vec::new());
        while words.next_row(b"%")? {
            while let Some(part) = words.optional_real()? {
                parts.push(part);
                if parts.len() == self.banner.values {
                    found += 1;
                    let Some(ends) = (found <= declared).then(|| places.next()).flatten() else {
                        return Err(words.miscount("entries", declared, found));
                    };
                    if parts.iter().any(|&part| part != 0.0) {
                        self.add(ends, Some(parts[0]), words.line, sink)?;
                    }
                    parts.clear();
                }
            }
        }
        if found == declared { Ok(()) } else { Err(words.miscount("entries", declared, found)) }
    }

    #[inline(always)]
    fn add(&self, ends: [u64; 2], weight: Option<f64>, line: u64, sink: &mut Sink) -> Result<()> {
        match self.banner.symmetry {
            Symmetry::Symmetric if sink.options.two_mode && ends[0] != ends[1] => {
                self.numbered.edge(sink, [ends[1], ends[0]], weight, line)?;
                self.numbered.edge(sink, ends, weight, line)
            }
            Symmetry::Symmetric => PendingEdge::numbered(ends, weight, line).add_undirected_to(sink),
            Symmetry::Skew if self.is_directed == Some(true) || sink.options.two_mode => {
                self.numbered.edge(sink, [ends[1], ends[0]], weight.map(|weight| -weight), line)?;
                self.numbered.edge(sink, ends, weight, line)
            }
            _ => self.numbered.edge(sink, ends, weight, line),
        }
    }
}
