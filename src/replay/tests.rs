//! Holds every path, kernel and thread count to the plain model, stepped a record at a time.

use proptest::prelude::*;

use super::*;
use crate::cache::Inclusion::NonInclusive;
use crate::cache::{CacheConfig, Counts, Geometry, Hierarchy, LevelName};
use crate::testing::{
    any_caches, featured_caches, hierarchies, options, records, seeded, selected,
};
use crate::trace::{Format, Kind, ReadOptions, Record, Trace, Writer};

/// The counts, and the counted records with the instructions and those left out among them.
fn plain(
    config: &HierarchyConfig,
    records: &[Record],
    options: &Options,
) -> (Vec<Counts>, [u64; 3]) {
    plain_with(config, records, options, &mut |_, _| {})
}

/// The same, and `receive` is given each counted request that leaves the last level, with its PC.
fn plain_with(
    config: &HierarchyConfig,
    records: &[Record],
    options: &Options,
    receive: &mut dyn FnMut(Record, u64),
) -> (Vec<Counts>, [u64; 3]) {
    let (mut caches, mut summary) = (Hierarchy::new(config, crate::Cache::new).unwrap(), [0; 3]);
    for counted in [false, true] {
        caches.start_counting();
        for it in selected(records, options).filter(|it| it.is_counted == counted) {
            let facts = [true, it.record.kind() == Kind::Fetch, it.is_left_out];
            (0..3).for_each(|fact| summary[fact] += u64::from(counted && facts[fact]));
            if !it.is_left_out {
                caches.announce(it.pc, 0);
                caches.apply(it.record, &mut |request| {
                    if counted {
                        receive(request, it.pc)
                    }
                });
            }
        }
    }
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

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn one_cache(cache in any_caches(), classify in prop::bool::weighted(0.1), records in records(2000), options in options()) {
        let config = CacheConfig { classify, ..cache }.into();
        assert_matches_plain(&config, &records, &options);
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    /// The requests too, with their order and their PCs.
    #[test]
    fn any_mixture_of_features(
        caches in prop::collection::vec(featured_caches(), 1..=2),
        records in records(1500),
        options in options(),
    ) {
        let names = if caches.len() == 1 { &[LevelName::L1][..] } else { &[LevelName::L1i, LevelName::L1d] };
        let (config, options) = (hierarchy(names, &caches), Options { warmup: 0, ..options });
        let (mut expected, mut requests) = (Vec::new(), Vec::new());
        let (counts, _) = plain_with(&config, &records, &options, &mut |request, pc| expected.push((request, pc)));
        let (run, _) = run_in_detail(records[..].into(), &config, &options, None, Some(&mut requests))?;
        prop_assert_eq!(Vec::from_iter(run.levels.iter().map(|level| level.counts)), counts);
        prop_assert_eq!(requests, expected);
    }

    #[test]
    fn any_mixture_of_features_on_words_in_place(
        caches in prop::collection::vec(featured_caches(), 1..=2),
        records in records(1500),
        (format, most_size) in prop_oneof![Just(("swt", 255)), Just(("dinb", 2000))],
        options in options(),
    ) {
        let names = if caches.len() == 1 { &[LevelName::L1][..] } else { &[LevelName::L1i, LevelName::L1d] };
        let fitted = |it: &Record| {
            let address = if format == "swt" { (it.address() as i64 % (1 << 50)) as u64 } else { it.address() % (1 << 32) };
            Record::new(it.kind(), address, if it.size() == 199 { most_size } else { it.size() })
        };
        let (records, file) = (Vec::from_iter(records.iter().map(fitted)), tempfile::NamedTempFile::new()?);
        let (config, format) = (hierarchy(names, &caches), format.parse()?);
        let mut writer = Writer::create(&file, format)?;
        writer.write(&records)?;
        writer.finish()?;
        let run = run(Trace::open(&file, &ReadOptions { format: Some(format), ..Default::default() })?, config.clone(), &options)?;
        prop_assert_eq!(Vec::from_iter(run.levels.iter().map(|level| level.counts)), plain(&config, &records, &options).0);
    }

    #[test]
    fn any_hierarchy(config in hierarchies(), records in records(2000), options in options()) {
        assert_matches_plain(&config, &records, &options);
    }

    /// Fetches, reads and writes of a few lines, so that repeats on one side abut the other's.
    #[test]
    fn split_caches_that_share_lines(
        policies in any::<[u64; 2]>().prop_map(|choices| choices.map(|choice| crate::testing::policy(2, choice))),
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
        let mut simulators: Vec<_> = caches.iter().map(|&it| Simulator::last(&CacheConfig { is_lower: upper.is_some(), ..it }.into(), &options).unwrap()).collect();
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

/// Keeps the records that it is fed, with their PCs.
impl Sink for Vec<(Record, u64)> {
    fn needs(&self) -> Needs {
        Needs::Pcs
    }

    fn take(&mut self, input: Input) -> Result<(), Error> {
        input.for_each(|record, pc| self.push((record, pc)));
        Ok(())
    }
}

/// One cache or several, of which the last is sometimes `opt`'s.
fn arrangements(opt: f64) -> impl Strategy<Value = HierarchyConfig> {
    let caches = prop_oneof![any_caches().prop_map(HierarchyConfig::from), hierarchies()];
    (caches, prop::bool::weighted(opt)).prop_map(|(caches, is_opt)| {
        let last = caches.levels().last().map(|&(name, _)| name).filter(|_| is_opt);
        let change = |name, cache: &mut CacheConfig| {
            cache.policy = if Some(name) == last { PolicyKind::Opt } else { cache.policy };
        };
        caches.changed(change).unwrap_or(caches)
    })
}

proptest! {
    #![proptest_config(seeded(70))]

    #[test]
    fn an_interval_counts_as_a_run_that_warms_up_on_all_before_it(
        config in arrangements(0.0),
        records in records(400),
        length in 70..400u64,
        options in options(),
    ) {
        let (run, intervals) = run_in_detail(records[..].into(), &config, &options, Some(length), None)?;
        prop_assert_eq!(intervals.len() as u64, run.trace.records.div_ceil(length));
        let events = |counts: &[Counts]| Vec::from_iter(counts.iter().map(|&it| it.since(Counts::default())));
        for (start, Interval { trace, levels }) in (0..).step_by(length as usize).zip(&intervals) {
            let limit = Some(length.min(run.trace.records - start));
            let (counts, summary) = plain(&config, &records, &Options { warmup: options.warmup + start, limit, ..options.clone() });
            prop_assert_eq!((events(levels), [trace.records, trace.instructions, trace.left_out]), (events(&counts), summary));
        }
    }

    #[test]
    fn intervals_and_requests_change_no_count(
        config in arrangements(0.7),
        records in records(500),
        length in 1..300u64,
        options in options(),
    ) {
        let (counted, mut requests) = (Options { warmup: 0, ..options }, Vec::new());
        let whole = run(&records[..], config.clone(), &counted)?;
        let (run, intervals) = run_in_detail(records[..].into(), &config, &counted, Some(length), Some(&mut requests))?;
        prop_assert_eq!(&run.trace, &whole.trace);
        prop_assert_eq!(intervals.len() as u64, run.trace.records.div_ceil(length));
        for (level, (ours, theirs)) in run.levels.iter().zip(&whole.levels).enumerate() {
            prop_assert_eq!(ours.counts, theirs.counts);
            prop_assert_eq!(intervals.iter().map(|it| it.levels[level].misses()).sum::<u64>(), theirs.counts.misses());
        }
        let accesses = requests.iter().filter(|(request, _)| request.kind().is_access());
        prop_assert_eq!(accesses.count() as u64, whole.memory_requests);
    }

    #[test]
    fn a_file_of_requests_has_the_plain_models_with_their_pcs(
        config in arrangements(0.0),
        records in records(500),
        options in options(),
    ) {
        let (file, mut expected) = (tempfile::NamedTempFile::new()?, Vec::new());
        plain_with(&config, &records, &options, &mut |request, pc| expected.push((request, pc)));
        let mut writer = Writer::create(&file, Format::SWT)?;
        run_in_detail(records[..].into(), &config, &options, None, Some(&mut Copier::new(&mut writer, true, &options)))?;
        writer.finish()?;
        let mut read = Vec::new();
        drive(Trace::open(&file, &Default::default())?.into(), &Options::default(), None, &mut [&mut read])?;
        prop_assert_eq!(read, expected);
    }
}

#[test]
fn records_far_larger_than_a_line_are_served_in_pieces() {
    let records: Vec<_> =
        (0..12).map(|index| Record::new(Kind::Write, index * 999_999, 1 << (13 + index))).collect();
    let cache = CacheConfig::new(Geometry::from_sets(64, 4, 32).unwrap(), PolicyKind::Plru);
    assert_matches_plain(&cache.into(), &records, &Options::default());
}

proptest! {
    #![proptest_config(seeded(100))]

    /// A batch has a word for no access, and a set has a tag for no line. These lines come nearest.
    #[test]
    fn lines_of_four_bytes_at_both_ends_of_memory(
        caches in prop::collection::vec((crate::testing::caches(), 0..3u32), 1..4),
        steps in prop::collection::vec((-6..6i64, 0..5usize), 0..200),
        options in options(),
    ) {
        let kinds = [(Kind::Read, 1), (Kind::Write, 4), (Kind::Write, 8), (Kind::Fetch, 4), (Kind::Invalidate, 1)];
        let record = |&(line, kind): &(i64, usize)| Record::new(kinds[kind].0, (4 * line) as u64, kinds[kind].1);
        let records = Vec::from_iter(steps.iter().filter(|it| it.1 < 4 || steps.len() % 2 == 0).map(record));
        let short = |&(cache, bits): &(CacheConfig, u32)| {
            CacheConfig { geometry: Geometry::from_sets(1 << bits, 2, 4).unwrap(), policy: cache.policy.at_ways(2), ..cache }
        };
        let configs = Vec::from_iter(caches.iter().map(short).map(HierarchyConfig::from));
        assert_matches_plain(&configs[0], &records, &options);
        let mut simulators = Vec::from_iter(configs.iter().map(|it| Simulator::last(it, &options).unwrap()));
        drive(records[..].into(), &options, None, &mut Vec::from_iter(simulators.iter_mut().map(|it| it as &mut dyn Sink)))?;
        for (simulator, config) in simulators.iter().zip(&configs) {
            prop_assert_eq!(simulator.counts(), plain(config, &records, &options).0);
        }
    }

    #[test]
    fn a_hierarchy_is_divided_between_threads_by_set(
        caches in prop::array::uniform4((crate::testing::caches(), 1..4u32)),
        is_split: bool,
        records in records(1500),
        options in options(),
    ) {
        let caches = caches.map(|(cache, bits)| {
            let geometry = Geometry::from_sets(2 << bits, 2, 16).unwrap();
            let policy = if cache.policy.follows_from_one_set() { cache.policy.at_ways(2) } else { PolicyKind::Lru };
            CacheConfig { geometry, policy, write_through: false, write_allocate: true, ..cache }
        });
        use LevelName::*;
        let config = hierarchy(if is_split { &[L1i, L1d, L2, L3] } else { &[L1, L2] }, &caches);
        let options = Options { threads: 4, kernel: crate::Kernel::Auto, ..options };
        prop_assume!(caches.iter().all(|it| !it.assumptions().needs_pcs));
        prop_assert_eq!(Simulator::shares(&config, &options)?.len(), 4);
        assert_matches_plain(&config, &records, &options);
    }
}

#[test]
fn levels_that_read_many_chunks_in_place_hand_on_only_their_requests() {
    let records = Vec::from_iter((0..150_000).map(|at| Record::read(at % 16 * 64)));
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut writer = Writer::create(&file, Format::SWT).unwrap();
    writer.write(&records).unwrap();
    writer.finish().unwrap();
    let cache = |line| CacheConfig::new(Geometry::from_sets(64, 8, line).unwrap(), PolicyKind::Lru);
    let two_line_sizes = hierarchy(&[LevelName::L1i, LevelName::L1d], &[cache(32), cache(64)]);
    let sub_blocks = CacheConfig { sub_block: Some(16), ..cache(64) }.into();
    for (upper, threads) in [(&two_line_sizes, 1), (&two_line_sizes, 2), (&sub_blocks, 1)] {
        let options = Options { threads, ..Options::default() };
        let mut lower =
            Simulator::last(&CacheConfig { is_lower: true, ..cache(64) }.into(), &options).unwrap();
        let trace = Trace::open(&file, &Default::default()).unwrap();
        drive(trace.into(), &options, Some(upper), &mut [&mut lower]).unwrap();
        assert_eq!(lower.counts()[0].accesses(), 16);
    }
}
