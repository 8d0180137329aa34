//! Every check holds for the real policies, and fails for one that is broken on purpose.

use proptest::prelude::*;

use super::*;
use crate::replacement::PolicyKind::Plru;
use crate::replacement::{Policy, Register, Touch};
use crate::testing::{accesses, caches, featured_caches, records, seeded};
use crate::trace::{Kind, Record};

fn validated(records: &[Record], cache: CacheConfig, build: sides::Build<'_>) -> Validation {
    validate_on(
        records.into(),
        Bench { cache, policies: PolicyKind::HARDWARE, build },
        &Options::default(),
    )
    .unwrap()
}

fn verdict<'a>(validation: &'a Validation, name: &str) -> &'a Verdict {
    &validation.checks.iter().find(|check| check.name == name).unwrap().verdict
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn the_hardware_is_the_abstract_policy_and_within_its_bounds(
        cache in caches(),
        records in accesses(500),
    ) {
        let cache = CacheConfig { write_allocate: true, ..cache };
        for check in validated(&records, cache, &Cache::new).checks {
            let optional = ["plru-keeps-recent", "tuned-path"].contains(&check.name.as_str());
            prop_assert!(check.verdict == Verdict::Holds || optional && check.ok(), "{:?}", check);
        }
    }

    #[test]
    fn no_rule_or_record_raises_a_false_alarm(cache in prop_oneof![caches(), featured_caches()], records in records(200)) {
        let validation = validated(&records, cache, &Cache::new);
        prop_assert!(validation.ok(), "{:?}", validation);
    }
}

/// Replacement logic whose victim is stuck at way 0.
#[derive(Clone)]
struct Stuck(usize);

impl Policy for Stuck {
    type State = ();

    fn ways(&self) -> usize {
        self.0
    }

    fn reset(&self) {}

    fn victim(&self, (): &(), _: u32) -> usize {
        0
    }

    fn touch(&self, (): &mut (), _: Touch) {}

    fn register(&self, (): &()) -> Register {
        Register::default()
    }
}

/// Two sets of four ways.
fn cache() -> CacheConfig {
    CacheConfig::new(Geometry::from_sets(2, 4, 64).unwrap(), Lru)
}

/// Eight lines that fill the cache, then two more lines of set 0 in turn.
fn trace() -> Vec<Record> {
    (0..8).chain([8, 10].repeat(40)).map(|line| Record::read(64 * line)).collect()
}

/// The validation of `trace` when the caches that `broken` picks are stuck.
fn with_stuck(broken: impl Fn(&CacheConfig) -> bool) -> Validation {
    validated(&trace(), cache(), &|config| match broken(config) {
        true => Cache::with_policy(config, Stuck),
        false => Cache::new(config),
    })
}

/// The index of the access at which the check called `name` failed, and why it did.
fn failure<'a>(validation: &'a Validation, name: &str) -> (u64, &'a str) {
    assert!(!validation.ok());
    match verdict(validation, name) {
        Verdict::Fails { why, at: Some(at) } => (at.index, why),
        other => panic!("{name}: {other:?}"),
    }
}

#[test]
fn a_stuck_policy_leaves_its_abstract_twin_and_its_bound() {
    for (policy, _) in TWINS {
        let validation = with_stuck(|config| config.policy == policy);
        assert_eq!(
            failure(&validation, &format!("{policy}-per-set")),
            (9, "the hardware misses and evicts 0x200; the abstract policy misses and evicts 0x80")
        );
        assert_eq!(failure(&validation, &format!("{policy}-one-set")).0, 9);
        let over = format!("{policy} has 29 misses in the set, over 4 x 6 + 4");
        assert_eq!(failure(&validation, "competitive"), (32, over.as_str()));
        assert_eq!(verdict(&validation, "opt-is-least"), &Verdict::Holds);
    }
}

#[test]
fn a_stuck_marking_policy_misses_too_often_in_a_phase() {
    for policy in [Lru, Mark] {
        let over = format!("{policy} has 5 misses in this phase");
        let validation = with_stuck(|config| config.policy == policy);
        assert_eq!(failure(&validation, "phases"), (12, over.as_str()));
    }
}

#[test]
fn a_stuck_tree_loses_a_recent_line() {
    let validation = with_stuck(|config| config.policy == Plru);
    assert_eq!(
        failure(&validation, "plru-keeps-recent"),
        (10, "plru misses; lru over 3 ways hits")
    );
}

#[test]
fn lru_that_sticks_at_one_width_is_hurt_by_more_ways() {
    let validation = with_stuck(|config| config.geometry.ways() == 4);
    assert_eq!(failure(&validation, "more-ways"), (10, "lru misses with 4 ways, and hits with 2"));
}

#[test]
fn the_tuned_path_is_traced_to_the_record_where_it_differs() {
    let validation = with_stuck(|config| config.policy == PolicyKind::Srrip);
    assert_eq!(
        failure(&validation, "tuned-path"),
        (10, "srrip has 10 read_misses on the tuned path, and 11 on the plain model")
    );
}

/// No choice of victims beats Belady, so what is broken here is a cache's room.
#[test]
fn a_cache_with_a_hidden_way_beats_belady() {
    let five_lines: Vec<_> = (0..20).map(|step| Record::read(step % 5 * 128)).collect();
    let roomy = Geometry::from_sets(2, 5, 64).unwrap();
    let validation = validated(&five_lines, cache(), &|config| match config.policy {
        PolicyKind::Srrip => Cache::new(&CacheConfig { geometry: roomy, ..*config }),
        _ => Cache::new(config),
    });
    assert_eq!(failure(&validation, "opt-is-least"), (8, "opt has 6 misses; srrip has 5"));

    let cramped = Geometry::from_sets(1, 3, 64).unwrap();
    let (claim, mut watch) =
        (BeladyIsLeast { full: cramped, policies: vec![] }, Watch::new(cache()));
    let bench = Bench { cache: cache(), policies: &[], build: &Cache::new };
    let check = Check { verdict: Verdict::Holds, ..validation.checks[0].clone() };
    watch.add(check, Box::new(claim), bench).unwrap();
    drive(five_lines[..].into(), &Options::default(), None, &mut [&mut watch]).unwrap();
    assert!(!watch.checks().all(|check| check.ok()));
}

#[test]
fn a_check_that_does_not_apply_says_why() {
    let why = |records: &[Record], cache, name| match verdict(
        &validated(records, cache, &Cache::new),
        name,
    ) {
        Verdict::DoesNotApply(why) => why.clone(),
        other => panic!("{name}: {other:?}"),
    };
    let six_ways = CacheConfig::new(Geometry::from_sets(1, 6, 64).unwrap(), Lru);
    assert!(why(&trace(), six_ways, "plru-keeps-recent").contains("power of two"));
    let after_a_read = |kind| [Record::read(0), Record::new(kind, 0, 1)];
    assert!(why(&after_a_read(Kind::Invalidate), cache(), "phases").contains("no invalidates"));
    let around = CacheConfig { write_allocate: false, ..cache() };
    assert!(why(&after_a_read(Kind::Write), around, "opt-is-least").contains("do not allocate"));
}
