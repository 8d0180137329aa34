//! A hierarchy with `opt` in it.
//!
//! A level can look ahead only once those above it have finished. So the hierarchy runs in stages,
//! each from a level with `opt` down to the next such level, after the hardware levels at the top.

use super::Lookahead;
use crate::Error;
use crate::cache::{CacheConfig, HierarchyConfig};
use crate::replacement::PolicyKind;
use crate::replay::intervals::Intervals;
use crate::replay::{Needs, Options, Run, Sink, drive_in};
use crate::trace::TraceRef;

pub(in crate::replay) fn run(
    trace: TraceRef,
    config: &HierarchyConfig,
    options: &Options,
    intervals: &mut Intervals,
    mut requests: Option<&mut dyn Sink>,
) -> Result<Run, Error> {
    let (bounds, count) = (stage_bounds(config), config.levels().len());
    let upper = (bounds[0] > 0).then(|| config.part(0..bounds[0]));
    let below = requests.as_ref().map_or(Needs::Records, |sink| sink.needs());
    let from = |level| Lookahead::for_levels(&config.part(level..count)).above(below);

    let mut lookahead = from(bounds[0]);
    let driven = drive_in(intervals, trace, options, upper.as_ref(), &mut [&mut lookahead])?;
    let mut oracle = lookahead.finish(&options.stop)?;
    let (invalidates, mut counts) = (oracle.invalidates(), driven.upper);
    for bounds in bounds.windows(2) {
        let (stage, totals) = (config.part(bounds[0]..bounds[1]), &mut intervals.totals[..]);
        match (stage.levels(), (bounds[1] < count).then(|| from(bounds[1]))) {
            ([(_, only)], None) if totals.is_empty() && requests.is_none() => {
                counts.push(oracle.counts(only)?)
            }
            (_, None) => counts.extend(oracle.run(&stage, totals, requests.take())?),
            (_, Some(mut next)) => {
                counts.extend(oracle.run(&stage, totals, Some(&mut next))?);
                oracle = next.finish(&options.stop)?;
            }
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
        (cache.victims > 0).then_some("it does not count on the victim cache"),
        (cache.sub_blocks() > 1).then_some("it looks ahead by lines and not by sub-blocks"),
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
