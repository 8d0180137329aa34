//! What the unit tests share: a fixed seed, and random caches and traces that stress each other.

use std::hash::BuildHasher;
use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::cache::{CacheConfig, Fill, Geometry, HierarchyConfig, Inclusion, Index, LevelName};
use crate::prefetch::{Demand, Prefetcher, PrefetcherKind, Promises};
use crate::replacement::{CachePolicy, Context, PolicyKind, QlruRule, Register, Touch};
use crate::trace::{Kind, Only, Record};
use crate::{Kernel, Options};

/// Property-test settings that try the same `cases` on every run.
pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(0x005e_73a7),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Small geometries, so that short traces fill them. Many counts are no power of two, and half of
/// the others have a hashed index.
pub(crate) fn geometries() -> impl Strategy<Value = Geometry> {
    let ways = prop_oneof![8 => 1..=16usize, 1 => 17..=70usize];
    let sets = prop_oneof![3 => 1..=7usize, 1 => Just(8), 1 => Just(12), 1 => Just(16)];
    let line = prop::sample::select(&[1u32, 4, 16, 16, 64, 64]);
    let index = (0..4u8, any::<[u64; 4]>(), prop::sample::select(&[0xfff, u64::MAX]));
    (sets, ways, line, index).prop_map(|(sets, ways, line, (choice, masks, heeded))| {
        let geometry = Geometry::from_sets(sets, ways, line).unwrap();
        let masks = || Index::masks(&masks.map(|mask| mask & heeded)[..sets.ilog2() as usize]);
        let index = match choice {
            0 => Index::Xor,
            1 => masks(),
            _ => Index::Modulo,
        };
        geometry.with_index(index).unwrap_or(geometry)
    })
}

/// The sets and index of `geometry`, with other ways and lines.
pub(crate) fn reshaped(geometry: Geometry, ways: usize, line: u32) -> Geometry {
    Geometry::from_sets(geometry.sets(), ways, line).unwrap().with_index(geometry.index()).unwrap()
}

/// A built-in hardware policy for a set of `ways`, of any family, that `choice` picks.
pub(crate) fn policy(ways: usize, choice: u64) -> PolicyKind {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(choice);
    match random.random_range(0..10) {
        0 | 1 => QlruRule::all().nth(random.random_range(0..320)).unwrap().into(),
        2 | 3 if ways <= 16 => {
            // Low entries make vectors that settle, and high ones make those that do not.
            let bound = random.random_range(1..=ways as u8);
            let vector = Vec::from_iter((0..=ways).map(|_| random.random_range(0..bound)));
            PolicyKind::with_vector(ways.is_power_of_two() && random.random(), &vector)
        }
        _ => PolicyKind::NAMED[random.random_range(0..PolicyKind::NAMED.len())],
    }
}

/// As [`caches`], with the policies that have a clocked model.
pub(crate) fn clocked_caches() -> impl Strategy<Value = CacheConfig> {
    caches().prop_filter("it has no RTL", |cache| crate::clocked::rtl::has(cache.policy))
}

/// Caches with any hardware policy and, half of the time, any rules.
pub(crate) fn caches() -> impl Strategy<Value = CacheConfig> {
    let rules = prop_oneof![Just([false; 5]), any::<[bool; 5]>()];
    (geometries(), any::<u64>(), rules, 0..4u64).prop_map(|(geometry, choice, rules, seed)| {
        CacheConfig {
            write_through: rules[0],
            write_allocate: !rules[1],
            fill: if rules[2] { Fill::Policy } else { Fill::Invalid },
            writeback_first: rules[3],
            serial_sweep: rules[4],
            seed,
            ..CacheConfig::new(geometry, policy(geometry.ways(), choice))
        }
    })
}

