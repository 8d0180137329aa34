//! A sweep's answers in words, for the terminal and the page alike.

use super::{Report, best, ways_name};
use crate::cache::Ways;
use crate::report::figure::{percent, printable};
use crate::study::sweep::{Anomaly, Answers, EnoughWays, LITTLE_GAIN, LeftOut, Row};
use crate::text::{self, count, plural};

/// The most lines of a list that are shown. The JSON has all.
const MOST_LINES: usize = 8;

/// A heading, and the lines under it.
pub(super) type Finding = (String, Vec<String>);

fn abridged(mut lines: Vec<String>) -> Vec<String> {
    if lines.len() > MOST_LINES + 1 {
        let more = lines.drain(MOST_LINES..).count();
        lines.push(format!("and {more} more, which --json lists"));
    }
    lines
}

impl Report<'_> {
    /// The smallest cache that meets the target on `trace`, or on all traces.
    pub(super) fn smallest(&self, trace: Option<&str>) -> Option<Finding> {
        let target = self.target?;
        let found = self.sweep.smallest(target).into_iter().find(|it| it.trace == trace)?;
        let rated =
            |row: &Row| format!("{}: {}", self.cache_name(row), percent(row.counts.miss_ratio()));
        let line = match (found.row, trace) {
            (Some(row), Some(_)) => rated(row),
            (Some(row), None) => format!("{} at worst, on {}", rated(row), printable(&row.trace)),
            (None, _) => {
                match best(self.sweep.rows.iter().filter(|row| Some(&*row.trace) == trace)) {
                    Some(row) if row.storage_bits.is_some() => {
                        format!("none; the nearest is {}", rated(row))
                    }
                    _ => "none".into(),
                }
            }
        };
        let scope = if trace.is_some() { "" } else { " on every trace" };
        Some((
            format!("Smallest cache with a miss ratio of at most {}{scope}", percent(target)),
            vec![line],
        ))
    }

    /// What was found about one trace, but for its Pareto front.
    pub(super) fn findings(&self, answers: &Answers) -> Vec<Finding> {
        let smallest = self.smallest(Some(answers.trace));
        [smallest, self.enough_ways(answers), self.anomalies(answers)]
            .into_iter()
            .flatten()
            .collect()
    }

    fn enough_ways(&self, answers: &Answers) -> Option<Finding> {
        let name = |it: &EnoughWays| {
            let more = if it.is_most && it.row.sets > 1 { " or more" } else { "" };
            format!("{}{more}", self.ways_of(it.row))
        };
        let stretch = |sizes: &[EnoughWays]| match sizes {
            [first, .., last] => {
                let (from, to) = (text::size(first.row.size), text::size(last.row.size));
                format!("{} from {from} to {to}", name(first))
            }
            _ => format!("{} at {}", name(&sizes[0]), text::size(sizes[0].row.size)),
        };
        let line = |sizes: &[EnoughWays]| {
            let stretches: Vec<_> =
                sizes.chunk_by(|a, b| name(a) == name(b)).map(stretch).collect();
            let Row { policy, line, .. } = sizes[0].row;
            format!("{policy}{}: {}", self.line_note(*line), stretches.join(", "))
        };
        let key = |it: &EnoughWays| (it.row.line, it.row.policy);
        let lines: Vec<_> =
            answers.enough_ways.chunk_by(|a, b| key(a) == key(b)).map(line).collect();
        let heading = format!("Ways beyond which misses fall by at most {}%", 100 / LITTLE_GAIN);
        (!lines.is_empty()).then(|| (heading, abridged(lines)))
    }

    fn anomalies(&self, answers: &Answers) -> Option<Finding> {
        let line = |Anomaly { smaller, larger, .. }: &Anomaly| {
            let [few, many] = [smaller, larger].map(|row| count(row.counts.misses()));
            let [small, large] = [smaller, larger].map(|row| self.cache_name(row));
            format!("{large} has {many} misses, and {small} only {few}")
        };
        let mut lines: Vec<_> = answers.anomalies.iter().map(line).collect();
        lines.extend(lines.is_empty().then(|| "nowhere".into()));
        let heading = "Where a larger cache misses more (Belady's anomaly)".into();
        (super::sizes(&self.sweep.rows).len() > 1).then(|| (heading, abridged(lines)))
    }

    /// The combinations that cannot exist, a line each.
    pub(crate) fn left_out(&self) -> Option<Finding> {
        let line = |it: &LeftOut| {
            let ways = ways_name(it.ways.map_or(Ways::Full, Ways::Count));
            format!(
                "{}, {ways} ways, {}-byte lines: {}",
                text::size(it.size),
                it.line,
                printable(&it.reason)
            )
        };
        let lines: Vec<_> = self.sweep.left_out.iter().map(line).collect();
        let heading =
            format!("Left out: {} that cannot exist", plural(lines.len() as u64, "shape"));
        (!lines.is_empty()).then(|| (heading, abridged(lines)))
    }

    /// What concerns the whole sweep.
    pub(super) fn overall(&self) -> Vec<Finding> {
        let idle = self.sweep.by_trace().filter(|(_, rows)| rows[0].counts.accesses() == 0);
        let idle = idle.map(|(trace, _)| format!("No access of {} was counted.", trace.name));
        let notes: Vec<_> =
            idle.chain(self.sweep.caveats.clone()).map(|it| printable(&it)).collect();
        let notes = (!notes.is_empty()).then(|| ("Notes".into(), notes));
        [self.smallest(None), self.left_out(), notes].into_iter().flatten().collect()
    }
}
