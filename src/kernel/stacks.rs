//! One LRU stack a set, which gives the counts of every way count at once.
//!
//! A cache of `w` ways holds the top `w` entries of each stack, so an access at depth `d` misses
//! in just the caches of at most `d` ways. A line that is dirty in one cache is dirty in all with
//! more ways, so one number an entry says where it is clean. Evictions and write-backs are never
//! counted as they happen: what came in and is neither still here nor invalidated must have left.

use std::hint::select_unpredictable;

use super::recency::{LANES, Recency};
use super::{Access, Cpu, Events, Input, Kernel, Needs, SPARE_BIT_LINE_BITS, Sink, Thinning};
use crate::Error;
use crate::cache::{Assumptions, Attachments, CacheConfig, Counts, Geometry, Tally};
use crate::replacement::PolicyKind;
use crate::trace::{Kind, Record};

/// The most ways that a stack serves.
const MAX_WAYS: usize = 4 * LANES;

/// Counts by depth, the last for "deeper than the stack".
type ByDepth = [u64; MAX_WAYS + 1];

/// The LRU caches that have one line size and number of sets.
pub(crate) trait Stacks: Sink {
    /// The counts of one of them.
    fn counts(&self, cache: &CacheConfig) -> Counts;
}

/// Whether a stack gives exactly the counts of `cache`.
pub(crate) fn claims(cache: &CacheConfig) -> bool {
    let Assumptions {
        needs_offsets,
        every_miss_fills,
        fills_invalid_first,
        attachments,
        // These follow from the policy, or from the sets, which are the geometry's own.
        modulus: _,
        settles: _,
        independent_sets: _,
        needs_pcs: _,
        serial_sweep: _,
    } = cache.assumptions();
    let fits =
        cache.geometry.ways() <= MAX_WAYS && cache.geometry.line_bits() >= SPARE_BIT_LINE_BITS;
    let usual = every_miss_fills
        && fills_invalid_first
        && !needs_offsets
        && attachments == Attachments::NONE;
    cache.policy == PolicyKind::Lru && fits && usual
}

/// Stacks for `widest` and for every cache that differs from it only by having fewer ways.
pub(crate) fn new(widest: Geometry, kernel: Kernel) -> Box<dyn Stacks> {
    match (widest.ways().div_ceil(LANES), Cpu::for_kernel(kernel)) {
        (1, cpu) => Box::new(Sets::<1>::new(widest, cpu)),
        (2, cpu) => Box::new(Sets::<2>::new(widest, cpu)),
        (_, cpu) => Box::new(Sets::<4>::new(widest, cpu)),
    }
}

/// The bytes that [`new`] allocates, at most.
pub(crate) fn memory(widest: Geometry) -> u64 {
    (widest.sets() * widest.ways().div_ceil(LANES).next_power_of_two() * size_of::<Set<1>>()) as u64
}

#[derive(Clone)]
struct Set<const N: usize> {
    /// An invalidate may have left an empty slot above a full one.
    has_holes: bool,
    /// Each slot's line is clean, or absent, in the caches of at most this many ways.
    clean_to: [[u8; LANES]; N],
    lines: Recency<N>,
}

/// Lines, by the most ways of a cache that lacks them, and of one in which they are not dirty.
#[derive(Clone, Copy)]
struct Census {
    present: ByDepth,
    dirty: ByDepth,
}

/// What has happened since counting began.
struct History {
    tally: Tally,
    /// The accesses of each class, by depth.
    depths: [ByDepth; 4],
    /// The writes, by the most ways of a cache in which they made a line dirty.
    dirtied: ByDepth,
    at_start: Census,
    invalidated: Census,
}

struct Sets<const N: usize> {
    geometry: Geometry,
    cpu: Cpu,
    sets: Vec<Set<N>>,
    history: History,
    /// The contents, worked out once for all the caches that ask.
    at_end: std::cell::OnceCell<Census>,
}

impl Census {
    const EMPTY: Self = Self { present: [0; MAX_WAYS + 1], dirty: [0; MAX_WAYS + 1] };

    fn add<const N: usize>(&mut self, set: &Set<N>, slot: usize) {
        let depth = set.lines.depth(slot);
        self.present[depth] += 1;
        self.dirty[depth.max(set.clean_to.as_flattened()[slot].into())] += 1;
    }
}

impl History {
    fn new(at_start: Census) -> Self {
        Self {
            tally: Tally::default(),
            depths: [[0; MAX_WAYS + 1]; 4],
            dirtied: [0; MAX_WAYS + 1],
            at_start,
            invalidated: Census::EMPTY,
        }
    }
}

impl<const N: usize> Set<N> {
    const DEPTH: usize = N * LANES;

