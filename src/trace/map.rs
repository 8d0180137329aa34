//! Maps a file into memory.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;

pub(super) use memmap2::Mmap as Map;

pub(super) fn map(file: &File) -> io::Result<Map> {
    // SAFETY: the map is only read, as plain bytes. No process can stop another from changing the
    // file meanwhile, so `Trace::open` states that it must be left alone.
    let map = unsafe { Map::map(file) }?;
    // Advice that is refused costs only speed.
    let _ = map.advise(memmap2::Advice::Sequential);
    // What must come from disk is then cached in huge pages, where the file system has them.
    #[cfg(target_os = "linux")]
    let _ = map.advise(memmap2::Advice::HugePage);
    Ok(map)
}
