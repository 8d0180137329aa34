//! A trace that can be opened for each pass that a study needs.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::Error;
use crate::trace::{Arrays, Live, ReadOptions, Record, Trace, TraceRef};

/// Where a trace comes from. Unlike a [`Trace`], it can usually be read more than once.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    origin: Origin,
    opened: Arc<Opened>,
}

/// What came of opening the trace early, which the next to open it gets.
#[derive(Default)]
struct Opened(Mutex<Option<Result<TraceRef<'static>, Error>>>);

impl Opened {
    fn replace(
        &self,
        next: Option<Result<TraceRef<'static>, Error>>,
    ) -> Option<Result<TraceRef<'static>, Error>> {
        std::mem::replace(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner), next)
    }
}

impl std::fmt::Debug for Opened {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("..")
    }
}

#[derive(Clone, Debug)]
enum Origin {
    File(PathBuf, ReadOptions),
    Memory(Arc<Vec<Record>>),
    Arrays(Arrays),
    Live(Arc<dyn Live>),
}

impl Source {
    fn new(name: String, origin: Origin) -> Self {
        Self { name, origin, opened: Arc::default() }
    }

    /// The file at `path`, or standard input for `-`.
    pub fn file(path: impl AsRef<Path>, options: &ReadOptions) -> Self {
        let path = path.as_ref();
        Self::new(path.display().to_string(), Origin::File(path.into(), options.clone()))
    }

    /// Records in memory, which results call `name`.
    pub fn records(name: &str, records: impl IntoIterator<Item = Record>) -> Self {
        Self::new(name.into(), Origin::Memory(Arc::new(Vec::from_iter(records))))
    }

    pub(crate) fn live(name: &str, maker: Arc<dyn Live>) -> Self {
        Self::new(name.into(), Origin::Live(maker))
    }

    /// What results call the trace.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn open(&self) -> Result<TraceRef<'static>, Error> {
        if let Some(opened) = self.opened.replace(None) {
            return opened;
        }
        match &self.origin {
            Origin::File(path, options) => Ok(Trace::open(path, options)?.into()),
            Origin::Memory(records) => Ok(TraceRef::in_memory(records.clone())),
            Origin::Arrays(arrays) => Ok(arrays.clone().into()),
            Origin::Live(maker) => Ok(maker.clone().open()),
        }
    }

    /// As [`Trace::holds_ids`]. The trace stays open for the next [`open`](Self::open) if it is a
    /// stream or `is_next`, and so does any error.
    pub(crate) fn holds_ids(&self, is_next: bool) -> bool {
        let opened = self.stored().map(|_| self.open());
        let holds_ids = matches!(&opened, Some(Ok(trace)) if trace.holds_ids());
        self.opened.replace(opened.filter(|_| is_next || self.is_stream()));
        holds_ids
    }

    /// Whether reading uses it up, as with standard input and pipes.
    pub(crate) fn is_stream(&self) -> bool {
        let special = |path: &Path| path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
        matches!(self.origin, Origin::Live(_))
            || self.stored().is_some_and(|(path, _)| path == Path::new("-") || special(path))
    }

    /// The path and how it is read, if it is a file.
    pub(crate) fn stored(&self) -> Option<(&Path, &ReadOptions)> {
        match &self.origin {
            Origin::File(path, options) => Some((path, options)),
            Origin::Memory(_) | Origin::Arrays(_) | Origin::Live(_) => None,
        }
    }
}

impl From<Arrays> for Source {
    fn from(arrays: Arrays) -> Self {
        Self::new(arrays.name().into(), Origin::Arrays(arrays))
    }
}
