//! The sets of a cache and the loops that step them: the only code that is compiled anew for each
//! policy, number of ways and instruction set.

use std::hint::select_unpredictable;

use super::fills::Fills;
use super::index::AnyIndex;
use super::isa::{Isa, Tags, with_isa};
use super::scan::{Lines, Scan};
use super::{Access, Cpu, Kernel, TILE};
use crate::Error;
use crate::cache::CacheConfig;
use crate::replacement::{CachePolicy, Context, NARROW_WAYS, Touch};

/// The sets whose number is `index` modulo `2^bits`. Where sets are independent, each share of a
/// cache can run on a thread of its own.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    pub(crate) index: usize,
    pub(crate) bits: u32,
    /// It is given the accesses of every share, as a first level is, and picks out its own.
    pub(crate) picks: bool,
}

impl Share {
    pub(crate) const WHOLE: Self = Self { index: 0, bits: 0, picks: false };

    /// The tag of an invalid way in the set at `place`.
    fn empty_tag(self, place: usize, config: CacheConfig) -> Access {
        let set = place << self.bits | self.index;
        Access((set as u64) << config.geometry.line_bits()).empty_beside()
    }

    /// What a policy is told of `access`, whose set is at `place` in this share.
    #[inline(always)]
    fn context(
        self,
        access: Access,
        place: u32,
        pc: Option<&u64>,
        has_invalid_way: bool,
    ) -> Context {
        let (set, pc) = ((place as usize) << self.bits | self.index, pc.copied().unwrap_or(0));
        Context {
            set,
            address: access.address(),
            kind: access.kind(),
            pc,
            has_invalid_way,
            next_use: 0,
        }
    }
}

/// At most a tile of accesses, and their PCs if there are any.
pub(super) type Tile<'a> = (&'a [Access], &'a [u64]);

/// For each access of a served tile, the tag that its way held before: the same line after a hit,
/// and else the victim or an [empty](Access::empty_beside) one.
pub(super) type Held = [Access; TILE];

/// A cache's sets, with the policy's type hidden. Calls are made a tile at a time.
pub(super) trait Sets: Send {
    /// `mixed` says to expect both hits and misses, in no order that the host can predict.
    fn serve(&mut self, tile: Tile, held: &mut Held, mixed: bool) -> Result<(), Error>;

    /// Serves one access to `set`. Returns its way, and what that [held](Held). For a write that
    /// does not allocate, the way is meaningless. A [stray victim](Self::check) ends all service.
    fn step(&mut self, set: usize, access: Access, pc: u64) -> (usize, Access);

    /// As [`Scan::run`].
    fn scan(&mut self, scan: &Scan, lines: &mut Lines, from: usize) -> Option<usize>;

    /// Fails if the policy has named a victim that is no way of its set.
    fn check(&self) -> Result<(), Error>;

    fn tag(&self, set: usize, way: usize) -> Access;

    /// Sets the dirty bit of `line`, if `set` holds it.
    fn make_dirty(&mut self, set: usize, line: Access);

    /// The first set at or after `from` that has a valid line.
    fn next_in_use(&self, from: usize) -> Option<usize>;

    /// Makes a way clean, and invalid too if asked.
    fn release(&mut self, set: usize, way: usize, invalidate: bool);

    /// The cycles beyond the first that serial sweeps have taken since the last call.
    fn take_sweep_cycles(&mut self) -> u64;
}

/// One share of a cache of at most 16 ways, to be built.
#[derive(Clone, Copy)]
pub(super) struct Build {
    pub(super) config: CacheConfig,
    pub(super) share: Share,
    pub(super) index: AnyIndex,
    pub(super) cpu: Cpu,
}

impl Build {
    /// None unless the loops suit the geometry, `kernel` allows them, and the lines are no shorter
    /// than the caller can take.
    pub(super) fn new(
        config: CacheConfig,
        share: Share,
        kernel: Kernel,
        least_line_bits: u32,
    ) -> Option<Self> {
        let geometry = config.geometry;
        let fits = geometry.ways() <= NARROW_WAYS && geometry.line_bits() >= least_line_bits;
        (fits && kernel != Kernel::Plain).then(|| {
            let (index, cpu) = (AnyIndex::new(geometry, share.bits), Cpu::for_kernel(kernel));
            Self { config, share, index, cpu }
        })
    }
}

/// Empty sets. With `CHECKED`, a victim that is no way of its set is an error. The built-in policies
/// have none, and are spared the test.
pub(super) fn new<P: CachePolicy, const CHECKED: bool>(build: Build, policy: P) -> Box<dyn Sets> {
    with_isa!(build.cpu, |isa| match build.config.geometry.ways() {
        ..=4 => Box::new(Array::<P, _, 1, CHECKED>::new(build, policy, isa)),
        5..=8 => Box::new(Array::<P, _, 2, CHECKED>::new(build, policy, isa)),
        _ => Box::new(Array::<P, _, 4, CHECKED>::new(build, policy, isa)),
    })
}

