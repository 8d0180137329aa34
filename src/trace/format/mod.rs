//! The formats. Each is a file with a [`Spec`], and an entry in [`FORMATS`].

mod addresses;
pub(super) mod bare;
pub(super) mod champsim;
pub(super) mod columns;
mod csv;
mod din;
mod dinb;
pub(super) mod drmemtrace;
mod fixed;
mod gem5;
pub(crate) mod lackey;
pub(super) mod lines;
mod number;
mod oracle_general;
mod pin;
mod quick;
mod radix;
pub(crate) mod swt;
mod table;
mod xdin;

use std::cell::RefCell;
use std::fmt;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use super::error::Fault;
use super::notes::Note;
use super::{
    Annotations, Block, Compression, Decoded, Kind, MAX_RECORD_SIZE, Packing, ReadOptions, Record,
    Stripped,
};

const FORMATS: &[&Spec] = &[
    &swt::SPEC,
    &bare::U64,
    &bare::U32,
    &bare::U64_BE,
    &bare::U32_BE,
    &dinb::SPEC,
    &din::SPEC,
    &xdin::SPEC,
    &lackey::SPEC,
    &pin::SPEC,
    &addresses::SPEC,
    &csv::SPEC,
    &champsim::SPEC,
    &oracle_general::SPEC,
    &columns::SPEC,
    &champsim::CLOUDSUITE,
    &drmemtrace::SPEC,
    &gem5::SPEC,
];

/// All that is known of a format.
struct Spec {
    name: &'static str,
    /// Other names, in lower case. Like the name, each is also a file extension.
    aliases: &'static [&'static str],
    about: &'static str,
    shape: Shape,
    decoder: fn(&Preview<'_>) -> Result<Arc<dyn Decoder>, Fault>,
    encoder: Option<Encoder>,
}

/// Whether a format is text, and how it is recognised.
#[derive(Clone, Copy)]
pub(super) enum Shape {
    /// Says how many of the preview's lines it reads.
    Text { lines_read: fn(&Preview<'_>) -> usize },
    /// Says whether a file that starts with these bytes bears its signs.
    Binary { fits: fn(&[u8]) -> bool },
    /// Says whether these bytes start with its header, which leaves no doubt.
    Headed { fits: fn(&[u8]) -> bool },
}

/// What is known of a trace before it is read.
pub(super) struct Preview<'a> {
    pub(super) head: &'a [u8],
    /// The entire trace, if it is short or mapped.
    pub(super) whole: Option<&'a [u8]>,
    pub(super) options: &'a ReadOptions,
    /// The format that a flag or the file's extension names, whose rules are then no guess.
    pub(super) named: Option<Format>,
    pub(super) notes: RefCell<Vec<Note>>,
}

impl Preview<'_> {
    /// How many lines a format is judged by.
    const LINES: usize = 200;

    /// Tells the user of a guess, or of what is left out.
    pub(super) fn say(&self, note: impl Into<Note>) {
        self.notes.borrow_mut().push(note.into());
    }

    /// The first lines that are neither blank nor comments.
    pub(super) fn lines(&self) -> impl Iterator<Item = &[u8]> {
        lines::contents(self.head).take(Self::LINES)
    }

    /// The word at `index` of each line of the head that has one.
    fn words(&self, index: usize) -> impl Iterator<Item = &[u8]> {
        let word = move |line| {
            let mut words = lines::Words(line);
            std::iter::repeat_with(move || words.next()).nth(index).filter(|it| !it.is_empty())
        };
        lines::contents(self.head).filter_map(word)
    }

    /// Whether a second word shows itself to be hex.
    pub(super) fn shows_hex(&self) -> bool {
        self.words(1).take(Self::LINES).any(number::shows_hex)
    }

    /// As much of the trace as can be seen, up to the end of a line.
    fn text(&self) -> &[u8] {
        self.whole.unwrap_or_else(|| &self.head[..lines::boundary(self.head)])
    }
}

/// Reads one trace. Offsets are from the start of the decompressed file.
pub(super) trait Decoder: Send + Sync {
    /// The bytes before the first record.
    fn header_length(&self) -> usize {
        0
    }

    /// Where the last whole record in `bytes` ends. It is above 0 for a full chunk.
    fn boundary(&self, bytes: &[u8]) -> usize;

    /// Checks the end of the trace, which is `tail`, and returns the bytes after the last record.
    fn trailer(&self, tail: &[u8], offset: u64) -> Result<usize, Fault>;

    /// The layout of the words, if they can be replayed in place.
    fn packing(&self) -> Option<Packing> {
        None
    }

    /// Adds the records in `bytes` to `records`, up to the first fault.
    fn decode(&self, bytes: &[u8], offset: u64, records: &mut Vec<Record>) -> Decoded;

    /// Whether the trace may have PCs that no fetch implies, or mappings.
    fn is_annotated(&self) -> bool {
        false
    }

    /// Gives PCs to the records of `block`, which are those in `bytes`.
    fn annotate(&self, _bytes: &[u8], block: &mut Block) -> Annotations {
        block.find_pcs()
    }

    /// Whether the records are only those that stripping has left.
    fn stripped(&self) -> Option<Stripped> {
        None
    }
}

