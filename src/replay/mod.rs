//! Replaying a trace: one pass, on all cores, that feeds any number of caches and analyses.

mod consumer;
mod drive;
mod feeder;
mod levels;
mod options;
mod oracle;
mod part;
mod results;
mod schedule;
mod sequencer;
mod sides;
mod simulator;
#[cfg(test)]
mod tests;

pub(crate) use consumer::{AccessSink, Consumer, LineSink, RecordSink, Stage};
pub(crate) use drive::{Driven, drive};
pub use options::{Only, Options, Progress};
pub(crate) use oracle::*;
pub use results::{LevelRun, Run, TraceSummary};
pub(crate) use simulator::{PLAIN_PATH, Simulator};

use crate::Error;
use crate::cache::{CacheConfig, Counts, HierarchyConfig};
use crate::replacement::{Policy, PolicyKind};
use crate::trace::Trace;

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
pub fn run(
    trace: Trace,
    caches: impl Into<HierarchyConfig>,
    options: &Options,
) -> Result<Run, Error> {
    let config = caches.into();
    let options = &options.for_levels(Some(&config))?;
    if config.levels().iter().any(|(_, cache)| cache.policy == PolicyKind::Opt) {
        return run_with_oracle(trace, &config, options);
    }
    let driven = drive(trace, options, Some(&config), &mut [])?;
    Ok(Run::new(&config, driven.trace, &driven.upper, driven.path))
}

/// Replays `trace` through one cache with a policy of your own, on the same tuned path as [`run`].
///
/// `build` makes the policy for a number of ways, and takes the place of `cache.policy`. See
/// [`Policy`] for an example.
pub fn run_with_policy<P: Policy>(
    trace: Trace,
    cache: &CacheConfig,
    build: impl Fn(usize) -> P,
    options: &Options,
) -> Result<Counts, Error> {
    let mut simulator = Simulator::with_policy(cache, build, options)?;
    drive(trace, options, None, &mut [simulator.consumer()])?;
    Ok(simulator.counts())
}
