//! `corewise._native`: the engine's calls, for the Python package around them. `_native.pyi` has their types.
//!
//! The package turns what users have into batches of ids, and columns into what they want. This crate only carries those
//! across, and keeps Python responsive while the engine works.

mod analyses;
mod batch;
mod call;
mod columns;
mod errors;
mod programs;
mod sharding;
mod tables;
mod updates;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    // This module links its own copy of Rust's runtime, so neither of these affects any other extension in the process.
    corewise::binding::hide_expected_panics();
    corewise::binding::KEYWORDS.install();
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("LEAST_MEMORY", corewise::binding::LEAST_MEMORY)?;
    module.add("LONGEST_ID", corewise::binding::LONGEST_ID)?;
    module.add_function(wrap_pyfunction!(sharding::shard, module)?)?;
    module.add_function(wrap_pyfunction!(sharding::choose_columns, module)?)?;
    module.add_function(wrap_pyfunction!(tables::filter, module)?)?;
    module.add_function(wrap_pyfunction!(tables::cores_over_time, module)?)?;
    module.add_function(wrap_pyfunction!(tables::report_over_time, module)?)?;
    module.add_class::<sharding::Temporary>()?;
    module.add_class::<analyses::Analyses>()?;
    module.add_class::<updates::Updater>()
}
