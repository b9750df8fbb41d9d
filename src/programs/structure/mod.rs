//! What follows from core numbers: the sizes of shells and cores, the subgraphs that they define, and a profile for a
//! report. The core numbers may lie on disk, so all of it reads them as a stream.

pub(crate) mod around;
pub(crate) mod branches;
pub(crate) mod levels;
pub(crate) mod profile;
mod ranks;
pub(crate) mod sample;
pub(crate) mod selection;
pub(crate) mod tree;
