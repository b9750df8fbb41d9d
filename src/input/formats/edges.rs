//! Edge tables as text, which is what a file is unless something says otherwise.

use super::{Format, Quality};
use crate::base::Result;
use crate::input::sink::Sink;
use crate::input::source::Source;
use crate::input::table;

pub(super) struct EdgeTable;

impl Format for EdgeTable {
    fn name(&self) -> &'static str {
        "edges"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::Table, Quality::TwoMode]
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        table::read(&mut source, sink)
    }
}
