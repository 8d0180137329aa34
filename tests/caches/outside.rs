//! Policies from outside the crate.

use std::sync::{Arc, Mutex};

use setway::cache::{Inclusion, LevelName};
use setway::replacement::{Context, PerSet, Register, Settles, Touch};
use setway::study::Source;
use setway::study::compare::{Plan, Scope, compare};
use setway::study::sweep::Study;
use setway::{
    Cache, CacheConfig, CachePolicy, Error, Geometry, HierarchyConfig, Kernel, Kind, Only, Options,
    Policy, PolicyKind, ReadOptions, Record, Trace, Ways,
};

/// FIFO, whose pointer goes round this many ways of a set of that many.
#[derive(Clone)]
struct Pointer(usize, usize);

impl Policy for Pointer {
    type State = usize;

    fn ways(&self) -> usize {
        self.1
    }

    fn reset(&self) -> usize {
        0
    }

    fn victim(&self, pointer: &usize, _: u32) -> usize {
        *pointer
    }

    fn touch(&self, pointer: &mut usize, touch: Touch) {
        assert!(touch.way < self.1);
        *pointer = (*pointer + usize::from(touch.evict)) % self.0;
    }

    fn register(&self, pointer: &usize) -> Register {
        Register::default().field("pointer", self.1.next_power_of_two().ilog2(), [*pointer as u32])
    }

    fn settles(&self) -> Settles {
        Settles::AtOnce
    }
}

/// Always evicts way 0, and notes the set, line, kind and PC of each touch.
#[derive(Clone)]
struct Listener(usize, Arc<Mutex<Vec<Heard>>>);

type Heard = (usize, u64, Kind, u64);

impl CachePolicy for Listener {
    type State = ();
    type Shared = ();

    fn ways(&self) -> usize {
        self.0
    }

    fn reset(&self) {}

    fn reset_shared(&self, _: u64) {}

    fn victim(&self, (): &(), (): &(), _: &Context) -> usize {
        0
    }

    fn touch(&self, (): &mut (), (): &mut (), _: Touch, access: &Context) {
        self.1.lock().unwrap().push((access.set, access.address, access.kind, access.pc));
    }

    fn register(&self, (): &()) -> Register {
        Register::default()
    }
}

fn cache(sets: usize, ways: usize, policy: PolicyKind) -> CacheConfig {
    CacheConfig::new(Geometry::from_sets(sets, ways, 64).unwrap(), policy)
}

fn two_levels(upper: CacheConfig, lower: CacheConfig, inclusion: Inclusion) -> HierarchyConfig {
    HierarchyConfig::new(vec![(LevelName::L1, upper), (LevelName::L2, lower)], inclusion).unwrap()
}

fn on(kernel: Kernel) -> Options {
    let mut options = Options::default();
    options.kernel = kernel;
    options
}

/// Hits and misses in no simple order.
fn scattered() -> Vec<Record> {
    let kind = |step| [Kind::Read, Kind::Write, Kind::Fetch][step as usize % 3];
    (0..20_000u64).map(|step| Record::new(kind(step), step * step % 8191 % 61 * 64, 4)).collect()
}

