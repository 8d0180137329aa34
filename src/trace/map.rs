//! Maps a file into memory.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::RwLock;

pub(crate) const CUT_SHORT: &str = "the file was cut short while it was being read";

/// The addresses and the file of each live mapping, so that a bus error can be laid to its file.
pub(crate) static MAPPED: RwLock<Vec<(Range<usize>, PathBuf)>> = RwLock::new(Vec::new());

pub(crate) struct Map(memmap2::Mmap);

pub(crate) fn map(file: &File, path: &Path) -> io::Result<Map> {
    // SAFETY: the map is only read, as plain bytes. No process can stop another from changing the
    // file meanwhile, so `Trace::open` states that risk and the way round it.
    let map = unsafe { memmap2::Mmap::map(file) }?;
    // Advice that is refused costs only speed.
    let _ = map.advise(memmap2::Advice::Sequential);
    // What must come from disk is then cached in huge pages, where the file system has them.
    #[cfg(target_os = "linux")]
    let _ = map.advise(memmap2::Advice::HugePage);
    if let Ok(mut mapped) = MAPPED.write() {
        mapped.push((map.as_ptr().addr()..map.as_ptr().addr() + map.len(), path.into()));
    }
    Ok(Map(map))
}

impl std::ops::Deref for Map {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl Drop for Map {
    fn drop(&mut self) {
        if let Ok(mut mapped) = MAPPED.write() {
            mapped.retain(|(addresses, _)| addresses.start != self.as_ptr().addr());
        }
    }
}
