//! Trace files, read into arrays and written from them.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use setway::Record;
use setway::embed::Flags;
use setway::trace::{Blocks, TraceError};

use crate::arrays::{Columns, each_stretch};
use crate::errors::{FileError, raise};
use crate::{Keywords, worker};

/// Addresses, kinds and sizes.
type Fields = (Vec<u64>, Vec<u8>, Vec<u32>);
type Block<'py> = (Bound<'py, PyArray1<u64>>, Bound<'py, PyArray1<u8>>, Bound<'py, PyArray1<u32>>);

#[pyclass(frozen, module = "setway._native")]
pub(crate) struct Reader(Arc<Mutex<Reading>>);

struct Reading {
    blocks: Blocks,
    /// Read, and not yet handed out.
    records: Vec<Record>,
}

impl Reading {
    fn next(&mut self, most: usize, stop: &setway::Stop) -> Result<Fields, TraceError> {
        while self.records.len() < most && !stop.is_requested() {
            let Some(records) = self.blocks.next_block()? else { break };
            self.records.extend_from_slice(records);
        }
        let records = self.records.drain(..most.min(self.records.len()));
        Ok(records.map(|it| (it.address(), it.kind() as u8, it.size())).collect())
    }
}

#[pymethods]
impl Reader {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, flags: Keywords) -> PyResult<Self> {
        let trace =
            worker::run(py, move |_| Flags::from_iter(flags).open(&path))?.map_err(raise)?;
        Ok(Self(Arc::new(Mutex::new(Reading { blocks: trace.blocks(), records: Vec::new() }))))
    }

    /// The next `most` records. There are fewer only at the end.
    fn next<'py>(&self, py: Python<'py>, most: usize) -> PyResult<Block<'py>> {
        let reading = self.0.clone();
        let next = worker::run(py, move |stop| {
            reading.lock().unwrap_or_else(PoisonError::into_inner).next(most, stop)
        });
        let (addresses, kinds, sizes) = next?.map_err(raise)?;
        Ok((addresses.into_pyarray(py), kinds.into_pyarray(py), sizes.into_pyarray(py)))
    }

    /// Each guess so far, and the number of bad lines that were passed over.
    fn notes(&self) -> (Vec<String>, u64) {
        let Reading { blocks, .. } = &*self.0.lock().unwrap_or_else(PoisonError::into_inner);
        (blocks.notes().iter().map(|note| Flags::reword(note)).collect(), blocks.skipped_lines())
    }
}

/// The file appears at `finish`, or never.
#[pyclass(module = "setway._native")]
pub(crate) struct Writer(Mutex<Option<setway::trace::Writer>>);

impl Writer {
    fn open(&mut self) -> &mut Option<setway::trace::Writer> {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

fn finished() -> PyErr {
    FileError::new_err("the trace is finished")
}

#[pymethods]
impl Writer {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, flags: Keywords) -> PyResult<Self> {
        let writer = worker::run(py, move |_| Flags::from_iter(flags).create(&path))?;
        Ok(Self(Mutex::new(Some(writer.map_err(raise)?))))
    }

    fn write(&mut self, py: Python<'_>, columns: Columns<'_>) -> PyResult<()> {
        let writer = self.open().as_mut().ok_or_else(finished)?;
        each_stretch(py, &columns.share()?, |_, records| writer.write(records).map_err(raise))
    }

    /// Returns the number of records.
    fn finish(&mut self, py: Python<'_>) -> PyResult<u64> {
        let writer = self.open().take().ok_or_else(finished)?;
        py.detach(|| writer.finish()).map_err(raise)
    }
}
