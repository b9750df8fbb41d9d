//! The rows of a filter, as a file.

use std::fs;
use std::path::Path;

use super::compression::Compression;
use super::destination::Destination;
use super::format::TableFormat;
use crate::api::filter::{FilterOptions, FilterReport, filter_watched};
use crate::api::graph::paths;
use crate::base::context::Resources;
use crate::base::{Error, Result};
use crate::input::options::RowForm;
use crate::shard::ShardOptions;

/// The rows that a file of this name may hold, and the memory that compressing them takes.
pub(crate) fn form_of(path: &Path) -> Result<(RowForm, usize)> {
    let (format, compression) = TableFormat::of(path)?;
    let form = match format {
        TableFormat::Tsv | TableFormat::Csv => RowForm::Text,
        #[cfg(feature = "parquet")]
        TableFormat::Parquet => RowForm::Parquet,
        TableFormat::JsonLines => {
            return Err(Error::Usage(
                "a filter writes the input's own rows, and makes no JSON of them; end the name as the input's does"
                    .into(),
            ));
        }
    };
    Ok((form, compression.map_or(0, Compression::bytes)))
}

/// The same as [`filter`](crate::filter), into a file that appears whole or not at all. A name that ends with `.gz` or `.zst`
/// has it compressed.
pub fn filter_to_file(
    inputs: &[impl AsRef<Path>],
    out: impl AsRef<Path>,
    core: &FilterOptions,
    options: &ShardOptions,
    resources: &Resources,
) -> Result<FilterReport> {
    let (inputs, out, mut core) = (paths(inputs), out.as_ref(), core.clone());
    let is_read =
        |out: &Path| inputs.iter().filter_map(|input| fs::canonicalize(input).ok()).any(|input| out.starts_with(input));
    if fs::canonicalize(out).is_ok_and(|out| is_read(&out)) {
        return Err(Error::path(out, "is an input, and would be overwritten; choose another name"));
    }
    let ((form, reserved), mut destination) = (form_of(out)?, Destination::open(Some(out))?);
    core.form = form;
    let report = filter_watched(&inputs, &mut destination, &core, options, resources, (reserved, &mut |_| ()))?;
    destination.finish().map(|()| report)
}
