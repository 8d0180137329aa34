//! A hierarchy with `opt` in it.
//!
//! A level can look ahead only once those above it have finished. So the hierarchy runs in stages,
//! each from a level with `opt` down to the next such level, after the hardware levels at the top.

use super::{Foresight, Oracle, Step};
use crate::Error;
use crate::cache::{CacheConfig, Counts, Hierarchy, HierarchyConfig};
use crate::replacement::PolicyKind;
use crate::replay::{Options, Run, drive};
use crate::trace::Trace;

pub(crate) fn run_with_oracle(
    trace: Trace,
    config: &HierarchyConfig,
    options: &Options,
) -> Result<Run, Error> {
    let bounds = stage_bounds(config);
    let upper = (bounds[0] > 0).then(|| config.part(0..bounds[0]));
    let stages: Vec<_> = bounds.windows(2).map(|stage| config.part(stage[0]..stage[1])).collect();

    let mut foresight = Foresight::for_stage(&stages[0]);
    let driven = drive(trace, options, upper.as_ref(), &mut [foresight.consumer()])?;
    let mut oracle = foresight.finish()?;
    let invalidates = oracle.invalidates();
    let mut counts = driven.upper;
    for (index, stage) in stages.iter().enumerate() {
        let mut next = stages.get(index + 1).map(Foresight::for_stage);
        counts.extend(run_stage(&mut oracle, stage, next.as_mut())?);
        if let Some(next) = next {
            oracle = next.finish()?;
        }
    }

    let mut run = Run::new(config, driven.trace, &counts, "oracle, from next-use times");
    for level in run.levels.iter().filter(|level| level.config.policy == PolicyKind::Opt) {
        let invalidated = invalidates || level.counts.back_invalidations > 0;
        let caveat = opt_caveat(&level.config, invalidated, options);
        run.caveats.extend(caveat.map(|caveat| format!("At {}, {caveat}", level.name)));
    }
    Ok(run)
}

/// Why another policy may miss less than `opt` in this `cache`, if it may.
pub(crate) fn opt_caveat(
    cache: &CacheConfig,
    invalidated: bool,
    options: &Options,
) -> Option<String> {
    let reasons = [
        (!cache.write_allocate).then_some("write misses do not fill"),
        invalidated.then_some("lines are invalidated"),
    ];
    let reasons: Vec<_> = reasons.into_iter().flatten().collect();
    if !reasons.is_empty() {
        return Some(format!("opt is no lower bound, since {}.", reasons.join(" and ")));
    }
    let warm = "opt is a lower bound for the warm-up and the counted records together.";
    (options.warmup > 0).then(|| warm.into())
}

/// The index of the first level of each stage, then the number of levels.
fn stage_bounds(config: &HierarchyConfig) -> Vec<usize> {
    let levels = config.levels();
    let with_opt = levels.iter().filter(|(_, cache)| cache.policy == PolicyKind::Opt);
    let first_at = |depth| levels.iter().take_while(|(name, _)| name.depth() < depth).count();
    let mut bounds: Vec<_> = with_opt.map(|(name, _)| first_at(name.depth())).collect();
    bounds.dedup();
    bounds.push(levels.len());
    bounds
}

/// The counts of the levels of `stage`. What leaves the last of them goes to `next`.
fn run_stage(
    oracle: &mut Oracle,
    stage: &HierarchyConfig,
    mut next: Option<&mut Foresight>,
) -> Result<Vec<Counts>, Error> {
    if let ([(_, only)], None) = (stage.levels(), &next) {
        return Ok(vec![oracle.counts(only)?]);
    }
    let mut hierarchy = Hierarchy::with_caches(stage, |config| oracle.cache(config))?;
    oracle.steps(|step| {
        match step {
            Step::Record(record) => hierarchy.apply(record, &mut |request| {
                next.iter_mut().for_each(|next| next.record(request));
            }),
            Step::StartCounting => {
                hierarchy.start_counting();
                next.iter_mut().for_each(|next| next.end_warmup());
            }
        }
        Ok(true)
    })?;
    let mut counts = hierarchy.counts();
    counts[0] = oracle.with_repeats(counts[0]);
    Ok(counts)
}
