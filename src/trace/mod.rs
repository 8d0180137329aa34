//! Traces: from bytes to records and back. Nothing here knows of caches.
//!
//! A trace is cut into chunks in order, which is cheap. Chunks are decoded on any thread, and a
//! locator, which sees what they held in order again, gives each fault its place in the file.

mod annotations;
mod arrays;
mod block;
mod borrowed;
mod chunk;
mod cutter;
mod detect;
mod error;
mod foreign;
mod format;
mod frames;
mod input;
mod locator;
pub(crate) mod map;
mod notes;
mod options;
mod packing;
pub(crate) mod patterns;
mod record;
mod selection;
mod stripped;
mod survey;
#[cfg(test)]
mod tests;
pub(crate) mod threads;
mod words;
mod writer;

use std::path::Path;
use std::sync::Arc;

pub(crate) use annotations::{Annotations, Mapping};
pub use arrays::Arrays;
pub(crate) use block::Block;
pub use borrowed::TraceRef;
pub(crate) use borrowed::{Live, Reopen};
pub(crate) use chunk::{Chunk, Decoded};
use cutter::Cutter;
pub use error::TraceError;
pub use format::{Format, UnknownFormat};
pub(crate) use format::{lackey, swt};
use frames::Frames;
pub(crate) use input::{Compression, decode_text};
pub(crate) use locator::Locator;
pub use options::{Radix, ReadOptions};
pub(crate) use packing::{BitField, Packing};
pub(crate) use record::Pieces;
pub use record::{Kind, Record};
pub use selection::Only;
pub(crate) use selection::Selection;
pub(crate) use stripped::{Strip, Stripped, StrippedSurvey, Whole};
pub(crate) use survey::Survey;
pub(crate) use words::Words;
pub use writer::{Detail, Writer};

/// The most bytes that one record of a file may cover.
pub(crate) const MAX_RECORD_SIZE: u32 = 1 << 20;

type Progress = Arc<dyn Fn(u64, Option<u64>) + Send + Sync>;
pub(crate) type Chunks<'a> = Box<dyn Iterator<Item = Result<Chunk<'a>, TraceError>> + Send + 'a>;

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
    compression: Option<Compression>,
    contents: TraceRef<'static>,
}

