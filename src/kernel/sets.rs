//! The sets of a cache and the loops that step them: the only code that is compiled anew for each
//! policy, number of ways and instruction set.

use std::hint::select_unpredictable;

use super::index::AnyIndex;
use super::isa::{Isa, Tags, with_isa};
use super::{Access, Cpu, Share, TILE};
use crate::cache::{CacheConfig, Fill};
use crate::replacement::{Lfsr, Policy, Touch};

/// A cache's sets, with the policy's type hidden. Calls are made a tile at a time.
pub(super) trait Sets: Send {
    /// Serves at most a tile of `accesses`, and writes for each the tag that its way `held`
    /// before: the same line after a hit, and else the victim or [`Access::EMPTY`]. `mixed` says
    /// to expect both hits and misses, in no order that the host can predict.
    fn serve(&mut self, accesses: &[Access], held: &mut [Access; TILE], mixed: bool);

    fn tag(&self, set: usize, way: usize) -> Access;

    /// The first set at or after `from` that has a valid line.
    fn next_in_use(&self, from: usize) -> Option<usize>;

    /// Makes a way clean, and invalid too if asked.
    fn release(&mut self, set: usize, way: usize, invalidate: bool);

    /// The cycles beyond the first that serial sweeps have taken since the last call.
    fn take_sweep_cycles(&mut self) -> u64;
}

/// The empty sets of one share of `config`, which has at most 16 ways.
pub(super) fn new<P: Policy>(
    config: &CacheConfig,
    share: Share,
    policy: P,
    cpu: Cpu,
) -> Box<dyn Sets> {
    with_isa!(cpu, |isa| match config.geometry.ways() {
        ..=4 => Box::new(Array::<P, _, 1>::new(config, share, policy, isa)),
        5..=8 => Box::new(Array::<P, _, 2>::new(config, share, policy, isa)),
        _ => Box::new(Array::<P, _, 4>::new(config, share, policy, isa)),
    })
}

struct Array<P: Policy, I, const N: usize> {
    policy: P,
    isa: I,
    index: AnyIndex,
    /// These two have an entry for each set that `index` can give.
    tags: Vec<Tags<N>>,
    states: Vec<P::State>,
    fills: Fills,
    /// The set of each access of the present tile.
    places: Box<[u32; TILE + PREFETCH_AHEAD]>,
}

/// What only a miss needs.
struct Fills {
    config: CacheConfig,
    /// For each set, a bit for each invalid way.
    invalid: Vec<u16>,
    invalid_lines: usize,
    lfsr: Lfsr,
    sweep_cycles: u64,
}

/// Tags that take more bytes than this are unlikely to be in the host's L2 cache.
const PREFETCH_ABOVE: usize = 512 << 10;

/// The accesses by which a prefetch runs ahead.
const PREFETCH_AHEAD: usize = 16;

/// The tags and state of set `place`.
///
/// # Safety
/// `place` must be an index of both slices.
#[inline(always)]
#[allow(unsafe_code)]
unsafe fn set_at<'a, T, S>(
    tags: &'a mut [T],
    states: &'a mut [S],
    place: u32,
) -> (&'a mut T, &'a mut S) {
    // SAFETY: the caller guarantees the index.
    unsafe { (tags.get_unchecked_mut(place as usize), states.get_unchecked_mut(place as usize)) }
}

#[allow(unsafe_code)]
impl<P: Policy, I: Isa, const N: usize> Array<P, I, N> {
    fn new(config: &CacheConfig, share: Share, policy: P, isa: I) -> Self {
        let (sets, ways) = (config.geometry.sets() >> share.bits, config.geometry.ways());
        Self {
            index: AnyIndex::new(config.geometry.line_bits() + share.bits, sets),
            tags: vec![Tags::all(Access::EMPTY); sets],
            states: vec![policy.reset(); sets],
            fills: Fills {
                config: *config,
                invalid: vec![u16::MAX >> (16 - ways); sets],
                invalid_lines: sets * ways,
                lfsr: Lfsr::new(config.seed),
                sweep_cycles: 0,
            },
            places: Box::new([0; TILE + PREFETCH_AHEAD]),
            policy,
            isa,
        }
    }

    /// Whether the sets are likely to be far from the core, so that it pays to ask for them early.
    fn is_large(&self) -> bool {
        size_of_val(&self.tags[..]) > PREFETCH_ABOVE
    }

