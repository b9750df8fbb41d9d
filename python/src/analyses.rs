//! What can be asked of a store. Each call opens it anew, and so sees the last commit and has the whole budget.

use std::path::PathBuf;

use corewise::binding::{self, Answer, ParameterKind, Picking, Scalar, has_text_ids};
use corewise::{
    CoreNode, CoreOptions, Degree, Graph, Id, OrderAlgorithm, Report, Result, Selection, Stats, Subgraph, Values,
};
use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::{Call, Supervisor};
use crate::columns::{ArrayItem, ArrayKind, ArrayTable};
use crate::errors::{UsageError, exception, one_of};

const DEGREES: &[(&str, Degree)] = &[("in", Degree::In), ("out", Degree::Out), ("total", Degree::Total)];

/// The keywords of `Graph.cores`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct CoreKeywords {
    algorithm: String,
    degree: Option<String>,
    max_iterations: Option<u64>,
    parts: Option<usize>,
    thresholds: Option<Vec<u32>>,
}

impl CoreKeywords {
    pub fn resolve(self) -> PyResult<CoreOptions> {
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

/// The keywords of `Graph.extract`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct ExtractKeywords {
    /// Absent for the vertices within some hops.
    kind: Option<String>,
    k: Option<f64>,
    degree: Option<String>,
    around: Option<String>,
    hops: u32,
    time_limit: Option<f64>,
}

#[derive(IntoPyObject)]
struct Reply {
    /// `values`, `edges` or `walks`.
    kind: &'static str,
    names: Vec<String>,
    table: ArrayTable,
    warnings: Vec<String>,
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

