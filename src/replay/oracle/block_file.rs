//! Blocks of words in a temporary file, to be read back in any order.

use std::io::{self, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

use crate::{Error, text};

/// The file stays in memory up to this many bytes, so that a short trace needs no disk.
const IN_MEMORY: usize = 4 << 20;

/// The bytes between two looks at the free space.
const STEP: u64 = 16 << 20;

/// The file has no name, so it goes with the process however that ends.
pub(super) struct BlockFile {
    file: SpooledTempFile,
    /// Where each block starts, and where the last one ends.
    bounds: Vec<u64>,
}

impl Default for BlockFile {
    fn default() -> Self {
        Self { file: SpooledTempFile::new(IN_MEMORY), bounds: vec![0] }
    }
}

impl BlockFile {
    pub(super) fn blocks(&self) -> usize {
        self.bounds.len() - 1
    }

    pub(super) fn bytes(&self) -> u64 {
        self.bounds[self.blocks()]
    }

    /// Adds a block. All blocks are added before any is read.
    pub(super) fn push(&mut self, words: &[u32]) -> Result<(), Error> {
        let (before, after) = (self.bytes(), self.bytes() + size_of_val(words) as u64);
        if after / STEP > before / STEP {
            check_room(after).map_err(failure)?;
        }
        self.file.write_all(bytemuck::cast_slice(words)).map_err(failure)?;
        self.bounds.push(after);
        Ok(())
    }

    /// Replaces `words` with those of a block.
    pub(super) fn read(&mut self, block: usize, words: &mut Vec<u32>) -> Result<(), Error> {
        let (start, end) = (self.bounds[block], self.bounds[block + 1]);
        words.resize((end - start) as usize / size_of::<u32>(), 0);
        self.file.seek(SeekFrom::Start(start)).map_err(failure)?;
        self.file.read_exact(bytemuck::cast_slice_mut(words)).map_err(failure)
    }
}

/// Fails if a file of so many `bytes` has taken more of its file system than it has left free.
fn check_room(bytes: u64) -> io::Result<()> {
    let system = rustix::fs::statvfs(std::env::temp_dir())?;
    // A file system that states no size has none to fill.
    if system.f_blocks == 0 || bytes <= system.f_bavail.saturating_mul(system.f_frsize) {
        return Ok(());
    }
    let why =
        format!("at {}, it has taken half of the free space", text::size(bytes / STEP * STEP));
    Err(io::Error::new(io::ErrorKind::QuotaExceeded, why))
}

fn failure(cause: io::Error) -> Error {
    let folder = std::env::temp_dir();
    let action =
        format!("keep opt's look-ahead in {} (TMPDIR names another place)", folder.display());
    Error::Io { action, cause }
}
