//! A regular file, which can be read again, and may be cut short while it is read.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use crate::trace::map::CUT_SHORT;

/// Each copy reads from its own position, up to the length that the file had when it was opened.
#[derive(Clone)]
pub(in crate::trace) struct RegularFile {
    file: Arc<File>,
    pub(in crate::trace) length: u64,
    position: u64,
}

impl RegularFile {
    pub(super) fn new(file: File, length: u64) -> Self {
        Self { file: Arc::new(file), length, position: 0 }
    }

    /// The `length` bytes at `position`.
    pub(super) fn read_at(&self, position: u64, length: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; length];
        self.file.read_exact_at(&mut bytes, position).map(|()| bytes)
    }

    pub(in crate::trace) fn check_length(&self) -> io::Result<()> {
        let is_whole = self.file.metadata()?.len() >= self.length;
        if is_whole { Ok(()) } else { Err(io::Error::other(CUT_SHORT)) }
    }
}

impl Read for RegularFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.length.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        let read = self.file.read_at(&mut buffer[..wanted], self.position)?;
        self.position += read as u64;
        if read == 0 { self.check_length().map(|()| 0) } else { Ok(read) }
    }
}

impl Seek for RegularFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(step) => self.length.checked_add_signed(step),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
