//! A sweep in the terminal: for each trace a table, a chart and the answers.

use std::fmt;

use super::{Report, features_name, mpki, prefetching, sizes, trace_line};
use crate::report::classes;
use crate::report::features::Prefetching;
use crate::report::figure::terminal::bar;
use crate::report::measure::{Measure, misses_range};
use crate::report::table::Table;
use crate::study::sweep::{Row, TraceRead};
use crate::text::{self, count, printable};

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (place, ((trace, rows), answers)) in
            self.sweep.by_trace().zip(self.answers()).enumerate()
        {
            writeln!(f, "{}trace  {}", if place > 0 { "\n" } else { "" }, trace_line(trace))?;
            for (label, fact) in &self.facts() {
                writeln!(f, "{:<5}  {}", printable(label), printable(fact))?;
            }
            for rows in rows.chunk_by(|one, next| one.line == next.line) {
                let lines = format!("with {}-byte lines", rows[0].line);
                if self.sweep.axes.policies.len() > 1 && rows[0].counts.classes.is_none() {
                    for measure in self.measures() {
                        let (title, table) =
                            (self.title(measure), self.by_policy(measure, trace, rows));
                        write!(f, "\n{title} {lines}\n{table}")?;
                    }
                } else {
                    let title = self.misses_title();
                    write!(f, "\n{title} {lines}\n{}", self.by_cache(trace, rows))?;
                }
                self.chart(f, rows)?;
            }
            if answers.pareto.len() > 1 {
                let front = self.front(&answers.pareto);
                let (noun, cost) = (
                    self.noun(),
                    if self.measure() == Measure::Cycles { "cycles" } else { "misses" },
                );
                write!(
                    f,
                    "\nPareto front: no other {noun} has both fewer bits and fewer {cost}\n{front}"
                )?;
            }
            self.findings(rows, &answers)
                .iter()
                .try_for_each(|finding| writeln!(f, "\n{finding}"))?;
        }
        self.overall().iter().try_for_each(|finding| writeln!(f, "\n{finding}"))
    }
}

fn mpki_cell(trace: &TraceRead, row: &Row) -> Option<String> {
    mpki(trace, row.counts.net_misses()).map(|mpki| format!("{mpki:.2}"))
}

