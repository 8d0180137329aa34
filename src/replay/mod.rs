//! Replaying a trace: one pass, on all cores, that feeds any number of caches and analyses.

mod drive;
mod options;
mod oracle;
mod part;
mod results;
mod schedule;
mod sequencer;
mod simulator;
#[cfg(test)]
mod tests;

pub(crate) use drive::{Driven, drive};
pub use options::{Options, Progress};
pub(crate) use oracle::{Lookahead, Oracle, Step, opt_caveat};
pub use results::{LevelRun, Run, TraceSummary};
pub(crate) use simulator::{PLAIN_PATH, Simulator, describe_paths};

pub(crate) use crate::kernel::{Input, Needs, Sink, stacks};

use crate::Error;
use crate::cache::{CacheConfig, Counts, HierarchyConfig};
use crate::replacement::{Policy, PolicyKind};
use crate::trace::TraceRef;

/// Replays `trace` through one cache or a hierarchy.
///
/// ```
/// use setway::{CacheConfig, Geometry, Options, PolicyKind, Record, Trace, Ways};
///
/// // Three lines in turn, through a cache that holds two.
/// let trace = Trace::from_records([0, 64, 128].repeat(10).into_iter().map(Record::read));
/// let cache = CacheConfig::new(Geometry::new(128, Ways::Full, 64)?, PolicyKind::Lru);
/// let run = setway::run(trace, cache, &Options::default())?;
/// assert_eq!(run.levels[0].counts.misses(), 30);
/// # Ok::<(), setway::Error>(())
/// ```
pub fn run<'a>(
    trace: impl Into<TraceRef<'a>>,
    caches: impl Into<HierarchyConfig>,
    options: &Options,
) -> Result<Run, Error> {
    let (trace, config) = (trace.into(), caches.into());
    let options = &options.for_levels(Some(&config))?;
    if config.levels().iter().any(|(_, cache)| cache.policy == PolicyKind::Opt) {
        return oracle::run(trace, &config, options);
    }
    let driven = drive(trace, options, Some(&config), &mut [])?;
    Ok(Run::new(&config, driven.trace, &driven.upper, describe_paths(&driven.paths)))
}

/// Replays `trace` through one cache with a policy of your own, on the same tuned path as [`run`].
///
/// `build` makes the policy for a number of ways, and takes the place of `cache.policy`. See
/// [`Policy`] for an example, and [`PolicyKind::define`] for more than one cache.
pub fn run_with_policy<'a, P: Policy>(
    trace: impl Into<TraceRef<'a>>,
    cache: &CacheConfig,
    build: impl Fn(usize) -> P,
    options: &Options,
) -> Result<Counts, Error> {
    let mut simulator = Simulator::with_policy(cache, build, options.kernel)?;
    drive(trace.into(), options, None, &mut [&mut simulator])?;
    Ok(simulator.counts()[0])
}