/// As [`caches`], with any mixture of a victim cache, sub-blocks and a prefetcher. Some prefetchers
/// are from outside, and depend on all that they are told.
pub(crate) fn featured_caches() -> impl Strategy<Value = CacheConfig> {
    static ERRATIC: LazyLock<[PrefetcherKind; 2]> = LazyLock::new(|| {
        [("erratic", false), ("erratic-ahead", true)].map(|(name, ignores_outcomes)| {
            PrefetcherKind::define(name, move |_| Erratic { hash: 0, ignores_outcomes }).unwrap()
        })
    });
    let prefetch = prop::sample::select([PrefetcherKind::BUILT_IN, &*ERRATIC].concat());
    let features = (0..3u8, 1..=6u32, prop::option::weighted(0.6, prefetch), 1..=3u32);
    (caches(), features).prop_map(|(cache, (choice, amount, prefetch, prefetch_distance))| {
        CacheConfig {
            victims: if choice == 0 { amount } else { 0 },
            sub_block: (choice == 1).then_some((cache.geometry.line() >> amount).max(1)),
            prefetch,
            prefetch_distance,
            ..cache
        }
    })
}

/// Either of those. Some have a policy from outside whose victims depend on all that it is told.
pub(crate) fn any_caches() -> impl Strategy<Value = CacheConfig> {
    static HASHING: LazyLock<PolicyKind> =
        LazyLock::new(|| PolicyKind::define("hashing", "", |_, ways| Hashing(ways)).unwrap());
    (prop_oneof![caches(), featured_caches()], prop::bool::weighted(0.2)).prop_map(
        |(cache, outside)| {
            if outside { CacheConfig { policy: *HASHING, ..cache } } else { cache }
        },
    )
}

/// Two to four of [`any_caches`], in any arrangement.
pub(crate) fn hierarchies() -> impl Strategy<Value = HierarchyConfig> {
    use Inclusion::*;
    use LevelName::*;
    let inclusion =
        prop::sample::select(&[NonInclusive, NonInclusive, NonInclusive, Inclusive, Exclusive]);
    (prop::array::uniform4(any_caches()), 0..5usize, inclusion).prop_map(
        |(mut caches, shape, inclusion)| {
            let names =
                [&[L1, L2][..], &[L1, L2, L3], &[L1i, L1d], &[L1i, L1d, L2, L3], &[L1i, L1d, L2]]
                    [shape];
            let with_one_line = if inclusion == Exclusive {
                4
            } else if shape >= 3 {
                2
            } else {
                1
            };
            let line = caches[0].geometry.line();
            for CacheConfig { geometry, .. } in &mut caches[..with_one_line] {
                *geometry = reshaped(*geometry, geometry.ways(), line);
            }
            for (name, cache) in names.iter().zip(&mut caches) {
                let fits =
                    |&bytes: &u32| inclusion == NonInclusive && bytes <= cache.geometry.line();
                cache.sub_block = cache.sub_block.filter(fits);
                // With tiny lines, the prefetches of several levels would take long.
                let is_tiny = cache.geometry.line() < 16;
                cache.prefetch.take_if(|_| is_tiny || inclusion == Exclusive && name.depth() > 1);
            }
            let levels = names.iter().copied().zip(caches).collect();
            HierarchyConfig::new(levels, if shape == 2 { NonInclusive } else { inclusion }).unwrap()
        },
    )
}

/// Any selection of records, kernel and number of threads.
pub(crate) fn options() -> impl Strategy<Value = Options> {
    let sometimes = |most: u64| prop_oneof![2 => Just(0), 1 => 0..most];
    let only =
        prop::sample::select(&[None, None, None, Some(Only::Data), Some(Only::Instructions)]);
    let kernel = prop::sample::select(&[Kernel::Auto, Kernel::Avx2, Kernel::Scalar, Kernel::Plain]);
    let window = (sometimes(600), sometimes(900), prop::option::weighted(0.3, 0..1500u64));
    (window, only, prop::bool::weighted(0.2), 1..=4usize, kernel).prop_map(
        |((skip, warmup, limit), only, ignore_size, threads, kernel)| Options {
            skip,
            warmup,
            limit,
            only,
            ignore_size,
            threads,
            kernel,
            ..Options::default()
        },
    )
}

/// A record that is not skipped, as the caches are to see it.
pub(crate) struct Selected {
    pub(crate) index: usize,
    pub(crate) record: Record,
    pub(crate) pc: u64,
    pub(crate) is_counted: bool,
    pub(crate) is_left_out: bool,
}

