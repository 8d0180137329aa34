//! setway's side of the memory that it shares with the plugin.
//!
//! The program could write there too, by a wild pointer, so no length in it is trusted.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use memmap2::MmapRaw;

use super::shared::{RING_WORDS, Shared};

pub(super) struct Ring {
    pub(super) file: File,
    map: MmapRaw,
    read: u64,
}

/// A file in memory, with no name.
pub(super) fn memory_file() -> io::Result<File> {
    #[cfg(target_os = "linux")]
    return Ok(rustix::fs::memfd_create("setway", rustix::fs::MemfdFlags::CLOEXEC)?.into());
    #[cfg(not(target_os = "linux"))]
    tempfile::tempfile()
}

impl Ring {
    pub(super) fn new() -> io::Result<Self> {
        let file = memory_file()?;
        file.set_len(size_of::<Shared>() as u64)?;
        let ring = Self { map: MmapRaw::map_raw(&file)?, file, read: 0 };
        ring.shared().reader.store(std::process::id(), Relaxed);
        Ok(ring)
    }

    pub(super) fn shared(&self) -> &Shared {
        // SAFETY: the mapping is aligned to a page and long enough. All fields are atomic integers.
        unsafe { &*self.map.as_ptr().cast() }
    }

    /// Adds the words of the next frame to `out` and returns its kind, if there is one.
    pub(super) fn next_frame(&mut self, out: &mut Vec<u8>) -> io::Result<Option<u64>> {
        let Shared { ring, written, read, .. } = self.shared();
        let waiting = written.0.load(Acquire).wrapping_sub(self.read);
        if waiting == 0 {
            return Ok(None);
        }
        let head = ring[self.read as usize % RING_WORDS].load(Relaxed);
        let (at, length) = ((self.read as usize + 1) % RING_WORDS, head >> 8);
        if waiting > RING_WORDS as u64 || length >= waiting {
            return Err(overwritten());
        }
        let before_the_end = (length as usize).min(RING_WORDS - at);
        append(&ring[at..][..before_the_end], out);
        append(&ring[..length as usize - before_the_end], out);
        read.0.store(self.read + 1 + length, Release);
        self.read += 1 + length;
        Ok(Some(head & 255))
    }

    /// Adds the records that the threads of a dead program had not yet sent.
    pub(super) fn drain(&self, out: &mut Vec<u8>) -> io::Result<()> {
        let Shared { buffers, threads, .. } = self.shared();
        for buffer in buffers.iter().take(threads.load(Relaxed) as usize) {
            append(buffer.words.get(..buffer.length.load(Acquire)).ok_or_else(overwritten)?, out);
        }
        Ok(())
    }
}

fn append(words: &[AtomicU64], out: &mut Vec<u8>) {
    // SAFETY: the plugin writes no word between publishing it and hearing that it was read.
    out.extend(unsafe {
        std::slice::from_raw_parts(words.as_ptr().cast::<u8>(), size_of_val(words))
    });
}

pub(super) fn overwritten() -> io::Error {
    io::Error::other("the program has overwritten the tracer's memory, as by a wild pointer")
}
