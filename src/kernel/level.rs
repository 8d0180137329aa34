//! One cache on the tuned path: turns the misses of its sets into counts and requests.

use super::access::ByClass;
use super::isa::{Isa, with_isa};
use super::sets::{self, Sets};
use super::{Access, Batch, Cpu, MIN_LINE_BITS, TILE, Tally, Thinning, for_each_where};
use crate::cache::{CacheConfig, Counts};
use crate::replacement::{NARROW_WAYS, Policy, Visitor};
use crate::trace::{Kind, Record};

/// The sets whose number is `index` modulo `2^bits`. Sets do not affect one another unless the
/// policy is random, so each share of a cache can run on a thread of its own.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    pub(crate) index: u64,
    pub(crate) bits: u32,
}

impl Share {
    pub(crate) const WHOLE: Self = Self { index: 0, bits: 0 };

    fn holds(self, line: u64) -> bool {
        line % (1 << self.bits) == self.index
    }
}

/// A tile is mixed if more than one access in this many has the rarer outcome.
const MIXED_ONE_IN: u64 = 12;

/// One cache, or one share of it. The shares' counts add up to the cache's.
pub(crate) struct TunedCache {
    config: CacheConfig,
    thinning: Thinning,
    share: Share,
    cpu: Cpu,
    sets: Box<dyn Sets>,
    tally: Tally,
    /// All but the accesses, the dirty lines and the victim cycles, which are worked out on demand.
    counts: Counts,
    sweep_cycles: u64,
    /// Whether the last tile's hits and misses were too mixed for the host's branch predictor.
    mixed: bool,
}

impl TunedCache {
    /// Whether the tuned path can replay this cache.
    pub(crate) fn suits(config: &CacheConfig) -> bool {
        let geometry = config.geometry;
        geometry.ways() <= NARROW_WAYS && geometry.line_bits() >= MIN_LINE_BITS && !config.classify
    }