/// Writes a format.
pub(super) struct Encoder {
    pub(super) capacity: Capacity,
    pub(super) header: &'static [u8],
    /// Appends records, all of which are within the capacity.
    pub(super) encode: fn(&[Record], &mut Vec<u8>),
    /// Appends what follows so many bytes of records.
    pub(super) trailer: fn(u64, &mut Vec<u8>),
}

impl Encoder {
    /// An encoder with neither header nor trailer.
    const fn plain(capacity: Capacity, encode: fn(&[Record], &mut Vec<u8>)) -> Self {
        Self { capacity, header: b"", encode, trailer: |_, _| {} }
    }
}

/// The records that a format can hold.
pub(super) struct Capacity {
    pub(super) address_mask: u64,
    /// The [`bit`](Self::bit) of each kind.
    pub(super) kinds: u8,
    /// The least and the greatest.
    pub(super) sizes: (u32, u32),
}

impl Capacity {
    const FULL: Self = Self { address_mask: u64::MAX, kinds: u8::MAX, sizes: (0, MAX_RECORD_SIZE) };
    const ADDRESSES: Self = Self { kinds: Self::bit(Kind::Read), sizes: (1, 1), ..Self::FULL };

    pub(super) const fn bit(kind: Kind) -> u8 {
        1 << kind as u8
    }
}

/// A trace format. Parse one from its name.
///
/// ```
/// use setway::trace::Format;
///
/// assert_eq!(Format::of_path("gcc.lackey.gz"), Some("lackey".parse()?));
/// # Ok::<(), setway::trace::UnknownFormat>(())
/// ```
#[derive(Clone, Copy)]
pub struct Format(&'static Spec);

impl Format {
    /// setway's own format, which holds every record.
    pub const SWT: Self = Self(&swt::SPEC);
    pub(super) const XDIN: Self = Self(&xdin::SPEC);
    pub(super) const DIN: Self = Self(&din::SPEC);
    pub(super) const LACKEY: Self = Self(&lackey::SPEC);
    pub(super) const PIN: Self = Self(&pin::SPEC);
    pub(super) const CSV: Self = Self(&csv::SPEC);
    pub(super) const COLUMNS: Self = Self(&columns::SPEC);
    pub(super) const CHAMPSIM: Self = Self(&champsim::SPEC);
    pub(super) const CLOUDSUITE: Self = Self(&champsim::CLOUDSUITE);
    pub(super) const ORACLE_GENERAL: Self = Self(&oracle_general::SPEC);

    /// Every format.
    pub fn all() -> impl Iterator<Item = Self> {
        FORMATS.iter().copied().map(Self)
    }

    /// The formats that a [`Writer`](super::Writer) can write.
    pub fn writable() -> impl Iterator<Item = Self> {
        Self::all().filter(|format| format.0.encoder.is_some())
    }

    /// The format that a file's extension names, under any `.bin` or that of a compression.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        let path = path.as_ref();
        let extension = path.extension()?.to_str()?;
        if Compression::of_path(path).is_some() || extension.eq_ignore_ascii_case("bin") {
            return Self::of_path(path.file_stem()?);
        }
        extension.parse().ok()
    }

    /// The name that `--format` takes.
    pub fn name(self) -> &'static str {
        self.0.name
    }

    /// The format in a few words.
    pub(crate) fn about(self) -> &'static str {
        self.0.about
    }

    pub(crate) fn is_text(self) -> bool {
        matches!(self.0.shape, Shape::Text { .. })
    }

    pub(super) fn shape(self) -> Shape {
        self.0.shape
    }

    /// Whether this is a binary format whose signs `head` bears.
    pub(super) fn fits(self, head: &[u8]) -> bool {
        matches!(self.0.shape, Shape::Binary { fits } | Shape::Headed { fits } if fits(head))
    }

    pub(super) fn has_header(self) -> bool {
        matches!(self.0.shape, Shape::Headed { .. })
    }

    /// The format whose header `head` starts with.
    pub(super) fn of_header(head: &[u8]) -> Option<Self> {
        Self::all().find(|format| format.has_header() && format.fits(head))
    }

    pub(super) fn decoder(self, preview: &Preview<'_>) -> Result<Arc<dyn Decoder>, Fault> {
        (self.0.decoder)(preview)
    }

    pub(super) fn encoder(self) -> Option<&'static Encoder> {
        self.0.encoder.as_ref()
    }
}

impl PartialEq for Format {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Format {}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = UnknownFormat;

    fn from_str(typed: &str) -> Result<Self, UnknownFormat> {
        let name = typed.to_lowercase().replace('_', "-");
        let is_named = |it: &Self| it.name() == name || it.0.aliases.contains(&name.as_str());
        Self::all().find(is_named).ok_or_else(|| UnknownFormat(typed.into()))
    }
}

/// A name that no format has.
#[derive(Debug, thiserror::Error)]
pub struct UnknownFormat(String);

impl fmt::Display for UnknownFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = Format::all().map(Format::name).collect();
        write!(f, "there is no format {:?}", self.0)?;
        match crate::text::nearest(&self.0, names.iter().copied()) {
            Some(nearest) => write!(f, "; did you mean {nearest}?"),
            None => write!(f, "; the formats are {}", names.join(", ")),
        }
    }
}
