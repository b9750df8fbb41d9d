//! What a program is, and what its updates and hooks see. Nothing here opens a file.

pub(crate) mod edge_program;
pub(crate) mod item_list;
pub(crate) mod iteration;
pub(crate) mod own_vertex;
pub(crate) mod program_state;
pub(crate) mod scratch;
pub(crate) mod vertex;
pub(crate) mod vertex_program;
