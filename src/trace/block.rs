//! Records in order, with their PCs if something has asked for those.

use std::ops::Range;

use super::{Kind, Only, Record};

#[derive(Default)]
pub(crate) struct Block {
    pub(crate) records: Vec<Record>,
    /// One for each record, or none at all.
    pub(crate) pcs: Vec<u64>,
}

impl Block {
    pub(crate) fn clear(&mut self) {
        self.records.clear();
        self.pcs.clear();
    }

    /// Gives a PC to each record that has none. `latest` is the address of the latest fetch so far.
    pub(crate) fn find_pcs(&mut self, latest: &mut u64) {
        self.pcs.extend(self.records[self.pcs.len()..].iter().map(|it| it.pc_after(latest)));
    }

    /// Becomes a stretch of `other`.
    pub(crate) fn copy_from(&mut self, other: &Self, range: Range<usize>) {
        self.clear();
        self.records.extend(&other.records[range.clone()]);
        self.pcs.extend(other.pcs.get(range).unwrap_or_default());
    }

    /// Leaves the other side out.
    pub(crate) fn retain(&mut self, only: Only) {
        let mut kept = self.records.iter().map(|record| only.keeps(record.kind()));
        self.pcs.retain(|_| kept.next() == Some(true));
        self.records.retain(|record| only.keeps(record.kind()));
    }

    pub(crate) fn instructions(&self) -> u64 {
        self.records.iter().filter(|record| record.kind() == Kind::Fetch).count() as u64
    }
}
