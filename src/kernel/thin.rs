//! Drops the accesses that only repeat the latest one to their set.
//!
//! Such an access hits, finds the dirty bit as it would leave it, and touches the way that was
//! just touched. Once the policy has [settled](Settles), it changes nothing but the access count.

use std::hint::select_unpredictable;
use std::mem::replace;

use super::access::MIN_LINE_BITS;
use super::index::{AnyIndex, Masked, SetIndex};
use super::isa::{Isa, Repeats, with_isa};
use super::{Access, Batch, Cpu, SPARE_BIT_LINE_BITS, TILE};
use crate::cache::{Assumptions, Attachments, Geometry};
use crate::replacement::Settles;
use crate::trace::Only;

/// Which repeats a cache can do without.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Thinning {
    /// At least [`MIN_LINE_BITS`].
    pub(crate) line_bits: u32,
    /// Lines are told apart by their numbers modulo this, or by those of their sets under `hash`.
    pub(crate) sets: usize,
    /// A hashed geometry of one way. There is none if `sets` is 1.
    pub(crate) hash: Option<Geometry>,
    pub(crate) settles: Settles,
    /// For a cache that passes writes on: every write stays, and the batch lists its bytes.
    pub(crate) keeps_writes: bool,
    /// For one that only counts what it passes on: the batch adds up the bytes of all the writes.
    pub(crate) sums_writes: bool,
}

/// A larger table would push the rest of the work out of the host's L1 cache.
const MOST_SETS: usize = 2048;

/// With this many sets, nearly all repeats are found.
const ENOUGH_SETS: usize = 16;

/// The accesses after which thinning stops, for the rest of the batch, if it has not paid.
const TRIAL: usize = 4 * TILE;

impl Thinning {
    /// The most thinning that there is for these lines and sets.
    pub(super) fn most(geometry: Geometry) -> Self {
        let (line_bits, sets) = (geometry.line_bits(), geometry.sets());
        let hash = geometry.is_hashed().then(|| geometry.direct_mapped());
        Self {
            line_bits,
            sets,
            hash,
            settles: Settles::AtOnce,
            keeps_writes: false,
            sums_writes: false,
        }
    }

    /// The same with fewer sets, each a union of these.
    pub(super) fn in_sets(self, sets: usize) -> Self {
        Self { sets, hash: self.hash.filter(|_| sets > 1), ..self }
    }

    /// The thinning for a cache. There is none if its lines are too short for a batch, or if it
    /// heeds more of an access than its line and class.
    pub(super) fn for_cache(geometry: Geometry, assumptions: Assumptions) -> Option<Self> {
        let Assumptions {
            modulus: sets,
            settles,
            needs_offsets: keeps_writes,
            needs_pcs,
            attachments: Attachments { sub_blocks, classifier: _, victims: _ },
            // A repeat is a hit.
            independent_sets: _,
            every_miss_fills: _,
            fills_invalid_first: _,
            serial_sweep: _,
        } = assumptions;
        // From another PC, the same access is no repeat.
        let settles = if needs_pcs { Settles::Never } else { settles };
        let thinning = Self { settles, keeps_writes, ..Self::most(geometry).in_sets(sets) };
        (thinning.line_bits >= MIN_LINE_BITS && !sub_blocks).then_some(thinning)
    }

    /// The most thinning that serves both, if they have one line size.
    pub(crate) fn common(self, other: Self) -> Option<Self> {
        let sets =
            if self.hash == other.hash { num_integer::gcd(self.sets, other.sets) } else { 1 };
        (self.line_bits == other.line_bits).then_some(Self {
            settles: self.settles.max(other.settles),
            keeps_writes: self.keeps_writes || other.keeps_writes,
            sums_writes: self.sums_writes || other.sums_writes,
            ..self.in_sets(sets)
        })
    }

    /// Whether a batch thinned this way is good for `other`. A set is a union of several of
    /// `other`'s, so the latest access to it is also the latest to one of those.
    pub(crate) fn serves(self, other: Self) -> bool {
        self.line_bits == other.line_bits
            && (self.hash == other.hash || self.sets == 1)
            && other.sets.is_multiple_of(self.sets)
            && self.settles >= other.settles
            && self.keeps_writes >= other.keeps_writes
            && self.sums_writes >= other.sums_writes
    }

    /// The thinning that serves this one at the least cost.
    pub(crate) fn cheapest(self) -> Self {
        let power_of_two = MOST_SETS.min(1 << self.sets.trailing_zeros());
        let divisor =
            || (1..=MOST_SETS.min(self.sets)).rfind(|&sets| self.sets.is_multiple_of(sets));
        let sets = if power_of_two < ENOUGH_SETS { divisor().unwrap_or(1) } else { power_of_two };
        self.in_sets(sets)
    }
}

/// The thinning of one batch as it grows. It starts out knowing no set's latest access.
pub(super) struct Thinner {
    index: AnyIndex,
    pub(super) thinning: Thinning,
    pub(super) only: Option<Only>,
    /// Whether to remember a write across the reads that repeat it. That finds more repeats, but
    /// takes longer, so it pays only where a batch is thinned again for many caches.
    thorough: bool,
    pub(super) cpu: Cpu,
    seen: usize,
}

