//! A sweep in the terminal: for each trace a table, a chart and the answers.

use std::fmt;

use super::{Report, best, mpki, sizes, trace_line};
use crate::report::figure::terminal::bar;
use crate::report::figure::{percent, printable};
use crate::report::table::Table;
use crate::study::sweep::{Row, TraceRead};
use crate::text::{self, count};

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (place, ((trace, rows), answers)) in
            self.sweep.by_trace().zip(self.sweep.answers()).enumerate()
        {
            writeln!(f, "{}trace  {}", if place > 0 { "\n" } else { "" }, trace_line(trace))?;
            for (label, fact) in &self.sweep.caption.facts {
                writeln!(f, "{:<5}  {}", printable(label), printable(fact))?;
            }
            for rows in rows.chunk_by(|one, next| one.line == next.line) {
                let is_plain =
                    self.sweep.axes.policies.len() > 1 && rows[0].counts.classes.is_none();
                let table =
                    if is_plain { self.by_policy(trace, rows) } else { self.by_cache(trace, rows) };
                let what = if is_plain { "Miss ratios" } else { "Misses" };
                write!(f, "\n{what} with {}-byte lines\n{table}", rows[0].line)?;
                self.chart(f, rows)?;
            }
            if answers.pareto.len() > 1 {
                let front = self.front(&answers.pareto);
                write!(
                    f,
                    "\nPareto front: no other cache has both fewer bits and fewer misses\n{front}"
                )?;
            }
            self.findings(&answers).iter().try_for_each(|finding| writeln!(f, "\n{finding}"))?;
        }
        self.overall().iter().try_for_each(|finding| writeln!(f, "\n{finding}"))
    }
}

fn mpki_cell(trace: &TraceRead, row: &Row) -> Option<String> {
    mpki(trace, row.counts.misses()).map(|mpki| format!("{mpki:.2}"))
}

impl Report<'_> {
    /// A line for each geometry, and a column for each policy.
    fn by_policy(&self, trace: &TraceRead, rows: &[Row]) -> Table {
        let policies = self.sweep.axes.policies.iter().map(|policy| policy.name());
        let last = (trace.instructions > 0).then_some("best MPKI");
        let mut table =
            Table::new(["size", "ways"].into_iter().chain(policies).chain(last)).labels(0);
        for same in rows.chunk_by(|one, next| (one.size, one.ways) == (next.size, next.ways)) {
            let shape = [text::size(same[0].size), self.ways_of(&same[0])];
            let ratios = same.iter().map(|row| percent(row.counts.miss_ratio()));
            table.row(
                shape
                    .into_iter()
                    .chain(ratios)
                    .chain(best(same).and_then(|row| mpki_cell(trace, row))),
            );
        }
        table
    }

    /// A line for each cache.
    fn by_cache(&self, trace: &TraceRead, rows: &[Row]) -> Table {
        let mut header = vec!["policy", "size", "ways", "misses", "miss ratio", "write-backs"];
        header.extend((trace.instructions > 0).then_some("MPKI"));
        header.extend(
            rows[0].counts.classes.iter().flat_map(|_| ["compulsory", "capacity", "conflict"]),
        );
        let mut table = Table::new(header);
        for row @ Row { counts, .. } in rows {
            let mut cells = vec![row.policy.to_string(), text::size(row.size), self.ways_of(row)];
            cells.extend([
                count(counts.misses()),
                percent(counts.miss_ratio()),
                count(counts.writebacks),
            ]);
            cells.extend(mpki_cell(trace, row));
            let classes =
                counts.classes.iter().flat_map(|it| [it.compulsory, it.capacity, it.conflict]);
            table.row(cells.into_iter().chain(classes.map(count)));
        }
        table
    }

    /// A bar for each size, from its best cache to its worst.
    fn chart(&self, f: &mut fmt::Formatter<'_>, rows: &[Row]) -> fmt::Result {
        if sizes(rows).len() < 2 {
            return Ok(());
        }
        let worst =
            |rows: &[Row]| rows.iter().map(|row| row.counts.miss_ratio()).fold(0.0, f64::max);
        let key = if sizes(rows).len() < rows.len() {
            ": █ the best cache, ░ up to the worst"
        } else {
            ""
        };
        writeln!(f, "\nMiss ratio by size{key}")?;
        for same in rows.chunk_by(|one, next| one.size == next.size) {
            let Some(best) = best(same) else { continue };
            let (size, ratio) = (text::size(best.size), best.counts.miss_ratio());
            let bar = bar(ratio, worst(same), worst(rows));
            writeln!(f, "{size:>6} {bar} {:>8}  {}", percent(ratio), self.cache_name(best))?;
        }
        Ok(())
    }

    /// The front, without the caches that gain next to nothing on a cheaper one.
    fn front(&self, front: &[&Row]) -> String {
        let mut shown = front.to_vec();
        shown.dedup_by(|next, kept| next.counts.misses() > kept.counts.misses() / 10 * 9);
        let mut table = Table::new(["cache", "storage bits", "misses", "miss ratio"]);
        for row in &shown {
            let (bits, counts) = (row.storage_bits.unwrap_or(0), row.counts);
            table.row([
                self.cache_name(row),
                count(bits),
                count(counts.misses()),
                percent(counts.miss_ratio()),
            ]);
        }
        match front.len() - shown.len() {
            0 => table.to_string(),
            more => format!(
                "{table}and {more} more that gain under 10% on one of these, which --json lists\n"
            ),
        }
    }
}
