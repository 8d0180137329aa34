//! Writes records in any format that can be written, and loses nothing of them unless told to.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::format::{Capacity, Encoder, swt};
use super::input::seekable::Holds;
use super::input::{Compressor, names_unwritable_archive};
use super::{Compression, Format, Kind, MAX_RECORD_SIZE, Mapping, Record, Strip, Whole};
use crate::output::{Output, cannot_write};
use crate::{Error, text};

/// The bytes of each write but the last. Linux caches a file in pages as large as its aligned
/// writes, and a trace in huge pages maps for next to nothing.
const BUFFER: usize = 2 << 20;

/// A zstd frame is the records that fill the buffer, or this many, which one batch can hold. In
/// unit tests, even a few records make several.
const FRAME_RECORDS: u32 = if cfg!(test) { 100 } else { 1 << 18 };

/// Something in a record that not every format can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Detail {
    /// Cut addresses to 32 bits
    HighBits,
    /// Round addresses down to a multiple of 4
    LowBits,
    /// Turn writes and fetches into reads, and leave cleans and invalidates out
    Kinds,
    /// Give records the size that the format implies
    Sizes,
}

impl Detail {
    /// Every detail.
    pub const ALL: &[Self] = &[Self::HighBits, Self::LowBits, Self::Kinds, Self::Sizes];

    /// What `record` has that a format cannot hold, and the flag's word for it.
    fn describe(self, record: Record) -> (String, &'static str) {
        let address = record.address();
        match self {
            Self::HighBits => {
                (format!("the {}-bit address {address:#x}", address.ilog2() + 1), "high-bits")
            }
            Self::LowBits => (format!("the unaligned address {address:#x}"), "low-bits"),
            Self::Kinds => (format!("the kind \"{}\"", record.kind().name()), "kinds"),
            Self::Sizes => (format!("the size {}", record.size()), "sizes"),
        }
    }
}

/// A trace file that is being written. It appears, whole, at [`finish`](Self::finish).
///
/// ```
/// use setway::trace::{Kind, Record, Writer};
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("trace.txt");
/// let mut writer = Writer::create(&path, "xdin".parse()?)?;
/// writer.write(&[Record::new(Kind::Write, 0x1f40, 8)])?;
/// writer.finish()?;
/// assert_eq!(std::fs::read_to_string(&path)?, "w 1f40 8\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Writer {
    path: PathBuf,
    format: Format,
    encoder: &'static Encoder,
    may_drop: Vec<Detail>,
    out: Compressor<Output>,
    buffer: Vec<u8>,
    /// What the buffer holds, if it is to be a zstd frame.
    holds: Holds,
    /// The records of one call, as the format will hold them.
    fitted: Vec<Record>,
    records_given: u64,
    records_written: u64,
    bytes_written: u64,
    /// The PC that a reader would give a further read or write.
    latest_pc: u64,
    /// Whether the header allows for PCs and mappings, and whether some came too late for that.
    is_annotated: bool,
    pub(crate) lacks_annotations: bool,
}

impl Writer {
    /// Starts the file at `path`, or standard output for `-`. It is compressed if its name ends
    /// in `.gz`, `.xz`, `.zst` or `.bz2`.
    pub fn create(path: impl AsRef<Path>, format: Format) -> Result<Self, Error> {
        let path = path.as_ref();
        let encoder = format.encoder().ok_or_else(|| {
            let names: Vec<_> = Format::writable().map(Format::name).collect();
            Error::Config(format!("{format} can only be read; write one of {}", names.join(", ")))
        })?;
        check_name(path, format)?;
        let out = Output::create(path)
            .and_then(|output| Compressor::new(output, Compression::of_path(path), format))
            .map_err(cannot_write(path))?;
        Ok(Self {
            path: path.into(),
            format,
            encoder,
            may_drop: Vec::new(),
            out,
            buffer: encoder.header.into(),
            holds: Holds::default(),
            fitted: Vec::new(),
            records_given: 0,
            records_written: 0,
            bytes_written: 0,
            latest_pc: 0,
            is_annotated: false,
            lacks_annotations: false,
        })
    }

