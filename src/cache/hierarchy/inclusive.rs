//! An inclusive hierarchy: a level that evicts a line takes it from the levels above as well.

use super::{Below, Hierarchy, Requests};
use crate::trace::{Kind, Record};

impl Hierarchy {
    /// Serves a read, write or fetch at `level`.
    pub(super) fn access_inclusive(&mut self, level: usize, record: Record, below: Below<'_>) {
        let Some(cache) = self.caches.get(level) else { return below(record) };
        let geometry = cache.config().geometry;
        for piece in record.pieces(geometry.line_bits()) {
            let mut requests = Requests::default();
            let outcome = self.caches[level].access(piece, &mut |request| requests.push(request));
            if let Some(victim) = outcome.evicted.filter(|_| level >= self.top) {
                let bytes = Record::new(Kind::Invalidate, victim.address, geometry.line());
                for upper in self.caches[..level].iter_mut().rev() {
                    upper.back_invalidate(bytes, below);
                }
            }
            for request in requests.iter() {
                self.access_inclusive(self.level_below(level), request, below);
            }
        }
    }
}