    fn remembered(&self, py: Python) -> PyResult<Vec<(String, String)>> {
        self.run(py, |graph| Ok(binding::remembered(graph)))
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

    /// `kind` tells whether they are by weight, and whether they have the onion layers.
    fn some_cores(&self, py: Python, tuning: CoreKeywords, kind: [bool; 2], rows: Picking) -> PyResult<ArrayTable> {
        let options = tuning.resolve()?;
        self.run(py, |graph| Ok(ArrayTable::of_measures(&binding::some_cores(graph, &options, kind, rows)?)?.1))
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

    /// Runs a program of the table, or a list of them. `spell` gives the ids of one vertex or several. Without `rows`, it gives
    /// only the program's own column.
    fn program(
        &self,
        name: &str,
        keywords: &Bound<PyDict>,
        spell: &Bound<PyAny>,
        rows: Option<Picking>,
    ) -> PyResult<Reply> {
        let (parameters, mut arguments) = (binding::parameters(name).map_err(exception)?, Vec::new());
        for (keyword, value) in keywords {
            let keyword: String = keyword.extract()?;
            let values = match parameters.iter().find(|(name, _)| *name == keyword) {
                Some(&(_, ParameterKind::Count(most))) => vec![Scalar::Count(count(&keyword, &value, most)?)],
                Some((_, ParameterKind::Real)) => vec![Scalar::Real(value.extract()?)],
                Some((_, ParameterKind::Id)) => {
                    spell.call1((value,))?.extract::<Vec<_>>()?.into_iter().map(Scalar::Id).collect()
                }
                Some((_, ParameterKind::Switch)) => Vec::from_iter(value.is_truthy()?.then_some(Scalar::Count(1))),
                None => return Err(PyTypeError::new_err(format!("{name} takes no keyword {keyword}"))),
            };
            arguments.extend(values.into_iter().map(|value| (keyword.clone(), value)));
        }
        self.run(keywords.py(), |graph| {
            if let Some((measures, warnings)) =
                rows.map_or(Ok(None), |rows| binding::measure(graph, name, &arguments, rows))?
            {
                return ArrayTable::of_measures(&measures).map(|(names, table)| Reply {
                    kind: "values",
                    names,
                    table,
                    warnings,
                });
            }
            let (answer, columns, warning) = binding::run(graph, name, arguments)?;
            let (kind, table) = tabulate(graph, answer)?;
            Ok(Reply {
                kind,
                names: columns.iter().map(|&name| name.into()).collect(),
                table,
                warnings: Vec::from_iter(warning),
            })
        })
    }

    fn own_program(
        &self,
        runner: &Bound<PyAny>,
        reads: &str,
        executor: &str,
        limit: Option<u64>,
    ) -> PyResult<ArrayTable> {
        let open = || Graph::open(&self.folder, &self.supervisor.resources);
        crate::programs::run((&self.supervisor, open), runner, (reads, executor, limit))
    }

    /// The k, and a table with two columns for the vertices if they are wanted, and then those of the edges.
    fn extract(&self, py: Python, keywords: ExtractKeywords, with_vertices: bool) -> PyResult<(f64, ArrayTable)> {
        let ExtractKeywords { kind, k, degree, around, hops, time_limit } = keywords;
        let (whole_k, by_weight) = (k.map(|k| k as u32), degree.as_deref() == Some("weighted"));
        let selections = [
            ("core", Selection::Core(whole_k)),
            ("shell", Selection::Shell(whole_k)),
            ("crust", Selection::Crust(whole_k)),
            ("corona", Selection::Corona(whole_k)),
            ("densest", Selection::Densest),
            ("densest of all", Selection::DensestOfAll),
            ("truss", Selection::Truss(whole_k)),
            ("clique", Selection::Clique(binding::time_limit(time_limit).map_err(exception)?)),
        ];
        let selection = kind.map(|kind| one_of("a selection", &kind, &selections)).transpose()?;
        let options = by_degree(degree.filter(|_| !by_weight))?;
        self.run(py, |graph| {
            let subgraph = match selection {
                None => graph.around(around.clone().unwrap_or_default(), hops),
                Some(selection) if by_weight => {
                    graph.extract_by_weight(|highest| binding::range_of(selection, k.unwrap_or(highest)))
                }
                Some(selection) => graph.extract(selection, &options),
            }?;
            let subgraph = around.iter().filter(|_| selection.is_some()).try_fold(subgraph, Subgraph::component_of)?;
            Ok((binding::exact_k(&subgraph), tabulate_subgraph(graph, &subgraph, with_vertices.then_some(by_weight))?))
        })
    }

    /// The columns of the nodes, in which a root is its own parent, and then those of the vertices.
    fn hierarchy(&self, py: Python) -> PyResult<ArrayTable> {
        self.run(py, |graph| {
            let tree = graph.hierarchy()?;
            let cells = |it: CoreNode| {
                [it.node.into(), it.parent.unwrap_or(it.node).into(), it.core.into(), it.vertices.into(), it.edges]
                    .map(ArrayItem::Integer)
            };
            let vertices = tree.vertices().iter().map(|row| row.map(|(id, node)| [ArrayItem::Id(id), integer(node)]));
            let nodes = table(graph, tree.vertices().stats(), [ArrayKind::Integer; 5], tree.nodes(), cells)?;
            nodes.with([ArrayKind::Id, ArrayKind::Integer], has_text_ids(graph), vertices)
        })
    }

    fn report(&self, py: Python, title: &str) -> PyResult<Pictures> {
        self.run(py, |graph| Ok(pictures(&graph.report()?, title)))
    }
}

/// A page, and each of its figures with its name.
pub type Pictures = (String, Vec<(&'static str, String)>);

pub fn pictures(report: &Report, title: &str) -> Pictures {
    (report.html(title), report.figures().map(|(figure, name)| (name, report.svg(figure))).collect())
}

/// If the vertices are wanted, `by_weight` tells of what kind their core numbers are.
fn tabulate_subgraph(graph: &Graph, subgraph: &Subgraph, by_weight: Option<bool>) -> Result<ArrayTable> {
    let (stats, is_text) = (subgraph.stats(), has_text_ids(graph));
    let table = match by_weight {
        None => Ok(ArrayTable::new(stats)),
        Some(true) => {
            let cells = |(id, core)| [ArrayItem::Id(id), ArrayItem::Float(core)];
            table(graph, stats, [ArrayKind::Id, ArrayKind::Float], subgraph.vertices_by_weight(), cells)
        }
        Some(false) => table(graph, stats, [ArrayKind::Id, ArrayKind::Integer], subgraph.vertices(), |(id, core)| {
            [ArrayItem::Id(id), integer(core)]
        }),
    };
    let (table, edges) = (table?.counting("vertices", subgraph.vertex_count()), subgraph.edges());
    if !graph.is_weighted() {
        let cells = |(source, target, _)| [source, target].map(ArrayItem::Id);
        return table.with([ArrayKind::Id; 2], is_text, edges.map(|edge| edge.map(cells)));
    }
    let cells = |(source, target, weight): (Id, Id, Option<f64>)| {
        [ArrayItem::Id(source), ArrayItem::Id(target), ArrayItem::Float(weight.unwrap_or(1.0))]
    };
    table.with([ArrayKind::Id, ArrayKind::Id, ArrayKind::Float], is_text, edges.map(|edge| edge.map(cells)))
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
        Answer::Columns(columns) => ArrayTable::of_measures(&columns.into_measures()?).map(|(_, table)| table),
        Answer::Edges(edges) => {
            let cells =
                |(source, target, weight)| [ArrayItem::Id(source), ArrayItem::Id(target), ArrayItem::Float(weight)];
            return Ok((
                "edges",
                table(graph, edges.stats(), [ArrayKind::Id, ArrayKind::Id, ArrayKind::Float], edges.iter(), cells)?,
            ));
        }
        Answer::Pairs(pairs) => {
            let cells = |(source, target, number)| [ArrayItem::Id(source), ArrayItem::Id(target), integer(number)];
            return Ok((
                "edges",
                table(graph, pairs.stats(), [ArrayKind::Id, ArrayKind::Id, ArrayKind::Integer], pairs.iter(), cells)?,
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
