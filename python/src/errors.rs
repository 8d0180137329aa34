//! Failures as the exceptions of `setway/_errors.py`.

use pyo3::{PyErr, import_exception};
use setway::embed::Failure;

import_exception!(setway._errors, ArrayError);
import_exception!(setway._errors, FileError);
import_exception!(setway._errors, KeywordError);
import_exception!(setway._errors, OptionError);
import_exception!(setway._errors, TooLargeError);
import_exception!(setway._errors, TraceError);

pub(crate) fn raise<E: Into<Failure>>(error: E) -> PyErr {
    match error.into() {
        Failure::Keyword(text) => KeywordError::new_err(text),
        Failure::Trace(text) => TraceError::new_err(text),
        Failure::Array(text) => ArrayError::new_err(text),
        Failure::File(text) => FileError::new_err(text),
        Failure::Memory(text) => TooLargeError::new_err(text),
        other => OptionError::new_err(other.to_string()),
    }
}
