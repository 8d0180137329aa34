//! Stretches of a trace that are decoded apart.

use std::ops::Range;
use std::sync::Arc;

use super::error::Fault;
use super::format::{Decoder, swt};
use super::frames::Packed;
use super::input::Bytes;
use super::notes::Tallies;
use super::{Annotations, Arrays, Block, Only, Packing, Record, Words};

/// The records in a chunk of those in memory. In unit tests, even a few records make several.
const RECORDS: usize = if cfg!(test) { 256 } else { 1 << 15 };

/// A stretch of a trace that can be decoded without the rest.
pub(crate) struct Chunk<'a> {
    contents: Contents<'a>,
    position: u64,
}

enum Contents<'a> {
    Encoded {
        bytes: Bytes,
        offset: u64,
        decoder: Arc<dyn Decoder>,
    },
    Records(InMemory<'a>, Range<usize>),
    /// With room for a word for each record.
    Arrays(Arc<Arrays>, Range<usize>, Bytes),
    /// With room to unpack it in, unless all its records are skipped.
    Frame(Packed, Option<Bytes>),
}

const UNPACKED_FIRST: &str = "only a replay is given frames, and it unpacks them";

/// Records that are owned or borrowed.
pub(crate) type InMemory<'a> = Arc<dyn AsRef<[Record]> + Send + Sync + 'a>;

impl<'a> Chunk<'a> {
    /// The `bytes` that lie at `offset` of the decompressed trace.
    pub(super) fn new(bytes: Bytes, offset: u64, decoder: Arc<dyn Decoder>, position: u64) -> Self {
        Self { contents: Contents::Encoded { bytes, offset, decoder }, position }
    }

    /// `records` in chunks.
    pub(super) fn all_of(records: InMemory<'a>) -> impl Iterator<Item = Self> {
        Self::ranges((*records).as_ref().len()).map(move |range| Self {
            position: range.end as u64,
            contents: Contents::Records(records.clone(), range),
        })
    }

    pub(super) fn of_arrays(arrays: Arc<Arrays>, range: Range<usize>, room: Bytes) -> Self {
        Self { position: range.end as u64, contents: Contents::Arrays(arrays, range, room) }
    }

    pub(super) fn of_frame(frame: Packed, room: Option<Bytes>, position: u64) -> Self {
        Self { contents: Contents::Frame(frame, room), position }
    }

    /// If this is a frame that the replay jumps over: its number of records, and what they would tell.
    pub(crate) fn skipped(&self) -> Option<(usize, Annotations, Decoded)> {
        let Contents::Frame(frame, None) = &self.contents else { return None };
        let annotations =
            Annotations { last_pc: Some(frame.holds().last_pc), ..Annotations::default() };
        Some((frame.holds().records as usize, annotations, frame.as_listed()))
    }

    /// Has `read` decode the chunk and count its records. A frame is unpacked first, and is left
    /// with none if that fails.
    pub(crate) fn unpacked(&mut self, read: impl FnOnce(&mut Self) -> (Decoded, usize)) -> Decoded {
        let empty = Contents::Records(Arc::new([]), 0..0);
        let (frame, mut bytes) = match std::mem::replace(&mut self.contents, empty) {
            Contents::Frame(frame, Some(room)) => (frame, room),
            contents => {
                self.contents = contents;
                return read(self).0;
            }
        };
        let unpacked = bytes.refill(|buffer| frame.unpack(buffer)).map(|offset| {
            self.contents = Contents::Encoded { bytes, offset, decoder: frame.decoder() };
        });
        let (mut decoded, records) = read(self);
        let checked = || unpacked.and_then(|()| frame.check(records)).err().map(Box::new);
        decoded.fault = decoded.fault.or_else(checked);
        decoded
    }

