//! Finds the graph among the arrays of a `.npz` file.

use super::array::NumpyArray;
use super::shapes::{read_array, read_rows};
use super::sparse;
use crate::base::Result;
use crate::base::wording::{COLUMNS, MEMBER};
use crate::input::formats::numbered::ArrayEntries;
use crate::input::formats::records::RecordReader;
use crate::input::options::InputOptions;
use crate::input::sink::Sink;
use crate::input::source::Seekable;
use crate::input::table::columns::{self, Basis, NamedColumns, listed};
use crate::input::table::vocabulary::Heading;

/// What data sets call their array of edges, or their dense matrix.
const USUAL_NAMES: [&str; 9] =
    ["edge_index", "edges", "edge_list", "edgelist", "links", "adj", "adjacency", "adj_matrix", "a"];

struct Bundle<'b> {
    name: &'b str,
    /// Those of the arrays, without `.npy`.
    names: &'b [String],
    unpack: &'b mut dyn FnMut(&str) -> Result<Seekable>,
}

impl Bundle<'_> {
    fn has(&self, name: &str) -> bool {
        self.names.iter().any(|known| known == name)
    }

    fn open(&mut self, name: &str) -> Result<NumpyArray> {
        NumpyArray::open(&format!("{}/{name}.npy", self.name), (self.unpack)(name)?)
    }
}

/// Reads the file `name`, for which `Sink::begin` has been called. `unpack` gives the bytes of the array with one of the `names`.
pub(crate) fn read_bundle(
    name: &str,
    names: &[String],
    wanted: Option<&str>,
    unpack: &mut dyn FnMut(&str) -> Result<Seekable>,
    sink: &mut Sink,
) -> Result<()> {
    let (mut bundle, options) = (Bundle { name, names, unpack }, sink.options);
    if options.row_form.is_some() {
        return Err(sink.error(0, "only text tables and Parquet can be filtered, and these are arrays"));
    }
    let wanted = wanted.map(|wanted| wanted.trim_start_matches('/').trim_end_matches(".npy"));
    // The arrays of a sparse matrix have a common start, such as `adj_`.
    let starts =
        names.iter().filter_map(|name| ["indptr", "format", "col"].iter().find_map(|end| name.strip_suffix(end)));
    let mut starts = Vec::from_iter(starts.filter(|start| bundle.has(&format!("{start}shape"))));
    starts.sort_unstable();
    starts.dedup();
    let bare = |start: &'_ str| start.trim_end_matches(['_', '.']).to_owned();
    let usual = USUAL_NAMES.iter().find_map(|usual| names.iter().find(|name| name.eq_ignore_ascii_case(usual)));
    let (matrix, array) = match wanted {
        Some(wanted) => {
            (starts.iter().find(|start| bare(start) == bare(wanted)), names.iter().find(|name| *name == wanted))
        }
        None => {
            let matrix = starts.iter().find(|start| start.is_empty() || start.starts_with("adj"));
            (
                matrix.or(starts.first().filter(|_| starts.len() == 1 && usual.is_none())),
                usual.or(names.first().filter(|_| names.len() == 1)),
            )
        }
    };
    let ends_alone = InputOptions { columns: options.columns.clone(), ..InputOptions::default() };
    let choice = columns::choose(NamedColumns { names, sides: sink.sides(), ..NamedColumns::default() }, &ends_alone);
    let has_columns = wanted.is_none() && choice.is_ok_and(|choice| choice.ends != Basis::Guessed);

    match (matrix, array) {
        (Some(_), _) if !options.named_columns().is_empty() => {
            Err(sink.error(0, "a sparse matrix has no columns to pick from, and its entries are the weights"))
        }
        (Some(start), _) => {
            if !start.is_empty() {
                sink.note(format!("read the matrix {:?}", bare(start)));
            }
            let has = |name: &str| names.contains(&format!("{start}{name}"));
            sparse::read(&has, &mut |name| bundle.open(&format!("{start}{name}")), sink)
        }
        (None, Some(array)) => {
            if names.len() > 1 {
                sink.note(format!("read the array {array:?}"));
            }
            let is_weights = |name: &&String| {
                options.weight.as_ref().map_or(Heading::new(name).speaks_of_weight(), |weight| weight == *name)
            };
            let weights = names
                .iter()
                .find(is_weights)
                .filter(|_| sink.wants_weights() && options.columns.is_none() && !options.reads_further());
            read_array(&bundle.open(array)?, weights.map(|name| bundle.open(name)).transpose()?.as_ref(), sink)?;
            sink.require_columns()?;
            if bundle.has("num_nodes") && !options.two_mode {
                let count = bundle.open("num_nodes")?.all(sink.context)?.next_integer()?;
                ArrayEntries::new([count; 2], sink)?.finish(sink)?;
            }
            Ok(())
        }
        (None, None) if has_columns => {
            let records = RecordReader::named(names, None, &mut |_| Vec::new(), sink)?;
            let arrays =
                records.columns.iter().map(|&column| bundle.open(&names[column])).collect::<Result<Vec<_>>>()?;
            let count = arrays.first().map_or(0, NumpyArray::len);
            if let Some(odd) = arrays.iter().find(|array| array.shape != [count]) {
                return Err(odd.error(format!(
                    "expected {count} items in a row, as the first column has, but the shape is {:?}",
                    odd.shape
                )));
            }
            let cursors = arrays.iter().map(|array| array.all(sink.context)).collect::<Result<_>>()?;
            read_rows(records, cursors, count, sink)
        }
        (None, None) => {
            let advice = format!("{MEMBER} picks an array or a matrix, and {COLUMNS} two arrays of ends");
            Err(sink.error(0, format!("cannot tell which of its arrays hold the edges: {}; {advice}", listed(names))))
        }
    }
}
