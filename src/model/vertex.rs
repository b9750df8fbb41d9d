//! A vertex as any program knows it, and the figures that updates add up.

use bytemuck::Pod;

use crate::store::format::id::Id;

/// The name of the program `P`, whose `STABLE_NAME` is `stable`.
///
/// The stable name of a built-in program is the path that its type had in the first release, whose checkpoints hold that.
pub(crate) fn name_of<P>(stable: Option<&'static str>) -> &'static str {
    stable.unwrap_or_else(std::any::type_name::<P>)
}

/// A figure over all the updates of an iteration. Numbers add up; implement it for a maximum, or for several figures.
///
/// Parts are merged in any order, and the default must change nothing.
pub trait Aggregate: Pod + Default + Send + Sync {
    /// Takes `part` into this figure.
    fn merge(&mut self, part: Self);
}

impl Aggregate for () {
    fn merge(&mut self, (): Self) {}
}

macro_rules! sums {
    ($($type:ty),*) => {$(
        impl Aggregate for $type {
            fn merge(&mut self, part: Self) {
                *self += part;
            }
        }
    )*};
}

sums!(u64, i64, f64);

/// A vertex's place in its store, from 0. It is not the user's [`Id`]: stores number vertices by degree.
///
/// It has a meaning only in the graph that it came from. In another it stands for the vertex in the same place, and if
/// there is none, the run that is given it ends with [`Error::Usage`](crate::Error::Usage).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VertexNumber(pub(crate) u32);

impl VertexNumber {
    /// The number itself, which is below the number of vertices.
    pub fn get(self) -> u32 {
        self.0
    }
}

/// What a program knows of a vertex when it chooses its first value.
#[derive(Debug)]
pub struct Vertex {
    pub(crate) id: Id,
    pub(crate) number: u32,
    pub(crate) id_rank: u32,
    pub(crate) degree: u32,
}

impl Vertex {
    /// The id that the input gave it.
    pub fn id(&self) -> &Id {
        &self.id
    }

    /// How many vertices have a lower id. It compares as the id does, in four bytes, whatever the kind of id.
    pub fn id_rank(&self) -> u32 {
        self.id_rank
    }

    /// Its place in the store.
    pub fn number(&self) -> VertexNumber {
        VertexNumber(self.number)
    }

    /// The number of its neighbours, whichever way the edges run.
    pub fn degree(&self) -> u32 {
        self.degree
    }
}
