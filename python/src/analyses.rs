//! What can be asked of a store. Each call opens it anew, and so sees the last commit and has the whole budget.

use std::path::PathBuf;

use corewise::binding::{self, Answer, ParameterKind, Scalar, has_text_ids};
use corewise::{CoreOptions, Degree, Figure, Graph, Id, OrderAlgorithm, Result, Selection, Stats, Values};
use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::{Call, Supervisor};
use crate::columns::{ArrayItem, ArrayKind, ArrayTable};
use crate::errors::{UsageError, exception, one_of};

const DEGREES: &[(&str, Degree)] = &[("in", Degree::In), ("out", Degree::Out), ("total", Degree::Total)];
const FIGURES: [(&str, Figure); 4] =
    [("shells", Figure::Shells), ("sizes", Figure::Sizes), ("density", Figure::Density), ("degrees", Figure::Degrees)];

/// The keywords of `Graph.cores`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct CoreKeywords {
    algorithm: String,
    degree: Option<String>,
    max_iterations: Option<u64>,
    parts: Option<usize>,
    thresholds: Option<Vec<u32>>,
}

impl CoreKeywords {
    fn resolve(self) -> PyResult<CoreOptions> {
        let mut options = by_degree(self.degree)?.algorithm(self.algorithm.parse().map_err(exception)?);
        options = self.max_iterations.into_iter().fold(options, CoreOptions::max_iterations);
        options = self.parts.into_iter().fold(options, CoreOptions::parts);
        Ok(self.thresholds.into_iter().fold(options, CoreOptions::thresholds))
    }
}

fn by_degree(name: Option<String>) -> PyResult<CoreOptions> {
    let degree = name.map(|name| one_of("degree", &name, DEGREES)).transpose()?;
    Ok(CoreOptions::new().degree(degree.unwrap_or_default()))
}

#[derive(IntoPyObject)]
struct Info {
    vertices: u64,
    edges: u64,
    shards: usize,
    directed: bool,
    weighted: bool,
    sides: Option<(String, String)>,
}

#[derive(IntoPyObject)]
struct Reply {
    /// `values`, `edges` or `walks`.
    kind: &'static str,
    names: Vec<&'static str>,
    table: ArrayTable,
    warning: Option<String>,
}

#[pyclass(frozen, module = "corewise._native")]
pub struct Analyses {
    folder: PathBuf,
    supervisor: Supervisor,
}

impl Analyses {
    fn run<T: Send>(&self, py: Python, work: impl FnOnce(&Graph) -> Result<T> + Send) -> PyResult<T> {
        self.supervisor.run(py, || work(&Graph::open(&self.folder, &self.supervisor.resources)?))
    }
}

#[pymethods]
impl Analyses {
    #[new]
    fn new(folder: PathBuf, call: Call) -> Self {
        Self { folder, supervisor: Supervisor::new(call) }
    }

    fn info(&self, py: Python) -> PyResult<Info> {
        self.run(py, |graph| {
            let (directed, weighted) = (graph.is_directed(), graph.is_weighted());
            let sides = graph.sides().map(|names| names.map(String::from).into());
            Ok(Info {
                vertices: graph.vertices(),
                edges: graph.edges(),
                shards: graph.shards(),
                directed,
                weighted,
                sides,
            })
        })
    }

    fn verify(&self, py: Python) -> PyResult<()> {
        self.run(py, Graph::verify)
    }

    fn cores(&self, py: Python, tuning: CoreKeywords) -> PyResult<ArrayTable> {
        let options = tuning.resolve()?;
        self.run(py, |graph| integers(graph, graph.cores_with(&options)?))
    }

    fn weighted_cores(&self, py: Python, tuning: CoreKeywords) -> PyResult<ArrayTable> {
        let options = tuning.resolve()?;
        self.run(py, |graph| floats(graph, graph.weighted_cores(&options)?))
    }

    fn onion_layers(&self, py: Python, tuning: CoreKeywords) -> PyResult<ArrayTable> {
        let options = tuning.resolve()?;
        self.run(py, |graph| {
            let onion = graph.onion_layers(&options)?;
            let cells = |(id, [core, layer]): (Id, [u32; 2])| [ArrayItem::Id(id), integer(core), integer(layer)];
            table(graph, onion.stats(), [ArrayKind::Id, ArrayKind::Integer, ArrayKind::Integer], onion.iter(), cells)
        })
    }

    fn order(&self, py: Python, algorithm: &str) -> PyResult<ArrayTable> {
        let algorithm: OrderAlgorithm = algorithm.parse().map_err(exception)?;
        self.run(py, |graph| {
            let order = graph.order(algorithm)?;
            if algorithm != OrderAlgorithm::Levels {
                return table(graph, order.stats(), [ArrayKind::Id], order.iter(), |(id, _)| [ArrayItem::Id(id)]);
            }
            let cells = |(id, level): (Id, Option<u32>)| [ArrayItem::Id(id), integer(level.unwrap_or(0))];
            table(graph, order.stats(), [ArrayKind::Id, ArrayKind::Integer], order.iter(), cells)
        })
    }