/// The shared registers, or else a victim that was no way of its set.
type Shared<P> = Result<<P as CachePolicy>::Shared, usize>;

struct Array<P: CachePolicy, I, const N: usize, const CHECKED: bool> {
    policy: P,
    isa: I,
    share: Share,
    index: AnyIndex,
    /// These two have an entry for each set that `index` can give.
    tags: Vec<Tags<N>>,
    states: Vec<P::State>,
    /// Taken out for each tile, so that it can stay in registers.
    shared: Shared<P>,
    fills: Fills,
    /// The set of each access of the present tile.
    places: Box<[u32; TILE + PREFETCH_AHEAD]>,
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
impl<P: CachePolicy, I: Isa, const N: usize, const CHECKED: bool> Array<P, I, N, CHECKED> {
    fn new(Build { config, share, index, .. }: Build, policy: P, isa: I) -> Self {
        let (sets, ways) = (config.geometry.sets() >> share.bits, config.geometry.ways());
        // Spare room keeps another share's states, which another thread writes, off their last line.
        let mut states = Vec::with_capacity(sets + 128 / size_of::<P::State>().max(1));
        states.resize(sets, policy.reset());
        Self {
            tags: (0..sets).map(|set| Tags::all(isa, share.empty_tag(set, config))).collect(),
            states,
            shared: Ok(policy.reset_shared(config.seed)),
            fills: Fills {
                config,
                invalid: vec![u16::MAX >> (16 - ways); sets],
                invalid_lines: sets * ways,
                sweep_cycles: 0,
            },
            places: Box::new([0; TILE + PREFETCH_AHEAD]),
            policy,
            isa,
            share,
            index,
        }
    }

    /// Whether the sets are likely to be far from the core, so that it pays to ask for them early.
    fn is_large(&self) -> bool {
        size_of_val(&self.tags[..]) > PREFETCH_ABOVE
    }

    /// Serves a tile under any rules, with a branch on hit or miss.
    #[inline(always)]
    fn serve_branching(&mut self, (accesses, pcs): Tile, held: &mut Held) -> Shared<P> {
        let mut shared = std::mem::replace(&mut self.shared, Err(0))?;
        self.index.of_each(accesses, &mut self.places[..]);
        // A copy can stay in registers, where no store to a set can seem to change it.
        let (policy, isa, mut pcs) = (self.policy.clone(), self.isa, pcs.iter());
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
            let set = unsafe { set_at(all_tags, states, place) };
            let context =
                self.share.context(access, place, pcs.next(), fills.has_invalid_way(place));
            *held =
                Self::access((&policy, isa, &mut shared), set, fills, (access, place), &context)?.1;
        }
        Ok(shared)
    }

    /// Serves one access under any rules, as [`Sets::step`] does.
    #[inline(always)]
    fn access(
        (policy, isa, shared): (&P, I, &mut P::Shared),
        (tags, state): (&mut Tags<N>, &mut P::State),
        fills: &mut Fills,
        (access, place): (Access, u32),
        context: &Context,
    ) -> Result<(usize, Access), usize> {
        let way = isa.find(tags, access);
        if way < 4 * N {
            let held = isa.tag(tags, way);
            if access.0 & !held.0 & 1 != 0 && !fills.config.write_through {
                isa.enter(tags, way, access);
            }
            if !policy.ignores_hit(state, way) {
                policy.touch(state, shared, Touch::hit(way), context);
            }
            Ok((way, held))
        } else if fills.config.write_allocate || !access.is_write() {
            let touch = fills.choose(place, policy.fills_highest_first(), || {
                policy.victim(state, shared, context)
            });
            if CHECKED && touch.way >= fills.config.geometry.ways() {
                return Err(touch.way);
            }
            fills.note(place, touch, || policy.sweep_steps(state));
            let held = isa.tag(tags, touch.way);
            isa.enter(tags, touch.way, Access(access.0 & !u64::from(fills.config.write_through)));
            policy.touch(state, shared, touch, context);
            Ok((touch.way, held))
        } else {
            Ok((0, access.empty_beside()))
        }
    }

