//! A trace that may borrow its records.

use std::io;
use std::sync::{Arc, mpsc};

use super::chunk::InMemory;
use super::format::swt::Swt;
use super::frames::Frames;
use super::input::Bytes;
use super::{Chunk, Chunks, Locator, Record, Stripped, Trace, TraceError};

/// Opens the same trace again, from its start.
pub(crate) type Reopen<'a> = Arc<dyn Fn() -> Result<TraceRef<'a>, TraceError> + Send + Sync + 'a>;

/// Makes a trace as it is read, and so can be opened only once.
pub(crate) trait Live: std::fmt::Debug + Send + Sync + std::panic::RefUnwindSafe {
    fn open(self: Arc<Self>) -> TraceRef<'static>;
}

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
    /// Whether it may have PCs that no fetch implies, or mappings.
    pub(crate) is_annotated: bool,
    /// As it is before the first chunk.
    pub(crate) locator: Locator,
    /// The stretches of whole records, not yet decoded.
    pub(crate) chunks: Chunks<'a>,
    /// The same records for a replay, if the file has a seek table.
    pub(super) frames: Option<Frames>,
    /// If the trace is stripped: how, and the trace of what is left.
    pub(super) stripped: Option<Box<(Stripped, Self)>>,
    /// The means of a second pass. A pipe has none.
    pub(crate) reopen: Option<Reopen<'a>>,
}

impl<'a> TraceRef<'a> {
    pub(crate) fn in_memory(records: InMemory<'a>) -> Self {
        Self {
            format_name: "memory",
            length: Some((*records).as_ref().len() as u64),
            is_annotated: false,
            locator: Locator::default(),
            chunks: Box::new(Chunk::all_of(records.clone()).map(Ok)),
            frames: None,
            stripped: None,
            reopen: Some(Arc::new(move || Ok(Self::in_memory(records.clone())))),
        }
    }

    pub(crate) fn holds_ids(&self) -> bool {
        self.format_name == super::Format::ORACLE_GENERAL.name()
    }

    /// A trace that is made as it is read. Each call of `make` fills an empty buffer with some swt
    /// words, or with none, and says whether there may be more.
    pub(crate) fn live(
        (name, format_name): (String, &'static str),
        mut make: impl FnMut(&mut Vec<u8>) -> io::Result<bool> + Send + 'a,
    ) -> Self {
        let (decoder, (home, spare)) = (Arc::new(Swt { is_annotated: true }), mpsc::channel());
        let (locator, mut goes_on, mut offset) = (Locator::new(&name, None, 0), true, 0);
        let next = move || {
            let mut buffer: Vec<u8> = goes_on.then(|| spare.try_recv().unwrap_or_default())?;
            buffer.clear();
            let made = make(&mut buffer).map_err(|cause| TraceError::new(&name, cause));
            goes_on = matches!(made, Ok(true));
            let (start, length) = (offset, buffer.len());
            offset += length as u64;
            let bytes = Bytes::Lent { buffer, length, home: home.clone() };
            Some(made.map(|_| Chunk::new(bytes, start, decoder.clone(), offset)))
        };
        let chunks = Box::new(std::iter::from_fn(next));
        Self {
            format_name,
            length: None,
            is_annotated: true,
            locator,
            chunks,
            frames: None,
            stripped: None,
            reopen: None,
        }
    }

    /// Has the chunks be the file's frames, if it has a seek table. They must then be
    /// [unpacked](Chunk::unpacked), but for those [within](Chunk::skipped) the first `skip` records.
    pub(crate) fn seek(&mut self, skip: u64) {
        if let Some(frames) = self.frames.take() {
            self.chunks = frames.into_chunks(skip);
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
