//! Stretches of a trace that are decoded apart, and the ledger that joins their findings.

use std::ops::Range;
use std::sync::Arc;

use super::error::{Fault, Place, Problem};
use super::format::Decoder;
use super::input::Bytes;
use super::{Packing, Record, TraceError};

/// A stretch of a trace that can be decoded without the rest.
pub(crate) struct Chunk {
    contents: Contents,
    position: u64,
}

enum Contents {
    Encoded { bytes: Bytes, offset: u64, decoder: Arc<dyn Decoder> },
    Records(Arc<Vec<Record>>, Range<usize>),
}

impl Chunk {
    /// The `bytes` that lie at `offset` of the decompressed trace.
    pub(super) fn new(bytes: Bytes, offset: u64, decoder: Arc<dyn Decoder>, position: u64) -> Self {
        Self { contents: Contents::Encoded { bytes, offset, decoder }, position }
    }

    /// `records` in chunks, which are short so that even a test's few records make several.
    pub(super) fn all_of(records: Arc<Vec<Record>>) -> impl Iterator<Item = Self> {
        const LENGTH: usize = 256;
        (0..records.len()).step_by(LENGTH).map(move |start| {
            let end = records.len().min(start + LENGTH);
            Self { contents: Contents::Records(records.clone(), start..end), position: end as u64 }
        })
    }

    /// The chunk's words, unchecked, if the format can be replayed in place.
    pub(crate) fn words(&self) -> Option<(&[[u8; 8]], Packing)> {
        let Contents::Encoded { bytes, decoder, .. } = &self.contents else { return None };
        Some((bytes.as_chunks().0, decoder.packing()?))
    }

    /// Replaces `records` with the chunk's records, up to its first fault.
    pub(crate) fn decode(&self, records: &mut Vec<Record>) -> Decoded {
        records.clear();
        match &self.contents {
            Contents::Encoded { bytes, offset, decoder } => decoder.decode(bytes, *offset, records),
            Contents::Records(all, range) => {
                records.extend_from_slice(&all[range.clone()]);
                Decoded::default()
            }
        }
    }

    /// How far into the file the chunk ends.
    pub(crate) fn position(&self) -> u64 {
        self.position
    }
}

/// What decoding a chunk found besides records. The default is that of words taken in place.
#[derive(Default)]
pub(crate) struct Decoded {
    pub(super) lines: u64,
    pub(super) skipped_lines: u64,
    /// Only text says so.
    pub(super) has_records: bool,
    /// Its line, if it has one, is counted from the start of the chunk.
    pub(super) fault: Option<Box<Fault>>,
}

impl From<Result<(), Fault>> for Decoded {
    fn from(outcome: Result<(), Fault>) -> Self {
        Self { fault: outcome.err().map(Box::new), ..Self::default() }
    }
}

/// The running account of a trace's chunks.
pub(crate) struct Ledger {
    name: String,
    lines: u64,
    skipped_lines: u64,
    has_records: bool,
}

impl Ledger {
    pub(super) fn new(name: &str, header_lines: u64) -> Self {
        Self { name: name.into(), lines: header_lines, skipped_lines: 0, has_records: false }
    }

    /// Enters the next chunk, and reports its fault if it has one.
    pub(crate) fn enter(&mut self, decoded: Decoded) -> Result<(), TraceError> {
        let lines_before = self.lines;
        self.lines += decoded.lines;
        self.skipped_lines += decoded.skipped_lines;
        self.has_records |= decoded.has_records;
        let Some(mut fault) = decoded.fault else { return Ok(()) };
        if let Place::Line(line) = &mut fault.place {
            *line += lines_before;
        }
        Err(TraceError::new(&self.name, *fault))
    }

    /// Reports a fault that only the end of the trace can show.
    pub(crate) fn close(&mut self) -> Result<(), TraceError> {
        if self.skipped_lines == 0 || self.has_records {
            return Ok(());
        }
        let expected = "at least one record; leave --skip-bad-lines out to see what is wrong";
        Err(TraceError::new(&self.name, Problem::unexpected("only unreadable lines", expected)))
    }

    /// How many unreadable lines were passed over at the user's wish.
    pub(crate) fn skipped_lines(&self) -> u64 {
        self.skipped_lines
    }
}
