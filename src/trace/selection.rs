//! Chooses the records that go into a new trace, just as a replay chooses those that it counts.

use super::{Kind, Record};

pub(crate) struct Selection {
    to_skip: u64,
    /// The records that may still follow, with those of a kind that is left out.
    to_take: u64,
    left_out: &'static [Kind],
    chosen: Vec<Record>,
}

impl Selection {
    pub(crate) fn new(skip: u64, limit: Option<u64>, left_out: &'static [Kind]) -> Self {
        Self { to_skip: skip, to_take: limit.unwrap_or(u64::MAX), left_out, chosen: Vec::new() }
    }

    /// Those of the trace's next `records` that are wanted.
    pub(crate) fn choose<'a>(&'a mut self, records: &'a [Record]) -> &'a [Record] {
        let skipped = self.to_skip.min(records.len() as u64);
        let taken = self.to_take.min(records.len() as u64 - skipped);
        self.to_skip -= skipped;
        self.to_take -= taken;
        let records = &records[skipped as usize..][..taken as usize];
        if self.left_out.is_empty() {
            return records;
        }
        self.chosen.clear();
        self.chosen.extend(records.iter().filter(|record| !self.left_out.contains(&record.kind())));
        &self.chosen
    }

    /// Whether every record so far has been skipped, and more would be.
    pub(crate) fn is_skipping(&self) -> bool {
        self.to_skip > 0
    }

    /// Whether the limit has been reached.
    pub(crate) fn is_complete(&self) -> bool {
        self.to_take == 0
    }
}
