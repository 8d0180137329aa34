//! The sets of a cache and the loops that step them: the only code that is compiled anew for each
//! policy, number of ways and instruction set.

use std::hint::select_unpredictable;

use super::isa::{Isa, Tags, WithIsa};
use super::{Access, Cpu, TILE};
use crate::cache::{CacheConfig, Fill};
use crate::replacement::{Lfsr, Policy, Touch};

/// A miss, as the sets report it.
#[derive(Clone, Copy, Default)]
pub(super) struct Miss {
    /// The access's place in its tile.
    pub(super) index: u32,
    /// Whether the line that was replaced was dirty.
    pub(super) dirty: bool,
    /// That line's tag.
    replaced: u64,
}

impl Miss {
    /// The address of the line that was replaced, if one was.
    #[inline(always)]
    pub(super) fn evicted(self) -> Option<u64> {
        (self.replaced != EMPTY).then_some(Access(self.replaced).address())
    }
}

/// The tag of an invalid way. A valid one is its line's whole address with the class bits set.
const EMPTY: u64 = 0;

#[inline(always)]
fn tag_of(access: Access) -> u64 {
    access.0 | 3
}

/// A cache's sets, with the policy's type hidden. Calls are made a tile at a time.
pub(super) trait Sets: Send {
    /// Serves each of at most a tile of `accesses` in its one of `sets`. Writes the misses in
    /// order, and returns their number.
    fn serve(&mut self, accesses: &[Access], sets: &[u32], misses: &mut [Miss; TILE]) -> usize;

    /// The way of `set` that holds the line at `address`.
    fn find(&self, set: usize, address: u64) -> Option<usize>;

    /// Makes a way clean, and invalid too if asked. Returns its line's address if it was dirty.
    fn release(&mut self, set: usize, way: usize, invalidate: bool) -> Option<u64>;

    fn dirty_lines(&self) -> u64;

    /// The cycles beyond the first that serial sweeps have taken since the last call.
    fn take_sweep_cycles(&mut self) -> u64;
}

/// `count` empty sets with the ways and rules of `config`, which has at most 16 ways.
pub(super) fn new<P: Policy>(
    config: &CacheConfig,
    count: usize,
    policy: P,
    cpu: Cpu,
) -> Box<dyn Sets> {
    struct Build<'a, P>(&'a CacheConfig, usize, P);
    impl<P: Policy> WithIsa for Build<'_, P> {
        type Output = Box<dyn Sets>;
        fn with<I: Isa>(self, isa: I) -> Box<dyn Sets> {
            let Self(config, count, policy) = self;
            match config.geometry.ways() {
                ..=4 => Box::new(Array::<P, I, 1>::new(config, count, policy, isa)),
                5..=8 => Box::new(Array::<P, I, 2>::new(config, count, policy, isa)),
                _ => Box::new(Array::<P, I, 4>::new(config, count, policy, isa)),
            }
        }
    }
    cpu.dispatch(Build(config, count, policy))
}

#[derive(Clone)]
#[repr(C)]
struct Set<S, const N: usize> {
    tags: Tags<N>,
    state: S,
    /// A bit a way.
    invalid: u32,
    /// A bit a way.
    dirty: u32,
}

struct Array<P: Policy, I, const N: usize> {
    sets: Vec<Set<P::State, N>>,
    logic: Logic<P, I>,
    lfsr: Lfsr,
    sweep_cycles: u64,
    /// Whether the last tile's hits and misses were too mixed for the host's branch predictor.
    mixed: bool,
}

/// What is the same for every access.
struct Logic<P, I> {
    policy: P,
    isa: I,
    config: CacheConfig,
}

/// Sets that take more bytes than this are unlikely to be in the host's L2 cache.
const PREFETCH_ABOVE: usize = 256 << 10;

/// The accesses by which a prefetch runs ahead.
const PREFETCH_AHEAD: usize = 16;

impl<P: Policy, I: Isa, const N: usize> Array<P, I, N> {
    fn new(config: &CacheConfig, count: usize, policy: P, isa: I) -> Self {
        let invalid = (1 << config.geometry.ways()) - 1;
        let set = Set { tags: Tags([[EMPTY; 4]; N]), state: policy.reset(), invalid, dirty: 0 };
        Self {
            sets: vec![set; count],
            logic: Logic { policy, isa, config: *config },
            lfsr: Lfsr::new(config.seed),
            sweep_cycles: 0,
            mixed: false,
        }
    }

    /// Serves a tile under any rules, with a branch on hit or miss.
    #[inline(always)]
    fn serve_branching(
        &mut self,
        accesses: &[Access],
        sets: &[u32],
        misses: &mut [Miss; TILE],
    ) -> usize {
        let Self { sets: array, logic, lfsr, sweep_cycles, .. } = self;
        let array = &mut array[..];
        let far = size_of_val(array) > PREFETCH_ABOVE;
        let write_back = !logic.config.write_through;
        let mut count = 0;
        for (index, (&access, &set)) in accesses.iter().zip(sets).enumerate() {
            if far {
                logic.prefetch(array, sets.get(index + PREFETCH_AHEAD));
            }
            let set = &mut array[set as usize];
            let way = logic.isa.find(&set.tags, tag_of(access));
            if way < 4 * N {
                logic.policy.touch(&mut set.state, Touch::hit(way));
                set.dirty |= u32::from(access.is_write() & write_back) << way;
            } else {
                misses[count % TILE] = logic.miss(set, access, index, lfsr, sweep_cycles);
                count += 1;
            }
        }
        count
    }

