//! Drops the accesses that only repeat the latest one to their set.
//!
//! Such an access hits, finds the dirty bit as it would leave it, and touches the way that was
//! just touched. Once the policy has [settled](Settles), it changes nothing but the access count.

use std::hint::select_unpredictable;

use super::index::{AnyIndex, SetIndex};
use super::isa::{Isa, with_isa};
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

/// What vector code needs to know to drop repeats among neighbouring records.
#[derive(Clone, Copy)]
pub(super) struct Repeats {
    pub(super) line_bits: u32,
    /// Addresses that differ under this mask are in different sets.
    pub(super) set_mask: u64,
    pub(super) settles: Settles,
}

/// The thinning of one batch as it grows. It starts out knowing no set's latest access.
pub(super) struct Thinner {
    index: AnyIndex,
    repeats: Repeats,
    side: Option<bool>,
    pub(super) cpu: Cpu,
    seen: usize,
}

impl Thinner {
    /// Empties `batch`, which is to hold all accesses, only fetches (true) or only the rest.
    pub(super) fn start(
        batch: &mut Batch,
        thinning: Thinning,
        side: Option<bool>,
        cpu: Cpu,
    ) -> Self {
        batch.clear();
        batch.latest.clear();
        let depth = if thinning.settles == Settles::AtOnce { 1 } else { 2 };
        batch.latest.resize(depth * thinning.sets, Access::NONE);
        let index = AnyIndex::new(thinning.line_bits, thinning.sets);
        let Thinning { line_bits, sets, settles } = thinning;
        let set_mask = ((1 << sets.trailing_zeros()) - 1) << line_bits;
        Self { index, repeats: Repeats { line_bits, set_mask, settles }, side, cpu, seen: 0 }
    }

    /// What is being dropped now.
    pub(super) fn repeats(&self) -> Repeats {
        self.repeats
    }

    /// Keeps everything from here on.
    pub(super) fn stop(&mut self) {
        self.repeats.settles = Settles::Never;
    }

    /// Adds to `batch` what is needed of the `count` accesses just written to its room.
    #[inline(always)]
    pub(super) fn keep(&mut self, batch: &mut Batch, count: usize) {
        if batch.earlier.len() < count {
            batch.earlier.resize(count, Access::NONE);
        }
        let mut fresh = &mut batch.buffer[batch.len..][..count];
        if let Some(fetches) = self.side {
            // An access to be left out is passed off as a repeat of itself.
            for (earlier, &access) in batch.earlier.iter_mut().zip(&*fresh) {
                let wanted = (access.class() == Access::FETCH) == fetches;
                *earlier = if wanted { Access::NONE } else { access };
            }
            let count = with_isa!(self.cpu, |isa| isa.drop_repeats(fresh, &batch.earlier));
            fresh = &mut fresh[..count];
        }
        self.seen += fresh.len();
        let (settles, latest, earlier) =
            (self.repeats.settles, &mut batch.latest[..], &mut batch.earlier[..]);
        match self.index {
            _ if settles == Settles::Never => return batch.len += fresh.len(),
            AnyIndex::Masked(index) => look_back(fresh, settles, index, latest, earlier),
            AnyIndex::Divided(index) => look_back(fresh, settles, index, latest, earlier),
        }
        batch.len += with_isa!(self.cpu, |isa| isa.drop_repeats(fresh, earlier));
        if self.seen >= TRIAL && batch.len > self.seen / 8 * 7 {
            self.stop();
        }
    }
}

/// Enters `accesses` in the table of each set's `latest`, and writes for each the `earlier` access
/// that it may be dropped as a repeat of.
#[inline(always)]
fn look_back(
    accesses: &[Access],
    settles: Settles,
    index: impl SetIndex,
    latest: &mut [Access],
    earlier: &mut [Access],
) {
    let pairs = accesses.iter().zip(earlier);
    if settles == Settles::AtOnce {
        assert!(index.last() < latest.len());
        for (&access, earlier) in pairs {
            *earlier = std::mem::replace(index.entry(latest, access), access);
        }
        return;
    }
    // Only an access that was itself a repeat has settled the policy.
    let (latest, _) = latest.as_chunks_mut::<2>();
    assert!(index.last() < latest.len());
    for (&access, earlier) in pairs {
        let [last, before] = index.entry(latest, access);
        *earlier = select_unpredictable(last == before, *last, Access::NONE);
        *before = std::mem::replace(last, access);
    }
}

impl Batch {
    /// Becomes `coarser`, whose thinning [serves](Thinning::serves) this one, thinned further.
    pub(crate) fn thin_from(&mut self, coarser: &Batch, thinning: Thinning, cpu: Cpu) {
        let mut thinner = Thinner::start(self, thinning, None, cpu);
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
