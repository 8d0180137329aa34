//! Runs of hits on the plain model. Their ways are found in one tight loop, and the policy is then
//! told of them in another. Every hit still reaches the policy, in order.

use super::plain::discard;
use super::recent::Recent;
use super::{Cache, Fill, Tally};
use crate::replacement::{Hit, Hits};
use crate::trace::{Kind, Record};

/// The most hits in a run.
const RUN: usize = 256;

/// One cache's share of a run.
pub(super) struct Run {
    hits: [Hit; RUN],
    count: usize,
    for_twin: Vec<Record>,
}

impl Run {
    #[cold]
    fn new() -> Box<Self> {
        let hits = [Hit { access: Record::read(0), set: 0, way: 0 }; RUN];
        Box::new(Self { hits, count: 0, for_twin: Vec::new() })
    }
}

/// Adds the first of `records` to the runs of `caches`, for as long as they are [`Recent`], and
/// returns their number.
#[inline(never)]
fn extend<const N: usize>(
    caches: &mut [Cache; N],
    records: &[Record],
    side: impl Fn(Kind) -> usize,
) -> usize {
    let mut sides = caches.each_mut().map(|cache| {
        let (run, recent) = (cache.run.get_or_insert_with(Run::new), cache.store.recent());
        (run.count, run, recent.lookup())
    });
    let mut length = 0;
    for &access in records {
        let Some((count, run, lookup)) = sides.get_mut(side(access.kind())) else { break };
        let Some([set, way]) = lookup.of(access) else { break };
        run.hits[*count % RUN] = Hit { access, set, way };
        (*count, length) = (*count + 1, length + 1);
    }
    sides.into_iter().for_each(|(count, run, _)| run.count = count);
    length
}

impl Cache {
    /// Whether a hit is heard of by nothing but the policy, the counts and the twin.
    pub(super) fn takes_runs(&self) -> bool {
        self.sub_blocks.is_none() && self.log.as_ref().is_none_or(|log| !log.keeps_hits)
    }

    /// Serves `accesses` in turn, each of which lies within one line. `other` is to serve each that
    /// is in no run, and is told its index.
    pub(crate) fn access_each(
        &mut self,
        accesses: &[Record],
        mut other: impl FnMut(&mut Self, usize),
    ) {
        let mut next = 0;
        while next < accesses.len() {
            if self.takes_runs() {
                next += Self::serve_run(std::array::from_mut(self), &accesses[next..], |_| 0);
            }
            if next < accesses.len() {
                other(self, next);
                next += 1;
            }
        }
    }

    /// Serves the hits at the start of `records`, in `caches` that [take runs](Self::takes_runs),
    /// and returns their number. `side` is the index of a record's cache, or `N` if it has none.
    pub(super) fn serve_run<const N: usize>(
        caches: &mut [Self; N],
        records: &[Record],
        side: impl Fn(Kind) -> usize + Copy,
    ) -> usize {
        let mut served = 0;
        for records in records.chunks(RUN) {
            let mut length = extend(caches, records, side);
            while let Some(&next) = records.get(length)
                && caches.get_mut(side(next.kind())).is_some_and(|cache| cache.recall(next))
            {
                length += extend(caches, &records[length..], side);
            }
            caches.iter_mut().for_each(Self::end_run);
            served += length;
            if length < RUN {
                break;
            }
        }
        served
    }

    /// If `record` is a hit on one line that goes no further, makes it [`Recent`], and dirty if it
    /// is a write.
    fn recall(&mut self, record: Record) -> bool {
        let (geometry, is_write) = (self.config.geometry, record.kind() == Kind::Write);
        let is_passed_on = is_write && self.config.write_through;
        let is_usual = record.kind().is_access() && !is_passed_on && Recent::fits(record, geometry);
        let Some((set, way)) = is_usual.then(|| self.find(record.address())).flatten() else {
            return false;
        };
        if is_write {
            self.make_dirty(set, way);
        }
        self.store.make_recent(set, way);
        true
    }

    fn end_run(&mut self) {
        let Some(run) = self.run.as_deref_mut().filter(|run| run.count > 0) else { return };
        let all = &run.hits[..std::mem::take(&mut run.count)];
        let held = if self.config.fill == Fill::Invalid { self.store.held() } else { &[] };
        let line_mask = self.config.geometry.line_start(u64::MAX);
        self.bank.touch_each(Hits { all, line_mask, held }, &self.context);

        let kinds = all.iter().map(|hit| hit.access.kind() as u64);
        let (writes, ifetches) =
            kinds.fold((0, 0), |sums, kind| (sums.0 + (kind & 1), sums.1 + (kind >> 1)));
        self.counts.add_hits(Tally {
            reads: all.len() as u64 - writes - ifetches,
            writes,
            ifetches,
        });

        // What the twin makes of a hit here is of no account, so it can follow a run behind.
        if let Some(classifier) = &mut self.classifier {
            let accesses = &mut run.for_twin;
            accesses.clear();
            accesses.extend(all.iter().map(|hit| hit.access));
            classifier
                .twin
                .access_each(accesses, |twin, at| _ = twin.access(accesses[at], &mut discard));
        }
    }
}
