//! Blocks of words in a temporary file, to be read back in any order.

use std::io::{self, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

use crate::Error;

/// The file stays in memory up to this many bytes, so that a short trace needs no disk.
const IN_MEMORY: usize = 4 << 20;

/// The file has no name, so it goes with the process however that ends.
pub(super) struct BlockFile {
    file: SpooledTempFile,
    /// Where each block starts, and where the last one ends.
    bounds: Vec<u64>,
    bytes: Vec<u8>,
}

impl Default for BlockFile {
    fn default() -> Self {
        Self { file: SpooledTempFile::new(IN_MEMORY), bounds: vec![0], bytes: Vec::new() }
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
        self.bytes.resize(4 * words.len(), 0);
        for (bytes, word) in self.bytes.as_chunks_mut().0.iter_mut().zip(words) {
            *bytes = word.to_le_bytes();
        }
        self.file.write_all(&self.bytes).map_err(failure)?;
        self.bounds.push(self.bytes() + self.bytes.len() as u64);
        Ok(())
    }

    /// Replaces `words` with those of a block.
    pub(super) fn read(&mut self, block: usize, words: &mut Vec<u32>) -> Result<(), Error> {
        let (start, end) = (self.bounds[block], self.bounds[block + 1]);
        self.bytes.resize((end - start) as usize, 0);
        self.file.seek(SeekFrom::Start(start)).map_err(failure)?;
        self.file.read_exact(&mut self.bytes).map_err(failure)?;
        words.clear();
        words.extend(self.bytes.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes)));
        Ok(())
    }
}

fn failure(cause: io::Error) -> Error {
    let folder = std::env::temp_dir();
    let action =
        format!("keep opt's look-ahead in {} (TMPDIR names another place)", folder.display());
    Error::Io { action, cause }
}
