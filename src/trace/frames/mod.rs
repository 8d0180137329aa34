//! A file with a seek table, as a chunk for each frame. Whichever thread prepares a chunk unpacks it.

#[cfg(test)]
mod tests;

use std::sync::{Arc, mpsc};

use super::detect::Found;
use super::error::{Fault, Place, Problem};
use super::format::Decoder;
use super::input::seekable::{self, Frame, Holds};
use super::input::{Bytes, RegularFile};
use super::{Chunk, Chunks, Compression, Decoded, ReadOptions};
use crate::text::plural;

pub(crate) struct Frames {
    file: RegularFile,
    all: Vec<Frame>,
    decoder: Arc<dyn Decoder>,
    is_text: bool,
    /// No note counts things that the index does not.
    may_jump: bool,
}

impl Frames {
    /// Those of a trace that has a seek table, and is read just as it was written.
    pub(super) fn of(found: &Found, options: &ReadOptions) -> Option<Self> {
        let is_as_written = options.radix.is_none() && !options.names_columns();
        found.compression.filter(|&it| it == Compression::Zstd && is_as_written)?;
        let (file, format) = (found.input.regular_file()?, found.format?);
        Some(Self {
            all: seekable::frames(&file, format)?,
            file,
            decoder: found.decoder.clone(),
            is_text: format.is_text(),
            may_jump: !found.notes.iter().any(|note| note.is_counted()),
        })
    }

    /// The chunks, for a replay that has no use for the first `skip` records.
    pub(super) fn into_chunks<'a>(self, mut skip: u64) -> Chunks<'a> {
        let (frames, (home, spare)) = (Arc::new(self), mpsc::channel());
        let (mut position, mut offset) = (Frame::FIRST, 0);
        Box::new((0..frames.all.len()).map(move |number| {
            let Frame { packed, length, holds, .. } = frames.all[number];
            let place = Packed { frames: frames.clone(), number, position, offset };
            (position, offset) = (position + u64::from(packed), offset + u64::from(length));
            let is_skipped = skip > 0 && u64::from(holds.records) <= skip;
            skip = skip.saturating_sub(holds.records.into());
            // A mapping holds beyond the skip, and the last frame has the end to be checked.
            if is_skipped && frames.may_jump && holds.mappings == 0 && !place.is_last() {
                return Ok(Chunk::of_frame(place, None, position));
            }
            let (buffer, home) = (spare.try_recv().unwrap_or_default(), home.clone());
            Ok(Chunk::of_frame(place, Some(Bytes::Lent { buffer, length: 0, home }), position))
        }))
    }
}

/// A frame that has not been unpacked.
pub(super) struct Packed {
    frames: Arc<Frames>,
    number: usize,
    /// Where it starts in the file, and where its contents do in the decompressed trace.
    position: u64,
    offset: u64,
}

impl Packed {
    fn is_last(&self) -> bool {
        self.number + 1 == self.frames.all.len()
    }

    pub(super) fn holds(&self) -> Holds {
        self.frames.all[self.number].holds
    }

    pub(super) fn decoder(&self) -> Arc<dyn Decoder> {
        self.frames.decoder.clone()
    }

    /// Replaces `buffer` with the bytes of its records, and returns their offset in the trace.
    pub(super) fn unpack(&self, buffer: &mut Vec<u8>) -> Result<u64, Fault> {
        let Frames { file, all, decoder, .. } = &*self.frames;
        buffer.resize(all[self.number].length as usize, 0);
        let damaged = |cause| Compression::Zstd.fault(&cause, self.offset);
        all[self.number].unpack((file, self.position), buffer).map_err(damaged)?;
        let header = if self.number == 0 { decoder.header_length() } else { 0 };
        if header > buffer.len() {
            return Err(self.misfit("ends inside the header"));
        }
        buffer.drain(..header);
        let offset = self.offset + header as u64;
        if self.is_last() {
            buffer.truncate(buffer.len() - decoder.trailer(buffer, offset)?);
        } else if decoder.boundary(buffer) != buffer.len() {
            return Err(self.misfit("ends inside a record"));
        }
        Ok(offset)
    }

    /// What decoding would find. setway writes text with a record a line.
    pub(super) fn as_listed(&self) -> Decoded {
        let records = if self.frames.is_text { self.holds().records.into() } else { 0 };
        Decoded { lines: records, records, ..Decoded::default() }
    }

    /// Fails unless the index is right that it has so many `records`.
    pub(super) fn check(&self, records: usize) -> Result<(), Fault> {
        let is_listed = records == self.holds().records as usize;
        let misfit = || self.misfit(&format!("has {}", plural(records as u64, "record")));
        is_listed.then_some(()).ok_or_else(misfit)
    }

    fn misfit(&self, how: &str) -> Fault {
        let listed = plural(self.holds().records.into(), "whole record");
        let expected = format!("the {listed} that its index lists; unpack the file with zstd -d");
        Problem::unexpected(format!("a zstd frame that {how}"), expected)
            .at(Place::Byte(self.offset))
    }
}
