//! Runs of hits on the plain model. One tight loop finds their ways and tells the policy. Every hit
//! still reaches the policy, in order.

use std::hint::select_unpredictable;

use super::plain::discard;
use super::recent::Recent;
use super::{Cache, Fill, Prober, Tally};
use crate::replacement::hits::{HitCounts, Hits, Probe};
use crate::trace::{Kind, Record};

/// The records whose probes stay in the host's L1 cache.
pub(super) const TILE: usize = if cfg!(test) { 64 } else { 512 };

/// The host memory that a cache takes for its runs: the table of recent lines, and room for probes.
pub(super) const MEMORY: u64 = (Recent::BYTES + 3 * TILE * size_of::<Probe>()) as u64;

/// Room for a run's fetches, and for its other accesses.
pub(super) struct Sides(Box<[[Probe; TILE]; 2]>);

impl Default for Sides {
    fn default() -> Self {
        Self(Box::new([[Probe::new(0, Probe::NO_ENTRY, Kind::Read); TILE]; 2]))
    }
}

impl Cache {
    /// Whether a hit is heard of by nothing but the policy, the counts and the twin.
    pub(super) fn takes_runs(&self) -> bool {
        self.sub_blocks.is_none() && self.log.as_ref().is_none_or(|log| !log.keeps_hits)
    }

    pub(super) fn prober(&self) -> Prober {
        Prober::new(self.config.geometry.line_bits())
    }

    /// Serves the accesses of `probes` in turn. `other` is to serve each that is in no run, and is
    /// told its index.
    pub(crate) fn access_each(
        &mut self,
        probes: &[Probe],
        mut other: impl FnMut(&mut Self, usize),
    ) {
        let mut next = 0;
        while next < probes.len() {
            if self.takes_runs() {
                next += self.serve_run(&probes[next..]);
            }
            if next < probes.len() {
                other(self, next);
                next += 1;
            }
        }
    }

    /// Serves the hits at the start of `probes`, if it [takes runs](Self::takes_runs), and returns
    /// their number.
    pub(super) fn serve_run(&mut self, probes: &[Probe]) -> usize {
        let mut served = 0;
        while let Some(&first) = probes.get(served)
            && self.hits(first)
        {
            let (table, held) = self.store.recent_and_held();
            let held = if self.config.fill == Fill::Invalid { held } else { &[] };
            let HitCounts { length, writes, ifetches } = self
                .bank
                .touch_each(Hits { probes: &probes[served..], table, held }, &self.context);
            self.counts.add_hits(Tally {
                reads: length as u64 - writes - ifetches,
                writes,
                ifetches,
            });
            served += length;
        }
        // What the twin makes of a hit here is of no account, so it can follow a run behind.
        if let Some(classifier) = &mut self.classifier {
            classifier.twin.access_each(&probes[..served], |twin, at| {
                twin.access(Record::new(probes[at].kind(), probes[at].address, 1), &mut discard);
            });
        }
        served
    }

    /// As [`serve_run`](Self::serve_run), for `both` sides of a split level and at most a tile. A miss
    /// on either side may take a line from the other, so the run ends there for both.
    pub(super) fn serve_split_run(
        both: &mut [Self; 2],
        records: &[Record],
        Sides(sides): &mut Sides,
    ) -> usize {
        let probers = both.each_ref().map(Self::prober);
        let side = |record: Record| usize::from(record.kind() != Kind::Fetch);
        let (mut length, mut fetches) = (0, 0);
        while let Some(&first) = records.get(length)
            && both[side(first)].hits(probers[side(first)].of(first))
        {
            let tables = both.each_mut().map(|cache| cache.store.recent_and_held().0);
            for &record in &records[length..] {
                let (side, probe) = (side(record), probers[side(record)].of(record));
                if probe.find(tables[side]).is_none() {
                    break;
                }
                sides[side][select_unpredictable(side == 0, fetches, length - fetches) % TILE] =
                    probe;
                (length, fetches) = (length + 1, fetches + 1 - side);
            }
        }
        both[0].serve_run(&sides[0][..fetches]) + both[1].serve_run(&sides[1][..length - fetches])
    }

    /// Whether `probe` is a hit that goes no further. If so, the table now has it.
    #[inline(always)]
    fn hits(&mut self, probe: Probe) -> bool {
        probe.find(self.store.recent_and_held().0).is_some() || self.recall(probe)
    }

    /// The same for one that the table lacks. A write makes its line dirty.
    #[inline(never)]
    fn recall(&mut self, probe: Probe) -> bool {
        let is_write = probe.kind() == Kind::Write;
        let is_usual = probe.entry != Probe::NO_ENTRY && !(is_write && self.config.write_through);
        let Some((set, way)) = is_usual.then(|| self.find(probe.address)).flatten() else {
            return false;
        };
        if is_write {
            self.make_dirty(set, way);
        }
        self.store.make_recent(set, way);
        true
    }
}
