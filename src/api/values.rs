//! The result of a run, as the caller reads it.

use std::fmt;
use std::sync::Arc;

use bytemuck::Pod;

use crate::access::column::with_degrees;
use crate::access::rows::by_id::in_order_of_id;
use crate::access::rows::labels::{LabelReader, name_classes};
use crate::access::rows::lookup::id_of_rank;
use crate::access::rows::stream;
use crate::access::{Column, Engine, Mapped};
use crate::base::Result;
use crate::engine::Stats;
use crate::store::format::id::Id;

/// A value for each vertex. It may lie on disk, so it is read as a stream.
pub struct Values<T> {
    pub(crate) engine: Arc<Engine>,
    pub(crate) column: Box<dyn Column<T>>,
    pub(crate) stats: Stats,
}

impl<T: Pod> Values<T> {
    /// Every vertex with its value, in ascending order of id. It ends after an error.
    pub fn iter(&self) -> impl Iterator<Item = Result<(Id, T)>> {
        in_order_of_id(&self.engine, &*self.column)
    }

    /// The value of the vertex with this id, or `None` if there is no such vertex. It reads a few pages. A vertex of a
    /// two-mode graph is named as `SIDE:ID`.
    ///
    /// ```
    /// # use corewise::{Graph, Resources, ShardOptions};
    /// # let graph = Graph::load(&["examples/sample.txt"], &ShardOptions::new(), &Resources::new())?;
    /// let cores = graph.cores()?;
    /// for row in &cores {
    ///     let (id, core) = row?;
    ///     assert_eq!(cores.get(id)?, Some(core));
    /// }
    /// assert_eq!(cores.get("nobody")?, None);
    /// # Ok::<(), corewise::Error>(())
    /// ```
    pub fn get(&self, id: impl fmt::Display) -> Result<Option<T>> {
        let Some(vertex) = self.engine.find_vertex(&id.to_string())? else { return Ok(None) };
        let mut value = [T::zeroed()];
        self.column.read(vertex, &mut value).map(|()| Some(value[0]))
    }

    /// What the run took.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// The same vertices with other values. `change` is called as they are read, and so may be called again.
    pub fn map<U>(self, change: impl Fn(T) -> U + Send + Sync + 'static) -> Values<U> {
        Values { engine: self.engine, column: Box::new(Mapped(self.column, change)), stats: self.stats }
    }

    /// The same from each value and its vertex's number of neighbours. They are computed at once, into scratch space.
    pub fn with_degrees<U: Pod>(self, combine: impl Fn(T, u32) -> U) -> Result<Values<U>> {
        Ok(Values {
            column: with_degrees(&self.engine, &*self.column, combine)?,
            engine: self.engine,
            stats: self.stats,
        })
    }
}

impl Values<u32> {
    /// Takes vertices with equal values for a class, and labels each with the smallest id in its class. The values must be
    /// below the number of vertices, as a [`VertexNumber`](crate::VertexNumber) is.
    ///
    /// ```
    /// # use corewise::{Graph, Resources, ShardOptions};
    /// # let graph = Graph::load(&["examples/sample.txt"], &ShardOptions::new(), &Resources::new())?;
    /// let mut first_of_shell = std::collections::HashMap::new();
    /// let cores = graph.cores()?.iter().collect::<Result<Vec<_>, _>>()?;
    /// for ((id, core), row) in cores.into_iter().zip(graph.cores()?.into_labels()?.iter()) {
    ///     assert_eq!(&row?.1, first_of_shell.entry(core).or_insert(id));
    /// }
    /// # Ok::<(), corewise::Error>(())
    /// ```
    pub fn into_labels(self) -> Result<Labels> {
        let column = name_classes(&self.engine, self.column)?;
        Ok(Labels(Values { column, ..self }))
    }
}

/// For each vertex, a vertex that stands for its component or its community. It is read as a stream.
#[derive(Debug)]
pub struct Labels(pub(crate) Values<u32>);

impl Labels {
    /// Every vertex with its label, in ascending order of id. It takes the graph's free memory while it lasts, and ends
    /// after an error.
    pub fn iter(&self) -> impl Iterator<Item = Result<(Id, Id)>> {
        stream(
            || LabelReader::new(&self.0.engine, &*self.0.column),
            |reader| Ok(reader.next()?.map(|row| row.map(|(side, id)| Id::on(side, id)).into())),
        )
    }

    /// The label of the vertex with this id, or `None` if there is no such vertex. It reads the ids up to that label.
    pub fn get(&self, id: impl fmt::Display) -> Result<Option<Id>> {
        let Some(rank) = self.0.get(id)? else { return Ok(None) };
        id_of_rank(&self.0.engine, rank)
    }

    /// What the run took.
    pub fn stats(&self) -> &Stats {
        &self.0.stats
    }
}

impl<T> fmt::Debug for Values<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Values").field("stats", &self.stats).finish_non_exhaustive()
    }
}
