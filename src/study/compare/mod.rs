//! Every policy beside true LRU and Belady's optimum, in one pass over a trace.

mod engine;
mod observer;
mod recency;
mod reference;
mod results;
#[cfg(test)]
mod tests;

pub use results::{Comparison, Profile, Row, Scope, VictimQuality};

use crate::cache::{CacheConfig, HierarchyConfig, LevelName, MEMORY_CYCLES};
use crate::replacement::PolicyKind;
use crate::replay::{Driven, Foresight, Options, Run, drive, opt_caveat};
use crate::trace::Trace;
use crate::{Error, limits};
use engine::{Belady, Engine, Finished};

/// What to compare.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// The cache's geometry and rules. Its own policy plays no part.
    pub cache: CacheConfig,
    /// Fixed, non-inclusive levels with hardware policies, whose requests the cache takes.
    pub upper: Option<HierarchyConfig>,
    /// The policies. `opt` is always among the rows, and so is `lru` with any hardware policy.
    pub policies: Vec<PolicyKind>,
    /// The cycles that each request to memory costs.
    pub memory_cycles: u32,
    /// Judge the victims of each hardware policy. This takes the plain model.
    pub victims: bool,
    /// Gather each hardware policy's misses by set and over time. This takes the plain model.
    pub profile: bool,
}

impl Plan {
    /// Every policy in `cache`, with nothing above it.
    pub fn new(cache: CacheConfig) -> Self {
        Self {
            cache,
            upper: None,
            policies: PolicyKind::all().collect(),
            memory_cycles: MEMORY_CYCLES,
            victims: false,
            profile: false,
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
        let full = hardware.first().into_iter().chain([&PolicyKind::Opt]);
        let set = hardware.iter().chain([&PolicyKind::Opt]);
        set.map(|&it| (it, Scope::Set)).chain(full.map(|&it| (it, Scope::Full))).collect()
    }

    /// Whether the fully associative rows are those of the cache itself.
    fn is_full(&self) -> bool {
        self.cache.geometry.sets() == 1 && self.cache.write_allocate
    }

    /// The cache under `opt`. If every miss fills, its row has nothing but misses.
    fn opt_cache(&self) -> CacheConfig {
        let classify = self.cache.classify && !self.cache.write_allocate;
        CacheConfig { policy: PolicyKind::Opt, classify, ..self.cache }
    }

    /// The upper levels and the cache together.
    fn whole(&self) -> Result<HierarchyConfig, Error> {
        let mut whole = match &self.upper {
            Some(upper) => upper.above(self.cache)?,
            None => self.cache.into(),
        };
        whole.memory_cycles = self.memory_cycles;
        Ok(whole)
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
pub fn compare(trace: Trace, plan: &Plan, options: &Options) -> Result<Comparison, Error> {
    let whole = plan.whole()?;
    let (counted, copied): (Vec<_>, Vec<_>) =
        plan.rows().into_iter().partition(|&(_, scope)| scope == Scope::Set || !plan.is_full());
    let caches = plan.hardware().len() as u64 + 1;
    limits::check_memory("a cache for each policy", caches * plan.cache.memory())?;

    let (driven, finished) = count(trace, (plan, options), &counted)?;

    let run = |counts: &[_]| Run::new(&whole, driven.trace.clone(), counts, driven.path);
    let mut comparison = Comparison {
        trace: driven.trace.clone(),
        upper: run(&driven.upper).levels,
        level: whole.levels().last().map_or(LevelName::L1, |&(name, _)| name),
        cache: plan.cache,
        accesses: finished[0].accesses,
        rows: Vec::new(),
        path: finished[0].path.unwrap_or("one-pass count"),
        caveats: caveats(plan, finished.iter().any(|row| row.invalidates), options),
    };
    for Finished { mut row, .. } in finished {
        row.cycles = row.counts.map(|counts| run(&[&driven.upper[..], &[counts]].concat()).cycles);
        row.cycles.take_if(|cycles| *cycles == u64::MAX);
        comparison.rows.push(row);
    }
    for (policy, scope) in copied {
        let misses = comparison.row(policy, Scope::Set).map(|row| row.misses);
        comparison.rows.extend(misses.map(|misses| Row::bare(policy, scope, misses)));
    }
    Ok(comparison)
}

/// Counts `rows` in one pass over `trace`, which also feeds what runs `beside` them.
fn pass(
    trace: Trace,
    (plan, options): (&Plan, &Options),
    rows: &[(PolicyKind, Scope)],
    belady: Belady,
    beside: Option<&mut Foresight>,
) -> Result<(Driven, Vec<Finished>), Error> {
    let engines = rows.iter().map(|&row| Engine::new(plan, row, belady, options));
    let mut engines = engines.collect::<Result<Vec<_>, _>>()?;
    let mut consumers: Vec<_> = engines.iter_mut().map(Engine::consumer).collect();
    consumers.extend(beside.map(Foresight::consumer));
    let driven = drive(trace, options, plan.upper.as_ref(), &mut consumers)?;
    let finished = engines.into_iter().zip(rows).map(|(engine, &row)| engine.finish(plan, row));
    Ok((driven, finished.collect::<Result<_, _>>()?))
}

/// Counts `rows`, with `opt` in each set counted the cheapest way that is exact.
fn count(
    trace: Trace,
    (plan, options): (&Plan, &Options),
    rows: &[(PolicyKind, Scope)],
) -> Result<(Driven, Vec<Finished>), Error> {
    const OPT: (PolicyKind, Scope) = (PolicyKind::Opt, Scope::Set);
    if !plan.cache.write_allocate {
        return pass(trace, (plan, options), rows, Belady::LookAhead, None);
    }
    // The one-pass count takes no notice of invalidates. If there are any, a file is read again.
    // A pipe cannot be, and to put all of a long one aside in case would fill the disk.
    let reopen = trace.reopen();
    let in_case = || Foresight::for_counts(&[plan.opt_cache()]).for_invalidates_only();
    let mut foresight = reopen.is_none().then(in_case);
    let (driven, mut finished) =
        pass(trace, (plan, options), rows, Belady::OnePass, foresight.as_mut())?;
    let opt = finished.iter_mut().find(|it| (it.row.policy, it.row.scope) == OPT);
    if let Some(opt) = opt.filter(|opt| opt.invalidates) {
        *opt = match (reopen, foresight.filter(Foresight::has_met_invalidate)) {
            (Some(reopen), _) => {
                pass(reopen()?, (plan, options), &[OPT], Belady::LookAhead, None)?.1.remove(0)
            }
            (None, Some(foresight)) => Engine::Foreseen(Box::new(foresight)).finish(plan, OPT)?,
            (None, None) => return Err(Error::Config(LATE_INVALIDATE.into())),
        };
    }
    Ok((driven, finished))
}

const LATE_INVALIDATE: &str = "the trace has an invalidate far from its start, for which opt needs a second \
    pass, and a pipe allows only one; save the trace to a file, or use run --policy opt";

fn caveats(plan: &Plan, invalidates: bool, options: &Options) -> Vec<String> {
    let bound =
        opt_caveat(&plan.cache, invalidates, options).map(|caveat| format!("Here {caveat}"));
    let abstracted = match (plan.cache.write_allocate, invalidates) {
        (true, false) => None,
        (true, true) if plan.is_full() => None,
        (true, true) => Some("The fully associative rows ignore invalidates."),
        (false, false) => Some("The fully associative rows fill on every miss."),
        (false, true) => {
            Some("The fully associative rows fill on every miss, and ignore invalidates.")
        }
    };
    bound.into_iter().chain(abstracted.map(String::from)).collect()
}
