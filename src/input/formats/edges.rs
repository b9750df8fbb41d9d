//! Edge tables as text, which is what a file is unless something says otherwise.

use super::Format;
use crate::base::Result;
use crate::input::sink::Sink;
use crate::input::source::Source;
use crate::input::table;

pub(super) struct EdgeTable;

impl Format for EdgeTable {
    fn name(&self) -> &'static str {
        "edges"
    }

    fn is_table(&self) -> bool {
        true
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        table::read(&mut source, sink)
    }
}
