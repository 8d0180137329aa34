//! Reads a trace once and feeds every consumer.

use super::feeder::Feeder;
use super::levels::Levels;
use super::part::Plan;
use super::sequencer::Sequencer;
use super::simulator::tuned;
use super::{Consumer, Options, Stage, TraceSummary, schedule};
use crate::Error;
use crate::cache::{CacheConfig, Counts, HierarchyConfig};
use crate::kernel::{Cpu, Share, TunedCache};
use crate::trace::Trace;

/// What a replay found, besides what its consumers hold.
pub(crate) struct Driven {
    pub(crate) trace: TraceSummary,
    /// The counts of the upper levels, from the top.
    pub(crate) upper: Vec<Counts>,
    /// The path that the upper levels ran on, in words for the user.
    pub(crate) path: &'static str,
}

/// Feeds `consumers` the records that `options` selects or, behind `upper` levels with hardware
/// policies, the requests, cleans and invalidates that leave the last of those.
pub(crate) fn drive(
    trace: Trace,
    options: &Options,
    upper: Option<&HierarchyConfig>,
    consumers: &mut [Consumer<'_>],
) -> Result<Driven, Error> {
    let options = &options.for_levels(upper)?;
    let path = Cpu::for_kernel(options.kernel).path();
    let Some(upper) = upper else {
        return Ok(Driven {
            trace: feed(trace, options, None, consumers)?,
            upper: Vec::new(),
            path,
        });
    };
    if let ([(_, cache)], []) = (upper.levels(), &consumers[..])
        && let Some(mut shares) = shares(cache, options)?
    {
        let mut consumers: Vec<_> =
            shares.iter_mut().map(|share| Consumer::Caches(share)).collect();
        let trace = feed(trace, options, None, &mut consumers)?;
        return Ok(Driven { trace, upper: vec![TunedCache::total(&shares)], path });
    }
    let mut levels = Levels::new(upper, options)?;
    let trace = feed(trace, options, Some(&mut levels), consumers)?;
    Ok(Driven { trace, upper: levels.counts(), path: levels.path() })
}

/// A lone cache, divided between the threads, if it can be.
fn shares(config: &CacheConfig, options: &Options) -> Result<Option<Vec<TunedCache>>, Error> {
    /// Each share reads every batch, which limits how many are of use.
    const MOST_BITS: u32 = 3;
    let bits =
        options.thread_count().ilog2().min(config.geometry.sets().trailing_zeros()).min(MOST_BITS);
    if bits == 0 || config.policy.is_random() || config.passes_writes_on() {
        return Ok(None);
    }
    (0..1 << bits).map(|index| tuned(config, Share { index, bits }, options)).collect()
}

fn feed(
    trace: Trace,
    options: &Options,
    mut upper: Option<&mut Levels>,
    consumers: &mut [Consumer<'_>],
) -> Result<TraceSummary, Error> {
    let mut nobody = Nobody;
    let mut consumers: Vec<_> = consumers.iter_mut().map(Consumer::reborrow).collect();
    if consumers.is_empty() {
        consumers.push(
            upper.take().map_or(Consumer::Records(&mut nobody), |levels| Consumer::Caches(levels)),
        );
    }
    let wants = match &upper {
        Some(levels) => vec![levels.thinning()],
        None => consumers.iter().map(Consumer::thinning).collect(),
    };
    let plan = Plan::new(&wants, options);
    let upper = upper.map(|levels| Feeder::new(Consumer::Caches(levels), &plan));
    let sequencer = Sequencer::new(&trace, options, &plan, upper);
    let feeders = consumers.into_iter().map(|consumer| Feeder::new(consumer, &plan)).collect();
    schedule::run(trace, &plan, sequencer, feeders, options.thread_count())
}

/// Stands in where there is no consumer, so that the trace is still read and summed up.
struct Nobody;

impl super::RecordSink for Nobody {
    fn records(&mut self, _: &[crate::Record]) -> Result<(), Error> {
        Ok(())
    }

    fn start_counting(&mut self) {}
}
