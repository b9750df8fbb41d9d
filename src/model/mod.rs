//! What a program is, and what its updates and hooks see. Nothing here opens a file.

pub(crate) mod batch_program;
pub(crate) mod edge_program;
pub(crate) mod item_list;
pub(crate) mod iteration;
pub(crate) mod own_vertex;
pub(crate) mod program_state;
pub(crate) mod scratch;
pub(crate) mod total;
pub(crate) mod vertex;
pub(crate) mod vertex_program;

pub(crate) use self::edge_program::{EdgeProgram, EdgeUpdate};
pub(crate) use self::iteration::{Iteration, Sweep};
pub(crate) use self::own_vertex::same;
pub(crate) use self::program_state::ProgramState;
pub(crate) use self::vertex::{Aggregate, Vertex, VertexNumber, name_of};
pub(crate) use self::vertex_program::{VertexProgram, VertexUpdate};
