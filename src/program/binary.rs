//! What an ELF program or library says of itself. Addresses here are as it was linked.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use object::{
    Architecture, Object, ObjectKind, ObjectSection, ObjectSegment, ObjectSymbol, SymbolKind,
};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use crate::trace::Mapping;
use crate::trace::map::map;

/// Where distributions install the symbols that they strip.
const DEBUG_FOLDER: &str = "/usr/lib/debug/.build-id";

#[derive(Clone, Debug)]
pub(crate) struct Binary {
    pub(crate) path: PathBuf,
    pub(super) architecture: Architecture,
    pub(super) is_little_endian: bool,
    pub(crate) is_relocatable: bool,
    /// All that is loaded.
    pub(crate) addresses: Range<u64>,
    /// The address and the offset in the file of each segment of code.
    pub(super) code: Vec<(u64, u64)>,
    pub(super) entry: u64,
    pub(super) text: u64,
    /// The dynamic loader.
    pub(super) interpreter: Option<PathBuf>,
    build_id: Vec<u8>,
    debug_link: Option<PathBuf>,
}

fn with_elf<T>(path: &Path, work: impl FnOnce(&[u8], object::File) -> T) -> io::Result<T> {
    // Opening a pipe or a device could wait for ever.
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("it is no regular file"));
    }
    let bytes = map(&File::open(path)?, path)?;
    let file =
        object::File::parse(&bytes[..]).ok().filter(|it| it.format() == object::BinaryFormat::Elf);
    Ok(work(&bytes, file.ok_or_else(|| io::Error::other("it is no whole ELF file"))?))
}

impl Binary {
    pub(crate) fn read(path: &Path) -> io::Result<Self> {
        let as_path = |bytes: &[u8]| PathBuf::from(OsStr::from_bytes(bytes));
        let binary = with_elf(path, |_, file| {
            let start = file.segments().map(|it| it.address()).min()?;
            let end = file.segments().map(|it| it.address().saturating_add(it.size())).max()?;
            let code = file.segments().filter(|it| it.permissions().executable());
            let interpreter = file.section_by_name(".interp").and_then(|it| it.data().ok());
            Some(Self {
                path: path.canonicalize().ok()?,
                architecture: file.architecture(),
                is_little_endian: file.is_little_endian(),
                is_relocatable: file.kind() == ObjectKind::Dynamic,
                addresses: Some(start..end).filter(|it| !it.is_empty())?,
                code: code.map(|it| (it.address(), it.file_range().0)).collect(),
                entry: file.entry(),
                text: file.section_by_name(".text").map_or(start, |it| it.address()),
                interpreter: interpreter
                    .and_then(|it| it.split(|&byte| byte == 0).next())
                    .map(as_path),
                build_id: file.build_id().ok().flatten().unwrap_or_default().into(),
                debug_link: file.gnu_debuglink().ok().flatten().map(|(name, _)| as_path(name)),
            })
        });
        binary?.ok_or_else(|| io::Error::other("it has nothing to load; link it first"))
    }

    /// A hash that changes with the build, and is never 0. Stripping keeps it if there is a build id.
    pub(crate) fn fingerprint(&self) -> io::Result<u64> {
        /// The longer of ELF's two headers, which says where the sections are.
        const HEADER: u64 = 64;
        with_elf(&self.path, |bytes, file| {
            if self.build_id.is_empty() {
                return xxh3_64(bytes) | 1;
            }
            let mut hasher = Xxh3::new();
            for segment in file.segments() {
                let start = HEADER.saturating_sub(segment.file_range().0) as usize;
                hasher.update(segment.data().unwrap_or_default().get(start..).unwrap_or_default());
            }
            hasher.digest() | 1
        })
    }

    /// The whole of it, loaded `bias` bytes above the addresses that it was linked for.
    pub(crate) fn mapping(&self, bias: u64) -> Option<Mapping> {
        let Range { start, end } = self.addresses;
        let addresses = start.wrapping_add(bias)..end.wrapping_add(bias);
        let fingerprint = self.fingerprint().ok().filter(|_| !addresses.is_empty())?;
        Some(Mapping { addresses, name: self.path.clone(), fingerprint })
    }

    /// The file with its symbols and lines: a separate one with the same build id, or else itself.
    pub(super) fn debug_file(&self) -> PathBuf {
        let Some((first, rest)) = self.build_id.split_first() else { return self.path.clone() };
        let rest: String = rest.iter().map(|byte| format!("{byte:02x}")).collect();
        let installed = PathBuf::from(format!("{DEBUG_FOLDER}/{first:02x}/{rest}.debug"));
        let beside = self.debug_link.as_ref().map(|name| self.path.with_file_name(name));
        let is_ours = |path: &PathBuf| {
            with_elf(path, |_, it| it.build_id() == Ok(Some(&self.build_id))).unwrap_or(false)
        };
        beside.into_iter().chain([installed]).find(is_ours).unwrap_or_else(|| self.path.clone())
    }

    pub(crate) fn symbols(&self) -> io::Result<Symbols> {
        let mut symbols = Vec::new();
        let mut files = vec![self.debug_file(), self.path.clone()];
        files.dedup();
        for path in files {
            with_elf(&path, |_, file| {
                let all = file.symbols().chain(file.dynamic_symbols());
                symbols.extend(all.filter_map(|symbol| self.symbol(&symbol)));
            })?;
        }
        // Of a symbol's aliases, the plainest comes first.
        let underscores = |name: &str| name.len() - name.trim_start_matches('_').len();
        symbols.sort_unstable_by(|(one, name), (other, rival)| {
            let rank = |name| (underscores(name), str::len(name), name);
            one.start.cmp(&other.start).then_with(|| rank(name).cmp(&rank(rival)))
        });
        symbols.dedup_by(|later, earlier| later.0.start < earlier.0.end);
        Ok(Symbols(symbols))
    }

    fn symbol(&self, symbol: &object::Symbol) -> Option<(Range<u64>, Box<str>)> {
        let is_code = symbol.kind() == SymbolKind::Text;
        if !(is_code || symbol.kind() == SymbolKind::Data)
            || symbol.is_undefined()
            || symbol.size() == 0
        {
            return None;
        }
        // The lowest bit of an Arm function's address says that it is Thumb code.
        let start =
            symbol.address() & !u64::from(is_code && self.architecture == Architecture::Arm);
        let unversioned = symbol.name().ok()?.split('@').next()?;
        Some((start..start.checked_add(symbol.size())?, unversioned.into()))
    }
}

/// Functions and global variables, in order and with no overlap.
#[derive(Default)]
pub(crate) struct Symbols(Vec<(Range<u64>, Box<str>)>);

impl Symbols {
    /// The number and the extent of the symbol at `address`, or else the extent of the gap there.
    pub(crate) fn at(&self, address: u64) -> (Option<usize>, Range<u64>) {
        let next = self.0.partition_point(|(range, _)| range.start <= address);
        let before = next.checked_sub(1).map_or(0..0, |last| self.0[last].0.clone());
        if before.contains(&address) {
            return (Some(next - 1), before);
        }
        (None, before.end..self.0.get(next).map_or(u64::MAX, |(range, _)| range.start))
    }

    /// The name of a symbol, demangled.
    pub(crate) fn name(&self, number: usize) -> String {
        let name = &*self.0[number].1;
        // A variable of C that is called `i` would read as C++'s `int`.
        let is_mangled = name.starts_with("_Z") || name.starts_with("_R");
        if is_mangled { addr2line::demangle_auto(name.into(), None).into() } else { name.into() }
    }
}