    /// Serves a tile under the default rules, doing the work of a hit and of a miss alike.
    #[inline(always)]
    fn serve_branchless(
        &mut self,
        accesses: &[Access],
        sets: &[u32],
        misses: &mut [Miss; TILE],
    ) -> usize {
        let (array, logic, mut lfsr) = (&mut self.sets[..], &self.logic, self.lfsr);
        let (policy, isa) = (&logic.policy, logic.isa);
        let mut count = 0;
        for (index, (&access, &set)) in accesses.iter().zip(sets).enumerate() {
            let set = &mut array[set as usize];
            let found = isa.find(&set.tags, tag_of(access));
            let miss = found >= 4 * N;
            if set.invalid != 0 && miss {
                misses[count % TILE] = logic.fill_invalid(set, access, index);
                count += 1;
                continue;
            }
            let way =
                select_unpredictable(miss, policy.victim(&set.state, lfsr.draw()), found) % (4 * N);
            let dirty = set.dirty >> way & 1 == 1;
            misses[count % TILE] =
                Miss { index: index as u32, dirty, replaced: set.tags.ways()[way] };
            count += usize::from(miss);

            isa.put(&mut set.tags, way, tag_of(access));
            set.dirty = set.dirty & !(u32::from(miss) << way) | u32::from(access.is_write()) << way;
            policy.touch(&mut set.state, Touch { way, fill: miss, evict: miss });
            if policy.is_random() {
                lfsr = select_unpredictable(miss, lfsr.next(), lfsr);
            }
        }
        self.lfsr = lfsr;
        count
    }
}

impl<P: Policy, I: Isa> Logic<P, I> {
    fn has_default_rules(&self) -> bool {
        let CacheConfig { write_through, write_allocate, fill, serial_sweep, .. } = self.config;
        !write_through && write_allocate && fill == Fill::Invalid && !serial_sweep
    }

    #[inline(always)]
    fn prefetch<const N: usize>(&self, array: &[Set<P::State, N>], set: Option<&u32>) {
        let start = array.as_ptr().wrapping_add(set.map_or(0, |&set| set as usize)).cast::<u8>();
        for offset in (0..size_of::<Set<P::State, N>>()).step_by(64) {
            self.isa.prefetch(start.wrapping_add(offset));
        }
    }

    #[inline(always)]
    fn miss<const N: usize>(
        &self,
        set: &mut Set<P::State, N>,
        access: Access,
        index: usize,
        lfsr: &mut Lfsr,
        sweep_cycles: &mut u64,
    ) -> Miss {
        if !self.config.write_allocate && access.is_write() {
            return Miss { index: index as u32, dirty: false, replaced: EMPTY };
        }
        if set.invalid != 0 && self.config.fill == Fill::Invalid {
            return self.fill_invalid(set, access, index);
        }
        let way = self.policy.victim(&set.state, lfsr.draw());
        if self.config.serial_sweep && set.invalid >> way & 1 == 0 {
            *sweep_cycles += self.policy.sweep_steps(&set.state) as u64 - 1;
        }
        if self.policy.is_random() {
            *lfsr = lfsr.next();
        }
        self.fill(set, access, index, Touch::evict(way))
    }

    #[inline(never)]
    #[cold]
    fn fill_invalid<const N: usize>(
        &self,
        set: &mut Set<P::State, N>,
        access: Access,
        index: usize,
    ) -> Miss {
        self.isa.enable(
            #[inline(always)]
            || self.fill(set, access, index, Touch::fill(set.invalid.trailing_zeros() as usize)),
        )
    }

    #[inline(always)]
    fn fill<const N: usize>(
        &self,
        set: &mut Set<P::State, N>,
        access: Access,
        index: usize,
        touch: Touch,
    ) -> Miss {
        let bit = 1 << touch.way;
        let miss = Miss {
            index: index as u32,
            dirty: set.dirty & bit != 0,
            replaced: set.tags.ways()[touch.way],
        };
        self.isa.put(&mut set.tags, touch.way, tag_of(access));
        set.invalid &= !bit;
        set.dirty = set.dirty & !bit
            | u32::from(access.is_write() & !self.config.write_through) << touch.way;
        self.policy.touch(&mut set.state, touch);
        miss
    }
}

impl<P: Policy, I: Isa, const N: usize> Sets for Array<P, I, N> {
    fn serve(&mut self, accesses: &[Access], sets: &[u32], misses: &mut [Miss; TILE]) -> usize {
        let isa = self.logic.isa;
        let count = if self.mixed {
            isa.enable(
                #[inline(always)]
                || self.serve_branchless(accesses, sets, misses),
            )
        } else {
            isa.enable(
                #[inline(always)]
                || self.serve_branching(accesses, sets, misses),
            )
        };
        let rarer = count.min(accesses.len() - count);
        self.mixed = rarer > accesses.len() / 8 && self.logic.has_default_rules();
        count
    }

    fn find(&self, set: usize, address: u64) -> Option<usize> {
        self.sets[set].tags.ways().iter().position(|&tag| tag == tag_of(Access(address)))
    }

    fn release(&mut self, set: usize, way: usize, invalidate: bool) -> Option<u64> {
        let (set, bit) = (&mut self.sets[set], 1 << way);
        let dirty = (set.dirty & bit != 0).then(|| Access(set.tags.ways()[way]).address());
        set.dirty &= !bit;
        if invalidate {
            set.tags.ways_mut()[way] = EMPTY;
            set.invalid |= bit;
        }
        dirty
    }

    fn dirty_lines(&self) -> u64 {
        self.sets.iter().map(|set| u64::from(set.dirty.count_ones())).sum()
    }

    fn take_sweep_cycles(&mut self) -> u64 {
        std::mem::take(&mut self.sweep_cycles)
    }
}
