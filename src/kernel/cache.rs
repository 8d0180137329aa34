//! One cache on the tuned path: turns the misses of its sets into counts and requests.

use super::access::{ByClass, MIN_LINE_BITS, SPARE_BIT_LINE_BITS};
use super::define;
use super::sets::{self, Build, Held, Sets, Tile};
use super::victims::Victims;
use super::{Access, Below, Cpu, Events, Kernel, Share, Thinning, for_each_where};
use crate::Error;
use crate::cache::{
    Assumptions, Attachments, CacheConfig, Counts, Event, Level, Log, Logged, Tally,
};
use crate::replacement::CachePolicy;
use crate::trace::{Kind, Record};

/// A tile is mixed if more than one access in this many has the rarer outcome.
const MIXED_ONE_IN: u64 = 12;

/// One cache, or one share of it. The shares' counts add up to the cache's.
pub(crate) struct TunedCache {
    pub(super) config: CacheConfig,
    pub(super) thinning: Thinning,
    pub(super) needs_pcs: bool,
    pub(super) share: Share,
    pub(super) cpu: Cpu,
    pub(super) sets: Box<dyn Sets>,
    victims: Option<Victims>,
    /// All but the dirty lines, which are worked out on demand.
    pub(super) events: Events,
    /// Whether the last tile's hits and misses were too mixed for the host's branch predictor.
    mixed: bool,
    pub(super) log: Option<Log>,
}

impl TunedCache {
    /// One share of `level`, if the tuned path claims it.
    pub(crate) fn new(level: &Level, share: Share, kernel: Kernel) -> Option<Self> {
        Self::with_sets(level, share, kernel, define::sets)
    }

    /// The whole of `level`, with `policy` in place of the one that it names.
    pub(crate) fn with(level: &Level, policy: impl CachePolicy, kernel: Kernel) -> Option<Self> {
        Self::with_sets(level, Share::WHOLE, kernel, |it| Some(sets::new::<_, true>(it, policy)))
    }

    fn with_sets(
        &Level { config, assumptions }: &Level,
        share: Share,
        kernel: Kernel,
        sets: impl FnOnce(Build) -> Option<Box<dyn Sets>>,
    ) -> Option<Self> {
        let Assumptions {
            modulus,
            independent_sets,
            needs_pcs,
            needs_offsets,
            every_miss_fills,
            attachments: Attachments { classifier, victims, sub_blocks },
            // The loops have each of these rules.
            settles: _,
            fills_invalid_first: _,
            serial_sweep: _,
        } = assumptions;
        // A share picks out its own accesses, but not their PCs or the bytes of their writes.
        let divides =
            independent_sets && !needs_pcs && !needs_offsets && !config.geometry.is_hashed();
        let most_bits = if divides { modulus.trailing_zeros() } else { 0 };
        // A write that does not allocate fills after all if its line is in the victim cache.
        if classifier || sub_blocks || (victims && !every_miss_fills) || share.bits > most_bits {
            return None;
        }
        let thinning = Thinning::for_cache(config.geometry, assumptions)?;
        // The shortest lines need a set's number to tell an empty way, and a victim cache has none.
        let has_even_sets =
            config.geometry.sets().is_multiple_of(2) && !config.geometry.is_hashed();
        let least_bits =
            if has_even_sets && !victims { MIN_LINE_BITS } else { SPARE_BIT_LINE_BITS };
        let build = Build::new(config, share, kernel, least_bits)?;
        let (sets, cpu, events) = (sets(build)?, build.cpu, Events::default());
        Some(Self {
            config,
            thinning,
            needs_pcs,
            share,
            cpu,
            sets,
            victims: Victims::new(config.victims),
            events,
            mixed: false,
            log: None,
        })
    }

