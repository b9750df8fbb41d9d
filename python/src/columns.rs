//! A result as columns, which are filled without the GIL and which NumPy then takes over without a copy.

use corewise::binding::{self, MeasureKind};
use corewise::{Id, Measure, Measures, Stats};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::batch::Texts;

/// Text is turned into Python's strings for so many rows between two looks for Ctrl-C.
const STEP: usize = 1 << 16;

#[derive(Clone, Copy)]
pub enum ArrayKind {
    Id,
    Integer,
    Float,
}

pub enum ArrayItem {
    Id(Id),
    Integer(u64),
    Float(f64),
}

/// Integers are signed wherever they fit, since NumPy's unsigned ones wrap around in differences.
enum GrowingArray {
    /// The bits of each number, and their type as NumPy spells it.
    Numbers(Vec<u64>, &'static str),
    Texts(Texts),
}

impl GrowingArray {
    #[inline]
    fn push(&mut self, cell: ArrayItem, sides: &mut Vec<u8>) {
        let cell = match cell {
            ArrayItem::Id(Id::Sided(side, id)) => {
                sides.push(side.index() as u8);
                ArrayItem::Id(*id)
            }
            other => other,
        };
        match (self, cell) {
            (Self::Texts(texts), ArrayItem::Id(Id::Text(id))) => texts.push(&id),
            (Self::Texts(texts), ArrayItem::Id(id)) => texts.push(&id.to_string()),
            (Self::Numbers(bits, kind), ArrayItem::Id(Id::Unsigned(number)) | ArrayItem::Integer(number)) => {
                if i64::try_from(number).is_err() {
                    *kind = "=u8";
                }
                bits.push(number);
            }
            (Self::Numbers(bits, _), ArrayItem::Id(Id::Signed(id))) => bits.push(id as u64),
            (Self::Numbers(bits, _), ArrayItem::Float(number)) => bits.push(number.to_bits()),
            _ => unreachable!("a cell has the kind of its column"),
        }
    }

    fn into_python(self, py: Python) -> PyResult<Bound<PyAny>> {
        match self {
            Self::Numbers(mut bits, kind) => {
                bits.shrink_to_fit();
                ArrayMemory::new(bits, kind).into_bound_py_any(py)
            }
            Self::Texts(texts) => {
                let list = PyList::empty(py);
                for row in 0..texts.len() {
                    if row.is_multiple_of(STEP) {
                        py.detach(|| ());
                        py.check_signals()?;
                    }
                    list.append(texts.get(row))?;
                }
                Ok(list.into_any())
            }
        }
    }
}

/// Owns the memory of a NumPy array. Only NumPy touches it, and keeps this alive meanwhile.
#[pyclass(frozen, module = "corewise._native")]
pub struct ArrayMemory {
    bits: Vec<u64>,
    address: usize,
    kind: &'static str,
}

impl ArrayMemory {
    /// `kind` is the type of the items, as NumPy spells it.
    pub fn new(mut bits: Vec<u64>, kind: &'static str) -> Self {
        Self { address: bits.as_mut_ptr().expose_provenance(), bits, kind }
    }
}

/// Some ids as a table has them.
pub fn id_column(py: Python, ids: Vec<Id>, is_text: bool) -> PyResult<Bound<PyAny>> {
    let mut column =
        if is_text { GrowingArray::Texts(Texts::default()) } else { GrowingArray::Numbers(Vec::new(), "=i8") };
    let mut sides = Vec::new();
    ids.into_iter().for_each(|id| column.push(ArrayItem::Id(id), &mut sides));
    with_sides(py, (column, sides))
}

fn with_sides(py: Python, (column, sides): (GrowingArray, Vec<u8>)) -> PyResult<Bound<PyAny>> {
    if sides.is_empty() { column.into_python(py) } else { (column.into_python(py)?, sides).into_bound_py_any(py) }
}

#[pymethods]
impl ArrayMemory {
    #[getter]
    fn __array_interface__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let interface = PyDict::new(py);
        interface.set_item("version", 3)?;
        interface.set_item("shape", (self.bits.len(),))?;
        interface.set_item("typestr", self.kind)?;
        interface.set_item("data", (self.address, false))?;
        Ok(interface)
    }
}

/// It reaches Python as a list of columns and a dict of figures. Ids that have sides come as a pair: the column, and a byte for the
/// side of each.
pub struct ArrayTable {
    columns: Vec<(GrowingArray, Vec<u8>)>,
    stats: Stats,
    counts: Vec<(&'static str, u64)>,
}

impl ArrayTable {
    pub fn new(stats: &Stats) -> Self {
        Self { columns: Vec::new(), stats: stats.clone(), counts: Vec::new() }
    }

