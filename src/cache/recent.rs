//! Where some of a cache's lines are, in a direct-mapped table that one comparison searches.

use super::Geometry;
use crate::hash::GOLDEN;
use crate::trace::{Kind, Record};

/// In tests, lines often share an entry.
const ENTRY_BITS: u32 = if cfg!(test) { 4 } else { 12 };

/// A line is entered only while its way holds it, and for writes only while it is dirty.
pub(super) struct Recent {
    entries: Box<[Entry; 1 << ENTRY_BITS]>,
    line_bits: u32,
}

#[derive(Clone, Copy)]
struct Entry {
    /// The line's address, for reads and for writes. Else that of a line which belongs elsewhere.
    addresses: [u64; 2],
    place: [u32; 2],
}

/// What a search needs, in a form that can stay in the host's registers.
#[derive(Clone, Copy)]
pub(super) struct Lookup<'a> {
    entries: &'a [Entry; 1 << ENTRY_BITS],
    line_mask: u64,
    multiplier: u64,
}

impl Recent {
    #[cold]
    pub(super) fn new(line_bits: u32) -> Self {
        let entries = vec![Entry { addresses: [0; 2], place: [0; 2] }; 1 << ENTRY_BITS];
        let entries = entries.try_into().unwrap_or_else(|_| unreachable!("it has that length"));
        let mut recent = Self { entries, line_bits };
        recent.forget(0);
        recent
    }

    /// Whether an access lies within one line, as a [`Lookup`] sees it.
    pub(super) fn fits(access: Record, geometry: Geometry) -> bool {
        geometry.line_start(access.address() ^ last_byte(access)) == 0
    }

    #[inline(always)]
    pub(super) fn lookup(&self) -> Lookup<'_> {
        let (line_mask, multiplier) = (u64::MAX << self.line_bits, GOLDEN >> self.line_bits);
        Lookup { entries: &self.entries, line_mask, multiplier }
    }

    pub(super) fn enter(&mut self, address: u64, dirty: bool, place: [u32; 2]) {
        let (index, stranger) = self.places(address);
        self.entries[index] =
            Entry { addresses: [address, if dirty { address } else { stranger }], place };
    }

    #[inline]
    pub(super) fn forget(&mut self, address: u64) {
        let (index, stranger) = self.places(address);
        if self.entries[index].addresses[0] == address {
            self.entries[index].addresses = [stranger; 2];
        }
    }

    /// The entry for `address`, and a line with another. Line 0 has the first, and line 1 has not.
    #[inline]
    fn places(&self, address: u64) -> (usize, u64) {
        let index = self.lookup().index(address);
        (index, u64::from(index == 0) << self.line_bits)
    }
}

impl Lookup<'_> {
    #[inline(always)]
    fn index(self, address: u64) -> usize {
        (address.wrapping_mul(self.multiplier) >> (u64::BITS - ENTRY_BITS)) as usize
    }

    /// The set and way of `record`, if it is an access within one line that is entered.
    #[inline(always)]
    pub(super) fn of(self, record: Record) -> Option<[u32; 2]> {
        let (address, kind) = (record.address() & self.line_mask, record.kind());
        let entry = &self.entries[self.index(address)];
        let entered = entry.addresses[kind as usize & Kind::Write as usize];
        let differences = entered ^ address | (address ^ last_byte(record)) & self.line_mask;
        (differences == 0 && kind.is_access()).then_some(entry.place)
    }
}

/// One that runs past the top of memory seems to end in another line.
#[inline(always)]
fn last_byte(access: Record) -> u64 {
    access.address().wrapping_add(access.size().into()).wrapping_sub(1)
}