    /// Makes a chunk of arrays one of swt's words, if its records all fit those.
    #[inline(always)]
    pub(crate) fn pack_arrays(&mut self) {
        if let Contents::Arrays(arrays, range, room) = &mut self.contents
            && let Bytes::Lent { buffer, .. } = room
            && arrays.pack(range.clone(), buffer.as_chunks_mut().0)
        {
            self.contents = swt_words(std::mem::replace(room, Bytes::Owned(Vec::new())));
        }
    }

    /// The chunks' shares of `length` records in memory.
    pub(super) fn ranges(length: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        (0..length).step_by(RECORDS).map(move |start| start..length.min(start + RECORDS))
    }

    /// The chunk's words, unchecked, if the format can be replayed in place.
    pub(crate) fn words(&self) -> Option<(&[[u8; 8]], Packing)> {
        let Contents::Encoded { bytes, decoder, .. } = &self.contents else { return None };
        Some((bytes.as_chunks().0, decoder.packing()?))
    }

    /// The same, if they have all been taken in place.
    pub(crate) fn into_words(
        self,
        only: Option<Only>,
        kept: usize,
        first_pc: u64,
    ) -> Option<Words> {
        let Contents::Encoded { bytes, decoder, .. } = self.contents else { return None };
        Some(Words { bytes, packing: decoder.packing()?, only, kept, first_pc })
    }

    /// The chunk's records, if they are in memory as they are.
    pub(crate) fn records(&self) -> Option<&[Record]> {
        let Contents::Records(all, range) = &self.contents else { return None };
        Some(&(**all).as_ref()[range.clone()])
    }

    /// Replaces `records` with the chunk's records, up to its first fault.
    pub(crate) fn decode(&self, records: &mut Vec<Record>) -> Decoded {
        records.clear();
        records.extend(self.records().unwrap_or_default());
        match &self.contents {
            Contents::Encoded { bytes, offset, decoder } => decoder.decode(bytes, *offset, records),
            Contents::Records(..) => Decoded::default(),
            Contents::Arrays(arrays, range, _) => arrays.decode(range.clone(), records).into(),
            Contents::Frame(..) => unreachable!("{UNPACKED_FIRST}"),
        }
    }

    /// Whether it may have PCs that no fetch implies, or mappings.
    pub(crate) fn is_annotated(&self) -> bool {
        matches!(&self.contents, Contents::Encoded { decoder, .. } if decoder.is_annotated())
    }

    /// Becomes `records`, as swt.
    pub(crate) fn become_swt(&mut self, records: &[Record]) {
        let mut buffer = Vec::new();
        swt::encode(records, &mut buffer);
        self.contents = swt_words(Bytes::Owned(buffer));
    }

    /// Gives PCs to the records of `block`, which this chunk decodes to.
    pub(crate) fn annotate(&self, block: &mut Block) -> Annotations {
        match &self.contents {
            Contents::Encoded { bytes, decoder, .. } => decoder.annotate(bytes, block),
            Contents::Records(..) | Contents::Arrays(..) => block.find_pcs(),
            Contents::Frame(..) => unreachable!("{UNPACKED_FIRST}"),
        }
    }

    /// How far into the file the chunk ends.
    pub(crate) fn position(&self) -> u64 {
        self.position
    }
}

fn swt_words(bytes: Bytes) -> Contents<'static> {
    Contents::Encoded { bytes, offset: 0, decoder: Arc::new(swt::Swt { is_annotated: false }) }
}

/// What decoding a chunk found besides records. The default is that of words taken in place.
#[derive(Default)]
pub(crate) struct Decoded {
    pub(super) lines: u64,
    pub(super) skipped_lines: u64,
    /// Only text counts them.
    pub(super) records: u64,
    pub(super) tallies: Tallies,
    /// Its line, if it has one, is counted from the start of the chunk.
    pub(super) fault: Option<Box<Fault>>,
}

impl From<Result<(), Fault>> for Decoded {
    fn from(outcome: Result<(), Fault>) -> Self {
        Self { fault: outcome.err().map(Box::new), ..Self::default() }
    }
}
