//! Several levels of cache, and the memory below them.

mod config;
mod exclusive;
mod file;
mod host;
mod inclusive;
#[cfg(test)]
mod tests;

pub(crate) use config::MEMORY_CYCLES;
pub use config::{HierarchyConfig, Inclusion, LevelName};

use super::{Cache, CacheConfig, Counts};
use crate::Error;
use crate::trace::Record;

/// Takes what leaves the last level.
type Below<'a> = &'a mut dyn FnMut(Record);

/// The plain model of a hierarchy.
pub(crate) struct Hierarchy {
    names: Vec<LevelName>,
    caches: Vec<Cache>,
    inclusion: Inclusion,
    /// How many caches stand side by side at the top: two if that level is split.
    top: usize,
}

impl Hierarchy {
    pub(crate) fn new(config: &HierarchyConfig) -> Result<Self, Error> {
        Self::with_caches(config, Cache::new)
    }

    /// A hierarchy whose caches `build` makes.
    pub(crate) fn with_caches(
        config: &HierarchyConfig,
        build: impl Fn(&CacheConfig) -> Result<Cache, Error>,
    ) -> Result<Self, Error> {
        let names: Vec<_> = config.levels().iter().map(|&(name, _)| name).collect();
        let caches = config.levels().iter().map(|(_, cache)| build(cache));
        Ok(Self {
            top: names.iter().take_while(|name| name.depth() == names[0].depth()).count(),
            names,
            caches: caches.collect::<Result<_, _>>()?,
            inclusion: config.inclusion(),
        })
    }

    /// Serves one record, and hands `below` what leaves the last level, a clean or invalidate too.
    pub(crate) fn apply(&mut self, record: Record, below: &mut dyn FnMut(Record)) {
        if !record.kind().is_access() {
            return self.maintain(record, below);
        }
        let Some(level) = (0..self.top).find(|&level| self.names[level].serves(record.kind()))
        else {
            return;
        };
        match self.inclusion {
            Inclusion::NonInclusive => {
                let (top, lower) = self.caches.split_at_mut(self.top);
                top[level].apply(record, &mut |request| descend(lower, request, below));
            }
            Inclusion::Inclusive => self.access_inclusive(level, record, below),
            Inclusion::Exclusive => self.access_exclusive(level, record, below),
        }
    }

    /// Cleans or invalidates each level in turn, so that dirty data travels all the way down.
    fn maintain(&mut self, record: Record, below: Below<'_>) {
        for level in 0..self.caches.len() {
            let mut writebacks = Vec::new();
            self.caches[level].apply(record, &mut |write| writebacks.push(write));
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

    /// Each level's counts, from the top.
    pub(crate) fn counts(&self) -> Vec<Counts> {
        self.caches.iter().map(Cache::counts).collect()
    }
}

/// Serves a request in non-inclusive `caches`, each of which feeds the next.
fn descend(caches: &mut [Cache], request: Record, below: Below<'_>) {
    match caches.split_first_mut() {
        Some((cache, lower)) => cache.apply(request, &mut |next| descend(lower, next, below)),
        None => below(request),
    }
}

/// What one access sends below, held until the hierarchy has dealt with its victim: at most a fill
/// request, a write-back and a passed-on write.
#[derive(Default)]
struct Requests([Option<Record>; 3]);

impl Requests {
    fn push(&mut self, request: Record) {
        let free = self.0.iter_mut().find(|slot| slot.is_none());
        *free.expect("an access sends at most three requests") = Some(request);
    }

    fn iter(&self) -> impl Iterator<Item = Record> {
        self.0.into_iter().flatten()
    }
}
