//! When each page was last requested: a hash table whose usual lookup is one multiplication and
//! one comparison.
//!
//! It probes linearly, and a page found away from its home slot is swapped into it, so the busy
//! pages are the ones at home. Pages too old to hit again are dropped in place of growing.

use crate::hash::GOLDEN;

/// The time of a page that is not in the table.
pub(super) const NEVER: usize = 0;

/// A probe this long means that the pages' stride resonates with the multiplier.
const LONG_PROBE: usize = 256;

/// A table with more slots than this is unlikely to stay in the host's cache.
const CACHED_SLOTS: usize = 1 << 13;

#[derive(Clone, Copy)]
struct Slot {
    page: u64,
    time: usize,
}

const EMPTY: Slot = Slot { page: 0, time: NEVER };

pub(super) struct LastSeen {
    /// A power of two in number, and at most half taken.
    slots: Vec<Slot>,
    taken: usize,
    multiplier: u64,
}

impl LastSeen {
    pub(super) fn new(slots: usize) -> Self {
        Self { slots: vec![EMPTY; slots.max(8).next_power_of_two()], taken: 0, multiplier: GOLDEN }
    }

    pub(super) fn slots(&self) -> usize {
        self.slots.len()
    }

    /// Stamps `pages` with the times from `first` on, and writes their old times to `previous`.
    /// Pages last seen before `floor` may be forgotten.
    pub(super) fn stamp(
        &mut self,
        pages: &[u64],
        first: usize,
        floor: usize,
        previous: &mut [usize],
    ) {
        if self.slots() > CACHED_SLOTS {
            self.prefetch(pages);
        }
        let mut done = 0;
        loop {
            done += self.stamp_at_home(&pages[done..], first + done, &mut previous[done..]);
            let Some(&page) = pages.get(done) else { return };
            previous[done] = self.stamp_away(Slot { page, time: first + done }, floor);
            done += 1;
        }
    }

    /// Reads each page's home slot. With no branch between them, the host's own misses overlap.
    #[inline]
    pub(super) fn prefetch(&self, pages: &[u64]) {
        let home = self.home();
        std::hint::black_box(pages.iter().fold(0, |all, &page| all ^ self.slots[home(page)].time));
    }

    /// Stamps pages until one is not in its home slot, and says how many were.
    #[inline(always)]
    fn stamp_at_home(&mut self, pages: &[u64], first: usize, previous: &mut [usize]) -> usize {
        let home = self.home();
        let slots = self.slots.as_mut_slice();
        for (index, (&page, previous)) in pages.iter().zip(previous).enumerate() {
            // Page 0 matches an empty slot and takes it uncounted, which the spare half absorbs.
            let slot = &mut slots[home(page)];
            if slot.page != page {
                return index;
            }
            *previous = std::mem::replace(&mut slot.time, first + index);
        }
        pages.len()
    }

    #[inline(always)]
    fn stamp_away(&mut self, stamped: Slot, floor: usize) -> usize {
        let (home, found) = self.probe(stamped.page);
        let previous = self.slots[found].time;
        self.slots[found] = self.slots[home];
        self.slots[home] = stamped;
        self.taken += usize::from(previous == NEVER);
        if found.wrapping_sub(home) & (self.slots() - 1) > LONG_PROBE {
            self.multiplier = self.multiplier.wrapping_mul(GOLDEN);
            self.rebuild(floor);
        } else if 2 * self.taken > self.slots() {
            self.rebuild(floor);
        }
        previous
    }

    /// The map from a page to its home slot.
    #[inline(always)]
    fn home(&self) -> impl Fn(u64) -> usize + use<> {
        let (multiplier, shift) = (self.multiplier, 64 - self.slots().trailing_zeros());
        move |page| (page.wrapping_mul(multiplier) >> shift) as usize
    }

    /// The home of `page`, and the slot that holds it or else the empty one that would.
    #[inline(always)]
    fn probe(&self, page: u64) -> (usize, usize) {
        let home = self.home()(page);
        let mut index = home;
        while self.slots[index].time != NEVER && self.slots[index].page != page {
            index = (index + 1) & (self.slots() - 1);
        }
        (home, index)
    }

    /// Drops the pages last seen before `floor`, and grows if that frees too little.
    #[cold]
    fn rebuild(&mut self, floor: usize) {
        self.taken = self.times().filter(|&time| time >= floor).count();
        let size = if 4 * self.taken > self.slots() { 2 * self.slots() } else { self.slots() };
        let old = std::mem::replace(&mut self.slots, vec![EMPTY; size]);
        for slot in old.into_iter().filter(|slot| slot.time >= floor) {
            let (_, free) = self.probe(slot.page);
            self.slots[free] = slot;
        }
    }

    /// Every slot's time, [`NEVER`] for an empty one.
    pub(super) fn times(&self) -> impl Iterator<Item = usize> {
        self.slots.iter().map(|slot| slot.time)
    }

    /// Changes every page's time. No new time may be [`NEVER`].
    pub(super) fn renumber(&mut self, new_time: impl Fn(usize) -> usize) {
        for slot in self.slots.iter_mut().filter(|slot| slot.time != NEVER) {
            slot.time = new_time(slot.time);
        }
    }
}
