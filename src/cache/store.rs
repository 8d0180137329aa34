//! The tag, valid and dirty arrays of the plain model.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::Geometry;
use super::recent::Recent;
use crate::replacement::NARROW_WAYS;
use crate::replacement::hits::Entry;

/// A valid line. Its whole address stands in for the tag, so no bit can be lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line {
    /// The address of the line's first byte.
    pub address: u64,
    /// Whether it holds data that the level below lacks.
    pub dirty: bool,
}

/// The lines of a cache. A *slot* is `set * ways + way`.
pub(super) struct Store {
    ways: usize,
    addresses: Vec<u64>,
    valid: Vec<bool>,
    dirty: Vec<bool>,
    /// The valid lines in each set.
    held: Vec<u32>,
    /// Present where a set is too wide to search way by way.
    index: Option<Index>,
    /// Present once it has been asked for.
    recent: Option<Recent>,
    line_bits: u32,
}

struct Index {
    slots: HashMap<u64, u32>,
    /// In each set, no way from this one on has ever been valid.
    untouched: Vec<u32>,
    /// The invalid slots below those.
    holes: BTreeSet<u32>,
}

impl Store {
    pub(super) fn new(geometry: Geometry) -> Self {
        let lines = geometry.lines();
        let index = (geometry.ways() > NARROW_WAYS).then(|| Index {
            slots: HashMap::default(),
            untouched: vec![0; geometry.sets()],
            holes: BTreeSet::new(),
        });
        let (valid, dirty) = (vec![false; lines], vec![false; lines]);
        let held = vec![0; geometry.sets()];
        let (ways, line_bits) = (geometry.ways(), geometry.line_bits());
        Self { ways, addresses: vec![0; lines], valid, dirty, held, index, recent: None, line_bits }
    }

    /// The way of `set` that holds the line at `address`.
    #[inline(always)]
    pub(super) fn find(&self, set: usize, address: u64) -> Option<usize> {
        let first = set * self.ways;
        if let Some(index) = &self.index {
            return index.slots.get(&address).map(|&slot| slot as usize - first);
        }
        let mut lines = self.addresses[first..first + self.ways].iter().zip(first..);
        lines.position(|(&held, slot)| held == address && self.valid[slot])
    }

    /// The table of [`Recent`] lines, and the number of valid lines in each set.
    #[inline]
    pub(super) fn recent_and_held(&mut self) -> (&[Entry], &[u32]) {
        (self.recent.get_or_insert_with(|| Recent::new(self.line_bits)).table(), &self.held)
    }

    /// Enters the line of a way in that table, if there is one.
    #[inline]
    pub(super) fn make_recent(&mut self, set: usize, way: usize) {
        if let (Some(Line { address, dirty }), Some(recent)) =
            (self.get(set, way), &mut self.recent)
        {
            recent.enter(Entry { address, set: set as u32, way: way as u32 }, dirty);
        }
    }

    #[inline]
    pub(super) fn is_full(&self, set: usize) -> bool {
        self.held[set] as usize == self.ways
    }

    /// The lowest invalid way of `set`, or the `highest`.
    pub(super) fn invalid_way(&self, set: usize, highest: bool) -> Option<usize> {
        let first = set * self.ways;
        let Some(index) = &self.index else {
            let mut invalid = (0..self.ways).filter(|way| !self.valid[first + way]);
            return if highest { invalid.next_back() } else { invalid.next() };
        };
        let holes = index.holes.range(first as u32..(first + self.ways) as u32);
        let untouched = index.untouched[set] as usize..self.ways;
        let mut invalid = holes.map(|&slot| slot as usize - first).chain(untouched);
        if highest { invalid.next_back() } else { invalid.next() }
    }

    /// The first slot at or after `from` whose line is valid, and dirty too if `only_dirty`.
    pub(super) fn next_slot(&self, from: usize, only_dirty: bool) -> Option<usize> {
        // A trace may flush a large, nearly empty cache often, so this looks at many ways at once.
        const STRIDE: usize = 64;
        let flags = &if only_dirty { &self.dirty } else { &self.valid }[from..];
        let any = |flags: &[bool]| flags.iter().fold(false, |any, flag| any | flag);
        let start = STRIDE * flags.chunks(STRIDE).position(any)?;
        Some(from + start + flags[start..].iter().position(|&flag| flag)?)
    }

    #[inline]
    pub(super) fn get(&self, set: usize, way: usize) -> Option<Line> {
        let slot = set * self.ways + way;
        self.valid[slot].then(|| Line { address: self.addresses[slot], dirty: self.dirty[slot] })
    }

    /// Returns whether the line was dirty before.
    #[inline]
    pub(super) fn set_dirty(&mut self, set: usize, way: usize, dirty: bool) -> bool {
        let was_dirty = std::mem::replace(&mut self.dirty[set * self.ways + way], dirty);
        if self.recent.is_some() {
            self.make_recent(set, way);
        }
        was_dirty
    }

    /// Puts the line at `address`, clean, or no line at all in a way. Returns what was there.
    pub(super) fn replace(&mut self, set: usize, way: usize, address: Option<u64>) -> Option<Line> {
        let former = self.get(set, way);
        let slot = set * self.ways + way;
        self.addresses[slot] = address.unwrap_or(0);
        self.valid[slot] = address.is_some();
        self.dirty[slot] = false;
        self.held[set] =
            self.held[set] + u32::from(address.is_some()) - u32::from(former.is_some());

        if let Some(recent) = &mut self.recent {
            former.into_iter().for_each(|line| recent.forget(line.address));
            self.make_recent(set, way);
        }
        if let Some(index) = &mut self.index {
            let (slot, way) = (slot as u32, way as u32);
            if let Some(line) = former {
                index.slots.remove(&line.address);
            }
            if let Some(address) = address {
                index.slots.insert(address, slot);
            }
            let untouched = &mut index.untouched[set];
            match (former, address) {
                (Some(_), None) => drop(index.holes.insert(slot)),
                (None, Some(_)) if way < *untouched => drop(index.holes.remove(&slot)),
                (None, Some(_)) => {
                    index.holes.extend(slot - (way - *untouched)..slot);
                    *untouched = way + 1;
                }
                _ => {}
            }
        }
        former
    }
}
