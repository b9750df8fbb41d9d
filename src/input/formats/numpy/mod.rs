//! NumPy's files: an array of edges or a dense matrix in a `.npy`, and those or a sparse matrix in a `.npz`.
//!
//! A message gives the number of an edge, from 1, where that of a line would be.

mod array;
pub(crate) mod bundle;
mod shapes;
mod sparse;

use self::array::{MARK, NumpyArray};
use self::shapes::read_array;
use super::clues::Clues;
use super::{Format, Quality};
use crate::base::Result;
use crate::base::wording::FORMAT;
use crate::input::sink::Sink;
use crate::input::source::Source;

pub(super) struct Npy;
pub(super) struct Npz;

impl Format for Npy {
    fn name(&self) -> &'static str {
        "npy"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::Table, Quality::Binary, Quality::TwoMode, Quality::AnyData]
    }

    fn recognizes(&self, clues: &Clues) -> bool {
        clues.bytes.starts_with(MARK)
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        if !source.peek(MARK.len())?.starts_with(MARK) {
            return Err(source.error(format!("this is no NumPy array; leave out {FORMAT}")));
        }
        read_array(&NumpyArray::open(&source.name.clone(), source.into_seekable(sink.context)?)?, None, sink)
    }
}

/// Such a file is a zip archive, and so reaches `read_bundle` by way of the containers.
impl Format for Npz {
    fn name(&self) -> &'static str {
        "npz"
    }

    fn qualities(&self) -> &'static [Quality] {
        Npy.qualities()
    }

    fn read(&self, source: Source, _: &mut Sink) -> Result<()> {
        Err(source.error(format!("this is no archive of NumPy arrays; leave out {FORMAT}")))
    }
}
