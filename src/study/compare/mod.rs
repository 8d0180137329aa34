//! Every policy beside true LRU and Belady's optimum, in one pass over a trace.

mod engine;
mod observer;
mod recency;
mod results;
#[cfg(test)]
mod tests;

pub use results::{Comparison, Profile, Row, Scope, VictimQuality};

use crate::cache::{CacheConfig, Counts, HierarchyConfig, LevelName, MEMORY_CYCLES};
use crate::replacement::PolicyKind;
use crate::replay::{Options, Run, Simulator, Sink, describe_paths, drive, opt_caveat};
use crate::study::optimum::one_pass_claims;
use crate::study::spread::{Spread, reseeded};
use crate::trace::TraceRef;
use crate::{Error, limits};
use engine::{Engine, Finished};

/// What to compare.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// The cache's geometry and rules. Its own policy plays no part.
    pub cache: CacheConfig,
    /// Fixed, non-inclusive levels with hardware policies, whose requests the cache takes.
    pub upper: Option<HierarchyConfig>,
    /// The policies. `lru` is among the rows with any hardware policy, and `opt` is unless the cache
    /// has a prefetcher.
    pub policies: Vec<PolicyKind>,
    /// The cycles that each request to memory costs.
    pub memory_cycles: u32,
    /// Judge the victims of each hardware policy. This takes the plain model.
    pub victims: bool,
    /// Gather each hardware policy's misses by set and over time. This takes the plain model.
    pub profile: bool,
    /// The seeds that each random policy is run under. Over 1, its row has a [`Spread`].
    pub seeds: u32,
}

impl Plan {
    /// The [basic](PolicyKind::HARDWARE) policies and `opt` in `cache`, with nothing above it.
    pub fn new(cache: CacheConfig) -> Self {
        Self {
            cache,
            upper: None,
            policies: PolicyKind::all().collect(),
            memory_cycles: MEMORY_CYCLES,
            victims: false,
            profile: false,
            seeds: 1,
        }
    }

    /// The hardware policies that get a row: `lru` first if there are any, and each once.
    pub(crate) fn hardware(&self) -> Vec<PolicyKind> {
        let mut hardware = Vec::new();
        let asked = self.policies.iter().filter(|&&policy| policy != PolicyKind::Opt);
        for policy in asked.flat_map(|&policy| [PolicyKind::Lru, policy]) {
            if !hardware.contains(&policy) {
                hardware.push(policy);
            }
        }
        hardware
    }

    fn rows(&self) -> Vec<(PolicyKind, Scope)> {
        let hardware = self.hardware();
        let opt = self.cache.prefetch.is_none().then_some(&PolicyKind::Opt);
        let (set, full) = (hardware.iter().chain(opt), hardware.first().into_iter().chain(opt));
        set.map(|&it| (it, Scope::Set)).chain(full.map(|&it| (it, Scope::Full))).collect()
    }

    /// The cache under `policy`, as an engine is built from it.
    fn cache_under(&self, policy: PolicyKind) -> CacheConfig {
        CacheConfig { policy, is_lower: self.upper.is_some(), ..self.cache }
    }

    /// Whether the fully associative rows are those of the cache itself.
    fn is_full(&self) -> bool {
        self.cache.geometry.sets() == 1 && one_pass_claims(&self.opt_cache())
    }

    /// The cache under `opt`. If every miss fills, its row has nothing but misses.
    fn opt_cache(&self) -> CacheConfig {
        let classify = self.cache.classify && !self.cache.write_allocate;
        CacheConfig { policy: PolicyKind::Opt, classify, ..self.cache }
    }

    /// The upper levels and the cache together.
    fn whole(&self) -> Result<HierarchyConfig, Error> {
        let policy = self.hardware().first().copied().unwrap_or(PolicyKind::Opt);
        let cache = CacheConfig { policy, ..self.cache };
        let whole = HierarchyConfig::behind(self.upper.as_ref(), cache, self.memory_cycles)?;
        whole.check_features().map(|()| whole)
    }
}

/// Replays `trace` once through every policy of `plan`, and through the yardsticks. If it has
/// invalidates, `opt` may take a second pass.
///
/// ```
/// use setway::study::compare::{Plan, Scope, compare};
/// use setway::{CacheConfig, Geometry, Options, PolicyKind, Record, Trace};
///
/// // Five lines in turn, through one set of four ways.
/// let trace = Trace::from_records((0..100).map(|step| Record::read(step % 5 * 64)));
/// let cache = CacheConfig::new(Geometry::from_sets(1, 4, 64)?, PolicyKind::Lru);
/// let comparison = compare(trace, &Plan::new(cache), &Options::default())?;
/// let misses = |policy| comparison.row(policy, Scope::Set).unwrap().misses;
/// assert_eq!((misses(PolicyKind::Lru), misses(PolicyKind::Opt)), (100, 28));
/// # Ok::<(), setway::Error>(())
/// ```
pub fn compare<'a>(
    trace: impl Into<TraceRef<'a>>,
    plan: &Plan,
    options: &Options,
) -> Result<Comparison, Error> {
    compare_beside(None, trace.into(), plan, options)
}

