//! Reads a trace once and feeds every sink.

use super::intervals::Intervals;
use super::part::Preparation;
use super::sequencer::Sequencer;
use super::simulator::Path;
use super::{Needs, Options, Simulator, Sink, TraceSummary, schedule, strip};
use crate::Error;
use crate::cache::{Counts, HierarchyConfig};
use crate::trace::TraceRef;

/// What a replay found, besides what its sinks hold.
pub(crate) struct Driven {
    pub(crate) trace: TraceSummary,
    /// The counts of the upper levels, from the top, and the paths that they ran on.
    pub(crate) upper: Vec<Counts>,
    pub(crate) paths: Vec<Path>,
}

impl Driven {
    /// The accesses to the first of the `upper` levels, if there are any.
    pub(crate) fn first_level_accesses(&self, upper: Option<&HierarchyConfig>) -> Option<u64> {
        let levels = upper?.levels().iter().zip(&self.upper);
        Some(levels.filter(|((name, _), _)| name.depth() == 1).map(|it| it.1.accesses()).sum())
    }
}

/// Feeds `sinks` the records that `options` selects or, behind `upper` levels with hardware
/// policies, the requests, cleans and invalidates that leave the last of those. There must be
/// sinks or levels.
pub(crate) fn drive(
    trace: TraceRef,
    options: &Options,
    upper: Option<&HierarchyConfig>,
    sinks: &mut [&mut dyn Sink],
) -> Result<Driven, Error> {
    drive_in(&mut Intervals::default(), trace, options, upper, sinks)
}

/// As [`drive`], and notes the upper levels' counts at the ends of `intervals`. There must be sinks.
pub(super) fn drive_in(
    intervals: &mut Intervals,
    mut trace: TraceRef,
    options: &Options,
    upper: Option<&HierarchyConfig>,
    sinks: &mut [&mut dyn Sink],
) -> Result<Driven, Error> {
    let options = &options.for_levels(upper)?;
    let feed = |above: Option<&mut Simulator>, sinks: &mut [&mut dyn Sink]| {
        let needs = sinks.iter().map(|sink| sink.needs());
        let needs = match &above {
            Some(above) => vec![needs.fold(above.needs(), Needs::above)],
            None => needs.collect(),
        };
        let admit = |how| strip::admit(how, &needs, (options, intervals.are_wanted()), upper);
        let stripped = trace.open_stripped(admit)?;
        trace.seek(options.skip);
        let preparation = Preparation::new(&needs, options);
        let sequencer = Sequencer::new((&trace, stripped), options, &preparation, above, intervals);
        schedule::run(trace, &preparation, sequencer, sinks, options)
    };
    let mut shares = match upper {
        None => vec![Simulator::default()],
        Some(upper) if sinks.is_empty() => Simulator::shares(upper, options)?,
        Some(upper) => vec![Simulator::new(upper, options)?],
    };
    let trace = match sinks {
        [] => feed(None, &mut Vec::from_iter(shares.iter_mut().map(|it| it as &mut dyn Sink)))?,
        _ => feed(upper.and(shares.first_mut()), sinks)?,
    };
    let mut upper = shares[0].counts();
    for share in &shares[1..] {
        upper.iter_mut().zip(share.counts()).for_each(|(sum, counts)| *sum = sum.plus(counts));
    }
    Ok(Driven { trace, upper, paths: shares.swap_remove(0).paths })
}
