//! A trace that can be opened for each pass that a study needs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::Error;
use crate::trace::{Live, ReadOptions, Record, Trace, TraceRef};

/// Where a trace comes from. Unlike a [`Trace`], it can usually be read more than once.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    origin: Origin,
}

#[derive(Clone, Debug)]
enum Origin {
    File(PathBuf, ReadOptions),
    Memory(Arc<Vec<Record>>),
    Live(Arc<dyn Live>),
}

impl Source {
    /// The file at `path`, or standard input for `-`.
    pub fn file(path: impl AsRef<Path>, options: &ReadOptions) -> Self {
        let path = path.as_ref();
        Self {
            name: path.display().to_string(),
            origin: Origin::File(path.into(), options.clone()),
        }
    }

    /// Records in memory, which results call `name`.
    pub fn records(name: &str, records: impl IntoIterator<Item = Record>) -> Self {
        Self { name: name.into(), origin: Origin::Memory(Arc::new(Vec::from_iter(records))) }
    }

    pub(crate) fn live(name: &str, maker: Arc<dyn Live>) -> Self {
        Self { name: name.into(), origin: Origin::Live(maker) }
    }

    /// What results call the trace.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn open(&self) -> Result<TraceRef<'static>, Error> {
        match &self.origin {
            Origin::File(path, options) => Ok(Trace::open(path, options)?.into()),
            Origin::Memory(records) => Ok(TraceRef::in_memory(records.clone())),
            Origin::Live(maker) => Ok(maker.clone().open()),
        }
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
            Origin::Memory(_) | Origin::Live(_) => None,
        }
    }
}
