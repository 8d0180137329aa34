//! One cache that keeps its state between calls.

use std::sync::{Mutex, MutexGuard, PoisonError};

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use setway::cache::Outcome;
use setway::embed::{self, Flags};
use setway::trace::Arrays;
use setway::{Record, Scoreboard};

use crate::Keywords;
use crate::arrays::{Columns, each_stretch, fault};
use crate::errors::{ArrayError, raise};

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// Whether it hit; the set; the way; the address of the line that it evicted; whether that was dirty.
type Details = (bool, usize, Option<usize>, Option<u64>, bool);

/// The same for many, with -1 for no way, and with whether each evicted anything before its line.
type ManyDetails<'py> = (
    Array<'py, bool>,
    Array<'py, i64>,
    Array<'py, i64>,
    Array<'py, bool>,
    Array<'py, u64>,
    Array<'py, bool>,
);

#[pyclass(frozen, module = "setway._native")]
pub(crate) struct Cache(Mutex<Scoreboard>);

impl Cache {
    fn lock(&self) -> MutexGuard<'_, Scoreboard> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn is_in_one(line: u32, record: Record) -> bool {
    let (line, size) = (u64::from(line), u64::from(record.size()));
    let last = record.address().saturating_add(size.saturating_sub(1));
    size > 0 && record.address() / line == last / line
}

fn spanning(record: &str) -> PyErr {
    ArrayError::new_err(format!(
        "{record} covers several lines, so it has no one way; split it, or leave `details` out"
    ))
}

#[pymethods]
impl Cache {
    #[new]
    fn new(flags: Keywords) -> PyResult<Self> {
        Ok(Self(Mutex::new(Flags::from_iter(flags).cache().map_err(raise)?)))
    }

    /// Serves one record. With `in_one_line` it must lie within a line.
    fn one(&self, address: u64, kind: u8, size: u32, in_one_line: bool) -> PyResult<Details> {
        let arrays = Arrays::new("the access", [address]).with_kinds([kind]);
        let mut records = Vec::new();
        arrays.and_then(|it| it.with_sizes([size])?.read(0..1, &mut records)).map_err(fault)?;
        let mut cache = self.lock();
        if in_one_line && !is_in_one(cache.config().geometry.line(), records[0]) {
            return Err(spanning("the access"));
        }
        let Outcome { hit, set, way, evicted, .. } = cache.step(records[0]).map_err(raise)?;
        Ok((
            hit,
            set,
            way,
            evicted.map(|line| line.address),
            evicted.is_some_and(|line| line.dirty),
        ))
    }

    /// Here and in `details`, nothing is served unless all can be.
    fn hits<'py>(&self, py: Python<'py>, columns: Columns<'py>) -> PyResult<Array<'py, bool>> {
        let arrays = columns.share()?;
        py.detach(|| arrays.check()).map_err(fault)?;
        let mut hits = Vec::with_capacity(arrays.len());
        each_stretch(py, &arrays, |_, records| {
            self.lock().serve(records, &mut hits).map_err(raise)
        })?;
        Ok(hits.into_pyarray(py))
    }

    fn details<'py>(&self, py: Python<'py>, columns: Columns<'py>) -> PyResult<ManyDetails<'py>> {
        let (arrays, line) = (columns.share()?, self.lock().config().geometry.line());
        each_stretch(py, &arrays, |start, records| {
            let spans = records.iter().position(|&record| !is_in_one(line, record));
            spans.map_or(Ok(()), |place| Err(spanning(&format!("index {}", start + place))))
        })?;
        let mut all: (Vec<_>, Vec<_>, Vec<_>, Vec<_>, Vec<_>, Vec<_>) = Default::default();
        each_stretch(py, &arrays, |_, records| {
            let mut cache = self.lock();
            for &record in records {
                let Outcome { hit, set, way, evicted, .. } = cache.step(record).map_err(raise)?;
                let (address, dirty) = evicted.map_or((0, false), |it| (it.address, it.dirty));
                let way = way.map_or(-1, |way| way as i64);
                all.extend([(hit, set as i64, way, evicted.is_some(), address, dirty)]);
            }
            Ok(())
        })?;
        let (hits, sets, ways, evicts, lines, dirty) = all;
        let [hits, evicts, dirty] = [hits, evicts, dirty].map(|flags| flags.into_pyarray(py));
        Ok((
            hits,
            sets.into_pyarray(py),
            ways.into_pyarray(py),
            evicts,
            lines.into_pyarray(py),
            dirty,
        ))
    }

    /// The address and the dirty bit of the line in each way of a set, which must be a real one.
    fn lines(&self, set: usize) -> Vec<Option<(u64, bool)>> {
        self.lock()
            .lines(set)
            .into_iter()
            .map(|line| line.map(|it| (it.address, it.dirty)))
            .collect()
    }

    /// The counts, as JSON.
    fn counts(&self) -> String {
        embed::counts(&self.lock()).to_string()
    }

    fn start_counting(&self) {
        self.lock().start_counting();
    }
}
