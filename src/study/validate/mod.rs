//! The simulator held to the theory of paging, and its paths to each other, on a user's own trace.

mod agreement;
mod bounds;
mod results;
mod sides;
#[cfg(test)]
mod tests;
mod tile;
mod tuned;
mod watch;

use indexmap::IndexSet;

pub use results::{Check, Place, Validation, Verdict};

use crate::cache::{Cache, CacheConfig, Geometry};
use crate::paging::PagingPolicy;
use crate::replacement::PolicyKind::{self, Clock, Fifo, Lru, Mark};
use crate::replay::{Options, Sink, drive};
use crate::trace::TraceRef;
use crate::{Error, limits};
use agreement::{MoreWaysNeverHurt, SameAsAbstract, TreeKeepsRecent};
use bounds::{BeladyIsLeast, Competitive, PhaseBound};
use tuned::Pair;
use watch::{Bench, Claim, Watch};

/// The hardware policies that have an abstract twin.
const TWINS: [(PolicyKind, PagingPolicy); 4] = [
    (Lru, PagingPolicy::Lru),
    (Fifo, PagingPolicy::Fifo),
    (Clock, PagingPolicy::Clock),
    (Mark, PagingPolicy::Mark),
];

/// Runs every check in one pass over `trace`, for the geometry and rules of `cache`. Those for any
/// policy take the [basic](PolicyKind::HARDWARE) ones, and that of `cache`.
///
/// If the tuned path differs from the plain model, any trace but a pipe is read again to find the
/// record at fault.
///
/// ```
/// use setway::study::validate::validate;
/// use setway::{CacheConfig, Geometry, Options, PolicyKind, Record, Trace};
///
/// let trace = Trace::from_records((0..1000).map(|step| Record::read(step * step % 4093)));
/// let cache = CacheConfig::new(Geometry::from_sets(4, 4, 64)?, PolicyKind::Lru);
/// assert!(validate(trace, &cache, &Options::default())?.ok());
/// # Ok::<(), setway::Error>(())
/// ```
pub fn validate<'a>(
    trace: impl Into<TraceRef<'a>>,
    cache: &CacheConfig,
    options: &Options,
) -> Result<Validation, Error> {
    validate_also(trace.into(), cache, &[cache.policy], options)
}

/// As [`validate`], with `further` policies in the place of that of `cache`.
pub(crate) fn validate_also(
    trace: TraceRef,
    cache: &CacheConfig,
    further: &[PolicyKind],
    options: &Options,
) -> Result<Validation, Error> {
    let all = PolicyKind::HARDWARE.iter().chain(further).copied();
    let policies =
        Vec::from_iter(IndexSet::<_>::from_iter(all.filter(|&it| it != PolicyKind::Opt)));
    validate_on(trace, Bench { cache: *cache, policies: &policies, build: &Cache::new }, options)
}

fn validate_on(trace: TraceRef, bench: Bench<'_>, options: &Options) -> Result<Validation, Error> {
    limits::check_memory("a cache for each check", memory(bench))?;
    // The claims about one set share nothing with the rest, so another thread can take them.
    let [mut in_sets, mut in_one_set] = [bench.cache; 2].map(Watch::new);
    let mut checks = Vec::new();
    for (check, claim) in claims(bench)? {
        let watch = if check.name.ends_with(ONE_SET) { &mut in_one_set } else { &mut in_sets };
        checks.push(check.clone());
        claim.map_or(Ok(()), |claim| watch.add(check, claim, bench))?;
    }
    let pairs = bench.policies.iter().map(|&it| Pair::new(bench, it, options, Some(&mut in_sets)));
    let mut pairs = pairs.filter_map(Result::transpose).collect::<Result<Vec<_>, _>>()?;

    let mut sinks = vec![&mut in_sets as &mut dyn Sink, &mut in_one_set];
    sinks.extend(pairs.iter_mut().flat_map(Pair::sinks));
    let reopen = trace.reopen.clone();
    let trace = drive(trace, options, None, &mut sinks)?.trace;

    for settled in in_sets.checks().chain(in_one_set.checks()) {
        let places = checks.iter_mut().filter(|check| check.name == settled.name);
        places.for_each(|check| check.clone_from(&settled));
    }
    let counts = Vec::from_iter(pairs.iter().map(|pair| pair.counts(Some(&mut in_sets))));
    checks.push(tuned::check(&counts, (bench, options), trace.records, reopen)?);
    Ok(Validation { trace, cache: bench.cache, checks })
}

/// An upper estimate of what all the checks hold. An abstract memory takes about as much as a
/// cache of one wide set.
fn memory(Bench { cache, policies, .. }: Bench<'_>) -> u64 {
    let one_set = CacheConfig { geometry: cache.geometry.fully_associative(), ..cache };
    (3 * policies.len() as u64 + 12) * cache.memory() + 14 * one_set.memory()
}

/// How the names of the claims about one set of the cache's size end.
const ONE_SET: &str = "one-set";

/// A check, and its claim unless that does not apply.
type Planned = (Check, Option<Box<dyn Claim>>);

fn claims(bench: Bench<'_>) -> Result<Vec<Planned>, Error> {
    fn some(claim: impl Claim + 'static) -> Result<Box<dyn Claim>, String> {
        Ok(Box::new(claim))
    }
    let geometry = bench.cache.geometry;
    let (full, ways) = (geometry.fully_associative(), geometry.ways());
    let mut claims = Vec::new();
    let mut add = |name: &str, words: &str, claim: Result<_, String>| {
        let verdict = claim.as_ref().err().cloned().map_or(Verdict::Holds, Verdict::DoesNotApply);
        let check = Check { name: name.into(), claim: words.into(), numbers: vec![], verdict };
        claims.push((check, claim.ok()));
    };

    for (shape, suffix, place) in
        [(geometry, "per-set", "in each set"), (full, ONE_SET, "in one set of the same size")]
    {
        for (policy, twin) in TWINS {
            add(
                &format!("{policy}-{suffix}"),
                &format!("hardware {policy} hits, misses and evicts as abstract {twin} {place}"),
                some(SameAsAbstract(policy, twin, shape)),
            );
        }
    }
    add(
        "opt-is-least",
        "fully associative opt <= opt in each set <= every policy, in misses",
        some(BeladyIsLeast { full, policies: bench.policies.into() }),
    );
    add(
        "competitive",
        &format!("lru, fifo, clock and mark miss at most {ways} x opt + {ways} times in each set"),
        some(Competitive::new(geometry, &TWINS.map(|(policy, _)| policy))),
    );
    add(
        "phases",
        &format!("lru and mark miss at most {ways} times in each phase of a set"),
        some(PhaseBound::new(geometry, &[Lru, Mark])),
    );
    add(
        "plru-keeps-recent",
        "plru over W ways hits whenever lru over 1 + log2 W ways does",
        if ways.is_power_of_two() {
            some(TreeKeepsRecent(geometry))
        } else {
            Err(format!("it is stated for a power of two, and there are {ways} ways"))
        },
    );
    add("more-ways", "with the same sets, more ways never turn an lru hit into a miss", {
        let mut counts = vec![ways.div_ceil(2), ways, ways + 1, 2 * ways];
        counts.dedup();
        let shape = |ways| {
            Geometry::from_sets(geometry.sets(), ways, geometry.line())?
                .with_index(geometry.index())
        };
        some(MoreWaysNeverHurt(counts.into_iter().map(shape).collect::<Result<_, _>>()?))
    });
    Ok(claims)
}
