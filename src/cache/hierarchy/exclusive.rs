//! An exclusive hierarchy: a line is in one level at a time.
//!
//! ```text
//!   l1   <--+   |          a fill comes from the level that holds the line, or from memory,
//!           |   v victim   and leaves no copy on its way up
//!   l2   ---+   |
//!           |   v victim   lower levels take in nothing but the victims of the level above
//!   l3   ---+
//! ```

use super::{Below, Hierarchy, Requests};
use crate::cache::{Cache, Line};
use crate::trace::{Kind, Record};

impl Hierarchy {
    /// Serves a read, write or fetch at `level`, which is at the top.
    pub(super) fn access_exclusive(&mut self, level: usize, record: Record, below: Below<'_>) {
        let config = *self.caches[level].config();
        for piece in record.pieces(config.geometry.line_bits()) {
            let mut requests = Requests::default();
            let outcome = self.caches[level].access(piece, &mut |request| requests.push(request));
            let mut victim = outcome.evicted;
            if let Some(line) = victim.take_if(|_| config.writeback_first) {
                self.move_down(level, line, below);
            }
            match requests.iter().find(|request| request.kind() != Kind::Write) {
                Some(fill) => self.move_up(level, fill, below),
                // A write of the whole line reads nothing, and supersedes any copy below.
                None if !outcome.hit && outcome.way.is_some() => {
                    for cache in &mut self.caches[self.top..] {
                        cache.remove(piece.address());
                    }
                }
                None => {}
            }
            if let Some(line) = victim {
                self.move_down(level, line, below);
            }
            self.pass_on_writes(level, &requests, outcome.evicted, below);
        }
    }

    /// Serves the `fill` request of the top cache `level` from the first level that has the line.
    fn move_up(&mut self, level: usize, fill: Record, below: Below<'_>) {
        let found = self.caches[self.top..].iter_mut().find_map(|cache| cache.surrender(fill));
        let Some(line) = found else { return below(fill) };
        if line.dirty
            && let Some(write) = self.caches[level].inherit_dirt(line.address)
        {
            self.write_around(self.top, write, below);
        }
    }

    /// Hands the `victim` of `level` to the level below it.
    fn move_down(&mut self, level: usize, victim: Line, below: Below<'_>) {
        let next = self.level_below(level);
        let line = self.caches[level].config().geometry.line();
        let writeback = Record::new(Kind::Write, victim.address, line);
        // The other half of a split first level may still hold the line.
        let held_above = |cache: &Cache| cache.find(victim.address).is_some();
        if next == self.caches.len() || self.caches[..self.top].iter().any(held_above) {
            if victim.dirty {
                self.write_around(next, writeback, below);
            }
            return;
        }

        let mut requests = Requests::default();
        let evicted = if victim.dirty {
            self.caches[next].access(writeback, &mut |request| requests.push(request)).evicted
        } else {
            self.caches[level].count_clean_victim();
            self.caches[next].admit(victim.address)
        };
        if let Some(line) = evicted {
            self.move_down(next, line, below);
        }
        self.pass_on_writes(next, &requests, evicted, below);
    }

    /// Sends down the writes among the `requests` of `level`, but for its `victim`'s write-back.
    fn pass_on_writes(
        &mut self,
        level: usize,
        requests: &Requests,
        victim: Option<Line>,
        below: Below<'_>,
    ) {
        let victim = victim.map(|line| line.address);
        for request in requests.iter() {
            if request.kind() == Kind::Write && Some(request.address()) != victim {
                self.write_around(self.level_below(level), request, below);
            }
        }
    }

    /// Serves a write that is no victim: it updates the line where that is, and allocates nowhere.
    pub(super) fn write_around(&mut self, level: usize, write: Record, below: Below<'_>) {
        let mut passed_on = Some(write);
        for cache in &mut self.caches[level..] {
            let Some(write) = passed_on.take() else { return };
            cache.write_around(write, &mut |request| passed_on = Some(request));
        }
        passed_on.into_iter().for_each(below);
    }
}
