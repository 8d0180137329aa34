//! Where some of a cache's lines are, in a direct-mapped table that one comparison searches.

use crate::hash::GOLDEN;
use crate::replacement::hits::{Entry, Probe};
use crate::trace::{Kind, Record};

/// In tests, lines often compete for a place.
const PLACE_BITS: u32 = if cfg!(test) { 4 } else { 12 };

/// A line is entered only while its way holds it: for reads, and beside that for writes if it is
/// dirty. An unused entry has a line that belongs elsewhere.
pub(super) struct Recent {
    entries: Vec<[Entry; 2]>,
    prober: Prober,
}

impl Recent {
    pub(super) const BYTES: usize = size_of::<[Entry; 2]>() << PLACE_BITS;

    #[cold]
    pub(super) fn new(line_bits: u32) -> Self {
        let entries = vec![[Entry { address: 0, set: 0, way: 0 }; 2]; 1 << PLACE_BITS];
        let mut recent = Self { entries, prober: Prober::new(line_bits) };
        recent.forget(0);
        recent
    }

    #[inline(always)]
    pub(super) fn table(&self) -> &[Entry] {
        self.entries.as_flattened()
    }

    #[inline]
    pub(super) fn enter(&mut self, entry: Entry, dirty: bool) {
        let (place, unused) = self.place(entry.address);
        let for_writes = Entry { address: if dirty { entry.address } else { unused }, ..entry };
        self.entries[place] = [entry, for_writes];
    }

    #[inline]
    pub(super) fn forget(&mut self, address: u64) {
        let (place, unused) = self.place(address);
        if self.entries[place][0].address == address {
            self.entries[place].iter_mut().for_each(|entry| entry.address = unused);
        }
    }

    /// The place of a line, and a line with another. Line 0 has the first, and line 1 has not.
    #[inline]
    fn place(&self, address: u64) -> (usize, u64) {
        let place = self.prober.place(address);
        (place, if place == 0 { self.prober.line_mask.wrapping_neg() } else { 0 })
    }
}

/// Makes the probes for any cache with one size of line.
#[derive(Clone, Copy)]
pub(crate) struct Prober {
    line_mask: u64,
    multiplier: u64,
}

impl Prober {
    pub(crate) fn new(line_bits: u32) -> Self {
        Self { line_mask: u64::MAX << line_bits, multiplier: GOLDEN >> line_bits }
    }

    #[inline(always)]
    fn place(self, line: u64) -> usize {
        (line.wrapping_mul(self.multiplier) >> (u64::BITS - PLACE_BITS)) as usize
    }

    /// Only an access within one line has an entry.
    #[inline(always)]
    pub(crate) fn of(self, record: Record) -> Probe {
        let (line, kind) = (record.address() & self.line_mask, record.kind());
        // One that runs past the top of memory seems to end in another line.
        let last_byte = record.address().wrapping_add(record.size().into()).wrapping_sub(1);
        let fits = last_byte & self.line_mask == line && kind.is_access();
        let entry = 2 * self.place(line) as u32 + (kind as u32 & Kind::Write as u32);
        Probe::new(line, if fits { entry } else { Probe::NO_ENTRY }, kind)
    }
}
