//! The primitives through which every algorithm reaches the disk.
//!
//! | Primitive | Where | Gives |
//! | --- | --- | --- |
//! | Page pool | `base::pool` | The one cache |
//! | List reader | `store::read::list_reader` | The list of any vertex, with directions and weights if they are wanted |
//! | Vertex set and map | `base::bitset`, `map` | The lists of a set's members, in order or on all threads |
//! | Buckets | `buckets` | Vertices by a key that only falls, the lowest first |
//! | Column | `column` | A value for each vertex or edge, in memory or on disk |
//! | Derive | `derive` | A filtered or contracted graph, for the time of a run |
//!
//! The store itself needs the first two, so they lie below it. `live` applies them to a graph that is being changed, and
//! `rows` turns what a run leaves into rows with the user's ids.

pub(crate) mod buckets;
pub(crate) mod column;
pub(crate) mod degree;
pub(crate) mod derive;
pub(crate) mod engine;
pub(crate) mod kept;
pub(crate) mod live;
pub(crate) mod map;
pub(crate) mod rows;

pub(crate) use self::buckets::counters::Counters;
pub(crate) use self::buckets::sorted::Buckets;
pub(crate) use self::column::array::VertexArray;
pub(crate) use self::column::degree_array::DegreeArray;
pub(crate) use self::column::paged::{PagedArray, share_out};
pub(crate) use self::column::shared::{Shared, cells_of};
pub(crate) use self::column::{Column, Mapped, Outcome};
pub(crate) use self::degree::Degree;
pub(crate) use self::derive::numbering::DenseNumbers;
pub(crate) use self::engine::Engine;
pub(crate) use self::map::batch::{Batch, Shape, Turn};
pub(crate) use self::map::edge_map::EdgeMap;
pub(crate) use self::map::striped::{SetSize, StripedMap};
pub(crate) use self::map::{Chunks, in_chunks};
pub(crate) use self::rows::file::{Ranked, RowFile, RowWindow, RowWriter, Sequence, SequenceWriter};
pub(crate) use self::rows::named::Named;
pub(crate) use crate::store::format::lists::{IN, Lists, OUT};
pub(crate) use crate::store::read::cursor::Wanted;
pub(crate) use crate::store::read::entries::{Neighborhood, list_room};
pub(crate) use crate::store::read::list_reader::{ListReader, Reading};
pub(crate) use crate::store::read::runs::ListRunReader;
