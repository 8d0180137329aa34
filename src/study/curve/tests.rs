//! Every point of a curve against a separate run of the plain model.

use proptest::prelude::*;

use super::*;
use crate::cache::{CacheConfig, Inclusion, LevelName};
use crate::replacement::PolicyKind;
use crate::testing::{records, seeded};
use crate::{Kernel, Record, Trace};

fn lru_of(lines: impl IntoIterator<Item = u64>) -> LruCurve {
    let source = Source::records("", lines.into_iter().map(|line| Record::read(line * 64)));
    curve(&source, &CurveConfig::new(64), &Options::default()).unwrap().lru
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn every_point_equals_a_run(
        records in records(900),
        line in prop::sample::select(&[1u64, 4, 16, 64]),
        lines in prop::collection::vec(prop_oneof![1..40u64, 1..400u64], 1..5),
        warmup in prop_oneof![Just(0), 0..500u64],
        behind: bool,
    ) {
        let top = CacheConfig::new(Geometry::from_sets(2, 2, 16).unwrap(), PolicyKind::Fifo);
        let sizes = lines.iter().map(|lines| lines * line).collect();
        let config = CurveConfig { line, sizes, opt: true, upper: behind.then(|| top.into()) };
        let options = Options { warmup, ..Options::default() };
        let found = curve(&Source::records("", records.clone()), &config, &options).unwrap();

        prop_assert_eq!(found.opt.len(), found.sizes.len());
        for &(size, opt) in &found.opt {
            for (policy, misses) in [(PolicyKind::Lru, found.lru.misses(size)), (PolicyKind::Opt, opt)] {
                let cache = CacheConfig::new(Geometry::new(size, Ways::Full, line).unwrap(), policy);
                let levels = vec![(LevelName::L1, top), (LevelName::L2, cache)];
                let both = HierarchyConfig::new(levels, Inclusion::NonInclusive).unwrap();
                let caches = if behind { both } else { cache.into() };
                let plain = Options { kernel: Kernel::Plain, ..options.clone() };
                let run = crate::run(Trace::from_records(records.clone()), caches, &plain).unwrap();
                let counts = run.levels.last().unwrap().counts;
                prop_assert_eq!((found.lru.accesses(), misses), (counts.accesses(), counts.misses()));
            }
        }
    }
}

#[test]
fn distances_hold_across_a_deep_timeline() {
    // Up and down again: the way down meets every distance once.
    let lru = lru_of((0..40_000).chain((0..40_000).rev()).chain(0..40_000));
    assert!(lru.steps().eq((1..=40_000).map(|lines| (lines * 64, 120_000 - 2 * lines))));
}

#[test]
fn each_working_set_is_a_knee() {
    let inner = || (0..20).flat_map(|_| 0..50);
    let lru = lru_of((0..10).flat_map(|_| inner().chain(1000..1950)));
    let sizes: Vec<_> = lru.knees().iter().map(|knee| knee.size / 64).collect();
    assert_eq!(sizes, [50, 1000]);
}

#[test]
fn a_scan_has_no_knee_and_meets_no_target() {
    let lru = lru_of(0..5000);
    assert_eq!((lru.knees(), lru.size_for(0.99), lru.size_for(1.0)), (vec![], None, Some(64)));
}

#[test]
fn the_histogram_doubles() {
    let lru = lru_of([1, 1, 2, 1, 3, 4, 2, 2]);
    let histogram: Vec<_> = lru.reuse_distances().collect();
    assert_eq!(histogram, [(0..=0, 2), (1..=1, 1), (2..=3, 1)]);
    assert_eq!((lru.cold_misses(), lru.footprint(), lru.size_for(0.5)), (4, 256, Some(256)));
}