impl Report<'_> {
    /// A line for each geometry, and a column for each policy.
    fn by_policy(&self, measure: Measure, trace: &TraceRead, rows: &[Row]) -> Table {
        let policies = self.sweep.axes.policies.iter().map(|policy| policy.name());
        let has_mpki = trace.instructions > 0 && measure == Measure::Misses;
        let features = self.varies_features().then_some("features");
        let header = features.into_iter().chain(["size", "ways"]).chain(policies);
        let mut table =
            Table::new(header.chain(has_mpki.then_some("best MPKI"))).labels(features.iter().len());
        let cache = |row: &Row| (row.size, row.ways, row.features);
        for same in rows.chunk_by(|one, next| cache(one) == cache(next)) {
            let features = features.map(|_| features_name(same[0].features));
            let shape = [text::size(same[0].size), self.ways_of(&same[0])];
            let values = self.sweep.axes.policies.iter().map(|&policy| {
                same.iter()
                    .find(|row| row.policy == policy)
                    .map_or("-".into(), |row| self.show(measure, row))
            });
            let best = mpki_cell(trace, self.ranked(same)[0]).filter(|_| has_mpki);
            table.row(features.into_iter().chain(shape).chain(values).chain(best));
        }
        table
    }

    /// The measures that tables of caches have a column for: the miss ratios, and time on request.
    fn columns(&self) -> Vec<Measure> {
        let all = [Measure::Misses, Measure::Global, Measure::Cycles];
        all.into_iter().filter(|it| self.measures().contains(it)).collect()
    }

    fn headings(&self) -> Vec<&'static str> {
        let heading = |measure| match measure {
            Measure::Misses if self.sweep.level().is_none() => "miss ratio",
            Measure::Misses => "local ratio",
            Measure::Global => "global ratio",
            Measure::Mpki => "MPKI",
            Measure::Cycles => "cycles an access",
        };
        self.columns().into_iter().map(heading).collect()
    }

    /// A row's misses, and a cell for each of the [`columns`](Self::columns).
    fn results(&self, row: &Row) -> Vec<String> {
        let misses = row.spread.map_or(count(row.counts.net_misses()), misses_range);
        let values = self.columns().into_iter().map(|measure| self.show(measure, row));
        [misses].into_iter().chain(values).collect()
    }

    /// A line for each cache.
    fn by_cache(&self, trace: &TraceRead, rows: &[Row]) -> Table {
        let features = self.varies_features().then_some("features");
        let prefetches = rows.iter().any(|row| row.features.prefetch.is_some());
        let mut header = Vec::from_iter(["policy"].into_iter().chain(features));
        header.extend(["size", "ways", self.misses_noun()].into_iter().chain(self.headings()));
        header.push("write-backs");
        header.extend((trace.instructions > 0).then_some("MPKI"));
        header.extend(rows[0].counts.classes.iter().flat_map(|_| classes::NAMES));
        header.extend(Prefetching::HEADINGS.into_iter().filter(|_| prefetches));
        header.extend(rows.iter().find_map(|row| self.extra_traffic(row)).map(|_| "extra traffic"));
        let mut table = Table::new(header).labels(1 + features.iter().len());
        for row @ Row { counts, .. } in rows {
            let mut cells = vec![row.policy.to_string()];
            cells.extend(features.map(|_| features_name(row.features)));
            cells.extend([text::size(row.size), self.ways_of(row)]);
            cells.extend(self.results(row));
            cells.push(count(counts.writebacks));
            cells.extend(mpki_cell(trace, row));
            cells.extend(counts.classes.into_iter().flat_map(classes::counts).map(count));
            cells.extend(prefetching(row).into_iter().flat_map(Prefetching::cells));
            table.row(cells.into_iter().chain(self.extra_traffic_cell(row)));
        }
        table
    }

    /// A bar for each size, from its best cache to its worst.
    fn chart(&self, f: &mut fmt::Formatter<'_>, rows: &[Row]) -> fmt::Result {
        if sizes(rows).len() < 2 {
            return Ok(());
        }
        let measure = self.measure();
        let most = |row: &Row| self.range(measure, row).map_or(0.0, |range| range[1]);
        let worst = |rows: &[Row]| rows.iter().map(most).fold(0.0, f64::max);
        let key = if sizes(rows).len() < rows.len() {
            ": █ the best cache, ░ up to the worst"
        } else {
            ""
        };
        writeln!(f, "\n{} by size{key}", self.title(measure))?;
        let longest = worst(rows);
        for same in rows.chunk_by(|one, next| one.size == next.size) {
            let best = self.ranked(same)[0];
            let (size, bar) = (text::size(best.size), bar(most(best), worst(same), longest));
            writeln!(
                f,
                "{size:>6} {bar} {:>8}  {}",
                measure.show(most(best)),
                self.cache_name(best)
            )?;
        }
        Ok(())
    }

    /// The front, without the caches that gain next to nothing on a cheaper one.
    fn front(&self, front: &[&Row]) -> String {
        let shown = self.main_steps(front);
        let header = [self.noun(), "storage bits".into(), self.misses_noun().into()];
        let mut table =
            Table::new(header.into_iter().chain(self.headings().into_iter().map(Into::into)));
        for row in &shown {
            let cache = [self.cache_name(row), count(row.storage_bits.unwrap_or(0))];
            table.row(cache.into_iter().chain(self.results(row)));
        }
        match (front.len() - shown.len(), self.least_gain()) {
            (0, _) => table.to_string(),
            (more, gain) => format!(
                "{table}and {more} more that gain under {gain}% on one of these, which --json lists\n"
            ),
        }
    }
}
