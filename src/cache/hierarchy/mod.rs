//! Several levels of cache, and the memory below them.

mod config;
mod exclusive;
mod file;
mod host;
mod inclusive;
mod preset;
#[cfg(test)]
mod tests;

pub(crate) use config::MEMORY_CYCLES;
pub use config::{HierarchyConfig, Inclusion, LevelName};
pub(crate) use preset::Preset;

use super::plain::Origin;
use super::runs::{Sides, TILE};
use super::{Cache, CacheConfig, Counts, Log, Tally};
use crate::Error;
use crate::replacement::hits::Probe;
use crate::trace::{Kind, Record};

/// Takes what leaves the last level.
type Memory<'a> = &'a mut dyn FnMut(Record);

/// The plain model of a hierarchy.
pub(crate) struct Hierarchy {
    names: Vec<LevelName>,
    caches: Vec<Cache>,
    inclusion: Inclusion,
    /// How many caches stand side by side at the top: two if that level is split.
    top: usize,
    /// For runs of hits, kept for its allocations.
    room: Option<(Vec<Probe>, Sides)>,
}

impl Hierarchy {
    /// A hierarchy whose caches `build` makes.
    pub(crate) fn new(
        config: &HierarchyConfig,
        build: impl Fn(&CacheConfig) -> Result<Cache, Error>,
    ) -> Result<Self, Error> {
        let names: Vec<_> = config.levels().iter().map(|&(name, _)| name).collect();
        let caches = config.placed().map(|cache| build(&cache));
        let (mut caches, inclusion) = (caches.collect::<Result<Vec<_>, _>>()?, config.inclusion());
        for cache in caches.iter_mut().rev().skip(1) {
            cache.above_inclusive = inclusion == Inclusion::Inclusive;
        }
        Ok(Self { names, caches, inclusion, top: config.top(), room: None })
    }

    /// As [`Cache::announce`]. Every request that a record causes has the record's PC.
    pub(crate) fn announce(&mut self, pc: u64, next_use: u64) {
        self.caches.iter_mut().for_each(|cache| cache.announce(pc, next_use));
    }

    /// Serves one record, and hands `below` what leaves the last level, a clean or invalidate too.
    #[inline]
    pub(crate) fn apply(&mut self, record: Record, below: &mut impl FnMut(Record)) {
        if !record.kind().is_access() {
            return self.maintain(record, below);
        }
        if let ([name], [only]) = (&self.names[..], &mut self.caches[..]) {
            return if name.serves(record.kind()) {
                only.serve(record, below)
            };
        }
        let Some(level) = (0..self.top).find(|&level| self.names[level].serves(record.kind()))
        else {
            return;
        };
        match self.inclusion {
            Inclusion::NonInclusive => {
                let (top, lower) = self.caches.split_at_mut(self.top);
                top[level].serve(record, &mut |request| descend(lower, request, below));
            }
            Inclusion::Inclusive => self.access_inclusive(level, record, below),
            Inclusion::Exclusive => self.access_exclusive(level, record, below),
        }
    }

    /// As [`apply`](Self::apply) for each of `records`, with the hits at the top served in runs.
    pub(crate) fn apply_each(&mut self, records: &[Record], below: &mut impl FnMut(Record)) {
        if !self.caches[..self.top].iter().all(Cache::takes_runs) {
            return records.iter().for_each(|&record| self.apply(record, below));
        }
        let (mut probes, mut sides) = self.room.take().unwrap_or_default();
        for records in records.chunks(TILE) {
            let only = self.probe(records, &mut probes);
            let mut next = 0;
            while next < records.len() {
                next += match (only, self.caches.first_chunk_mut()) {
                    (None, Some(both)) => {
                        Cache::serve_split_run(both, &records[next..], &mut sides)
                    }
                    _ => self.caches[only.unwrap_or(0)].serve_run(&probes[next..]),
                };
                records.get(next).into_iter().for_each(|&record| self.apply(record, below));
                next += 1;
            }
        }
        self.room = Some((probes, sides));
    }

    /// Unless both sides of a split level serve `records`, makes their `probes` and returns the cache
    /// that does.
    fn probe(&self, records: &[Record], probes: &mut Vec<Probe>) -> Option<usize> {
        let level = self.top - 1;
        if level > 0 && records.iter().any(|record| record.kind() == Kind::Fetch) {
            return None;
        }
        let prober = self.caches[level].prober();
        probes.clear();
        probes.extend(records.iter().map(|&record| prober.of(record)));
        if let Some(side) = self.names[level].side().filter(|_| level == 0) {
            let left_out = probes.iter_mut().filter(|probe| !side.keeps(probe.kind()));
            left_out.for_each(|probe| probe.entry = Probe::NO_ENTRY);
        }
        Some(level)
    }

    /// Gives `step` each access that `record` makes at `level`, and then the prefetch that it returns.
    fn step_each(
        &mut self,
        level: usize,
        record: Record,
        mut step: impl FnMut(&mut Self, Record, Origin) -> Option<Record>,
    ) {
        let CacheConfig { geometry, write_allocate, .. } = *self.caches[level].config();
        for piece in record.pieces(geometry.line_bits()) {
            if let Some(prefetch) = step(self, piece, Origin::Demand { write_allocate }) {
                step(self, prefetch, Origin::Prefetch);
            }
        }
    }

    /// Cleans or invalidates each level in turn, so that dirty data travels all the way down.
    fn maintain(&mut self, record: Record, below: Memory<'_>) {
        for level in 0..self.caches.len() {
            if self.inclusion == Inclusion::Inclusive && record.kind() == Kind::Invalidate {
                self.before_invalidate(level, record, below);
            }
            let mut writebacks = Vec::new();
            self.caches[level].serve(record, &mut |write| writebacks.push(write));
            let next = self.level_below(level);
            for write in writebacks {
                match self.inclusion {
                    Inclusion::NonInclusive => descend(&mut self.caches[next..], write, below),
                    Inclusion::Inclusive => self.access_inclusive(next, write, below),
                    Inclusion::Exclusive => self.write_around(next, write, below),
                }
            }
        }
        below(record);
    }

    /// The index of the cache that takes the requests of `level`. One past the last is memory.
    fn level_below(&self, level: usize) -> usize {
        self.top.max(level + 1)
    }

    pub(crate) fn start_counting(&mut self) {
        self.caches.iter_mut().for_each(Cache::start_counting);
    }

    /// The place for the log of the cache at `index`, if there is such a cache.
    pub(crate) fn log(&mut self, index: usize) -> Option<&mut Option<Log>> {
        self.caches.get_mut(index).map(|cache| &mut cache.log)
    }

    /// As [`Cache::check`].
    pub(crate) fn check(&self) -> Result<(), Error> {
        self.caches.iter().try_for_each(Cache::check)
    }

    /// Each level's counts, from the top, which also had the `repeats` that it was spared.
    pub(crate) fn counts(&self, repeats: Tally) -> Vec<Counts> {
        let mut counts: Vec<_> = self.caches.iter().map(Cache::counts).collect();
        for (counts, name) in counts.iter_mut().zip(&self.names[..self.top]) {
            counts.add_hits(repeats.of(name.side()));
        }
        counts
    }
}

/// Serves a request in non-inclusive `caches`, each of which feeds the next.
fn descend(caches: &mut [Cache], request: Record, below: Memory<'_>) {
    match caches.split_first_mut() {
        Some((cache, lower)) => cache.serve(request, &mut |next| descend(lower, next, below)),
        None => below(request),
    }
}
