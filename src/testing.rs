//! What the unit tests share: a fixed seed, and random caches and traces that stress each other.

use std::hash::BuildHasher;
use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::cache::{CacheConfig, Fill, Geometry};
use crate::replacement::{CachePolicy, Context, PolicyKind, Register, Touch};
use crate::trace::{Kind, Record};

/// Property-test settings that try the same `cases` on every run.
pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(0x005e_73a7),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Small geometries, so that short traces fill them. Most counts are no power of two.
pub(crate) fn geometries() -> impl Strategy<Value = Geometry> {
    let ways = prop_oneof![8 => 1..=16usize, 1 => 17..=70usize];
    let sets = prop_oneof![1..=7usize, Just(8), Just(12)];
    (sets, ways, prop::sample::select(&[1u32, 4, 16, 16, 64, 64]))
        .prop_map(|(sets, ways, line)| Geometry::from_sets(sets, ways, line).unwrap())
}

/// Caches with any hardware policy and, half of the time, any rules.
pub(crate) fn caches() -> impl Strategy<Value = CacheConfig> {
    let rules = prop_oneof![Just([false; 5]), any::<[bool; 5]>()];
    (geometries(), prop::sample::select(PolicyKind::HARDWARE), rules, 0..4u64).prop_map(
        |(geometry, policy, rules, seed)| CacheConfig {
            write_through: rules[0],
            write_allocate: !rules[1],
            fill: if rules[2] { Fill::Policy } else { Fill::Invalid },
            writeback_first: rules[3],
            serial_sweep: rules[4],
            seed,
            ..CacheConfig::new(geometry, policy)
        },
    )
}

/// As [`caches`], but some have a policy from outside whose victims depend on all that it is told.
pub(crate) fn any_caches() -> impl Strategy<Value = CacheConfig> {
    static HASHING: LazyLock<PolicyKind> =
        LazyLock::new(|| PolicyKind::define("hashing", "", |_, ways| Hashing(ways)).unwrap());
    (caches(), prop::bool::weighted(0.2)).prop_map(|(cache, outside)| {
        if outside { CacheConfig { policy: *HASHING, ..cache } } else { cache }
    })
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
