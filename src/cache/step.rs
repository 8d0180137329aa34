//! The plain model, for a caller that wants to know what each record did.

use super::plain::discard;
use super::{Cache, Outcome};
use crate::Error;
use crate::trace::Record;

impl Cache {
    /// Serves one record, and any prefetch that it starts, as [`try_apply`](Self::try_apply) does.
    #[inline]
    pub(crate) fn step(&mut self, record: Record) -> Result<Outcome, Error> {
        self.context.pc = record.pc_after(&mut self.latest_fetch);
        if !record.kind().is_access() {
            let way = self.find(record.address()).map(|(_, way)| way);
            self.maintain(record, &mut discard);
            return Ok(Outcome::lookup(self.config.geometry.set_of(record.address()), way));
        }
        let (mut last, mut hit) = (Outcome::lookup(0, None), true);
        for piece in record.pieces(self.config.geometry.line_bits()) {
            last = self.access(piece, &mut discard);
            hit &= last.hit;
            if let Some(prefetch) = last.prefetch {
                self.prefetch(prefetch, &mut discard);
            }
        }
        self.check().map(|()| Outcome { hit, ..last })
    }
}
