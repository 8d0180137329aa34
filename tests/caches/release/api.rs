//! The release's functions at their own types, and the traits and patterns that it allowed.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;

use setway::cache::{Fill, Inclusion, LevelName, Line};
use setway::clocked::{Controller, Inputs, Outputs};
use setway::replacement::{Register, Settles, Touch, UnknownPolicy};
use setway::study::Source;
use setway::study::compare::{Comparison, Plan, compare};
use setway::study::curve::{Curve, CurveConfig, curve};
use setway::study::sweep::{Shard, Study, Sweep};
use setway::study::validate::{Validation, validate};
use setway::study::worst_case::{Contender, WorstCaseError};
use setway::trace::TraceError;
use setway::*;

type Made<T> = Result<T, Error>;

/// A trace has no lifetime to name.
struct Holder(Trace);

fn functions() {
    let _: fn(Trace, CacheConfig, &Options) -> Made<Run> = run;
    let _: fn(Trace, HierarchyConfig, &Options) -> Made<Run> = run;
    let _: fn(Trace, &Plan, &Options) -> Made<Comparison> = compare;
    let _: fn(Trace, &CacheConfig, &Options) -> Made<Validation> = validate;
    let _: fn(&Source, &CurveConfig, &Options) -> Made<Curve> = curve;
    let _: fn(&Study, &Options) -> Made<Sweep> = Study::run;
    let _: fn(&Study, Shard, &Path, &Options) -> Made<bool> = Study::run_shard;
    let _: fn(&'static str, &ReadOptions) -> Result<Trace, TraceError> = Trace::open;
    let _: fn(Vec<Record>) -> Trace = Trace::from_records;
    let _: fn(&CacheConfig) -> Made<Cache> = Cache::new;
    let _: fn(&mut Cache, Record, &mut fn(Record)) = Cache::apply;
    let _: fn(&Cache, usize) -> Register = Cache::register;
    let _: fn(Geometry, u64) -> usize = Geometry::set_of;
    let _: [fn(PolicyKind) -> &'static str; 2] = [PolicyKind::name, PolicyKind::summary];
    let _: fn(PolicyKind, usize) -> u64 = PolicyKind::state_bits;
    let _: fn(&str) -> Result<PolicyKind, UnknownPolicy> = str::parse;
    let _: fn(PolicyKind, usize) -> Result<Contender, WorstCaseError> = Contender::built_in;
    let _: fn(&mut Controller, Inputs) -> Outputs = Controller::tick;
    let _: fn(&Controller, usize) -> &[Option<Line>] = Controller::lines;
}

fn generic_arguments<P: Policy>(trace: Trace, cache: &CacheConfig, build: &dyn Fn(usize) -> P) {
    let _: Made<Counts> = run_with_policy::<P>(trace, cache, build, &Options::default());
    let _: Made<Cache> = Cache::with_policy::<P>(cache, build);
}

fn patterns(
    Touch { way, fill, evict }: Touch,
    settles: Settles,
    run: Run,
) -> (Touch, &'static str) {
    let (Settles::AtOnce | Settles::AfterOneHit | Settles::Never) = settles;
    (Touch { way, fill, evict }, run.path)
}

fn traits() {
    fn value<T: Copy + Debug + Eq + Hash + Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    fn name<T: Ord + Display + serde::Serialize>() {}
    fn stored<T: serde::Serialize + serde::de::DeserializeOwned>() {}
    fn flag<T: clap::ValueEnum>() {}
    fn sent<T: Send + 'static>() {}
    fn shared<T: Send + Sync>() {}
    let _ = [value::<PolicyKind>, value::<CacheConfig>, value::<Geometry>, value::<Record>];
    let _ = [name::<PolicyKind>, name::<LevelName>, stored::<PolicyKind>, stored::<Counts>];
    let _ = [flag::<Only>, flag::<Kernel>, flag::<Fill>, flag::<Inclusion>];
    let _ = [sent::<Trace>, sent::<Cache>, sent::<Controller>];
    let _ = [shared::<Error>, shared::<Options>, shared::<Study>, shared::<Contender>];
}
