//! Works out what a program has mapped where, from how it starts and from its system calls.

use std::ops::Range;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

use super::Binary;
use crate::trace::{Mapping, Packing, swt};

pub(crate) const ANONYMOUS: &str = "[anonymous]";
const STACK: &str = "[stack]";

/// Linux's values on x86, Arm and RISC-V.
const PROT_EXEC: u64 = 4;
const MAP_FIXED: u64 = 0x10;
const MAP_ANONYMOUS: u64 = 0x20;
const MAP_STACK: u64 = 0x20000;
const PAGE: u64 = 4096;

/// Writes mappings as swt words.
#[derive(Default)]
pub(super) struct Mapper {
    binaries: Vec<Range<u64>>,
    /// Those that wait for the stack's, which is only roughly known and must not cover them.
    waiting: Vec<Mapping>,
    has_stack: bool,
    heap: Option<Range<u64>>,
}

/// A call of `mmap` that succeeded.
pub(super) struct Mmap<'a> {
    pub(super) addresses: Range<u64>,
    pub(super) protection: u64,
    pub(super) flags: u64,
    pub(super) path: &'a Path,
    pub(super) offset: u64,
}

impl Mapper {
    pub(super) fn binary(&mut self, binary: &Binary, bias: u64, out: &mut Vec<u8>) {
        let Some(mapping) = binary.mapping(bias) else { return };
        self.binaries.push(mapping.addresses.clone());
        if self.has_stack { swt::encode_mapping(&mapping, out) } else { self.waiting.push(mapping) }
    }

    /// Sees the records from `start` of `out`. The first data that lies in no binary is on the
    /// stack, and the mappings so far then go in front of the records.
    pub(super) fn records(&mut self, out: &mut Vec<u8>, start: usize) {
        /// The arguments and the environment lie above the first frame.
        const ABOVE: u64 = 2 << 20;
        if self.has_stack {
            return;
        }
        let words = out[start..].as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
        let mut data = words.filter(|word| word & 7 < 2).map(|word| Packing::SWT.address_of(word));
        let first = data.find(|address| !self.binaries.iter().any(|it| it.contains(address)));
        let (below, mut mappings) = (getrlimit(Resource::Stack).current.unwrap_or(0), Vec::new());
        if let Some(first) = first {
            let stack = first.saturating_sub(below.max(8 << 20))..first.saturating_add(ABOVE);
            self.has_stack = true;
            named(stack, STACK, &mut mappings);
        }
        self.waiting.iter().for_each(|mapping| swt::encode_mapping(mapping, &mut mappings));
        out.splice(start..start, mappings);
    }

    /// The loader maps a library in pieces. Once it maps the code, the whole library is known.
    pub(super) fn mmap(&mut self, call: Mmap, out: &mut Vec<u8>) {
        let Mmap { addresses, protection, flags, path, offset } = call;
        if flags & MAP_FIXED != 0 && self.binaries.iter().any(|it| it.contains(&addresses.start)) {
            return;
        }
        self.binaries.retain(|it| it.end <= addresses.start || addresses.end <= it.start);
        if flags & MAP_ANONYMOUS != 0 {
            return named(addresses, if flags & MAP_STACK != 0 { STACK } else { ANONYMOUS }, out);
        }
        let binary = (protection & PROT_EXEC != 0).then(|| Binary::read(path).ok()).flatten();
        let length = addresses.end - addresses.start;
        let holds = |code: &&(u64, u64)| code.1.wrapping_sub(offset) < length.max(PAGE);
        match binary.as_ref().and_then(|it| Some((it, it.code.iter().find(holds)?))) {
            Some((binary, &(linked, at))) => {
                self.binary(binary, (addresses.start + (at - offset)).wrapping_sub(linked), out);
            }
            None => named(addresses, path, out),
        }
    }

    /// `brk` has returned `end`. Its first call only asks where the heap starts.
    pub(super) fn brk(&mut self, end: u64, out: &mut Vec<u8>) {
        let heap = self.heap.get_or_insert(end..end);
        if end > heap.end {
            heap.end = end;
            named(heap.clone(), "[heap]", out);
        }
    }
}

/// Writes a mapping that is no binary.
pub(super) fn named(addresses: Range<u64>, name: impl AsRef<Path>, out: &mut Vec<u8>) {
    if !addresses.is_empty() {
        swt::encode_mapping(
            &Mapping { addresses, name: name.as_ref().into(), fingerprint: 0 },
            out,
        );
    }
}
