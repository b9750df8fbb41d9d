//! Vertices that a header declares by their count, and that the file numbers in turn.

use std::io::Write;

use super::mirror::{Mirrors, PendingEdge};
use super::words::Words;
use crate::base::Result;
use crate::base::wording::{DIRECTED, TWO_MODE};
use crate::input::sink::Sink;
use crate::store::format::id::IdRef;
use crate::store::format::manifest::MOST_VERTICES;

#[derive(Clone, Copy)]
pub(super) enum Numbered {
    OneSet(u64),
    /// Rows and columns, which are different vertices: the two sides of a two-mode graph, or else `r1` and `c1`.
    TwoSides(u64, u64),
}

impl Numbered {
    /// The vertices of a matrix.
    pub fn of_matrix(rows: u64, columns: u64, sink: &Sink) -> Self {
        if rows == columns && !sink.options.two_mode { Self::OneSet(rows) } else { Self::TwoSides(rows, columns) }
    }

    /// Says so if no store could hold that many.
    fn excess(self) -> Option<String> {
        let total = match self {
            Self::OneSet(count) => count,
            Self::TwoSides(rows, columns) => rows.saturating_add(columns),
        };
        (total > MOST_VERTICES.into())
            .then(|| format!("the file declares {total} vertices; the limit is {MOST_VERTICES}"))
    }

    /// Refuses a count that no store could hold.
    pub fn checked(self, words: &Words) -> Result<Self> {
        self.excess().map_or(Ok(self), |problem| Err(words.error(problem)))
    }

    /// The next two words, as the ends of an edge.
    #[inline(always)]
    pub fn ends(self, words: &mut Words) -> Result<[u64; 2]> {
        let (Self::OneSet(rows @ columns) | Self::TwoSides(rows, columns)) = self;
        Ok([words.vertex(rows)?, words.vertex(columns)?])
    }

    #[inline(always)]
    pub fn edge(self, sink: &mut Sink, [row, column]: [u64; 2], weight: Option<f64>, line: u64) -> Result<()> {
        match self {
            Self::TwoSides(..) if !sink.options.two_mode => {
                sink.edge(side('r', row, &mut [0; 24]), side('c', column, &mut [0; 24]), weight, line)
            }
            _ => sink.edge(IdRef::Unsigned(row), IdRef::Unsigned(column), weight, line),
        }
    }

    /// Adds every vertex, from 1. Call it last, so that a count costs nothing until the rest of the file has borne it out.
    pub fn declare(self, sink: &mut Sink) -> Result<()> {
        self.declare_from(1, sink)
    }

    fn declare_from(self, first: u64, sink: &mut Sink) -> Result<()> {
        let (Self::OneSet(rows @ columns) | Self::TwoSides(rows, columns)) = self;
        let mut vertices = (0..rows).map(|row| (0, first + row)).chain((0..columns).map(|column| (1, first + column)));
        match self {
            Self::OneSet(count) => {
                (first..first + count).try_for_each(|vertex| sink.vertex(IdRef::Unsigned(vertex), 0))
            }
            _ if sink.options.two_mode => {
                vertices.try_for_each(|(on, number)| sink.vertex_on(on, IdRef::Unsigned(number), 0))
            }
            _ => {
                note_sides(sink);
                vertices.try_for_each(|(on, number)| sink.vertex(side(['r', 'c'][on], number, &mut [0; 24]), 0))
            }
        }
    }
}

pub(super) fn note_sides(sink: &mut Sink) {
    sink.note(format!(
        "rows and columns are different vertices, named as r1 and c1 are; {TWO_MODE} keeps their ids as they are"
    ));
}

fn side(letter: char, number: u64, room: &mut [u8; 24]) -> IdRef<'_> {
    let mut rest = &mut room[..];
    write!(rest, "{letter}{number}").expect("a letter and a number fit");
    let len = 24 - rest.len();
    IdRef::Text(str::from_utf8(&room[..len]).expect("a letter and a number are ASCII"))
}

/// The entries of a square matrix that does not say whether it is symmetric. If it is, its second half holds no repeats.
#[derive(Default)]
pub(super) struct SquareEntries {
    mirrors: Mirrors,
    /// Whether there are any on each side of the diagonal.
    halves: [bool; 2],
}

impl SquareEntries {
    #[inline]
    pub fn add(&mut self, edge: PendingEdge, sink: &mut Sink) -> Result<()> {
        self.halves[usize::from(edge.ends[0] < edge.ends[1])] |= !edge.is_loop();
        let is_due = sink.options.directed == Some(true) || self.mirrors.admit(edge, sink.context)?;
        if is_due { edge.add_to(sink) } else { Ok(()) }
    }

    pub fn finish(self, sink: &mut Sink) -> Result<()> {
        if self.halves == [true; 2] && !self.mirrors.are_complete() && sink.options.directed.is_none() {
            sink.note(format!("the matrix is not symmetric, but its edges are taken to run both ways; {DIRECTED} keeps their direction"));
        }
        self.mirrors.finish(|edge| edge.add_to(sink))
    }
}

/// The entries of a matrix whose rows and columns count from 0, as those of NumPy and SciPy do.
pub(super) struct ArrayEntries {
    numbered: Numbered,
    square: SquareEntries,
}

impl ArrayEntries {
    pub fn new([rows, columns]: [u64; 2], sink: &Sink) -> Result<Self> {
        let numbered = Numbered::of_matrix(rows, columns, sink);
        numbered
            .excess()
            .map_or(Ok(Self { numbered, square: SquareEntries::default() }), |problem| Err(sink.error(0, problem)))
    }

    #[inline]
    pub fn add(&mut self, ends: [u64; 2], weight: Option<f64>, sink: &mut Sink) -> Result<()> {
        let (Numbered::OneSet(rows @ columns) | Numbered::TwoSides(rows, columns)) = self.numbered;
        if ends[0] >= rows || ends[1] >= columns {
            return Err(
                sink.error(0, format!("the entry {ends:?} lies outside the matrix, which is {rows} by {columns}"))
            );
        }
        let weight = weight.filter(|_| sink.wants_weights());
        match self.numbered {
            Numbered::OneSet(_) => self.square.add(PendingEdge::numbered(ends, weight, 0), sink),
            sides => sides.edge(sink, ends, weight, 0),
        }
    }

    pub fn finish(self, sink: &mut Sink) -> Result<()> {
        self.square.finish(sink).and_then(|()| self.numbered.declare_from(0, sink))
    }
}
