//! Known worst cases, and witnesses replayed.

use proptest::prelude::*;

use super::*;
use crate::cache::{Cache, CacheConfig, Geometry};
use crate::paging::{Pager, PagingPolicy};
use crate::replacement::{Policy, Register, Touch};
use crate::testing::seeded;
use PolicyKind::{Fifo, Lru, Opt, Plru};

type Side = (PolicyKind, usize);

fn try_worst(policy: Side, against: Side, budget: usize) -> Result<WorstCase, WorstCaseError> {
    let side = |(kind, ways)| Contender::built_in(kind, ways);
    worst_case(&side(policy)?, &side(against)?, budget)
}

fn ratio(policy: Side, against: Side) -> String {
    try_worst(policy, against, DEFAULT_MAX_STATES).unwrap().ratio.to_string()
}

fn deterministic() -> impl Iterator<Item = PolicyKind> {
    PolicyKind::HARDWARE.iter().copied().filter(|kind| !kind.is_random())
}

/// The misses on `lines` in a cache of 12 sets, or under the textbook optimum.
fn misses((kind, ways): Side, lines: impl Iterator<Item = u64>) -> u64 {
    if kind == Opt {
        let lines: Vec<u64> = lines.collect();
        let mut pager = Pager::foreseeing(PagingPolicy::Opt, ways, 0, &lines);
        return lines.iter().filter(|&&line| !pager.request(line).hit).count() as u64;
    }
    let geometry = Geometry::from_sets(12, ways, 32).unwrap();
    let mut cache = Cache::new(&CacheConfig::new(geometry, kind)).unwrap();
    in_one_set(lines, geometry).filter(|&read| !cache.access(read, &mut |_| ()).hit).count() as u64
}

#[test]
fn known_worst_cases() {
    assert_eq!(ratio((Fifo, 4), (Lru, 4)), "4");
    assert_eq!(ratio((Lru, 4), (Plru, 4)), "2");
    assert_eq!(ratio((Plru, 4), (Lru, 4)), "unbounded");
    assert_eq!(ratio((Plru, 4), (Lru, 3)), "1");
    assert_eq!(ratio((Lru, 4), (Opt, 2)), "4/3");
    assert_eq!(ratio((Plru, 8), (Lru, 4)), "1");
}

#[test]
fn the_bound_of_sleator_and_tarjan_is_tight() {
    for kind in [Lru, Fifo, PolicyKind::Clock, PolicyKind::Mark] {
        for (k, h) in (1..=5).flat_map(|k| (1..=k).map(move |h| (k, h))) {
            let bound = Ratio::new(k as u64, (k - h + 1) as u64);
            assert_eq!(ratio((kind, k), (Opt, h)), bound.to_string(), "{kind}({k}), opt({h})");
        }
        assert_eq!(ratio((kind, 3), (Opt, 4)), "unbounded");
    }
}

#[test]
fn symmetry_leaves_one_full_state() {
    for (kind, ways) in [(Lru, 6), (Plru, 8), (Fifo, 16), (PolicyKind::Age2, 4)] {
        let contender = Contender::built_in(kind, ways).unwrap();
        let automaton = contender.automaton(Budget::new(1 << 20)).unwrap().unwrap();
        assert_eq!(automaton.full_states(), 1, "{kind}");
    }
}

#[test]
fn every_witness_gives_its_ratio_in_every_round() {
    for (ways, against_ways) in [(1, 1), (3, 2), (2, 3), (3, 3), (4, 3)] {
        for worst in table(ways, against_ways, DEFAULT_MAX_STATES).unwrap().concat() {
            assert_eq!(Ratio::new(worst.cycle_misses, worst.against_cycle_misses), worst.ratio);
            let sides = [
                ((worst.policy.parse().unwrap(), ways), worst.cycle_misses),
                ((worst.against.parse().unwrap(), against_ways), worst.against_cycle_misses),
            ];
            for (side, per_round) in sides {
                let cold = misses(side, worst.requests(0));
                for rounds in [1, 2, 301] {
                    let expected = cold + rounds as u64 * per_round;
                    assert_eq!(misses(side, worst.requests(rounds)), expected, "{worst:?}");
                }
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn no_cycle_of_requests_beats_the_worst_case(
        policy in (prop::sample::select(deterministic().collect::<Vec<_>>()), 2..=4usize),
        against in (prop::sample::select(deterministic().chain([Opt]).collect::<Vec<_>>()), 1..=3usize),
        cycles in prop::collection::vec(prop::collection::vec(0..5u64, 3..12), 10),
    ) {
        let worst = try_worst(policy, against, DEFAULT_MAX_STATES).unwrap().ratio;
        for cycle in cycles {
            let rounds = |side| misses(side, cycle.repeat(300).into_iter());
            // The slack covers the way in to the steady state.
            let allowed = worst.value() * (rounds(against) + 20) as f64;
            prop_assert!(rounds(policy) as f64 <= allowed, "{cycle:?}");
        }
    }
}

/// Always evicts one way, so its other ways have no order of eviction.
#[derive(Clone)]
struct FixedVictim(usize);

impl Policy for FixedVictim {
    type State = ();
    fn ways(&self) -> usize {
        3
    }
    fn reset(&self) {}
    fn victim(&self, (): &(), _: u32) -> usize {
        self.0
    }
    fn touch(&self, (): &mut (), _: Touch) {}
    fn register(&self, (): &()) -> Register {
        Register::default()
    }
}

#[test]
fn a_policy_from_outside_is_analysed() {
    let against_lru = |victim, ways| {
        let policy = Contender::custom("fixed", FixedVictim(victim))?;
        worst_case(&policy, &Contender::built_in(Lru, ways)?, 1000)
    };
    assert_eq!(against_lru(2, 1).unwrap().ratio, Ratio::new(1, 1));
    assert!(against_lru(2, 2).unwrap().ratio.is_unbounded());
    assert!(matches!(against_lru(3, 2), Err(WorstCaseError::Erratic(_))));
}

#[test]
fn what_cannot_be_computed_is_refused_with_the_reason() {
    let refusal =
        |policy, against, budget| try_worst(policy, against, budget).unwrap_err().to_string();
    assert!(refusal((PolicyKind::Random, 4), (Lru, 4), 1000).contains("at random"));
    assert!(refusal((Opt, 4), (Lru, 4), 1000).contains("yardstick"));
    assert!(refusal((Lru, 4), (Opt, 17), 1000).contains("1 to 16 ways"));
    assert!(
        refusal((Lru, 8), (Fifo, 2), 1000)
            .contains("lru(8) alone has more than the budget of 1,000")
    );
    assert!(refusal((Fifo, 8), (Plru, 8), 1000).contains("fifo(8) against plru(8) has more"));
}

#[test]
fn the_adaptive_adversary_never_lets_a_policy_hit() {
    for kind in deterministic() {
        for ways in [1, 3, 8, 20] {
            let cache = CacheConfig::new(Geometry::from_sets(2, ways, 64).unwrap(), kind);
            let lines = || adaptive_adversary(&cache).unwrap().take(2000);
            assert_eq!(misses((kind, ways), lines()), 2000, "{kind}({ways})");
            assert!(misses((Opt, ways), lines()) <= (ways + 2000 / ways) as u64);
        }
    }
}
