//! Drops the accesses that only repeat the latest one to their set.
//!
//! Such an access hits, finds the dirty bit as it would leave it, and touches the way that was
//! just touched. Once the policy has [settled](Settles), it changes nothing but the access count.

use super::index::{AnyIndex, SetIndex};
use super::{Access, Batch, Cpu, MIN_LINE_BITS, TILE};
use crate::cache::CacheConfig;
use crate::replacement::Settles;

/// Which repeats a write-back, write-allocate cache can do without.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Thinning {
    /// At least [`MIN_LINE_BITS`].
    pub(crate) line_bits: u32,
    pub(crate) sets: usize,
    pub(crate) settles: Settles,
}

/// A larger table would push the rest of the work out of the host's L1 cache.
const MOST_SETS: usize = 2048;

/// With this many sets, nearly all repeats are found.
const ENOUGH_SETS: usize = 16;

/// The accesses after which thinning stops, for the rest of the batch, if it has not paid.
const TRIAL: usize = 4 * TILE;

impl Thinning {
    /// The thinning for `config` with `sets` sets and a policy that `settles`, if it can have one.
    pub(crate) fn for_cache(config: &CacheConfig, sets: usize, settles: Settles) -> Option<Self> {
        let line_bits = config.geometry.line_bits();
        let suits = config.write_allocate && !config.write_through && line_bits >= MIN_LINE_BITS;
        suits.then_some(Self { line_bits, sets, settles })
    }

    /// The most thinning that serves both, if they have one line size.
    pub(crate) fn common(self, other: Self) -> Option<Self> {
        let (sets, settles) =
            (num_integer::gcd(self.sets, other.sets), self.settles.max(other.settles));
        (self.line_bits == other.line_bits).then_some(Self { sets, settles, ..self })
    }

    /// Whether a batch thinned this way is good for `other`. A set is a union of several of
    /// `other`'s, so the latest access to it is also the latest to one of those.
    pub(crate) fn serves(self, other: Self) -> bool {
        self.line_bits == other.line_bits
            && other.sets.is_multiple_of(self.sets)
            && self.settles >= other.settles
    }

    /// The thinning that serves this one at the least cost.
    pub(crate) fn cheapest(self) -> Self {
        let power_of_two = MOST_SETS.min(1 << self.sets.trailing_zeros());
        let divisor =
            || (1..=MOST_SETS.min(self.sets)).rfind(|&sets| self.sets.is_multiple_of(sets));
        let sets = if power_of_two < ENOUGH_SETS { divisor().unwrap_or(1) } else { power_of_two };
        Self { sets, ..self }
    }
}

/// The thinning of one batch as it grows. It starts out knowing no set's latest access.
pub(super) struct Thinner {
    index: AnyIndex,
    settles: Settles,
    side: Option<bool>,
    seen: usize,
}

impl Thinner {
    /// Empties `batch`, which is to hold all accesses, only fetches (true) or only the rest.
    pub(super) fn start(batch: &mut Batch, thinning: Thinning, side: Option<bool>) -> Self {
        batch.clear();
        batch.latest.clear();
        let depth = if thinning.settles == Settles::AtOnce { 1 } else { 2 };
        batch.latest.resize(depth * thinning.sets, Access::NONE);
        let index = AnyIndex::new(thinning.line_bits, thinning.sets);
        Self { index, settles: thinning.settles, side, seen: 0 }
    }

    /// What is being dropped now.
    pub(super) fn settles(&self) -> Settles {
        self.settles
    }

    /// Keeps everything from here on.
    pub(super) fn stop(&mut self) {
        self.settles = Settles::Never;
    }

    /// Adds to `batch` what is needed of the `count` accesses just written to its room.
    #[inline(always)]
    pub(super) fn keep(&mut self, batch: &mut Batch, count: usize) {
        let (mut fresh, latest) = (&mut batch.buffer[batch.len..][..count], &mut batch.latest[..]);
        if let Some(fetches) = self.side {
            let count = retain(fresh, |access| (access.class() == Access::FETCH) == fetches);
            fresh = &mut fresh[..count];
        }
        self.seen += fresh.len();
        batch.len += match (self.settles, self.index) {
            (Settles::Never, _) => fresh.len(),
            (Settles::AtOnce, AnyIndex::Masked(index)) => drop_repeats(fresh, latest, index),
            (Settles::AtOnce, AnyIndex::Divided(index)) => drop_repeats(fresh, latest, index),
            (Settles::AfterOneHit, AnyIndex::Masked(index)) => {
                drop_later_repeats(fresh, latest, index)
            }
            (Settles::AfterOneHit, AnyIndex::Divided(index)) => {
                drop_later_repeats(fresh, latest, index)
            }
        };
        if self.seen >= TRIAL && batch.len > self.seen / 8 * 7 {
            self.stop();
        }
    }
}

/// Moves the accesses that `is_needed` to the front, without a branch. Returns their number.
#[inline(always)]
#[allow(unsafe_code)]
pub(super) fn retain(accesses: &mut [Access], mut is_needed: impl FnMut(Access) -> bool) -> usize {
    let mut kept = 0;
    for index in 0..accesses.len() {
        let access = accesses[index];
        // SAFETY: `kept` grows by at most one a step, so it is at most `index`.
        unsafe { *accesses.get_unchecked_mut(kept) = access };
        kept += usize::from(is_needed(access));
    }
    kept
}

#[inline(always)]
fn drop_repeats(accesses: &mut [Access], latest: &mut [Access], index: impl SetIndex) -> usize {
    retain(accesses, |access| std::mem::replace(&mut latest[index.of(access)], access) != access)
}

/// Keeps the first repeat, which is the hit that settles the policy.
#[inline(always)]
fn drop_later_repeats(
    accesses: &mut [Access],
    latest: &mut [Access],
    index: impl SetIndex,
) -> usize {
    let (latest, _) = latest.as_chunks_mut::<2>();
    retain(accesses, |access| {
        let [last, before] = &mut latest[index.of(access)];
        let is_needed = (last.0 ^ access.0) | (before.0 ^ access.0) != 0;
        *before = std::mem::replace(last, access);
        is_needed
    })
}

impl Batch {
    /// Becomes `coarser`, whose thinning [serves](Thinning::serves) this one, thinned further.
    pub(crate) fn thin_from(&mut self, coarser: &Batch, thinning: Thinning, cpu: Cpu) {
        let mut thinner = Thinner::start(self, thinning, None);
        self.tally = coarser.tally;
        self.maintenance.clone_from(&coarser.maintenance);
        if !self.maintenance.is_empty() {
            thinner.stop();
        }
        cpu.enable(
            #[inline(always)]
            || {
                for tile in coarser.buffer[..coarser.len].chunks(TILE) {
                    self.room(tile.len()).copy_from_slice(tile);
                    thinner.keep(self, tile.len());
                }
            },
        );
    }
}
