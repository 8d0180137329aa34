//! The source lines of a binary's code, from DWARF.

use std::path::{Path, PathBuf};

use super::Binary;

/// Where compilers keep the headers and the standard libraries that they inline.
const SYSTEM_FOLDERS: [&str; 5] =
    ["/usr/include/", "/usr/lib/gcc", "/include/c++/", "/rustc/", "/rust/deps/"];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SourceLine {
    pub(crate) file: PathBuf,
    pub(crate) number: u32,
}

pub(crate) struct Lines(addr2line::Loader);

impl Lines {
    pub(crate) fn read(binary: &Binary) -> Option<Self> {
        addr2line::Loader::new(binary.debug_file()).map(Self).ok()
    }

    /// The line at `address`, as it was linked. Code that was inlined from a system header counts
    /// as the line that called it.
    pub(crate) fn at(&self, address: u64) -> Option<SourceLine> {
        let line = |place: addr2line::Location| {
            Some(SourceLine {
                file: Path::new(place.file?).components().collect(),
                number: place.line?,
            })
        };
        let is_own = |it: &SourceLine| {
            !SYSTEM_FOLDERS.iter().any(|folder| it.file.to_string_lossy().contains(folder))
        };
        let innermost = line(self.0.find_location(address).ok()??)?;
        if is_own(&innermost) {
            return Some(innermost);
        }
        let mut frames = self.0.find_frames(address).ok()?;
        let callers = std::iter::from_fn(|| frames.next().ok()?);
        callers.filter_map(|frame| line(frame.location?)).find(is_own).or(Some(innermost))
    }
}