/// What `options` make of `records`, worked out apart from the replay's own code.
pub(crate) fn selected(records: &[Record], options: &Options) -> impl Iterator<Item = Selected> {
    let Options { skip, warmup, limit, only, ignore_size, .. } = *options;
    let all = records.iter().enumerate().scan(0, move |latest, (index, record)| {
        let (kind, fetch) = (record.kind(), record.kind() == Kind::Fetch);
        *latest = if fetch { record.address() } else { *latest };
        let size = if ignore_size && record.size() > 0 { 1 } else { record.size() };
        Some(Selected {
            index,
            record: Record::new(kind, record.address(), size),
            pc: if kind.is_access() { *latest } else { 0 },
            is_counted: index as u64 >= skip + warmup,
            is_left_out: kind.is_access() && only.is_some_and(|only| fetch == (only == Only::Data)),
        })
    });
    all.skip(skip as usize).take(limit.map_or(usize::MAX, |limit| (warmup + limit) as usize))
}

struct Erratic {
    hash: u64,
    ignores_outcomes: bool,
}

impl Prefetcher for Erratic {
    fn observe(&mut self, it: Demand) -> Option<u64> {
        let outcome = (!self.ignores_outcomes).then_some((it.hit, it.is_reuse));
        self.hash = foldhash::quality::FixedState::with_seed(self.hash)
            .hash_one((it.address, it.kind, it.pc, outcome));
        (self.hash >> 62 == 0).then_some(it.address ^ (self.hash % 512))
    }

    fn promises(&self) -> Promises {
        Promises { ignores_outcomes: self.ignores_outcomes, ..Promises::NONE }
    }

    fn storage_bits(&self, _: u32) -> u64 {
        64
    }
}

#[derive(Clone)]
struct Hashing(usize);

impl CachePolicy for Hashing {
    type State = ();
    type Shared = u64;

    fn ways(&self) -> usize {
        self.0
    }

    fn reset(&self) {}

    fn reset_shared(&self, seed: u64) -> u64 {
        seed
    }

    fn victim(&self, (): &(), hash: &u64, access: &Context) -> usize {
        ((hash ^ access.pc) % self.0 as u64) as usize
    }

    fn touch(&self, (): &mut (), hash: &mut u64, touch: Touch, it: &Context) {
        *hash = foldhash::quality::FixedState::with_seed(*hash)
            .hash_one((touch.way, it.set, it.address, it.kind, it.pc));
    }

    fn register(&self, (): &()) -> Register {
        Register::default()
    }
}

/// Up to `most` reads, writes and fetches, with runs on one line, in up to four regions of memory
/// that include its very bottom and top.
pub(crate) fn accesses(most: usize) -> impl Strategy<Value = Vec<Record>> {
    const REGIONS: [u64; 4] = [0, 0x1ffe_ffff_0000, 1 << 63, u64::MAX - 2047];
    let kind = prop::sample::select(&[Kind::Read, Kind::Write, Kind::Fetch]);
    let size = prop_oneof![8 => 1..=8u32, 2 => Just(16), 1 => Just(64), 1 => 1..200u32];
    let step = (kind, any::<u16>(), size, 0..4u8);
    (prop::collection::vec(step, 0..=most), 1..=REGIONS.len(), 7..=11u32).prop_map(
        |(steps, regions, span_bits)| {
            let mut address = 0;
            let record = |(kind, place, size, movement): (Kind, u16, u32, u8)| {
                let offset = u64::from(place) % (1 << span_bits);
                let region = REGIONS[usize::from(place >> 11) % regions];
                address = match movement {
                    0 => address,
                    1 => region + (offset & !63),
                    _ => region + offset,
                };
                Record::new(kind, address, size)
            };
            steps.into_iter().map(record).collect()
        },
    )
}

/// As [`accesses`], with cleans and invalidates among them half of the time.
pub(crate) fn records(most: usize) -> impl Strategy<Value = Vec<Record>> {
    let change = (any::<prop::sample::Index>(), any::<bool>(), prop::bool::weighted(0.1));
    let changes = prop_oneof![Just(vec![]), prop::collection::vec(change, 0..=most / 20)];
    (accesses(most), changes).prop_map(|(mut records, changes)| {
        for (place, clean, whole_cache) in changes {
            if records.is_empty() {
                break;
            }
            let record = place.get_mut(&mut records);
            let kind = if clean { Kind::Clean } else { Kind::Invalidate };
            *record =
                Record::new(kind, record.address(), if whole_cache { 0 } else { record.size() });
        }
        records
    })
}
