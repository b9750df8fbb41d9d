//! The memory in which a decompressor keeps its past output.
//!
//! A stream declares the size of that window, but only fills it as far as it has output. So a short stream is read
//! under any budget, whatever it declares, and a long one is refused when its output reaches what the budget had free.

use crate::base::budget::Lease;
use crate::base::{Context, MIB, Result};
use crate::input::READER_BYTES;

pub(super) struct FileSlice<'a> {
    context: &'a Context,
    work: String,
    leases: Vec<Lease>,
    leased: usize,
    /// What the decompressor takes when its window is full.
    whole: usize,
    /// Whether `whole` grew after the reader of the output had taken its share of the budget.
    grew_late: bool,
}

impl<'a> FileSlice<'a> {
    pub fn new(context: &'a Context, name: &str) -> Self {
        let work = format!("decompressing {name}");
        Self { context, work, leases: Vec::new(), leased: 0, whole: 0, grew_late: false }
    }

    /// Leases `whole` bytes, or as many of them as can be spared.
    pub fn expect(&mut self, whole: usize) -> Result<()> {
        if whole > self.whole {
            (self.grew_late, self.whole) = (self.whole > 0, whole);
            let more = (whole - self.leased).min(self.context.budget.free().saturating_sub(READER_BYTES));
            self.leases.push(self.context.budget.lease(more)?);
            self.leased += more;
        }
        Ok(())
    }

    /// Refuses to go on if the decompressor may now touch more than was leased.
    pub fn admit(&mut self, touched: usize) -> Result<()> {
        if touched.min(self.whole) <= self.leased {
            return Ok(());
        }
        let missing = self.whole - self.leased;
        // Under a larger budget the reader may run more threads, which take less than half of it.
        let wanted = if self.grew_late { 2 * self.whole + 8 * MIB } else { missing + READER_BYTES };
        self.context.budget.require(&self.work, wanted)?;
        self.leases.push(self.context.budget.lease(missing)?);
        self.leased = self.whole;
        Ok(())
    }
}