    /// A cache that the tuned path [suits](Self::suits), unless its policy is `opt`.
    pub(crate) fn new(config: &CacheConfig, share: Share, cpu: Cpu) -> Option<Self> {
        struct Build<'a>(&'a CacheConfig, Share, Cpu);
        impl Visitor for Build<'_> {
            type Output = TunedCache;
            fn visit<P: Policy>(self, policy: P) -> TunedCache {
                TunedCache::with_policy(self.0, policy, self.1, self.2)
            }
        }
        config.policy.visit_narrow(config.geometry.ways(), Build(config, share, cpu))
    }

    pub(crate) fn with_policy<P: Policy>(
        config: &CacheConfig,
        policy: P,
        share: Share,
        cpu: Cpu,
    ) -> Self {
        Self {
            config: *config,
            thinning: Thinning::for_cache(config, config.geometry.sets(), policy.settles())
                .expect("the cache suits the tuned path"),
            share,
            cpu,
            sets: sets::new(config, share, policy, cpu),
            tally: Tally::default(),
            counts: Counts::default(),
            sweep_cycles: 0,
            mixed: false,
        }
    }

    /// The batches that the cache takes.
    pub(crate) fn thinning(&self) -> Thinning {
        self.thinning
    }

    /// Serves a batch, and adds what it asks of the next level to `below`.
    pub(crate) fn batch(&mut self, batch: &Batch, mut below: Option<&mut Vec<Record>>) {
        if self.share.index == 0 {
            self.count(batch.tally());
        }
        let line_bits = self.config.geometry.line_bits();
        let (mask, value) =
            (((1 << self.share.bits) - 1) << line_bits, self.share.index << line_bits);
        let [mut own, mut held] = [[Access::NONE; TILE]; 2];
        let (mut writes, keeps_writes) = (batch.writes(), self.thinning.keeps_writes);
        for (accesses, maintenance) in batch.segments() {
            for mut tile in accesses.chunks(TILE) {
                if self.share.bits > 0 {
                    let count = with_isa!(self.cpu, |isa| isa.select(tile, mask, value, &mut own));
                    tile = &own[..count];
                }
                self.serve(tile, &mut held);
                if below.is_some() || keeps_writes {
                    for_each_event(tile, &held, keeps_writes, |access, held| {
                        self.follow_up(access, held, &mut writes, below.as_deref_mut());
                    });
                }
            }
            if let Some(record) = maintenance {
                self.maintain(record, below.as_deref_mut());
                below.iter_mut().for_each(|below| below.push(record));
            }
        }
    }

    /// Counts accesses, whether they are served or were dropped as repeats.
    pub(super) fn count(&mut self, tally: Tally) {
        self.tally.add(tally);
    }

    /// Serves at most a tile of accesses and counts their misses. Writes for each the tag that
    /// its way `held` before.
    pub(super) fn serve(&mut self, tile: &[Access], held: &mut [Access; TILE]) {
        self.sets.serve(tile, held, self.mixed);
        let (classes, victims) = self.cpu.enable(
            #[inline(always)]
            || {
                let (mut classes, mut victims) = (ByClass::default(), 0);
                for (&access, &held) in tile.iter().zip(&*held) {
                    let miss = u64::from(!held.same_line(access));
                    classes.0 += miss << (16 * access.class());
                    // A dirty victim counts in the low half, and an empty way in the high one.
                    victims +=
                        miss.wrapping_neg() & (held.0 & 1 | (held.0 & Access::EMPTY.0) << 30);
                }
                (classes, victims)
            },
        );
        let misses = Tally::from(classes);
        let (evictions, writebacks) = (misses.total() - (victims >> 32), victims & 0xffff_ffff);
        let rarer = misses.total().min(tile.len() as u64 - misses.total());
        self.mixed = rarer > tile.len() as u64 / MIXED_ONE_IN;

        let write_fills = if self.config.write_allocate { classes.get(Access::WRITE) } else { 0 };
        let fills = misses.reads + misses.ifetches + write_fills;
        self.counts.read_misses += misses.reads;
        self.counts.write_misses += misses.writes;
        self.counts.ifetch_misses += misses.ifetches;
        self.counts.evictions += evictions;
        self.counts.bytes_in += fills << self.config.geometry.line_bits();
        self.counts.requests_below += fills;
        self.count_writebacks(writebacks);
        self.sweep_cycles += self.sets.take_sweep_cycles();
    }

    fn count_writebacks(&mut self, lines: u64) {
        self.counts.writebacks += lines;
        self.counts.bytes_out += lines << self.config.geometry.line_bits();
        self.counts.requests_below += lines;
    }

    /// Sends `below` what a served access causes, and counts its write if that is passed on.
    /// `writes` has the bytes of this and the later writes, for a cache that needs them.
    #[inline(always)]
    pub(super) fn follow_up(
        &mut self,
        access: Access,
        held: Access,
        writes: &mut impl Iterator<Item = Record>,
        mut below: Option<&mut Vec<Record>>,
    ) {
        let missed = !held.same_line(access);
        if let Some(below) = below.as_deref_mut().filter(|_| missed) {
            self.request(access, held, below);
        }
        if self.thinning.keeps_writes && access.is_write() {
            let write = writes.next().expect("the batch lists each write");
            if self.config.write_through || missed {
                self.counts.requests_below += 1;
                self.counts.bytes_out += u64::from(write.size());
                below.into_iter().for_each(|below| below.push(write));
            }
        }
    }

    /// Adds the fill request and the write-back of a miss to `below`.
    #[inline]
    fn request(&self, access: Access, victim: Access, below: &mut Vec<Record>) {
        let line = self.config.geometry.line();
        let fill = match access.class() {
            Access::FETCH => Some(Kind::Fetch),
            Access::READ => Some(Kind::Read),
            Access::WRITE if self.config.write_allocate => Some(Kind::Read),
            _ => None,
        };
        let fill = fill.map(|kind| Record::new(kind, access.address(), line));
        let write_back =
            victim.is_write().then(|| Record::new(Kind::Write, victim.address(), line));
        let (first, second) =
            if self.config.writeback_first { (write_back, fill) } else { (fill, write_back) };
        below.extend(first);
        below.extend(second);
    }

    /// Serves a clean or an invalidate, and adds its write-backs to `below`.
    pub(super) fn maintain(&mut self, record: Record, mut below: Option<&mut Vec<Record>>) {
        let (geometry, share) = (self.config.geometry, self.share);
        let invalidate = record.kind() == Kind::Invalidate;
        let mut release = |cache: &mut Self, set, way| {
            let tag = cache.sets.tag(set, way);
            cache.sets.release(set, way, invalidate);
            if tag.is_write() && !invalidate {
                cache.count_writebacks(1);
                below.iter_mut().for_each(|below| {
                    below.push(Record::new(Kind::Write, tag.address(), geometry.line()))
                });
            }
        };
        if record.size() == 0 {
            let mut from = 0;
            while let Some(set) = self.sets.next_in_use(from) {
                (0..geometry.ways()).for_each(|way| release(self, set, way));
                from = set + 1;
            }
            return;
        }
        for line in record.lines(geometry.line_bits()).filter(|&line| share.holds(line)) {
            let address = line << geometry.line_bits();
            let set = geometry.set_of(address) >> share.bits;
            if let Some(way) =
                (0..geometry.ways()).find(|&way| self.sets.tag(set, way).same_line(Access(address)))
            {
                release(self, set, way);
            }
        }
    }

    pub(crate) fn start_counting(&mut self) {
        (self.tally, self.counts, self.sweep_cycles) = Default::default();
    }

    /// The counts of a cache, from all its shares.
    pub(crate) fn total(shares: &[Self]) -> Counts {
        let all: Vec<_> = shares.iter().map(Self::counts).collect();
        let sum = |count: fn(&Counts) -> u64| all.iter().map(count).sum();
        Counts {
            read_misses: sum(|counts| counts.read_misses),
            write_misses: sum(|counts| counts.write_misses),
            ifetch_misses: sum(|counts| counts.ifetch_misses),
            evictions: sum(|counts| counts.evictions),
            writebacks: sum(|counts| counts.writebacks),
            dirty_at_end: sum(|counts| counts.dirty_at_end),
            bytes_in: sum(|counts| counts.bytes_in),
            bytes_out: sum(|counts| counts.bytes_out),
            requests_below: sum(|counts| counts.requests_below),
            victim_cycles: sum(|counts| counts.victim_cycles),
            ..all[0]
        }
    }

    pub(crate) fn counts(&self) -> Counts {
        let geometry = self.config.geometry;
        let dirty_in = |set| {
            (0..geometry.ways()).filter(|&way| self.sets.tag(set, way).is_write()).count() as u64
        };
        let in_use =
            std::iter::successors(self.sets.next_in_use(0), |set| self.sets.next_in_use(set + 1));
        Counts {
            dirty_at_end: in_use.map(dirty_in).sum(),
            victim_cycles: self.counts.evictions + self.sweep_cycles,
            ..self.tally.over(self.counts)
        }
    }
}

/// Calls `work` with each access of a served tile that missed or, `with_writes`, is a write, and
/// with the tag that its way held.
#[inline(always)]
pub(super) fn for_each_event(
    tile: &[Access],
    held: &[Access; TILE],
    with_writes: bool,
    mut work: impl FnMut(Access, Access),
) {
    let held = &held[..tile.len()];
    let is_event =
        |index: usize| !held[index].same_line(tile[index]) | (with_writes & tile[index].is_write());
    for_each_where(tile.len(), is_event, |index| work(tile[index], held[index]));
}
