//! Vertices that a header declares by their count, and that the file numbers from 1.

use std::io::Write;

use super::words::Words;
use crate::base::Result;
use crate::input::sink::Sink;
use crate::store::format::id::IdRef;
use crate::store::format::manifest::MOST_VERTICES;

#[derive(Clone, Copy)]
pub(super) enum Numbered {
    OneSet(u64),
    /// Rows and columns, which are different vertices: `r1` and `c1`.
    TwoSides(u64, u64),
}

impl Numbered {
    /// Refuses a count that no store could hold.
    pub fn checked(self, words: &Words) -> Result<Self> {
        let total = match self {
            Self::OneSet(count) => count,
            Self::TwoSides(rows, columns) => rows.saturating_add(columns),
        };
        match total > MOST_VERTICES.into() {
            true => Err(words.error(format!("the file declares {total} vertices; the limit is {MOST_VERTICES}"))),
            false => Ok(self),
        }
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
            Self::OneSet(_) => sink.edge(IdRef::Unsigned(row), IdRef::Unsigned(column), weight, line),
            Self::TwoSides(..) => {
                sink.edge(side('r', row, &mut [0; 24]), side('c', column, &mut [0; 24]), weight, line)
            }
        }
    }

    /// Adds every vertex. Call it last, so that a count costs nothing until the rest of the file has borne it out.
    pub fn declare(self, sink: &mut Sink) -> Result<()> {
        match self {
            Self::OneSet(count) => (1..=count).try_for_each(|vertex| sink.vertex(IdRef::Unsigned(vertex), 0)),
            Self::TwoSides(rows, columns) => {
                sink.note("rows and columns are different vertices, named r1, r2, ... and c1, c2, ...".into());
                let vertices = (1..=rows).map(|row| ('r', row)).chain((1..=columns).map(|column| ('c', column)));
                vertices.into_iter().try_for_each(|(letter, number)| sink.vertex(side(letter, number, &mut [0; 24]), 0))
            }
        }
    }
}

fn side(letter: char, number: u64, room: &mut [u8; 24]) -> IdRef<'_> {
    let mut rest = &mut room[..];
    write!(rest, "{letter}{number}").expect("a letter and a number fit");
    let len = 24 - rest.len();
    IdRef::Text(str::from_utf8(&room[..len]).expect("a letter and a number are ASCII"))
}
