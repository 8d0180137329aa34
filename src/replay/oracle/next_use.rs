//! When each access's line is next used.
//!
//! Most lines are used again within their block, which one look through that block shows. So the
//! backward pass over the whole trace stores a time only for each line's last access in a block,
//! and the others are worked out again as the block is replayed.

use super::block_file::BlockFile;
use super::entry::{Entry, halves, whole};
use crate::Error;

/// The next use of a line that has none.
pub(super) const NEVER: u64 = u64::MAX;

/// The time of a block's first entry. Times need only be in order, and 0 is before them all.
fn start_of(block: usize) -> u64 {
    (block as u64 + 1) << 20
}

pub(super) struct NextUses {
    /// For each block, last block first, the next uses that lie beyond it, last access first.
    beyond: BlockFile,
    /// For each line, the earliest use of it that the present backward look has met.
    earliest: Vec<u64>,
    words: Vec<u32>,
}

impl NextUses {
    /// Goes backwards through `entries`, which name `lines` lines.
    pub(super) fn new(entries: &mut BlockFile, lines: usize) -> Result<Self, Error> {
        let mut uses =
            Self { beyond: BlockFile::default(), earliest: vec![NEVER; lines], words: vec![] };
        let mut block_entries = Vec::new();
        for block in (0..entries.blocks()).rev() {
            entries.read(block, &mut block_entries)?;
            uses.words.clear();
            for (place, &entry) in block_entries.iter().enumerate().rev() {
                let now = start_of(block) + place as u64;
                let next = std::mem::replace(&mut uses.earliest[Entry(entry).line()], now);
                if next >= start_of(block + 1) {
                    uses.words.extend(halves(next));
                }
            }
            uses.beyond.push(&uses.words)?;
        }
        Ok(uses)
    }

    /// Replaces `times` with the next use after each of the `entries` of `block`. A replay asks for
    /// every block in order.
    pub(super) fn of(
        &mut self,
        block: usize,
        entries: &[u32],
        times: &mut Vec<u64>,
    ) -> Result<(), Error> {
        if block == 0 {
            self.earliest.fill(0);
        }
        self.beyond.read(self.beyond.blocks() - 1 - block, &mut self.words)?;
        let mut beyond = self.words.as_chunks().0.iter().copied().map(whole);
        times.resize(entries.len(), NEVER);
        for (place, (&entry, time)) in entries.iter().zip(times).enumerate().rev() {
            let now = start_of(block) + place as u64;
            let next = std::mem::replace(&mut self.earliest[Entry(entry).line()], now);
            *time = if next > now { next } else { beyond.next().unwrap_or(NEVER) };
        }
        Ok(())
    }
}
