//! Holds every path, kernel and thread count to the plain model, stepped a record at a time.

use proptest::prelude::*;

use super::*;
use crate::cache::Inclusion::{Exclusive, Inclusive, NonInclusive};
use crate::cache::{CacheConfig, Counts, Geometry, Hierarchy, LevelName};
use crate::kernel::Kernel;
use crate::testing::{any_caches, records, seeded};
use crate::trace::{Kind, Only, Record};

fn options() -> impl Strategy<Value = Options> {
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
            progress: None,
        },
    )
}

/// The counts, and the counted records with the instructions and those left out among them.
fn plain(
    config: &HierarchyConfig,
    records: &[Record],
    options: &Options,
) -> (Vec<Counts>, [u64; 3]) {
    let mut caches = Hierarchy::new(config, crate::Cache::new).unwrap();
    let pcs = records.iter().scan(0, |pc, record| {
        *pc = if record.kind() == Kind::Fetch { record.address() } else { *pc };
        Some(if record.kind().is_access() { *pc } else { 0 })
    });
    let mut records = records.iter().zip(pcs).skip(options.skip as usize);
    let mut replay = |count: u64, caches: &mut Hierarchy| {
        let mut summary = [0; 3];
        for (record, pc) in records.by_ref().take(count as usize) {
            let (kind, fetch) = (record.kind(), record.kind() == Kind::Fetch);
            let left_out =
                kind.is_access() && options.only.is_some_and(|only| fetch == (only == Only::Data));
            summary =
                [summary[0] + 1, summary[1] + u64::from(fetch), summary[2] + u64::from(left_out)];
            let size = if options.ignore_size && record.size() > 0 { 1 } else { record.size() };
            if !left_out {
                caches.announce(pc, 0);
                caches.apply(Record::new(kind, record.address(), size), &mut |_| {});
            }
        }
        summary
    };
    replay(options.warmup, &mut caches);
    caches.start_counting();
    let summary = replay(options.limit.unwrap_or(u64::MAX), &mut caches);
    (caches.counts(Default::default()), summary)
}

fn assert_matches_plain(config: &HierarchyConfig, records: &[Record], options: &Options) {
    let run = run(records, config.clone(), options).unwrap();
    let counts = run.levels.iter().map(|level| level.counts).collect();
    let summary = [run.trace.records, run.trace.instructions, run.trace.left_out];
    assert_eq!((counts, summary), plain(config, records, options));
}

fn hierarchy(names: &[LevelName], caches: &[CacheConfig]) -> HierarchyConfig {
    let levels = names.iter().copied().zip(caches.iter().copied()).collect();
    HierarchyConfig::new(levels, NonInclusive).unwrap()
}

fn with_line(cache: CacheConfig, line: u32) -> CacheConfig {
    let geometry = Geometry::from_sets(cache.geometry.sets(), cache.geometry.ways(), line).unwrap();
    CacheConfig { geometry, ..cache }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn one_cache(cache in any_caches(), classify in prop::bool::weighted(0.1), records in records(2000), options in options()) {
        let config = CacheConfig { classify, ..cache }.into();
        assert_matches_plain(&config, &records, &options);
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn hierarchies(
        mut caches in prop::array::uniform4(any_caches()),
        shape in 0..5usize,
        inclusion in prop::sample::select(&[NonInclusive, NonInclusive, NonInclusive, Inclusive, Exclusive]),
        records in records(2000),
        options in options(),
    ) {
        use LevelName::*;
        let names = [&[L1, L2][..], &[L1, L2, L3], &[L1i, L1d], &[L1i, L1d, L2, L3], &[L1i, L1d, L2]][shape];
        if shape >= 3 {
            caches[1] = with_line(caches[1], caches[0].geometry.line());
        }
        if inclusion == Exclusive {
            caches = caches.map(|cache| with_line(cache, caches[0].geometry.line()));
        }
        let levels = hierarchy(names, &caches).levels().to_vec();
        let config = HierarchyConfig::new(levels, if shape == 2 { NonInclusive } else { inclusion })?;
        assert_matches_plain(&config, &records, &options);
    }

    /// Fetches, reads and writes of a few lines, so that repeats on one side abut the other's.
    #[test]
    fn split_caches_that_share_lines(
        policies in prop::array::uniform2(prop::sample::select(PolicyKind::HARDWARE)),
        steps in prop::collection::vec((0..6u64, 0..4usize, 1..4usize), 0..400),
        options in options(),
    ) {
        let kinds = [(Kind::Read, 1), (Kind::Write, 1), (Kind::Write, 16), (Kind::Fetch, 1)];
        let records: Vec<_> = steps
            .chunks(2)
            .flat_map(|pair| pair.iter().map(|&(_, kind, times)| (pair[0].0, kinds[kind], times)))
            .flat_map(|(line, (kind, size), times)| vec![Record::new(kind, line * 16, size); times])
            .collect();
        let caches = policies.map(|policy| CacheConfig::new(Geometry::from_sets(2, 2, 16).unwrap(), policy));
        let config = hierarchy(&[LevelName::L1i, LevelName::L1d], &caches);
        assert_matches_plain(&config, &records, &options);
    }

    #[test]
    fn many_caches_in_one_pass(
        caches in prop::collection::vec(any_caches(), 1..12),
        upper in prop::option::of(any_caches()),
        records in records(1500),
        options in options(),
    ) {
        let mut simulators: Vec<_> = caches.iter().map(|cache| Simulator::new(&(*cache).into(), &options).unwrap()).collect();
        let mut sinks: Vec<_> = simulators.iter_mut().map(|it| it as &mut dyn Sink).collect();
        let above = upper.map(HierarchyConfig::from);
        drive(records[..].into(), &options, above.as_ref(), &mut sinks).unwrap();
        for (simulator, &cache) in simulators.iter().zip(&caches) {
            let levels: Vec<_> = upper.into_iter().chain([cache]).collect();
            let (counts, _) = plain(&hierarchy(&[LevelName::L1, LevelName::L2], &levels), &records, &options);
            prop_assert_eq!(simulator.counts().last().copied(), counts.last().copied());
        }
    }
}

#[test]
fn records_far_larger_than_a_line_are_served_in_pieces() {
    let records: Vec<_> =
        (0..12).map(|index| Record::new(Kind::Write, index * 999_999, 1 << (13 + index))).collect();
    let cache = CacheConfig::new(Geometry::from_sets(64, 4, 32).unwrap(), PolicyKind::Plru);
    assert_matches_plain(&cache.into(), &records, &Options::default());
}
