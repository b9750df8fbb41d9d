//! What most algorithms are written with: the primitives, the program traits, and the parts of an entry in the table.

pub(super) use bytemuck::{Pod, Zeroable};

pub(super) use super::entry::{
    Arguments, Compute, Findings, Parameter, ParameterKind, Program, Scalar, Summary, Trait,
};
pub(super) use crate::access::rows::measured::{MeasureKind, Measured};
pub(super) use crate::access::{
    Buckets, Column, Counters, Degree, DegreeArray, Engine, IN, ListReader, ListRunReader, Lists, Mapped, OUT, Outcome,
    PagedArray, Ranked, Reading, SequenceWriter, SetSize, StripedMap, Wanted, list_room, share_out,
};
pub(super) use crate::base::{
    Buffer, Checkpointed, Context, EntryReporter, Error, KIB, Remark, Result, Stack, Transfer, Unit, VertexRanges,
    VertexSet, counted, decimal, mix, vectorized,
};
pub(super) use crate::engine::{Accuracy, Executor, Runner, Stats, Tally};
pub(super) use crate::model::{Aggregate, Iteration, ProgramState, Vertex, VertexNumber, VertexProgram, VertexUpdate};
pub(super) use crate::store::Store;