#[test]
fn one_that_is_fifo_counts_as_fifo_in_hierarchies_comparisons_and_sweeps() {
    let own =
        PolicyKind::define("own-fifo", "FIFO", |_, ways| PerSet(Pointer(ways, ways))).unwrap();
    assert_eq!(("Own_FIFO".parse(), own.name(), own.summary()), (Ok(own), "own-fifo", "FIFO"));
    let (records, options) = (scattered(), Options::default());

    for inclusion in [Inclusion::NonInclusive, Inclusion::Inclusive, Inclusion::Exclusive] {
        let [ours, built_in] = [own, PolicyKind::Fifo].map(|policy| {
            let levels = two_levels(cache(2, 3, policy), cache(4, 8, policy), inclusion);
            let run = setway::run(&records[..], levels, &options).unwrap();
            (run.levels[0].counts, run.levels[1].counts, run.path)
        });
        assert_eq!(ours, built_in);
    }

    let mut plan = Plan::new(cache(4, 8, own));
    (plan.policies, plan.victims) = (vec![own, PolicyKind::Fifo], true);
    let comparison = compare(&records[..], &plan, &options).unwrap();
    let row =
        |policy| comparison.row(policy, Scope::Set).map(|it| (it.counts, it.victims)).unwrap();
    assert_eq!(row(own), row(PolicyKind::Fifo));

    let mut study = Study::new([Source::records("t", records)], [1024, 2048]);
    (study.ways, study.policies) = (vec![Ways::Count(2), Ways::Full], plan.policies);
    let rows = study.run(&options).unwrap().rows;
    assert_eq!(rows.len(), 8);
    for pair in rows.chunks(2) {
        assert_eq!((pair[0].policy, pair[1].policy), (own, PolicyKind::Fifo));
        assert_eq!((pair[0].counts, pair[0].storage_bits), (pair[1].counts, pair[1].storage_bits));
    }
}

#[test]
fn a_request_carries_the_latest_fetch_below_even_one_that_is_skipped_or_left_out() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let listener = Listener(0, heard.clone());
    let policy =
        PolicyKind::define("listener", "", move |_, ways| Listener(ways, listener.1.clone()))
            .unwrap();
    let fetch = |address| Record::new(Kind::Fetch, address, 4);
    let records =
        [fetch(0x404), Record::new(Kind::Write, 0x44, 4), fetch(0x408), Record::read(0x88)];
    let expected =
        [(1, 0x40, Kind::Read, 0x404), (0, 0x80, Kind::Read, 0x408), (1, 0x40, Kind::Write, 0x408)];
    for kernel in [Kernel::Auto, Kernel::Plain] {
        for above in [PolicyKind::Lru, PolicyKind::Opt] {
            let mut options = on(kernel);
            (options.skip, options.only) = (1, Some(Only::Data));
            let levels =
                two_levels(cache(1, 1, above), cache(2, 2, policy), Inclusion::NonInclusive);
            setway::run(&records[..], levels, &options).unwrap();
            assert_eq!(std::mem::take(&mut *heard.lock().unwrap()), expected, "{kernel:?} {above}");
        }
    }
}

#[test]
fn a_record_that_has_its_own_pc_keeps_it() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let shared = heard.clone();
    let policy =
        PolicyKind::define("pin-listener", "", move |_, ways| Listener(ways, shared.clone()));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pinatrace.out");
    std::fs::write(&path, "0x10: R 0x0\n# a remark\n0x14: W 0x40\n0x18: R ?\n 0x1c: R 0x0\n#eof\n")
        .unwrap();
    let (mut reading, mut options) = (ReadOptions::default(), Options::default());
    (reading.skip_bad_lines, options.skip) = (true, 1);
    let trace = Trace::open(&path, &reading).unwrap();
    setway::run(trace, cache(1, 2, policy.unwrap()), &options).unwrap();
    assert_eq!(*heard.lock().unwrap(), [(0, 0x40, Kind::Write, 0x14), (0, 0, Kind::Read, 0x1c)]);
}

/// Evicts the way with the fewest touches since its fill. With one way, those do not matter.
#[derive(Clone)]
struct Lfu(usize);

impl Policy for Lfu {
    type State = Vec<u32>;

    fn ways(&self) -> usize {
        self.0
    }

    fn reset(&self) -> Vec<u32> {
        vec![0; self.0]
    }

    fn victim(&self, touches: &Vec<u32>, _: u32) -> usize {
        (0..self.0).min_by_key(|&way| touches[way]).unwrap()
    }

    fn touch(&self, touches: &mut Vec<u32>, touch: Touch) {
        touches[touch.way] = if touch.fill || self.0 == 1 { 1 } else { touches[touch.way] + 1 };
    }