    /// Serves a tile and counts its misses.
    pub(super) fn serve(&mut self, (tile, pcs): Tile, held: &mut Held) -> Result<(), Error> {
        self.sets.serve((tile, pcs), held, self.mixed)?;
        let (classes, victims) = self.cpu.enable(
            #[inline(always)]
            || {
                let (mut classes, mut victims) = (ByClass::default(), 0);
                for (&access, &held) in tile.iter().zip(&*held) {
                    let miss = u64::from(!held.same_line(access));
                    classes.0 += miss << (16 * access.class());
                    // A dirty victim counts in the low half, and an empty way in the high one.
                    victims += miss.wrapping_neg()
                        & (held.0 & 1 | ((held.0 ^ access.0) & Access::EMPTY.0) << 30);
                }
                (classes, victims)
            },
        );
        let misses = Tally::from(classes).total();
        self.mixed = misses.min(tile.len() as u64 - misses) > tile.len() as u64 / MIXED_ONE_IN;
        let events = &mut self.events;
        (0..4).for_each(|class| events.misses[class] += classes.get(class));
        events.evictions += misses - (victims >> 32);
        events.sweep_cycles += self.sets.take_sweep_cycles();
        if let Some(log) = &mut self.log {
            for_each_where(
                tile.len(),
                |at| !held[at].same_line(tile[at]),
                |at| {
                    let (pc, address) = (pcs.get(at).copied().unwrap_or(0), tile[at].address());
                    log.entries.push(Logged { pc, address, event: Event::Miss(None) });
                },
            );
        }
        match self.victims {
            Some(_) => self.serve_victims(tile, held),
            None => self.events.writebacks += victims & 0xffff_ffff,
        }
        Ok(())
    }

    #[inline(never)]
    fn serve_victims(&mut self, tile: &[Access], held: &mut Held) {
        let Some(victims) = &mut self.victims else { return };
        victims.serve(tile, held, &mut self.events);
        for line in victims.soiled.drain(..) {
            self.sets.make_dirty(self.config.geometry.set_of(line.address()), line);
        }
    }

    /// Sends `below` what a served `access` causes, given the tag that its way `held`. `writes` has
    /// the bytes of this and the later writes, for a cache that needs them.
    #[inline(always)]
    pub(super) fn follow_up(
        &mut self,
        (access, held, pc): (Access, Access, u64),
        writes: &mut std::slice::Iter<Record>,
        below: &mut Below,
    ) {
        let (line, missed) = (self.config.geometry.line(), !held.same_line(access));
        if missed && below.receiver.is_some() {
            let fill = match access.class() {
                Access::FETCH => Some(Kind::Fetch),
                Access::READ => Some(Kind::Read),
                Access::WRITE if self.config.write_allocate => Some(Kind::Read),
                _ => None,
            };
            let fill = fill.map(|kind| Record::new(kind, access.address(), line));
            let write_back =
                held.is_write().then(|| Record::new(Kind::Write, held.address(), line));
            let (first, second) =
                if self.config.writeback_first { (write_back, fill) } else { (fill, write_back) };
            if let Some(request) = first {
                below.push(request, pc);
            }
            if let Some(request) = second {
                below.push(request, pc);
            }
        }
        if self.thinning.keeps_writes && access.is_write() {
            let write = *writes.next().expect("the batch lists each write");
            if self.config.write_through || missed {
                self.events.passed_writes += 1;
                self.events.passed_bytes += u64::from(write.size());
                below.push(write, pc);
            }
        }
    }

    /// Serves a clean or an invalidate, and adds its write-backs to `below`.
    pub(super) fn maintain(&mut self, record: Record, below: &mut Below) {
        let (geometry, events) = (self.config.geometry, &mut self.events);
        self.sets.maintain(record, geometry, self.share, |_, _, tag| {
            if tag.is_write() && record.kind() == Kind::Clean {
                events.writebacks += 1;
                below.push(Record::new(Kind::Write, tag.address(), geometry.line()), 0);
            }
        });
        if let Some(victims) = &mut self.victims {
            events.writebacks += victims.maintain(record, geometry.line_bits(), below);
        }
    }

    pub(super) fn counts(&self) -> Counts {
        let in_sets = self.sets.dirty_ways(self.config.geometry.ways()).count() as u64;
        let dirty_lines = in_sets + self.victims.as_ref().map_or(0, Victims::dirty_lines);
        Events { dirty_lines, ..self.events }.counts(&self.config)
    }

    /// The counts, but for the dirty lines.
    pub(super) fn events(&self) -> Counts {
        self.events.counts(&self.config)
    }
}
