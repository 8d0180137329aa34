//! A run of hits, as a [`Bank`](super::Bank) takes it: accesses, and a table of where their lines are.

use crate::trace::Kind;

/// An access to one line, with the entry of the table that says where the line is, if any does.
#[derive(Clone, Copy)]
pub(crate) struct Probe {
    /// Of the line.
    pub(crate) address: u64,
    pub(crate) entry: u32,
    /// 1 in the low half for a write, or in the high half for a fetch, so that one sum counts both.
    kinds: u32,
}

impl Probe {
    /// The most whose kinds can be summed.
    pub(crate) const MOST: usize = u16::MAX as usize;

    /// The entry of a record that no table has.
    pub(crate) const NO_ENTRY: u32 = u32::MAX;

    #[inline(always)]
    pub(crate) fn new(address: u64, entry: u32, kind: Kind) -> Self {
        let kinds = match kind {
            Kind::Write => 1,
            Kind::Fetch => 1 << 16,
            Kind::Read | Kind::Clean | Kind::Invalidate => 0,
        };
        Self { address, entry, kinds }
    }

    #[inline(always)]
    pub(crate) fn kind(self) -> Kind {
        match self.kinds {
            0 => Kind::Read,
            1 => Kind::Write,
            _ => Kind::Fetch,
        }
    }

    #[inline(always)]
    pub(crate) fn find(self, table: &[Entry]) -> Option<Entry> {
        table.get(self.entry as usize).copied().filter(|entry| entry.address == self.address)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) address: u64,
    pub(crate) set: u32,
    pub(crate) way: u32,
}

/// The run lasts for as long as the `table` has the `probes`.
#[derive(Clone, Copy)]
pub(crate) struct Hits<'a> {
    pub(crate) probes: &'a [Probe],
    pub(crate) table: &'a [Entry],
    /// The number of valid lines in each set, if the policy sees valid bits.
    pub(crate) held: &'a [u32],
}

/// How long a run was.
pub(crate) struct HitCounts {
    pub(crate) length: usize,
    pub(crate) writes: u64,
    pub(crate) ifetches: u64,
}

impl Hits<'_> {
    /// Hands `take` each in turn.
    #[inline(always)]
    pub(super) fn each(self, mut take: impl FnMut(Entry, Kind)) -> HitCounts {
        let (mut length, mut kinds) = (0, 0);
        for probe in self.probes.iter().take(Probe::MOST) {
            let Some(entry) = probe.find(self.table) else { break };
            take(entry, probe.kind());
            (length, kinds) = (length + 1, kinds + probe.kinds);
        }
        HitCounts { length, writes: (kinds & 0xffff).into(), ifetches: (kinds >> 16).into() }
    }
}