    /// Adds `N` columns. Each set of them may have another length.
    pub fn with<const N: usize>(
        self,
        kinds: [ArrayKind; N],
        has_text_ids: bool,
        rows: impl Iterator<Item = corewise::Result<[ArrayItem; N]>>,
    ) -> corewise::Result<Self> {
        self.with_any(&kinds, has_text_ids, rows)
    }

    fn with_any<R: IntoIterator<Item = ArrayItem>>(
        mut self,
        kinds: &[ArrayKind],
        has_text_ids: bool,
        rows: impl Iterator<Item = corewise::Result<R>>,
    ) -> corewise::Result<Self> {
        let column = |kind: &ArrayKind| match kind {
            ArrayKind::Id if has_text_ids => GrowingArray::Texts(Texts::default()),
            ArrayKind::Id | ArrayKind::Integer => GrowingArray::Numbers(Vec::new(), "=i8"),
            ArrayKind::Float => GrowingArray::Numbers(Vec::new(), "=f8"),
        };
        let first = self.columns.len();
        self.columns.extend(kinds.iter().map(|kind| (column(kind), Vec::new())));
        for row in rows {
            self.columns[first..].iter_mut().zip(row?).for_each(|((column, sides), cell)| column.push(cell, sides));
        }
        Ok(self)
    }

    /// The vertices and their measures, with the names of those columns. A distance that is missing is infinite. A column whose
    /// vertices may be missing is followed by one that tells which are there, and whose name ends with a question mark.
    pub fn of_measures(measures: &Measures) -> corewise::Result<(Vec<String>, Self)> {
        let ((measured, has_text_ids), mut columns) =
            (binding::kinds(measures), vec![("vertex".to_owned(), ArrayKind::Id)]);
        for (name, kind) in measures.columns().iter().zip(&measured) {
            columns.push(match kind {
                MeasureKind::Count => (name.clone(), ArrayKind::Integer),
                MeasureKind::Hops | MeasureKind::Real => (name.clone(), ArrayKind::Float),
                MeasureKind::Label | MeasureKind::Vertex => (name.clone(), ArrayKind::Id),
            });
            columns.extend((*kind == MeasureKind::Vertex).then(|| (format!("{name}?"), ArrayKind::Integer)));
        }
        let cells = |(id, cells): (Id, Vec<Measure>)| {
            let mut row = vec![ArrayItem::Id(id.clone())];
            for (cell, kind) in cells.into_iter().zip(&measured) {
                match (cell, kind) {
                    (Measure::Vertex(other), MeasureKind::Vertex) => {
                        row.extend([ArrayItem::Id(other), ArrayItem::Integer(1)])
                    }
                    (_, MeasureKind::Vertex) => row.extend([ArrayItem::Id(id.clone()), ArrayItem::Integer(0)]),
                    (Measure::Vertex(label), _) => row.push(ArrayItem::Id(label)),
                    (Measure::Count(hops), MeasureKind::Hops) => row.push(ArrayItem::Float(hops as f64)),
                    (Measure::Count(count), _) => row.push(ArrayItem::Integer(count)),
                    (Measure::Real(real), _) => row.push(ArrayItem::Float(real)),
                    _ => row.push(ArrayItem::Float(f64::INFINITY)),
                }
            }
            row
        };
        let (names, kinds): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        let table = Self::new(&measures.stats()[0]);
        Ok((names, table.with_any(&kinds, has_text_ids, measures.iter().map(|row| row.map(cells)))?))
    }

    pub fn counting(mut self, name: &'static str, count: u64) -> Self {
        self.counts.push((name, count));
        self
    }
}

impl<'py> IntoPyObject<'py> for ArrayTable {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let (Self { columns, stats, counts }, figures) = (self, PyDict::new(py));
        figures.set_item("algorithm", stats.algorithm)?;
        figures.set_item("accuracy", stats.accuracy.to_string())?;
        let work = [
            ("iterations", stats.iterations),
            ("updates", stats.updates),
            ("bytes_read", stats.bytes_read),
            ("bytes_written", stats.bytes_written),
        ];
        work.into_iter().chain(counts).try_for_each(|(name, count)| figures.set_item(name, count))?;
        let reals = [
            ("estimated_error", stats.estimated_error),
            ("change", stats.change),
            ("modularity", stats.modularity),
            ("rmse", stats.errors.last().copied()),
        ];
        if !stats.errors.is_empty() {
            figures.set_item("errors", stats.errors)?;
        }
        for (name, figure) in reals {
            figure.map_or(Ok(()), |figure| figures.set_item(name, figure))?;
        }
        stats.bound.map_or(Ok(()), |bound| figures.set_item("bound", bound))?;
        figures.set_item("notes", stats.notes)?;
        let columns = columns.into_iter().map(|column| with_sides(py, column)).collect::<PyResult<Vec<_>>>()?;
        (columns, figures).into_bound_py_any(py)
    }
}