/// As [`compare`], and feeds `sink` in the same pass.
pub(crate) fn compare_beside(
    sink: Option<&mut dyn Sink>,
    trace: TraceRef<'_>,
    plan: &Plan,
    options: &Options,
) -> Result<Comparison, Error> {
    let whole = plan.whole()?;
    let (counted, copied): (Vec<_>, Vec<_>) =
        plan.rows().into_iter().partition(|&(_, scope)| scope == Scope::Set || !plan.is_full());
    let others =
        |&(policy, _): &(PolicyKind, Scope)| reseeded(plan.cache_under(policy), plan.seeds);
    let caches = (plan.hardware().len() + 1 + counted.iter().flat_map(others).count()) as u64;
    limits::check_memory("a cache for each policy", caches * plan.cache.memory())?;

    let engines = counted.iter().map(|&row| Engine::new(&trace, (plan, options), row));
    let mut engines = engines.collect::<Result<Vec<_>, _>>()?;
    let simulators = |row| others(row).map(|it| Simulator::last(&it.into(), options)).collect();
    let mut others: Vec<Vec<_>> = counted.iter().map(simulators).collect::<Result<_, _>>()?;
    let mut sinks: Vec<_> = engines.iter_mut().flat_map(Engine::sinks).collect();
    sinks.extend(others.iter_mut().flatten().map(|it| it as &mut dyn Sink));
    sinks.extend(sink.map(|it| it as &mut dyn Sink));
    let driven = drive(trace, options, plan.upper.as_ref(), &mut sinks)?;
    let finished =
        engines.into_iter().zip(counted).map(|(it, row)| it.finish((plan, options), row));
    let finished = finished.collect::<Result<Vec<_>, _>>()?;

    let level = whole.levels().last().map_or(LevelName::L1, |&(name, _)| name);
    let path = finished[0].path.map_or("one-pass count", |path| {
        describe_paths(&[&driven.paths[..], &[(level, path)]].concat())
    });
    let run = |counts: &[_]| Run::new(&whole, driven.trace.clone(), counts, path);
    let mut comparison = Comparison {
        trace: driven.trace.clone(),
        upper: run(&driven.upper).levels,
        level,
        cache: plan.cache,
        accesses: finished[0].accesses,
        rows: Vec::new(),
        path,
        caveats: caveats(plan, finished.iter().any(|row| row.invalidates), options),
    };
    let cycles = |counts: &Counts| run(&[&driven.upper[..], &[*counts]].concat()).cycles;
    for (Finished { mut row, .. }, others) in finished.into_iter().zip(others) {
        row.cycles = row.counts.as_ref().map(cycles);
        let others: Vec<_> = others.iter().map(|it| it.counts()[0]).collect();
        row.spread = row.counts.and_then(|own| Spread::of(&own, &others, cycles));
        row.cycles.take_if(|cycles| *cycles == u64::MAX);
        comparison.rows.push(row);
    }
    for (policy, scope) in copied {
        let misses = comparison.row(policy, Scope::Set).map(|row| row.misses);
        comparison.rows.extend(misses.map(|misses| Row::bare(policy, scope, misses)));
    }
    Ok(comparison)
}

fn caveats(plan: &Plan, invalidates: bool, options: &Options) -> Vec<String> {
    let bound = match plan.cache.prefetch {
        Some(_) => Some("opt is left out, since it is no lower bound with a prefetcher.".into()),
        None => opt_caveat(&plan.cache, invalidates, options).map(|it| format!("Here {it}")),
    };
    let bare = (!plan.cache.has_sets_alone())
        .then_some("The fully associative rows have no victim cache, sub-blocks or prefetcher.");
    let abstracted = match (plan.cache.write_allocate, invalidates) {
        (true, false) => None,
        (true, true) if plan.is_full() => None,
        (true, true) => Some("The fully associative rows ignore invalidates."),
        (false, false) => Some("The fully associative rows fill on every miss."),
        (false, true) => {
            Some("The fully associative rows fill on every miss, and ignore invalidates.")
        }
    };
    let own = bound.into_iter().chain(abstracted.into_iter().chain(bare).map(String::from));
    let twins = plan.hardware().into_iter().filter_map(|it| plan.cache_under(it).twin_note());
    own.chain(twins).chain(plan.upper.iter().flat_map(HierarchyConfig::caveats)).collect()
}
