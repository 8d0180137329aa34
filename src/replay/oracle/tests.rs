//! The oracle against `opt` as its definition reads: a search of the future at every eviction.

use std::sync::{Arc, Mutex};

use proptest::prelude::*;

use super::*;
use crate::cache::{Geometry, Inclusion, LevelName};
use crate::replacement::{Policy, Register, Touch};
use crate::replay::drive;
use crate::testing::{caches, featured_caches, records, seeded};
use crate::trace::{Kind, Trace};
use crate::{Options, run};

/// The line being accessed, last, after those of all later accesses.
type Remaining = Arc<Mutex<Vec<u64>>>;

/// Each set's register is the line in each of its ways.
#[derive(Clone)]
struct Search(usize, Remaining);

impl Policy for Search {
    type State = Vec<u64>;

    fn ways(&self) -> usize {
        self.0
    }

    fn reset(&self) -> Vec<u64> {
        vec![0; self.0]
    }

    fn victim(&self, held: &Vec<u64>, _: u32) -> usize {
        let remaining = self.1.lock().unwrap();
        let wait = |way: &usize| remaining.iter().rev().take_while(|&&it| it != held[*way]).count();
        (0..self.0).rev().max_by_key(wait).unwrap()
    }

    fn touch(&self, held: &mut Vec<u64>, touch: Touch) {
        held[touch.way] = *self.1.lock().unwrap().last().unwrap();
    }

    fn register(&self, _: &Vec<u64>) -> Register {
        Register::default()
    }
}

/// A trace as its warm-up and its counted part.
type Parts = [Vec<Record>; 2];

/// One level's counts, and for each record what it sends below.
fn by_definition(config: &CacheConfig, parts: &Parts) -> (Counts, [Vec<Vec<Record>>; 2]) {
    let bits = config.geometry.line_bits();
    let accesses = parts.iter().flatten().filter(|record| record.kind().is_access());
    let lines = accesses.flat_map(|record| record.lines(bits)).rev().collect();
    let remaining: Remaining = Arc::new(Mutex::new(lines));
    let mut cache = match config.policy {
        PolicyKind::Opt => {
            let config = CacheConfig { fill: Fill::Invalid, ..*config };
            Cache::with_policy(&config, |ways| Search(ways, remaining.clone()))
        }
        _ => Cache::new(config),
    }
    .unwrap();
    let sent = parts.each_ref().map(|part| {
        cache.start_counting();
        let serve = |&record: &Record| {
            let mut sent = Vec::new();
            if record.kind().is_access() {
                for piece in record.pieces(bits) {
                    cache.apply(piece, &mut |request| sent.push(request));
                    remaining.lock().unwrap().pop();
                }
            } else {
                cache.apply(record, &mut |request| sent.push(request));
                sent.push(record);
            }
            sent
        };
        part.iter().map(serve).collect()
    });
    (cache.counts(), sent)
}

fn parts() -> impl Strategy<Value = Parts> {
    (records(200), prop_oneof![Just(0), 0..100usize]).prop_map(|(mut warm, warmup)| {
        let counted = warm.split_off(warmup.min(warm.len()));
        [warm, counted]
    })
}

/// Caches with any rules and any features but a prefetcher, most of them with `opt`.
fn levels() -> impl Strategy<Value = CacheConfig> {
    (
        prop_oneof![2 => caches(), 1 => featured_caches()],
        prop::bool::weighted(0.7),
        prop::bool::weighted(0.2),
    )
        .prop_map(|(cache, opt, classify)| {
            // The definition here knows neither PCs nor a level's place, which some policies heed.
            let opt = opt || cache.policy.shares_state();
            let policy = if opt { PolicyKind::Opt } else { cache.policy };
            CacheConfig { policy, classify, prefetch: None, ..cache }
        })
}

fn replayed(
    levels: Vec<(LevelName, CacheConfig)>,
    inclusion: Inclusion,
    parts: &Parts,
) -> Vec<Counts> {
    let options = Options { warmup: parts[0].len() as u64, ..Options::default() };
    let config = HierarchyConfig::new(levels, inclusion).unwrap();
    let run = run(Trace::from_records(parts.concat()), config, &options).unwrap();
    run.levels.iter().map(|level| level.counts).collect()
}

