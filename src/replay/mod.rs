//! Replaying a trace: one pass, on all cores, that feeds any number of caches and analyses.

mod copy;
mod cores;
mod drive;
mod intervals;
mod options;
mod oracle;
mod part;
mod plain;
mod requests;
mod results;
mod schedule;
mod scoreboard;
mod sequencer;
mod simulator;
mod stop;
mod strip;
#[cfg(test)]
mod tests;

pub(crate) use copy::Copier;
use drive::drive_in;
pub(crate) use drive::{Driven, drive};
pub(crate) use intervals::Interval;
use intervals::Intervals;
pub use options::{Options, Progress};
pub(crate) use oracle::{Lookahead, Oracle, Step, opt_caveat};
pub(crate) use plain::PLAIN_PATH;
pub(crate) use requests::Requests;
pub use results::{LevelRun, Run, TraceSummary};
pub use scoreboard::Scoreboard;
pub(crate) use simulator::{Simulator, describe_paths};
pub use stop::Stop;
pub(crate) use strip::strip;

pub(crate) use crate::kernel::{Batch, Cpu, Input, Needs, Sink, stacks};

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
    Ok(run_in_detail(trace.into(), &caches.into(), options, None, None)?.0)
}

/// As [`run`], with the counts of each `interval` of so many records. What leaves the last level
/// goes to `requests`.
pub(crate) fn run_in_detail(
    trace: TraceRef,
    config: &HierarchyConfig,
    options: &Options,
    interval: Option<u64>,
    requests: Option<&mut dyn Sink>,
) -> Result<(Run, Vec<Interval>), Error> {
    config.check_features()?;
    let (options, mut intervals) = (&options.for_levels(Some(config))?, Intervals::new(interval));
    let run = if config.levels().iter().any(|(_, cache)| cache.policy == PolicyKind::Opt) {
        oracle::run(trace, config, options, &mut intervals, requests)?
    } else {
        // Levels are stepped in order with the intervals only if they are above some sink.
        let mut nothing = Simulator::default();
        let below = requests.map(|it| it as &mut dyn Sink).or(interval.map(|_| &mut nothing as _));
        let driven =
            drive_in(&mut intervals, trace, options, Some(config), &mut Vec::from_iter(below))?;
        Run::new(config, driven.trace, &driven.upper, describe_paths(&driven.paths))
    };
    let intervals = intervals.finish(&run);
    Ok((run, intervals))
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
