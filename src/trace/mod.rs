//! Traces: from bytes to records and back. Nothing here knows of caches.
//!
//! A trace is cut into chunks in order, which is cheap. Chunks are decoded on any thread, and a
//! ledger, which sees what they held in order again, gives each fault its place in the file.

mod chunk;
mod cutter;
mod detect;
mod error;
mod format;
mod input;
mod map;
mod options;
mod packing;
pub(crate) mod patterns;
mod record;
mod recorder;
mod selection;
mod survey;
#[cfg(test)]
mod tests;
mod writer;

use std::path::Path;
use std::sync::Arc;

pub(crate) use chunk::{Chunk, Decoded, Ledger};
use cutter::Cutter;
pub use error::TraceError;
pub use format::{Format, UnknownFormat};
pub(crate) use input::{Compression, decode_text};
pub use options::{Radix, ReadOptions};
#[cfg(target_arch = "x86_64")]
pub(crate) use packing::BitField;
pub(crate) use packing::Packing;
pub use record::{Kind, Record};
pub(crate) use recorder::Recorder;
pub(crate) use selection::Selection;
pub(crate) use survey::Survey;
pub use writer::{Detail, Writer};

/// The most bytes that one record of a file may cover.
pub(crate) const MAX_RECORD_SIZE: u32 = 1 << 20;

type Progress = Arc<dyn Fn(u64, Option<u64>) + Send + Sync>;
type Chunks = Box<dyn Iterator<Item = Result<Chunk, TraceError>> + Send>;

/// Opens the same trace again, from its start.
pub(crate) type Reopen = Arc<dyn Fn() -> Result<Trace, TraceError> + Send + Sync>;

/// An open trace, to be read once from start to end.
///
/// ```
/// use setway::{Kind, ReadOptions, Record, Trace};
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("trace.txt");
/// std::fs::write(&path, "r 1000 8\nw 1040 4\n")?;
///
/// let trace = Trace::open(&path, &ReadOptions::default())?;
/// assert_eq!(trace.format_name(), "xdin");
/// let records: Vec<Record> = trace.records().collect::<Result<_, _>>()?;
/// assert_eq!(records[1], Record::new(Kind::Write, 0x1040, 4));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Trace {
    name: String,
    format_name: &'static str,
    compression: Option<Compression>,
    length: Option<u64>,
    /// The lines of text above the first chunk.
    header_lines: u64,
    chunks: Chunks,
    reopen: Option<Reopen>,
}

impl Trace {
    /// Opens the file at `path`, or standard input for `-`.
    ///
    /// A plain file is mapped into memory, so it must not be shortened while it is read.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, TraceError> {
        let path = path.as_ref();
        let name = if path == Path::new("-") {
            "standard input".into()
        } else {
            path.display().to_string()
        };
        match input::Input::open(path) {
            Ok(input) => Self::from_input(name, input, options),
            Err(cause) => Err(TraceError::new(&name, error::Problem::Io(cause))),
        }
    }

    fn from_input(
        name: String,
        input: input::Input,
        options: &ReadOptions,
    ) -> Result<Self, TraceError> {
        let length = input.file_length();
        let reopen = input.copies().map(|copy| {
            let (name, options) = (name.clone(), options.clone());
            Arc::new(move || Self::from_input(name.clone(), copy(), &options)) as Reopen
        });
        let found = detect::examine(input, Path::new(&name), options)
            .map_err(|fault| TraceError::new(&name, fault))?;
        let cutter = Cutter::new(&name, found.input, found.decoder)?;
        Ok(Self {
            format_name: found.format.map_or("empty", Format::name),
            compression: found.compression,
            length,
            header_lines: cutter.header_lines(),
            chunks: cutter.into_chunks()?,
            reopen,
            name,
        })
    }

    /// A trace of records in memory.
    pub fn from_records(records: impl IntoIterator<Item = Record>) -> Self {
        Self::from_shared(Arc::new(records.into_iter().collect()))
    }

    fn from_shared(records: Arc<Vec<Record>>) -> Self {
        Self {
            name: "records in memory".into(),
            format_name: "memory",
            compression: None,
            length: Some(records.len() as u64),
            header_lines: 0,
            chunks: Box::new(Chunk::all_of(records.clone()).map(Ok)),
            reopen: Some(Arc::new(move || Ok(Self::from_shared(records.clone())))),
        }
    }

    /// What messages call the trace.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name of the format that is being read: `empty` if nothing shows one, and `memory` for
    /// [`from_records`](Self::from_records).
    pub fn format_name(&self) -> &'static str {
        self.format_name
    }

    /// The records, one by one. A fault is the last item.
    pub fn records(self) -> impl Iterator<Item = Result<Record, TraceError>> + Send {
        let (mut blocks, mut next) = (self.blocks(), 0);
        std::iter::from_fn(move || {
            while next >= blocks.records.len() {
                next = 0;
                if let Err(fault) = blocks.next_block().transpose()? {
                    return Some(Err(fault));
                }
            }
            next += 1;
            Some(Ok(blocks.records[next - 1]))
        })
    }

    /// The means of a second pass. A pipe has none.
    pub(crate) fn reopen(&self) -> Option<Reopen> {
        self.reopen.clone()
    }

    /// The records, a chunk at a time.
    pub(crate) fn blocks(self) -> Blocks {
        Blocks { ledger: self.ledger(), trace: self, records: Vec::new(), fault: None, position: 0 }
    }

    /// The length of the file, if that is known, in the unit of [`Chunk::position`].
    pub(crate) fn length(&self) -> Option<u64> {
        self.length
    }

    /// The next stretch of whole records, not yet decoded.
    pub(crate) fn next_chunk(&mut self) -> Result<Option<Chunk>, TraceError> {
        self.chunks.next().transpose()
    }

    /// The ledger for this trace's chunks.
    pub(crate) fn ledger(&self) -> Ledger {
        Ledger::new(&self.name, self.header_lines)
    }
}

/// Reads a trace in order, on one thread.
pub(crate) struct Blocks {
    trace: Trace,
    ledger: Ledger,
    records: Vec<Record>,
    /// The fault that follows `records`.
    fault: Option<TraceError>,
    position: u64,
}

impl Blocks {
    /// The next records, or nothing once the trace has ended or failed.
    pub(crate) fn next_block(&mut self) -> Result<Option<&[Record]>, TraceError> {
        self.records.clear();
        if let Some(fault) = self.fault.take() {
            self.trace.chunks = Box::new(std::iter::empty());
            return Err(fault);
        }
        let Some(chunk) = self.trace.next_chunk()? else {
            return self.ledger.close().map(|()| None);
        };
        self.fault = self.ledger.enter(chunk.decode(&mut self.records)).err();
        self.position = chunk.position();
        Ok(Some(&self.records))
    }

    /// Tells `progress` how much of the file has been read, and its length if that is known.
    pub(crate) fn report(&self, progress: Option<&Progress>) {
        if let Some(progress) = progress {
            progress(self.position, self.trace.length);
        }
    }

    pub(crate) fn skipped_lines(&self) -> u64 {
        self.ledger.skipped_lines()
    }
}