    #[inline(always)]
    fn access(&mut self, access: Access, history: &mut History) {
        let key = access.address();
        let (slot, depth) = match self.lines.find(key) {
            found if self.has_holes => self.among_holes(key, found),
            Some(slot) => {
                let depth = self.lines.depth(slot);
                self.lines.promote(depth);
                (slot, depth)
            }
            None => {
                let slot = self.lines.deepest();
                self.lines.promote(Self::DEPTH - 1);
                self.lines.fill_top(slot, key);
                (slot, Self::DEPTH)
            }
        };
        let clean_to = &mut self.clean_to.as_flattened_mut()[slot];
        let was_clean_to = depth.max(usize::from(*clean_to));
        *clean_to = select_unpredictable(access.is_write(), 0, was_clean_to as u8);
        history.dirtied[was_clean_to] += u64::from(access.is_write());
        history.depths[access.class()][depth] += 1;
    }

    /// The caches that miss but have a hole fill it, so only the lines above the highest hole move
    /// down. The larger caches, which hit, keep their hole: it takes the line's old depth.
    #[cold]
    fn among_holes(&mut self, key: u64, found: Option<usize>) -> (usize, usize) {
        let lines = &mut self.lines;
        let depth = found.map_or(Self::DEPTH, |slot| lines.depth(slot));
        let empty = (0..Self::DEPTH).filter(|&slot| !lines.is_occupied(slot));
        let hole = empty.min_by_key(|&slot| lines.depth(slot));
        self.has_holes = hole.is_some();
        let slot = found.or(hole).unwrap_or(lines.deepest());
        if let Some(hole) = hole.filter(|&hole| lines.depth(hole) < depth) {
            lines.swap_depths(hole, slot);
        }
        lines.promote(lines.depth(slot));
        lines.fill_top(slot, key);
        (slot, depth)
    }

    fn maintain(&mut self, kind: Kind, slot: usize, invalidated: &mut Census) {
        if !self.lines.is_occupied(slot) {
            return;
        }
        if kind == Kind::Invalidate {
            invalidated.add(self, slot);
            self.lines.vacate(slot);
            self.has_holes = true;
        }
        self.clean_to.as_flattened_mut()[slot] = Self::DEPTH as u8;
    }
}

impl<const N: usize> Sets<N> {
    fn new(geometry: Geometry, cpu: Cpu) -> Self {
        let set = Set { has_holes: false, clean_to: [[0; LANES]; N], lines: Recency::new() };
        Self {
            geometry,
            cpu,
            sets: vec![set; geometry.sets()],
            history: History::new(Census::EMPTY),
            at_end: std::cell::OnceCell::new(),
        }
    }

    fn maintain(&mut self, record: Record) {
        let (kind, invalidated) = (record.kind(), &mut self.history.invalidated);
        if record.size() == 0 {
            for set in &mut self.sets {
                (0..Set::<N>::DEPTH).for_each(|slot| set.maintain(kind, slot, invalidated));
            }
            return;
        }
        for piece in record.pieces(self.geometry.line_bits()) {
            let set = &mut self.sets[self.geometry.set_of(piece.address())];
            if let Some(slot) = set.lines.find(self.geometry.line_start(piece.address())) {
                set.maintain(kind, slot, invalidated);
            }
        }
    }

    fn census(&self) -> Census {
        let mut census = Census::EMPTY;
        for set in &self.sets {
            let occupied = (0..Set::<N>::DEPTH).filter(|&slot| set.lines.is_occupied(slot));
            occupied.for_each(|slot| census.add(set, slot));
        }
        census
    }
}

impl<const N: usize> Sink for Sets<N> {
    fn needs(&self) -> Needs {
        Needs::lines(self.geometry)
    }

    fn take(&mut self, input: Input) -> Result<(), Error> {
        self.at_end.take();
        let geometry = self.geometry;
        let thinning = Thinning::most(geometry);
        input.for_each_batch(thinning, self.cpu, |batch| {
            for (accesses, maintenance) in batch.segments() {
                let (sets, history) = (self.sets.as_mut_slice(), &mut self.history);
                for &access in accesses {
                    sets[geometry.set_of(access.address())].access(access, history);
                }
                maintenance.into_iter().for_each(|record| self.maintain(record));
            }
            self.history.tally.add(batch.tally);
            Ok(())
        })
    }

    fn start_counting(&mut self) {
        self.history = History::new(self.census());
    }
}

impl<const N: usize> Stacks for Sets<N> {
    fn counts(&self, cache: &CacheConfig) -> Counts {
        let ways = cache.geometry.ways();
        let within = |counts: &ByDepth| counts[..ways].iter().sum::<u64>();
        let beyond = |counts: &ByDepth| counts[ways..].iter().sum::<u64>();
        let History { tally, depths, dirtied, at_start, invalidated } = &self.history;
        let at_end = self.at_end.get_or_init(|| self.census());

        let misses = depths.each_ref().map(beyond);
        let fills: u64 = misses.iter().sum();
        let evictions = within(&at_start.present) + fills
            - within(&at_end.present)
            - within(&invalidated.present);
        let writebacks = within(&at_start.dirty) + beyond(dirtied)
            - within(&at_end.dirty)
            - within(&invalidated.dirty);
        let (accesses, dirty_lines) = (*tally, within(&at_end.dirty));
        Events { accesses, misses, evictions, writebacks, dirty_lines, ..Events::default() }
            .counts(cache)
    }
}
