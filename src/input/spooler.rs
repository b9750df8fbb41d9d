//! A spool of rows, with those that are on their way into it and the places of the odd ones.

use super::batch::{RowBatch, RowRules};
use super::raw::{ODDITIES, RawEdges, RowTally, spell};
use super::remarks::{error, place};
use crate::base::sort::spool::Spool;
use crate::base::{Context, Result};
use crate::store::format::id::IdRef;

pub(super) struct Spooler {
    pub spool: Spool,
    pub tally: RowTally,
    pub batch: RowBatch,
    /// Where the oddities of `tally` are.
    pub places: [String; ODDITIES],
}

impl Spooler {
    pub fn new(context: &Context, rules: RowRules) -> Result<Self> {
        let batch = RowBatch::new(context, rules, RowBatch::LEAST_ROOM)?;
        Ok(Self { spool: Spool::new(context)?, tally: RowTally::default(), batch, places: Default::default() })
    }

    /// Adds a row of the input `name`, whose ids are on these `sides`.
    #[inline]
    pub fn push(&mut self, sides: [usize; 2], ids: [IdRef; 2], weight: f64, name: &str, line: u64) -> Result<()> {
        if self.batch.sides != sides {
            self.flush(name)?;
            self.batch.sides = sides;
        }
        let pushed = match ids {
            [IdRef::Unsigned(source), IdRef::Unsigned(target)] => {
                self.batch.push_numbers([source.into(), target.into()], weight, line)
            }
            [source, target] => {
                self.batch.push_cells([spell(source, &mut [0; 20]), spell(target, &mut [0; 20])], weight, line)
            }
        };
        pushed.map_err(|problem| error(name, line, problem))?;
        if self.batch.has_frames() { self.flush(name) } else { Ok(()) }
    }

    pub fn flush(&mut self, name: &str) -> Result<()> {
        let tally = self.batch.drain(&mut self.spool)?;
        self.count(tally, name, 0);
        Ok(())
    }

    /// Takes the rows of another batch. Their lines count from `after`.
    pub fn absorb(&mut self, batch: &mut RowBatch, name: &str, after: u64) -> Result<()> {
        let tally = batch.drain(&mut self.spool)?;
        self.count(tally, name, after);
        Ok(())
    }

    /// The rows that have been flushed, of which nothing else is known.
    pub fn into_edges(self) -> RawEdges {
        let (Self { spool, tally, batch, .. }, (labels, directed, sides, header)) = (self, Default::default());
        let (counted, notes, warnings) = Default::default();
        RawEdges {
            spool,
            tally,
            weighted: batch.rules.weighted,
            labels,
            directed,
            sides,
            header,
            counted,
            notes,
            warnings,
        }
    }

    fn count(&mut self, tally: RowTally, name: &str, after: u64) {
        for ((at, known), found) in self.places.iter_mut().zip(&self.tally.oddities).zip(&tally.oddities) {
            if let (None, Some((line, _))) = (known, found) {
                *at = place(name, after + line);
            }
        }
        self.tally.add(tally);
    }
}