    /// Runs a program of the table. `spell` gives the id of a vertex.
    fn program(&self, name: &str, keywords: &Bound<PyDict>, spell: &Bound<PyAny>) -> PyResult<Reply> {
        let (parameters, mut arguments) = (binding::parameters(name).map_err(exception)?, Vec::new());
        for (keyword, value) in keywords {
            let keyword: String = keyword.extract()?;
            let argument = match parameters.iter().find(|(name, _)| *name == keyword) {
                Some(&(_, ParameterKind::Count(most))) => Scalar::Count(count(&keyword, &value, most)?),
                Some((_, ParameterKind::Real)) => Scalar::Real(value.extract()?),
                Some((_, ParameterKind::Id)) => Scalar::Id(spell.call1((value,))?.extract()?),
                None => return Err(PyTypeError::new_err(format!("{name} takes no keyword {keyword}"))),
            };
            arguments.push((keyword, argument));
        }
        self.run(keywords.py(), |graph| {
            let (answer, columns, warning) = binding::run(graph, name, arguments)?;
            let (kind, table) = tabulate(graph, answer)?;
            Ok(Reply { kind, names: columns.into(), table, warning })
        })
    }

    /// Two columns for the vertices, and then those of the edges.
    fn extract(&self, py: Python, kind: &str, k: Option<u32>, degree: Option<String>) -> PyResult<ArrayTable> {
        let selections = [
            ("core", Selection::Core(k)),
            ("shell", Selection::Shell(k)),
            ("crust", Selection::Crust(k)),
            ("corona", Selection::Corona(k)),
            ("densest", Selection::Densest),
        ];
        let (selection, options) = (one_of("a selection", kind, &selections)?, by_degree(degree)?);
        self.run(py, |graph| {
            let (subgraph, is_text) = (graph.extract(selection, &options)?, has_text_ids(graph));
            let cells = |(id, core)| [ArrayItem::Id(id), integer(core)];
            let table =
                table(graph, subgraph.stats(), [ArrayKind::Id, ArrayKind::Integer], subgraph.vertices(), cells)?;
            let (table, edges) = (table.counting("k", subgraph.k().into()), subgraph.edges());
            if !graph.is_weighted() {
                let cells = |(source, target, _)| [source, target].map(ArrayItem::Id);
                return table.with([ArrayKind::Id; 2], is_text, edges.map(|edge| edge.map(cells)));
            }
            let cells = |(source, target, weight): (Id, Id, Option<f64>)| {
                [ArrayItem::Id(source), ArrayItem::Id(target), ArrayItem::Float(weight.unwrap_or(1.0))]
            };
            table.with([ArrayKind::Id, ArrayKind::Id, ArrayKind::Float], is_text, edges.map(|edge| edge.map(cells)))
        })
    }

    /// The page, and each figure with its name.
    fn report(&self, py: Python, title: &str) -> PyResult<(String, Vec<(&'static str, String)>)> {
        self.run(py, |graph| {
            let report = graph.report()?;
            Ok((report.html(title), FIGURES.map(|(name, figure)| (name, report.svg(figure))).into()))
        })
    }
}

pub fn integer(number: u32) -> ArrayItem {
    ArrayItem::Integer(number.into())
}

fn table<R, const N: usize>(
    graph: &Graph,
    stats: &Stats,
    kinds: [ArrayKind; N],
    rows: impl Iterator<Item = Result<R>>,
    cells: impl Fn(R) -> [ArrayItem; N],
) -> Result<ArrayTable> {
    ArrayTable::new(stats).with(kinds, has_text_ids(graph), rows.map(|row| row.map(&cells)))
}

fn integers(graph: &Graph, values: Values<u32>) -> Result<ArrayTable> {
    table(graph, values.stats(), [ArrayKind::Id, ArrayKind::Integer], values.iter(), |(id, value)| {
        [ArrayItem::Id(id), integer(value)]
    })
}

fn floats(graph: &Graph, values: Values<f64>) -> Result<ArrayTable> {
    let cells = |(id, value)| [ArrayItem::Id(id), ArrayItem::Float(value)];
    table(graph, values.stats(), [ArrayKind::Id, ArrayKind::Float], values.iter(), cells)
}

fn count(keyword: &str, value: &Bound<PyAny>, most: u64) -> PyResult<u64> {
    match value.extract::<i128>()? {
        count @ ..0 => Err(UsageError::new_err(format!("{keyword} must be 0 or more, and is {count}"))),
        count if count > most.into() => Err(PyOverflowError::new_err(format!("{keyword} must be {most} or less"))),
        count => Ok(count as u64),
    }
}

fn tabulate(graph: &Graph, answer: Answer) -> Result<(&'static str, ArrayTable)> {
    let values = match answer {
        Answer::Integers(values) => integers(graph, values),
        Answer::Hops(hops) => {
            floats(graph, hops.map(|hops| if hops == u32::MAX { f64::INFINITY } else { hops.into() }))
        }
        Answer::Reals(values) => floats(graph, values),
        Answer::Counts(counts) => {
            let cells = |(id, count)| [ArrayItem::Id(id), ArrayItem::Integer(count)];
            table(graph, counts.stats(), [ArrayKind::Id, ArrayKind::Integer], counts.iter(), cells)
        }
        Answer::Labels(labels) => table(graph, labels.stats(), [ArrayKind::Id; 2], labels.iter(), |(id, label)| {
            [id, label].map(ArrayItem::Id)
        }),
        Answer::Edges(edges) => {
            let cells =
                |(source, target, weight)| [ArrayItem::Id(source), ArrayItem::Id(target), ArrayItem::Float(weight)];
            return Ok((
                "edges",
                table(graph, edges.stats(), [ArrayKind::Id, ArrayKind::Id, ArrayKind::Float], edges.iter(), cells)?,
            ));
        }
        Answer::Walks(walks) => {
            let (kinds, cells) = ([ArrayKind::Integer, ArrayKind::Integer, ArrayKind::Id], |(walk, step, id)| {
                [ArrayItem::Integer(walk), integer(step), ArrayItem::Id(id)]
            });
            return Ok(("walks", table(graph, walks.stats(), kinds, walks.iter(), cells)?));
        }
    };
    Ok(("values", values?))
}
