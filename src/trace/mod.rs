//! Traces: from bytes to records. Nothing here knows of caches.
//!
//! A trace is cut into chunks in order, which is cheap. Chunks are decoded on any thread, and a
//! ledger, which sees what they held in order again, gives each fault its place in the file.

mod packing;
mod record;

use std::path::Path;
use std::sync::Arc;

pub(crate) use packing::{BitField, Packing};
pub use record::{Kind, Record};

/// How to read a trace. The default detects the format.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {}

/// A trace that cannot be read.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct TraceError(String);

/// An open trace, to be read once from start to end.
pub struct Trace {
    records: Arc<Vec<Record>>,
    next: usize,
}

impl Trace {
    /// Opens the file at `path`, or standard input for `-`.
    pub fn open(path: impl AsRef<Path>, _options: &ReadOptions) -> Result<Self, TraceError> {
        Err(TraceError(format!("{}: no format can read this", path.as_ref().display())))
    }

    /// A trace of records in memory.
    pub fn from_records(records: impl IntoIterator<Item = Record>) -> Self {
        Self { records: Arc::new(records.into_iter().collect()), next: 0 }
    }

    /// What messages call the trace.
    pub fn name(&self) -> &str {
        "records in memory"
    }

    /// The name of the format that is being read.
    pub fn format_name(&self) -> &'static str {
        "memory"
    }

    /// The length of the file, if that is known, in the unit of [`Chunk::position`].
    pub(crate) fn length(&self) -> Option<u64> {
        Some(self.records.len() as u64)
    }

    /// The next stretch of whole records, not yet decoded.
    pub(crate) fn next_chunk(&mut self) -> Result<Option<Chunk>, TraceError> {
        let range = self.next..self.records.len().min(self.next + 256);
        self.next = range.end;
        Ok((!range.is_empty()).then(|| Chunk { records: Arc::clone(&self.records), range }))
    }

    /// The ledger for this trace's chunks.
    pub(crate) fn ledger(&self) -> Ledger {
        Ledger {}
    }
}

/// A stretch of a trace that can be decoded without the rest.
pub(crate) struct Chunk {
    records: Arc<Vec<Record>>,
    range: std::ops::Range<usize>,
}

impl Chunk {
    /// The chunk's words, unchecked, if the format can be replayed in place.
    pub(crate) fn words(&self) -> Option<(&[[u8; 8]], Packing)> {
        None
    }

    /// Replaces `records` with the chunk's records, up to its first fault.
    pub(crate) fn decode(&self, records: &mut Vec<Record>) -> Decoded {
        records.clear();
        records.extend_from_slice(&self.records[self.range.clone()]);
        Decoded::default()
    }

    /// How far into the file the chunk ends.
    pub(crate) fn position(&self) -> u64 {
        self.range.end as u64
    }
}

/// What decoding a chunk found besides records. The default is that of words taken in place.
#[derive(Default)]
pub(crate) struct Decoded {}

/// The running account of a trace's chunks.
pub(crate) struct Ledger {}

impl Ledger {
    /// Enters the next chunk, and reports its fault if it has one.
    pub(crate) fn enter(&mut self, _decoded: Decoded) -> Result<(), TraceError> {
        Ok(())
    }

    /// Reports a fault that only the end of the trace can show.
    pub(crate) fn close(&mut self) -> Result<(), TraceError> {
        Ok(())
    }

    /// How many unreadable lines were passed over at the user's wish.
    pub(crate) fn skipped_lines(&self) -> u64 {
        0
    }
}
