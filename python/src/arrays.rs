//! NumPy's arrays, lent to threads that do not hold the GIL.
#![allow(unsafe_code)]

use std::panic::RefUnwindSafe;
use std::time::{Duration, Instant};

use numpy::{Element, PyReadonlyArray1};
use pyo3::prelude::*;
use setway::Record;
use setway::trace::Arrays;

use crate::errors::ArrayError;

/// The records that are made at a time.
const STRETCH: usize = 1 << 10;

/// The time between looks at Python's signals. Each look may have to wait for the GIL.
const PATIENCE: Duration = Duration::from_millis(50);

/// A name, and contiguous arrays of addresses, kinds and sizes.
#[derive(FromPyObject)]
pub(crate) struct Columns<'py>(
    String,
    PyReadonlyArray1<'py, u64>,
    Option<PyReadonlyArray1<'py, u8>>,
    Option<PyReadonlyArray1<'py, u32>>,
);

impl Columns<'_> {
    pub(crate) fn share(self) -> PyResult<Arrays> {
        let Self(name, addresses, kinds, sizes) = self;
        let mut arrays = Arrays::new(&name, Lent::new(addresses)?);
        if let Some(kinds) = kinds {
            arrays = arrays.with_kinds(Lent::new(kinds)?).map_err(fault)?;
        }
        if let Some(sizes) = sizes {
            arrays = arrays.with_sizes(Lent::new(sizes)?).map_err(fault)?;
        }
        Ok(arrays)
    }
}

/// Hands `work` the records a stretch at a time, with the index of each stretch's first.
pub(crate) fn each_stretch(
    py: Python<'_>,
    arrays: &Arrays,
    mut work: impl FnMut(usize, &[Record]) -> PyResult<()> + Send,
) -> PyResult<()> {
    let (mut start, mut records) = (0, Vec::new());
    while start < arrays.len() {
        py.detach(|| {
            let began = Instant::now();
            while start < arrays.len() && began.elapsed() < PATIENCE {
                arrays
                    .read(start..arrays.len().min(start + STRETCH), &mut records)
                    .map_err(fault)?;
                work(start, &records)?;
                start += records.len();
            }
            PyResult::Ok(())
        })?;
        py.check_signals()?;
    }
    Ok(())
}

/// A fault in a caller's arrays.
pub(crate) fn fault(error: setway::trace::TraceError) -> PyErr {
    ArrayError::new_err(error.to_string())
}

/// An array's elements, and a reference that keeps them alive.
struct Lent<T> {
    elements: *const [T],
    _array: Py<PyAny>,
}

// SAFETY: the elements are plain integers that are only read, and a `Py` may be dropped anywhere.
unsafe impl<T: Sync> Send for Lent<T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for Lent<T> {}
impl<T> RefUnwindSafe for Lent<T> {}

impl<T: Element> Lent<T> {
    fn new(array: PyReadonlyArray1<'_, T>) -> PyResult<Self> {
        Ok(Self { elements: array.as_slice()?, _array: array.as_any().clone().unbind() })
    }
}

impl<T> AsRef<[T]> for Lent<T> {
    fn as_ref(&self) -> &[T] {
        // SAFETY: NumPy neither frees nor resizes an array that has a reference to it. No one can
        // stop another thread from writing to it, so the manual says not to, as NumPy's does.
        unsafe { &*self.elements }
    }
}