proptest! {
    #![proptest_config(seeded(110))]

    #[test]
    fn opt_follows_its_definition_at_any_level(
        levels in prop::collection::vec(levels(), 1..=3),
        parts in parts(),
    ) {
        let mut input = parts.clone();
        let expected: Vec<_> = levels.iter().map(|level| {
            let (counts, sent) = by_definition(level, &input);
            input = sent.map(|part| part.concat());
            counts
        }).collect();
        let named = [LevelName::L1, LevelName::L2, LevelName::L3].into_iter().zip(levels).collect();
        prop_assert_eq!(replayed(named, Inclusion::NonInclusive, &parts), expected);
    }

    #[test]
    fn each_half_of_a_split_level_sees_only_its_own_future(
        code in levels(),
        data in levels(),
        parts in parts(),
    ) {
        let named = vec![(LevelName::L1i, code), (LevelName::L1d, data)];
        let expected: Vec<_> = named.iter().map(|(name, level)| {
            let mut own = parts.clone();
            own.iter_mut().for_each(|part| part.retain(|record| name.serves(record.kind())));
            by_definition(level, &own).0
        }).collect();
        prop_assert_eq!(replayed(named, Inclusion::NonInclusive, &parts), expected);
    }

    #[test]
    fn an_inclusive_level_that_never_evicts_leaves_opt_above_it_alone(top in levels(), parts in parts()) {
        let roomy = CacheConfig::new(Geometry::from_sets(1, 256, 64).unwrap(), PolicyKind::Lru);
        let top = CacheConfig { sub_block: None, ..top };
        let named = vec![(LevelName::L1, top), (LevelName::L2, roomy)];
        // Above an inclusive level more is fetched, and an invalidate can take a line's neighbours.
        let parts = parts.map(|part| part.into_iter().filter(|it| it.kind() != Kind::Invalidate).collect());
        let Counts { bytes_in, requests_below, .. } = by_definition(&top, &parts).0;
        let counts = Counts { bytes_in, requests_below, ..replayed(named, Inclusion::Inclusive, &parts)[0] };
        prop_assert_eq!(counts, by_definition(&top, &parts).0);
    }

    #[test]
    fn one_lookahead_serves_many_caches(caches in prop::collection::vec(levels(), 1..4), parts in parts()) {
        let with_opt = |cache: &CacheConfig| {
            let geometry = Geometry::from_sets(cache.geometry.sets(), cache.geometry.ways(), 16).unwrap();
            CacheConfig { geometry, policy: PolicyKind::Opt, sub_block: cache.sub_block.map(|it| it.min(8)), ..*cache }
        };
        let caches: Vec<_> = caches.iter().map(with_opt).collect();
        let mut lookahead = Lookahead::for_counts(&caches);
        let options = Options { warmup: parts[0].len() as u64, ..Options::default() };
        let trace = Trace::from_records(parts.concat());
        drive(trace.into(), &options, None, &mut [&mut lookahead]).unwrap();
        let mut oracle = lookahead.finish(&Default::default()).unwrap();
        for cache in &caches {
            prop_assert_eq!(oracle.counts(cache).unwrap(), by_definition(cache, &parts).0);
        }
    }

    #[test]
    fn every_access_comes_back_as_it_was(records in records(200)) {
        let mut lookahead = Lookahead::exact(&CacheConfig::new(Geometry::from_sets(1, 1, 16)?, PolicyKind::Opt));
        drive(records[..].into(), &Options::default(), None, &mut [&mut lookahead])?;
        let mut back = Vec::new();
        lookahead.finish(&Default::default())?.replay(|step| {
            back.extend(if let Step::Record { record, .. } = step { Some(record) } else { None });
            Ok(true)
        })?;
        let pieces = |&record: &Record| match record.kind().is_access() {
            true => record.pieces(4).collect(),
            false => vec![record],
        };
        prop_assert_eq!(back, records.iter().flat_map(pieces).collect::<Vec<_>>());
    }
}

#[test]
fn a_run_says_where_opt_is_no_lower_bound() {
    let opt = CacheConfig::new(Geometry::from_sets(1, 2, 64).unwrap(), PolicyKind::Opt);
    let caveats = |cache: CacheConfig, kind| {
        let trace = Trace::from_records([Record::new(kind, 0, 1)]);
        run(trace, cache, &Options::default()).unwrap().caveats
    };
    assert!(caveats(opt, Kind::Clean).is_empty());
    assert_eq!(
        caveats(opt, Kind::Invalidate),
        ["At l1, opt is no lower bound, since lines are invalidated."]
    );
    assert_eq!(
        caveats(CacheConfig { write_allocate: false, ..opt }, Kind::Write),
        ["At l1, opt is no lower bound, since write misses do not fill."]
    );
}

#[test]
fn a_trace_that_is_put_aside_in_case_is_given_up_unless_an_invalidate_comes_early() {
    let opt = CacheConfig::new(Geometry::from_sets(1, 2, 64).unwrap(), PolicyKind::Opt);
    let with_invalidate = |place| {
        let mut records: Vec<_> = (0..20_000).map(|step| Record::read(step % 3 * 64)).collect();
        records.insert(place, Record::new(Kind::Invalidate, 0, 0));
        let mut lookahead = Lookahead::for_counts(&[opt]).only_in_case(true);
        drive(records[..].into(), &Options::default(), None, &mut [&mut lookahead])?;
        lookahead.finish(&Default::default())?.counts(&opt).map(|counts| counts.accesses())
    };
    assert_eq!(with_invalidate(100).unwrap(), 20_000);
    assert!(with_invalidate(19_000).unwrap_err().to_string().contains("save the trace to a file"));
}
