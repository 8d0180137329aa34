//! Counts over time: the counted records in stretches.

use super::{Run, TraceSummary};
use crate::cache::Counts;
use crate::{Error, limits};

/// What an interval takes, with its report, for up to four levels.
const BYTES_AN_INTERVAL: u64 = 16 << 10;

/// One stretch of the counted records, and what each level counted in it.
#[derive(Debug, PartialEq)]
pub(crate) struct Interval {
    pub(crate) trace: TraceSummary,
    pub(crate) levels: Vec<Counts>,
}

/// The totals at the end of each interval but the last.
#[derive(Default)]
pub(super) struct Intervals {
    length: Option<u64>,
    /// They grow from that length on, and end at each number of two significant digits.
    grows: bool,
    pub(super) totals: Vec<Interval>,
}

impl Intervals {
    /// With no `length` in records, there are none.
    pub(super) fn new(length: Option<u64>) -> Self {
        Self { length, ..Self::default() }
    }

    /// Ever longer ones, so that a trace of any length has an end near each part of it.
    pub(super) fn growing() -> Self {
        Self { length: Some(1), grows: true, ..Self::default() }
    }

    pub(super) fn are_wanted(&self) -> bool {
        self.length.is_some()
    }

    /// The length of the one that follows the `counted` records.
    fn length(&self, counted: &TraceSummary) -> Option<u64> {
        if self.grows { Some(10u64.pow(counted.records.max(10).ilog10() - 1)) } else { self.length }
    }

    /// How many of the `next` records after the `counted` ones lie in one interval.
    pub(super) fn room(&self, counted: &TraceSummary, next: usize) -> usize {
        let left =
            self.length(counted).map_or(u64::MAX, |length| length - counted.records % length);
        left.min(next as u64) as usize
    }

    /// Ends an interval if the `counted` records complete one, and says whether they do.
    pub(super) fn end_if_due(
        &mut self,
        counted: &TraceSummary,
        levels: impl FnOnce() -> Vec<Counts>,
    ) -> Result<bool, Error> {
        let is_due = |length| counted.records > 0 && counted.records.is_multiple_of(length);
        if !self.length(counted).is_some_and(is_due) {
            return Ok(false);
        }
        let needed = self.totals.len() as u64 * BYTES_AN_INTERVAL;
        limits::check_memory("so short an --interval", needed)?;
        self.totals.push(Interval { trace: counted.clone(), levels: levels() });
        Ok(true)
    }

    /// Each interval's own counts, once the `run` has ended.
    pub(super) fn finish(mut self, run: &Run) -> Vec<Interval> {
        if self.length.is_some() && run.trace.records > 0 {
            let levels = run.levels.iter().map(|level| level.counts).collect();
            self.totals.push(Interval { trace: run.trace.clone(), levels });
        }
        let levels = vec![Counts::default(); run.levels.len()];
        let start = Interval { trace: TraceSummary::default(), levels };
        let own = |(total, before): (&Interval, &Interval)| Interval {
            trace: TraceSummary {
                records: total.trace.records - before.trace.records,
                left_out: total.trace.left_out - before.trace.left_out,
                instructions: total.trace.instructions - before.trace.instructions,
                format: total.trace.format,
                ..TraceSummary::default()
            },
            levels: total
                .levels
                .iter()
                .zip(&before.levels)
                .map(|(it, &before)| it.since(before))
                .collect(),
        };
        self.totals.iter().zip([&start].into_iter().chain(&self.totals)).map(own).collect()
    }
}
