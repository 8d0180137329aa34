//! zstd's seekable format, as setway writes it: frames of whole records that unpack apart.
//!
//! ```text
//! start mark | frame | frame | ... | index | seek table
//! ```
//!
//! All but the frames are skippable, so any decompressor reads the file. The seek table is zstd's
//! own. The index says what a replay must know of a frame to jump over it.

mod stream;
mod write;

use std::io;

use xxhash_rust::xxh3::xxh3_64;

pub(super) use stream::decompress;
pub(in crate::trace) use write::FrameWriter;

use super::RegularFile;
use crate::trace::{Format, Kind, Record};

/// The magic numbers of the skippable frames: the start mark and the index, and the seek table.
const OURS: u32 = 0x184d_2a57;
const SEEK_TABLE: u32 = 0x184d_2a5e;
/// The start mark: [`OURS`], a length, and a name. It tells that a seek table is to come, so a
/// file that is cut between two frames does not pass for a shorter trace.
const START: &[u8; 16] = b"\x57\x2a\x4d\x18\x08\0\0\0setway\0\x01";
/// The seek table ends with its number of entries, and this: they have checksums, and its magic.
const FOOTER: &[u8; 5] = b"\x80\xb1\xea\x92\x8f";
/// The low half of XXH64 of no bytes, which is the checksum of a skippable frame.
const EMPTY_CHECKSUM: u32 = 0x51d8_e999;

/// The bytes of a frame's entry in the index, and in the seek table.
const INDEX_ENTRY: usize = 16;
const TABLE_ENTRY: usize = 12;

/// A file with a larger frame is read as a stream.
const LARGEST_FRAME: u32 = 8 << 20;

/// One frame's entries in the seek table and in the index.
#[derive(Clone, Copy)]
pub(in crate::trace) struct Frame {
    pub(in crate::trace) packed: u32,
    pub(in crate::trace) length: u32,
    /// The frame's own last four bytes.
    checksum: u32,
    pub(in crate::trace) holds: Holds,
}

/// What is in a frame.
#[derive(Clone, Copy, Default)]
pub(in crate::trace) struct Holds {
    pub(in crate::trace) records: u32,
    pub(in crate::trace) mappings: u32,
    /// The PC that a read or write straight after it would inherit.
    pub(in crate::trace) last_pc: u64,
}

impl Holds {
    /// Adds records that have no PCs but those that their fetches imply.
    pub(in crate::trace) fn add(&mut self, records: &[Record]) {
        let fetch = records.iter().rfind(|record| record.kind() == Kind::Fetch);
        self.last_pc = fetch.map_or(self.last_pc, |fetch| fetch.address());
        self.records += records.len() as u32;
    }
}

impl Frame {
    /// Where the first one starts.
    pub(in crate::trace) const FIRST: u64 = START.len() as u64;

    /// Fills `contents` from this frame, which lies at `position` of `file`.
    pub(in crate::trace) fn unpack(
        &self,
        (file, position): (&RegularFile, u64),
        contents: &mut [u8],
    ) -> io::Result<()> {
        let packed = file.read_at(position, self.packed as usize)?;
        let length = zstd::bulk::decompress_to_buffer(&packed, contents)?;
        let is_listed = length == contents.len() && packed.ends_with(&self.checksum.to_le_bytes());
        if is_listed { Ok(()) } else { Err(io::Error::other("not what the seek table lists")) }
    }
}

fn skippable(magic: u32, contents: &[u8]) -> Vec<u8> {
    [&magic.to_le_bytes()[..], &(contents.len() as u32).to_le_bytes(), contents].concat()
}

/// The index and the seek table of `frames`, whose records are in `format`.
fn tables(frames: &[Frame], format: Format) -> Vec<u8> {
    let mut index = Vec::new();
    for &Frame { holds: Holds { records, mappings, last_pc }, .. } in frames {
        index.extend([records, mappings].map(u32::to_le_bytes).as_flattened());
        index.extend(last_pc.to_le_bytes());
    }
    let skipped = |length: usize| [length as u32, 0, EMPTY_CHECKSUM];
    let listed = frames.iter().map(|frame| [frame.packed, frame.length, frame.checksum]);
    let entries = [skipped(START.len())].into_iter().chain(listed);
    let numbers = entries.chain([skipped(8 + index.len() + 8)]).flatten();
    let numbers = numbers.chain([frames.len() as u32 + 2]);
    let table = Vec::from_iter(numbers.flat_map(u32::to_le_bytes).chain(*FOOTER));
    index.extend(xxh3_64(&[format.name().as_bytes(), &index, &table].concat()).to_le_bytes());
    [skippable(OURS, &index), skippable(SEEK_TABLE, &table)].concat()
}

/// The frames of `file`, if setway wrote all of it in one go, as `format`, and its tables are sound.
pub(in crate::trace) fn frames(file: &RegularFile, format: Format) -> Option<Vec<Frame>> {
    let before_end = |back: usize, length| {
        let position = file.length.checked_sub(back as u64)?;
        file.read_at(position, length).ok()
    };
    let number = |entry: &[u8], at: usize| u32::from_le_bytes(entry.as_chunks().0[at]);
    file.read_at(0, START.len()).ok().filter(|start| start == START)?;
    let footer = before_end(9, 9).filter(|footer| footer.ends_with(FOOTER))?;
    let count = (number(&footer, 0) as usize).checked_sub(2)?;
    let index_length = 8 + INDEX_ENTRY * count + 8;
    let length = index_length + 8 + TABLE_ENTRY * (count + 2) + footer.len();
    // A damaged count must not decide how much is read.
    before_end(length, 4).filter(|magic| number(magic, 0) == OURS)?;
    let both = before_end(length, length)?;

    let index = both[8..].chunks(INDEX_ENTRY);
    let table = both[index_length + 8..].chunks(TABLE_ENTRY).skip(1);
    let frame = |(ours, theirs): (&[u8], &[u8])| Frame {
        packed: number(theirs, 0),
        length: number(theirs, 1),
        checksum: number(theirs, 2),
        holds: Holds {
            records: number(ours, 0),
            mappings: number(ours, 1),
            last_pc: u64::from_le_bytes(ours.as_chunks().0[1]),
        },
    };
    let frames = Vec::from_iter(index.zip(table).take(count).map(frame));
    let packed: u64 = frames.iter().map(|frame| u64::from(frame.packed)).sum();
    let is_sound = count > 0
        && frames.iter().all(|frame| frame.packed.max(frame.length) <= LARGEST_FRAME)
        && Frame::FIRST + packed + length as u64 == file.length
        && tables(&frames, format) == both;
    is_sound.then_some(frames)
}

/// The `file` of this `format` with other entries in its tables, and the hash to match.
#[cfg(test)]
pub(in crate::trace) fn forged(
    file: &std::path::Path,
    format: Format,
    change: impl FnOnce(&mut [Frame]),
) -> Vec<u8> {
    let regular = super::Input::open(file, false).unwrap().regular_file().unwrap();
    let (mut frames, bytes) = (frames(&regular, format).unwrap(), std::fs::read(file).unwrap());
    change(&mut frames);
    let tables = tables(&frames, format);
    [&bytes[..bytes.len() - tables.len()], &tables].concat()
}
