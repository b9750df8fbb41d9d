//! Some rows of edges or vertices, copied out of Python so that the engine can read them without the GIL.

use corewise::binding::{Feed, IdRef};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString, PyTuple};

/// Strings, end to end.
#[derive(Default)]
pub struct Texts {
    text: String,
    ends: Vec<usize>,
}

impl Texts {
    pub fn push(&mut self, text: &str) {
        self.text.push_str(text);
        self.ends.push(self.text.len());
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, row: usize) -> &str {
        &self.text[row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]]
    }
}

/// `corewise._inputs.ids.Ids`
enum IdArray {
    Signed(Vec<i64>),
    Unsigned(Vec<u64>),
    Text(Texts),
}

impl IdArray {
    fn new(column: &Bound<PyAny>) -> PyResult<Self> {
        let py = column.py();
        if let Ok(list) = column.cast::<PyList>() {
            let mut texts = Texts::default();
            for item in list {
                texts.push(item.cast::<PyString>()?.to_str()?);
            }
            return Ok(Self::Text(texts));
        }
        if column.is_instance_of::<PyTuple>() {
            let (bytes, ends) = (column.get_item(0)?, column.get_item(1)?);
            let text = String::from_utf8(PyBuffer::<u8>::get(&bytes)?.to_vec(py)?).ok();
            let ends = Vec::from_iter(PyBuffer::<i64>::get(&ends)?.to_vec(py)?.into_iter().map(|end| end as usize));
            let text = text.filter(|text| ends.is_sorted() && ends.iter().all(|&end| text.is_char_boundary(end)));
            let text = text.ok_or_else(|| PyValueError::new_err("an Arrow column of strings is not valid UTF-8"))?;
            return Ok(Self::Text(Texts { text, ends }));
        }
        match PyBuffer::<i64>::get(column) {
            Ok(signed) => signed.to_vec(py).map(Self::Signed),
            Err(_) => PyBuffer::<u64>::get(column)?.to_vec(py).map(Self::Unsigned),
        }
    }

    fn len(&self) -> usize {
        match self {
            Self::Signed(ids) => ids.len(),
            Self::Unsigned(ids) => ids.len(),
            Self::Text(ids) => ids.len(),
        }
    }

    #[inline]
    fn get(&self, row: usize) -> IdRef<'_> {
        match self {
            // The sharder is fastest on unsigned ids.
            Self::Signed(ids) => u64::try_from(ids[row]).map_or(IdRef::Signed(ids[row]), IdRef::Unsigned),
            Self::Unsigned(ids) => IdRef::Unsigned(ids[row]),
            Self::Text(ids) => IdRef::Text(ids.get(row)),
        }
    }
}

/// `corewise._inputs.batches.Batch`. Without targets, the sources are vertices of one side.
pub struct EdgeArrays {
    sources: IdArray,
    targets: Option<IdArray>,
    weights: Option<Vec<f64>>,
    pub side: usize,
}

impl EdgeArrays {
    pub fn new(batch: &Bound<PyAny>) -> PyResult<Self> {
        let (sources, targets, weights, side): (Bound<PyAny>, Option<Bound<PyAny>>, Option<PyBuffer<f64>>, _) =
            batch.extract()?;
        let (sources, targets) = (IdArray::new(&sources)?, targets.as_ref().map(IdArray::new).transpose()?);
        let weights = weights.map(|weights| weights.to_vec(batch.py())).transpose()?;
        if targets.iter().map(IdArray::len).chain(weights.iter().map(Vec::len)).any(|len| len != sources.len()) {
            return Err(PyValueError::new_err("the columns of a batch differ in length"));
        }
        Ok(Self { sources, targets, weights, side })
    }

    /// Each source, with its target and weight.
    #[inline]
    pub fn rows(&self) -> impl Iterator<Item = (IdRef<'_>, Option<IdRef<'_>>, Option<f64>)> {
        (0..self.sources.len()).map(|row| {
            let target = self.targets.as_ref().map(|targets| targets.get(row));
            (self.sources.get(row), target, self.weights.as_ref().map(|weights| weights[row]))
        })
    }

    pub fn pour_into(&self, feed: &mut Feed) -> corewise::Result<()> {
        self.rows().try_for_each(|(source, target, weight)| match target {
            Some(target) => feed.edge(source, target, weight),
            None => feed.vertex(self.side, source),
        })
    }
}