impl Thinner {
    /// Empties `batch`, which is to hold all accesses, or `only` those of one side.
    pub(super) fn start(
        batch: &mut Batch,
        thinning: Thinning,
        only: Option<Only>,
        cpu: Cpu,
    ) -> Self {
        batch.clear();
        batch.line_bits = thinning.line_bits;
        batch.latest.clear();
        let depth = if thinning.settles == Settles::AtOnce { 1 } else { 2 };
        batch.latest.resize(depth * thinning.sets, Access::NONE);
        let modulo = AnyIndex::modulo(thinning.line_bits, thinning.sets);
        let index = thinning.hash.map_or(modulo, |geometry| AnyIndex::new(geometry, 0));
        Self { index, thinning, only, thorough: false, cpu, seen: 0 }
    }

    /// What vector code may drop now. It does not tell writes from the rest.
    pub(super) fn repeats(&self) -> Repeats {
        let Thinning { line_bits, sets, hash, settles, keeps_writes, .. } = self.thinning;
        let set_mask = hash.map_or(((1 << sets.trailing_zeros()) - 1) << line_bits, |_| 0);
        Repeats {
            line_bits,
            set_mask,
            settles: if keeps_writes { Settles::Never } else { settles },
        }
    }

    /// Keeps everything from here on.
    pub(super) fn stop(&mut self) {
        self.thinning.settles = Settles::Never;
    }

    /// Adds to `batch` what is needed of the `count` accesses just written to its room.
    #[inline(always)]
    pub(super) fn keep(&mut self, batch: &mut Batch, count: usize) {
        if batch.earlier.len() < count {
            batch.earlier.resize(count, Access::NONE);
        }
        let mut fresh = &mut batch.buffer[batch.len..][..count];
        if let Some(fetches) = self.only.map(|only| only == Only::Instructions) {
            // An access to be left out is passed off as a repeat of itself.
            for (earlier, &access) in batch.earlier.iter_mut().zip(&*fresh) {
                let wanted = (access.class() == Access::FETCH) == fetches;
                *earlier = if wanted { access.other() } else { access };
            }
            let count = with_isa!(self.cpu, |isa| isa.drop_repeats(fresh, &batch.earlier));
            fresh = &mut fresh[..count];
        }
        self.seen += fresh.len();
        let (latest, earlier) = (&mut batch.latest[..], &mut batch.earlier[..]);
        match self.index {
            _ if self.thinning.settles == Settles::Never => return batch.len += fresh.len(),
            AnyIndex::Masked(index) => self.look_back::<false>(fresh, index, latest, earlier),
            AnyIndex::Divided(index) => self.look_back::<false>(fresh, index, latest, earlier),
            AnyIndex::Hashed(hash) => {
                hash.of_each(fresh, earlier, Access);
                self.look_back::<true>(fresh, Masked::new(0, self.thinning.sets), latest, earlier);
            }
        }
        batch.len += with_isa!(self.cpu, |isa| isa.drop_repeats(fresh, earlier));
        if self.seen >= TRIAL && batch.len > self.seen / 8 * 7 {
            self.stop();
        }
    }

    /// Enters `accesses` in the table of each set's `latest`, and writes for each the `earlier`
    /// access that it may be dropped as a repeat of. If `HASHED`, that place holds its set so far.
    #[inline(always)]
    fn look_back<const HASHED: bool>(
        &self,
        accesses: &[Access],
        index: impl SetIndex,
        latest: &mut [Access],
        earlier: &mut [Access],
    ) {
        let Thinning { settles, keeps_writes, .. } = self.thinning;
        let pairs = accesses.iter().zip(earlier);
        let pairs = pairs.map(|(&it, earlier)| (if HASHED { *earlier } else { it }, it, earlier));
        // Nothing repeats a write that is kept: without write-allocate it may not even have filled.
        let unless_kept = |access: Access| {
            select_unpredictable(keeps_writes & access.is_write(), Access::NONE, access)
        };
        if settles == Settles::AfterOneHit {
            // Only an access that was itself a repeat has settled the policy.
            exchange(pairs, index, latest.as_chunks_mut().0, |[last, before], access| {
                let earlier = select_unpredictable(last == before, *last, Access::NONE);
                *before = replace(last, unless_kept(access));
                earlier
            });
        } else if keeps_writes {
            exchange(pairs, index, latest, |last, access| replace(last, unless_kept(access)));
        } else if self.thorough {
            exchange(pairs, index, latest, |last, access| {
                replace(last, select_unpredictable(access.repeats(*last), *last, access))
            });
        } else {
            exchange(pairs, index, latest, replace);
        }
    }
}

/// Writes beside each access what `step` makes of it and of its set's entry in `table`, which
/// `index` finds from the key before it.
#[inline(always)]
fn exchange<'a, T>(
    pairs: impl Iterator<Item = (Access, Access, &'a mut Access)>,
    index: impl SetIndex,
    table: &mut [T],
    step: impl Fn(&mut T, Access) -> Access,
) {
    assert!(index.last() < table.len());
    for (key, access, earlier) in pairs {
        *earlier = step(index.entry(table, key), access);
    }
}

impl Batch {
    /// Becomes `coarser`, whose thinning [serves](Thinning::serves) this one, thinned further.
    pub(crate) fn thin_from(&mut self, coarser: &Batch, thinning: Thinning, cpu: Cpu) {
        let mut thinner = Thinner { thorough: true, ..Thinner::start(self, thinning, None, cpu) };
        (self.tally, self.bytes_written) = (coarser.tally, coarser.bytes_written);
        if thinning.keeps_writes {
            self.writes.clone_from(&coarser.writes);
        }
        self.maintenance.clone_from(&coarser.maintenance);
        let has_top = thinning.line_bits < SPARE_BIT_LINE_BITS
            && coarser.buffer[..coarser.len].contains(&Access::NONE);
        if has_top || !self.maintenance.is_empty() {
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