    fn register(&self, touches: &Vec<u32>) -> Register {
        Register::default().field("touches", 32, touches.clone())
    }

    fn settles(&self) -> Settles {
        if self.0 == 1 { Settles::AtOnce } else { Settles::Never }
    }
}

#[test]
fn the_cache_that_classifies_misses_gets_what_its_own_policy_needs() {
    let mut config =
        cache(2, 1, PolicyKind::define("lfu", "", |_, ways| PerSet(Lfu(ways))).unwrap());
    config.classify = true;
    let records = [0, 0, 0, 1, 2, 0].map(|line| Record::read(line * 64));
    let named = setway::run(&records[..], config, &Options::default()).unwrap().levels[0].counts;
    let unnamed = setway::run_with_policy(&records[..], &config, Lfu, &Options::default()).unwrap();
    assert_eq!([named, unnamed].map(|counts| counts.classes.unwrap().conflict), [1, 1]);
}

#[test]
fn state_bits_are_those_of_the_real_sets() {
    let policy = PolicyKind::define("two-sets", "", |sets, ways| {
        assert_eq!(sets, 2);
        PerSet(Pointer(ways, ways))
    });
    let mut plan = Plan::new(cache(2, 8, policy.unwrap()));
    plan.policies = vec![plan.cache.policy];
    let rows = compare(&[][..], &plan, &Options::default()).unwrap().rows;
    let mut study = Study::new([Source::records("t", [])], [1024]);
    study.policies = plan.policies;
    let swept = study.run(&Options::default()).unwrap().rows[0].state_bits_per_set;
    assert_eq!((rows[1].state_bits_per_set, swept), (Some(3), 3));
}

#[test]
fn a_victim_that_is_no_way_is_the_same_error_on_every_path() {
    let records = scattered();
    let stray = PolicyKind::define("stray", "", |_, ways| PerSet(Pointer(ways + 1, ways))).unwrap();
    for (ways, kernel) in [3, 8, 20]
        .into_iter()
        .flat_map(|it| [(it, Kernel::Auto), (it, Kernel::Scalar), (it, Kernel::Plain)])
    {
        let (config, options) = (cache(2, ways, stray), on(kernel));
        let mut plan = Plan::new(config);
        (plan.policies, plan.profile) = (vec![stray], kernel == Kernel::Scalar);
        let behind = |above| two_levels(cache(1, 1, above), config, Inclusion::NonInclusive);
        let mut stepped = Cache::new(&config).unwrap();
        for outcome in [
            setway::run_with_policy(
                &records[..],
                &config,
                |ways| Pointer(ways + 1, ways),
                &options,
            )
            .map(drop),
            setway::run(&records[..], behind(PolicyKind::Lru), &options).map(drop),
            setway::run(&records[..], behind(PolicyKind::Opt), &options).map(drop),
            compare(&records[..], &plan, &options).map(drop),
            records.iter().try_for_each(|&record| stepped.try_apply(record, &mut |_| {})),
        ] {
            assert!(
                matches!(outcome, Err(Error::NoSuchWay { way, .. }) if way == ways),
                "{outcome:?}"
            );
        }
    }
}

#[test]
fn what_cannot_work_is_refused() {
    let define = |name| PolicyKind::define(name, "", |_, _| PerSet(Pointer(4, 4)));
    let four = define("four-ways").unwrap();
    let refusal = |error: Error| error.to_string();
    assert!(refusal(define("four-ways").unwrap_err()).contains("taken"));
    assert!(refusal(define("tree-plru").unwrap_err()).contains("taken"));
    assert!(refusal(define("a,b").unwrap_err()).contains("small letters"));
    let run = setway::run(&[][..], cache(2, 8, four), &Options::default());
    assert_eq!(refusal(run.unwrap_err()), "the policy is built for 4 ways, not 8");
    let clocked = setway::clocked::Controller::new(&cache(2, 4, four)).map(drop);
    assert!(refusal(clocked.unwrap_err()).contains("only the built-in policies"));
}
