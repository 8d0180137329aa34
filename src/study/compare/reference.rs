//! The abstract yardsticks, Belady and fully associative LRU, as consumers of a replay.

use crate::cache::Geometry;
use crate::paging::{BeladyCounter, LruCounter};
use crate::replay::{Consumer, LineSink};
use crate::trace::{Kind, Record};

/// Counts an abstract policy's misses in one pass, in memory that follows the distinct lines.
///
/// It takes each access as a request for a page: every miss fills, and nothing is invalidated.
pub(super) struct Reference {
    geometry: Geometry,
    counter: Counter,
    accesses: u64,
    invalidates: bool,
}

enum Counter {
    Belady(BeladyCounter),
    Lru(LruCounter),
}

impl Reference {
    /// Belady's optimum in each set of `geometry`.
    pub(super) fn belady(geometry: Geometry) -> Self {
        Self::new(geometry, Counter::Belady(BeladyCounter::new(geometry.ways(), geometry.sets())))
    }

    /// True LRU in each set of `geometry`.
    pub(super) fn lru(geometry: Geometry) -> Self {
        Self::new(geometry, Counter::Lru(LruCounter::new(geometry.ways(), geometry.sets())))
    }

    fn new(geometry: Geometry, counter: Counter) -> Self {
        Self { geometry, counter, accesses: 0, invalidates: false }
    }

    pub(super) fn consumer(&mut self) -> Consumer<'_> {
        Consumer::Lines(self)
    }

    pub(super) fn accesses(&self) -> u64 {
        self.accesses
    }

    pub(super) fn misses(&self) -> u64 {
        match &self.counter {
            Counter::Belady(counter) => counter.misses(),
            Counter::Lru(counter) => counter.misses(),
        }
    }

    /// Whether the trace had an invalidate, which the count takes no notice of.
    pub(super) fn invalidates(&self) -> bool {
        self.invalidates
    }
}

impl LineSink for Reference {
    fn line_bits(&self) -> u32 {
        self.geometry.line_bits()
    }

    fn sets(&self) -> usize {
        self.geometry.sets()
    }

    fn lines(&mut self, lines: &[u64], repeats: u64) {
        self.accesses += lines.len() as u64 + repeats;
        match &mut self.counter {
            Counter::Belady(counter) => counter.request(lines),
            Counter::Lru(counter) => counter.request(lines),
        }
    }

    fn maintain(&mut self, record: Record) {
        self.invalidates |= record.kind() == Kind::Invalidate;
    }

    fn start_counting(&mut self) {
        self.accesses = 0;
        match &mut self.counter {
            Counter::Belady(counter) => counter.start_counting(),
            Counter::Lru(counter) => counter.start_counting(),
        }
    }
}
