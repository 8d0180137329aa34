//! Records in order, with their PCs if something has asked for those.

use std::ops::Range;

use super::{Annotations, Kind, Only, Record};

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

    /// Gives each record the address of the latest fetch as its PC.
    pub(super) fn find_pcs(&mut self) -> Annotations {
        let mut latest = 0;
        self.pcs.extend(self.records.iter().map(|record| record.pc_after(&mut latest)));
        let first = self.records.iter().position(|record| record.kind() == Kind::Fetch);
        let inherited = first.unwrap_or(self.records.len());
        Annotations { inherited, last_pc: first.map(|_| latest), mappings: Vec::new() }
    }

    /// Completes the PCs from the `latest` of the chunks before, and moves that on.
    pub(crate) fn inherit_pcs(&mut self, annotations: &Annotations, latest: &mut u64) {
        for (pc, record) in self.pcs.iter_mut().zip(&self.records).take(annotations.inherited) {
            *pc = record.pc_after(latest);
        }
        *latest = annotations.last_pc.unwrap_or(*latest);
    }

    /// Becomes a stretch of `other`.
    pub(crate) fn copy_from(&mut self, other: &Self, range: Range<usize>) {
        self.clear();
        self.records.extend(&other.records[range.clone()]);
        self.pcs.extend(other.pcs.get(range).unwrap_or_default());
    }

    /// Leaves the other side out.
    pub(crate) fn retain(&mut self, only: Only) {
        // The sides take turns in no order that the host can predict, so this has no branch.
        fn compact<T: Copy>(items: &mut Vec<T>, is_kept: impl Fn(usize, T) -> bool) {
            let mut length = 0;
            for place in 0..items.len() {
                items[length] = items[place];
                length += usize::from(is_kept(place, items[place]));
            }
            items.truncate(length);
        }
        compact(&mut self.pcs, |place, _| only.keeps(self.records[place].kind()));
        compact(&mut self.records, |_, record| only.keeps(record.kind()));
    }

    pub(crate) fn instructions(&self) -> u64 {
        self.records.iter().filter(|record| record.kind() == Kind::Fetch).count() as u64
    }
}