    /// Serves a tile where every miss is a plain eviction, doing the work of a hit and of a miss
    /// alike.
    #[inline(always)]
    fn serve_branchless(&mut self, (accesses, pcs): Tile, held: &mut Held) -> Shared<P> {
        let mut shared = std::mem::replace(&mut self.shared, Err(0))?;
        self.index.of_each(accesses, &mut self.places[..]);
        let (policy, isa, mut pcs) = (self.policy.clone(), self.isa, pcs.iter());
        let ways = self.fills.config.geometry.ways();
        let (all_tags, states) = (&mut self.tags[..], &mut self.states[..]);
        for ((&access, held), &place) in accesses.iter().zip(held).zip(&self.places[..]) {
            // SAFETY: the place comes from `self.index`.
            let (tags, state) = unsafe { set_at(all_tags, states, place) };
            let (found, context) =
                (isa.find(tags, access), self.share.context(access, place, pcs.next(), false));
            let miss = found >= 4 * N;
            let way = select_unpredictable(miss, policy.victim(state, &shared, &context), found);
            if CHECKED && way >= ways {
                return Err(way);
            }
            let way = way % (4 * N);
            let (before, mut after) = (isa.tag(tags, way), *tags);
            isa.enter(&mut after, way, access);
            policy.touch(state, &mut shared, Touch { way, fill: miss, evict: miss }, &context);
            (*held, *tags) = (before, after);
        }
        Ok(shared)
    }
}

impl<P: CachePolicy, I: Isa, const N: usize, const C: bool> Sets for Array<P, I, N, C> {
    fn serve(&mut self, tile: Tile, held: &mut Held, mixed: bool) -> Result<(), Error> {
        let isa = self.isa;
        self.shared = if I::REWRITES_TAGS && mixed && self.fills.are_plain_evictions() {
            isa.enable(
                #[inline(always)]
                || self.serve_branchless(tile, held),
            )
        } else {
            isa.enable(
                #[inline(always)]
                || self.serve_branching(tile, held),
            )
        };
        self.check()
    }

    fn step(&mut self, set: usize, access: Access, pc: u64) -> (usize, Access) {
        let (isa, place) = (self.isa, set as u32);
        isa.enable(
            #[inline(always)]
            move || {
                let Ok(shared) = &mut self.shared else { return (0, Access::EMPTY) };
                let context =
                    self.share.context(access, place, Some(&pc), self.fills.has_invalid_way(place));
                let (logic, set) =
                    ((&self.policy, isa, shared), (&mut self.tags[set], &mut self.states[set]));
                Self::access(logic, set, &mut self.fills, (access, place), &context).unwrap_or_else(
                    |way| {
                        self.shared = Err(way);
                        (0, Access::EMPTY)
                    },
                )
            },
        )
    }

    fn scan(&mut self, scan: &Scan, lines: &mut Lines, from: usize) -> Option<usize> {
        let isa = self.isa;
        isa.enable(
            #[inline(always)]
            move || {
                let Self { policy, share, tags, states, shared, fills, .. } = self;
                let shared = shared.as_mut().ok()?;
                scan.run(
                    lines,
                    from,
                    #[inline(always)]
                    |set, access| Some(isa.find(&tags[set], access)).filter(|&way| way < 4 * N),
                    #[inline(always)]
                    |set, way, access, pc| {
                        let context = share.context(
                            access,
                            set as u32,
                            Some(&pc),
                            fills.has_invalid_way(set as u32),
                        );
                        policy.touch(&mut states[set], shared, Touch::hit(way), &context);
                    },
                )
            },
        )
    }

    fn check(&self) -> Result<(), Error> {
        let ways = self.fills.config.geometry.ways();
        self.shared.as_ref().map(drop).map_err(|&way| Error::NoSuchWay { way, ways })
    }

    fn tag(&self, set: usize, way: usize) -> Access {
        self.isa.tag(&self.tags[set], way)
    }

    fn make_dirty(&mut self, set: usize, line: Access) {
        if let Some(way) = (0..4 * N).find(|&way| self.tag(set, way).same_line(line)) {
            self.isa.set_tag(&mut self.tags[set], way, Access(line.0 | 1));
        }
    }

    fn next_in_use(&self, from: usize) -> Option<usize> {
        let empty = u16::MAX >> (16 - self.fills.config.geometry.ways());
        Some(from + self.fills.invalid[from..].iter().position(|&invalid| invalid != empty)?)
    }

    fn release(&mut self, set: usize, way: usize, invalidate: bool) {
        let (tag, empty) = (self.tag(set, way), self.share.empty_tag(set, self.fills.config));
        self.isa.set_tag(
            &mut self.tags[set],
            way,
            if invalidate { empty } else { Access(tag.0 & !1) },
        );
        if invalidate && tag != empty {
            self.fills.invalid[set] |= 1 << way;
            self.fills.invalid_lines += 1;
        }
    }

    fn take_sweep_cycles(&mut self) -> u64 {
        std::mem::take(&mut self.fills.sweep_cycles)
    }
}
