//! A stripped trace gives the plain model's counts of the whole one, or is refused.

use proptest::prelude::*;
use proptest::sample::select;
use tempfile::NamedTempFile;

use super::*;
use crate::cache::{CacheConfig, HierarchyConfig};
use crate::replacement::PolicyKind;
use crate::replay::{Run, run};
use crate::study::compare::{Plan, compare};
use crate::testing::{any_caches, caches, hierarchies, options, records, reshaped, seeded};
use crate::trace::{Format, ReadOptions, Trace};
use crate::{Kernel, TraceSummary};

fn stripped(trace: TraceRef, how: Strip, options: &Options, ending: &str) -> NamedTempFile {
    let file = NamedTempFile::with_suffix(ending).unwrap();
    let mut writer = Writer::create(&file, Format::SWT).unwrap();
    strip(trace, how, options, &mut writer).unwrap();
    writer.finish().unwrap();
    file
}

fn open(file: &NamedTempFile) -> TraceRef<'static> {
    Trace::open(file, &ReadOptions::default()).unwrap().into()
}

fn plainly(options: &Options) -> Options {
    Options { kernel: Kernel::Plain, ..options.clone() }
}

/// Any options that a stripped trace allows.
fn allowed() -> impl Strategy<Value = Options> {
    options().prop_map(|Options { only, threads, kernel, .. }| {
        let kernel = if kernel == Kernel::Plain { Kernel::Auto } else { kernel };
        Options { only, threads, kernel, ..Options::default() }
    })
}

/// Records that come up to four times in a row, so that every policy has repeats to lose.
fn repetitive(most: usize) -> impl Strategy<Value = Vec<Record>> {
    let times = |it: &Record| 1 + it.address() as usize / 3 % 4;
    records(most).prop_map(move |all| all.iter().flat_map(|it| vec![*it; times(it)]).collect())
}

/// All of a run but the names of its format and path.
fn counted(run: Run) -> Run {
    Run { trace: TraceSummary { format: "", ..run.trace }, path: "", ..run }
}

/// `cache` with this `line`, and without what no stripping serves.
fn tamed(cache: CacheConfig, line: u32) -> CacheConfig {
    let cache = CacheConfig {
        geometry: reshaped(cache.geometry, cache.geometry.ways(), line),
        write_through: false,
        write_allocate: true,
        sub_block: None,
        prefetch: None,
        ..cache
    };
    let is_served = !cache.assumptions().needs_pcs && cache.assumptions().settles != Settles::Never;
    if is_served { cache } else { CacheConfig { policy: PolicyKind::Srrip, ..cache } }
}

fn lines() -> impl Strategy<Value = u32> {
    select(&[8, 16, 64, 256])
}

fn servable() -> impl Strategy<Value = CacheConfig> {
    (any_caches(), lines()).prop_map(|(cache, line)| tamed(cache, line))
}

/// Caches and hierarchies of any sort, most of them tamed.
fn arrangements() -> impl Strategy<Value = HierarchyConfig> {
    let classified = |cache| CacheConfig { classify: true, ..cache }.into();
    let opt = |cache| CacheConfig { policy: PolicyKind::Opt, ..cache }.into();
    let any = prop_oneof![
        2 => any_caches().prop_map(HierarchyConfig::from),
        4 => hierarchies().boxed(),
        1 => caches().prop_map(classified),
        1 => caches().prop_map(opt),
    ];
    // Unboxed, the strategy's state overflows a test's stack.
    (any.boxed(), prop::option::weighted(0.7, lines())).prop_map(|(config, line)| match line {
        Some(line) => config.changed(|_, cache| *cache = tamed(*cache, line)).unwrap(),
        None => config,
    })
}

