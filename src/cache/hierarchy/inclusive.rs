//! An inclusive hierarchy: a level that evicts a line takes it from the levels above as well.

use super::{Below, Hierarchy, Requests};
use crate::trace::{Kind, Record};

impl Hierarchy {
    /// Serves a read, write or fetch at `level`.
    pub(super) fn access_inclusive(&mut self, level: usize, record: Record, below: Below<'_>) {
        let Some(cache) = self.caches.get(level) else { return below(record) };
        for piece in record.pieces(cache.config().geometry.line_bits()) {
            let mut requests = Requests::default();
            let outcome = self.caches[level].access(piece, &mut |request| requests.push(request));
            if let Some(victim) = outcome.evicted.filter(|_| level >= self.top) {
                self.take_from_above(level, victim.address, below);
            }
            for request in requests.iter() {
                self.access_inclusive(self.level_below(level), request, below);
            }
        }
    }

    /// Invalidates above `level` the line at `address` that it has evicted.
    fn take_from_above(&mut self, level: usize, address: u64, memory: Below<'_>) {
        let mut size = self.caches[level].config().geometry.line();
        for upper in (0..level).rev() {
            // If a middle level loses a longer line, the top loses every part of that.
            if upper >= self.top {
                size = size.max(self.caches[upper].config().geometry.line());
            }
            let bytes = Record::new(Kind::Invalidate, address & !u64::from(size - 1), size);
            self.caches[upper].back_invalidate(bytes, memory);
        }
    }
}
