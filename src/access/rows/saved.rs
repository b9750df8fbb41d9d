//! The edges that a run leaves, as rows in scratch space, in order of source and then of target.

use bytemuck::{Pod, Zeroable};

use super::file::{RowFile, RowWriter};
use super::named::Row;
use crate::access::column::heap::Handle;
use crate::base::File;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(crate) struct SavedEdge<T> {
    pub ends: [u32; 2],
    pub value: T,
    /// The file has it only if the program had lists.
    pub list: Handle,
}

impl<T: Pod> Row<2> for SavedEdge<T> {
    #[inline]
    fn vertices(&self) -> [u32; 2] {
        self.ends
    }
}

pub(crate) type Saver<T> = RowWriter<SavedEdge<T>>;

pub(crate) struct Saved<T> {
    pub rows: RowFile<SavedEdge<T>>,
    /// What the handles point into.
    pub lists: Option<File>,
}