impl Trace {
    /// Opens the file at `path`, standard input for `-`, or a folder of DynamoRIO's threads.
    ///
    /// A file is mapped into memory. If another process then shortens it, the system ends this one
    /// with a bus error; [`ReadOptions::no_map`] avoids that risk.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, TraceError> {
        let path = path.as_ref();
        let name = if path == Path::new("-") {
            "standard input".into()
        } else {
            path.display().to_string()
        };
        if path != Path::new("-") && path.is_dir() {
            return Self::of_threads(path, options);
        }
        match input::Input::open(path, !options.no_map) {
            Ok(input) => Self::from_input(name, input, options),
            Err(cause) => Err(TraceError::new(&name, error::Problem::Io(cause))),
        }
    }

    fn of_threads(folder: &Path, options: &ReadOptions) -> Result<Self, TraceError> {
        let name = folder.display().to_string();
        let merge = |files: Vec<_>| Ok((threads::merge(&files, options)?, files.len()));
        let merged = threads::files(folder).and_then(merge);
        let (input, files) = merged.map_err(|cause| TraceError::new(&name, cause))?;
        let mut trace = Self::from_input(name, input, options)?;
        if files > 1 {
            trace.contents.locator.say(format!(
                "The folder's {files} files share the caches, and take turns in the order of their \
                 timestamps."
            ));
        }
        let (folder, options) = (folder.to_owned(), options.clone());
        trace.contents.reopen =
            Some(Arc::new(move || Ok(Self::of_threads(&folder, &options)?.contents)));
        Ok(trace)
    }

    fn from_input(
        name: String,
        input: input::Input,
        options: &ReadOptions,
    ) -> Result<Self, TraceError> {
        let file = input.regular_file();
        let reopen = input.copies().map(|copy| {
            let (name, options) = (name.clone(), options.clone());
            Arc::new(move || Ok(Self::from_input(name.clone(), copy(), &options)?.contents))
                as Reopen
        });
        let found = detect::examine(input, Path::new(&name), options)
            .map_err(|fault| TraceError::new(&name, fault))?;
        let (is_annotated, frames) = (found.decoder.is_annotated(), Frames::of(&found, options));
        let stripped = found.decoder.stripped();
        let cutter = Cutter::new(&name, found.input, found.decoder)?;
        let contents = TraceRef {
            format_name: found.format.map_or("empty", Format::name),
            length: file.as_ref().map(|file| file.length),
            is_annotated,
            locator: Locator::new(&name, file, cutter.header_lines())
                .saying(found.notes, found.advice),
            chunks: if frames.is_some() {
                cutter.into_idle_chunks()
            } else {
                cutter.into_chunks()?
            },
            frames,
            stripped: None,
            reopen,
        };
        let contents = stripped.into_iter().fold(contents, TraceRef::guarded);
        Ok(Self { name, compression: found.compression, contents })
    }

    /// A trace of records in memory. To replay a slice without a copy, see [`TraceRef`].
    pub fn from_records(records: impl IntoIterator<Item = Record>) -> Self {
        let contents = TraceRef::in_memory(Arc::new(Vec::from_iter(records)));
        Self { name: "records in memory".into(), compression: None, contents }
    }

    /// What messages call the trace.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name of the format that is being read: `empty` if nothing shows one, and `memory` for
    /// [`from_records`](Self::from_records).
    pub fn format_name(&self) -> &'static str {
        self.contents.format_name
    }

    /// Whether its addresses are the ids of objects, each of which should have a line of its own.
    pub(crate) fn holds_ids(&self) -> bool {
        self.contents.holds_ids()
    }

    /// Each guess that was made about how to read it, and what looks implausible in its first
    /// records, in words for the user. A replay's [`TraceSummary`](crate::TraceSummary) adds what
    /// the rest shows.
    pub fn notes(&self) -> Vec<String> {
        self.contents.locator.notes(None, false)
    }

    /// The records, one by one. A fault is the last item, and a stripped trace's only one.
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

    /// The records, a chunk at a time. A stripped trace gives only an error.
    pub fn blocks(self) -> Blocks {
        Blocks { trace: self.contents, records: Vec::new(), fault: None, position: 0, ended: false }
    }
}

/// Reads a trace in order, on one thread.
pub struct Blocks {
    trace: TraceRef<'static>,
    records: Vec<Record>,
    /// The fault that follows `records`.
    fault: Option<TraceError>,
    position: u64,
    ended: bool,
}

impl Blocks {
    /// The next records, or nothing once the trace has ended or failed.
    pub fn next_block(&mut self) -> Result<Option<&[Record]>, TraceError> {
        self.records.clear();
        if std::mem::replace(&mut self.ended, true) {
            return Ok(None);
        }
        let TraceRef { chunks, locator, .. } = &mut self.trace;
        let next = self.fault.take().map(Err).or_else(|| chunks.next());
        let Some(chunk) = next.transpose()? else { return locator.close().map(|()| None) };
        self.fault = locator.enter(chunk.decode(&mut self.records)).err();
        locator.check_length()?;
        self.ended = false;
        self.position = chunk.position();
        Ok(Some(&self.records))
    }

    /// Tells `progress` how much of the file has been read, and its length if that is known.
    pub(crate) fn report(&self, progress: Option<&Progress>) {
        if let Some(progress) = progress {
            progress(self.position, self.trace.length);
        }
    }

    /// How many unreadable lines have been passed over, by [`ReadOptions::skip_bad_lines`].
    pub fn skipped_lines(&self) -> u64 {
        self.trace.locator.skipped_lines()
    }

    /// As [`Trace::notes`], with what the records so far have shown.
    pub fn notes(&self) -> Vec<String> {
        self.trace.locator.notes(None, false)
    }
}
