//! A trace that may borrow its records.

use std::sync::Arc;

use super::chunk::InMemory;
use super::{Chunk, Chunks, Locator, Record, Trace, TraceError};

/// Opens the same trace again, from its start.
pub(crate) type Reopen<'a> = Arc<dyn Fn() -> Result<TraceRef<'a>, TraceError> + Send + Sync + 'a>;

/// What a replay reads: a [`Trace`], or a slice of records, which is not copied.
///
/// ```
/// use setway::{CacheConfig, Geometry, Options, PolicyKind, Record};
///
/// let records: Vec<_> = (0..1000).map(|step| Record::read(step % 5 * 64)).collect();
/// let cache = CacheConfig::new(Geometry::from_sets(1, 8, 64)?, PolicyKind::Lru);
/// assert_eq!(setway::run(&records[..], cache, &Options::default())?.memory_requests, 5);
/// # Ok::<(), setway::Error>(())
/// ```
pub struct TraceRef<'a> {
    pub(crate) format_name: &'static str,
    /// The length of the file, if that is known, in the unit of [`Chunk::position`].
    pub(crate) length: Option<u64>,
    /// As it is before the first chunk.
    pub(crate) locator: Locator,
    /// The stretches of whole records, not yet decoded.
    pub(crate) chunks: Chunks<'a>,
    /// The means of a second pass. A pipe has none.
    pub(crate) reopen: Option<Reopen<'a>>,
}

impl<'a> TraceRef<'a> {
    pub(crate) fn in_memory(records: InMemory<'a>) -> Self {
        Self {
            format_name: "memory",
            length: Some((*records).as_ref().len() as u64),
            locator: Locator::default(),
            chunks: Box::new(Chunk::all_of(records.clone()).map(Ok)),
            reopen: Some(Arc::new(move || Ok(Self::in_memory(records.clone())))),
        }
    }
}

impl From<Trace> for TraceRef<'static> {
    fn from(trace: Trace) -> Self {
        trace.contents
    }
}

impl<'a> From<&'a [Record]> for TraceRef<'a> {
    fn from(records: &'a [Record]) -> Self {
        Self::in_memory(Arc::new(records))
    }
}
