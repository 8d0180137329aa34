//! One step of a spooled trace, in one word.

use crate::kernel::Access;
use crate::trace::{Kind, Record};

/// The number of a line, in the order of first access, above a three-bit tag.
///
/// The tags below [`SPELLED_ACCESS`] are the classes of [`Access`], which say all that a write-back,
/// write-allocate cache needs to know. Any other record is spelled out beside the entries.
#[derive(Clone, Copy)]
pub(super) struct Entry(pub(super) u32);

pub(super) const SPELLED_ACCESS: usize = 4;
/// A clean or an invalidate, which is always spelled out.
pub(super) const MAINTENANCE: usize = 5;
pub(super) const START_COUNTING: usize = 6;

/// The line number of an entry that is no access.
pub(super) const NO_LINE: u32 = 0;
pub(super) const MOST_LINES: usize = 1 << 29;

impl Entry {
    #[inline]
    pub(super) fn new(line: u32, tag: usize) -> Self {
        Self(line << 3 | tag as u32)
    }

    #[inline]
    pub(super) fn line(self) -> usize {
        (self.0 >> 3) as usize
    }

    #[inline]
    pub(super) fn tag(self) -> usize {
        (self.0 & 7) as usize
    }
}

/// The class of an access that lies within one line of `line` bytes.
#[inline]
pub(super) fn class_of(piece: Record, line: u32) -> usize {
    match piece.kind() {
        Kind::Write if piece.size() == line => Access::WHOLE_WRITE,
        Kind::Write => Access::WRITE,
        Kind::Fetch => Access::FETCH,
        _ => Access::READ,
    }
}

/// An access of `class` to the line of `line` bytes at `address`.
#[inline]
pub(super) fn access_of(class: usize, address: u64, line: u32) -> Record {
    match class {
        Access::WHOLE_WRITE => Record::new(Kind::Write, address, line),
        Access::WRITE => Record::new(Kind::Write, address, 1),
        Access::FETCH => Record::new(Kind::Fetch, address, 1),
        _ => Record::read(address),
    }
}

pub(super) fn spell(record: Record) -> [u32; 4] {
    let [low, high] = halves(record.address());
    [record.kind() as u32, record.size(), low, high]
}

pub(super) fn unspell([kind, size, low, high]: [u32; 4]) -> Record {
    let kinds = [Kind::Write, Kind::Fetch, Kind::Clean, Kind::Invalidate];
    let kind = kinds.into_iter().find(|&known| known as u32 == kind).unwrap_or(Kind::Read);
    Record::new(kind, whole([low, high]), size)
}

#[inline]
pub(super) fn halves(number: u64) -> [u32; 2] {
    [number as u32, (number >> 32) as u32]
}

#[inline]
pub(super) fn whole([low, high]: [u32; 2]) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}