    /// Allows the loss of these details where the format cannot hold them. Any other is an error.
    #[must_use]
    pub fn dropping(mut self, details: &[Detail]) -> Self {
        self.may_drop.extend(details);
        self
    }

    /// Lets zstd compress on so many threads.
    pub(crate) fn use_threads(&mut self, threads: usize) {
        if let Compressor::Zstd(frames) = &mut self.out {
            frames.threads = threads;
        }
    }

    /// Adds records to the trace.
    pub fn write(&mut self, records: &[Record]) -> Result<(), Error> {
        self.write_with_pcs(records, &[])
    }

    /// Whether the format holds PCs and mappings. The two calls below are only for one that does.
    pub(crate) fn holds_annotations(&self) -> bool {
        self.format == Format::SWT
    }

    pub(crate) fn map(&mut self, mapping: &Mapping) {
        if self.allow_annotations() {
            swt::encode_mapping(mapping, &mut self.buffer);
            self.holds.mappings = self.holds.mappings.saturating_add(1);
        }
    }

    /// `pcs` has one for each record, or none at all.
    pub(crate) fn write_with_pcs(
        &mut self,
        records: &[Record],
        mut pcs: &[u64],
    ) -> Result<(), Error> {
        let has_frames = matches!(self.out, Compressor::Zstd(_));
        for block in records.chunks(4096) {
            let pcs = pcs.split_off(..block.len());
            let capacity = &self.encoder.capacity;
            let block = if block.iter().fold(true, |all, &record| all & capacity.holds(record)) {
                self.records_given += block.len() as u64;
                block
            } else {
                self.fit(block)?;
                &self.fitted
            };
            let (start, buffer) = (self.buffer.len(), &mut self.buffer);
            self.records_written += block.len() as u64;
            if has_frames {
                self.holds.add(block);
            }
            match pcs {
                None => (self.encoder.encode)(block, buffer),
                Some(pcs) if !swt::encode_with_pcs((block, pcs), &mut self.latest_pc, buffer) => {}
                Some(_) if self.is_annotated || self.bytes_written == 0 => {
                    _ = self.allow_annotations()
                }
                Some(_) => {
                    self.lacks_annotations = true;
                    buffer.truncate(start);
                    (self.encoder.encode)(block, buffer);
                }
            }
            if pcs.is_some() && self.is_annotated {
                self.holds.last_pc = self.latest_pc;
            }
            if self.buffer.len() >= BUFFER || self.holds.records >= FRAME_RECORDS {
                self.flush(if has_frames { self.buffer.len() } else { BUFFER })?;
            }
        }
        Ok(())
    }

    /// Makes a new file that of a stripped trace, whose records have no PCs.
    pub(crate) fn start_stripped(&mut self, strip: Strip) -> Result<(), Error> {
        if self.format != Format::SWT {
            let format = self.format;
            return Err(Error::Config(format!("{format} cannot hold a stripped trace; write swt")));
        }
        self.buffer = swt::stripped::header(strip);
        Ok(())
    }

    /// Follows its last record with the tallies.
    pub(crate) fn end_stripped(&mut self, whole: Whole) {
        self.buffer.extend(swt::stripped::tallies(whole));
    }

    /// A file is of version 1 unless it proves to need version 2 before its header is written.
    fn allow_annotations(&mut self) -> bool {
        if self.bytes_written == 0 {
            (self.buffer[swt::ANNOTATED.0], self.is_annotated) = (swt::ANNOTATED.1, true);
        }
        self.lacks_annotations |= !self.is_annotated;
        self.is_annotated
    }