    /// Serves a tile under any rules, with a branch on hit or miss.
    #[inline(always)]
    fn serve_branching(&mut self, accesses: &[Access], held: &mut [Access; TILE]) {
        self.index.of_each(accesses, &mut self.places[..]);
        // A copy can stay in registers, where no store to a set can seem to change it.
        let (policy, isa) = (self.policy.clone(), self.isa);
        let large = self.is_large();
        let (all_tags, states, fills) = (&mut self.tags[..], &mut self.states[..], &mut self.fills);
        for ((&access, held), places) in
            accesses.iter().zip(held).zip(self.places.windows(PREFETCH_AHEAD + 1))
        {
            let (place, later) = (places[0], places[PREFETCH_AHEAD] as usize);
            if large {
                let tags = all_tags.as_ptr().wrapping_add(later).cast::<[u64; 8]>();
                (0..N.div_ceil(2)).for_each(|half| isa.prefetch(tags.wrapping_add(half)));
                isa.prefetch(states.as_ptr().wrapping_add(later));
            }
            // SAFETY: the place comes from `self.index`.
            let (tags, state) = unsafe { set_at(all_tags, states, place) };
            let way = isa.find(tags, access);
            if way < 4 * N {
                *held = tags.get(way);
                if access.0 & !held.0 & 1 != 0 && !fills.config.write_through {
                    isa.enter(tags, way, access);
                }
                policy.touch(state, Touch::hit(way));
            } else if fills.config.write_allocate || !access.is_write() {
                let touch = fills.choose(&policy, state, place as usize);
                *held = tags.get(touch.way);
                isa.enter(
                    tags,
                    touch.way,
                    Access(access.0 & !u64::from(fills.config.write_through)),
                );
                policy.touch(state, touch);
            } else {
                *held = Access::EMPTY;
            }
        }
    }

    /// Serves a tile where every miss is a plain eviction, doing the work of a hit and of a miss
    /// alike.
    #[inline(always)]
    fn serve_branchless(&mut self, accesses: &[Access], held: &mut [Access; TILE]) {
        self.index.of_each(accesses, &mut self.places[..]);
        let (policy, isa, mut lfsr) = (self.policy.clone(), self.isa, self.fills.lfsr);
        let (all_tags, states) = (&mut self.tags[..], &mut self.states[..]);
        for ((&access, held), &place) in accesses.iter().zip(held).zip(&self.places[..]) {
            // SAFETY: the place comes from `self.index`.
            let (tags, state) = unsafe { set_at(all_tags, states, place) };
            let found = isa.find(tags, access);
            let miss = found >= 4 * N;
            let way =
                select_unpredictable(miss, policy.victim(state, lfsr.draw()), found) % (4 * N);
            let (before, mut after) = (tags.get(way), *tags);
            isa.enter(&mut after, way, access);
            policy.touch(state, Touch { way, fill: miss, evict: miss });
            (*held, *tags) = (before, after);
            if policy.is_random() {
                lfsr = select_unpredictable(miss, lfsr.next(), lfsr);
            }
        }
        self.fills.lfsr = lfsr;
    }
}

impl Fills {
    /// Whether every miss now evicts the policy's victim, in one cycle.
    fn are_plain_evictions(&self) -> bool {
        let CacheConfig { write_through, write_allocate, serial_sweep, .. } = self.config;
        self.invalid_lines == 0 && !write_through && write_allocate && !serial_sweep
    }

    /// The way that a miss in `set` fills, which from now on is valid.
    #[inline(always)]
    fn choose<P: Policy>(&mut self, policy: &P, state: &P::State, set: usize) -> Touch {
        let invalid = if self.invalid_lines == 0 { 0 } else { self.invalid[set] };
        let touch = if invalid != 0 && self.config.fill == Fill::Invalid {
            Touch::fill(invalid.trailing_zeros() as usize)
        } else {
            Touch::evict(policy.victim(state, self.lfsr.draw()))
        };
        if policy.is_random() && touch.evict {
            self.lfsr = self.lfsr.next();
        }
        if invalid >> touch.way & 1 == 1 {
            self.invalid[set] &= !(1 << touch.way);
            self.invalid_lines -= 1;
        } else if self.config.serial_sweep {
            self.sweep_cycles += policy.sweep_steps(state) as u64 - 1;
        }
        touch
    }
}

impl<P: Policy, I: Isa, const N: usize> Sets for Array<P, I, N> {
    fn serve(&mut self, accesses: &[Access], held: &mut [Access; TILE], mixed: bool) {
        let isa = self.isa;
        if I::REWRITES_TAGS && mixed && self.fills.are_plain_evictions() {
            isa.enable(
                #[inline(always)]
                || self.serve_branchless(accesses, held),
            );
        } else {
            isa.enable(
                #[inline(always)]
                || self.serve_branching(accesses, held),
            );
        }
    }

    fn tag(&self, set: usize, way: usize) -> Access {
        self.tags[set].get(way)
    }

    fn next_in_use(&self, from: usize) -> Option<usize> {
        let empty = u16::MAX >> (16 - self.fills.config.geometry.ways());
        Some(from + self.fills.invalid[from..].iter().position(|&invalid| invalid != empty)?)
    }

    fn release(&mut self, set: usize, way: usize, invalidate: bool) {
        let tag = self.tag(set, way);
        self.tags[set].set(way, if invalidate { Access::EMPTY } else { Access(tag.0 & !1) });
        if invalidate && tag != Access::EMPTY {
            self.fills.invalid[set] |= 1 << way;
            self.fills.invalid_lines += 1;
        }
    }

    fn take_sweep_cycles(&mut self) -> u64 {
        std::mem::take(&mut self.fills.sweep_cycles)
    }
}
