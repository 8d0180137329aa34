//! The extension module `setway._native`. The Python beside it checks and converts the arguments.

mod arrays;
mod cache;
mod errors;
mod files;
mod worker;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use setway::embed::{Flags, Input, Study};

use arrays::Columns;
use errors::raise;

/// Where the system refuses memory, this says so before the process ends.
#[global_allocator]
static ALLOCATOR: setway::cli::Allocator = setway::cli::Allocator;

type Keywords = Vec<(String, OsString)>;

#[derive(FromPyObject)]
enum Trace<'py> {
    Arrays(Columns<'py>),
    File(PathBuf),
}

/// Runs a command, and returns its JSON, its text and any figure.
#[pyfunction]
fn study(
    py: Python<'_>,
    command: &str,
    traces: Vec<Trace<'_>>,
    flags: Keywords,
) -> PyResult<(String, String, Option<String>)> {
    let study: Study = command.parse().map_err(pyo3::exceptions::PyValueError::new_err)?;
    let input = |trace| match trace {
        Trace::Arrays(columns) => columns.share().map(Input::Arrays),
        Trace::File(path) => Ok(Input::File(path)),
    };
    let inputs = traces.into_iter().map(input).collect::<PyResult<_>>()?;
    worker::run(py, move |stop| {
        let answer = study.on(inputs, &Flags::from_iter(flags), stop)?;
        Ok((answer.json.to_string(), answer.text, answer.svg))
    })?
    .map_err(raise::<setway::embed::Failure>)
}

/// The `setway` command. It returns the exit code.
#[pyfunction]
fn main(py: Python<'_>, program: PathBuf, arguments: Vec<OsString>) -> u8 {
    py.detach(|| setway::cli::main_of_script(program, arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(study, module)?)?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_class::<cache::Cache>()?;
    module.add_class::<files::Reader>()?;
    module.add_class::<files::Writer>()
}
