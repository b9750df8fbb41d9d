//! The engine's errors as the exceptions of `corewise.errors`.

use std::io::ErrorKind;

use corewise::Error;
use pyo3::exceptions::{PyFileNotFoundError, PyOSError};
use pyo3::prelude::*;

pyo3::import_exception!(corewise.errors, BudgetError);
pyo3::import_exception!(corewise.errors, DamagedError);
pyo3::import_exception!(corewise.errors, InputError);
pyo3::import_exception!(corewise.errors, StoreError);
pyo3::import_exception!(corewise.errors, UsageError);

mod base {
    pyo3::import_exception!(corewise.errors, Error);
}

pub fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        // From the number or the kind, Python picks a subclass such as `PermissionError`. Windows has other numbers.
        Error::Io { source, .. } => match source.raw_os_error().filter(|_| cfg!(unix)) {
            Some(number) => PyOSError::new_err((number, message)),
            None => std::io::Error::new(source.kind(), message).into(),
        },
        Error::Path { path, .. } if path.metadata().is_err_and(|error| error.kind() == ErrorKind::NotFound) => {
            PyFileNotFoundError::new_err(message)
        }
        Error::Path { .. } | Error::Busy { .. } => StoreError::new_err(message),
        Error::Input { .. } => InputError::new_err(message),
        Error::Damaged { .. } => DamagedError::new_err(message),
        Error::Budget { needed, .. } => BudgetError::new_err((message, needed)),
        Error::Usage(_) => UsageError::new_err(message),
        _ => base::Error::new_err(message),
    }
}

/// The choice that has this name.
pub fn one_of<T: Copy>(keyword: &str, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or_else(|| {
        let names = Vec::from_iter(choices.iter().map(|choice| choice.0)).join(", ");
        UsageError::new_err(format!("{keyword} cannot be {name:?}; the choices are {names}"))
    })
}
