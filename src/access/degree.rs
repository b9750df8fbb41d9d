//! What a vertex's degree is, in a directed graph.

use std::sync::Arc;

use super::column::degree_array::DegreeArray;
use super::engine::Engine;
use crate::base::wording::{DEGREE, DIRECTED};
use crate::base::{Error, Result, VertexRanges};
use crate::store::Store;
use crate::store::format::lists::{IN, Lists, OUT};
use crate::store::read::cursor::Wanted;
use crate::store::read::list_reader::Reading;

/// Which edges count towards a vertex's degree. All but the default need a directed graph.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Degree {
    /// Each neighbour counts once, whichever way its edges run.
    #[default]
    Neighbors,
    /// The edges into the vertex.
    In,
    /// The edges out of the vertex.
    Out,
    /// Both, so a neighbour with an edge each way counts twice. NetworkX does this.
    Total,
}

impl Degree {
    /// The word for it, unless it is the default.
    pub(crate) fn name(self) -> Option<&'static str> {
        [None, Some("in"), Some("out"), Some("total")][self as usize]
    }

    pub(crate) fn check(self, store: &Store) -> Result<()> {
        let Some(name) = self.name().filter(|_| !store.manifest.directed) else { return Ok(()) };
        let problem = "needs a directed graph, and this store is undirected";
        Err(Error::Usage(format!("{} {problem}; shard it with {DIRECTED}", DEGREE.to(name))))
    }

    /// What an entry with this direction adds to the degree of its list's vertex.
    #[inline(always)]
    pub(crate) fn to_vertex(self, direction: u8) -> u32 {
        let (inward, outward) = (u32::from(direction & IN != 0), u32::from(direction & OUT != 0));
        match self {
            Self::Neighbors => 1,
            Self::In => inward,
            Self::Out => outward,
            Self::Total => inward + outward,
        }
    }

    /// What it adds to the degree of the neighbour.
    #[inline(always)]
    pub(crate) fn to_neighbor(self, direction: u8) -> u32 {
        match self {
            Self::In => Self::Out,
            Self::Out => Self::In,
            both => both,
        }
        .to_vertex(direction)
    }

    pub(crate) fn most_per_neighbor(self) -> u32 {
        self.to_vertex(IN | OUT)
    }

    /// Every vertex's degree. Each edge was a mention in the input, so even a total fits the array.
    pub(crate) fn of_all(self, engine: &Engine) -> Result<DegreeArray> {
        self.of(engine, &VertexRanges::below(engine.store.vertices()), || engine.store.lists(&engine.context))
    }

    /// The same for some `vertices`, with a way to get their `lists`.
    pub(crate) fn of(
        self,
        Engine { context, store, .. }: &Engine,
        vertices: &VertexRanges,
        lists: impl FnOnce() -> Result<Arc<Lists>>,
    ) -> Result<DegreeArray> {
        if self == Self::Neighbors {
            return DegreeArray::degrees_of(context, store, vertices);
        }
        let mut degrees = DegreeArray::zeros_for(context, store, vertices)?;
        let mut scan = Reading::Pieces.of(context, store, &lists()?)?;
        scan.begin("counting degrees");
        for (vertex, number) in vertices.ranges().flatten().zip(0..) {
            let mut degree = 0;
            scan.pieces(vertex, Wanted::ALL, |_, directions, _| {
                degree += directions.iter().map(|&direction| self.to_vertex(direction)).sum::<u32>();
                Ok(())
            })?;
            degrees.set(number, degree);
        }
        Ok(degrees)
    }
}