/// The most stripping for a lone `cache`.
fn strip_for(cache: &CacheConfig) -> Strip {
    let geometry = cache.geometry;
    Strip {
        line_bits: geometry.line_bits(),
        sets: if geometry.is_hashed() { 1 } else { geometry.sets() },
        keeps_first_repeat: cache.assumptions().settles != Settles::AtOnce,
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_replay_is_exact_or_refused(
        config in arrangements(),
        (is_other_line, keeps_first_repeat) in (prop::bool::weighted(0.1), prop::bool::weighted(0.6)),
        sets in select(&[1, 1, 1, 1, 2, 2, 3, 4]),
        records in repetitive(200),
        options in prop_oneof![4 => allowed(), 1 => options()],
    ) {
        let line_bits = config.levels()[0].1.geometry.line_bits().max(3) + u32::from(is_other_line);
        let how = Strip { line_bits, sets, keeps_first_repeat };
        let file = stripped(records[..].into(), how, &Options::default(), "");
        match run(open(&file), config.clone(), &options) {
            Ok(ours) => prop_assert_eq!(counted(ours), counted(run(&records[..], config, &plainly(&options))?)),
            Err(error) => prop_assert!(error.to_string().contains("was stripped with"), "{error}"),
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_cache_is_served_by_its_own_stripping(
        cache in servable(),
        records in repetitive(400),
        options in allowed(),
        ending in select(&["", ".zst"]),
    ) {
        let file = stripped(records[..].into(), strip_for(&cache), &Options::default(), ending);
        let whole = run(&records[..], cache, &plainly(&options))?;
        prop_assert_eq!(counted(run(open(&file), cache, &options)?), counted(whole));
    }

    /// Nor does it matter whether the trace has been stripped already, for fewer sets.
    #[test]
    fn the_file_depends_on_the_chosen_records_alone(cache in servable(), records in repetitive(400), options in options()) {
        let (how, options) = (strip_for(&cache), Options { warmup: 0, ignore_size: false, ..options });
        let chosen = crate::testing::selected(&records, &options).filter(|it| !it.is_left_out);
        let chosen = Vec::from_iter(chosen.map(|it| it.record));
        let less = Strip { sets: 1, keeps_first_repeat: true, ..how };
        let first = stripped(chosen[..].into(), less, &Options::default(), "");
        let [at_once, in_two_steps] = [
            stripped(records[..].into(), how, &options, ".zst"),
            stripped(open(&first), how, &Options::default(), ".zst"),
        ];
        prop_assert_eq!(std::fs::read(at_once)?, std::fs::read(in_two_steps)?);
    }
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn one_set_serves_a_comparison(cache in servable(), records in repetitive(200), options in allowed()) {
        let how = Strip { sets: 1, keeps_first_repeat: true, ..strip_for(&cache) };
        let (file, plan) = (stripped(records[..].into(), how, &Options::default(), ""), Plan::new(cache));
        let (ours, whole) = (compare(open(&file), &plan, &options)?, compare(&records[..], &plan, &plainly(&options))?);
        prop_assert_eq!((ours.accesses, ours.rows), (whole.accesses, whole.rows));
    }
}

#[test]
fn its_records_are_given_to_no_reader() {
    let records = [Record::read(0); 3];
    let file = stripped(records[..].into(), Strip::new(64, 1).unwrap(), &Options::default(), "");
    let read: Vec<_> = Trace::open(&file, &ReadOptions::default()).unwrap().records().collect();
    assert!(matches!(&read[..], [Err(error)] if error.to_string().contains("--strip 64,1")));
}

#[test]
fn damage_to_its_own_words_is_detected() {
    let records = [Record::read(0); 3];
    let file = stripped(records[..].into(), Strip::new(64, 1).unwrap(), &Options::default(), "");
    let cache = CacheConfig::new(Geometry::from_sets(1, 2, 64).unwrap(), PolicyKind::Lru);
    let replay = |bytes: &[u8]| {
        std::fs::write(&file, bytes).unwrap();
        run(Trace::open(&file, &ReadOptions::default())?, cache, &Options::default())
    };
    let bytes = std::fs::read(&file).unwrap();
    assert_eq!(replay(&bytes).unwrap().levels[0].counts.accesses(), 3);
    // The version, the stripping's role, line and sets, a tally's role, and the count of records.
    for (place, byte) in [(7, 1), (7, 2), (8, 0), (9, 0), (9, 0xfe), (10, 0), (32, 0), (25, 2)] {
        let mut damaged = bytes.clone();
        damaged[place] = byte;
        assert!(replay(&damaged).is_err(), "{byte} at {place}");
    }
    assert!((1..bytes.len()).all(|length| replay(&bytes[..length]).is_err()));
}
