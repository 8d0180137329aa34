//! A sweep's rows under each measure, and their order under the chosen one.

use super::{Report, mpki};
use crate::replacement::PolicyKind;
use crate::report::figure::ratio;
use crate::report::measure::Measure;
use crate::study::sweep::{Answers, Cost, Row, TraceRead};

impl Report<'_> {
    pub(super) fn trace_of(&self, row: &Row) -> &TraceRead {
        let own = self.sweep.traces.iter().find(|trace| trace.name == row.trace);
        own.expect("a row's trace was read")
    }

    /// The `measure` of a cache on `trace`, if that can be known.
    pub(super) fn of_counts(
        &self,
        measure: Measure,
        trace: &TraceRead,
        (accesses, misses, cycles): (u64, u64, Option<u64>),
    ) -> Option<f64> {
        let first = self.sweep.level().map_or(Some(accesses), |_| trace.first_level_accesses);
        match measure {
            Measure::Misses => Some(ratio(misses, accesses)),
            Measure::Global => Some(ratio(misses, first?)),
            Measure::Mpki => mpki(trace, misses),
            Measure::Cycles => Some(ratio(cycles?, first?)),
        }
    }

    /// That of a row, from its net misses.
    pub(super) fn value(&self, measure: Measure, row: &Row) -> Option<f64> {
        let counts = (row.counts.accesses(), row.counts.net_misses(), Some(row.cycles));
        self.of_counts(measure, self.trace_of(row), counts)
    }

    /// The least and the most that it is under any seed.
    pub(super) fn range(&self, measure: Measure, row: &Row) -> Option<[f64; 2]> {
        let Some(it) = row.spread else { return self.value(measure, row).map(|value| [value; 2]) };
        let under = |misses, cycles| {
            self.of_counts(
                measure,
                self.trace_of(row),
                (row.counts.accesses(), misses, Some(cycles)),
            )
        };
        Some([under(it.least_misses, it.least_cycles)?, under(it.most_misses, it.most_cycles)?])
    }

    /// That range in words.
    pub(super) fn show(&self, measure: Measure, row: &Row) -> String {
        self.range(measure, row).map_or("-".into(), |range| measure.show_range(range))
    }

    fn knows(&self, measure: Measure) -> bool {
        self.sweep.by_trace().all(|(_, rows)| self.value(measure, &rows[0]).is_some())
    }

    /// What the rows are ranked by: what was asked for, if every trace has that.
    pub(super) fn measure(&self) -> Measure {
        self.rank_by.filter(|&measure| self.knows(measure)).unwrap_or(Measure::Misses)
    }

    /// That, and then the miss ratios: behind fixed levels, both the local and the global one.
    pub(super) fn measures(&self) -> Vec<Measure> {
        let global = self.sweep.level().filter(|_| self.knows(Measure::Global));
        let all =
            [self.measure(), Measure::Misses].into_iter().chain(global.map(|_| Measure::Global));
        let mut all: Vec<_> = all.collect();
        all.dedup();
        all
    }

    pub(super) fn name(&self, measure: Measure) -> String {
        measure.name(self.sweep.level())
    }

    pub(super) fn title(&self, measure: Measure) -> String {
        measure.title(self.sweep.level())
    }

    pub(super) fn cost(&self) -> Cost {
        if self.measure() == Measure::Cycles { Row::worst_cycles } else { Row::worst_misses }
    }

    pub(super) fn answers(&self) -> Vec<Answers<'_>> {
        self.sweep.answers_by(self.cost())
    }

    /// `rows` from the best on. Of equals the fewer bits win, and `opt` comes last.
    pub(super) fn ranked<'a>(&self, rows: impl IntoIterator<Item = &'a Row>) -> Vec<&'a Row> {
        let (mut rows, cost) = (Vec::from_iter(rows), self.cost());
        rows.sort_by_key(|row| (row.policy == PolicyKind::Opt, cost(row), row.storage_bits));
        rows
    }

    /// Of a Pareto `front`, the caches that gain more than a little on the one before.
    pub(super) fn main_steps<'a>(&self, front: &[&'a Row]) -> Vec<&'a Row> {
        let (mut shown, cost, gain) = (front.to_vec(), self.cost(), self.least_gain());
        let percent_of = |row: &Row, percent: u64| u128::from(cost(row)) * u128::from(percent);
        shown.dedup_by(|next, kept| percent_of(next, 100) > percent_of(kept, 100 - gain));
        shown
    }

    /// That little, in percent. Most cycles are those of hits, which every cache has.
    pub(super) fn least_gain(&self) -> u64 {
        if self.measure() == Measure::Cycles { 1 } else { 10 }
    }
}
