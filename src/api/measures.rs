//! A table with a row for each of some vertices and a column for each of some measures, as the caller reads it.

use std::fmt;

use crate::access::Engine;
use crate::access::rows::gathered::{Gathered, GatheredCell};
use crate::access::rows::measured::{MeasureKind, Measured, RowChoice};
use crate::base::wording::Setting;
use crate::base::{Error, Result, VertexSet};
use crate::engine::Stats;
use crate::store::format::id::{Id, IdKind, SidedId};
use crate::store::format::sides::Side;

/// One cell of [`Measures`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Measure {
    /// A whole number, such as a degree.
    Count(u64),
    /// Any number, such as a rank.
    Real(f64),
    /// A vertex, such as the one that names a component.
    Vertex(Id),
    /// No value, as for the distance to a vertex that is not reached.
    Missing,
}

/// Some vertices, each with one or more measures. It lies in scratch space, and is read as a stream.
pub struct Measures {
    pub(crate) names: Vec<String>,
    /// The vertices, and then a column for each name.
    pub(crate) columns: Vec<Gathered>,
    pub(crate) id_kind: IdKind,
    /// Whether an id needs all 64 bits.
    pub(crate) has_wide_ids: bool,
    pub(crate) sides: Option<[Side; 2]>,
    pub(crate) stats: Vec<Stats>,
}

impl Measures {
    /// The names of the measures, such as `core`.
    pub fn columns(&self) -> &[String] {
        &self.names
    }

    /// The number of rows.
    pub fn rows(&self) -> u64 {
        self.columns[0].len()
    }

    /// Each vertex with its measures: in ascending order of id, or else the highest first. It ends after an error.
    pub fn iter(&self) -> impl Iterator<Item = Result<(Id, Vec<Measure>)>> {
        let (mut readers, mut rows) = (Vec::from_iter(self.columns.iter().map(Gathered::reader)), 0..self.rows());
        let owned = |cell: GatheredCell| match cell {
            GatheredCell::Count(count) => Measure::Count(count),
            GatheredCell::Real(real) => Measure::Real(real),
            GatheredCell::Vertex(id) => Measure::Vertex(id.to_id(self.sides.as_ref())),
            GatheredCell::Missing => Measure::Missing,
        };
        std::iter::from_fn(move || {
            rows.next()?;
            let mut cells = readers.iter_mut().map(|reader| reader.next().map(owned));
            let row = cells.next()?.and_then(|id| Ok((id, cells.collect::<Result<_>>()?)));
            match row.inspect_err(|_| rows = 0..0) {
                Ok((Measure::Vertex(id), cells)) => Some(Ok((id, cells))),
                other => other.err().map(Err),
            }
        })
    }

    /// What each program took, in their order.
    pub fn stats(&self) -> &[Stats] {
        &self.stats
    }

    pub(crate) fn kinds(&self) -> impl Iterator<Item = MeasureKind> {
        self.columns[1..].iter().map(|column| column.kind)
    }
}

impl fmt::Debug for Measures {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Measures").field("columns", &self.names).field("rows", &self.rows()).finish_non_exhaustive()
    }
}

/// Which rows a user wants. By default, all.
#[derive(Clone, Debug, Default)]
pub(crate) struct WantedRows {
    pub only: Vec<String>,
    pub top: Option<u64>,
}

impl WantedRows {
    pub fn is_all(&self) -> bool {
        self.only.is_empty() && self.top.is_none()
    }

    /// The vertex for each of `only`, if there is one.
    pub fn find(&self, engine: &Engine) -> Result<Vec<Option<u32>>> {
        self.only.iter().map(|name| engine.find_vertex(name)).collect()
    }

    /// Refuses an id that the graph lacks.
    pub fn require(&self, engine: &Engine) -> Result<()> {
        self.refuse_unknown(self.find(engine)?.iter().map(Option::is_some))
    }

    /// The same, given whether each was found.
    pub fn refuse_unknown(&self, found: impl Iterator<Item = bool>) -> Result<()> {
        let Some((name, _)) = self.only.iter().zip(found).find(|(_, is_found)| !is_found) else { return Ok(()) };
        let only = Setting::new("only");
        Err(Error::Usage(format!(
            "{only} asks for {name:?}, which is not a vertex of this graph; spell its id as the input does"
        )))
    }

    /// Those among the `members`, or among all vertices. The highest go by the `first` column.
    fn choose(&self, engine: &Engine, members: Option<VertexSet>, first: &Measured) -> Result<RowChoice> {
        let (store, mut listed) = (&engine.store, Vec::new());
        for (name, vertex) in self.only.iter().zip(self.find(engine)?) {
            let (side, id) = store.manifest.side_and_id(name)?;
            let vertex = vertex.filter(|&vertex| members.as_ref().is_none_or(|members| members.contains(vertex)));
            listed.extend(store.ids.kind.parse(id).map(|id| SidedId { side, id }).zip(vertex));
        }
        listed.sort_by(|a, b| a.0.compare(b.0));
        listed.dedup();
        let rows = match self.only.is_empty() {
            true => RowChoice::ById(members),
            false => RowChoice::listed(engine, &Vec::from_iter(listed.iter().map(|&(_, vertex)| vertex)))?,
        };
        match self.top {
            Some(count) => rows.highest(engine, first, count),
            None => Ok(rows),
        }
    }
}

/// Makes `Measures`, a column at a time.
pub(crate) struct MeasuresBuilder {
    rows: RowChoice,
    table: Measures,
}

impl MeasuresBuilder {
    /// It has no columns yet, but the `first` that it will get decides which rows are the highest.
    pub fn new(engine: &Engine, wanted: &WantedRows, members: Option<VertexSet>, first: &Measured) -> Result<Self> {
        let (ids, rows) = (&engine.store.ids, wanted.choose(engine, members, first)?);
        let table = Measures {
            names: Vec::new(),
            columns: vec![Gathered::vertices(engine, &rows)?],
            id_kind: ids.kind,
            has_wide_ids: ids.has_wide_id(&engine.context)?,
            sides: ids.sides.as_ref().map(|sides| sides.both.clone()),
            stats: Vec::new(),
        };
        Ok(Self { rows, table })
    }

    /// Adds the columns of one run.
    pub fn add(&mut self, engine: &Engine, columns: Vec<Measured>, stats: Stats) -> Result<()> {
        for column in columns {
            self.table.names.push(column.name.into());
            self.table.columns.push(Gathered::new(engine, &self.rows, column)?);
        }
        self.table.stats.push(stats);
        Ok(())
    }

    pub fn finish(self) -> Measures {
        self.table
    }

    /// The table of one run.
    pub fn of(
        engine: &Engine,
        wanted: &WantedRows,
        members: Option<VertexSet>,
        columns: Vec<Measured>,
        stats: Stats,
    ) -> Result<Measures> {
        let mut builder = Self::new(engine, wanted, members, &columns[0])?;
        builder.add(engine, columns, stats).map(|()| builder.finish())
    }
}