    /// Completes the file, and returns the number of records in it.
    pub fn finish(mut self) -> Result<u64, Error> {
        let body =
            self.bytes_written + (self.buffer.len() as u64) - self.encoder.header.len() as u64;
        (self.encoder.trailer)(body, &mut self.buffer);
        self.flush(self.buffer.len())?;
        let finish = |mut output: Output| output.flush().and_then(|()| output.commit());
        self.out.finish().and_then(finish).map_err(cannot_write(&self.path))?;
        Ok(self.records_written)
    }

    fn flush(&mut self, length: usize) -> Result<(), Error> {
        self.out.write_all(&self.buffer[..length], self.holds).map_err(cannot_write(&self.path))?;
        self.holds = Holds { last_pc: self.holds.last_pc, ..Holds::default() };
        self.bytes_written += length as u64;
        self.buffer.drain(..length);
        Ok(())
    }

    fn fit(&mut self, records: &[Record]) -> Result<(), Error> {
        let capacity = &self.encoder.capacity;
        self.fitted.clear();
        for &record in records {
            self.records_given += 1;
            let is_refused =
                |detail| capacity.loses(detail, record) && !self.may_drop.contains(&detail);
            if record.size() > MAX_RECORD_SIZE || Detail::ALL.iter().copied().any(is_refused) {
                return Err(self.refusal(record, is_refused));
            }
            self.fitted.extend(capacity.nearest(record));
        }
        Ok(())
    }

    fn refusal(&self, record: Record, is_refused: impl Fn(Detail) -> bool) -> Error {
        let (format, number) = (self.format, text::count(self.records_given));
        let refused = Detail::ALL.iter().filter(|&&detail| is_refused(detail));
        let (what, words): (Vec<_>, Vec<_>) = refused.map(|it| it.describe(record)).unzip();
        Error::Config(if record.size() > MAX_RECORD_SIZE {
            format!("record {number} covers {} bytes, and the limit is 1 MiB", record.size())
        } else {
            format!(
                "record {number} has {}, which {format} cannot hold; write swt, or allow the loss \
                 with --drop {} (or any loss with --lossy)",
                what.join(" and "),
                words.join(",")
            )
        })
    }
}

/// Refuses a name that would mislead whoever reads the file. Only swt and text show their format.
fn check_name(path: &Path, format: Format) -> Result<(), Error> {
    let shows_itself = format == Format::SWT || format.is_text();
    let why = match Format::of_path(path) {
        _ if names_unwritable_archive(path) => "only .gz, .xz, .zst and .bz2 can be written".into(),
        Some(named) if named != format && !shows_itself => {
            format!("it would be read back as {named}; end its name in .{format}")
        }
        _ => return Ok(()),
    };
    Err(Error::Config(format!("cannot write {}: {why}", path.display())))
}

impl Capacity {
    #[inline]
    fn loses(&self, detail: Detail, record: Record) -> bool {
        let lost_bits = record.address() & !self.address_mask;
        match detail {
            Detail::HighBits => lost_bits >> 32 != 0,
            Detail::LowBits => lost_bits as u32 != 0,
            Detail::Kinds => self.kinds & Self::bit(record.kind()) == 0,
            Detail::Sizes => (record.size() < self.sizes.0) | (record.size() > self.sizes.1),
        }
    }

    #[inline]
    fn holds(&self, record: Record) -> bool {
        Detail::ALL.iter().fold(true, |all, &detail| all & !self.loses(detail, record))
    }

    /// The nearest record that the format holds. A clean or invalidate has none if its kind is
    /// lost, since a read in its place would count as an access.
    pub(super) fn nearest(&self, record: Record) -> Option<Record> {
        let kind = match record.kind() {
            kind if !self.loses(Detail::Kinds, record) => kind,
            kind => kind.is_access().then_some(Kind::Read)?,
        };
        let size = record.size().clamp(self.sizes.0, self.sizes.1);
        Some(Record::new(kind, record.address() & self.address_mask, size))
    }
}
